// An overlay's tables, its plots over frequency, and its choices.

const { patterns, comparisons } = data.summary, REFERENCE = comparisons.length;
const PATTERN_COLOURS = [ORANGE, "#2b8ad6", GREEN, PURPLE, RED, "#8c613c", "#d45fa8"];
const ERRORS = [
  ["rms_error_db", "RMS pattern error (dB)", 1], ["peak_error_db", "Peak pattern error (dB)", 1], ["level_error_db", "Level error (dB)", 1],
  ["correlation", "Correlation", 4], ["scale_db", "Fitted scale (dB)", 2], ["phase_deg", "Fitted phase (deg)", 1], ["directions", "Directions", 0],
];

const colourOfPattern = (i) => (i === REFERENCE ? INK : PATTERN_COLOURS[i]);
const shownPatterns = () => data.frequencies[chosenIndex()].patterns;
const numberText = (value, digits) => (Number.isFinite(value) ? fixed(value, digits) : "-");
const signedText = (value, digits) => numberText(value, digits).replace(/^(?=.*[1-9])\d/, "+$&");
const givenFigures = (rows) => data.figures.filter(({ key }) => rows.some((row) => Number.isFinite(row[key])));

/** Plotly would take tags in a name as markup, so names appear only in the legend. */
const plotNamed = (id, traces, layout) => plotWithLegend(id, traces, { margin: { l: 56, r: 12, t: 8, b: 48 }, hoverlabel: { namelength: 0 }, ...layout });

/** What was done to a pattern before it was compared. */
function stageTitle(alignment) {
  if (!alignment) return "as given, nothing fitted";
  const fit = alignment.fitted.length ? `after fitting ${alignment.fitted.join(", ")}` : "nothing fitted";
  return alignment.rotation_deg && !alignment.fitted.includes("rotation") ? `with the stated rotation, ${fit}` : fit;
}

const stagesOf = ({ results, alignment }) => [{ key: "as_given" }, { key: "aligned", alignment }].filter(({ key }) => results[0][key]);

function showErrors() {
  const rows = comparisons.flatMap((comparison, i) => {
    const result = comparison.results[shownPatterns()[i]?.match];
    return result ? stagesOf(comparison).map(({ key, alignment }) => ({ name: comparison.name, alignment, errors: result[key] })) : [];
  });
  const columns = ERRORS.filter(([key]) => rows.some(({ errors }) => Number.isFinite(errors[key])));
  byId("errors").replaceChildren(tableRow("th", ["Pattern", "Compared", ...columns.map(([, title]) => title)]), ...rows.map(({ name, alignment, errors }) => {
    const row = tableRow("td", [name, stageTitle(alignment), ...columns.map(([key, , digits]) => numberText(errors[key], digits))]);
    return Object.assign(row, { className: alignment?.fitted.length ? "fitted" : "" });
  }));
}

const figureCell = ([text, interval] = ["-"]) => (interval ? element("span", {}, text, element("small", {}, interval)) : text);

function showFigures() {
  const shown = shownPatterns(), rows = shown.map((pattern) => pattern?.cells ?? {});
  const differences = comparisons.map(({ name }) => (comparisons.length > 1 ? `Difference of ${name}` : "Difference"));
  byId("side-by-side").replaceChildren(
    tableRow("th", ["Figure", ...patterns.map(({ name }) => name), ...differences]),
    ...data.figures.filter(({ key }) => rows.some((row) => key in row)).map((figure) => tableRow("td", [
      `${figure.title} (${figure.unit})`,
      ...rows.map((row) => figureCell(row[figure.key])),
      ...comparisons.map(({ results }, i) => signedText(results[shown[i]?.match]?.differences[figure.key], figure.digits)),
    ])),
  );
}

/** The values of one pattern's rows, with a gap between its bands. */
function byBand(i, rows, valueOf) {
  const bandOf = (row) => data.bandEdges[i].filter((edge) => (row.own_frequency_hz ?? row.frequency_hz) >= edge).length;
  return rows.flatMap((row, k) => [...(k && bandOf(row) !== bandOf(rows[k - 1]) ? [null] : []), valueOf(row, k) ?? null]);
}

function overFrequency(i, name, rows, valueOf) {
  return dots(byBand(i, rows, gigahertz), byBand(i, rows, valueOf), name, colourOfPattern(i), { marker: { size: rows.length > 40 ? 2 : 6 } });
}

/** The axis spans at least `least`, or it would magnify the last digit of a flat curve. */
function plotTrend(id, all, title, least, middle = null) {
  const traces = all.filter(({ y }) => y.some(Number.isFinite)), centre = middle ?? traces[0]?.y.find(Number.isFinite) ?? 0;
  plotNamed(id, traces, { xaxis: axis("Frequency (GHz)"), yaxis: axis(title, { autorangeoptions: { include: [centre - least / 2, centre + least / 2] } }) });
}

function showTrends() {
  const { key, title, unit, differenceUnit } = data.figures.find(({ key }) => key === byId("figure").value), least = unit === "deg" ? 2 : 0.5;
  plotTrend("trend", patterns.flatMap(({ name, results }, i) => {
    const intervals = byBand(i, results, (_, k) => data.intervals[i][k][key]);
    return withIntervals(overFrequency(i, name, results, (row) => row[key]), intervals, { thickness: 1, width: 2 });
  }), `${title} (${unit})`, least);
  const differences = comparisons.map(({ name, results }, i) => overFrequency(i, name, results, (row) => row.differences[key]));
  plotTrend("trend-difference", differences, `Difference (${differenceUnit})`, least, 0);
  for (const place of document.querySelectorAll(".figure")) place.textContent = title;
  plotTrend("trend-errors", comparisons.flatMap((comparison, i) => stagesOf(comparison).map(({ key: stage, alignment }) => ({
    ...overFrequency(i, `${comparison.name}, ${stageTitle(alignment)}`, comparison.results, (row) => row[stage].rms_error_db ?? row[stage].level_error_db),
    line: { color: colourOfPattern(i), dash: alignment ? "dash" : "solid" },
  }))), "RMS error (dB)", 4);
}

function show() {
  showErrors();
  showFigures();
  showCut();
  showMap();
  if (byId("trend")) showTrends();
}

const byIndex = (titles) => titles.map((title, i) => [i, title]);
const hasMap = (kind) => data.frequencies.some((one) => one.patterns.some((pattern) => pattern?.map?.[kind]));
fillList(byId("plane"), byIndex(data.planes.map(({ title }) => title)));
fillList(byId("basis"), byIndex(data.bases.map(({ title }) => title)));
fillList(byId("mapped"), byIndex(comparisons.map(({ name }) => name)));
fillList(byId("difference"), Object.entries(DIFFERENCES).filter(([kind]) => hasMap(kind)).map(([kind, { title }]) => [kind, title]));
if (byId("figure")) {
  const entries = givenFigures(patterns.flatMap(({ results }) => results)).map(({ key, title }) => [key, title]);
  const shared = entries.map(([key]) => key).filter((key) => comparisons.some(({ results }) => key in results[0].differences));
  fillList(byId("figure"), entries, shared.find((key) => !key.startsWith("peak_")) ?? shared[0]);
}
document.querySelectorAll(".swatch").forEach((swatch, i) => (swatch.style.color = colourOfPattern(i)));
document.querySelector("main").addEventListener("change", show);
addEventListener("layout", show);
followChoices(show);
