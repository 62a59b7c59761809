// The views of whole spheres, for one antenna or for its ports or beams: cuts, maps and sources.

const MOST_MAPS = 4, BEAM_FROM_DBI = 8;

/** Where a component has no direction. An E or H plane that passes close by would show a spike. */
const POLES = { theta: [0, 180], phi: [0, 180], co: [180], cross: [180] };

const extrapolatedMap = unpack(data.extrapolated), extrapolatedShare = interpolated(extrapolatedMap);
const isExtrapolatedAt = (theta, phi) => extrapolatedShare(theta, phi) > 0.5;
const isHidden = (theta) => data.hasGround && cosd(theta) < BELOW_HORIZON;

/** An antenna at the chosen frequency. Its series are unpacked once. */
function antennaAt(number) {
  const antenna = data.antennas[number], pattern = antenna.patterns[chosenIndex()];
  pattern.series ??= {
    field: new SphereField(pattern.field),
    trueError: pattern.trueError && new SphereField(pattern.trueError),
    errorDb: interpolated(unpack(pattern.error)),
  };
  return { ...antenna, ...pattern.series, pattern, colour: colourOf(number, data.antennas.length) };
}

function chosenAntennas() {
  const chosen = byId("state")?.value ?? "all";
  return (chosen === "all" ? counting(data.antennas.length) : [+chosen]).map(antennaAt);
}

/** The level of a component in dB against the peak, from the field in a direction. */
const levelIn = (component, field, theta, phi, { coPolar }) => decibels(isHidden(theta) ? 0 : MAGNITUDES[component](field, phi - coPolar));

function sphereCut(plane) {
  const antennas = chosenAntennas().map((antenna) => {
    const path = pathOf(plane, antenna.pattern);
    const along = (series, component) => {
      const fieldAt = series.cut(plane, path);
      return (angle) => {
        const [theta, phi] = path(angle);
        const isUndefined = !(plane.kind in SYMBOLS) && POLES[component]?.some((pole) => Math.abs(theta - pole) < 1.5);
        return isUndefined ? NaN : levelIn(component, fieldAt(angle), theta, phi, antenna);
      };
    };
    const errors = { estimated: (angle) => antenna.errorDb(...path(angle)), true: antenna.trueError && along(antenna.trueError, "total") };
    return { ...antenna, path, errors, levelOf: (component) => along(antenna.field, component) };
  });
  return {
    ...antennaCurves(antennas, plane),
    degree: antennas[0].field.degree,
    isExtrapolated: (angle) => antennas.some(({ path }) => isExtrapolatedAt(...path(angle))),
  };
}

/** Rows of levels over the sphere. The grid holds the peak, so that a narrow beam keeps its height. */
function levelMap(series, component, antenna, offset = 0) {
  const step = series.degree > 150 ? 0.5 : series.degree > 40 ? 1 : 2;
  const [theta, phi] = anglesOf(antenna.pattern.peak).map((peak, i) => {
    const nodes = counting((180 * (i + 1)) / step + 1).map((node) => step * node), nearest = Math.round(peak / step);
    return nodes.map((node, j) => (j === nearest && j % (nodes.length - 1) ? peak : node));
  });
  const levels = theta.map((down) => {
    const ring = series.ring(down);
    return phi.map((round) => offset + levelIn(component, ring(round), down, round, antenna));
  });
  return { theta, phi, levels };
}

/** A map over the sphere. A veil and a dashed line show the extrapolated directions. */
function plotMap(id, { theta, phi, levels, bottom, top, title }, more = []) {
  const heat = {
    type: "heatmap", x: phi, y: theta, z: levels, zmin: bottom, zmax: top, zsmooth: "best", colorscale: LEVEL_SCALE, colorbar: levelBar(title),
    hovertemplate: `θ %{y:.1f}°, φ %{x:.1f}°: %{z:.2f} ${unitOf(title)}<extra></extra>`,
  };
  const step = 180 / (extrapolatedMap.length - 1);
  const veil = {
    type: "contour", z: extrapolatedMap.map((row) => [...row, row[0]]), dx: step, dy: step, showlegend: false, hoverinfo: "skip",
    contours: { type: "constraint", operation: "<", value: 0.5 }, fillcolor: "#d0d4da90", line: { color: "white", dash: "dash", width: 1.5 },
  };
  const axes = sphereAxes();
  axes.yaxis.range = [180, 0];
  plot(id, [heat, ...(greatest(extrapolatedMap) ? [veil] : []), ...more], { ...axes, showlegend: false, margin: { l: 56, r: 12, t: 12, b: 48 } });
}

