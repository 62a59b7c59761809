// The Run tab: the selected run's figures, pictures, instruments, files and controls.

import * as api from "./api.js";
import { plotCuts, plotError, plotSingleCut } from "./charts.js";
import { byId, download, element, paragraph, tile } from "./dom.js";
import { NONE, clock, duration, gigahertz, joined, moment, quantity, stateOf } from "./format.js";
import { showPattern, showSamples } from "./globe.js";
import { openPlan } from "./plan.js";
import { action, confirm, confirmMotion, notify } from "./prompts.js";
import { isActive, selectedRun, state, update, whenNew } from "./state.js";
import { stoppable } from "./stop.js";
import { refresh } from "./sync.js";
import { showVerdict } from "./verdict.js";

const NO_VIEW = {
  samples: { theta: [], phi: [], level_db: [] },
  history: [], instruments: [], position: null, events: [], pattern: null, angles: [], cuts: [],
};
const ENDINGS = { target: "target reached", budget: "budget spent", complete: "scan complete" };
const OVERRIDES = {
  trust_position: {
    label: "Resume, trusting the position",
    risk: "The axes must stand where the controller says. If they do not, they can pass their limits.",
  },
  ignore_instrument_change: {
    label: "Resume with the other instrument",
    risk: "An instrument has changed. If it reads differently, the result will be wrong.",
  },
  ignore_field_change: {
    label: "Resume despite the changed field",
    risk: "The field has changed. If the antenna or a cable has moved, the result will be wrong.",
  },
  ignore_dead_channel: {
    label: "Resume despite the silent port",
    risk: "A silent port is taken for a null. If its cable or relay is faulty, the result will be wrong.",
  },
};

let drawn; // the id of the run that the pictures belong to

function peakTile({ realised_gain_dbi: gain, directivity_dbi: directivity, patterns }) {
  const [label, level] = gain === null ? ["Directivity", directivity] : ["Realised gain", gain];
  if (level === null) return "";
  return tile(label, quantity(level, " dBi", 2), patterns.length > 1 ? "the best, at the middle frequency" : "at the middle frequency");
}

function showFigures(run) {
  const { progress, result, target_error_db: target, stop_when: isDeciding, pace } = run;
  const mayEndEarly = target !== null || isDeciding;
  const ending = isDeciding && result?.stop_reason === "target" ? "spec decided" : ENDINGS[result?.stop_reason];
  const active = isActive(run), error = result?.estimated_error_db ?? progress.estimated_error_db;
  const expected = progress.expected_points && !result ? `of ${mayEndEarly ? "at most " : ""}${progress.expected_points}` : "";
  const left = pace ? `${duration(progress.time_left_s / pace)} at this pace` : "of chamber time";
  byId("figures").replaceChildren(
    tile("Points", progress.points, result ? ending : expected),
    result?.trp_dbm != null && error == null ? tile("TRP", quantity(result.trp_dbm, " dBm", 2)) :
    tile("Estimated error", quantity(error, " dB"), target === null ? "no target" : `target ${quantity(target, " dB")}`),
    tile("Chamber time", duration(progress.chamber_time_s), run.dry_run ? "simulated" : ""),
    result
      ? peakTile(result)
      : tile(mayEndEarly ? "Likely time left" : "Time left", active ? duration(progress.time_left_s) : NONE, active ? left : ""));
  Object.assign(byId("progress"), result ? { max: 1, value: 1 } : { max: progress.expected_points || 1, value: progress.points });
}

function showControls(run) {
  const broken = ["interrupted", "failed"].includes(run.state);
  const offered = {
    pause: ["queued", "running"].includes(run.state),
    resume: broken || run.state === "paused",
    override: run.state === "failed" && run.overrides.length > 0,
    abort: isActive(run) || broken,
    "open-report": Boolean(run.result),
    exports: Boolean(run.result),
  };
  for (const [id, shown] of Object.entries(offered)) byId(id).hidden = !shown;
  byId("pause").disabled = run.pausing;
  byId("override").textContent = OVERRIDES[run.overrides.at(-1)]?.label ?? "";
}

function showInstruments({ instruments, position, events }) {
  byId("position").textContent = !position ? "" : [
    ...Object.keys(position).filter((key) => key.endsWith("_deg")).map((key) => `${key.slice(0, -4)} ${quantity(position[key], "°")}`),
    `probe ${position.probe ?? NONE}`,
  ].join(" · ");
  byId("instruments").replaceChildren(...instruments.flatMap(({ role, driver, address, identity }) => [
    element("dt", {}, role),
    element("dd", { title: [identity, driver, address].join("\n") }, identity || driver, element("small", {}, address ?? "")),
  ]));
  byId("events").replaceChildren(...events.toReversed().map(({ time, kind, text }) =>
    element("li", {}, element("small", {}, `${clock(time)} `), element("b", {}, kind), ` ${text}`)));
}

