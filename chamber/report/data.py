"""The numbers that the report's script draws. Angles are in degrees, levels in decibels."""

import base64
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import ndimage
from scipy.spatial import SphericalVoronoi

from chamber.analysis.result import Pattern, Result
from chamber.arrays import Real
from chamber.fields.bands import band_starts
from chamber.fields.directions import Directions
from chamber.fields.levels import decibels
from chamber.fields.metrics import great_circle
from chamber.fields.patterns import PatternFunction
from chamber.fields.polarisation import circular, ludwig3
from chamber.sampling.cells import LEAST_SAMPLES, survey_cells
from chamber.storage.records import Point
from chamber.waves.cores import each

_MOST_FREQUENCIES = 51
_MOST_NUMBERS = 2_400_000
"""Patterns are drawn at as many frequencies as keep within both. The figures are given at all."""

_MOST_CELLS = 3000
_MOST_SAMPLES = 20_000
_MOST_SPECTRUM_ROWS = 70


def report_data(result: Result) -> dict[str, Any]:
    count = len(result.far.patterns)
    degree = result.far.patterns[-1].estimate.modes.degree
    step = 1 if degree > 60 else 2.5 if degree > 25 or count <= 11 else 5
    theta, phi = np.arange(0, 180 + step, step), np.arange(0, 360 + step, step)
    sphere = Directions.product(np.radians(theta), np.radians(phi))
    angles = np.linspace(-180, 180, 360 * (1 + degree // 45) + 1)
    numbers = 2 * len(sphere) + 35 * len(angles) + 2 * min(degree, _MOST_SPECTRUM_ROWS) ** 2
    shown = min(_MOST_FREQUENCIES, _MOST_NUMBERS // numbers)
    drawn = np.unique(np.linspace(0, count - 1, shown).round().astype(int)).tolist()
    return {
        "figures": result.summary["results"],
        "bandStarts": band_starts(result.near_field.frequencies),
        "unit": "dBi" if result.has_directivity else "dB",
        "theta": theta.tolist(),
        "phi": phi.tolist(),
        "angles": angles.round(4).tolist(),
        "extrapolated": pack(result.far.is_extrapolated(sphere).reshape(len(theta), -1)),
        "patterns": each(lambda i: _pattern(result, i, sphere, np.radians(angles)), drawn),
        "samples": _samples(result),
        "minSphere": result.scan.spheres.minimum,
        "drift": result.summary["drift"],
        "target": result.summary["target_error_db"],
        "milestones": result.summary["batches"],
    }


def _pattern(result: Result, index: int, sphere: Directions, angles: Real) -> dict[str, Any]:
    pattern = result.far.patterns[index]
    modes, metrics = pattern.estimate.modes, pattern.metrics
    found, true = pattern.function(), result.truth.modes[index].pattern() if result.truth else None
    field, rings = found(sphere), len(sphere.rings[0])
    if true:
        error = np.linalg.norm(field - true(sphere), axis=-1)
    else:
        error = pattern.estimate.error(sphere) * field.any(axis=1)
    x, y, z = np.eye(3)
    zenith = Directions.towards(z[None])
    planes = {
        "xoz": great_circle(zenith, x, angles),
        "yoz": great_circle(zenith, y, angles),
        "xoy": great_circle(Directions.towards(x[None]), y, angles),
        "e": great_circle(metrics.peak, metrics.plane_axes[0], angles),
        "h": great_circle(metrics.peak, metrics.plane_axes[1], angles),
    }
    level = np.linalg.norm(field, axis=-1) / _reference(result, pattern)
    return {
        "index": index,
        "level": pack(decibels(level).reshape(rings, -1)),
        "error": pack(decibels(error / metrics.peak_field).reshape(rings, -1)),
        "cuts": {name: _cut(result, index, cut, found, true) for name, cut in planes.items()},
        "spectrum": pack(decibels(np.sqrt(_pooled(modes.spectrum())))),
        "degrees": pack(decibels(np.sqrt(modes.by_degree))),
        "history": pack(decibels(np.sqrt(pattern.estimate.history))),
    }


def _reference(result: Result, pattern: Pattern) -> float:
    """The field in V that is drawn as 0 dB."""
    return pattern.isotropic if result.has_directivity else pattern.metrics.peak_field


def _pooled(spectrum: Real) -> Real:
    """The strongest of each square of modes, where there are too many to draw."""
    size = -(-len(spectrum) // _MOST_SPECTRUM_ROWS)
    return ndimage.maximum_filter(spectrum, size)[::size, ::size]


def _cut(
    result: Result,
    index: int,
    cut: Directions,
    found: PatternFunction,
    true: PatternFunction | None,
) -> dict[str, Any]:
    """Components in dBi: co, cross, right and left."""
    pattern = result.far.patterns[index]
    isotropic = _reference(result, pattern)
    field = found(cut) / isotropic
    components = [ludwig3(field, cut.phi, result.far.polarisation_angle), circular(field, cut.phi)]
    nearest, _ = result.far.grid.nearest(cut)
    curves = {
        "components": pack(decibels(np.hstack(components).T)),
        "estimated": pack(decibels(pattern.error[nearest] / isotropic)),
        "extrapolated": pack(result.extrapolated[nearest]),
    }
    if true:
        curves["error"] = pack(decibels(np.linalg.norm(field - true(cut) / isotropic, axis=-1)))
    return curves


def _samples(result: Result) -> dict[str, Any]:
    samples, review = result.near_field, result.review
    shown = slice(None, None, -(-len(samples) // _MOST_SAMPLES))
    data: dict[str, Any] = {
        "theta": np.degrees(samples.directions.theta[shown]).round(2).tolist(),
        "phi": np.degrees(samples.directions.phi[shown]).round(2).tolist(),
        "batch": review.batches[shown].tolist() if review else None,
    }
    if review and review.run.polls:
        return data | {"path": path_of(review.run.points)}
    vectors = samples.directions.vectors
    if (
        result.scan.surface
        or not LEAST_SAMPLES <= len(samples) <= _MOST_CELLS
        or np.linalg.matrix_rank(vectors - vectors[0], 1e-3) < 3
    ):
        return data
    theta_max = samples.directions.theta.max()
    cells = survey_cells(samples, theta_max, review.brief.seed if review else 0)
    theta, phi = np.arange(0.5, np.degrees(theta_max) + 0.6).clip(max=180), np.arange(0.5, 360)
    owner, _ = samples.directions.nearest(Directions.product(np.radians(theta), np.radians(phi)))
    need = (cells.score - 1) / np.mean(cells.score - 1)
    return data | {
        "score": cells.score.round(5).tolist(),
        "cluster": cells.cluster.tolist(),
        "alpha": cells.alpha.round(2).tolist(),
        "lCurve": cells.l_curve.round(3).tolist(),
        "map": pack(need[owner].reshape(len(theta), -1)),
        "edges": _cell_edges(vectors, theta_max),
    }


def path_of(points: Sequence[Point]) -> dict[str, list[float | None]]:
    """One polyline in theta and phi, broken between probes, at the seam and at the poles."""
    kept = sorted(points, key=lambda point: point.probe)[:: 1 + len(points) // _MOST_CELLS]
    angles = np.degrees([(point.theta, point.phi) for point in kept]).reshape(-1, 2).round(1)
    jumps = (abs(np.diff(angles[:, 1])) > 90) | (np.diff([point.probe for point in kept]) != 0)
    theta, phi = np.insert(
        angles.astype(object), np.flatnonzero(jumps) + 1, np.array(None), axis=0
    ).T
    return {"theta": theta.tolist(), "phi": phi.tolist()}


def _cell_edges(sites: Real, theta_max: float) -> dict[str, list[float | None]]:
    """One polyline in theta and phi, broken between edges, at the seam and in the cap."""
    diagram = SphericalVoronoi(sites)
    diagram.sort_vertices_of_regions()
    pairs = [(ring[i - 1], ring[i]) for ring in diagram.regions for i in range(len(ring))]
    first, second = diagram.vertices[np.unique(np.sort(pairs), axis=0).T]
    along = np.linspace(0, 1, 7 if len(sites) < 1000 else 2)[:, None]
    path = Directions.towards(
        (first[:, None] * (1 - along) + second[:, None] * along).reshape(-1, 3)
    )
    theta, phi = np.degrees([path.theta, path.phi]).round(1).reshape(2, len(first), -1)
    hidden = (theta > np.degrees(theta_max) + 1) | (np.abs(np.diff(phi, prepend=phi[:, :1])) > 90)
    hidden = np.pad(hidden, ((0, 0), (0, 1)), constant_values=True)
    return {
        name: np.where(hidden, np.array(None), np.pad(angle, ((0, 0), (0, 1)))).ravel().tolist()
        for name, angle in (("theta", theta), ("phi", phi))
    }


def pack(values: Any) -> dict[str, Any]:
    """An array in hundredths, as 16-bit integers in base 64: a third the size of JSON numbers."""
    hundredths = np.clip(np.round(100.0 * values), -32768, 32767).astype("<i2")
    return {"shape": values.shape, "int16": base64.b64encode(hundredths.tobytes()).decode()}
