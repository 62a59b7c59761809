const PARTS = [["total", PALE, 4], ["theta", BLUE, 1.5], ["phi", ORANGE, 1.5]];
const BAND_NAMES = {
  trp_dbm: "TRP",
  nhprp_45_dbm: "NHPRP ±45°",
  nhprp_30_dbm: "NHPRP ±30°",
  nhprp_22_5_dbm: "NHPRP ±22.5°",
  upper_hemisphere_dbm: "Upper hemisphere",
  lower_hemisphere_dbm: "Lower hemisphere",
  theta_0_120_dbm: "Theta 0 to 120°",
};
const EIRP = "EIRP (dBm)", DEPTH_DB = 30;

const shown = (value, unit) => (value == null ? "–" : fixed(value, 2, ` ${unit}`));
const chosenPattern = () => data.patterns[chosenIndex()];
const levelsOf = (part) => unpack(part).map((row) => row.map((level) => (level === data.noLevel ? NaN : level)));

function showFigures(row) {
  showTiles([
    ["TRP", shown(row.trp_dbm, "dBm"), row.trp_dbm == null && "needs the whole sphere",
      row.trp_uncertainty_db != null && `±${shown(row.trp_uncertainty_db, "dB")} (95 %)`,
      row.true_trp_dbm != null && `true: ${shown(row.true_trp_dbm, "dBm")}`,
      row.stated_trp_dbm != null && `the file says ${shown(row.stated_trp_dbm, "dBm")}`],
    ["Peak EIRP", shown(row.peak_eirp_dbm, "dBm"), `read at θ ${fixed(row.peak_theta_deg, 1, "°")}, φ ${fixed(row.peak_phi_deg, 1, "°")}`],
    ["Directivity", shown(row.directivity_dbi, "dBi"), "peak EIRP over TRP"],
    ["TRP, theta polarisation", shown(row.trp_theta_dbm, "dBm"), `peak ${shown(row.peak_eirp_theta_dbm, "dBm")}`],
    ["TRP, phi polarisation", shown(row.trp_phi_dbm, "dBm"), `peak ${shown(row.peak_eirp_phi_dbm, "dBm")}`],
    ["Coverage at 50 %", shown(row.coverage_dbm?.[50], "dBm"), "half the sphere is below it"],
  ]);
  byId("loss").textContent = row.path_loss_db ? `Path loss: ${row.path_loss_db.map((db) => shown(db, "dB")).join(" and ")} (theta and phi).` : "";
  byId("bands").replaceChildren(...data.bands.map(([key, [from, to]]) => {
    const against = row[key] == null || row.trp_dbm == null ? null : row[key] - row.trp_dbm;
    return tableRow("td", [BAND_NAMES[key], `${from} to ${to}°`, shown(row[key], "dBm"), shown(against, "dB"), shown(row.sin_rule?.[key], "dBm")]);
  }));
}

function powerCut(plane) {
  const { parts, figures } = chosenPattern(), path = pathOf(plane);
  const curves = parts.map((part, i) => {
    const milliwatts = interpolated(levelsOf(part).map((row) => row.map((level) => 10 ** (level / 10))));
    const [name, colour, width] = parts.length > 1 ? PARTS[i] : ["total", BLUE, 2];
    return { name, colour, line: { width }, isMarked: !i, level: (angle) => 10 * Math.log10(milliwatts(...path(angle))) };
  });
  return { quantity: EIRP, curves, masks: [], degree: 1, highest: figures.peak_eirp_dbm };
}

function showMap() {
  const { parts, figures } = chosenPattern(), top = figures.peak_eirp_dbm;
  const z = levelsOf(parts[byId("part").selectedIndex]).map((row) => [...row, row[0]]), step = 180 / (z.length - 1);
  const marks = (x, y, marker) => ({ x, y, mode: "markers", marker, hoverinfo: "skip" });
  plot("sphere", [
    { type: "heatmap", z, dx: step, dy: step, zmin: top - DEPTH_DB, zmax: top, zsmooth: "best", colorscale: LEVEL_SCALE, colorbar: levelBar(EIRP),
      hovertemplate: "θ %{y}°, φ %{x}°: %{z} dBm<extra></extra>" },
    marks(...data.marks, { size: 3, color: INK }),
    marks([figures.peak_phi_deg], [figures.peak_theta_deg], { size: 11, symbol: "x", color: RED }),
  ], { showlegend: false, ...sphereAxes() });
}

fillList(byId("part"), data.patterns[0].parts.map((_, part) => [part, PARTS[part][0]]));
byId("part").addEventListener("change", showMap);
const showCuts = cutPanels([NAMED_PLANES.xy], powerCut, ["phi", "theta"], 40);
followChoices(() => {
  const { figures, coverage } = chosenPattern();
  showFigures(figures);
  showCuts();
  showMap();
  if (!coverage) return;
  plot("coverage", [line(unpack(coverage), data.percentiles, "", BLUE)], { xaxis: axis(EIRP), yaxis: axis("Share of the sphere (%)", { range: [0, 100] }) });
});
