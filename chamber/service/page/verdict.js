// A finished run's verdict, with each line of its spec.

import * as api from "./api.js";
import { badge, byId, element, paragraph } from "./dom.js";
import { state, whenNew } from "./state.js";

const card = byId("spec");
const MEANINGS = {
  pass: "Every value lies within its limits, and so does its 95 % interval.",
  fail: "At least one value lies outside its limits, and so does its 95 % interval.",
  undecided: "No line fails, but at least one cannot be decided from this measurement.",
};

function table({ headings, lines }) {
  const keys = Object.keys(headings).filter((key) => lines.some((line) => line[key]));
  const cell = (line, key) => element("td", { className: `of-${key}` }, key === "verdict" ? badge(line[key]) : line[key]);
  return element("table", {},
    element("tr", {}, ...keys.map((key) => element("th", {}, headings[key]))),
    ...lines.map((line) => element("tr", {}, ...keys.map((key) => cell(line, key)))));
}

const load = whenNew(async (id, verdict, isDry) => {
  if (!verdict) return;
  const heading = element("div", { className: "row" },
    element("strong", { className: `badge ${verdict}` }, verdict.toUpperCase()),
    MEANINGS[verdict], isDry ? element("b", {}, "Dry run: the antenna is simulated.") : "");
  card.replaceChildren(heading);
  card.dataset.run = id;
  card.hidden = id !== state.selected;
  card.append(element("div", { className: "lines" }, table(await api.spec(id))));
}, ({ message }) => card.append(paragraph("problem", message)));

export function showVerdict({ id, verdict, dry_run }) {
  card.hidden = card.dataset.run !== id;
  load(id, verdict, dry_run);
}
