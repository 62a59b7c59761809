// Keeps the state in step with the server: the list of runs by polling, which is also the
// heartbeat, and the selected run by its stream of events.

import * as api from "./api.js";
import { isActive, onChange, runById, selectedRun, state, update } from "./state.js";

const POLL_MS = 2000;

let timer, polls = 0;
let stream = null; // { id, controller }
const heardDuringPoll = new Set();

/** Ask the server now, and from then on regularly. */
export async function refresh() {
  clearTimeout(timer);
  if (!api.hasToken()) return update({ connection: "locked" });
  const poll = ++polls;
  heardDuringPoll.clear();
  const news = await ask();
  if (poll !== polls) return;
  if (news.connection !== "locked") timer = setTimeout(refresh, POLL_MS);
  update(news);
}

async function ask() {
  try {
    // A server that was away may have come back with another chamber.
    const setting = state.connection === "connected" ? {} : { chamber: await api.chamber(), plans: await api.plans(), choices: await api.formChoices() };
    const runs = (await api.runs()).map((run) => (heardDuringPoll.has(run.id) && runById(run.id)) || run);
    return { ...setting, runs, connection: "connected" };
  } catch (error) {
    return { connection: error.status === 401 ? "locked" : "lost" };
  }
}

function heard(news) {
  heardDuringPoll.add(news.id);
  update({ runs: state.runs.map((run) => (run.id === news.id ? news : run)) });
}

// A hidden tab holds no stream: a browser has six connections to a server, and STOP needs one.
function followSelected() {
  const run = selectedRun();
  const id = run && isActive(run) && state.connection === "connected" && !document.hidden ? run.id : undefined;
  if (id === stream?.id) return;
  stream?.controller.abort();
  stream = id ? { id, controller: new AbortController() } : null;
  if (!stream) return;
  const opened = stream;
  const closed = () => { if (stream === opened) stream = null; }; // The next poll reopens it, or finds the link lost.
  api.follow(id, heard, opened.controller.signal).then(closed, closed);
}

onChange(followSelected);
document.addEventListener("visibilitychange", () => (document.hidden ? followSelected() : refresh()));
for (const event of ["online", "offline"]) addEventListener(event, refresh);
