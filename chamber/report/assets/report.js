const RANGE_DB = 40;
const SPEED_OF_LIGHT = 299792458;

function showFigures(f) {
  const show = (value, unit, digits = 1) => (value === null ? "none" : value.toFixed(digits) + unit);
  const caveat = (key, otherwise) => (f.extrapolated_figures.includes(key) ? `${otherwise}; extrapolated or assumed` : otherwise);
  const span = (key, digits = 1) => f.intervals[key]?.map((end) => (Math.abs(end) > 200 ? "any" : end.toFixed(digits))).join(" to ");
  const within = (...spans) => (spans.some(Boolean) ? `95 %: ${spans.map((one) => one ?? "none").join(" × ")}` : "");
  const marked = ["beamwidth_e_deg", "beamwidth_h_deg"].find((key) => f.extrapolated_figures.includes(key));
  const hand = { linear: "linear", right: "right-hand", left: "left-hand" }[f.polarisation] ?? "one polarisation is missing";
  const tiles = [
    ["Directivity", show(f.directivity_dbi, " dBi", 2), caveat("directivity_dbi", `at θ ${show(f.peak_theta_deg, "°")}, φ ${show(f.peak_phi_deg, "°")}`), within(span("directivity_dbi", 2))],
    ["Estimated error", show(f.estimated_error_db, " dB"), `${show(f.estimated_error_measured_db, " dB")} where measured`,
      "estimated_error_region_db" in f ? `${show(f.estimated_error_region_db, " dB")} in the target's region` : ""],
    ["Beamwidth", `${show(f.beamwidth_e_deg, "°", 1)} × ${show(f.beamwidth_h_deg, "°", 1)}`, caveat(marked, "E plane × H plane"), within(span("beamwidth_e_deg"), span("beamwidth_h_deg"))],
    ["Side-lobe level", show(f.side_lobe_level_db, " dB"), caveat("side_lobe_level_db", "highest anywhere"), within(span("side_lobe_level_db"))],
    ["Front to back", show(f.front_to_back_db, " dB"), caveat("front_to_back_db", "opposite the peak"), within(span("front_to_back_db"))],
    ["Axial ratio", (f.axial_ratio_db >= 60 ? "≥ " : "") + show(f.axial_ratio_db, " dB"), hand, within(span("axial_ratio_db"))],
    ["Phase centre (mm)", f.phase_centre_m.map((value) => Math.round(1e3 * value)).join(", "), `${show(f.phase_ripple_deg, "°")} RMS left in the beam`,
      f.intervals.phase_centre_m ? `95 %: ± ${f.intervals.phase_centre_m.map(([low, high]) => (500 * (high - low)).toFixed(1)).join(", ")}` : ""],
  ];
  if ("true_error_db" in f) {
    tiles.splice(2, 0, ["True error", show(f.true_error_db, " dB"), `${show(f.true_peak_error_db, " dB")} at worst`,
      "true_error_region_db" in f ? `${show(f.true_error_region_db, " dB")} in the target's region` : ""]);
  }
  if ("realised_gain_dbi" in f) {
    const percent = (level) => show(level === null ? null : 100 * 10 ** (level / 10), " %"), matched = "gain_dbi" in f;
    tiles.splice(1, 0,
      ["Realised gain", show(f.realised_gain_dbi, " dBi", 2), matched ? `${show(f.gain_dbi, " dBi", 2)} if matched` : "mismatch included", within(span("realised_gain_dbi", 2))],
      ["Total efficiency", percent(f.total_efficiency_db), caveat("total_efficiency_db", matched ? `${percent(f.radiation_efficiency_db)} if matched` : show(f.total_efficiency_db, " dB", 2)),
        within(f.intervals.total_efficiency_db?.map(percent).join(" to "))],
      ...("eirp_dbm" in f ? [["EIRP", show(f.eirp_dbm, " dBm", 2), caveat("trp_dbm", `${show(f.trp_dbm, " dBm", 2)} radiated in all`), within(span("eirp_dbm", 2))]] : []));
  }
  byId("figures").replaceChildren(...tiles.map((texts) => {
    const tile = document.createElement("div");
    ["label", "value", "detail", "detail"].forEach((className, i) => {
      if (texts[i]) tile.append(Object.assign(document.createElement("span"), { className, textContent: texts[i] }));
    });
    return tile;
  }));
}

