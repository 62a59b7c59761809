const PARTS = [["total", GREY], ["theta", BLUE], ["phi", ORANGE]];
const BAND_NAMES = {
  trp_dbm: "TRP",
  nhprp_45_dbm: "NHPRP ±45°",
  nhprp_30_dbm: "NHPRP ±30°",
  nhprp_22_5_dbm: "NHPRP ±22.5°",
  upper_hemisphere_dbm: "Upper hemisphere",
  lower_hemisphere_dbm: "Lower hemisphere",
  theta_0_120_dbm: "Theta 0 to 120°",
};
const DEPTH_DB = 30;

const shown = (value, unit) => (value == null ? "–" : `${value.toFixed(2)} ${unit}`);
const element = (tag, className, ...children) => {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
};

function showFigures(row) {
  const trpDetail = [
    row.trp_dbm == null ? "needs the whole sphere" : "",
    row.trp_uncertainty_db == null ? "" : `±${shown(row.trp_uncertainty_db, "dB")} (95 %)`,
    row.true_trp_dbm == null ? "" : `true: ${shown(row.true_trp_dbm, "dBm")}`,
    row.stated_trp_dbm == null ? "" : `the file says ${shown(row.stated_trp_dbm, "dBm")}`,
  ];
  const tiles = [
    ["TRP", shown(row.trp_dbm, "dBm"), trpDetail.filter(Boolean).join("; ")],
    ["Peak EIRP", shown(row.peak_eirp_dbm, "dBm"), `read at θ ${row.peak_theta_deg.toFixed(1)}°, φ ${row.peak_phi_deg.toFixed(1)}°`],
    ["Directivity", shown(row.directivity_dbi, "dBi"), "peak EIRP over TRP"],
    ["TRP, theta polarisation", shown(row.trp_theta_dbm, "dBm"), `peak ${shown(row.peak_eirp_theta_dbm, "dBm")}`],
    ["TRP, phi polarisation", shown(row.trp_phi_dbm, "dBm"), `peak ${shown(row.peak_eirp_phi_dbm, "dBm")}`],
    ["Coverage at 50 %", shown(row.coverage_dbm?.[50], "dBm"), "half the sphere is below it"],
  ];
  byId("figures").replaceChildren(...tiles.map((texts) =>
    element("div", "", ...["label", "value", "detail"].map((name, i) => element("span", name, texts[i])))));
  byId("loss").textContent = row.path_loss_db ? `Path loss: ${row.path_loss_db.map((db) => shown(db, "dB")).join(" and ")} (theta and phi).` : "";
  byId("bands").replaceChildren(...data.bands.map(([key, [from, to]]) => {
    const against = row[key] == null || row.trp_dbm == null ? null : row[key] - row.trp_dbm;
    const cells = [BAND_NAMES[key], `${from} to ${to}°`, shown(row[key], "dBm"), shown(against, "dB"), shown(row.sin_rule?.[key], "dBm")];
    return element("tr", "", ...cells.map((text) => element("td", "", text)));
  }));
}

function show() {
  const drawn = data.drawn[byId("frequency").selectedIndex], row = data.results[drawn.index];
  const top = row.peak_eirp_dbm, plane = byId("plane").value;
  showFigures(row);
  const marks = (x, y, marker) => ({ x, y, mode: "markers", marker, hoverinfo: "skip" });
  plot("sphere", [
    { type: "heatmap", x: data.phi, y: data.theta, z: drawn.sphere[byId("part").selectedIndex], zmin: top - DEPTH_DB, zmax: top,
      zsmooth: "best", colorscale: "Viridis", colorbar: colorbar("dBm"), hovertemplate: "θ %{y}°, φ %{x}°: %{z} dBm<extra></extra>" },
    marks(...data.marks, { size: 3, color: "#1c2733" }),
    marks([row.peak_phi_deg], [row.peak_theta_deg], { size: 11, symbol: "x", color: RED }),
  ], { showlegend: false, ...sphereAxes() });
  plot("cut", drawn.cuts[plane].map((levels, part) => line(data.around, levels, ...PARTS[part])), {
    xaxis: axis(plane === "horizon" ? "phi (deg)" : "angle from +z (deg)", { range: [-180, 180], dtick: 45 }),
    yaxis: axis("EIRP (dBm)", { range: [top - DEPTH_DB, top + 2] }),
  });
  plot("coverage", [line(drawn.coverage, data.percentiles, "", BLUE)], { xaxis: axis("EIRP (dBm)"), yaxis: axis("% of the sphere", { range: [0, 100] }) });
}

byId("frequency").append(...data.drawn.map(({ index }) =>
  new Option(data.results[index].frequency_hz ? `${gigahertz(data.results[index])} GHz` : "not stated")));
byId("part").append(...data.drawn[0].sphere.map((_, part) => new Option(PARTS[part][0])));
for (const id of ["frequency", "part", "plane"]) byId(id).addEventListener("change", show);
show();
plot("band", [["trp_dbm", "TRP", BLUE], ["peak_eirp_dbm", "peak EIRP", ORANGE]].map(([key, ...look]) =>
  overBands(data.results.map(gigahertz), data.results.map((row) => row[key]), ...look)), { xaxis: axis("frequency (GHz)"), yaxis: axis("dBm") });
