"""From samples to patterns and their figures, using the measurements alone."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from chamber.analysis.result import FarField, Pattern, Result, Scan
from chamber.arrays import Index, Mask, Real
from chamber.corrections.phase_sign import ADVICE, arrives_early
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.error import solid_angles, weighted_rms
from chamber.fields.field import Field, wavenumber
from chamber.fields.levels import decibels
from chamber.fields.metrics import pattern_metrics
from chamber.fields.phase_centre import phase_centre
from chamber.fields.reliable import extrapolated
from chamber.limits import MAX_DEGREE, MAX_MODES
from chamber.reconstruction.estimate import Estimate, Spheres
from chamber.reconstruction.model import Model
from chamber.reconstruction.support import Support
from chamber.reconstruction.tracking import Tracker
from chamber.waves.cores import each
from chamber.waves.functions import truncation_degree

_GRID_STEPS = (5, 2.5, 1.25, 1, 0.5, 0.25)
"""In degrees. Each grid holds the 5 degree one."""

_MOST_SPREAD = 2000
_POOR_ERROR_DB = -30.0
_OUTSIDE_SHARE_DB = -50.0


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


def analyse_near_field(name: str, samples: Field, tracker: Tracker) -> Result:
    """Transform the reconstruction of some samples, and measure the pattern."""
    estimates, spheres = tracker.all_frequencies(), tracker.model.spheres
    is_extrapolated = partial(
        extrapolated,
        sampled=samples.directions,
        degree=estimates[-1].modes.degree,
        blur=spheres.blur,
    )
    scan, far = (
        Scan(samples, tracker.model.method, spheres),
        far_field_of(estimates, is_extrapolated),
    )
    warnings = (
        *tracker.warnings,
        *pattern_warnings(far.patterns, spheres),
        *_phase_sign_warnings(scan, far.patterns[-1], tracker.model.support),
    )
    return Result(name, scan, far, warnings)


def _phase_sign_warnings(scan: Scan, pattern: Pattern, support: Support | None) -> Iterator[str]:
    """A conjugated field is that of the antenna inverted through the centre, with time reversed."""
    samples, spheres = scan.near_field, scan.spheres
    if arrives_early(samples.frequencies, samples.values, spheres.measurement, spheres.minimum):
        yield f"The signal seems to arrive before it is sent; {ADVICE}."
    elif support:
        reach = np.array(support.size) / 2 + np.pi / 2 / wavenumber(pattern.frequency)
        own, inverted = (
            (np.abs(sign * pattern.phase_centre - support.centre) < reach).all() for sign in (1, -1)
        )
        if inverted and not own:
            yield f"The field comes from opposite the antenna's stated support; {ADVICE}."


def far_field_of(
    estimates: Sequence[Estimate],
    is_extrapolated: Callable[[Directions], Mask],
    given: Field | None = None,
) -> FarField:
    """Find the patterns' figures. The field is that of their modes, unless one is `given`."""
    grid = given.directions if given else far_field_grid(max(e.modes.degree for e in estimates))
    marked = is_extrapolated(grid)
    weights = solid_angles(grid) * ~marked
    patterns = tuple(each(partial(_pattern, grid=grid, marked=marked, weights=weights), estimates))
    polarisation = _likely_polarisation(patterns[len(patterns) // 2])
    return FarField(grid, marked, is_extrapolated, patterns, polarisation, given)


def far_field_grid(degree: int) -> Directions:
    """The whole sphere, finely enough that the grid fixes a pattern of this degree."""
    step = next(step for step in _GRID_STEPS if step * (degree + 2) <= 180)
    return Directions.product(
        np.radians(np.arange(0, 180 + step / 2, step)), np.radians(np.arange(0, 360, step))
    )


def _pattern(estimate: Estimate, grid: Directions, marked: Mask, weights: Real) -> Pattern:
    modes, far_field = estimate.modes, estimate.modes.pattern()
    metrics = pattern_metrics(far_field, modes.mean_square, modes.degree)
    error = estimate.error(grid)
    measured_db = None
    if not marked.all():
        measured_db = decibels(weighted_rms(error, weights) / metrics.peak_field)
    read_at = {
        "directivity_dbi": metrics.peak,
        "side_lobe_level_db": metrics.side_lobe,
        "front_to_back_db": Directions.towards(-metrics.peak.vectors),
    }
    uncertain = tuple(
        key for key, at in read_at.items() if at and marked[grid.nearest(at)[0]].any()
    )
    error_db = decibels(estimate.rms_error / metrics.peak_field)
    centre, ripple = phase_centre(far_field, metrics, wavenumber(modes.frequency))
    return Pattern(
        estimate,
        metrics,
        error.astype(np.float32),
        error_db,
        measured_db,
        uncertain,
        centre,
        ripple,
    )


def _likely_polarisation(pattern: Pattern) -> float:
    """The multiple of 45 degrees nearest the major axis at the peak; 0 if that is circular."""
    if pattern.metrics.axial_ratio_db <= 3:
        return 0.0
    return (round(pattern.metrics.tilt / (np.pi / 4)) % 4) * np.pi / 4


def pattern_warnings(patterns: tuple[Pattern, ...], spheres: Spheres) -> list[str]:
    warnings = []
    worst = max(patterns, key=lambda pattern: pattern.estimate.outside_share)
    if (share_db := decibels(worst.estimate.outside_share**0.5)) > _OUTSIDE_SHARE_DB:
        warnings.append(
            f"At {worst.frequency / 1e9:g} GHz, at least {share_db:.0f} dB of the power cannot "
            f"come from a minimum sphere of {spheres.minimum:g} m. Either that radius is too "
            "small, or the mount, the cable or the room radiates too."
        )
    worst = max(patterns, key=lambda pattern: pattern.estimated_error_db)
    if worst.estimated_error_db > _POOR_ERROR_DB:
        measured_db = worst.estimated_error_measured_db
        advice = "Do not rely on this pattern: it needs more points, or less noise."
        if measured_db is not None and measured_db <= _POOR_ERROR_DB:
            advice = f"Outside the extrapolated directions it is {measured_db:.0f} dB."
        warnings.append(
            f"At {worst.frequency / 1e9:g} GHz the estimated error is "
            f"{worst.estimated_error_db:.0f} dB. {advice}"
        )
    return warnings