function peakMarks(peaks, names) {
  return {
    x: peaks.map(([, phi]) => phi), y: peaks.map(([theta]) => theta), text: names, mode: "markers", hoverinfo: "text",
    cliponaxis: false, marker: { color: "white", size: 8, line: { color: INK, width: 1.5 } },
  };
}

const solids = new Map();

/** The first `count` copies of a template in a container. The others are hidden. */
function copiesOf(template, container, count) {
  while (container.childElementCount < count) {
    const copy = fromTemplate(template);
    copy.querySelector(".plot").id = `${template}-${container.childElementCount}`;
    container.append(copy);
  }
  [...container.children].forEach((copy, i) => { copy.hidden = i >= count; });
  return [...container.children].slice(0, count);
}

function showMaps() {
  const chosen = chosenAntennas(), antennas = chosen.slice(0, chosen.length > MOST_MAPS ? 1 : MOST_MAPS), quantity = byId("quantity").value;
  const component = byId("component").value, title = chosenText("quantity");
  const top = Math.ceil(Math.max(...chosen.map(({ pattern }) => pattern.peaks[quantity])) - 0.001);
  const heading = (antenna, ...more) => [antenna.name, chosenText("frequency"), ...more].filter(Boolean).join(", ");
  byId("too-many").hidden = antennas.length === chosen.length;
  copiesOf("map", byId("pattern"), antennas.length).forEach((row, i) => {
    const antenna = antennas[i], map = { ...levelMap(antenna.field, component, antenna, antenna.pattern.peaks[quantity]), title, top, bottom: top - byId("map-range").value };
    for (const place of row.querySelectorAll(".title")) place.textContent = heading(antenna, data.componentTitles[component]);
    plotMap(row.querySelector(".plot").id, map, [peakMarks([anglesOf(antenna.pattern.peak)], ["peak"])]);
    if (!solids.has(row)) solids.set(row, new Solid(row.querySelector("canvas"), row.querySelector(".view")));
    solids.get(row).show({ ...map, marks: map.theta.map((theta) => map.phi.map((phi) => isExtrapolatedAt(theta, phi))) });
  });
  if (!byId("sources")) return;
  const learned = antennas.filter(({ pattern }) => pattern.sources);
  copiesOf("source-map", byId("sources"), learned.length).forEach((figure, i) => {
    figure.querySelector(".title").textContent = heading(learned[i]);
    showSources(figure, learned[i].pattern);
  });
}

/** Fills the lists of the header and makes the panels. Gives the function that shows the views. */
function sphereViews() {
  const [first] = data.antennas, isAlone = data.antennas.length === 1;
  fillList(byId("quantity"), data.quantities);
  fillList(byId("basis"), Object.entries(data.bases).map(([key, { title }]) => [key, title]), isAlone ? first.basis : "total");
  fillList(byId("component"), Object.entries(data.componentTitles), "total");
  byId("state")?.addEventListener("change", ({ target }) => { byId("basis").value = data.antennas[target.value]?.basis ?? "total"; });
  for (const id of ["component", "map-range"]) byId(id).addEventListener("change", showMaps);
  for (const event of ["layout", "resize"]) addEventListener(event, () => solids.forEach((solid) => solid.draw()));
  const isBeam = first.patterns[data.firstShown].figures.directivity_dbi > BEAM_FROM_DBI;
  byId("map-range").value = isBeam ? 40 : 20;
  const planes = !isBeam ? ["xz", "yz", "xy"] : isAlone ? ["e", "h"] : ["xz", "yz"];
  const showCuts = cutPanels(planes.map((name) => NAMED_PLANES[name]), sphereCut, ["phi", "theta", "e", "h"], isBeam && isAlone ? 60 : 40);
  return (changed) => {
    showCuts();
    if (changed !== "basis") showMaps();
  };
}
