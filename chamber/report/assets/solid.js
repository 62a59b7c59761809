// The 3-D pattern. It is drawn without WebGL, which does not print and which remote desktops often lack.

const PIXELS_PER_POINT = 2, AXIS_LENGTH = 1.15, BAR_SPACE = 70;
const GREY_RGB = [176, 182, 190];

const PALETTE = counting(256).map((i) => {
  const place = (i / 255) * (LEVEL_COLOURS.length - 1), low = Math.min(Math.floor(place), LEVEL_COLOURS.length - 2);
  const channel = (stop, at) => parseInt(LEVEL_COLOURS[stop].slice(at, at + 2), 16);
  return [1, 3, 5].map((at) => channel(low, at) * (low + 1 - place) + channel(low + 1, at) * (place - low));
});

/** A picture that keeps what is nearest to the eye. A vertex is [x, y, depth, red, green, blue]. */
class Raster {
  constructor(width, height) {
    Object.assign(this, { width, height, image: new ImageData(width, height), depth: new Float32Array(width * height).fill(-Infinity) });
    this.owner = new Int32Array(width * height).fill(-1);
  }

  triangle(a, b, c, owner) {
    const area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]), pixels = this.image.data;
    const left = Math.max(Math.ceil(Math.min(a[0], b[0], c[0])), 0), right = Math.min(Math.max(a[0], b[0], c[0]), this.width - 1);
    const first = Math.max(Math.ceil(Math.min(a[1], b[1], c[1])), 0), last = Math.min(Math.max(a[1], b[1], c[1]), this.height - 1);
    for (let y = first; area && y <= last; y++) {
      for (let x = left; x <= right; x++) {
        const u = ((b[0] - x) * (c[1] - y) - (c[0] - x) * (b[1] - y)) / area, v = ((c[0] - x) * (a[1] - y) - (a[0] - x) * (c[1] - y)) / area;
        const w = 1 - u - v, at = y * this.width + x, depth = u * a[2] + v * b[2] + w * c[2];
        if (u < -1e-9 || v < -1e-9 || w < -1e-9 || depth <= this.depth[at]) continue;
        this.depth[at] = depth;
        this.owner[at] = owner;
        for (let i = 0; i < 3; i++) pixels[4 * at + i] = u * a[3 + i] + v * b[3 + i] + w * c[3 + i];
        pixels[4 * at + 3] = 255;
      }
    }
  }
}

class Solid {
  #azimuth = 35;
  #elevation = 22;
  #raster;

