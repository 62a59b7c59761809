"""From samples to patterns and their figures, using the measurements alone."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

import numpy as np

from chamber.analysis.intervals import MOST_DRAWS, all_errors, intervals_of
from chamber.analysis.result import FarField, Pattern
from chamber.arrays import Index, Mask, Real
from chamber.errors import InputError
from chamber.fields.cone import ABOVE_GROUND
from chamber.fields.directions import Directions
from chamber.fields.error import solid_angles
from chamber.fields.field import Field, wavenumber
from chamber.fields.levels import decibels
from chamber.fields.metrics import Survey
from chamber.fields.phase_centre import MainBeams
from chamber.limits import MAX_DEGREE, MAX_MODES
from chamber.reconstruction.estimate import ERROR_DRAWS, Estimate, Spheres
from chamber.reconstruction.model import Model
from chamber.reconstruction.tracking import Tracker
from chamber.waves.cores import each
from chamber.waves.functions import truncation_degree
from chamber.waves.ground import mean_square_over_ground, mirrored_upper_half
from chamber.waves.patterns import ModePatterns, SeriesGroups

_GRID_STEPS = (5, 2.5, 1.25, 1, 0.5, 0.25)
"""In degrees. Each grid holds the 5 degree one."""

_MOST_SPREAD = 2000

_BLOCK_VALUES = 1_000_000
"""Frequencies are measured together in blocks whose arrays have about this many values."""

_EXTRAPOLATED_POWER_DB = 0.5
"""The directivity is marked if the extrapolated directions may change it by more."""


def track_scan(samples: Field, model: Model) -> Tracker:
    """Reconstruct a stored near field in V/m, in distinct directions.

    The learned model is shown it as a run would: in growing batches that each cover the sphere.
    """
    tracker = Tracker(model, samples.frequencies.tolist())
    ends = [len(samples)]
    if tracker.model.method == "learned":
        samples = samples[_spread_order(samples.directions)]
        degree = truncation_degree(samples.frequencies[-1], model.spheres.minimum)
        end = min(0.87 * len(samples), 0.7 * degree * (degree + 2))
        while end >= 20:
            ends.insert(0, int(end))
            end *= 0.7
    for stop in ends:
        tracker.update(samples[:stop])
    return tracker


def _spread_order(directions: Directions) -> Index:
    """An order in which every beginning is spread out: each next is the farthest from the rest."""
    order, closeness = [0], np.full(len(directions), -2.0)
    for _ in range(min(len(directions), _MOST_SPREAD) - 1):
        closeness = np.maximum(closeness, directions.vectors @ directions.vectors[order[-1]])
        closeness[order[-1]] = 2
        order.append(int(closeness.round(9).argmin()))
    return np.r_[order, np.setdiff1d(np.arange(len(directions)), order)]


def check_spheres(spheres: Spheres, frequency: float, count: int = 1) -> None:
    """For `count` frequencies up to this one."""
    if not 0 < spheres.minimum < spheres.measurement:
        raise InputError(
            f"the minimum sphere, {spheres.minimum:g} m, must be positive and fit inside the "
            f"measurement radius, {spheres.measurement:g} m; check both, and their units"
        )
    if (degree := truncation_degree(frequency, spheres.minimum)) > MAX_DEGREE:
        raise InputError(
            f"a minimum sphere of {spheres.minimum:g} m needs mode order {degree}, past the "
            f"limit of {MAX_DEGREE}; check its unit (a bare number is metres)"
        )
    if 2 * degree * (degree + 2) * count > MAX_MODES:
        raise InputError(
            f"{count} frequencies at mode order {degree} are past the limit of {MAX_MODES:,} "
            "modes; take part of the band at a time"
        )


def far_field_of(
    estimates: Sequence[Estimate],
    is_extrapolated: Callable[[Directions], Mask],
    given: Field | None = None,
    ground: bool = False,
) -> FarField:
    """Find the patterns' figures. The field is that of their modes, unless one is `given`."""
    grid = given.directions if given else far_field_grid(max(e.modes.degree for e in estimates))
    if ground:
        is_extrapolated = partial(_above_ground, is_extrapolated)
    marked = is_extrapolated(grid)
    rings = len(grid.rings[0])
    weights = solid_angles(grid) * (ABOVE_GROUND.contains(grid) if ground else 1)
    sphere = _Sphere(marked.reshape(rings, -1), weights.reshape(rings, -1) / weights.sum(), ground)
    blocks = each(partial(_patterns, sphere=sphere), list(_blocks(estimates)))
    patterns = tuple(pattern for block in blocks for pattern in block)
    polarisation = _likely_polarisation(patterns[len(patterns) // 2])
    return FarField(grid, marked, is_extrapolated, patterns, polarisation, given)


def _above_ground(is_extrapolated: Callable[[Directions], Mask], directions: Directions) -> Mask:
    return is_extrapolated(directions) & ABOVE_GROUND.contains(directions)


def far_field_grid(degree: int) -> Directions:
    """The whole sphere, finely enough that the grid fixes a pattern of this degree."""
    step = next(step for step in _GRID_STEPS if step * (degree + 2) <= 180)
    return Directions.product(
        np.radians(np.arange(0, 180 + step / 2, step)), np.radians(np.arange(0, 360, step))
    )


@dataclass(frozen=True, eq=False)
class _Sphere:
    """The far field's grid, by theta and phi: what is extrapolated, and the share of each node."""

    marked: Mask
    weights: Real
    ground: bool

    def is_marked(self, vectors: Real) -> Mask:
        """At the nodes nearest to some directions (..., 3)."""
        towards, step = Directions.towards(vectors.reshape(-1, 3)), np.pi / (len(self.marked) - 1)
        row, column = np.round(np.array([towards.theta, towards.phi]) / step).astype(int)
        return self.marked[row, column % self.marked.shape[1]].reshape(vectors.shape[:-1])

    def mean(self, squares: Real, marked: bool) -> Real:
        """(B,): the part of the mean of maps (B, T, M or 1) from the nodes with this mark."""
        weights = self.weights * (self.marked == marked)
        if squares.shape[2] == 1:
            weights = weights.sum(axis=1)
        return squares.reshape(len(squares), -1) @ weights.ravel()


def _blocks(estimates: Sequence[Estimate]) -> Iterator[list[Estimate]]:
    """Neighbours that can be measured together."""

    def kind(estimate: Estimate) -> tuple[int, int, bool]:
        return estimate.modes.degree, min(len(estimate.error_draws), ERROR_DRAWS), estimate.by_rings

    for (degree, draws, _), group in groupby(estimates, kind):
        same, size = list(group), max(1, _BLOCK_VALUES // ((degree + 20) ** 2 * (draws + 4)))
        count = -(-len(same) // size)
        yield from (
            same[i * len(same) // count : (i + 1) * len(same) // count] for i in range(count)
        )


def _patterns(estimates: list[Estimate], sphere: _Sphere) -> list[Pattern]:
    mean_squares = np.array([estimate.modes.mean_square for estimate in estimates])
    if sphere.ground:  # what the modes do below it is of no account
        mean_squares = np.array([mean_square_over_ground(e.modes) for e in estimates])
        estimates = [replace(e, error_draws=mirrored_upper_half(e.error_draws)) for e in estimates]
    series = ModePatterns(np.array([estimate.modes.coefficients for estimate in estimates]))
    survey = Survey.of(series, mean_squares, sphere.ground)
    beams = MainBeams.of(
        series, survey, np.array([wavenumber(e.modes.frequency) for e in estimates])
    )

    draws = np.array([estimate.error_draws[:ERROR_DRAWS] for estimate in estimates])
    errors, steps = SeriesGroups(draws, np.float32), len(sphere.marked) - 1
    if estimates[0].by_rings:
        squares = errors.ring_power(np.linspace(0, np.pi, steps + 1))[..., None]
    else:
        squares = errors.power(steps)
    squares = squares + np.array([e.other_errors**2 for e in estimates])[:, None, None]
    if draws.shape[1] > MOST_DRAWS or any(estimate.has_other_errors for estimate in estimates):
        draws = np.array([all_errors(e, min(draws.shape[1], MOST_DRAWS)) for e in estimates])
        errors = SeriesGroups(draws, np.float32)
    intervals = intervals_of(estimates, draws, errors, series, survey, beams, squares)

    peaks, measured = survey.lobes.peak_field, float(sphere.weights[~sphere.marked].sum())
    measured_db = decibels(np.sqrt(sphere.mean(squares, False) / (measured or 1)) / peaks)
    unknown_db = decibels(np.sqrt(1 + sphere.mean(squares, True) / mean_squares))
    marks = _marks(survey, sphere)
    marks["directivity_dbi"] |= unknown_db > _EXTRAPOLATED_POWER_DB
    maps = np.sqrt(squares * sphere.weights.any(axis=1, keepdims=True)).astype(np.float32)
    ripples = beams.ripple
    return [
        Pattern(
            estimate=estimate,
            ground=sphere.ground,
            metrics=metrics,
            intervals=intervals[i],
            error_map=maps[i],
            estimated_error_db=decibels(estimate.rms_error / metrics.peak_field),
            estimated_error_measured_db=float(measured_db[i]) if measured else None,
            extrapolated_figures=tuple(key for key, marked in marks.items() if marked[i]),
            phase_centre=beams.centre[i],
            phase_ripple=float(ripples[i]),
        )
        for i, (estimate, metrics) in enumerate(zip(estimates, survey.each(), strict=True))
    ]


def _marks(survey: Survey, sphere: _Sphere) -> dict[str, Mask]:
    """(B,) for each figure: whether it is read in an extrapolated direction."""
    lobes = survey.lobes
    widths = sphere.is_marked(survey.half_power).any(axis=2) & np.isfinite(survey.beamwidths)
    return {
        "directivity_dbi": sphere.is_marked(lobes.peak),
        "beamwidth_e_deg": widths[:, 0],
        "beamwidth_h_deg": widths[:, 1],
        "side_lobe_level_db": sphere.is_marked(lobes.side_lobe) & (lobes.side_lobe_field > 0),
        "forward_side_lobe_level_db": sphere.is_marked(lobes.forward) & (lobes.forward_field > 0),
        "front_to_back_db": sphere.is_marked(-lobes.peak),
    }


def _likely_polarisation(pattern: Pattern) -> float:
    """The multiple of 45 degrees nearest the major axis at the peak; 0 if that is circular."""
    if pattern.metrics.axial_ratio_db <= 3:
        return 0.0
    return (round(pattern.metrics.tilt / (np.pi / 4)) % 4) * np.pi / 4
