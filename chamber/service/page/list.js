// The queue, and the past runs that the search finds.

import * as api from "./api.js";
import { badge, byId, element } from "./dom.js";
import { joined, moment, stateOf } from "./format.js";
import { isActive, isFound, runById, state, update, whenNew } from "./state.js";

const MOST_ROWS = 200;

const search = byId("search");
let problem = "";

// Rows are kept and changed in place, so that focus, scrolling and a click under way survive.
const rows = new Map();

function row(run) {
  if (!rows.has(run.id)) {
    const onclick = () => update({ selected: run.id, tab: state.tab === "report" && runById(run.id).result ? "report" : "run" });
    rows.set(run.id, { button: element("button", { onclick, title: run.name }) });
  }
  const entry = rows.get(run.id), word = run.verdict ?? stateOf(run);
  const detail = joined(run.dry_run ? "dry" : "LIVE", moment(run.submitted), `${run.progress.points} points`);
  if (entry.shown !== word + detail) {
    const unit = joined(run.serial_number, run.operator);
    entry.shown = word + detail;
    entry.button.replaceChildren(
      element("b", {}, run.name), badge(word), unit && element("span", { className: "unit" }, unit), element("small", {}, detail));
  }
  entry.button.setAttribute("aria-current", run.id === state.selected);
  return entry.button;
}

function fill(list, runs) {
  const buttons = runs.map(row);
  const same = buttons.length === list.children.length && buttons.every((button, i) => button === list.children[i]);
  if (!same) list.replaceChildren(...buttons);
}

/** Days are this computer's, as in the list. The server may be in another time zone. */
function conditions() {
  const given = Object.fromEntries([...new FormData(search)].filter(([, value]) => value.trim()));
  for (const [key, time] of [["since", "00:00:00"], ["until", "23:59:59"]]) {
    const date = new Date(`${given[key]}T${time}`);
    if (date.getFullYear() > 1970) given[key] = date.toISOString();
  }
  return given;
}

// The states are an argument because what is found changes with them.
const find = whenNew(async (wanted, _states) => {
  let found = null;
  problem = "";
  try {
    if (Object.keys(wanted).length) found = new Set((await api.runs(wanted)).map(({ id }) => id));
  } catch (error) {
    if (error.status !== 422) throw error;
    [found, problem] = [new Set(), error.message];
  }
  if (found || state.found) queueMicrotask(() => update({ found }));
});

export function showList() {
  // The search never hides what is running or waits for a person.
  const waits = (run) => isActive(run) || run.state === "interrupted" || (run.state === "failed" && run.resumable && !run.dry_run);
  const past = state.runs.filter((run) => !waits(run)), found = past.filter(isFound);
  fill(byId("queue"), state.runs.filter(waits).reverse());
  fill(byId("past"), found.slice(0, MOST_ROWS));
  byId("count").textContent = state.found ? `${found.length} of ${past.length}` : "";
  byId("search-note").textContent = problem || (found.length > MOST_ROWS ? `These are the newest ${MOST_ROWS}. Search to find older ones.` : "");
  if (state.connection === "connected") find(conditions(), state.runs.map((run) => run.state).join());
}

search.addEventListener("input", showList);
search.addEventListener("reset", () => setTimeout(showList));
search.addEventListener("submit", (event) => event.preventDefault());
