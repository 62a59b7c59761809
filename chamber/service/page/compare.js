// The Compare tab: the cuts of two runs, one over the other.

import * as api from "./api.js";
import { plotCuts } from "./charts.js";
import { byId, setOptions } from "./dom.js";
import { gigahertz, moment } from "./format.js";
import { runById, state, whenNew } from "./state.js";

const pickers = [byId("first"), byId("second")];

let pair = []; // { name, view } of A and B

function note(text) {
  Object.assign(byId("compare-note"), { textContent: text, hidden: !text });
}

function giveUp(why) {
  byId("comparison").hidden = byId("frequency").hidden = true;
  note(why);
}

/** Each run at its frequency nearest to the chosen one. */
function draw() {
  const distance = ({ frequency_hz }) => Math.abs(frequency_hz - byId("frequency").value);
  const patterns = pair.map(({ name, view }, i) => {
    const cut = view.cuts.reduce((best, other) => (distance(other) < distance(best) ? other : best));
    return { name: `${"AB"[i]}: ${name}, ${gigahertz(cut.frequency_hz)}`, angles: view.angles, cut };
  });
  const [a, b] = patterns.map(({ cut }) => gigahertz(cut.frequency_hz));
  note(a === b ? "" : `The frequencies differ: A is shown at ${a}, and B at its nearest, ${b}.`);
  byId("comparison").hidden = byId("frequency").hidden = false;
  plotCuts("overlay", patterns);
}

const load = whenNew(async (runs) => {
  if (runs.length < 2) return giveUp("An overlay needs two runs that have a pattern.");
  pair = await Promise.all(runs.map(async ({ id, name }) => ({ name, view: await api.file(id, "view.json", "json") })));
  const bare = pair.find(({ view }) => !view.cuts.length);
  if (bare) return giveUp(`“${bare.name}” has no pattern.`);
  setOptions(byId("frequency"), pair[0].view.cuts.map(({ frequency_hz }) => [`${frequency_hz}`, gigahertz(frequency_hz)]));
  draw();
}, ({ message }) => giveUp(message));

export function showCompare() {
  const runs = state.runs.filter(({ view }) => view), ids = runs.map(({ id }) => id);
  const options = runs.map((run) => [run.id, `${run.name} · ${run.dry_run ? "dry" : "live"} · ${moment(run.submitted)}`]);
  // What the operator picked; failing that, the selected run and the newest other.
  let taken;
  for (const picker of pickers) {
    setOptions(picker, options);
    const fallbacks = [state.selected, ...ids].filter((id) => id !== taken);
    taken = [sessionStorage.getItem(picker.id), ...fallbacks].find((id) => ids.includes(id));
    if (picker.value !== taken) picker.value = taken ?? "";
  }
  load(pickers.map(({ value }) => runById(value)).filter(Boolean).map(({ id, name, view }) => ({ id, name, view })));
}

for (const picker of pickers) {
  picker.addEventListener("change", () => {
    for (const { id, value } of pickers) sessionStorage.setItem(id, value);
    showCompare();
  });
}
byId("frequency").addEventListener("change", draw);
