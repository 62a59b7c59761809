// The Plan tab: keep a draft, have the server judge it, and start it.

import * as api from "./api.js";
import * as editor from "./editor.js";
import { byId, element, paragraph, setOptions, tile } from "./dom.js";
import { chamberName, duration } from "./format.js";
import { action, confirm, confirmMotion } from "./prompts.js";
import { state, update, whenNew } from "./state.js";
import { stoppable } from "./stop.js";
import { refresh } from "./sync.js";

const TYPING_MS = 350, FIRST_PLAN = "learned.yaml";

const form = byId("launch");
const isDry = () => form.elements.mode.value === "dry";

/** { text, origin: where it came from, edited, pace }, or null before the first plan is opened. */
let draft = JSON.parse(localStorage.getItem("draft"));
let typing = null;

function save(changes) {
  draft = { pace: "", ...draft, ...changes };
  localStorage.setItem("draft", JSON.stringify(draft));
}

function startDraft(text, origin) {
  editor.setText(text);
  save({ text: editor.text(), origin, edited: false });
}

/** Put a plan in the editor, unless that would lose edits that the operator wants. */
export async function openPlan(text, origin) {
  const losing = draft?.edited && draft.text.trim() && draft.text !== text;
  if (losing && !(await confirm("Replace your draft?", ["It has changes that were never run."], "Replace"))) return;
  startDraft(text, origin);
  update({ tab: "plan" });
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
  byId("verdict").replaceChildren(
    element("div", { className: "tiles" },
      tile("Chamber time", duration(likely_time_s), may_end_early ? `likely; at most ${duration(chamber_time_s)}` : ""),
      tile("Points", points, bound), tile("Stops", stops, bound)),
    ...warnings.map((warning) => paragraph("warning", warning)));
  byId("start").disabled = false;
}

function showErrors({ errors }) {
  editor.markErrors(errors);
  byId("verdict").replaceChildren(...errors.map(({ line, message }) => (line === null
    ? paragraph("problem", message)
    : element("button", { type: "button", className: "problem", onclick: () => editor.goToLine(line) }, `Line ${line}: ${message}`))));
  byId("start").disabled = true;
}

// The chamber is an argument because the verdict changes with it.
const validate = whenNew(async (text, dry, _chamber) => {
  try {
    showEstimate(await api.validate(text, dry));
  } catch (error) {
    if (![400, 409, 413, 422].includes(error.status)) throw error;
    showErrors(error);
  }
}, showErrors);

async function start() {
  const text = editor.text(), dry = isDry();
  if (!dry) {
    const { name, points, chamber_time_s, may_end_early, warnings } = await api.validate(text, dry);
    const what = `“${name}” measures ${may_end_early ? "up to " : ""}${points} points in about ${duration(chamber_time_s)}, as soon as the chamber is free.`;
    if (!(await confirmMotion([what, ...warnings].join("\n"), "Start live run"))) return;
  }
  const request = api.submit(text, dry, draft.pace);
  const { id } = await (dry ? request : stoppable(request));
  if (draft.text === text) save({ edited: false });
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
  if (state.connection !== "connected" || typing) return;
  if (draft) validate(draft.text, isDry(), chamber);
  else if (plans.length) openFirstPlan(plans.includes(FIRST_PLAN) ? FIRST_PLAN : plans[0]);
}

editor.setText(draft?.text ?? "");
editor.onEdit(() => {
  save({ text: editor.text(), edited: true });
  clearTimeout(typing);
  typing = setTimeout(() => {
    typing = null;
    showPlan();
  }, TYPING_MS);
});
byId("pace").value = draft?.pace ?? "";
byId("pace").addEventListener("change", () => save({ text: editor.text(), pace: byId("pace").value }));
byId("plans").addEventListener("change", action(async () => {
  const name = byId("plans").value;
  byId("plans").value = "";
  await openPlan(await api.plan(name), name);
}));
form.addEventListener("change", showPlan);
form.addEventListener("submit", action(start));
