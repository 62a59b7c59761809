// One cut as a polar and a rectangular plot, with its markers and masks.
//
// A view of a cut has:
//   quantity    the title of its levels, with their unit
//   curves      each { name, colour, level(angle) in dB }, and optionally: `isMarked`, `error(angle)`,
//               `line` for its style, and `isError` for one that only the rectangular plot shows
//   masks       each { side, corners, colour, name }
//   degree      the highest order of its series, which sets the step
//   highest     the level of the antenna's peak, so that all its cuts have one scale
// and optionally `start`, `stop`, `points`, `notes` and `isExtrapolated(angle)`.

const MOST_PANELS = 8, MOST_MARKED = 8, LEAST_STEPS = 360;
const SYMBOLS = { theta: "θ", phi: "φ" };

function describePlane(plane) {
  const { kind, angle } = plane, name = nameOfPlane(plane);
  if (!(kind in SYMBOLS)) {
    return { title: `${kind.toUpperCase()} plane`, along: "Angle from the peak", zero: "The peak is at the top." };
  }
  const title = `${SYMBOLS[kind]} = ${+angle.toFixed(4)}°${name ? ` (${name} plane)` : ""}`;
  if (kind === "theta") return { title, along: "φ", zero: "Seen from +z, with +x to the right." };
  return { title, along: "θ", zero: `+z is at the top. Negative angles lie at φ = ${+((angle + 540) % 360).toFixed(4)}°.` };
}

/** The first and last angle of each unbroken run in which `test` holds. */
function spansOf(angles, test) {
  const marks = angles.map(test), ends = angles.filter((_, i) => marks[i] && !marks[i + 1]);
  return angles.filter((_, i) => marks[i] && !marks[i - 1]).map((start, i) => [start, ends[i]]);
}

class CutPanel {
  #markers = [];
  #view;

