// The samples on their sphere and the pattern, seen by one camera that either canvas turns.
// They are painted in 2D: a remote desktop has no WebGL, and emulating it would hold up STOP.

import { byId } from "./dom.js";
import { quantity } from "./format.js";

const RANGE_DB = 40, RADIAN = Math.PI / 180, LEGEND_PX = 30, MUTED = "#5d6b7a";
const COLOURS = [[48, 50, 143], [35, 128, 196], [43, 181, 150], [183, 208, 64], [247, 179, 43], [217, 58, 33]];

const camera = { azimuth: 35 * RADIAN, elevation: 24 * RADIAN };
const scene = { samples: { theta: [], phi: [], level_db: [] }, pattern: null };

const steps = (first, last, step) => Array.from({ length: (last - first) / step + 1 }, (_, i) => first + i * step);

/** 0 at RANGE_DB below the top, 1 at the top. */
const height = (level, top) => Math.min(Math.max(1 + (level - top) / RANGE_DB, 0), 1);

function colour(share, light = 1) {
  const place = share * (COLOURS.length - 1), i = Math.min(Math.floor(place), COLOURS.length - 2);
  return `rgb(${COLOURS[i].map((low, k) => Math.round(light * (low + (place - i) * (COLOURS[i + 1][k] - low))))})`;
}

/** Orthographic: x to the right, y down and z towards the viewer, in the unit of the radius. */
function project(thetaDeg, phiDeg, radius) {
  const theta = thetaDeg * RADIAN, turn = phiDeg * RADIAN - camera.azimuth;
  const ahead = Math.sin(theta) * Math.cos(turn), up = Math.cos(theta);
  const cos = Math.cos(camera.elevation), sin = Math.sin(camera.elevation);
  return { x: radius * Math.sin(theta) * Math.sin(turn), y: radius * (ahead * sin - up * cos), z: radius * (ahead * cos + up * sin) };
}

/** Clear a canvas, and give its pen, with the origin at the sphere's centre, and the sphere's radius. */
function begin(canvas) {
  const { clientWidth: width, clientHeight: tall } = canvas, pen = canvas.getContext("2d");
  Object.assign(canvas, { width: width * devicePixelRatio, height: tall * devicePixelRatio });
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.translate(width / 2, (tall - LEGEND_PX) / 2);
  Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle", lineJoin: "round" });
  return [pen, 0.44 * Math.min(width, tall - LEGEND_PX)];
}

function trace(pen, points) {
  pen.beginPath();
  for (const { x, y } of points) pen.lineTo(x, y);
}

