// An overlay's cuts, and the differences along the cut and over the sphere.

const DIFFERENCES = {
  level: { title: "Difference in level", unit: "dB", reach: [0.5, 30], note: "The pattern's level less the reference's.", blank: ", or both lie 40 dB below the peak" },
  error: { title: "Pattern error", unit: "dB", note: "The error of the complex field, against the reference's peak.", blank: "" },
  phase: { title: "Difference in phase", unit: "deg", reach: [5, 180], note: "The pattern's phase less the reference's.", blank: ", or one lies 40 dB below the peak" },
};

const valuesOf = (packed) => unpack(packed).map((value) => (value === data.noValue ? NaN : value));
const known = (values) => values.filter(Number.isFinite);
const quantileOf = (values, share) => known(values).sort((a, b) => a - b)[Math.floor(share * known(values).length)] ?? 0;
const topOf = (levels) => 5 * Math.ceil(greatest([-200, ...known(levels)]) / 5 + 0.02);
const chosenPlane = () => data.planes[byId("plane").value];
const angleAxis = (more) => axis(`${chosenPlane().axis} (deg)`, { range: [-180, 180], dtick: 60, ticks: "outside", tickcolor: GRID, ...more });

/** That of a difference is about zero, and holds all but the spikes beside nulls. */
function rangeOf(values, { reach: [least, most] = [] }) {
  if (!least) return [Math.max(Math.min(quantileOf(values, 0.5) - 10, topOf(values) - 30), topOf(values) - 60), topOf(values)];
  const reach = +Math.min(Math.max(1.15 * quantileOf(values.map(Math.abs), 0.95), least), most).toPrecision(2);
  return [-reach, reach];
}

/** Of each pattern and each chosen component that it has, in the chosen plane. */
function curvesOfCut() {
  const { components } = data.bases[byId("basis").value];
  return shownPatterns().flatMap((pattern, i) => components.flatMap(([component, title], order) => {
    const cut = pattern?.cuts[byId("plane").value];
    if (!cut?.levels[component]) return [];
    return [{
      i, cut, component, values: valuesOf(cut.levels[component]), measured: unpack(cut.measured),
      name: patterns[i].name + (components.length > 1 ? `, ${title}` : ""),
      line: { color: colourOfPattern(i), dash: order ? "dash" : "solid", width: i === REFERENCE ? 1.3 : 2.4 },
    }];
  }));
}

/** Calls `draw` with the measured part of a curve, and with the whole of it in a faint style. */
function drawInParts({ name, line, values, measured }, draw) {
  draw(values.map((value, k) => (measured[k] ? value : NaN)), { name, line });
  if (values.some((value, k) => Number.isFinite(value) && !measured[k])) draw(values, { legendgroup: name, line, opacity: 0.35 });
}

/** A narrow beam opens on its first side lobes. */
function angleRange(curves) {
  const { values } = curves.findLast(({ values }) => known(values).length) ?? { values: [] };
  const peak = greatest([-200, ...known(values)]), middle = data.angles[values.indexOf(peak)];
  const width = values.filter((value) => value > peak - 3).length * (data.angles[1] - data.angles[0]);
  const reach = width > 0 && width < 8 ? 8 * Math.ceil(width) : 180;
  return reach < 180 ? { range: [middle - reach, middle + reach], dtick: null } : {};
}