  /** `note` states the view, or the level under the pointer. */
  constructor(canvas, note) {
    Object.assign(this, { canvas, note });
    canvas.addEventListener("pointerdown", ({ pointerId }) => canvas.setPointerCapture(pointerId));
    canvas.addEventListener("pointermove", (event) => (event.buttons ? this.#turn(event) : this.#describe(event)));
    canvas.addEventListener("pointerleave", () => this.#describe({}));
  }

  /** `levels` and `marks` of extrapolation are rows by `theta` and `phi`. The radius runs from `bottom` to `top`. */
  show(map) {
    this.map = map;
    this.draw();
  }

  draw() {
    const { canvas, map: { theta, phi } } = this, width = canvas.clientWidth, height = canvas.clientHeight;
    if (!width) return;
    Object.assign(canvas, { width: PIXELS_PER_POINT * width, height: PIXELS_PER_POINT * height });
    const project = this.#projection(width - BAR_SPACE, height), vertices = this.#vertices(project);
    const raster = (this.#raster = new Raster(canvas.width, canvas.height));
    for (let i = 1; i < theta.length; i++) {
      for (let j = 1; j < phi.length; j++) {
        raster.triangle(vertices[i - 1][j - 1], vertices[i][j - 1], vertices[i][j], i * phi.length + j);
        raster.triangle(vertices[i - 1][j - 1], vertices[i][j], vertices[i - 1][j], (i - 1) * phi.length + j - 1);
      }
    }
    const pen = canvas.getContext("2d");
    pen.putImageData(raster.image, 0, 0);
    Object.assign(pen, { font: `${PIXELS_PER_POINT * fontSize()}px system-ui, sans-serif`, textAlign: "center", textBaseline: "middle", fillStyle: INK });
    this.#drawAxes(pen, project);
    this.#drawBar(pen);
    this.#describe({});
  }

  #projection(width, height) {
    const polar = 90 - this.#elevation, scale = (PIXELS_PER_POINT * Math.min(width, height)) / 2.45;
    const right = unitVector(90, this.#azimuth + 90), down = unitVector(polar + 90, this.#azimuth), eye = unitVector(polar, this.#azimuth);
    const [x, y] = [width, height].map((size) => (PIXELS_PER_POINT * size) / 2);
    return (point) => [x + scale * dot(point, right), y + scale * dot(point, down), scale * dot(point, eye)];
  }

  /** Lit from the eye, by the normal that each vertex's neighbours give. */
  #vertices(project) {
    const { theta, phi, levels, marks, bottom, top } = this.map;
    const radii = levels.map((row) => row.map((level) => Math.min(Math.max((level - bottom) / (top - bottom), 0), 1)));
    const places = radii.map((row, i) => row.map((radius, j) => project(unitVector(theta[i], phi[j]).map((part) => radius * part))));
    const between = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
    return places.map((row, i) => row.map((place, j) => {
      const near = places[Math.min(Math.max(i, 1), theta.length - 2)];
      const u = between((places[i + 1] ?? row)[j], (places[i - 1] ?? row)[j]), v = between(near[j + 1] ?? near[1], near[j - 1] ?? near.at(-2));
      const normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
      const light = 0.62 + 0.38 * (Math.abs(normal[2]) / Math.sqrt(dot(normal, normal)) || 0);
      const [red, green, blue] = marks[i][j] ? GREY_RGB : PALETTE[Math.round(255 * radii[i][j])];
      return [place[0], place[1], place[2], light * red, light * green, light * blue];
    }));
  }

  #drawAxes(pen, project) {
    const { depth, width } = this.#raster, steps = 400;
    [..."xyz"].forEach((name, along) => {
      const at = (length) => project(counting(3).map((i) => (i === along ? length : 0)));
      for (const [x, y, z] of counting(steps).map((i) => at((AXIS_LENGTH * i) / steps))) {
        if (z > depth[Math.round(y) * width + Math.round(x)]) pen.fillRect(x - 1, y - 1, 2, 2);
      }
      const [x, y] = at(AXIS_LENGTH + 0.06);
      pen.fillText(name, x, y);
    });
  }

  #drawBar(pen) {
    const { bottom, top, title } = this.map, { width, height } = this.canvas, unit = PIXELS_PER_POINT;
    const left = width - unit * BAR_SPACE, first = 0.12 * height, length = 0.76 * height;
    const step = top - bottom > 25 ? 10 : 5;
    for (let level = step * Math.ceil(bottom / step); level <= top; level += step) {
      pen.fillText(level, left + unit * 28, first + (length * (top - level)) / (top - bottom));
    }
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText(title, -height / 2, left + unit * 54, height);
    pen.restore();
    pen.fillStyle = pen.createLinearGradient(0, first + length, 0, first);
    for (const [place, colour] of LEVEL_SCALE) pen.fillStyle.addColorStop(place, colour);
    pen.fillRect(left, first, unit * 12, length);
  }

  #turn({ movementX, movementY }) {
    this.#azimuth = wrapped(this.#azimuth - movementX / 2, 180);
    this.#elevation = Math.min(Math.max(this.#elevation + movementY / 2, -90), 90);
    this.draw();
  }

  #describe({ offsetX, offsetY }) {
    const { theta, phi, levels, title } = this.map, { owner, width } = this.#raster;
    const vertex = owner[Math.round(PIXELS_PER_POINT * offsetY) * width + Math.round(PIXELS_PER_POINT * offsetX)] ?? -1;
    const i = Math.floor(vertex / phi.length), j = vertex % phi.length;
    this.note.textContent = vertex < 0
      ? `Seen from θ = ${fixed(90 - this.#elevation, 0, "°")}, φ = ${fixed(this.#azimuth, 0, "°")}.`
      : `${fixed(levels[i][j], 1)} ${unitOf(title)} at θ = ${fixed(theta[i], 1, "°")}, φ = ${fixed(phi[j], 1, "°")}.`;
  }
}
