// The frame: the header, the token and the tabs.

import "./stop.js";
import * as api from "./api.js";
import { byId } from "./dom.js";
import { chamberShape, stateOf } from "./format.js";
import { isJogOpen, onChange, selectedRun, state, update } from "./state.js";
import { refresh } from "./sync.js";
import { showCompare } from "./compare.js";
import { showJog } from "./jog.js";
import { showList } from "./list.js";
import { showPlan } from "./plan.js";
import { showReport } from "./report.js";
import { showRun } from "./run.js";

const PANELS = { plan: showPlan, run: showRun, report: showReport, compare: showCompare, jog: showJog };
const CONNECTIONS = { connecting: "connecting", connected: "connected", lost: "no connection", locked: "no token" };

const tabs = document.querySelectorAll("nav button");
const liveRun = () => state.runs.find((run) => !run.dry_run && run.state === "running");

function showHeader() {
  const { chamber, connection } = state, live = liveRun(), run = selectedRun();
  if (chamber) byId("chamber").textContent = chamber.live ? [chamber.name, chamberShape(chamber)].filter(Boolean).join(": ") : "dry runs only";
  Object.assign(byId("live-run"), { hidden: !live, textContent: live ? `live: ${live.name}` : "" });
  byId("live-jog").hidden = !isJogOpen();
  byId("connection").textContent = CONNECTIONS[connection];
  byId("connection").dataset.state = connection;
  byId("lost").hidden = connection !== "lost";
  byId("login").hidden = connection !== "locked";
  byId("refused").hidden = !api.hasToken();
  document.title = connection === "lost" ? "no connection · chamber" : run ? `${stateOf(run)}: ${run.name} · chamber` : "chamber";
}

function showWorkspace() {
  const workspace = byId("workspace");
  workspace.hidden = !state.chamber || state.connection === "locked";
  workspace.classList.toggle("stale", state.connection === "lost");
  if (workspace.hidden) return;
  const available = (tab) => Boolean(selectedRun()) || ["plan", "compare", "jog"].includes(tab);
  const current = available(state.tab) ? state.tab : "plan";
  for (const button of tabs) {
    const { tab } = button.dataset;
    button.disabled = !available(tab);
    button.setAttribute("aria-current", tab === current);
    byId(`${tab}-tab`).hidden = tab !== current;
  }
  showList();
  PANELS[current]();
}

function connect() {
  api.takeTokenFromAddress();
  refresh();
}

for (const button of tabs) button.addEventListener("click", () => update({ tab: button.dataset.tab }));
byId("live-run").addEventListener("click", () => update({ selected: liveRun().id, tab: "run" }));
byId("live-jog").addEventListener("click", () => update({ tab: "jog" }));
byId("login").addEventListener("submit", (event) => {
  event.preventDefault();
  api.setToken(byId("token").value.split("#token=").at(-1));
  event.target.reset();
  refresh();
});
addEventListener("hashchange", connect);
onChange(showHeader);
onChange(showWorkspace);
connect();
