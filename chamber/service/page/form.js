// The form beside the YAML. A control's `data-key` is its key in the plan.

import { isSection, showValue, valueAt, valueOf } from "./controls.js";
import { byId, setOptions } from "./dom.js";
import { change, isInStep, reading } from "./draft.js";
import { chamberName } from "./format.js";
import { confirm } from "./prompts.js";
import { showRows } from "./rows.js";
import { state } from "./state.js";

const OWN_CHAMBER = "\0";
const ADDED_TO_A_CHAMBER = ["calibration", "path_loss", "tolerances", "lab"];

const controls = [...document.querySelectorAll("[data-key]")];
const keysOf = (control) => control.dataset.key.split(".");
const source = byId("chamber-source");

let shown = { data: null, revision: null };

const addedKeys = (chamber) => Object.entries(isSection(chamber) ? chamber : {}).filter(([key]) => ADDED_TO_A_CHAMBER.includes(key));

/** The name of a chamber file, OWN_CHAMBER for keys in the plan, or nothing for the server's chamber. */
function sourceOf(chamber) {
  if (!isSection(chamber)) return typeof chamber === "string" ? chamber : "";
  return addedKeys(chamber).length < Object.keys(chamber).length ? OWN_CHAMBER : "";
}

function showChamber({ chamber }) {
  const present = sourceOf(chamber), isFile = !["", OWN_CHAMBER].includes(present);
  const files = new Set([...state.choices.chambers, ...(isFile ? [present] : [])]);
  setOptions(source, [
    ["", state.chamber.live ? `The server's: ${chamberName(state.chamber)}` : "Choose…"],
    ...[...files].map((file) => [file, `The file ${file}`]),
    [OWN_CHAMBER, "In this plan"],
  ]);
  source.value = present;
  for (const label of byId("form").querySelectorAll(".own")) label.hidden = present !== OWN_CHAMBER;
  Object.assign(byId("form").querySelector('[data-key="chamber.calibration"]'), {
    disabled: isFile, placeholder: present === OWN_CHAMBER ? "none" : "as in the chamber file",
  });
}

async function chooseChamber() {
  const wanted = source.value, { chamber } = reading.data;
  const kept = wanted === "" || wanted === OWN_CHAMBER ? Object.fromEntries(addedKeys(chamber)) : {};
  const lost = Object.keys(isSection(chamber) ? chamber : {}).filter((key) => !(key in kept));
  if (lost.length && !(await confirm("Replace the plan's chamber?", [`These keys are removed: ${lost.join(", ")}.`], "Replace"))) {
    return showChamber(reading.data);
  }
  const value = wanted === OWN_CHAMBER ? { radius: "", ...kept } : wanted || (Object.keys(kept).length ? kept : null);
  change(source, () => ({ keys: ["chamber"], value }));
}

export function showForm() {
  if (!isInStep()) return;
  const { data, problem, revision } = reading;
  Object.assign(byId("form-note"), { hidden: !problem, textContent: `The form waits until the YAML can be read.\n${problem}` });
  for (const part of [...byId("form").querySelectorAll("fieldset"), byId("serial"), byId("operator")]) part.disabled = Boolean(problem);
  if (shown.data === data && shown.revision === revision) return;
  const options = { force: shown.revision !== revision };
  shown = { data, revision };
  setOptions(byId("antennas"), [["", "default (panel)"], ...state.choices.antennas.map((name) => [name, name])]);
  setOptions(byId("calibrations"), state.choices.calibrations.map((name) => [name, name]));
  for (const control of controls) showValue(control, valueAt(data, keysOf(control)), options);
  showChamber(data);
  showRows(data, options);
}

/** Mark the controls whose keys these messages begin with. */
export function markControls(errors) {
  for (const control of controls) control.ariaInvalid = errors.some(({ message }) => message.startsWith(`${control.dataset.key}:`));
}

for (const control of controls) control.addEventListener("input", () => change(control, () => ({ keys: keysOf(control), value: valueOf(control) })));
source.addEventListener("change", chooseChamber);
byId("form").addEventListener("submit", (event) => event.preventDefault());
