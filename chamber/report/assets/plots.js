"use strict";

const BLUE = "#1565a8", ORANGE = "#d9822b", RED = "#c23030", GREY = "#5d6b7a";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const counting = (length, first = 0) => Array.from({ length }, (_, i) => first + i);
const greatest = (rows) => rows.flat().reduce((a, b) => Math.max(a, b));

const axis = (text, more = {}) => ({ title: { text, standoff: 6 }, zeroline: false, ...more });
const line = (x, y, name, color, more = {}) => ({ x, y, name, mode: "lines", line: { color }, ...more });
const dots = (...curve) => ({ ...line(...curve), mode: "lines+markers" });
const colorbar = (text) => ({ title: { text }, thickness: 12, len: 0.9 });

function plot(id, traces, layout) {
  if (!byId(id)) return;
  const common = {
    margin: { l: 56, r: 12, t: 28, b: 44 },
    font: { family: "system-ui, sans-serif", size: 12 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
  };
  const config = { responsive: true, displaylogo: false, modeBarButtonsToRemove: ["sendChartToCloud"] };
  Plotly.react(id, traces, { ...common, ...layout }, config);
}

const gigahertz = (figures) => +(figures.frequency_hz / 1e9).toPrecision(9);

/** An array packed by data.py, as a list or a list of rows. */
function unpack({ shape, int16 }) {
  const bytes = Uint8Array.from(atob(int16), (character) => character.charCodeAt(0));
  const flat = Array.from(new Int16Array(bytes.buffer), (value) => value / 100);
  if (shape.length === 1) return flat;
  return counting(shape[0]).map((row) => flat.slice(row * shape[1], (row + 1) * shape[1]));
}

const sphereAxes = () => ({
  xaxis: axis("φ (deg)", { range: [0, 360], dtick: 45, showgrid: false }),
  yaxis: axis("θ (deg)", { range: [182, -2], dtick: 30, showgrid: false }),
});

/** As `dots`, over frequency. No line joins one band to the next. */
function overBands(x, y, ...style) {
  const broken = (values) => values.flatMap((value, i) => (data.bandStarts.includes(i) ? [null, value] : [value]));
  return dots(broken(x), broken(y), ...style);
}
