// The Compare tab: an overlay of runs and of a file from this computer.

import * as api from "./api.js";
import { byId, download, element, setOptions } from "./dom.js";
import { joined, moment } from "./format.js";
import { action } from "./prompts.js";
import { isFound, selectedRun, state } from "./state.js";
import { say, showDocument } from "./viewer.js";

const MOST_OFFERED = 200;
const HINT = "Add two or more patterns: finished runs, and a file in any format that chamber reads. Differences are taken against the reference.";

const form = byId("comparing"), box = byId("comparison");

let patterns = []; // { label, run } or { label, file }
let reference = null, report = null, isWorking = false, isUntouched = true;

/** One for each port or beam, if it has any. */
const patternsOf = (run) => (run?.result?.patterns ?? []).map((folder) => ({
  run: folder ? `${run.id}/${folder}` : run.id,
  label: joined(run.name, folder.split("/")[1], run.serial_number, moment(run.submitted), run.dry_run && "dry"),
}));

const offered = () => state.runs.filter(isFound).flatMap(patternsOf).filter(({ run }) => !patterns.some((chosen) => chosen.run === run));

function chip(pattern) {
  const radio = element("input", { type: "radio", name: "reference", checked: pattern === reference, onchange: () => { reference = pattern; } });
  const onclick = () => choose(patterns.filter((other) => other !== pattern));
  return element("span", { className: "chip" },
    element("b", {}, pattern.label), element("label", {}, radio, " reference"),
    element("button", { type: "button", title: "Remove", ariaLabel: `Remove ${pattern.label}`, onclick }, "×"));
}

function choose(chosen, newReference = reference) {
  patterns = chosen;
  reference = patterns.includes(newReference) ? newReference : patterns.at(-1);
  isUntouched = false;
  byId("patterns").replaceChildren(...patterns.map(chip));
  showCompare();
}

/** "--angle-unit deg --block 2" as [name, value] pairs. */
function readingOptions(text) {
  return ` ${text}`.split(/\s--/).filter((part) => part.trim()).map((part) => {
    const [, name, value] = part.trim().match(/^([^\s=]*)[\s=]*(.*)$/);
    return [name.replaceAll("-", "_"), value.replace(/^(["'])(.*)\1$/, "$2")];
  });
}

function parameters() {
  const { frequency, reading } = form.elements, ordered = [...patterns.filter((one) => one !== reference), reference];
  return [
    ...ordered.map(({ run, file }) => (file ? ["file", file.name] : ["run", run])),
    ...[...form.querySelectorAll("[type=checkbox]:checked")].map(({ name }) => [name, true]),
    ...(frequency.value.trim() ? [["frequency", frequency.value.trim()]] : []),
    ...readingOptions(reading.value),
  ];
}

async function overlay() {
  [report, isWorking] = [null, true];
  showCompare();
  say(box, "muted", "Comparing…");
  try {
    report = await api.compare(parameters(), patterns.find(({ file }) => file)?.file);
    showDocument(box, report, "Overlay");
  } catch (error) {
    if (!(error instanceof api.ApiError)) throw error;
    say(box, "problem", error.message);
    if (/\s--\w/.test(error.message)) byId("reading").hidden = false;
  } finally {
    isWorking = false;
    showCompare();
  }
}

export function showCompare() {
  if (isUntouched && patternsOf(selectedRun()).length) return choose(patternsOf(selectedRun()).slice(0, 1));
  setOptions(byId("add-run"), [["", state.found ? "Add a found run…" : "Add a run…"], ...offered().slice(0, MOST_OFFERED).map(({ run, label }) => [run, label])]);
  byId("overlay").disabled = isWorking || patterns.length < 2;
  byId("save-overlay").disabled = !report;
}

say(box, "muted", HINT);
byId("add-run").addEventListener("change", ({ target }) => {
  const added = offered().find(({ run }) => run === target.value);
  target.value = "";
  if (added) choose([...patterns, added], reference?.file ? reference : added);
});
byId("add-file").addEventListener("click", () => byId("upload").click());
byId("upload").addEventListener("change", ({ target }) => {
  const [file] = target.files, added = { label: file?.name, file };
  target.value = form.elements.reading.value = "";
  if (file) choose([...patterns.filter(({ run }) => run), added], added);
});
byId("save-overlay").addEventListener("click", () => download(report, "overlay.html"));
form.addEventListener("submit", action(overlay));
