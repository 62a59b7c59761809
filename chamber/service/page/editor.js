// A textarea over a copy of its text, which carries the line numbers, the colours and the errors.

import { byId, element } from "./dom.js";

const area = byId("text");
const YAML_LINE = /^(\s*[\w-]+:(?=\s|$))?(.*?)((?:^|\s)#.*)?$/s;

let errors = [];

function draw() {
  byId("lines").replaceChildren(...area.value.split("\n").map((source, i) => {
    const [, key = "", value, comment = ""] = source.match(YAML_LINE);
    const why = errors.filter(({ line }) => line === i + 1).map(({ message }) => message).join("; ");
    const span = (className, text) => element("span", { className }, text);
    return element("div", { className: why && "wrong" }, span("key", key), value, span("comment", comment), why && span("why", why));
  }));
  area.scrollTo(0, 0); // The sheet has grown to fit, and it alone scrolls.
}

export const text = () => area.value;
export const onEdit = (listener) => area.addEventListener("input", listener);

export function setText(source) {
  area.value = source;
  markErrors([]);
}

/** Mark each { line, message }, with lines counted from 1. */
export function markErrors(found) {
  errors = found;
  draw();
}

export function goToLine(line) {
  const end = area.value.split("\n").slice(0, line).join("\n").length;
  area.focus({ preventScroll: true });
  area.setSelectionRange(end, end);
  byId("lines").children[line - 1]?.scrollIntoView({ block: "center", inline: "start" });
}

onEdit(draw);
