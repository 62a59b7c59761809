// Keeps the jog's state in step with the server, and keeps the jog open while this page attends it.

import * as api from "./api.js";
import { isJogOpen, state, update } from "./state.js";

const OPEN_POLL_MS = 300, CLOSED_POLL_MS = 2000;

let timer, requests = 0;

// A page that has never shown this jog does not keep it open.
let attending = false;

function show(jog) {
  attending = jog.state !== "closed" && (attending || state.tab === "jog");
  if (JSON.stringify(jog) !== JSON.stringify(state.jog)) update({ jog });
}

/** Ask the server now, and from then on regularly. */
export async function refreshJog() {
  clearTimeout(timer);
  const request = ++requests;
  const ask = attending ? api.keepJogOpen : api.jog;
  // The poll of the runs reports a lost link.
  const jog = state.connection === "connected" && await ask().catch(() => null);
  if (request !== requests) return;
  if (jog) show(jog);
  timer = setTimeout(refreshJog, isJogOpen() || state.connection === "connecting" ? OPEN_POLL_MS : CLOSED_POLL_MS);
}

/** Await an order, and show the state that it answers with. An older poll is ignored. */
export async function shown(order) {
  show(await order);
  refreshJog();
}

refreshJog();