function showPattern(pattern) {
  const level = unpack(pattern.level), extrapolated = unpack(data.extrapolated);
  const top = greatest(level), floor = top - RANGE_DB, radian = Math.PI / 180;
  const coordinate = (along) => level.map((row, i) => row.map((value, j) =>
    (Math.max(value - floor, 0) / RANGE_DB) * along(data.theta[i] * radian, data.phi[j] * radian)));
  // The lowest 2 % of the colour scale is grey, and only extrapolated directions reach it.
  const grey = floor - 0.02 * RANGE_DB;
  const colours = ["#30328f", "#2380c4", "#2bb596", "#b7d040", "#f7b32b", "#d93a21"];
  const surface = {
    type: "surface",
    x: coordinate((theta, phi) => Math.sin(theta) * Math.cos(phi)),
    y: coordinate((theta, phi) => Math.sin(theta) * Math.sin(phi)),
    z: coordinate((theta) => Math.cos(theta)),
    surfacecolor: level.map((row, i) => row.map((value, j) => (extrapolated[i][j] ? grey : Math.max(value, floor)))),
    text: level.map((row, i) => row.map((value, j) => `θ ${data.theta[i]}°, φ ${data.phi[j]}°: ${value.toFixed(1)} ${data.unit}`)),
    hoverinfo: "text", cmin: grey, cmax: top, colorbar: colorbar(data.unit),
    colorscale: [[0, "#aab2bb"], ...colours.map((colour, i) => [0.019 + (0.981 * i) / 5, colour])],
    lighting: { ambient: 0.85, diffuse: 0.35 },
  };
  const arrows = [..."xyz"].map((name) => ({
    type: "scatter3d", mode: "lines+text", text: ["", name], line: { color: GREY, width: 3 }, hoverinfo: "skip",
    x: [0, 0], y: [0, 0], z: [0, 0], [name]: [0, 1.1],
  }));
  const hidden = { visible: false, range: [-1.15, 1.15] };
  plot("pattern", [surface, ...arrows], {
    margin: { l: 0, r: 0, t: 0, b: 0 }, showlegend: false, uirevision: "camera",
    scene: { xaxis: hidden, yaxis: hidden, zaxis: hidden, aspectmode: "cube", camera: { eye: { x: 0.95, y: 0.75, z: 0.55 } } },
  });
}

function showError(pattern) {
  const z = unpack(pattern.error), zmax = 5 * Math.ceil(greatest(z) / 5);
  const grid = { x: data.phi, y: data.theta };
  plot("error", [
    { type: "heatmap", ...grid, z, zmax, zmin: zmax - 30, zsmooth: "best", colorscale: "Viridis", colorbar: colorbar("dB"), name: "" },
    {
      type: "contour", ...grid, z: unpack(data.extrapolated), showscale: false, showlegend: false, hoverinfo: "skip",
      contours: { coloring: "none", start: 0.5, end: 0.5, size: 1 }, line: { color: "white", dash: "dash", width: 1.5 },
    },
  ], sphereAxes());
}

/** The first and last angle of each unbroken run of marks. */
function spans(marks) {
  const starts = data.angles.filter((_, i) => marks[i] && !marks[i - 1]);
  const ends = data.angles.filter((_, i) => marks[i] && !marks[i + 1]);
  return starts.map((start, i) => [start, ends[i]]);
}

