const COLOURS = {
  noise: GREY, sampling: "#8c613c", truncation: RED, radial: BLUE, theta: ORANGE, phi: "#2b9c76",
  drift: "#8456b8", channels: "#d45fa8", all: "black",
};

function showBars(id, rows, series, floor, title) {
  const bars = series.map(([key, name, color]) => ({
    type: "bar", orientation: "h", name, marker: { color }, base: floor,
    y: rows.map((row) => row.source),
    x: rows.map((row) => Math.max((row[key] ?? floor) - floor, 0)),
    customdata: rows.map((row) => row[key]), hovertemplate: "%{customdata:.3f} dB",
  }));
  plot(id, bars, { xaxis: axis(title), yaxis: { autorange: "reversed", automargin: true, ticksuffix: " " } });
}

function showCuts(rows, floor) {
  const drawn = rows.filter((row) => row.source !== "root-sum-square");
  const top = greatest(drawn.map((row) => row.cuts.flat())) + 3;
  [["xoy", "phi (deg)"], ["xoz", "theta (deg)"]].forEach(([id, title], cut) => {
    const curves = drawn.map(({ source, cuts }) => {
      const style = { color: COLOURS[source.split(" ")[0]], width: 1.5, dash: source.endsWith("offset") ? "dot" : "solid" };
      return line(data.angles, cuts[cut], source, style.color, { line: style });
    });
    plot(id, curves, { xaxis: axis(title, { dtick: 30 }), yaxis: axis("dB", { range: [floor, top] }), legend: { x: 1.01, tracegroupgap: 0 } });
  });
}

function showBudget() {
  const index = byId("frequency").selectedIndex, rows = data.rows[index];
  document.querySelectorAll(".budget").forEach((table, i) => { table.hidden = i !== index; });
  const floor = 10 * Math.floor(rows.at(-1).fitted_error_db / 10) - 40;
  showBars("pattern", rows, [["pattern_error_db", "nothing fitted", BLUE], ["fitted_error_db", "one scale fitted", ORANGE]], floor, "dB");
  showBars("changes", rows, [["gain_db", "peak gain", BLUE], ["side_lobe_db", "side-lobe level", ORANGE]], 0, "dB, RMS");
  showCuts(rows, floor);
}

byId("frequency").append(...data.frequencies.map((hertz) => new Option(`${+(hertz / 1e9).toPrecision(9)} GHz`)));
byId("frequency").addEventListener("change", showBudget);
showBudget();
