// Building the page. Text goes in as text nodes only, so that no name or note becomes markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export const paragraph = (className, text) => element("p", { className }, text);

export const tile = (label, value, detail = "") =>
  element("div", {}, element("small", {}, label), element("b", {}, value), element("small", {}, detail));

/** Set a select's [value, label] options and keep its choice. An open list is not disturbed in vain. */
export function setOptions(select, options) {
  const present = Array.from(select.options, ({ value, textContent }) => [value, textContent]);
  if (JSON.stringify(present) === JSON.stringify(options)) return;
  const chosen = select.value;
  select.replaceChildren(...options.map(([value, label]) => new Option(label, value)));
  if (options.some(([value]) => value === chosen)) select.value = chosen;
}

export const badge = (word) => element("span", { className: `badge ${word}` }, word);

export const fromTemplate = (id) => byId(id).content.firstElementChild.cloneNode(true);

/** Hand text or a blob to the browser as a file. */
export function download(content, name) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
