// Far fields as Fourier series. Angles are in degrees.
// A field is [Re, Im] of its first component, then of its second: E_theta and E_phi, unless said.

const RADIAN = Math.PI / 180;
const BELOW_HORIZON = -1e-3;

const cosd = (angle) => Math.cos(angle * RADIAN), sind = (angle) => Math.sin(angle * RADIAN);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const wrapped = (angle, middle = 0) => angle - 360 * Math.round((angle - middle) / 360);
const decibels = (amplitude) => 20 * Math.log10(Math.max(amplitude, 1e-15));
const unitVector = (theta, phi) => [sind(theta) * cosd(phi), sind(theta) * sind(phi), cosd(theta)];
const anglesOf = ([x, y, z]) => [Math.atan2(Math.hypot(x, y), z) / RADIAN, (Math.atan2(y, x) / RADIAN + 360) % 360];

/** The same field in axes that are turned from the first component towards the second. */
function turned([aRe, aIm, bRe, bIm], angle) {
  const cos = cosd(angle), sin = sind(angle);
  return [cos * aRe + sin * bRe, cos * aIm + sin * bIm, cos * bRe - sin * aRe, cos * bIm - sin * aIm];
}

/** The magnitude of each component, as in fields/components.py. `phi` counts from the co-polar direction. */
const MAGNITUDES = {
  total: (e) => Math.sqrt(e[0] ** 2 + e[1] ** 2 + e[2] ** 2 + e[3] ** 2),
  theta: (e) => Math.hypot(e[0], e[1]),
  phi: (e) => Math.hypot(e[2], e[3]),
  co: (e, phi) => MAGNITUDES.theta(turned(e, -phi)),
  cross: (e, phi) => MAGNITUDES.phi(turned(e, -phi)),
  rhcp: (e) => Math.hypot(e[0] - e[3], e[1] + e[2]) / Math.SQRT2,
  lhcp: (e) => Math.hypot(e[0] + e[3], e[1] - e[2]) / Math.SQRT2,
};

/** The numbers from `pack_complex` in packing.py, in one list. */
function unpackComplex({ bits, scales, integers }) {
  const text = atob(integers), bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
  const values = new (bits === 8 ? Int8Array : Int16Array)(bytes.buffer), each = values.length / scales.length;
  return new Float64Array(values).map((value, i) => value * scales[Math.floor(i / each)]);
}

/** The sum of fields times exp(j m angle), for `terms` from m = `first` upwards. */
function seriesAt(terms, angle, first = -(terms.length / 4 - 1) / 2) {
  const stepRe = cosd(angle), stepIm = sind(angle), sum = [0, 0, 0, 0];
  let re = cosd(first * angle), im = sind(first * angle);
  for (let i = 0; i < terms.length; i += 4) {
    sum[0] += terms[i] * re - terms[i + 1] * im;
    sum[1] += terms[i] * im + terms[i + 1] * re;
    sum[2] += terms[i + 2] * re - terms[i + 3] * im;
    sum[3] += terms[i + 2] * im + terms[i + 3] * re;
    const next = re * stepRe - im * stepIm;
    im = re * stepIm + im * stepRe;
    re = next;
  }
  return sum;
}

/** The terms of a function of one angle that has no order above `degree`. */
function fittedSeries(fieldAt, degree) {
  const count = 2 * degree + 1, step = 360 / count;
  const samples = Float64Array.from(counting(count).flatMap((i) => fieldAt(i * step)), (value) => value / count);
  return Float64Array.from(counting(count, -degree).flatMap((m) => seriesAt(samples, -m * step, 0)));
}

/** A plane is { kind, angle }, as in fields/planes.py. These are the principal ones. */
const NAMED_PLANES = {
  xz: { kind: "phi", angle: 0 }, yz: { kind: "phi", angle: 90 }, xy: { kind: "theta", angle: 90 },
  e: { kind: "e", angle: 0 }, h: { kind: "h", angle: 0 },
};

const samePlane = (a, b) => a.kind === b.kind && Math.abs(a.angle - b.angle) < 1e-5;
const nameOfPlane = (plane) => Object.keys(NAMED_PLANES).find((name) => samePlane(NAMED_PLANES[name], plane));

function parsePlane(text) {
  const [kind, angle = 0] = text.toLowerCase().split("=");
  return { kind, angle: +angle };
}

/** From an angle along a plane to theta, phi and the plane's heading, from theta towards phi. */
function pathOf({ kind, angle }, pattern) {
  if (kind === "phi") return (along) => [along, angle, 0];
  if (kind === "theta") return (along) => [angle, along, 90];
  const towards = pattern.planeAxes["eh".indexOf(kind)];
  const vector = (along) => pattern.peak.map((start, i) => cosd(along) * start + sind(along) * towards[i]);
  return (along) => {
    const [theta, phi] = anglesOf(vector(along)), tangent = vector(along + 90);
    const heading = Math.atan2(dot(tangent, unitVector(90, phi + 90)), dot(tangent, unitVector(theta + 90, phi)));
    return [theta, phi, heading / RADIAN];
  };
}

/** A field over the sphere, from `_fourier_series` in sphere_data.py. Theta may have either sign. */
class SphereField {
  #terms;
  #cuts = new Map();

  constructor(packed) {
    this.degree = (packed.scales.length - 1) / 2;
    this.#terms = unpackComplex(packed);
  }

  /** The field at one theta, as a function of phi. */
  ring(theta) {
    const { degree } = this, all = this.#terms, terms = new Float64Array(4 * (2 * degree + 1));
    const factors = [sind, cosd].map((wave) => new Float64Array(degree + 1).map((_, k) => wave(k * theta)));
    for (let m = -degree, i = 0; m <= degree; m++) {
      const own = factors[m & 1];
      let a = 0, b = 0, c = 0, d = 0;
      for (let k = 0; k <= degree; k++, i += 4) {
        a += own[k] * all[i];
        b += own[k] * all[i + 1];
        c += own[k] * all[i + 2];
        d += own[k] * all[i + 3];
      }
      terms.set([a, b, c, d], 4 * (m + degree));
    }
    return (phi) => seriesAt(terms, phi);
  }

  /** The field as a function of the angle along a plane. On a great circle, the components along
   * it and across it have no order above the degree, so a short series gives them exactly. */
  cut(plane, path) {
    if (plane.kind === "theta") return this.ring(plane.angle);
    const key = JSON.stringify(plane);
    if (!this.#cuts.has(key)) {
      this.#cuts.set(key, fittedSeries((along) => {
        const [theta, phi, heading] = path(along);
        return turned(this.ring(theta)(phi), heading);
      }, this.degree));
    }
    const terms = this.#cuts.get(key);
    return (along) => turned(seriesAt(terms, along), -path(along)[2]);
  }
}

/** Interpolates rows from theta = 0 to 180, each of even steps round phi from 0. */
function interpolated(rows) {
  const steps = rows.length - 1, count = rows[0].length;
  return (signedTheta, anyPhi) => {
    const theta = wrapped(signedTheta), phi = (wrapped(anyPhi + (theta < 0 ? 180 : 0)) + 360) % 360;
    const down = (Math.abs(theta) / 180) * steps, round = (phi / 360) * count;
    const i = Math.min(Math.floor(down), steps - 1), j = Math.floor(round);
    const within = (row) => row[j % count] * (j + 1 - round) + row[(j + 1) % count] * (round - j);
    return within(rows[i]) * (i + 1 - down) + within(rows[i + 1]) * (down - i);
  };
}
