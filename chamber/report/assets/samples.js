// Where the field was measured.

function showSamples({ path, theta, phi, batch, score, cluster, alpha, lCurve, map, edges }) {
  const describe = (i) => [
    `θ ${theta[i]}°, φ ${phi[i]}°`, batch && `batch ${batch[i] + 1}`, score && `G = ${score[i]}, cluster ${cluster[i] + 1}`,
  ].filter(Boolean).join("<br>");
  const points = {
    x: phi, y: theta, mode: "markers", text: theta.map((_, i) => describe(i)), hoverinfo: "text", cliponaxis: false,
    marker: { size: theta.length > 1000 ? 3 : 6, color: batch?.some(Boolean) ? batch.map((b) => (b ? INK : "white")) : INK, line: { color: INK, width: 1 } },
  };
  const cells = !map ? [] : [
    { type: "heatmap", z: unpack(map), x0: 0.5, y0: 0.5, colorscale: [[0, "#f4f8fc"], [1, "#4b95d1"]], colorbar: levelBar("Score against the mean"), hoverinfo: "skip" },
    { x: edges.phi, y: edges.theta, mode: "lines", line: { color: "#7d8b99", width: 0.6 }, hoverinfo: "skip" },
  ];
  const lines = !path ? [] : [{ x: path.phi, y: path.theta, mode: "lines", line: { color: BLUE, width: 1 }, hoverinfo: "skip" }];
  plot("samples", [...cells, ...lines, points], { ...sphereAxes(), showlegend: false });
  if (!lCurve) return;
  const elbow = { x: [alpha.length], y: [lCurve[alpha.length - 1]], name: "elbow", mode: "markers", marker: { color: ORANGE, size: 13 } };
  plot("l-curve", [dots(counting(lCurve.length, 1), lCurve, "clustering error", BLUE), elbow], {
    xaxis: axis("Clusters k", { dtick: 1 }), yaxis: axis("Clustering error"),
  });
}
