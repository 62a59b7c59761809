// The Plan tab: open a plan, have the server check it, and start it.

import * as api from "./api.js";
import * as editor from "./editor.js";
import { byId, element, paragraph, setOptions, tile } from "./dom.js";
import { bringInStep, draft, isInStep, isTyping, keep, reading, startDraft } from "./draft.js";
import { markControls, showForm } from "./form.js";
import { chamberName, duration, moment } from "./format.js";
import { action, confirm, confirmMotion } from "./prompts.js";
import { suggestFileName } from "./saving.js";
import { state, update, whenNew } from "./state.js";
import { stoppable } from "./stop.js";
import { refresh } from "./sync.js";

const FIRST_PLAN = "learned.yaml";

const form = byId("launch");
const isDry = () => form.elements.mode.value === "dry";

/** Put a plan in the editor, unless that would lose edits that the operator wants. The next serial number can be typed at once. */
export async function openPlan(text, origin) {
  const losing = draft?.edited && draft.text.trim() && draft.text !== text;
  if (losing && !(await confirm("Replace your draft?", ["It has changes that were never run or saved."], "Replace"))) return;
  startDraft(text, origin);
  update({ tab: "plan" });
  await bringInStep();
  if (document.activeElement.matches("input, textarea")) return;
  byId("serial").focus();
  byId("serial").select();
}

// The tab stays as it is: the operator may have selected a run while the plan was on its way.
const openFirstPlan = whenNew(async (name) => {
  const text = await api.plan(name);
  if (draft) return;
  startDraft(text, name);
  update({});
});

function showEstimate({ points, stops, chamber_time_s, likely_time_s, may_end_early, warnings }) {
  const bound = may_end_early ? "at most" : "";
  editor.markErrors([]);
  markControls([]);
  byId("verdict").replaceChildren(
    element("div", { className: "tiles" },
      tile("Chamber time", duration(likely_time_s), may_end_early ? `likely; at most ${duration(chamber_time_s)}` : ""),
      tile("Points", points, bound), tile("Stops", stops, bound)),
    ...warnings.map((warning) => paragraph("warning", warning)));
  byId("start").disabled = false;
}

function showErrors({ errors }) {
  editor.markErrors(errors);
  markControls(errors);
  byId("verdict").replaceChildren(...errors.map(({ line, message }) => (line === null
    ? paragraph("problem", message)
    : element("button", { type: "button", className: "problem", onclick: () => editor.goToLine(line) }, `Line ${line}: ${message}`))));
  byId("start").disabled = true;
}

// The chamber is an argument because the answer changes with it.
const validate = whenNew(async (text, dry, _chamber) => {
  try {
    showEstimate(await api.validate(text, dry));
  } catch (error) {
    if (![400, 409, 413, 422].includes(error.status)) throw error;
    showErrors(error);
  }
}, showErrors);

/** An operator who forgets to type the next serial number should notice. */
function earlierRun() {
  const serial = reading.data.antenna?.serial_number;
  const run = serial && state.runs.find((one) => one.serial_number === serial && one.dry_run === isDry() && one.state !== "aborted");
  return run ? `${serial} already has a run, of ${moment(run.submitted)}: ${run.verdict ?? run.state}.` : "";
}

async function start() {
  if (!(await bringInStep())) return;
  const text = editor.text(), dry = isDry();
  if (!dry) {
    const { name, serial_number: serial, points, chamber_time_s, may_end_early, warnings } = await api.validate(text, dry);
    const what = `“${name}”${serial ? `, serial number ${serial},` : ""} measures ${may_end_early ? "up to " : ""}${points} points in about ${duration(chamber_time_s)}, as soon as the chamber is free.`;
    if (!(await confirmMotion([what, earlierRun(), ...warnings].filter(Boolean).join("\n"), "Start live run"))) return;
  }
  const request = api.submit(text, dry, draft?.pace);
  const { id } = await (dry ? request : stoppable(request));
  if (draft.text === text) keep({ edited: false });
  await refresh();
  update({ selected: id, tab: "run" });
}

export function showPlan() {
  const { chamber, plans } = state;
  setOptions(byId("plans"), [["", "Open a plan…"], ...plans.map((name) => [name, name])]);
  byId("origin").textContent = [draft?.origin, draft?.edited && "edited"].filter(Boolean).join(", ");
  byId("live").disabled = !chamber.live;
  byId("live-detail").textContent = chamber.live ? `Moves the hardware of ${chamberName(chamber)}.` : "The server has no chamber file.";
  if (!chamber.live) form.elements.mode.value = "dry";
  byId("pacing").hidden = !isDry();
  Object.assign(byId("start"), isDry()
    ? { textContent: "Start dry run", className: "primary" }
    : { textContent: "Start live run…", className: "danger" });
  Object.assign(byId("repeat"), { textContent: earlierRun(), hidden: !earlierRun() });
  showForm();
  suggestFileName();
  if (state.connection !== "connected" || isTyping()) return;
  if (!isInStep()) bringInStep();
  if (draft) validate(draft.text, isDry(), chamber);
  else if (plans.length) openFirstPlan(plans.includes(FIRST_PLAN) ? FIRST_PLAN : plans[0]);
}

byId("pace").value = draft?.pace ?? "";
byId("pace").addEventListener("change", () => keep({ pace: byId("pace").value }));
byId("plans").addEventListener("change", action(async () => {
  const name = byId("plans").value;
  byId("plans").value = "";
  await openPlan(await api.plan(name), name);
}));
form.addEventListener("change", showPlan);
form.addEventListener("submit", action(start));
