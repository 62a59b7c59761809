// Figures and states in words.

export const NONE = "–";

export const quantity = (value, unit, digits = 1) =>
  (Number.isFinite(value) ? value.toFixed(digits).replace("-", "−") + unit : NONE);

export const gigahertz = (hertz) => `${+(hertz / 1e9).toPrecision(9)} GHz`;

export function duration(seconds) {
  if (!Number.isFinite(seconds)) return NONE;
  const whole = Math.round(seconds), minutes = Math.floor(whole / 60);
  if (whole < 60) return `${whole} s`;
  return minutes < 60 ? `${minutes} min ${whole % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Local date and time, in the order that the search takes: 2026-03-31 14:00. */
export function moment(iso) {
  const date = new Date(iso);
  return new Date(date - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16).replace("T", " ");
}

export const clock = (iso) => new Date(iso).toLocaleTimeString(undefined, { hourCycle: "h23" });

export const stateOf = (run) => (run.pausing && run.state === "running" ? "pausing" : run.state);

export const joined = (...parts) => parts.filter(Boolean).join(" · ");

export const chamberName = ({ name }) => (name ? `“${name}”` : `the chamber at ${location.host}`);
export const chamberShape = ({ scanner, radius_m }) => `${scanner === "arch" ? "arch" : "two axes"}, radius ${radius_m} m`;
