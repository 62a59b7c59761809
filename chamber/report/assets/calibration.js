function showChannels() {
  const index = byId("frequency").selectedIndex, xaxis = axis("probe angle (deg)");
  for (const [id, unit] of [["gain", "dB"], ["phase", "deg"], ["leakage", "dB"]]) {
    const ports = [["theta", BLUE], ["phi", ORANGE]].map(([name, color], port) =>
      dots(data.angles, data[id].map((probe) => probe[index][port]), `${name} port`, color));
    plot(id, ports, { xaxis, yaxis: axis(unit) });
  }
  plot("uncertainty", [dots(data.angles, data.uncertainty.map((probe) => probe[index]), "", GREY)], { xaxis, yaxis: axis("dB") });
}

byId("frequency").append(...data.frequencies.map((hertz) => new Option(`${+(hertz / 1e9).toPrecision(9)} GHz`)));
byId("frequency").addEventListener("change", showChannels);
showChannels();
