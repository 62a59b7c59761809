// The traces of a cut, for its polar and its rectangular plot together.

/** With a corner at least at every degree, so that it follows a circle in the polar plot. */
const rounded = (corners) => corners.flatMap(([angle, level], i) => {
  const [next, nextLevel] = corners[i + 1] ?? [angle, level], count = Math.max(Math.ceil(Math.abs(next - angle)), 1);
  return counting(count).map((j) => [angle + ((next - angle) * j) / count, level + ((nextLevel - level) * j) / count]);
});

/** Levels outside `bottom` and `top` are drawn on the edge of the polar plot. */
class CutTraces {
  all = [];

  constructor(bottom, top) {
    Object.assign(this, { bottom, top });
  }

  rectangular(x, y, style) {
    this.all.push({ x, y, mode: "lines", hovertemplate: "%{x:.1f}°: %{y:.2f}", ...style });
  }

  polar(theta, levels, style) {
    const r = levels.map((level) => Math.min(Math.max(level, this.bottom), this.top));
    const hover = { customdata: levels, hovertemplate: "%{theta:.1f}: %{customdata:.2f}" };
    this.all.push({ type: "scatterpolar", theta, r, mode: "lines", ...hover, ...style });
  }

  both(angles, levels, style) {
    this.rectangular(angles, levels, style);
    this.polar(angles, levels, style);
  }

  /** An area from an outline to a level, at each turn of the rectangular plot that may show. */
  area(corners, edge, style, turns = [0]) {
    const closed = [...corners, [corners.at(-1)[0], edge], [corners[0][0], edge]];
    this.outline(closed, { ...style, fill: "toself", line: { width: 0 } }, turns);
  }

  outline(corners, style, turns) {
    const quiet = { ...style, hoverinfo: "skip", hovertemplate: null }, fine = rounded(corners);
    for (const turn of turns) this.rectangular(corners.map(([angle]) => angle + turn), corners.map(([, level]) => level), quiet);
    this.polar(fine.map(([angle]) => angle), fine.map(([, level]) => level), quiet);
  }

  mask({ side, corners, colour, name }) {
    const turns = [0, -360, 360], style = { name, meta: "mask" };
    this.outline(corners, { ...style, line: { color: colour, width: 2, dash: "dash" } }, turns);
    this.area(corners, side === "max" ? this.top : this.bottom, { name: style.name, fillcolor: `${RED}18` }, turns);
  }

  /** Twice the RMS error to each side of a curve. */
  band(angles, levels, { error, colour, name }) {
    const edge = (sign) => levels.map((level, i) => decibels(10 ** (level / 20) + 2 * sign * 10 ** (error(angles[i]) / 20)));
    const style = { legendgroup: name, line: { width: 0 }, hoverinfo: "skip", hovertemplate: null };
    this.rectangular(angles, edge(-1), style);
    this.rectangular(angles, edge(1), { ...style, fill: "tonexty", fillcolor: `${colour}38` });
  }

  marks(angles, { level }, symbol, color, more = {}) {
    const marker = { symbol, color, size: symbol === "circle" ? 9 : 12, line: { color: "white", width: 1 } };
    this.both(angles, angles.map(level), { mode: "markers", marker, cliponaxis: false, hoverlabel: { namelength: 0 }, ...more });
  }
}

/** Plotly's angular axis of a cut. Phi runs from +x at the right, and theta from +z at the top. */
function angularAxis(isAlongPhi) {
  const ticks = counting(12).map((i) => 30 * i);
  return {
    tickvals: ticks, ticktext: ticks.map((angle) => `${angle > 180 ? angle - 360 : angle}°`), ticks: "", linecolor: PALE, gridcolor: GRID,
    ...(isAlongPhi ? { rotation: 0, direction: "counterclockwise" } : { rotation: 90, direction: "clockwise" }),
  };
}
