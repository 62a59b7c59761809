// The peak, the half-power points and the side lobe of a cut, by the rules of analysis/cuts/figures.py.

const HALF_POWER_DB = 10 * Math.log10(2), LOBE_DIP_DB = 0.5, LOWEST_LOBE_DB = 60, AS_HIGH_DB = 0.002;

/** The angle of the highest level within a step of this one. */
function topNear(level, angle, step, { start, stop, isFullTurn }) {
  let [low, high] = isFullTurn ? [angle - step, angle + step] : [Math.max(angle - step, start), Math.min(angle + step, stop)];
  for (let i = 0; i < 30; i++) {
    const third = (high - low) / 3;
    if (level(low + third) < level(high - third)) low += third;
    else high -= third;
  }
  return (low + high) / 2;
}

/** The angle between `inside` and `outside` at which the level falls to `edge`. */
function crossing(level, edge, inside, outside) {
  for (let i = 0; i < 20; i++) {
    const middle = (inside + outside) / 2;
    if (level(middle) >= edge) inside = middle;
    else outside = middle;
  }
  return inside;
}

/** Walks away from the peak in steps of one sign. Gives the half-power point, and the lobes within 90 deg. */
function sideOf({ level, error }, peak, step, reach) {
  const top = level(peak), lobes = [];
  let halfPower = null, lowest = top, before = top, here = level(peak + step);
  for (let i = 1; i * Math.abs(step) <= reach && (halfPower === null || i * Math.abs(step) <= 90); i++) {
    const angle = peak + i * step, after = level(angle + step);
    if (Number.isNaN(here)) break;
    if (halfPower === null && here < top - HALF_POWER_DB) halfPower = crossing(level, top - HALF_POWER_DB, angle - step, angle);
    const isTop = here > before && here >= after && i * Math.abs(step) <= 90;
    const isApart = lowest < Math.min(top - HALF_POWER_DB, here - LOBE_DIP_DB);
    if (isTop && isApart && here > Math.max(top - LOWEST_LOBE_DB, error?.(angle) ?? -Infinity)) lobes.push(angle);
    [lowest, before, here] = [Math.min(lowest, here), here, after];
  }
  return { halfPower, lobes };
}

/** The markers of a curve whose `levels` are those at the cut's `angles`. Null if it has no level. */
function markersOf(curve, levels, cut) {
  const { level } = curve, { angles, start, stop, isFullTurn } = cut, step = angles[1] - angles[0];
  const known = levels.filter(Number.isFinite);
  if (!known.length) return null;
  const highest = greatest(known), ripple = highest + greatest(known.map((value) => -value));
  const best = (candidates) => {
    const tops = candidates.map((angle) => topNear(level, angle, step, cut)).filter((angle) => Number.isFinite(level(angle)));
    const high = Math.max(...tops.map(level)) - AS_HIGH_DB;
    // Of equal tops, the one nearest to a small positive angle.
    return tops.filter((angle) => level(angle) >= high).sort((a, b) => Math.abs(wrapped(a - 1)) - Math.abs(wrapped(b - 1)))[0];
  };
  const tops = angles.filter((_, i) => levels[i] > highest - 0.5 && !(levels[i] < levels[i - 1] || levels[i] < levels[i + 1]));
  const peak = curve.peak ?? (ripple < 0.05 && isFullTurn ? 0 : best(tops) ?? angles[levels.indexOf(highest)]);
  const sides = [sideOf(curve, peak, -step, isFullTurn ? 360 : peak - start), sideOf(curve, peak, step, isFullTurn ? 360 : stop - peak)];
  const edges = sides.map(({ halfPower }) => halfPower), hasBeam = !edges.includes(null);
  const sideLobe = "sideLobe" in curve ? curve.sideLobe : best(sides.flatMap(({ lobes }) => lobes)) ?? null;
  const within = (angle) => wrapped(angle, (start + stop) / 2);
  return {
    peak: within(peak),
    halfPower: hasBeam ? edges.map(within) : [],
    beamwidth: hasBeam ? edges[1] - edges[0] : null,
    sideLobe: sideLobe === null ? null : within(sideLobe),
    ripple,
  };
}

function showFoundMarkers(table, { curves, quantity, isExtrapolated }) {
  const star = (...angles) => (angles.some(isExtrapolated) ? "*" : "");
  const rows = curves.filter(({ found }) => found).map(({ name, level, found: { peak, halfPower, beamwidth, sideLobe, ripple } }) => [
    name,
    `${star(peak)}${fixed(level(peak), 2)} ${unitOf(quantity)} at ${fixed(peak, 1, "°")}`,
    halfPower.map((angle) => fixed(angle, 1, "°")).join(" and ") || "none",
    beamwidth === null ? `none; ripple ${fixed(ripple, 2, " dB")}` : star(...halfPower) + fixed(beamwidth, beamwidth < 2 ? 2 : 1, "°"),
    sideLobe === null ? "none" : `${star(sideLobe)}${fixed(level(sideLobe) - level(peak), 1, " dB")} at ${fixed(sideLobe, 1, "°")}`,
  ]);
  table.hidden = !rows.length;
  table.replaceChildren(tableRow("th", ["Curve", "▼ Peak", "● Half power", "Beamwidth", "◆ Side lobe"]), ...rows.map((row) => tableRow("td", row)));
}

function showOwnMarkers(table, { curves, quantity, isExtrapolated }, angles, onRemoval) {
  const rows = angles.map((angle, i) => {
    const onclick = () => {
      angles.splice(i, 1);
      onRemoval();
    };
    const levels = curves.map(({ level }) => (isExtrapolated(angle) ? "*" : "") + fixed(level(angle), 2, ` ${unitOf(quantity)}`));
    return [`M${i + 1}`, fixed(angle, 2, "°"), ...levels, element("button", { onclick }, "Remove")];
  });
  table.hidden = !rows.length;
  table.replaceChildren(tableRow("th", ["Marker", "Angle", ...curves.map(({ name }) => name), ""]), ...rows.map((row) => tableRow("td", row)));
}
