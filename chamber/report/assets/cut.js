const { cut, states, patterns } = data;

const SYMBOLS = { theta: "θ", phi: "φ" }, COLOURS = { theta: ORANGE, phi: "#1d7a4d" };
const UNIT = data.hasGain ? "dBi" : "dB", FULL_TURN = cut.stop_deg - cut.start_deg > 359.999;

const fixed = (value, digits, unit) => (typeof value === "number" ? `${+value.toFixed(digits) === 0 ? (0).toFixed(digits) : value.toFixed(digits)}${unit}` : "none");
const colour = (i) => (states.length === 1 ? BLUE : `hsl(${(210 + (360 * i) / states.length) % 360}, 65%, 42%)`);

/** For each figure: its key, its title, and its value and detail as text. */
const FIGURES = [
  ["realised_gain_dbi", "Realised gain", (row) => [fixed(row.realised_gain_dbi, 2, " dBi"), data.hasGain ? "at the peak of the cut" : "needs a calibration"]],
  ["loss_db", "Loss against the best", (row) => [fixed(row.loss_db, 2, " dB")]],
  ["peak_angle_deg", "Peak", (row) => [fixed(row.peak_angle_deg, 1, "°"), `along ${SYMBOLS[cut.along]}`]],
  ["beamwidth_deg", "Beamwidth", (row) => [fixed(row.beamwidth_deg, 1, "°"),
    row.beamwidth_deg === null && FULL_TURN ? `ripple ${fixed(row.ripple_db, 2, " dB")}` : "at half power"]],
  ["side_lobe_level_db", "Side lobe", (row) => [fixed(row.side_lobe_level_db, 1, " dB"),
    row.side_lobe_level_db === null ? "within 90° of the peak" : `at ${fixed(row.side_lobe_angle_deg, 1, "°")}`]],
  ["front_to_back_db", "Front to back", (row) => [fixed(row.front_to_back_db, 1, " dB"), `back lobe: ${fixed(row.back_lobe_level_db, 1, " dB")}`]],
  ["is_far_field", "Far field", (row) => [row.is_far_field ? "yes" : "no", `it begins at ${+row.far_field_distance_m.toPrecision(3)} m`]],
  ["true_error_db", "True error", (row) => [fixed(row.true_error_db, 1, " dB"), "against the far field"]],
];

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function showFigures(rows) {
  const figures = FIGURES.filter(([key]) => key in rows[0]);
  byId("tiles")?.replaceChildren(...figures.map(([, title, texts]) => element("div", {},
    ...[title, ...texts(rows[0])].map((text, i) => element("span", { className: ["label", "value", "detail"][i] }, text)))));
  const link = ({ name, folder }) => element("a", { href: `${encodeURI(folder)}/report.html` }, name);
  byId("states")?.replaceChildren(
    element("tr", {}, ...["Name", ...figures.map(([, title]) => title)].map((title) => element("th", {}, title))),
    ...rows.map((row, i) => element("tr", {}, element("td", {}, link(states[i])),
      ...figures.map(([, , texts]) => element("td", {}, texts(row)[0])))));
}

/** The curves of a pattern, as lines over the angle. */
function curves({ totals, components = [] }) {
  const parts = components.map(({ name, level }) => line(data.angles[0], unpack(level), `E${SYMBOLS[name]}`, COLOURS[name]));
  if (parts.length === 1) return parts;
  const whole = totals.map((total, i) => line(data.angles[i], unpack(total), states[i].name, colour(i)));
  return [...whole, ...parts.map((part) => ({ ...part, line: { ...part.line, width: 1.5, dash: "dash" } }))];
}

function showPattern(pattern) {
  const lines = curves(pattern), highest = greatest(lines.map(({ y }) => y));
  const top = 5 * Math.ceil(highest / 5 - 0.001), bottom = top - byId("range").value;
  const closed = (values) => (FULL_TURN ? [...values, values[0]] : values), showlegend = states.length <= 32;
  const ticks = counting(12).map((i) => 30 * i);
  plot("polar", lines.map(({ x, y, ...style }) => ({
    ...style, type: "scatterpolar", theta: closed(x), r: closed(y.map((level) => Math.max(level, bottom))),
  })), {
    showlegend, margin: { l: 40, r: 40, t: 56, b: 28 }, legend: { orientation: "h", x: 0, y: 1.06, yanchor: "bottom" },
    polar: {
      radialaxis: { range: [bottom, top], dtick: 10, tick0: top, angle: 45, tickangle: 45, tickfont: { size: 10 }, showline: false, ticks: "" },
      angularaxis: {
        tickvals: ticks, ticktext: ticks.map((angle) => `${angle > 180 ? angle - 360 : angle}°`),
        ...(cut.along === "theta" ? { rotation: 90, direction: "clockwise" } : {}),
      },
    },
  });
  const span = cut.stop_deg - cut.start_deg;
  const xaxis = axis(`${SYMBOLS[cut.along]} (deg)`, { range: [cut.start_deg, cut.stop_deg], ...(span > 200 ? { dtick: 45 } : {}) });
  const measured = pattern.measured ? [{
    x: data.measuredAngles, y: unpack(pattern.measured), name: "measured", mode: "markers", marker: { color: GREY, size: 4 },
  }] : [];
  plot("levels", [...lines, ...measured], { xaxis, yaxis: axis(UNIT, { range: [bottom, top + 1] }), showlegend });
  plot("phase", (pattern.components ?? []).map(({ name, level, phase }) => {
    const levels = unpack(level), y = unpack(phase).map((angle, i) => (levels[i] < bottom ? null : angle));
    return { x: data.angles[0], y, name: `E${SYMBOLS[name]}`, mode: "markers", marker: { color: COLOURS[name], size: 3 } };
  }), { xaxis: { ...xaxis }, yaxis: axis("deg", { range: [-185, 185], dtick: 90 }), showlegend });
}

function showBands() {
  const frequencies = states[0].results.map(gigahertz);
  for (const [key, unit] of [["realised_gain_dbi", "dBi"], ["beamwidth_deg", "deg"], ["side_lobe_level_db", "dB"], ["front_to_back_db", "dB"]]) {
    const traces = states.map(({ name, results }, i) => overBands(frequencies, results.map((row) => row[key]), name, colour(i)));
    if (traces.some(({ y }) => y.some((value) => value !== null))) plot(key, traces, { xaxis: axis("frequency (GHz)"), yaxis: axis(unit) });
    else byId(key)?.parentElement.remove();
  }
}

function showSelected() {
  const pattern = patterns[byId("frequency").selectedIndex];
  showFigures(states.map(({ results }) => results[pattern.index]));
  showPattern(pattern);
}

byId("frequency").append(...patterns.map(({ index }) => new Option(`${gigahertz(states[0].results[index])} GHz`)));
byId("frequency").selectedIndex = Math.floor(patterns.length / 2);
for (const id of ["frequency", "range"]) byId(id).addEventListener("change", showSelected);
showSelected();
showBands();
