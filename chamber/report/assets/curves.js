// The curves and masks that a cut shows, for the choices in the header.

const specMasks = () => data.spec.filter(({ mask }) => mask);
const masksIn = (plane) => specMasks().filter(({ mask }) => samePlane(parsePlane(mask.cut), plane));

/** The masks of the spec that hold for this plane and antenna at the chosen frequency. */
function masksOn(plane, name) {
  const { hertz } = data.frequencies[chosenIndex()];
  return masksIn(plane).filter((one) => holdsAt(one, hertz) && (!name || !one.states.length || one.states.includes(name)));
}

/** The curves and masks of antennas in one plane. Each has `levelOf(component)`, against its peak. */
function antennaCurves(antennas, plane) {
  const quantity = byId("quantity").value, basis = data.bases[byId("basis").value]?.components ?? [byId("basis").value];
  const isAlone = antennas.length === 1, whole = antennas[0].onlyComponent ?? "total", curves = [], masks = new Map();
  for (const { name, colour, pattern, levelOf, errors = {}, markers = {} } of antennas) {
    const shifted = (level) => level && ((angle) => level(angle) + pattern.peaks[quantity]);
    const own = masksOn(plane, name).map(({ mask }) => mask).filter((mask) => mask.quantity in pattern.peaks);
    const parts = [...new Set([...basis, ...own.map(({ component }) => component)])].filter((part) => part !== whole && part !== "total");
    const label = (part) => [name, data.componentTitles[part]].filter(Boolean).join(", ");
    const isBehind = isAlone && !basis.includes(whole), error = shifted(errors.estimated);
    curves.push({
      name: label(whole), level: shifted(levelOf(whole)), isMarked: true, error, hasBand: isAlone && !isBehind, ...markers,
      colour: isBehind ? PALE : isAlone ? BLUE : colour, line: { width: isBehind ? 4 : 2 },
    }, ...parts.map((part, i) => ({
      name: label(part), level: shifted(levelOf(part)), error, hasBand: isAlone,
      colour: isAlone ? FIRST_COLOURS[(i + !isBehind) % FIRST_COLOURS.length] : colour, line: { width: 1.5, dash: isAlone ? "solid" : ["dash", "dot"][i % 2] },
    })));
    if (antennas.length <= 4 && error) {
      curves.push({ name: [name, "estimated error"].filter(Boolean).join(", "), level: error, isError: true, colour: isAlone ? GREY : colour, line: { width: 1, dash: "dot" } });
    }
    if (errors.true) curves.push({ name: "true error", level: shifted(errors.true), isError: true, colour: PURPLE, line: { width: 0.8 } });
    for (const mask of own) {
      const shift = pattern.peaks[quantity] - pattern.peaks[mask.quantity], isShared = isAlone || Math.abs(shift) < 1e-6;
      const title = `mask on ${isShared ? data.componentTitles[mask.component] : label(mask.component)}`;
      for (const side of ["min", "max"]) {
        for (const outline of mask[side]) {
          const drawn = { side, name: title, colour: isShared ? RED : colour, corners: outline.map(([angle, level]) => [angle, level + shift]) };
          masks.set(JSON.stringify(drawn), drawn);
        }
      }
    }
  }
  const coPolar = antennas.map((one) => `${+one.coPolar.toFixed(1)}°${one.name ? ` for ${one.name}` : ""}`).slice(0, 4).join(", ");
  return {
    quantity: chosenText("quantity"), curves, masks: [...masks.values()],
    highest: Math.max(...antennas.map(({ pattern }) => pattern.peaks[quantity])),
    notes: [
      basis.includes("co") && `The co-polar direction from +x is ${coPolar}.`,
      !masks.size && masksIn(plane).length && `The spec's mask in this plane does not apply to what is shown.`,
    ],
  };
}