function showCut() {
  const curves = curvesOfCut(), plane = chosenPlane(), top = topOf(curves.flatMap(({ values }) => values));
  const traces = new CutTraces(top - byId("range").value, top);
  const levels = { range: [traces.bottom, top], dtick: top - traces.bottom > 25 ? 10 : 5, tick0: 0 };
  const isNarrow = byId("cut").offsetWidth < 560, span = angleRange(curves);
  for (const curve of curves) drawInParts(curve, (values, style) => traces.both(data.angles, values, style));
  plotNamed("cut", traces.all, {
    margin: { l: 50, r: 14, t: 1.8 * fontSize(), b: 4 * fontSize() },
    xaxis: angleAxis({ domain: [isNarrow ? 0 : 0.45, 1], ...span }),
    yaxis: axis(data.quantity, { domain: [0, isNarrow ? 0.45 : 1], ...levels, ticks: "outside", tickcolor: GRID }),
    polar: {
      domain: isNarrow ? { y: [0.55, 1] } : { x: [0, 0.33] },
      radialaxis: { ...levels, angle: 105, tickangle: 105, tickfont: { size: fontSize() - 2, color: GREY }, showline: false, ticks: "", gridcolor: GRID },
      angularaxis: angularAxis(plane.axis === "phi"),
    },
  });
  byId("cut-title").textContent = `${plane.title} at ${chosenText("frequency")}: ${data.quantity}, ${chosenText("basis")}`;
  const lacking = patterns.filter((_, i) => !curves.some((curve) => curve.i === i && known(curve.values).length));
  byId("lacking").textContent = lacking.map(({ name }) => `${name} has no such curve.`).join(" ");
  showAlongCut(curves, traces.bottom, span);
}

/** Of what was fitted, only a rotation changes a level. */
function fitNote({ alignment }, kind) {
  const fitted = alignment?.fitted.filter((name) => kind !== "level" || name === "rotation");
  return stageTitle(alignment?.rotation_deg || fitted?.length ? { ...alignment, fitted } : null);
}

/** Levels differ by component. The error and the phase are those of the whole field. */
function differenceOf(curve, curves, kind, bottom) {
  const other = curves.find(({ i, component }) => i === REFERENCE && component === curve.component);
  if (curve.i === REFERENCE || !other) return [];
  const measured = curve.measured.map((is, k) => is && other.measured[k]);
  if (kind === "level") {
    return { ...curve, measured, values: curve.values.map((level, k) => (Math.max(level, other.values[k]) > bottom ? level - other.values[k] : NaN)) };
  }
  const isFirst = curve === curves.find(({ i }) => i === curve.i);
  return isFirst && curve.cut[kind] ? { ...curve, measured, name: patterns[curve.i].name, values: valuesOf(curve.cut[kind]) } : [];
}

function showAlongCut(curves, bottom, span) {
  const kind = byId("difference").value, { title, unit, note } = DIFFERENCES[kind];
  const differences = curves.flatMap((curve) => differenceOf(curve, curves, kind, bottom)), traces = new CutTraces();
  const range = rangeOf(differences.flatMap(({ values }) => values), DIFFERENCES[kind]);
  for (const curve of differences) drawInParts(curve, (values, style) => traces.rectangular(data.angles, values, style));
  plotNamed("along", traces.all, {
    xaxis: angleAxis(span),
    yaxis: axis(`${title} (${unit})`, { range, zeroline: true, zerolinecolor: PALE }),
  });
  byId("along-title").textContent = `${title} along the cut`;
  const fits = comparisons.map((comparison) => fitNote(comparison, kind));
  const how = new Set(fits).size > 1 ? comparisons.map(({ name }, i) => `${name} ${fits[i]}`).join("; ") : fits[0];
  byId("along-note").textContent = `${note} Compared: ${how}.`;
}

function showMap() {
  const kind = byId("difference").value, { title, unit, reach, blank } = DIFFERENCES[kind], index = byId("mapped").value;
  const packed = shownPatterns()[index]?.map[kind], values = packed ? valuesOf(packed) : [];
  const z = data.theta.map((_, row) => values.slice(row * data.phi.length, (row + 1) * data.phi.length));
  const [zmin, zmax] = rangeOf(values, DIFFERENCES[kind]), colorscale = reach ? [[0, BLUE], [0.5, "white"], [1, RED]] : LEVEL_SCALE;
  plot("map", [{ type: "heatmap", x: data.phi, y: data.theta, z, zmin, zmax, colorscale, colorbar: colorbar(unit), name: "", hoverongaps: false }], {
    ...sphereAxes(), plot_bgcolor: "#d5d9de", margin: { l: 56, r: 12, t: 20, b: 48 },
  });
  byId("map-title").textContent = `${title} over the sphere: ${comparisons[index].name}`;
  byId("map-note").textContent = `Total field, ${fitNote(comparisons[index], kind)}. Grey: one of the two has no value${blank}.`;
}
