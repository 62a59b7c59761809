// The STOP button.

import * as api from "./api.js";
import { byId } from "./dom.js";
import { notify, withdrawQuestion } from "./prompts.js";
import { isActive, selectedRun, state } from "./state.js";
import { refresh } from "./sync.js";

let presses = 0;

/** Always asks the server first: a live run may have started since this page last heard. */
async function stop() {
  const watched = selectedRun();
  const stopped = await api.stop();
  const jog = stopped.length ? null : await api.jog().catch(() => state.jog);
  if (jog && jog.state !== "closed") return "STOP reached the server, for the jog.";
  if (!stopped.length && watched?.dry_run && isActive(watched)) stopped.push(await api.abort(watched.id));
  if (!stopped.length) return "No live run is running or queued, so there was nothing to stop.";
  return `STOP reached the server, for ${stopped.map(({ name }) => `“${name}”`).join(", ")}. What was measured is kept.`;
}

async function press() {
  presses += 1;
  withdrawQuestion();
  notify("Stopping…");
  try {
    notify(await stop());
  } catch (error) {
    if (error.status === 409) notify(error.message); // The dry run ended first.
    else notify(`STOP was not confirmed. ${error.message} Use the chamber's emergency stop.`, { alarm: true });
  }
  refresh();
}

/** Await a request that starts the hardware. A STOP that may have overtaken it is sent again. */
export async function stoppable(request) {
  const before = presses;
  try {
    return await request;
  } finally {
    if (presses !== before) await press();
  }
}

byId("stop").addEventListener("click", press);