function disc(pen, { x, y }, radius, fillStyle) {
  pen.fillStyle = fillStyle;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

function write(pen, text, { x, y }, textAlign = "center") {
  Object.assign(pen, { fillStyle: MUTED, textAlign }).fillText(text, x, y);
}

/** The x, y and z axes as things to paint, each from `start(theta, phi)` outwards. */
const axes = (pen, radius, start) => [["x", 90, 0], ["y", 90, 90], ["z", 0, 0]].map(([name, theta, phi]) => {
  const ends = [start(theta, phi), 1.1 * radius].map((r) => project(theta, phi, r));
  return {
    z: (ends[0].z + ends[1].z) / 2,
    paint() {
      trace(Object.assign(pen, { strokeStyle: MUTED, lineWidth: 1 }), ends);
      pen.stroke();
      write(pen, name, project(theta, phi, 1.18 * radius));
    },
  };
});

function paintFromBehind(things) {
  for (const { paint } of things.sort((a, b) => a.z - b.z)) paint();
}

function legend(pen, radius, top, unit, digits) {
  const half = 0.6 * radius, y = 1.14 * radius + LEGEND_PX / 2;
  pen.fillStyle = pen.createLinearGradient(-half, 0, half, 0);
  COLOURS.forEach((rgb, i) => pen.fillStyle.addColorStop(i / (COLOURS.length - 1), `rgb(${rgb})`));
  pen.fillRect(-half, y - 4, 2 * half, 8);
  write(pen, quantity(top - RANGE_DB, "", digits), { x: -half - 6, y }, "right");
  write(pen, quantity(top, unit, digits), { x: half + 6, y }, "left");
}

function paintGraticule(pen, radius) {
  const circles = [
    ...steps(30, 150, 30).map((theta) => steps(0, 360, 4).map((phi) => project(theta, phi, radius))),
    ...steps(0, 330, 30).map((phi) => steps(0, 180, 4).map((theta) => project(theta, phi, radius))),
  ];
  pen.beginPath();
  for (const points of circles) points.forEach(({ x, y, z }, i) => (i && z > 0 ? pen.lineTo(x, y) : pen.moveTo(x, y)));
  Object.assign(pen, { strokeStyle: "#c3ccd6", lineWidth: 0.7 }).stroke();
}

/** The ends of each piece of a continuous scan's path, which a null interrupts. */
function pathPieces(path, radius) {
  const points = path?.theta.map((theta, i) => (theta === null ? null : project(theta, path.phi[i], radius))) ?? [];
  return points.slice(1).map((to, i) => [points[i], to]).filter(([from, to]) => from && to);
}

function paintSamples(pen, radius) {
  const { theta, phi, level_db } = scene.samples, size = Math.min(4, Math.max(1.2, 0.6 * radius / Math.sqrt(theta.length)));
  const dots = theta.map((_, i) => {
    const point = project(theta[i], phi[i], radius);
    return { z: point.z, paint: () => disc(pen, point, size, colour(height(level_db[i], 0))) };
  });
  const lines = pathPieces(scene.samples.path, radius).map(([from, to]) => ({
    z: (from.z + to.z) / 2 - 0.02 * Math.abs(from.z),
    paint() {
      pen.beginPath();
      pen.moveTo(from.x, from.y);
      pen.lineTo(to.x, to.y);
      Object.assign(pen, { strokeStyle: MUTED, lineWidth: 1 });
      pen.stroke();
    },
  }));
  // A translucent ball between the far and the near samples.
  const glass = pen.createRadialGradient(-0.3 * radius, -0.4 * radius, 0, 0, 0, radius);
  glass.addColorStop(0, "#ffffffc0");
  glass.addColorStop(1, "#e2eaf3c0");
  const ball = { z: 0, paint() { disc(pen, { x: 0, y: 0 }, radius, glass); paintGraticule(pen, radius); } };
  paintFromBehind([ball, ...lines, ...dots, ...axes(pen, radius, () => radius)]);
  if (theta.length) legend(pen, radius, 0, " dB", 0);
}

/** How squarely a facet faces the viewer, from 0 to 1, by the cross product of its diagonals. */
function facing([a, b, c, d]) {
  const [u, v] = [[a, c], [b, d]].map(([from, to]) => ({ x: to.x - from.x, y: to.y - from.y, z: to.z - from.z }));
  const towards = u.x * v.y - u.y * v.x;
  return Math.abs(towards) / (Math.hypot(u.y * v.z - u.z * v.y, u.z * v.x - u.x * v.z, towards) || 1);
}

function paintPattern(pen, radius) {
  if (!scene.pattern) return write(pen, "No pattern yet", { x: 0, y: 0 });
  const { theta, phi, level_dbi } = scene.pattern, top = Math.max(...level_dbi.map((row) => Math.max(...row)));
  const mesh = level_dbi.map((row, i) => row.map((level, j) => {
    const share = height(level, top);
    return { share, ...project(theta[i], phi[j], share * radius) };
  }));
  const facets = mesh.slice(1).flatMap((row, i) => row.slice(1).map((_, j) => {
    const corners = [mesh[i][j], mesh[i][j + 1], row[j + 1], row[j]];
    const mean = (key) => corners.reduce((sum, corner) => sum + corner[key], 0) / 4;
    return {
      z: mean("z"),
      paint() {
        pen.fillStyle = pen.strokeStyle = colour(mean("share"), 0.72 + 0.28 * facing(corners));
        trace(pen, corners);
        pen.fill();
        pen.stroke(); // closes the seams
      },
    };
  }));
  const nearest = (angles, wanted) => angles.findIndex((angle) => angle >= wanted);
  const surface = (t, p) => radius * mesh.at(nearest(theta, t)).at(nearest(phi, p)).share;
  paintFromBehind([...facets, ...axes(pen, radius, surface)]);
  legend(pen, radius, top, " dBi", 1);
}

const PAINTERS = { samples: paintSamples, pattern: paintPattern };
const stale = new Set();

function repaint(...ids) {
  if (!stale.size) {
    requestAnimationFrame(() => {
      const due = [...stale].filter((id) => byId(id).clientWidth);
      stale.clear();
      for (const id of due) PAINTERS[id](...begin(byId(id)));
    });
  }
  for (const id of ids) stale.add(id);
}

export function showSamples(samples) {
  scene.samples = samples;
  byId("samples").ariaLabel = `${samples.theta.length} samples on the sphere`;
  repaint("samples");
}

export function showPattern(pattern) {
  scene.pattern = pattern;
  byId("pattern").ariaLabel = pattern ? "The far-field pattern" : "No pattern yet";
  repaint("pattern");
}

for (const id of Object.keys(PAINTERS)) {
  const canvas = byId(id);
  new ResizeObserver(() => repaint(id)).observe(canvas);
  canvas.addEventListener("pointerdown", ({ pointerId }) => canvas.setPointerCapture(pointerId));
  canvas.addEventListener("pointermove", ({ pointerId, movementX, movementY }) => {
    if (!canvas.hasPointerCapture(pointerId)) return;
    camera.azimuth -= movementX / 100;
    camera.elevation = Math.min(Math.max(camera.elevation + movementY / 100, -Math.PI / 2), Math.PI / 2);
    repaint(...Object.keys(PAINTERS));
  });
}
