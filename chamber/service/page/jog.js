// The Jog tab: one axis at a time, the live signal, and zero.

import * as api from "./api.js";
import * as editor from "./editor.js";
import { byId, paragraph, setOptions, tile } from "./dom.js";
import { gigahertz, quantity } from "./format.js";
import { shown } from "./jog-sync.js";
import { action, confirm, confirmMotion } from "./prompts.js";
import { isJogOpen, state } from "./state.js";
import { stoppable } from "./stop.js";

const NO_CHAMBER = "This server has no chamber file, so it cannot jog. Start it with --chamber FILE.";
const STOPPED = "STOP was pressed. Nothing moves until you continue.";
const NOT_PARKED = "This controller counts steps from where it starts, and most boards restart when their port is opened. " +
  "Park the axes before you close the jog, or their position will be in doubt.";

const degrees = (value) => quantity(value, "°", 2);
const order = (command, parameters) => shown(api.orderJog(command, parameters));
const move = (command, parameters) => stoppable(order(command, parameters));

let shownMessages, shownChoice;

export function showJog() {
  const { jog, chamber } = state, connected = jog.state === "ready" || jog.state === "moving";
  const ready = jog.state === "ready" && state.connection === "connected";
  const free = ready && !jog.stopped, label = jog.stopped && connected ? "stopped" : jog.state;
  Object.assign(byId("jog-state"), { textContent: label, className: `badge ${label}` });
  for (const [id, visible, enabled] of [
    ["jog-continue", connected && jog.stopped, ready],
    ["jog-trust", connected && jog.doubt && jog.axes[0].position_deg !== null, ready],
    ["jog-home", connected && jog.can_home, free],
    ["jog-park", connected, free && !jog.doubt],
    ["jog-close", isJogOpen(), jog.state !== "closing"],
    ["jog-open", true, chamber.live],
  ]) Object.assign(byId(id), { hidden: !visible, disabled: !enabled });
  byId("jog-opening").hidden = isJogOpen();
  byId("jog-panel").hidden = !connected;
  showMessages([
    ["warning", !chamber.live && NO_CHAMBER],
    ["problem", jog.problem],
    ["problem", jog.doubt],
    ["warning", jog.stopped && STOPPED],
    ["", jog.message],
    ["muted", jog.needs_parking && NOT_PARKED],
    ...(jog.warnings ?? []).map((text) => ["warning", text]),
  ].filter(([, text]) => text));
  if (!connected) return;
  showAxes(jog.axes, free && !jog.doubt);
  showSignal(jog.signal, ready);
}

// Redrawn only when they change, so that their text can be selected.
function showMessages(messages) {
  if (shownMessages === JSON.stringify(messages)) return;
  shownMessages = JSON.stringify(messages);
  byId("jog-messages").replaceChildren(...messages.map(([kind, text]) => paragraph(kind, text)));
}

function showAxes(axes, movable) {
  const cards = byId("jog-axes"), names = axes.map(({ name }) => name);
  if (String(Array.from(cards.children, ({ ariaLabel }) => ariaLabel)) !== String(names)) cards.replaceChildren(...names.map(axisCard));
  axes.forEach(({ position_deg, min_deg, max_deg }, index) => {
    const part = (selector) => cards.children[index].querySelector(selector);
    part("output").value = degrees(position_deg);
    part("small").textContent = `limits ${degrees(min_deg)} to ${degrees(max_deg)}`;
    Object.assign(part("meter"), { min: min_deg, max: max_deg, value: position_deg ?? min_deg });
    part("fieldset").disabled = !movable;
  });
}

function axisCard(axis) {
  const card = byId("jog-axis").content.firstElementChild.cloneNode(true);
  card.ariaLabel = card.querySelector("h3").textContent = axis;
  for (const step of card.querySelectorAll(".steps button")) {
    step.addEventListener("click", action(() => move("move", { axis, by: step.value })));
  }
  card.addEventListener("submit", action(() => move("move", { axis, to: card.elements.angle.value })));
  card.elements.zero.addEventListener("click", action(async () => {
    const agreed = await confirm(`Make this position the zero of ${axis}?`, [
      `It now reads ${card.querySelector("output").value}. The new offset is written into the server's chamber file, and later runs use it.`,
      "The limits stay at the same places, so their numbers change. Live runs that wait must be submitted again.",
    ], "Write the zero");
    if (agreed) await order("zero", { axis });
  }));
  return card;
}

function showSignal({ on, frequency_hz, probe, probes, port, ports, levels }, ready) {
  Object.assign(byId("jog-rf"), { textContent: on ? "RF on" : "RF off", className: `badge ${on ? "live" : ""}` });
  setOptions(byId("jog-probe"), Array.from({ length: probes }, (_, index) => [`${index + 1}`, `${index + 1}`]));
  setOptions(byId("jog-port"), ports.map((name) => [name, name]));
  byId("jog-probes").hidden = probes < 2;
  byId("jog-ports").hidden = !ports.length;
  const choice = JSON.stringify([frequency_hz, probe, port]);
  if (choice !== shownChoice) { // Otherwise the fields keep what is being typed.
    shownChoice = choice;
    if (frequency_hz) byId("jog-frequency").value = gigahertz(frequency_hz);
    byId("jog-probe").value = probe;
    byId("jog-port").value = port;
  }
  byId("jog-watch").disabled = !ready;
  byId("jog-off").disabled = !ready || !on;
  byId("jog-levels").replaceChildren(...levels.map(({ name, level_db, phase_deg }) =>
    tile(`${name}, ${gigahertz(frequency_hz)}`, quantity(level_db, " dB", 2), phase_deg === null ? "" : `phase ${quantity(phase_deg, "°")}`)));
}

function watch() {
  const port = byId("jog-port").value;
  return order("signal", { frequency: byId("jog-frequency").value, probe: byId("jog-probe").value, ...(port && { port }) });
}

async function open() {
  if (!await confirmMotion("Opening the jog connects to the instruments. From then on, each button moves an axis at once.", "Connect")) return;
  const plan = byId("jog-with-plan").checked ? editor.text() : undefined, release = byId("jog-release").checked;
  byId("jog-release").checked = false;
  await shown(api.openJog(plan, release));
}

async function close() {
  const waiting = state.runs.some((run) => !run.dry_run && run.state === "queued");
  const cautions = [
    state.jog.needs_parking && NOT_PARKED,
    waiting && "A live run is waiting, and starts when the jog closes. Make sure that nobody is inside.",
  ].filter(Boolean);
  if (!cautions.length || await confirm("Close the jog?", cautions, "Close it")) await order("close");
}

async function trust() {
  const angles = state.jog.axes.map(({ name, position_deg }) => `${name} ${degrees(position_deg)}`).join(", ");
  const texts = [`The controller reads ${angles}.`, "If that is wrong, so are the limits, and a move may tear a cable."];
  if (await confirm("Do the axes stand there?", texts, "They stand there")) await order("trust");
}

byId("jog-opening").addEventListener("submit", action(open));
byId("jog-close").addEventListener("click", action(close));
byId("jog-trust").addEventListener("click", action(trust));
byId("jog-continue").addEventListener("click", action(() => order("continue")));
byId("jog-home").addEventListener("click", action(() => move("home")));
byId("jog-park").addEventListener("click", action(() => move("park")));
byId("jog-signal").addEventListener("submit", action(watch));
byId("jog-off").addEventListener("click", action(() => order("signal", { on: false })));
for (const id of ["jog-probe", "jog-port"]) byId(id).addEventListener("change", action(() => state.jog.signal.on && watch()));
