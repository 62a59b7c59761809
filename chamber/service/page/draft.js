// The plan that is being written. Its YAML text is the only copy: the server reads the form's values
// from that text, and writes the form's changes into it.

import * as api from "./api.js";
import * as editor from "./editor.js";
import { notify } from "./prompts.js";
import { update } from "./state.js";

const TYPING_MS = 350;

/** { text, origin: where it came from, edited, pace }, or null before the first plan is opened. */
export let draft = JSON.parse(localStorage.getItem("draft"));

/** The `data` of the `text` that was read last, or its `problem`. `revision` rises when typed values are void. */
export const reading = { text: null, data: {}, problem: "", revision: 0 };

const pending = new Map(); // by control: a function from the data to its { keys, value }
let working = null, typing = null;

export const isTyping = () => typing !== null;
export const isInStep = () => !pending.size && !working && reading.text === editor.text();

export function keep(changes) {
  draft = { pace: "", ...draft, text: editor.text(), ...changes };
  localStorage.setItem("draft", JSON.stringify(draft));
}

function dropChanges() {
  pending.clear();
  reading.revision += 1;
}

export function startDraft(text, origin) {
  dropChanges();
  editor.setText(text);
  keep({ origin, edited: false });
}

function edited() {
  keep({ edited: true });
  clearTimeout(typing);
  typing = setTimeout(() => {
    typing = null;
    update({});
  }, TYPING_MS);
}

async function read(text) {
  try {
    Object.assign(reading, await api.changePlan({ text }), { problem: "" });
  } catch (error) {
    if (!error.status || error.status === 401) throw error;
    Object.assign(reading, { text, problem: error.message });
  }
}

async function applyFirstChange(text) {
  const [[control, describe]] = pending, { revision } = reading;
  if (reading.problem) throw new api.ApiError(422, reading.problem);
  pending.delete(control);
  const answer = await api.changePlan({ text, ...describe(reading.data) });
  if (revision !== reading.revision) return;
  if (text !== editor.text()) return pending.set(control, describe); // the YAML was edited meanwhile
  Object.assign(reading, answer);
  editor.setText(answer.text);
  edited();
}

async function work() {
  let isChanging = false;
  try {
    while (pending.size || reading.text !== editor.text()) {
      isChanging = pending.size > 0;
      await (reading.text === editor.text() ? applyFirstChange : read)(editor.text());
    }
    return true;
  } catch (error) {
    if (!(error instanceof api.ApiError)) throw error;
    if (isChanging || pending.size) {
      dropChanges();
      notify(`The plan was not changed: ${error.message}`, { alarm: true });
    }
    return false;
  }
}

/** Whether the text now holds all that was typed in the form. */
export async function bringInStep() {
  if (isInStep()) return true;
  working ??= work().then((isDone) => {
    working = null;
    if (reading.text === editor.text()) update({});
    return isDone;
  });
  return (await working) && bringInStep();
}

/** Queue a control's change. It is described only when its turn comes, so the latest typing counts. */
export function change(control, describe) {
  pending.set(control, describe);
  return bringInStep();
}

editor.setText(draft?.text ?? "");
editor.onEdit(edited);
