"""The numbers that the report's script draws. Angles are in degrees, levels in decibels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import ndimage
from scipy.spatial import SphericalVoronoi

from chamber.analysis.result import Result
from chamber.analysis.tables import Summary, interval_of
from chamber.analysis.tables.cells import UNBOUNDED, interval_text
from chamber.arrays import Real
from chamber.fields.directions import Directions
from chamber.fields.levels import decibels
from chamber.reconstruction.estimate import Estimate
from chamber.report.lead import Lead
from chamber.report.packing import MOST_NUMBERS, pack
from chamber.report.sphere_data import antenna_data, numbers_in_pattern, sphere_data
from chamber.sampling.cells import LEAST_SAMPLES, survey_cells
from chamber.storage.records import Point

_MOST_FREQUENCIES = 51
_MOST_CELLS = 3000
_MOST_SAMPLES = 20_000
_MOST_SPECTRUM_ROWS = 70
_PLOTTED = (
    *("realised_gain_dbi", "gain_dbi", "total_efficiency_db", "radiation_efficiency_db"),
    *("directivity_dbi", "eirp_dbm", "trp_dbm"),
)


def report_data(result: Result, lead: Lead) -> dict[str, Any]:
    """Patterns are drawn at as many frequencies as fit in the page. Figures are plotted at all."""
    patterns, rows = result.far.patterns, result.summary["results"]
    spectrum = 2 * min(patterns[-1].estimate.modes.degree, _MOST_SPECTRUM_ROWS) ** 2
    numbers = numbers_in_pattern(result, with_truth=True) + spectrum
    drawn = lead.chosen(min(_MOST_FREQUENCIES, MOST_NUMBERS // numbers))
    return {
        **lead.data(drawn, _PLOTTED),
        **sphere_data(result),
        "antennas": [antenna_data(result, drawn, with_truth=True)],
        "fits": [_fit(patterns[index].estimate) for index in drawn],
        "efficiencyIntervals": [_efficiency_interval(rows[index]) for index in drawn],
        "errors": [
            {k: row.get(k) for k in ("estimated_error_db", "true_error_db")} for row in rows
        ],
        "samples": sample_data(result),
        "drift": result.summary["drift"],
        "target": result.summary["target_error_db"],
        "milestones": result.summary["batches"],
    }


def _efficiency_interval(row: Summary) -> str | None:
    """In percent, where the tables have it in dB."""
    ends = interval_of(row, "total_efficiency_db") or UNBOUNDED
    if ends == UNBOUNDED:
        return None
    low, high = (None if end is None else 100 * 10 ** (end / 10) for end in ends)
    return f"95 %: {interval_text((low, high), 1)} %"


def _fit(estimate: Estimate) -> dict[str, Any]:
    return {
        "spectrum": pack(decibels(np.sqrt(_pooled(estimate.modes.spectrum())))),
        "degrees": pack(decibels(np.sqrt(estimate.modes.by_degree))),
        "history": pack(decibels(np.sqrt(estimate.history))),
    }


def _pooled(spectrum: Real) -> Real:
    """The strongest of each square of modes, where there are too many to draw."""
    size = -(-len(spectrum) // _MOST_SPECTRUM_ROWS)
    return ndimage.maximum_filter(spectrum, size)[::size, ::size]


def sample_data(result: Result) -> dict[str, Any]:
    """Where it was measured and, if Voronoi cells chose the points, their scores."""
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
        not (review and review.brief.strategy == "voronoi")
        or not LEAST_SAMPLES <= len(samples) <= _MOST_CELLS
        or np.linalg.matrix_rank(vectors - vectors[0], 1e-3) < 3
    ):
        return data
    theta_max = samples.directions.theta.max()
    cells = survey_cells(samples, theta_max, review.brief.seed)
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
