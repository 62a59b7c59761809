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

const fontSize = () => (document.documentElement.classList.contains("paper") ? 9 : 12);

function plot(id, traces, layout) {
  if (!byId(id)) return;
  const common = {
    margin: { l: 56, r: 12, t: 28, b: 44 },
    font: { family: "system-ui, sans-serif", size: fontSize() },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
  };
  const config = { responsive: true, displaylogo: false, modeBarButtonsToRemove: ["sendChartToCloud"] };
  Plotly.react(id, traces, { ...common, ...layout }, config);
}

const gigahertz = (figures) => +(figures.frequency_hz / 1e9).toPrecision(9);

/** An array from `pack` in packing.py, as a list or a list of rows. */
function unpack({ shape, int16 }) {
  const bytes = Uint8Array.from(atob(int16), (character) => character.charCodeAt(0));
  const flat = Array.from(new Int16Array(bytes.buffer), (value) => value / 100);
  if (shape.length === 1) return flat;
  return counting(shape[0]).map((row) => flat.slice(row * shape[1], (row + 1) * shape[1]));
}

const sphereAxes = () => ({
  xaxis: axis("φ (deg)", { range: [0, 360], dtick: 45, showgrid: false, ticks: "outside" }),
  yaxis: axis("θ (deg)", { range: [182, -2], dtick: 30, showgrid: false, ticks: "outside" }),
});

/** As `dots`, over frequency. No line joins one band to the next. */
function overBands(x, y, ...style) {
  const broken = (values) => values.flatMap((value, i) => (data.bandStarts.includes(i) ? [null, value] : [value]));
  return dots(broken(x), broken(y), ...style);
}

/** On paper, plots and tables are fitted to the page's width, and each list gives way to its choice. */
function layOut(onPaper) {
  if (document.documentElement.classList.contains("paper") === onPaper) return;
  document.documentElement.classList.toggle("paper", onPaper);
  for (const choice of document.querySelectorAll(".chosen")) choice.remove();
  for (const list of onPaper ? document.querySelectorAll("select") : []) {
    list.after(Object.assign(document.createElement("span"), { className: "chosen", textContent: list.selectedOptions[0]?.text }));
  }
  for (const table of document.querySelectorAll(".scroll > table")) {
    table.style.zoom = "";
    if (onPaper && table.offsetWidth > table.parentElement.offsetWidth) table.style.zoom = (0.97 * table.parentElement.offsetWidth) / table.offsetWidth;
  }
  dispatchEvent(new Event("layout"));
  for (const drawn of document.querySelectorAll(".js-plotly-plot")) {
    if (drawn.offsetParent) Plotly.relayout(drawn, { autosize: true, width: null, height: null, "font.size": fontSize() });
  }
}

// While it prints, a browser reports the media as screen and as print in turn.
let isPrinting = false;
for (const event of ["beforeprint", "afterprint"]) {
  addEventListener(event, () => {
    isPrinting = event === "beforeprint";
    layOut(isPrinting);
  });
}
matchMedia("print").addEventListener("change", ({ matches }) => layOut(isPrinting || matches));
