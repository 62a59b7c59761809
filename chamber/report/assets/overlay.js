{
const { summary, angles } = data, { patterns, comparisons } = summary;
const COLOURS = [BLUE, ORANGE, "#2a8c55", RED, "#7a52b3", "#1aa3b8", "#8c6239"];
const colourOf = (i) => (i < comparisons.length ? COLOURS[i] : "#1c2733");

const DIFFERENCES = {
  level: { title: "Difference in level", unit: "dB", least: 0.5, note: "The pattern's level less the reference's." },
  error: { title: "Pattern error", unit: "dB", note: "The error of the complex field, against the reference's peak." },
  phase: { title: "Difference in phase", unit: "deg", least: 5, note: "The pattern's phase less the reference's, within 30 dB of the peak." },
};
const ERRORS = [
  ["rms_error_db", "RMS pattern error (dB)", 1], ["peak_error_db", "Peak pattern error (dB)", 1], ["level_error_db", "Level error (dB)", 1],
  ["correlation", "Correlation", 4], ["scale_db", "Fitted scale (dB)", 2], ["phase_deg", "Fitted phase (deg)", 1], ["directions", "Directions", 0],
];

/** Plotly takes tags in a name as markup. */
const plain = (text) => text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
const fixed = (value, digits) => value?.toFixed(digits).replace(/^-(0\.?0*)$/, "$1") ?? "-";
const signed = (value, digits) => fixed(value, digits).replace(/^(?=.*[1-9])\d/, "+$&");
const valuesOf = (packed) => unpack(packed).map((value) => (value === data.noValue ? null : value));
const known = (values) => values.filter((value) => value !== null);
const chosen = (id) => byId(id)?.selectedIndex ?? 0;
const current = () => data.drawn[chosen("frequency")];

function make(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function offer(id, titles, values = titles) {
  byId(id)?.replaceChildren(...titles.map((title, i) => new Option(title, values[i])));
}

function fillTable(id, leading, heads, rows) {
  const cells = (tag, texts) => texts.map((text, i) => make(tag, i < leading ? "" : "number", ...[text].flat()));
  byId(id).replaceChildren(make("tr", "", ...cells("th", heads)), ...rows.map(({ texts, style = "" }) => make("tr", style, ...cells("td", texts))));
}

/** What was done before the errors of a stage were taken. */
function stageTitle({ alignment }, stage) {
  if (stage === "as_given" || !alignment) return "as given, nothing fitted";
  const isStated = alignment.rotation_deg && !alignment.fitted.includes("rotation");
  const fit = alignment.fitted.length ? `after fitting ${alignment.fitted.join(", ")}` : "nothing fitted";
  return isStated ? `with the stated rotation, ${fit}` : fit;
}

const stagesOf = (comparison) => ["as_given", "aligned"].filter((stage) => comparison.results[0][stage]);

function showErrors() {
  const rows = comparisons.flatMap((comparison, i) => {
    const result = comparison.results[current().patterns[i]?.match];
    return result ? stagesOf(comparison).map((stage) => ({ comparison, stage, errors: result[stage] })) : [];
  });
  const columns = ERRORS.filter(([key]) => rows.some(({ errors }) => typeof errors[key] === "number"));
  fillTable("errors", 2, ["Pattern", "Compared", ...columns.map(([, title]) => title)], rows.map(({ comparison, stage, errors }) => ({
    texts: [comparison.name, stageTitle(comparison, stage), ...columns.map(([key, , digits]) => fixed(errors[key], digits))],
    style: stage === "aligned" && comparison.alignment.fitted.length ? "fitted" : "",
  })));
}

const givenFigures = (rows) => data.figures.filter(({ key }) => rows.some((row) => typeof row?.[key] === "number"));

function figureCell(row, { key, digits }) {
  if (typeof row?.[key] !== "number") return "-";
  const text = (row.extrapolated_figures.includes(key) ? "*" : "") + fixed(row[key], digits), scale = 10 ** digits;
  const [low, high] = row.intervals[key] ?? [];
  if (!(Math.abs(low) < 300 && Math.abs(high) < 300)) return text;
  return [make("small", "", `(${fixed(Math.floor(low * scale) / scale, digits)} to ${fixed(Math.ceil(high * scale) / scale, digits)}) `), text];
}

function showFigures() {
  const drawn = current().patterns, rows = patterns.map(({ results }, i) => results[drawn[i]?.index]);
  const heads = comparisons.map(({ name }) => (comparisons.length > 1 ? `Difference of ${name}` : "Difference"));
  fillTable("figures", 1, ["Figure", ...patterns.map(({ name }) => name), ...heads], givenFigures(rows).map((figure) => ({
    texts: [
      `${figure.title} (${figure.unit})`,
      ...rows.map((row) => figureCell(row, figure)),
      ...comparisons.map(({ results }, i) => signed(results[drawn[i]?.match]?.differences[figure.key], figure.digits)),
    ],
  })));
}

/** Of each pattern and each chosen component that it has, in the chosen plane. */
function curvesOfCut() {
  const { components } = data.bases[chosen("basis")];
  return current().patterns.flatMap((pattern, i) => components.flatMap(([component, title], order) => {
    const cut = pattern?.cuts[chosen("plane")];
    if (!cut?.levels[component]) return [];
    return [{
      i, cut, component, levels: valuesOf(cut.levels[component]), measured: unpack(cut.measured),
      name: plain(patterns[i].name) + (components.length > 1 ? `, ${title}` : ""),
      line: { color: colourOf(i), dash: order ? "dash" : "solid", width: i < comparisons.length ? 2.2 : 1.4 },
    }];
  }));
}

/** Two traces: the measured part, and the whole curve drawn faintly beneath it. */
function tracesOf({ name, line, measured }, values, place) {
  const common = { name, line, mode: "lines", legendgroup: name };
  const solid = { ...common, ...place(values.map((value, i) => (measured[i] ? value : null))) };
  return measured.every(Boolean) ? [solid] : [{ ...common, ...place(values), opacity: 0.3, showlegend: false, hoverinfo: "skip" }, solid];
}

const angleAxis = () => axis(`${data.planes[chosen("plane")].axis} (deg)`, { range: [-180, 180], dtick: 45 });

function showCuts() {
  const curves = curvesOfCut(), plane = data.planes[chosen("plane")];
  const top = 5 * Math.ceil((greatest([[-200], ...curves.map(({ levels }) => known(levels))]) - 0.01) / 5), floor = top - byId("range").value;
  const isAzimuth = plane.axis === "phi";
  const onPolar = (values) => ({
    type: "scatterpolar", theta: angles, r: values.map((value) => (value === null ? null : Math.max(value, floor))),
    customdata: values, hovertemplate: "%{theta}: %{customdata:.2f}",
  });
  const ticks = counting(12, -5).map((i) => 30 * i);
  plot("polar", curves.flatMap((curve) => tracesOf(curve, curve.levels, onPolar)), {
    margin: { l: 40, r: 40, t: 30, b: 30 }, showlegend: true, legend: { orientation: "h", x: 0, y: 1.07, yanchor: "bottom" },
    polar: {
      radialaxis: { range: [floor, top], dtick: 10, tick0: top, angle: 90, tickangle: 90, showline: false, ticks: "", tickfont: { size: 11, color: GREY } },
      angularaxis: { rotation: isAzimuth ? 0 : 90, direction: isAzimuth ? "counterclockwise" : "clockwise", tickvals: ticks.map((tick) => (tick + 360) % 360), ticktext: ticks.map((tick) => `${tick}°`) },
    },
  });
  plot("rectangular", curves.flatMap((curve) => tracesOf(curve, curve.levels, (y) => ({ x: angles, y }))), {
    xaxis: angleAxis(), yaxis: axis(data.quantity, { range: [floor, top + 1] }), hovermode: "x", showlegend: true,
  });
  for (const title of document.querySelectorAll(".cut-title")) title.textContent = `${plane.title}, ${current().title}`;
  const lacking = patterns.filter((_, i) => !curves.some((curve) => curve.i === i && known(curve.levels).length));
  byId("polar-note").textContent = `${data.quantity} against ${plane.axis}.` + lacking.map(({ name }) => ` ${name} has no such curve.`).join("");
  showAlongCut(curves, floor);
}

/** Wide enough for all but the few spikes beside nulls. */
function reachOf(values, least) {
  const sizes = known(values).map(Math.abs).sort((a, b) => a - b);
  return +Math.max(1.15 * (sizes[Math.floor(0.97 * sizes.length)] ?? 0), least).toPrecision(2);
}

/** A fitted phase or scale enters the errors of the complex field, but no level. */
function fitNote(comparison, kind) {
  const { alignment } = comparison, fitted = alignment?.fitted.filter((name) => kind !== "level" || name === "rotation");
  return stageTitle({ alignment: (alignment?.rotation_deg || fitted?.length) && { ...alignment, fitted } }, "aligned");
}

function showAlongCut(curves, floor) {
  const kind = byId("difference").value, { title, unit, least, note } = DIFFERENCES[kind];
  const own = curves.filter(({ i }) => i < comparisons.length);
  const differences = own.flatMap((curve) => {
    const other = curves.find(({ i, component }) => i === comparisons.length && component === curve.component);
    if (!other) return [];
    const measured = curve.measured.map((is, k) => is && other.measured[k]);
    if (kind === "level") {
      const isShown = (a, b) => a !== null && b !== null && Math.max(a, b) > floor;
      return [{ ...curve, measured, values: curve.levels.map((level, k) => (isShown(level, other.levels[k]) ? level - other.levels[k] : null)) }];
    }
    const isFirst = curve === own.find(({ i }) => i === curve.i);
    return isFirst && curve.cut[kind] ? [{ ...curve, measured, name: plain(patterns[curve.i].name), values: valuesOf(curve.cut[kind]) }] : [];
  });
  const all = differences.flatMap(({ values }) => known(values)), reach = reachOf(all, least), top = 10 * Math.ceil(greatest([[-200], all]) / 10);
  plot("along", differences.flatMap((curve) => tracesOf(curve, curve.values, (y) => ({ x: angles, y }))), {
    xaxis: angleAxis(), yaxis: axis(`${title} (${unit})`, least ? { range: [-reach, reach], zeroline: true } : { range: [top - 50, top] }),
    hovermode: "x", showlegend: true,
  });
  byId("along-title").textContent = `${title} along the cut`;
  const fits = new Set(comparisons.map((comparison) => fitNote(comparison, kind)));
  byId("along-note").textContent = `${note} Compared ${[...fits].join("; or ")}.`;
}

function showMap() {
  const kind = byId("difference").value, { title, unit, least } = DIFFERENCES[kind], comparison = comparisons[chosen("mapped")];
  const packed = current().patterns[chosen("mapped")]?.map[kind], values = packed ? valuesOf(packed) : [];
  const z = data.theta.map((_, row) => values.slice(row * data.phi.length, (row + 1) * data.phi.length));
  const reach = reachOf(values, least), top = 5 * Math.ceil(greatest([[-200], known(values)]) / 5);
  const scale = least ? { zmin: -reach, zmax: reach, colorscale: [[0, BLUE], [0.5, "white"], [1, RED]] } : { zmin: top - 40, zmax: top, colorscale: "Viridis" };
  plot("map", [{ type: "heatmap", x: data.phi, y: data.theta, z, ...scale, colorbar: colorbar(unit), name: "", hoverongaps: false }], {
    ...sphereAxes(), plot_bgcolor: "#d5d9de",
  });
  byId("map-title").textContent = `${title} over the sphere: ${comparison.name}`;
  const weak = { level: ", or both lie 30 dB below the peak", phase: ", or one lies 30 dB below the peak", error: "" }[kind];
  byId("map-note").textContent = `Total field, ${fitNote(comparison, kind)}. Grey: one of the two has no value${weak}.`;
}

/** No line joins one band to the next. */
function overFrequency(i, rows, valueOf, name, more = {}) {
  const bandOf = (row) => data.bandEdges[i].filter((edge) => (row.own_frequency_hz ?? row.frequency_hz) >= edge).length;
  const broken = (value) => rows.flatMap((row, k) => (k && bandOf(row) !== bandOf(rows[k - 1]) ? [null, value(row)] : [value(row)]));
  const trace = { ...dots(broken(gigahertz), broken(valueOf), plain(name), colourOf(i)), marker: { size: rows.length > 40 ? 3 : 6 } };
  return { ...trace, ...(typeof more === "function" ? more(broken) : more) };
}

const trendFigures = givenFigures(patterns.flatMap(({ results }) => results));
const trendLayout = (title) => ({ xaxis: axis("Frequency (GHz)"), yaxis: axis(title), showlegend: true });

function showTrends() {
  if (!byId("trend")) return;
  const { key, title, unit, differenceUnit } = trendFigures[chosen("figure")];
  const reach = (end) => (row) => (Math.abs(row.intervals[key]?.[end]) < 300 ? Math.abs(row.intervals[key][end] - row[key]) : null);
  const bars = (broken) => ({ error_y: { array: broken(reach(1)), arrayminus: broken(reach(0)), thickness: 1, width: 2 } });
  plot("trend", patterns.map(({ name, results }, i) => overFrequency(i, results, (row) => row[key] ?? null, name, bars)), trendLayout(`${title} (${unit})`));
  plot("trend-difference", comparisons.map(({ name, results }, i) => overFrequency(i, results, (row) => row.differences[key] ?? null, name)),
    trendLayout(`Difference (${differenceUnit})`));
  byId("trend-title").textContent = `${title} over frequency`;
  byId("trend-difference-title").textContent = `${title}: difference from the reference`;
  plot("trend-errors", comparisons.flatMap((comparison, i) => stagesOf(comparison).map((stage) => overFrequency(
    i, comparison.results, (row) => row[stage].rms_error_db ?? row[stage].level_error_db, `${comparison.name}, ${stageTitle(comparison, stage)}`,
    { line: { color: colourOf(i), dash: stage === "aligned" ? "dash" : "solid" } },
  ))), trendLayout("RMS error (dB)"));
}

function show() {
  for (const place of document.querySelectorAll(".at")) place.textContent = current().title;
  showErrors();
  showFigures();
  showCuts();
  showMap();
  showTrends();
}

const kinds = Object.keys(DIFFERENCES).filter((kind) => data.drawn.some((drawn) => drawn.patterns.some((pattern) => pattern?.map?.[kind])));
offer("frequency", data.drawn.map(({ title }) => title));
offer("plane", data.planes.map(({ title }) => title));
offer("basis", data.bases.map(({ title }) => title));
offer("difference", kinds.map((kind) => DIFFERENCES[kind].title), kinds);
offer("mapped", comparisons.map(({ name }) => name));
offer("figure", trendFigures.map(({ title }) => title));
byId("frequency").selectedIndex = Math.floor(data.drawn.length / 2);
if (byId("figure")) byId("figure").selectedIndex = Math.max(trendFigures.findIndex(({ key }) => key === `${summary.quantity}_dbi`), 0);
document.querySelectorAll(".swatch").forEach((swatch, i) => (swatch.style.color = colourOf(i)));
for (const select of document.querySelectorAll("select")) select.addEventListener("change", show);
show();
}