function draw(run, view) {
  const hertz = view.pattern?.frequency_hz;
  const cut = view.cuts.find(({ frequency_hz }) => frequency_hz === hertz) ?? view.cuts[0];
  drawn = run.id;
  const title = view.quantity ?? "Directivity (dBi)", where = hertz && joined(view.state, gigahertz(hertz));
  byId("pattern-shown").textContent = where ? joined(title.replace(/ \(.*/, ""), where) : "";
  byId("cuts-shown").textContent = where ? joined("total field", where) : "";
  showInstruments(view);
  showSamples(view.samples);
  showPattern(view.pattern);
  plotError("error", view.history, run.target_error_db, run.id);
  if (view.single_cut) plotSingleCut("cuts", view.single_cut);
  else plotCuts("cuts", view.angles, cut, title, run.id);
}

const loadView = whenNew(async (id, version) => {
  const view = version ? await api.file(id, "view.json", "json") : NO_VIEW;
  if (id === state.selected) draw(selectedRun(), view);
});

const loadFiles = whenNew(async (id, _state) => {
  byId("files").replaceChildren();
  const names = await api.files(id);
  if (id !== state.selected) return;
  byId("files").append(element("small", {}, "Download"), ...names.map((name) =>
    element("button", { onclick: action(async () => download(await api.file(id, name, "blob"), name)) }, name)));
});

// Only on news, so that a message can be selected and copied.
const showText = whenNew((run) => {
  const word = stateOf(run), paced = run.pace ? `, ${run.pace} × real time` : "";
  byId("name").textContent = run.name;
  byId("facts").textContent = joined(run.serial_number && `Serial number ${run.serial_number}`, run.operator && `Operator ${run.operator}`, moment(run.submitted));
  byId("notes").textContent = run.notes;
  Object.assign(byId("state"), { textContent: word, className: `badge ${word}` });
  Object.assign(byId("kind"), run.dry_run
    ? { textContent: `dry run${paced}`, className: "badge dry" }
    : { textContent: "live", className: "badge live" });
  byId("messages").replaceChildren(
    ...(run.message ? [paragraph(["failed", "interrupted"].includes(run.state) ? "problem" : "warning", run.message)] : []),
    ...(run.result?.warnings ?? []).map((warning) => paragraph("warning", warning)));
  showFigures(run);
  showControls(run);
});

export function showRun() {
  const run = selectedRun();
  showText(run);
  showVerdict(run);
  if (drawn !== run.id) draw(run, NO_VIEW);
  if (state.connection !== "connected") return;
  loadView(run.id, run.view);
  loadFiles(run.id, run.state);
}

async function resume(run, overrides) {
  const what = [`“${run.name}” goes on from ${run.progress.points} points.`, ...overrides.map((name) => OVERRIDES[name].risk)].join(" ");
  if (run.dry_run) await api.resume(run.id, overrides);
  else if (await confirmMotion(what, "Resume live run")) await stoppable(api.resume(run.id, overrides));
}

async function abort(run) {
  // A run in motion stops at once. For one at rest there is time to ask, since there is no way back.
  const texts = ["What was measured is kept, but the run cannot be resumed."];
  if (run.state === "running" || (await confirm(`Abort “${run.name}”?`, texts, "Abort run"))) await api.abort(run.id);
}

// One at a time: a browser has six connections to a server, and STOP needs one.
async function exportAs(run, format) {
  const buttons = [...byId("exports").children], waiting = `Writing the ${format.toUpperCase()} file…`;
  for (const button of buttons) button.disabled = true;
  notify(waiting);
  try {
    const name = [run.name, run.serial_number, run.dry_run && "dry-run"].filter(Boolean).join("-");
    const { content, warnings } = await api.exported(run.id, format);
    download(content, `${name}.${format}`);
    if (byId("notice-text").textContent === waiting) notify(warnings.join(" ")); // never over a message of STOP
  } finally {
    for (const button of buttons) button.disabled = false;
  }
}

for (const button of byId("exports").children) button.addEventListener("click", action(() => exportAs(selectedRun(), button.value)));

const CONTROLS = {
  pause: (run) => api.pause(run.id),
  resume: (run) => resume(run, []),
  override: (run) => resume(run, run.overrides),
  abort,
  "open-report": () => update({ tab: "report" }),
  reuse: async (run) => openPlan(await api.file(run.id, "plan.yaml", "text"), `from the run “${run.name}”`),
};
for (const [id, control] of Object.entries(CONTROLS)) {
  byId(id).addEventListener("click", action(async () => {
    await control(selectedRun());
    refresh();
  }));
}
