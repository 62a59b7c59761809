// The form's two lists: frequencies and bands, and the lines of the spec.

import { isSection, showValue, valueAt, valueOf } from "./controls.js";
import { byId, fromTemplate, setOptions } from "./dom.js";
import { change } from "./draft.js";
import { state } from "./state.js";

/** A plan may give one item without a list around it. */
const itemsOf = (value) => [value ?? []].flat();
const keysOfItem = (data, key, index) => (Array.isArray(data[key]) ? [key, index] : [key]);
const named = (row, name) => [...row.querySelectorAll(`[name="${name}"]`)];

const FREQUENCIES = {
  key: "frequencies", list: byId("frequencies"), template: "frequency-row",

  show(row, item, _data, options) {
    const band = isSection(item) ? item : { start: item ?? "" };
    for (const input of row.querySelectorAll("input")) showValue(input, band[input.name], options);
  },

  /** The keys below the item, and the value there. */
  describe(row, control, item) {
    const band = Object.fromEntries([...row.querySelectorAll("input")].map((input) => [input.name, valueOf(input)]).filter(([, value]) => value));
    if (!band.stop && !band.points) return [[], band.start ?? ""];
    return isSection(item) ? [[control.name], valueOf(control)] : [[], band];
  },
};

function figureOption({ key, title, unit, kinds }) {
  const only = { cut: ", of a single cut", power: ", of a power scan" }[kinds.join()] ?? "";
  return [key, `${title}${unit && ` (${unit})`}${only}`];
}

const SPEC = {
  key: "spec", list: byId("limits"), template: "limit-row",

  show(row, item, data, options) {
    const line = isSection(item) ? item : {}, kind = data.antenna?.beams ? "beam" : "port";
    const [figure] = named(row, "figure"), names = row.querySelector(".state input");
    row.classList.toggle("mask", "cut" in line);
    row.classList.toggle("has-states", Boolean(data.antenna?.[`${kind}s`] ?? line[kind]));
    names.name = kind;
    row.querySelector(".state span").textContent = kind === "beam" ? "Beams" : "Ports";
    if (!figure.length) setOptions(figure, state.choices.figures.map(figureOption));
    for (const name of ["figure", "cut", "min", "max", "mirror"]) showValue(named(row, name)[0], line[name], options);
    showValue(names, itemsOf(line[kind]).join(", "), options);
    for (const name of ["band", "angles"]) {
      const ends = isSection(line[name]) ? [line[name].start, line[name].stop] : itemsOf(line[name]);
      named(row, name).forEach((input, end) => showValue(input, ends[end] ?? "", options));
    }
  },

  describe(row, control) {
    const { name } = control;
    if (["band", "angles"].includes(name)) {
      const [from, to] = named(row, name).map(valueOf);
      return [[name], to ? [from ?? "", to] : from];
    }
    if (["port", "beam"].includes(name)) {
      const names = control.value.split(",").map((one) => one.trim()).filter(Boolean);
      return [[name], names.length > 1 ? names : names[0] ?? null];
    }
    return [[name], valueOf(control) ?? (name === "cut" ? "" : null)];
  },
};

function newRow(kind, index) {
  const { key, list, template } = kind, row = fromTemplate(template);
  row.addEventListener("input", ({ target }) => change(target, (data) => {
    const keys = keysOfItem(data, key, index), [below, value] = kind.describe(row, target, valueAt(data, keys));
    return { keys: [...keys, ...below], value };
  }));
  row.querySelector("button").addEventListener("click", ({ target }) => {
    list.inert = true; // until the rows below have their new numbers
    change(target, (data) => ({ keys: keysOfItem(data, key, index), value: null }));
  });
  return row;
}

async function add({ key, list }, item) {
  await change(Symbol(), (data) => (Array.isArray(data[key])
    ? { keys: [key, data[key].length], value: item }
    : { keys: [key], value: [...itemsOf(data[key]), item] }));
  [...list.lastElementChild?.querySelectorAll("input") ?? []].find((input) => input.checkVisibility())?.focus();
}

export function showRows(data, options) {
  for (const kind of [FREQUENCIES, SPEC]) {
    const { key, list } = kind, items = itemsOf(data[key]);
    while (list.children.length > items.length) list.lastElementChild.remove();
    while (list.children.length < items.length) list.append(newRow(kind, list.children.length));
    items.forEach((item, index) => kind.show(list.children[index], item, data, options));
    list.inert = false;
  }
}

byId("add-frequency").addEventListener("click", () => add(FREQUENCIES, ""));
byId("add-limit").addEventListener("click", () => add(SPEC, { figure: "directivity_dbi" }));
byId("add-mask").addEventListener("click", () => add(SPEC, { cut: "xz" }));
