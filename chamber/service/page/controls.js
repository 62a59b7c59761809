// Between a control of the form and a value of the plan. Every scalar there is text.

import { element } from "./dom.js";

export const isSection = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

export const valueAt = (data, keys) => keys.reduce((value, key) => (typeof value === "object" ? value?.[key] : undefined), data) ?? undefined;

/** Null, which removes the key, if the control is empty. */
export const valueOf = (control) => (control.type === "checkbox" && !control.checked ? null : control.value.trim() || null);

function showChoice(select, value) {
  select.querySelector(".other")?.remove();
  const known = typeof value === "string" && [...select.options].find((option) => option.value === value.toLowerCase());
  const label = typeof value === "string" ? value : "as in the YAML";
  (known || select.appendChild(element("option", { className: "other", disabled: true }, label))).selected = true;
}

/** A value with more structure than the control can hold is left to the YAML. What has the focus is left as typed. */
export function showValue(control, value = "", { force = false } = {}) {
  if (control === document.activeElement && !force) return;
  if (control.type === "checkbox") control.checked = typeof value === "string" && value.toLowerCase() === control.value;
  else if (control.tagName === "SELECT") showChoice(control, value);
  else {
    control.readOnly = typeof value !== "string";
    const text = control.readOnly ? "in YAML" : value;
    if (control.value !== text) control.value = text;
  }
}