function showCuts(pattern, figures) {
  const planes = byId("planes").value === "axes"
    ? { xoz: "θ in XOZ, towards +x (deg)", yoz: "θ in YOZ, towards +y (deg)", xoy: "φ in XOY (deg)" }
    : { e: "from the peak, E plane (deg)", h: "from the peak, H plane (deg)" };
  const components = byId("basis").value === "linear"
    ? [[0, "co-polar", BLUE], [1, "cross-polar", ORANGE]]
    : [[2, "right-hand", BLUE], [3, "left-hand", ORANGE]];
  const top = 5 * Math.ceil((figures.directivity_dbi ?? 0) / 5 + 0.2);
  const layout = {
    grid: { rows: 1, columns: Object.keys(planes).length, xgap: 0.08 },
    yaxis: axis(data.unit, { range: [top - 80, top] }), shapes: [],
  };
  const traces = Object.entries(planes).flatMap(([name, title], column) => {
    const cut = pattern.cuts[name], levels = unpack(cut.components), estimated = unpack(cut.estimated);
    const suffix = column ? column + 1 : "", xaxis = `x${suffix}`;
    const curve = (y, label, style) => ({ ...line(data.angles, y, label), line: style, xaxis, legendgroup: label, showlegend: !column });
    const edge = (level, sign) => level.map((value, i) =>
      20 * Math.log10(Math.max(10 ** (value / 20) + 2 * sign * 10 ** (estimated[i] / 20), 1e-9)));
    layout[`xaxis${suffix}`] = axis(title, { range: [-180, 180], dtick: 60 });
    layout.shapes.push(...spans(unpack(cut.extrapolated)).map(([x0, x1]) => (
      { type: "rect", xref: xaxis, yref: "paper", x0, x1, y0: 0, y1: 1, fillcolor: "#0002", line: { width: 0 }, layer: "below" })));
    return [
      ...components.flatMap(([row, label, color]) => {
        const band = (sign) => ({ ...curve(edge(levels[row], sign), label, { width: 0 }), showlegend: false, hoverinfo: "skip" });
        return [band(-1), { ...band(1), fill: "tonexty", fillcolor: `${color}40` }, curve(levels[row], label, { color, width: 1.6 })];
      }),
      curve(estimated, "estimated error", { color: GREY, dash: "dot", width: 1.2 }),
      ...(cut.error ? [curve(unpack(cut.error), "true error", { color: RED, width: 1 })] : []),
    ];
  });
  plot("cuts", traces, layout);
}

function showModes(pattern, figures) {
  const degrees = unpack(pattern.degrees), order = degrees.length;
  const edge = (2 * Math.PI * figures.frequency_hz * data.minSphere) / SPEED_OF_LIGHT;
  plot("degrees", [dots(counting(order, 1), degrees, "", BLUE)], {
    xaxis: axis("degree n"), yaxis: axis("share of the power (dB)", { range: [-100, 2] }),
    shapes: [{ type: "line", x0: edge, x1: edge, yref: "paper", y0: 0, y1: 1, line: { color: GREY, dash: "dash", width: 1 } }],
  });
  const size = Math.ceil(order / pattern.spectrum.shape[0]);
  const z = unpack(pattern.spectrum).map((row, n) => row.map((value, m) => (Math.abs(size * m - order) <= size * n + 1 ? value : null)));
  plot("spectrum", [{ type: "heatmap", z, x0: -order, y0: 1, dx: size, dy: size, zmin: -80, zmax: 0, colorscale: "Viridis", colorbar: colorbar("dB"), name: "" }], {
    xaxis: axis("order m", { showgrid: false }), yaxis: axis("degree n", { showgrid: false }),
  });
  const history = unpack(pattern.history);
  plot("history", [line(counting(history.length, 1), history, "", BLUE)], { xaxis: axis("iteration"), yaxis: axis("change (dB)") });
}

