// Figures over frequency, with their intervals and the limits of the spec.

const LEAST_SPAN = { deg: 4, m: 0.002, s: 0.002, "": 0.05 };
const SAME_FREQUENCY = 1e-6;

const holdsAt = ({ band_hz: band }, hertz) => !band || (hertz >= band[0] * (1 - SAME_FREQUENCY) && hertz <= band[1] * (1 + SAME_FREQUENCY));
const frequencyAxis = () => axis("Frequency (GHz)");

function trendCurves({ name, values, intervals, marked }, colour) {
  const isDense = values.length > 60;
  const curve = overBands(data.gigahertz, values, name, colour);
  const broken = (list) => overBands(data.gigahertz, list).y;
  curve.marker = { size: isDense ? 2 : 6, symbol: broken(values.map((_, i) => (marked.includes(i) ? "circle-open" : "circle"))).map((one) => one ?? "circle") };
  return withIntervals(curve, broken(intervals), { color: colour, thickness: isDense ? 0.3 : 1.2, width: isDense ? 0 : 4 });
}

/** Each limit runs over the frequencies at which it holds. Triangles point to the allowed side. */
function limitCurves(figures) {
  return data.spec.filter(({ figure }) => figure in figures).flatMap((specLine) => ["min", "max"].filter((side) => specLine[side] !== null).map((side) => {
    const levels = data.gigahertz.map((x) => (holdsAt(specLine, 1e9 * x) ? specLine[side] : null));
    const whose = [...(Object.keys(figures).length > 1 ? [figures[specLine.figure]] : []), ...specLine.states];
    const curve = overBands(data.gigahertz, levels, (side === "min" ? "Lower limit" : "Upper limit") + (whose.length ? `: ${whose.join(", ")}` : ""));
    const size = curve.y.map((_, i, all) => (all[i - 1] == null || all[i + 1] == null ? 9 : 0));
    const marker = { size, symbol: side === "min" ? "triangle-up" : "triangle-down", opacity: 1, line: { width: 0 } };
    return { ...curve, line: { color: RED, dash: "dash", width: 1.5 }, marker, meta: "limit" };
  }));
}

function showTrend({ key, title, figures, unit, curves }) {
  const traces = [...curves.flatMap((curve, i) => trendCurves(curve, colourOf(i, curves.length))), ...limitCurves(figures)];
  // Without a least span, the axis would magnify the last digit of a flat curve.
  const known = traces.flatMap(({ y }) => y).filter(Number.isFinite), reach = (LEAST_SPAN[unit] ?? 1) / 2;
  const middle = (greatest(known) - greatest(known.map((value) => -value))) / 2;
  const include = [key === "ecc" ? 0 : middle - reach, middle + reach];
  plotWithLegend(`trend-${key}`, traces, {
    xaxis: frequencyAxis(), yaxis: axis(unit ? `${title} (${unit})` : title, { autorangeoptions: { include } }),
    margin: { l: 56, r: 12, t: 8, b: 44 },
  });
}

data.trends.forEach(showTrend);