  /** `viewOf(plane)` gives the view. `kinds` are the kinds of plane that the user may choose. */
  constructor(plane, viewOf, kinds, range) {
    Object.assign(this, { plane, viewOf, figure: fromTemplate("cut-panel") });
    this.part("plot").id = `cut-${byId("cuts").childElementCount}`;
    byId("cuts").append(this.figure);
    for (const option of [...this.part("plane").options]) if (!kinds.includes(NAMED_PLANES[option.value]?.kind ?? option.value)) option.remove();
    this.part("which").hidden = !kinds.length;
    this.part("range").value = range;
    this.figure.addEventListener("change", ({ target }) => this.#changed(target));
  }

  part(name) {
    return this.figure.querySelector(`.${name}`);
  }

  show() {
    const { plane } = this, list = this.part("plane");
    if (list.value !== plane.kind) list.value = nameOfPlane(plane) ?? plane.kind;
    Object.assign(this.part("angle"), { value: plane.angle, min: plane.kind === "theta" ? 0 : -360, max: plane.kind === "theta" ? 180 : 360 });
    this.part("fixed").hidden = !(plane.kind in SYMBOLS);
    this.part("symbol").textContent = SYMBOLS[plane.kind];
    const { start = -180, stop = 180, ...view } = this.viewOf(plane);
    const steps = LEAST_STEPS * Math.ceil((view.degree * (stop - start)) / (20 * 360));
    const angles = counting(steps + 1).map((i) => start + ((stop - start) * i) / steps);
    this.#view = { isExtrapolated: () => false, ...view, start, stop, angles, isFullTurn: stop - start > 359.999 };
    const marked = view.curves.filter(({ isMarked }) => isMarked).length;
    for (const curve of view.curves) {
      curve.levels = angles.map(curve.level);
      curve.found = curve.isMarked && marked <= MOST_MARKED ? markersOf(curve, curve.levels, this.#view) : null;
    }
    this.draw();
  }

  draw() {
    const view = this.#view, { title, along, zero } = describePlane(this.plane), target = this.part("plot");
    const isNew = !target.data, traces = this.#traces(), { bottom, top } = traces;
    this.part("title").textContent = `${title} at ${chosenText("frequency")}: ${view.quantity}`;
    const errors = view.curves.filter(({ isMarked, error }) => isMarked && error).flatMap(({ error }) => view.angles.map(error));
    const worst = errors.length && `The estimated RMS error reaches ${fixed(greatest(errors), 0)} ${unitOf(view.quantity)}.`;
    this.part("caption").textContent = [zero, ...(view.notes ?? []), worst].filter(Boolean).join(" ");
    const isNarrow = target.offsetWidth < 560, range = this.#span();
    plotWithLegend(target.id, traces.all, {
      margin: { l: 44, r: 14, t: 1.8 * fontSize(), b: 4 * fontSize() }, hovermode: "closest", hoverdistance: -1,
      xaxis: axis(`${along} (deg)`, { domain: [isNarrow ? 0 : 0.45, 1], range, ticks: "outside", tickcolor: GRID, ...(range[1] - range[0] > 200 ? { dtick: target.offsetWidth < 900 ? 60 : 30 } : {}) }),
      yaxis: axis(view.quantity, { domain: [0, isNarrow ? 0.45 : 1], range: [bottom, top], dtick: top - bottom > 25 ? 10 : 5, ticks: "outside", tickcolor: GRID }),
      polar: {
        domain: isNarrow ? { y: [0.55, 1] } : { x: [0, 0.33] },
        radialaxis: {
          range: [bottom, top], dtick: top - bottom > 25 ? 10 : 5, tick0: 0, angle: 135, tickangle: 135, tickfont: { size: fontSize() - 2, color: GREY },
          ticksuffix: ` ${unitOf(view.quantity)}`, showticksuffix: "last", showline: false, ticks: "", gridcolor: GRID,
        },
        angularaxis: angularAxis(this.plane.kind === "theta"),
      },
    });
    if (isNew) target.on("plotly_click", ({ points: [point] }) => this.#addMarker(+(point.theta ?? point.x).toFixed(2)));
    showFoundMarkers(this.part("found"), view);
    showOwnMarkers(this.part("own"), view, this.#markers, () => this.draw());
  }

  #traces() {
    const { angles, curves, masks, points, highest, isExtrapolated } = this.#view;
    const limits = masks.flatMap(({ corners }) => corners.map(([, level]) => level)).filter((level) => Math.abs(level - highest + 30) < 60);
    const top = 5 * Math.ceil(Math.max(highest, ...limits) / 5 + 0.1);
    const traces = new CutTraces(Math.min(top - this.part("range").value, ...limits.map((level) => 5 * Math.floor(level / 5 - 0.5))), top);
    for (const span of spansOf(angles, isExtrapolated)) {
      traces.area(span.map((angle) => [angle, top]), traces.bottom, { name: "extrapolated", fillcolor: "#0000001c", legendrank: 3 });
    }
    masks.forEach((mask) => traces.mask(mask));
    for (const curve of curves.filter(({ isError, levels }) => !isError || greatest(levels) > traces.bottom)) {
      if (curve.hasBand && curve.error) traces.band(angles, curve.levels, curve);
      traces[curve.isError ? "rectangular" : "both"](angles, curve.levels, { name: curve.name, line: { color: curve.colour, ...curve.line }, legendrank: 1 });
    }
    if (points) traces.rectangular(points.angles, points.levels, { name: "measured points", mode: "markers", marker: { color: GREY, size: 4 } });
    const marked = curves.filter(({ found }) => found);
    for (const curve of marked) {
      const { peak, halfPower, sideLobe } = curve.found, colour = marked.length > 1 ? curve.colour : INK;
      const inSight = (list) => list.filter((angle) => angle !== null && this.#shows(angle, curve, traces.bottom));
      traces.marks(inSight([peak]), curve, "triangle-down", colour);
      traces.marks(inSight(halfPower), curve, "circle", colour);
      traces.marks(inSight([sideLobe]), curve, "diamond", colour);
    }
    this.#markers.forEach((angle, i) => {
      const style = { mode: "lines+text", text: ["", `M${i + 1}`], textposition: "top center", line: { color: INK, width: 1 }, hoverinfo: "skip", hovertemplate: null };
      traces.both([angle, angle], [traces.bottom, top - 0.1 * (top - traces.bottom)], style);
    });
    return traces;
  }

  #shows(angle, { level }, bottom) {
    const [first, last] = this.#span();
    return level(angle) >= bottom && angle >= first && angle <= last;
  }

  /** The angles of the rectangular plot. A narrow beam opens on its first side lobes. */
  #span() {
    const { start, stop, curves, masks } = this.#view, beams = curves.filter(({ isMarked }) => isMarked), { found } = beams[0];
    const isNarrow = beams.length === 1 && found?.beamwidth && found.beamwidth < 5 && !masks.length;
    const width = +this.part("span").value || (isNarrow ? 20 * Math.ceil(found.beamwidth) : 360), middle = found?.peak ?? 0;
    return width >= stop - start ? [start, stop] : [Math.max(middle - width / 2, start), Math.min(middle + width / 2, stop)];
  }

  #addMarker(angle) {
    const { start, stop } = this.#view, own = wrapped(angle, (start + stop) / 2);
    if (own >= start && own <= stop && !this.#markers.includes(own)) this.#markers.push(own);
    this.draw();
  }

  #changed(control) {
    if (control.matches("input") && !(control.value && control.reportValidity())) return;
    if (control === this.part("new-marker")) {
      this.#addMarker(+control.value);
      control.value = "";
      return;
    }
    if (control === this.part("angle")) this.plane = { kind: this.plane.kind, angle: +control.value };
    if (control === this.part("plane")) this.plane = NAMED_PLANES[control.value] ?? { kind: control.value, angle: 45 };
    this.show();
  }
}

/** One panel for each plane, and for those of the masks. Gives the function that shows them all. */
function cutPanels(planes, viewOf, kinds, range) {
  const all = [...planes, ...specMasks().map(({ mask }) => parsePlane(mask.cut)).filter(({ kind }) => kinds.includes(kind))];
  const distinct = all.filter((plane, i) => all.findIndex((other) => samePlane(plane, other)) === i);
  const panels = distinct.slice(0, MOST_PANELS).map((plane) => new CutPanel(plane, viewOf, kinds, range));
  addEventListener("layout", () => panels.forEach((panel) => panel.draw()));
  return () => panels.forEach((panel) => panel.show());
}
