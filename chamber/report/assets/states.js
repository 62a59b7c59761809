const { summary, patterns } = data, states = summary[data.kind];

const COLUMNS = [
  ["realised_gain_dbi", "Realised gain (dBi)", 2], ["directivity_dbi", "Directivity (dBi)", 2],
  ["total_efficiency_db", "Efficiency (dB)", 2], ["relative_power_db", "Power against the strongest (dB)", 2],
  ["mean_effective_gain_db", "Mean effective gain (dB)", 2], ["loss_db", "Loss against the best (dB)", 2],
  ["peak_theta_deg", "Peak θ (deg)", 1], ["peak_phi_deg", "Peak φ (deg)", 1], ["pointing_error_deg", "From its aim (deg)", 2],
  ["estimated_error_db", "Estimated error (dB)", 1], ["true_error_db", "True error (dB)", 1],
];

const colour = (i, count = states.length) => `hsl(${(210 + (360 * i) / count) % 360}, 65%, 42%)`;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function showTable(rows) {
  const columns = COLUMNS.filter(([key]) => rows.some((row) => typeof row[key] === "number"));
  const link = ({ name, folder }) => element("a", { href: `${encodeURI(folder)}/report.html` }, name);
  byId("states").replaceChildren(
    element("tr", {}, ...["Name", ...columns.map(([, title]) => title)].map((title) => element("th", {}, title))),
    ...rows.map((row, i) => element("tr", {}, element("td", {}, link(states[i])),
      ...columns.map(([key, , digits]) => element("td", {}, row[key]?.toFixed(digits).replace(/^-(0\.0*)$/, "$1") ?? "none")))));
}

function showBest(pattern, rows) {
  const z = unpack(pattern.best), zmax = Math.ceil(greatest(z));
  plot("best", [
    { type: "heatmap", x: data.phi, y: data.theta, z, zmax, zmin: zmax - 20, zsmooth: "best", colorscale: "Viridis", colorbar: colorbar("dBi"), name: "" },
    {
      x: rows.map((row) => row.peak_phi_deg), y: rows.map((row) => row.peak_theta_deg), text: states.map(({ name }) => name),
      mode: "markers", hoverinfo: "text", cliponaxis: false, marker: { color: "white", line: { color: "black", width: 1 } },
    },
  ], { ...sphereAxes(), showlegend: false });
  const levels = unpack(pattern.coverage);
  plot("coverage", [line(levels, counting(levels.length), "", BLUE)], {
    xaxis: axis("dBi", { range: [Math.max(levels[0], zmax - 50) - 1, zmax + 1] }), yaxis: axis("% of the sphere", { range: [0, 101] }),
  });
}

function showCuts(pattern) {
  const plane = byId("plane").value, cuts = unpack(pattern.cuts[plane]), top = 5 * Math.ceil(greatest(cuts) / 5 + 0.2);
  plot("cuts", cuts.map((cut, i) => line(data.angles, cut, states[i].name, colour(i))), {
    xaxis: axis(plane === "xoy" ? "φ (deg)" : `θ, towards +${plane[0]} (deg)`, { range: [-180, 180], dtick: 30 }),
    yaxis: axis("dBi", { range: [top - 40, top] }), showlegend: states.length <= 32,
  });
}

/** The correlations, as one list over frequency for each pair of ports. */
function byPair() {
  const count = summary.results.length, all = summary.correlation ?? [];
  return counting(all.length / count).map((pair) => all.slice(pair * count, (pair + 1) * count));
}

function showMatrix(index) {
  const names = states.map(({ name }) => name), z = names.slice(1).map(() => names.slice(1).map(() => null));
  for (const { ports, ecc } of byPair().map((pair) => pair[index])) z[names.indexOf(ports[1]) - 1][names.indexOf(ports[0])] = ecc;
  const named = { type: "category", showgrid: false, automargin: true };
  plot("matrix", [{
    type: "heatmap", x: names.slice(0, -1), y: names.slice(1), z, zmin: 0, zmax: 1, hoverongaps: false, xgap: 2, ygap: 2, name: "",
    colorscale: [[0, "#e2eef9"], [1, RED]], colorbar: colorbar("ECC"), texttemplate: names.length <= 10 ? "%{z:.3f}" : "",
  }], { xaxis: named, yaxis: { ...named, autorange: "reversed" } });
}

function showBands() {
  const frequencies = summary.results.map(gigahertz), xaxis = axis("frequency (GHz)");
  const each = (key) => states.map(({ name, results }, i) => overBands(frequencies, results.map((row) => row[key]), name, colour(i)));
  plot("band-peak", each(`${summary.coverage_of}_dbi`), { xaxis, yaxis: axis("dBi") });
  plot("band-meg", each("mean_effective_gain_db"), { xaxis, yaxis: axis("dB") });
  const pairs = byPair().map((pair) => [pair[0].ports.join(" and "), pair.map(({ ecc }) => ecc)]);
  const highest = pairs.sort(([, a], [, b]) => greatest(b) - greatest(a)).slice(0, 10);
  plot("band-correlation", highest.map(([name, ecc], i) => overBands(frequencies, ecc, name, colour(i, highest.length))), {
    xaxis, yaxis: axis("ECC", { rangemode: "tozero" }), showlegend: true,
  });
}

function showSelected() {
  const pattern = patterns[byId("frequency").selectedIndex], rows = states.map(({ results }) => results[pattern.index]);
  showTable(rows);
  showBest(pattern, rows);
  showCuts(pattern);
  showMatrix(pattern.index);
}

byId("frequency").append(...patterns.map(({ index }) => new Option(`${gigahertz(summary.results[index])} GHz`)));
byId("frequency").selectedIndex = Math.floor(patterns.length / 2);
for (const id of ["frequency", "plane"]) byId(id).addEventListener("change", showSelected);
showSelected();
showBands();
