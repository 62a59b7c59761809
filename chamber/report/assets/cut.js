const { cut } = data, isAlone = data.antennas.length === 1;
const fixedKind = cut.along === "phi" ? "theta" : "phi", PLANE = { kind: fixedKind, angle: cut[`${fixedKind}_deg`] };
const onlyComponent = cut.polarisations.length === 1 ? cut.polarisations[0] : undefined;
const PHASE_RANGE_DB = 40;

function antennaAt(number) {
  const { name, coPolar } = data.antennas[number], pattern = data.patterns[chosenIndex()].totals[number];
  const terms = unpackComplex(pattern.field), path = pathOf(PLANE), fieldAt = (angle) => seriesAt(terms, angle);
  return {
    name, coPolar, pattern, fieldAt, onlyComponent, colour: colourOf(number, data.antennas.length), degree: (terms.length / 4 - 1) / 2,
    markers: { peak: pattern.figures.peak_angle_deg, sideLobe: pattern.figures.side_lobe_angle_deg },
    levelOf: (component) => (angle) => (onlyComponent && component !== onlyComponent ? NaN : decibels(MAGNITUDES[component](fieldAt(angle), path(angle)[1] - coPolar))),
  };
}

function measuredCut() {
  const chosen = byId("state")?.value ?? "all";
  const antennas = (chosen === "all" ? counting(data.antennas.length) : [+chosen]).map(antennaAt);
  const peak = antennas[0].pattern.peaks[byId("quantity").value];
  const points = data.points && { angles: data.points.angles, levels: unpack(data.points.levels)[chosenIndex()].map((level) => level + peak) };
  return { ...antennaCurves(antennas, PLANE), degree: antennas[0].degree, start: cut.start_deg, stop: cut.stop_deg, points };
}

function showPhase({ fieldAt, levelOf, degree }) {
  const steps = Math.max(8 * degree, 360), span = cut.stop_deg - cut.start_deg;
  const x = counting(steps + 1).map((i) => cut.start_deg + (span * i) / steps);
  plot("phase", cut.polarisations.map((name, i) => {
    const level = levelOf(name), part = name === "theta" ? 0 : 2;
    const phase = (field) => Math.atan2(field[part + 1], field[part]) / RADIAN;
    const y = x.map((angle) => (level(angle) < -PHASE_RANGE_DB ? null : phase(fieldAt(angle))));
    return { x, y, name, mode: "markers", marker: { color: FIRST_COLOURS[i], size: 3 } };
  }), {
    xaxis: axis(`${SYMBOLS[cut.along]} (deg)`, { range: [cut.start_deg, cut.stop_deg], ...(span > 200 ? { dtick: 30 } : {}) }),
    yaxis: axis("Phase (deg)", { range: [-185, 185], dtick: 90 }), showlegend: true,
  });
}

function showFigures(f) {
  const known = (key, ...texts) => Number.isFinite(f[key]) && texts;
  showTiles([
    known("realised_gain_dbi", "Realised gain", fixed(f.realised_gain_dbi, 2, " dBi"), "at the peak of the cut"),
    known("front_to_back_db", "Front-to-back", fixed(f.front_to_back_db, 1, " dB"), `back lobe: ${fixed(f.back_lobe_level_db, 1, " dB")}`),
    ["In the far field", f.is_far_field ? "yes" : "no", `it begins at ${+f.far_field_distance_m.toPrecision(3)} m`],
    known("misfit_db", "Scatter about the cut", fixed(f.misfit_db, 1, " dB"), "RMS, against the peak"),
    known("true_error_db", "True error", fixed(f.true_error_db, 1, " dB"), "against the far field"),
  ].filter(Boolean));
}

const bases = onlyComponent ? [[onlyComponent, `Only ${onlyComponent}`]] : Object.entries(data.bases).map(([key, { title }]) => [key, title]);
fillList(byId("basis"), bases, isAlone ? "theta_phi" : "total");
fillList(byId("quantity"), data.quantities);
if (byId("state")) fillList(byId("state"), [["all", "All"], ...data.antennas.map(({ name }, i) => [i, name])]);
const showCuts = cutPanels([PLANE], measuredCut, [], 40);
followChoices(() => {
  showCuts();
  if (!data.points) return;
  const antenna = antennaAt(0);
  showFigures(antenna.pattern.figures);
  showPhase(antenna);
});
