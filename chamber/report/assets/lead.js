// What the reports of antennas share: text, tiles, and the choices in the header.

const INK = "#1c2733", GRID = "#dde3ea", PALE = "#aab2bb", GREEN = "#1d7a4d", PURPLE = "#8456b8";
const LEVEL_COLOURS = ["#440154", "#3b528b", "#21918c", "#5ec962", "#fde725"];
const LEVEL_SCALE = LEVEL_COLOURS.map((colour, i) => [i / (LEVEL_COLOURS.length - 1), colour]);
const MOST_IN_LEGEND = 40;
const FIRST_COLOURS = [BLUE, ORANGE, GREEN, PURPLE, "#8c613c", "#d45fa8"];

const colourOf = (i, count) => (count <= FIRST_COLOURS.length ? FIRST_COLOURS[i] : `hsl(${(210 + (360 * i) / count) % 360}, 65%, 42%)`);
const fixed = (value, digits, unit = "") => (Number.isFinite(value) ? value.toFixed(digits).replace(/^-(0\.?0*)$/, "$1") + unit : "none");
const unitOf = (title) => title.match(/\((\w+)\)$/)[1];
const levelBar = (text) => ({ ...colorbar(), title: { text, side: "right" } });

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const tableRow = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
const fromTemplate = (id) => byId(id).content.firstElementChild.cloneNode(true);

/** Each tile is a label, a value and any details. */
function showTiles(tiles) {
  byId("figures").replaceChildren(...tiles.map((texts) => element("div", {},
    ...texts.filter(Boolean).map((text, i) => element("span", { className: ["label", "value"][i] ?? "detail" }, i < 2 ? text : text.replace(/(\d) (?=dB|%)/g, "$1\u00a0"))))));
}

/** As `plot`, with a legend of text above it, which wraps better than Plotly's. A click hides an entry. */
function plotWithLegend(id, traces, layout) {
  const target = byId(id), named = traces.filter(({ name }, i) => name && traces.findIndex((other) => other.name === name) === i);
  const entries = named.sort((a, b) => (a.legendrank ?? 2) - (b.legendrank ?? 2)).map(({ name, line: { color, dash, width } = {}, fillcolor, marker }) => {
    const swatch = element("i", {}), style = { dash: "dashed", dot: "dotted" }[dash] ?? (color ? "solid" : "dotted");
    swatch.style.borderTop = fillcolor ? `10px solid ${fillcolor}` : `${color ? Math.max(width ?? 2, 2) : 4}px ${style} ${color ?? marker.color}`;
    swatch.hidden = marker?.symbol === "square-open";
    const own = counting(traces.length).filter((i) => (traces[i].legendgroup ?? traces[i].name) === name);
    const onclick = ({ currentTarget }) => Plotly.restyle(id, { visible: !currentTarget.classList.toggle("off") }, own);
    return element("span", { onclick }, swatch, name);
  });
  if (!target.previousElementSibling.matches(".key")) target.before(element("div", { className: "key" }));
  target.previousElementSibling.replaceChildren(...(entries.length <= MOST_IN_LEGEND ? entries : []));
  plot(id, traces.map((trace) => ({ name: "", ...trace })), { ...layout, showlegend: false });
}

/** The 95 % intervals of a curve, whose ends are null where nothing bounds them. A square marks those points. */
function withIntervals(curve, intervals, bars) {
  if (!intervals.some(Boolean)) return [curve];
  const { x, y } = curve, reach = (end) => y.map((value, i) => Math.abs((intervals[i]?.[end] ?? value) - value));
  const open = y.map((value, i) => (intervals[i]?.includes(null) ? value : null));
  const marker = { symbol: "square-open", color: INK, size: y.length > 60 ? 5 : 12 };
  const squares = { x, y: open, name: "□ interval is unbounded", mode: "markers", marker, hoverinfo: "skip", legendrank: 3 };
  return [{ ...curve, error_y: { array: reach(1), arrayminus: reach(0), ...bars } }, ...(open.some(Number.isFinite) ? [squares] : [])];
}

function fillList(list, entries, value) {
  list.replaceChildren(...entries.map(([key, text]) => new Option(text, key, false, key === value)));
  list.disabled = entries.length < 2;
}

const chosenText = (id) => byId(id).selectedOptions[0].text;
const chosenIndex = () => byId("frequency").selectedIndex;

/** Calls `show` now, and with the id of each list in the header that changes. */
function followChoices(show) {
  fillList(byId("frequency"), data.frequencies.map(({ text }, i) => [i, text]), data.firstShown);
  const update = (changed) => {
    for (const place of document.querySelectorAll(".frequency")) place.textContent = chosenText("frequency");
    show(changed);
  };
  document.querySelector("header").addEventListener("change", ({ target }) => update(target.id));
  update("frequency");
}

document.documentElement.style.setProperty("--running-title", `"${CSS.escape(byId("result").dataset.runningTitle)}"`);
