// The queue and the past runs.

import { byId, element } from "./dom.js";
import { moment, stateOf } from "./format.js";
import { isActive, runById, state, update } from "./state.js";

// Rows are kept and changed in place, so that focus, scrolling and a click under way survive.
const rows = new Map();

function row(run) {
  if (!rows.has(run.id)) {
    const onclick = () => update({ selected: run.id, tab: state.tab === "report" && runById(run.id).result ? "report" : "run" });
    rows.set(run.id, { button: element("button", { onclick, title: run.name }), submitted: moment(run.submitted) });
  }
  const entry = rows.get(run.id), word = stateOf(run);
  const detail = `${run.dry_run ? "dry" : "LIVE"} · ${entry.submitted} · ${run.progress.points} points`;
  if (entry.shown !== word + detail) {
    entry.shown = word + detail;
    entry.button.replaceChildren(
      element("b", {}, run.name), element("span", { className: `badge ${word}` }, word), element("small", {}, detail));
  }
  entry.button.setAttribute("aria-current", run.id === state.selected);
  return entry.button;
}

function fill(list, runs) {
  const buttons = runs.map(row);
  const same = buttons.length === list.children.length && buttons.every((button, i) => button === list.children[i]);
  if (!same) list.replaceChildren(...buttons);
}

export function showList() {
  const words = byId("filter").value.toLowerCase().split(/\s+/);
  const matches = (run) => {
    const text = [run.name, run.notes, run.id, run.state, run.dry_run ? "dry" : "live"].join(" ").toLowerCase();
    return words.every((word) => text.includes(word));
  };
  // The filter never hides what is running or waits for a person.
  const waits = (run) => isActive(run) || run.state === "interrupted" || (run.state === "failed" && run.resumable && !run.dry_run);
  fill(byId("queue"), state.runs.filter(waits).reverse());
  fill(byId("past"), state.runs.filter((run) => !waits(run) && matches(run)));
}

byId("filter").addEventListener("input", showList);
