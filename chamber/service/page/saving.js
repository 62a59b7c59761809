// Saving the draft, in the server's data folder or on this computer.

import * as api from "./api.js";
import * as editor from "./editor.js";
import { byId, download } from "./dom.js";
import { bringInStep, draft, keep, reading } from "./draft.js";
import { action, confirm, notify } from "./prompts.js";
import { update } from "./state.js";

const YAML_FILE = /\.ya?ml$/i;

const input = byId("file-name");
let suggested = "";

const fileName = () => input.value.trim() + (YAML_FILE.test(input.value.trim()) ? "" : ".yaml");

/** The file that the draft came from, or else the plan's name. A name that was typed stays. */
export function suggestFileName() {
  const { name } = reading.data, stem = typeof name === "string" ? name.replace(/[^\p{L}\p{N}-]+/gu, "_") : "plan";
  const wanted = YAML_FILE.test(draft?.origin ?? "") ? draft.origin : `${stem}.yaml`;
  if (wanted !== suggested) input.value = suggested = wanted;
}

async function save() {
  const name = fileName();
  if (/[/\\]/.test(name)) return notify("Give the name of a file, without a folder.", { alarm: true });
  if (!(await bringInStep())) return;
  const text = editor.text();
  try {
    await api.savePlan(name, text, false);
  } catch (error) {
    if (error.status !== 409) throw error;
    if (!(await confirm(`Replace ${name}?`, ["The data folder has a plan of that name."], "Replace"))) return;
    await api.savePlan(name, text, true);
  }
  keep({ origin: name, edited: editor.text() !== text });
  notify(`Saved ${name} in the data folder.`);
  update({ plans: await api.plans() });
}

byId("saving").addEventListener("submit", action(save));
byId("download-plan").addEventListener("click", action(async () => {
  if (await bringInStep()) download(editor.text(), input.value.trim() ? fileName() : suggested);
}));
