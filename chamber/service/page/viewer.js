// A report in a frame that can see neither the token nor the network.

import { element, paragraph } from "./dom.js";

const linkHandlers = new WeakMap();

export const say = (box, className, text) => box.replaceChildren(paragraph(className, text));

/** `onLink` is told the relative address of a link that is clicked in the report. */
export function showDocument(box, html, title, onLink = () => {}) {
  const frame = element("iframe", { src: "/page/viewer.html", title, sandbox: "allow-scripts allow-downloads" });
  // A sandboxed frame has no origin to name.
  frame.addEventListener("load", () => frame.contentWindow.postMessage(html, "*"), { once: true });
  linkHandlers.set(frame, onLink);
  box.replaceChildren(frame);
}

addEventListener("message", ({ source, data }) => {
  const frame = [...document.querySelectorAll("iframe")].find(({ contentWindow }) => contentWindow === source);
  if (frame && typeof data === "string") linkHandlers.get(frame)(data);
});
