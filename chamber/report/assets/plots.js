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

