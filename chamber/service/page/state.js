// What the page knows. Every panel redraws itself from this whenever it changes.

export const state = {
  connection: "connecting", // or connected, lost, locked
  chamber: null,
  plans: [],
  choices: null, // what the form's lists offer
  runs: [], // newest first
  found: null, // the ids of those that the search finds, or null without a search
  jog: { state: "closed" },
  selected: sessionStorage.getItem("selected"),
  tab: sessionStorage.getItem("tab") ?? "plan",
};

const changes = new EventTarget();

export const onChange = (listener) => changes.addEventListener("change", () => listener());

export function update(values) {
  Object.assign(state, values);
  for (const key of ["selected", "tab"]) if (values[key]) sessionStorage.setItem(key, values[key]);
  changes.dispatchEvent(new Event("change"));
}

export const runById = (id) => state.runs.find((run) => run.id === id);
export const selectedRun = () => runById(state.selected);
export const isFound = (run) => state.found?.has(run.id) ?? true;
export const isJogOpen = () => state.jog.state !== "closed";
export const isActive = (run) => ["queued", "running", "paused"].includes(run.state);

/**
 * Make `load` safe to call on every change: it runs only when its arguments differ from those of
 * its last success, one call at a time, and skips to the newest. After a failure `failed` is told,
 * and the next change tries again.
 */
export function whenNew(load, failed = () => {}) {
  let wanted, loaded, busy = false;
  return async (...values) => {
    wanted = JSON.stringify(values);
    if (busy) return;
    busy = true;
    try {
      while (loaded !== wanted) {
        loaded = wanted;
        await load(...JSON.parse(loaded));
      }
    } catch (error) {
      loaded = undefined;
      if (error.name !== "ApiError") throw error;
      failed(error);
    } finally {
      busy = false;
    }
  };
}