function showSamples({ path, theta, phi, batch, score, cluster, alpha, lCurve, map, edges }) {
  const describe = (i) => [
    `θ ${theta[i]}°, φ ${phi[i]}°`, batch && `batch ${batch[i] + 1}`, score && `G = ${score[i]}, cluster ${cluster[i] + 1}`,
  ].filter(Boolean).join("<br>");
  const points = {
    x: phi, y: theta, mode: "markers", text: theta.map((_, i) => describe(i)), hoverinfo: "text", cliponaxis: false,
    marker: { size: theta.length > 1000 ? 3 : 6, color: batch ? batch.map((b) => (b ? "#1c2733" : "white")) : "#1c2733", line: { color: "#1c2733", width: 1 } },
  };
  const cells = !map ? [] : [
    { type: "heatmap", z: unpack(map), x0: 0.5, y0: 0.5, colorscale: [[0, "#f4f8fc"], [1, "#4b95d1"]], colorbar: colorbar("score"), hoverinfo: "skip" },
    { x: edges.phi, y: edges.theta, mode: "lines", line: { color: "#7d8b99", width: 0.6 }, hoverinfo: "skip" },
  ];
  const lines = !path ? [] : [{ x: path.phi, y: path.theta, mode: "lines", line: { color: BLUE, width: 1 }, hoverinfo: "skip" }];
  plot("samples", [...cells, ...lines, points], { ...sphereAxes(), showlegend: false });
  if (!lCurve) return;
  const elbow = { x: [alpha.length], y: [lCurve[alpha.length - 1]], name: "elbow", mode: "markers", marker: { color: ORANGE, size: 13 } };
  plot("l-curve", [dots(counting(lCurve.length, 1), lCurve, "clustering error", BLUE), elbow], {
    xaxis: axis("clusters k", { dtick: 1 }), yaxis: axis("clustering error"),
  });
}

/** Estimated and, if there is one, true error, for rows that hold them. */
function showErrors(id, rows, x, title, more = {}, curve = dots) {
  const curves = [["estimated_error_db", "estimated", GREY], ["true_error_db", "true", RED]]
    .filter(([key]) => rows.some((row) => typeof row[key] === "number"))
    .map(([key, name, color]) => curve(x, rows.map((row) => row[key]), name, color, more));
  if (data.target !== null) curves.push(line([x[0], x.at(-1)], [data.target, data.target], "target", BLUE));
  plot(id, curves, { xaxis: axis(title), yaxis: axis("RMS error (dB)"), showlegend: true });
}

/** Those of some figures that the result has, over frequency. */
function showBand(id, unit, names) {
  const curves = Object.entries(names).filter(([key]) => key in data.figures[0]).map(([key, name], i) =>
    overBands(data.figures.map(gigahertz), data.figures.map((f) => f[key]), name, [BLUE, ORANGE, GREY][i]));
  plot(id, curves, { xaxis: axis("frequency (GHz)"), yaxis: axis(unit) });
}

function showDrift({ time_s, gain_db, phase_deg }) {
  plot("drift", [dots(time_s, phase_deg, "phase", BLUE), dots(time_s, gain_db, "gain", ORANGE, { yaxis: "y2" })], {
    xaxis: axis("chamber time (s)"), yaxis: axis("deg"), yaxis2: axis("dB", { overlaying: "y", side: "right", showgrid: false, automargin: true, tickmode: "auto" }),
  });
}

function showSelected() {
  const pattern = data.patterns[byId("frequency").selectedIndex], figures = data.figures[pattern.index];
  showFigures(figures);
  for (const show of [showCuts, showError, showModes, showPattern]) show(pattern, figures);
}

const { figures, milestones, patterns } = data;
byId("frequency").append(...patterns.map(({ index }) => new Option(`${gigahertz(figures[index])} GHz`)));
byId("frequency").selectedIndex = Math.floor(patterns.length / 2);
if ((figures[patterns[0].index].axial_ratio_db ?? 60) < 6) byId("basis").value = "circular";
for (const id of ["frequency", "planes", "basis"]) byId(id).addEventListener("change", showSelected);

showSelected();
showSamples(data.samples);
showErrors("milestones", milestones, milestones.map((m) => m.chamber_time_s), "chamber time (s)", { text: milestones.map((m) => `${m.points} points`) });
showErrors("band-error", figures, figures.map(gigahertz), "frequency (GHz)", {}, overBands);
showBand("band-directivity", "dBi", { directivity_dbi: "directivity", realised_gain_dbi: "realised gain", gain_dbi: "gain" });
showBand("band-efficiency", "dB", { total_efficiency_db: "total", radiation_efficiency_db: "radiation", mismatch_loss_db: "mismatch loss" });
showBand("band-power", "dBm", { eirp_dbm: "EIRP", trp_dbm: "total radiated power" });
if (data.drift) showDrift(data.drift);
