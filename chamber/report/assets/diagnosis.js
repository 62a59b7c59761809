const { slots, design, aperture, cuts, delta, epsilon } = data;
const CYCLIC = ["#30328f", "#2bb596", "#f4f0c8", "#d93a21", "#30328f"].map((colour, i) => [i / 4, colour]);

function showMap(id, values, unit, colorscale, [low, high]) {
  const layout = { xaxis: axis("x (mm)"), yaxis: axis("y (mm)", { scaleanchor: "x" }), showlegend: false };
  if (aperture) {
    const { x, y } = aperture;
    plot(id, [{ type: "heatmap", x, y, z: values, colorscale, zmin: low, zmax: high, colorbar: colorbar(unit), name: "" }], layout);
    return;
  }
  const size = Math.min(14, 230 / Math.sqrt(values.length));
  const marker = { size, color: values, colorscale, cmin: low, cmax: high, colorbar: colorbar(unit) };
  const text = values.map((value, i) => `slot ${i}: ${value} ${unit}`);
  const rings = {
    x: slots.suspects.map((i) => slots.x[i]), y: slots.suspects.map((i) => slots.y[i]), mode: "markers", hoverinfo: "skip",
    marker: { size: size + 10, symbol: "circle-open", color: RED, line: { width: 2 } },
  };
  plot(id, [{ x: slots.x, y: slots.y, mode: "markers", marker, text, hoverinfo: "text" }, rings], layout);
}

const source = aperture ?? slots, strongest = greatest(source.level);
showMap("level", source.level, "dB", "Viridis", [strongest - (aperture ? 40 : 15), strongest]);
showMap("phase", source.phase, "deg", CYCLIC, [-180, 180]);
if (design) showMap("deviation", design.deviation, "%", [[0, "#cfdceb"], [0.4, "#f7b32b"], [1, RED]], [0, 50]);

if (slots) {
  const index = counting(slots.x.length);
  const found = (y) => ({ x: index, y, name: "found", mode: "markers", marker: { size: 4, color: BLUE } });
  const intended = (y) => (design ? [line(index, y, "design", ORANGE)] : []);
  plot("level-curve", [...intended(design?.level), found(slots.level)], { xaxis: axis("slot"), yaxis: axis("dB against the RMS drive") });
  plot("phase-curve", [...intended(index.map(() => 0)), found(design?.turn ?? slots.phase)], { xaxis: axis("slot"), yaxis: axis("deg") });
}
plot("convergence", [dots(counting(delta.length, 2), delta, "δ", BLUE), dots(counting(epsilon.length, 1), epsilon, "ε", ORANGE)], {
  xaxis: axis("iteration"), yaxis: axis("dB"),
});
cuts.forEach((cut, i) => plot(`cut-${i}`, [
  { x: cut.angle, y: cut.measured, name: "measured", mode: "markers", marker: { color: BLUE } },
  line(cut.angle, cut.recomputed, "recomputed", ORANGE),
  line(cut.angle, cut.difference, "difference", GREY),
], { xaxis: axis("θ (deg)"), yaxis: axis("dB against the peak", { range: [-80, 3] }) }));
