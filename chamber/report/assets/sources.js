// Where the learned model finds the antenna radiating, in three projections.

const SPEED_OF_LIGHT = 299792458;
const SOURCE_RANGE_DB = 30;
const CELL_BLUR = 0.13; // in wavelengths: just enough to hide the lattice of the cells

/** Rows of the power in dB against its greatest, summed along the third axis, at `places` in mm. */
function projected(cells, across, up, places, blur) {
  const sums = places.map(() => places.map(() => 0));
  const near = (centre) => places.flatMap((place, i) => (Math.abs(place - centre) < 4 * blur ? [[i, Math.exp(-0.5 * ((place - centre) / blur) ** 2)]] : []));
  for (const { position, share } of cells) {
    const columns = near(position[across]);
    for (const [i, a] of near(position[up])) for (const [j, b] of columns) sums[i][j] += share * a * b;
  }
  const most = greatest(sums);
  return sums.map((row) => row.map((sum) => Math.max(10 * Math.log10(sum / most), -SOURCE_RANGE_DB)));
}

function showSources(figure, { sources, figures }) {
  const radius = 1e3 * data.minSphere, wavelength = (1e3 * SPEED_OF_LIGHT) / figures.frequency_hz;
  const cells = unpack(sources).map((row) => ({ position: row.slice(0, 3).map((percent) => (radius * percent) / 100), share: 10 ** (row[3] / 10) }));
  const blur = CELL_BLUR * wavelength, reach = 1.1 * radius, half = Math.min(Math.max(Math.ceil((2 * reach) / blur), 30), 150);
  const places = counting(2 * half + 1, -half).map((i) => (reach * i) / half);
  const layout = {
    shapes: [], margin: { l: 56, r: 12, t: 8, b: 44 },
    coloraxis: { cmin: -SOURCE_RANGE_DB, cmax: 0, colorscale: [[0, "white"], [0.3, "#fdd98a"], [0.7, "#e8590c"], [1, "#5c0a0a"]], colorbar: levelBar("Against the strongest (dB)") },
  };
  const traces = [[0, 1], [0, 2], [1, 2]].map(([across, up], i) => {
    const suffix = i ? i + 1 : "", [xref, yref] = [`x${suffix}`, `y${suffix}`];
    const square = (along, more) => axis(`${"xyz"[along]} (mm)`, { range: [-reach, reach], constrain: "domain", showline: true, mirror: true, linecolor: PALE, ticks: "outside", nticks: 6, ...more });
    layout[`xaxis${suffix}`] = square(across, { domain: [0.37 * i, 0.37 * i + 0.26], anchor: yref });
    layout[`yaxis${suffix}`] = square(up, { scaleanchor: xref, anchor: xref });
    layout.shapes.push({ type: "circle", xref, yref, x0: -radius, x1: radius, y0: -radius, y1: radius, line: { color: GREY, dash: "dash", width: 1 } });
    return {
      type: "heatmap", x: places, y: places, z: projected(cells, across, up, places, blur), xaxis: xref, yaxis: yref, coloraxis: "coloraxis", zsmooth: "best",
      hovertemplate: `${"xyz"[across]} %{x:.0f} mm, ${"xyz"[up]} %{y:.0f} mm: %{z:.1f} dB<extra></extra>`,
    };
  });
  plot(figure.querySelector(".plot").id, traces, layout);
}
