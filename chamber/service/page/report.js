// The Report tab: the selected run's report, or that of one of its ports or beams.

import * as api from "./api.js";
import { byId } from "./dom.js";
import { selectedRun, whenNew } from "./state.js";
import { say, showDocument } from "./viewer.js";

const TOP = "report.html";

const box = byId("report");
let opened = { id: null, path: TOP };

function open(path) {
  opened = { id: selectedRun().id, path };
  showReport();
}

/** Only another report of the same run can be reached. */
function follow(link, from) {
  const path = decodeURIComponent(new URL(link, `file:///${from}`).pathname).slice(1);
  if (path === TOP || path.endsWith(`/${TOP}`)) open(path);
}

const load = whenNew(async (id, name, finished, path) => {
  byId("report-bar").hidden = path === TOP;
  byId("report-name").textContent = path;
  if (!finished) return say(box, "muted", `“${name}” has no report: a run gets one when it is done.`);
  say(box, "muted", "Loading the report…");
  showDocument(box, await api.file(id, path, "text"), `Report of ${name}`, (link) => follow(link, path));
}, ({ message }) => say(box, "problem", message));

export function showReport() {
  const { id, name, result } = selectedRun();
  load(id, name, Boolean(result), opened.id === id ? opened.path : TOP);
}

byId("report-back").addEventListener("click", () => open(TOP));
