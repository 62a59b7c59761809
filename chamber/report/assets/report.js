const ERROR_RANGE_DB = 30;

function showFigures(f, efficiencyInterval) {
  const star = (key) => (f.extrapolated_figures.includes(key) ? "*" : "");
  const figure = (key, digits, unit) => star(key) + fixed(f[key], digits, unit);
  const percent = (key) => star(key) + fixed(f[key] === null ? null : 100 * 10 ** (f[key] / 10), 1, " %");
  const ifKnown = (key, text) => (Number.isFinite(f[key]) ? text : "");
  const hand = { linear: "Linear", right: "Right-hand", left: "Left-hand" }[f.polarisation] ?? "not known";
  const centre = f.intervals.phase_centre_m?.map(([low, high]) => fixed(500 * (high - low), 1));
  showTiles([
    "realised_gain_dbi" in f && ["Realised gain", figure("realised_gain_dbi", 2, " dBi"), ifKnown("gain_dbi", `${figure("gain_dbi", 2, " dBi")} if matched`),
      ifKnown("mismatch_loss_db", `mismatch loss ${figure("mismatch_loss_db", 2, " dB")}`)],
    "total_efficiency_db" in f && ["Total efficiency", percent("total_efficiency_db"), ifKnown("radiation_efficiency_db", `${percent("radiation_efficiency_db")} if matched`),
      efficiencyInterval],
    "eirp_dbm" in f && ["Peak EIRP", figure("eirp_dbm", 2, " dBm"), `TRP ${figure("trp_dbm", 2, " dBm")}`],
    ["Directivity", figure("directivity_dbi", 2, " dBi"), `at θ ${fixed(f.peak_theta_deg, 1, "°")}, φ ${fixed(f.peak_phi_deg, 1, "°")}`],
    ["Polarisation", hand, ifKnown("axial_ratio_db", `axial ratio ${f.axial_ratio_db >= 60 ? "≥ " : ""}${figure("axial_ratio_db", 1, " dB")} at the peak`)],
    ["Phase centre (mm)", f.phase_centre_m.map((value) => fixed(1e3 * value, 0)).join(", "), centre && `95 %: ± ${centre.join(", ")}`,
      `phase ripple ${fixed(f.phase_ripple_deg, 1, "°")} RMS`],
    ["Estimated error", fixed(f.estimated_error_db, 1, " dB"), `${fixed(f.estimated_error_measured_db, 1, " dB")} where measured`,
      ifKnown("estimated_error_region_db", `${fixed(f.estimated_error_region_db, 1, " dB")} in the target's region`)],
    "true_error_db" in f && ["True error", fixed(f.true_error_db, 1, " dB"), `${fixed(f.true_peak_error_db, 1, " dB")} at worst`,
      ifKnown("true_error_region_db", `${fixed(f.true_error_region_db, 1, " dB")} in the target's region`)],
  ].filter(Boolean));
}

/** The estimated error and, for a dry run, the true one, on one scale. */
function showErrorMaps(antenna) {
  const theta = counting(91).map((i) => 2 * i), phi = counting(181).map((i) => 2 * i);
  const estimated = { theta, phi, levels: theta.map((down) => phi.map((round) => antenna.errorDb(down, round))) };
  const maps = Object.entries({ error: estimated, ...(antenna.trueError ? { "true-error": levelMap(antenna.trueError, "total", antenna) } : {}) });
  const top = 5 * Math.ceil(Math.max(...maps.map(([, { levels }]) => greatest(levels))) / 5);
  for (const [id, map] of maps) plotMap(id, { ...map, top, bottom: top - ERROR_RANGE_DB, title: "Error against the peak (dB)" });
}

function showModes(fit, figures) {
  const degrees = unpack(fit.degrees), order = degrees.length;
  const edge = (2 * Math.PI * figures.frequency_hz * data.minSphere) / SPEED_OF_LIGHT;
  plot("degrees", [dots(counting(order, 1), degrees, "", BLUE)], {
    xaxis: axis("Degree n"), yaxis: axis("Share of the power (dB)", { range: [-100, 2] }),
    shapes: [{ type: "line", x0: edge, x1: edge, yref: "paper", y0: 0, y1: 1, line: { color: GREY, dash: "dash", width: 1 } }],
  });
  const size = Math.ceil(order / fit.spectrum.shape[0]);
  const z = unpack(fit.spectrum).map((row, n) => row.map((value, m) => (Math.abs(size * m - order) <= size * n + 1 ? value : null)));
  plot("spectrum", [{ type: "heatmap", z, x0: -order, y0: 1, dx: size, dy: size, zmin: -80, zmax: 0, colorscale: LEVEL_SCALE, colorbar: levelBar("Share of the power (dB)"), name: "" }], {
    xaxis: axis("Order m", { showgrid: false }), yaxis: axis("Degree n", { showgrid: false }),
  });
  const history = unpack(fit.history);
  plot("history", [line(counting(history.length, 1), history, "", BLUE)], { xaxis: axis("Iteration"), yaxis: axis("Change (dB)") });
}

/** Estimated and, if there is one, true error, for rows that hold them. */
function showErrors(id, rows, x, xaxis, more = {}, curve = dots) {
  const curves = [["estimated_error_db", "estimated", GREY], ["true_error_db", "true", PURPLE]]
    .filter(([key]) => rows.some((row) => typeof row[key] === "number"))
    .map(([key, name, color]) => curve(x, rows.map((row) => row[key]), name, color, more));
  if (data.target !== null) curves.push(line([x[0], x.at(-1)], [data.target, data.target], "target", BLUE));
  plot(id, curves, { xaxis, yaxis: axis("RMS error (dB)"), showlegend: true });
}

function showDrift({ time_s, gain_db, phase_deg }) {
  plot("drift", [dots(time_s, phase_deg, "phase", BLUE), dots(time_s, gain_db, "gain", ORANGE, { yaxis: "y2" })], {
    xaxis: axis("Chamber time (s)"), yaxis: axis("Phase (deg)"), yaxis2: axis("Gain (dB)", { overlaying: "y", side: "right", showgrid: false, automargin: true, tickmode: "auto" }),
  });
}

const showViews = sphereViews(), { milestones } = data;
followChoices((changed) => {
  showViews(changed);
  if (changed !== "frequency") return;
  const antenna = antennaAt(0);
  showFigures(antenna.pattern.figures, data.efficiencyIntervals[chosenIndex()]);
  showErrorMaps(antenna);
  showModes(data.fits[chosenIndex()], antenna.pattern.figures);
});
showSamples(data.samples);
showErrors("milestones", milestones, milestones.map((m) => m.chamber_time_s), axis("Chamber time (s)"), { text: milestones.map((m) => `${m.points} points`) });
showErrors("band-error", data.errors, data.gigahertz, frequencyAxis(), {}, overBands);
if (data.drift) showDrift(data.drift);
