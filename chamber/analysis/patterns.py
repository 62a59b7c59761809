"""From samples to patterns and their figures, using the measurements alone."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from chamber.analysis.intervals import intervals_of
from chamber.analysis.result import FarField, Pattern
from chamber.arrays import Index, Mask, Real
from chamber.errors import InputError
from chamber.fields.cone import ABOVE_GROUND
from chamber.fields.directions import Directions
from chamber.fields.error import solid_angles, weighted_rms
from chamber.fields.field import Field, wavenumber
from chamber.fields.levels import decibels
from chamber.fields.metrics import pattern_metrics
from chamber.fields.phase_centre import MainBeam
from chamber.limits import MAX_DEGREE, MAX_MODES
from chamber.reconstruction.estimate import Estimate, Spheres
from chamber.reconstruction.model import Model
from chamber.reconstruction.tracking import Tracker
from chamber.waves.cores import each
from chamber.waves.functions import truncation_degree
from chamber.waves.ground import mean_square_over_ground, mirrored_upper_half, over_ground

_GRID_STEPS = (5, 2.5, 1.25, 1, 0.5, 0.25)
"""In degrees. Each grid holds the 5 degree one."""

_MOST_SPREAD = 2000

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
    weights = solid_angles(grid) * (ABOVE_GROUND.contains(grid) if ground else 1)
    measure = partial(_pattern, grid=grid, marked=marked, weights=weights, ground=ground)
    patterns = tuple(each(measure, estimates))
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


def _pattern(
    estimate: Estimate, grid: Directions, marked: Mask, weights: Real, ground: bool
) -> Pattern:
    modes, whole = estimate.modes, estimate.modes.pattern()
    field = over_ground(whole) if ground else whole
    mean_square = mean_square_over_ground(whole, modes.degree) if ground else modes.mean_square
    metrics = pattern_metrics(field, mean_square, modes.degree)
    beam = MainBeam.of(field, metrics, wavenumber(modes.frequency))
    if ground:  # what the modes do below it is of no account
        estimate = replace(estimate, error_draws=mirrored_upper_half(estimate.error_draws))
    intervals, error = intervals_of(estimate, whole, metrics, beam), estimate.error(grid)

    measured_db = None
    if (weights * ~marked).any():
        measured_db = decibels(weighted_rms(error, weights * ~marked) / metrics.peak_field)
    read_at = {
        "directivity_dbi": metrics.peak,
        "beamwidth_e_deg": metrics.beamwidths[0] and metrics.half_power(0),
        "beamwidth_h_deg": metrics.beamwidths[1] and metrics.half_power(1),
        "side_lobe_level_db": metrics.side_lobe,
        "front_to_back_db": Directions.towards(-metrics.peak.vectors),
    }
    uncertain = [key for key, at in read_at.items() if at and marked[grid.nearest(at)[0]].any()]
    unknown_power = np.average(error**2 * marked, weights=weights) / mean_square
    if decibels(np.sqrt(1 + unknown_power)) > _EXTRAPOLATED_POWER_DB:
        uncertain.insert(0, "directivity_dbi")
    return Pattern(
        estimate=estimate,
        ground=ground,
        metrics=metrics,
        intervals=intervals,
        error=(error * (weights > 0)).astype(np.float32),
        estimated_error_db=decibels(estimate.rms_error / metrics.peak_field),
        estimated_error_measured_db=measured_db,
        extrapolated_figures=tuple(dict.fromkeys(uncertain)),
        phase_centre=beam.centre,
        phase_ripple=beam.ripple,
    )


def _likely_polarisation(pattern: Pattern) -> float:
    """The multiple of 45 degrees nearest the major axis at the peak; 0 if that is circular."""
    if pattern.metrics.axial_ratio_db <= 3:
        return 0.0
    return (round(pattern.metrics.tilt / (np.pi / 4)) % 4) * np.pi / 4
