// The Report tab: the selected run's report, in a frame that cannot see the token.

import * as api from "./api.js";
import { byId, element, paragraph } from "./dom.js";
import { selectedRun, whenNew } from "./state.js";

const tab = byId("report-tab");
const say = (className, text) => tab.replaceChildren(paragraph(className, text));

const load = whenNew(async (id, name, finished) => {
  if (!finished) return say("muted", `“${name}” has no report: a run gets one when it is done.`);
  say("muted", "Loading the report…");
  const html = await api.file(id, "report.html", "text");
  const frame = element("iframe", { src: "/page/viewer.html", title: `Report of ${name}`, sandbox: "allow-scripts allow-downloads" });
  // A sandboxed frame has no origin to name.
  frame.addEventListener("load", () => frame.contentWindow.postMessage(html, "*"), { once: true });
  tab.replaceChildren(frame);
}, ({ message }) => say("problem", message));

export function showReport() {
  const { id, name, result } = selectedRun();
  load(id, name, Boolean(result));
}
