// The line charts, drawn by Plotly.

import { byId } from "./dom.js";

const BLUE = "#1565a8", GREEN = "#1d7a4d", GREY = "#5d6b7a";
const RANGE_DB = 60;
const PLANES = { xoz: "θ in XOZ (deg)", yoz: "θ in YOZ (deg)", xoy: "φ in XOY (deg)" };

const axis = (text, more = {}) => ({ title: { text, standoff: 6 }, zeroline: false, ticklabelstandoff: 3, ...more });
const placeholder = (text) => ({
  xaxis: { visible: false }, yaxis: { visible: false },
  annotations: [{ text, xref: "paper", yref: "paper", showarrow: false, font: { color: GREY } }],
});

// A chart is sized by its box, which changes with the window and while its tab is hidden.
const resizer = new ResizeObserver((entries) => {
  for (const { target } of entries) if (target.clientWidth) Plotly.Plots.resize(target);
});

function plot(id, traces, layout) {
  const common = {
    margin: { l: 52, r: 14, t: 10, b: 40 }, showlegend: false,
    font: { family: "system-ui, sans-serif", size: 12 },
  };
  Plotly.react(id, traces, { ...common, ...layout }, { displayModeBar: false });
  resizer.observe(byId(id));
}

/** The estimate against the points measured. The operator's zoom lasts until `uirevision` changes. */
export function plotError(id, history, target, uirevision) {
  const known = history.filter(({ error_db }) => error_db !== null);
  if (!known.length) return plot(id, [], placeholder("No estimate yet"));
  const x = known.map(({ points }) => points), y = known.map(({ error_db }) => error_db);
  const levels = target === null ? y : [...y, target];
  const goal = {
    type: "line", xref: "paper", x0: 0, x1: 1, y0: target, y1: target, line: { color: GREEN, dash: "dash", width: 1.5 },
    label: { text: "target", textposition: "start", yanchor: "bottom", font: { color: GREEN } },
  };
  plot(id, [{ x, y, mode: "lines+markers", line: { color: BLUE }, hovertemplate: "%{x} points: %{y:.1f} dB<extra></extra>" }], {
    xaxis: axis("Points"),
    yaxis: axis("RMS error (dB)", { range: [Math.min(...levels) - 4, Math.max(...levels) + 4] }),
    shapes: target === null ? [] : [goal], uirevision,
  });
}

/** The points of a run that measures one cut. */
export function plotSingleCut(id, { along, angles, level_db }) {
  plot(id, [{ x: angles, y: level_db, mode: "markers", marker: { color: BLUE, size: 5 }, hovertemplate: "%{x}°: %{y} dB<extra></extra>" }], {
    xaxis: axis(`${along === "phi" ? "φ" : "θ"} (deg)`, { range: [-180, 180], dtick: 45 }),
    yaxis: axis("Raw level (dB)", { range: [-RANGE_DB, 3] }), uirevision: along,
  });
}

/** The three principal cuts, side by side. `quantity` is the title of their levels. */
export function plotCuts(id, angles, cut, quantity, uirevision) {
  if (!cut) return plot(id, [], placeholder("No pattern yet"));
  const peak = Math.max(...Object.keys(PLANES).map((plane) => Math.max(...cut[plane])));
  const top = 5 * Math.ceil(peak / 5 + 0.2);
  const layout = {
    grid: { rows: 1, columns: 3, xgap: 0.1 }, yaxis: axis(quantity, { range: [top - RANGE_DB, top] }), hovermode: "x", uirevision,
  };
  const traces = Object.entries(PLANES).map(([plane, title], column) => {
    const suffix = column ? column + 1 : "";
    layout[`xaxis${suffix}`] = axis(title, { range: [-180, 180], tickvals: [-90, 0, 90] });
    return { x: angles, y: cut[plane], xaxis: `x${suffix}`, mode: "lines", line: { color: BLUE, width: 1.6 }, hovertemplate: "%{y:.1f}<extra></extra>" };
  });
  plot(id, traces, layout);
}
