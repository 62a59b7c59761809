const BEST_RANGE_DB = 20;

function showBest({ best, peaks, coverage }) {
  const levels = unpack(best), top = Math.ceil(greatest(levels)), [[, title]] = data.quantities;
  plotMap("best", { theta: data.theta, phi: data.phi, levels, top, bottom: top - BEST_RANGE_DB, title }, [peakMarks(peaks, data.names)]);
  const below = unpack(coverage);
  plot("coverage", [line(below, counting(below.length), "", BLUE)], {
    xaxis: axis(title, { range: [Math.max(below[0], top - 50) - 1, top + 1] }), yaxis: axis("Share of the sphere (%)", { range: [0, 101] }),
  });
}

/** `ecc` has each port with every later one. */
function showMatrix({ ecc }) {
  const { names } = data, left = [...ecc];
  const columns = names.slice(1).map((_, first) => names.slice(1).map((__, second) => (second < first ? null : left.shift())));
  const named = { type: "category", showgrid: false, automargin: true };
  plot("matrix", [{
    type: "heatmap", x: names.slice(0, -1), y: names.slice(1), z: columns, transpose: true, zmin: 0, zmax: 1, hoverongaps: false, xgap: 2, ygap: 2, name: "",
    colorscale: [[0, "#e2eef9"], [1, RED]], colorbar: levelBar("Envelope correlation"), texttemplate: names.length <= 10 ? "%{z:.3f}" : "",
  }], { xaxis: named, yaxis: { ...named, autorange: "reversed" } });
}

fillList(byId("state"), [["all", "All"], ...data.antennas.map(({ name }, i) => [i, name])]);
const showViews = sphereViews();
followChoices((changed) => {
  showViews(changed);
  if (changed !== "frequency") return;
  showBest(data.together[chosenIndex()]);
  showMatrix(data.together[chosenIndex()]);
});
showSamples(data.samples);
