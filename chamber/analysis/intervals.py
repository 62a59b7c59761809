"""A 95 % interval for each figure of B patterns, from the examples of their error.

The truth is the estimate plus one such example. Each figure is found again for every example, to
first order about the directions in which it is read.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from scipy.special import stdtrit

from chamber.analysis.figures import NO_BOUND_DB
from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions
from chamber.fields.levels import decibels
from chamber.fields.lobes import STENCIL, curvature, slope
from chamber.fields.metrics import CIRCULAR_DB, Survey, along_planes
from chamber.fields.patterns import Patterns, power_of, unit
from chamber.fields.phase_centre import MainBeams
from chamber.fields.polarisation import axial_ratio, tilt_angle
from chamber.reconstruction.estimate import Estimate, complex_normal
from chamber.waves.expansion import analyse_whole_grid, whole_grid
from chamber.waves.patterns import SeriesGroups

Interval: TypeAlias = tuple[float, float]

MOST_DRAWS = 24
_TURNS = np.array([1, 1j, -1, -1j])
"""An example of the error is as likely when multiplied by any of these."""

_STENCIL_STEP = 0.2
"""In radians, times the degree."""

_FARTHEST_SHIFT = 0.5
"""In radians. A peak that may move farther lies on a ridge."""

_SMALL_SHIFT = 2e-4
"""Against the beamwidth."""

_RIVALS_FROM, _RIVAL_ERRORS = 0.01, 1.3
"""From this error against the peak, the true peak may lie anywhere, so many RMS errors higher."""

_PROBES_PER_SIDE = 12
_LEAST_AXIS = 1e-3


@dataclass(frozen=True, eq=False)
class Intervals:
    """Of the figures at one frequency.

    Attributes:
        figures: by the keys of summary.json, in its units. NaN where there is no such figure.
        phase_centre: one per axis.
        peak_db, power_db: of the change in the peak field and in the radiated power. They include
            what a calibration leaves in common to all directions.
    """

    figures: dict[str, Interval]
    phase_centre: Sequence[Interval]
    peak_db: Interval
    power_db: Interval

    @property
    def may_hide_beam(self) -> bool:
        return self.peak_db[1] >= NO_BOUND_DB


def all_errors(estimate: Estimate, count: int) -> Complex:
    """(count, 2, L): error draws, with examples of the two errors that they leave out.

    What the modes cannot hold is spread evenly. What corrections leave multiplies the field, by a
    factor of its own for each probe: that is, for each ring and each side of an arch.
    """
    draws, degree = estimate.error_draws[:count], estimate.modes.degree
    if not estimate.has_other_errors:
        return draws
    rng = np.random.default_rng(0)
    white = complex_normal(rng, *draws.shape) * np.sqrt(4 * np.pi / draws[0].size)
    draws = draws + estimate.unresolved * white
    if not estimate.systematic:
        return draws
    field = estimate.modes.far_field(whole_grid(degree)).reshape(degree + 2, 2, -1, 2)
    probes = np.arange(degree + 2) * _PROBES_PER_SIDE // (degree + 2)
    factors = complex_normal(rng, count, _PROBES_PER_SIDE, 2, 2, 2)[:, probes]
    errors = analyse_whole_grid((field @ factors).reshape(count, -1, 2), degree)
    return draws + errors * estimate.systematic / np.sqrt(estimate.modes.mean_square * 1.5)


def intervals_of(
    estimates: Sequence[Estimate],
    draws: Complex,
    errors: SeriesGroups,
    patterns: Patterns,
    survey: Survey,
    beams: MainBeams,
    error_power: Real,
) -> list[Intervals]:
    """`draws` (B, D, 2, L) are `all_errors`, and `errors` their series.

    `error_power` (B, T, M or 1) is their mean square on a grid of the whole sphere.
    """
    examples = _Examples.of(patterns, errors, survey, draws.shape[1])
    modes = np.array([estimate.modes.coefficients.ravel() for estimate in estimates])
    flat, own = draws.reshape(*draws.shape[:2], -1), power_of(modes)[:, None]
    cross = _turned(np.vecdot(modes[:, None].astype(flat.dtype), flat)).real
    power = 1 + (2 * cross + np.tile(power_of(flat), len(_TURNS))) / own
    systematic = np.array([estimate.systematic for estimate in estimates])
    common_db = decibels(1 + systematic * np.sqrt(2 * np.pi / own[:, 0]))
    peak_db, zero = decibels(examples.peak_levels), np.zeros(len(own))
    power_db = decibels(np.sqrt(power))
    centres, ripples = _phase_centre(examples, beams)
    directivities = survey.directivity_dbi[:, None] + peak_db - power_db
    directivity = examples.spread(survey.directivity_dbi, directivities)
    peak, rival_db = (
        examples.spread(zero, peak_db, common_db),
        _rival(patterns, survey, error_power),
    )
    peak[:, 1] = np.maximum(peak[:, 1], rival_db)
    directivity[:, 1] = np.maximum(directivity[:, 1], survey.directivity_dbi + rival_db)
    figures = {
        "directivity_dbi": directivity,
        "phase_ripple_deg": np.degrees(examples.size(beams.ripple, ripples)),
        **dict(_pointing(examples)),
        **dict(_beamwidths(examples)),
        **dict(_levels(examples)),
    }
    rows = zip(
        np.stack(list(figures.values()), axis=1).tolist(),
        examples.spread(beams.centre, centres.mT).tolist(),
        peak.tolist(),
        examples.spread(zero, power_db, common_db).tolist(),
        strict=True,
    )
    return [Intervals(dict(zip(figures, one, strict=True)), *rest) for one, *rest in rows]


@dataclass(frozen=True, eq=False)
class _Examples:
    """S examples of each true pattern.

    Attributes:
        shifts: (B, S, 2), of the peak along the survey's `plane_axes`, in radians.
        peaks: (B, S, 3), its direction.
        at_peak: (B, S, 2), the field there along those axes, against the peak that was found.
        factor: Student's, for as many independent examples as there are.
    """

    patterns: Patterns
    errors: SeriesGroups
    survey: Survey
    shifts: Real
    peaks: Real
    at_peak: Complex
    factor: float

    @classmethod
    def of(cls, patterns: Patterns, errors: SeriesGroups, survey: Survey, draws: int) -> _Examples:
        axes, peak = survey.plane_axes, survey.lobes.peak[:, None]
        step = _STENCIL_STEP / patterns.degree
        around = peak + step * STENCIL @ axes
        field, changes = patterns.at(around), errors.at_each(around[:, :5])
        rises = 2 * _turned(np.vecdot(field[:, None, :5], changes)).real
        bends, principal = curvature(power := power_of(field), step)
        along = slope(rises, step) @ principal / np.maximum(bends, 1e-12 * power[:, :1])[:, None]
        shifts = np.clip(along, -_FARTHEST_SHIFT, _FARTHEST_SHIFT) @ principal.mT
        peaks = unit(peak + shifts @ axes)
        # The peak moves to where the error adds most, so it loses nothing by moving.
        moved = patterns.at(peaks) @ axes.mT
        moved /= np.sqrt(power_of(moved) + 1e-300)[..., None]
        added = _turned(changes[:, :, 0] @ axes.mT) / survey.lobes.peak_field[:, None, None]
        factor = float(stdtrit(2 * draws, 0.975))
        return cls(patterns, errors, survey, shifts, peaks, moved + added, factor)

    @property
    def peak_levels(self) -> Real:
        return np.sqrt(power_of(self.at_peak))

    def level(self, at: Real, moved: Real) -> Real:
        """(B, S, P): the field against the peak, in directions (B, P, 3) as moved, (B, S, P, 3)."""
        field = self.patterns.at(moved.reshape(len(at), -1, 3)).reshape(moved.shape)
        magnitude = np.sqrt(power_of(field + _turned(self.errors.at_each(at))))
        return magnitude / (self.peak_levels * self.survey.lobes.peak_field[:, None])[..., None]

    def spread(self, found: Real, examples: Real, common: Real | float = 0.0) -> Real:
        """(..., 2), from examples (..., S). It holds the figure that was found, and their mean."""
        reach, mean = np.hypot(self.factor * examples.std(-1), 1.96 * common), examples.mean(-1)
        return np.stack([np.minimum(found, mean) - reach, np.maximum(found, mean) + reach], -1)

    def size(self, found: Real, examples: Real) -> Real:
        """The same for a magnitude. The error alone may be all of a small one."""
        deviation = np.sqrt(np.mean((examples - found[:, None]) ** 2, axis=1))
        low = np.maximum(found - self.factor * deviation, 0) * (found > 3 * deviation)
        return np.stack([low, found + self.factor * deviation], -1)


def _rival(patterns: Patterns, survey: Survey, error_power: Real) -> Real:
    """(B,) in dB: how far above the peak the true field may lie in some other direction."""
    lobes, steps = survey.lobes, error_power.shape[1] - 1
    if (error_power.max(axis=(1, 2)) < (_RIVALS_FROM * lobes.peak_field) ** 2).all():
        return np.zeros(len(error_power))
    highest = np.sqrt(patterns.power(steps)) + _RIVAL_ERRORS * np.sqrt(error_power)
    if survey.ground:
        highest[:, steps // 2 + 1 :] = 0
    grid = Directions.product(
        np.linspace(0, np.pi, steps + 1), np.arange(2 * steps) * np.pi / steps
    )
    is_apart = lobes.peak @ grid.vectors.T < np.cos(3 * lobes.step)
    return decibels((highest.reshape(is_apart.shape) * is_apart).max(axis=1) / lobes.peak_field)


def _phase_centre(examples: _Examples, beams: MainBeams) -> tuple[Real, Real]:
    """The centres (B, S, 3) and ripples (B, S). If the peak moves, so does the beam."""
    relative = examples.errors.projected(beams.vectors, beams.inverse)
    centres, ripples = beams.with_errors(_turned(relative))
    survey, deviations = examples.survey, examples.shifts.std(axis=1) + 1e-300
    moves = deviations > _SMALL_SHIFT * np.nan_to_num(survey.beamwidths, nan=np.pi)
    for axis in np.flatnonzero(moves.any(axis=0)):
        step = 2 * deviations[:, axis, None]
        shift = step * survey.plane_axes[:, axis]
        centre, ripple = beams.moved(examples.patterns.rough, survey, shift)
        share = examples.shifts[..., axis] / step * moves[:, axis, None]
        centres = centres + share[..., None] * (centre - beams.centre)[:, None]
        ripples = ripples + share * (ripple - beams.ripple)[:, None]
    return centres, ripples


def _pointing(examples: _Examples) -> Iterator[tuple[str, Real]]:
    """Another lobe that is as high within the error may be the true peak."""
    survey, lobes = examples.survey, examples.survey.lobes
    theta, phi = survey.peak.theta, survey.peak.phi
    on_sphere = examples.shifts @ survey.plane_axes @ survey.peak.basis.mT
    down, across = examples.factor * np.sqrt(np.mean(on_sphere**2, axis=1)).T
    lowest = 1 - 1.5 * examples.factor * examples.peak_levels.std(axis=1, keepdims=True)
    is_apart = np.einsum("bkx,bx->bk", lobes.maxima, lobes.peak) < np.cos(3 * lobes.step)
    is_rival = (lobes.maxima_levels > lowest) & is_apart
    has_rivals, radius = is_rival.any(axis=1), 1.3 * np.maximum(down, across)
    thetas = np.where(is_rival, np.arccos(lobes.maxima[..., 2].clip(-1, 1)), theta[:, None])
    at_pole = np.sin(theta) < radius
    margin = np.maximum(down + lobes.step * has_rivals, radius * at_pole)
    low, high = np.minimum(thetas.min(axis=1), theta), np.maximum(thetas.max(axis=1), theta)
    yield "peak_theta_deg", np.degrees(np.clip(np.c_[low - margin, high + margin], 0, np.pi))
    half = across / np.maximum(np.sin(theta), 1e-300)
    anywhere = (at_pole | has_rivals | (across > _FARTHEST_SHIFT))[:, None]
    yield (
        "peak_phi_deg",
        np.degrees(np.where(anywhere, [0, 2 * np.pi], np.c_[phi - half, phi + half])),
    )


def _beamwidths(examples: _Examples) -> Iterator[tuple[str, Real]]:
    """The planes follow the peak, and the polarisation there unless that is circular."""
    survey, peaks = examples.survey, examples.peaks
    tilts = tilt_angle(examples.at_peak) * (survey.axial_ratio_db > CIRCULAR_DB)[:, None]
    turns = tilts[..., None] + np.array([0, np.pi / 2])
    tangents = np.stack([np.cos(turns), np.sin(turns)], -1) @ survey.plane_axes[:, None]
    tangents -= (tangents @ peaks[..., None]) * peaks[:, :, None]
    moved = along_planes(peaks, tangents, np.nan_to_num(survey.half_power_angles)[:, None])
    count, size = peaks.shape[:2]
    levels = replace(examples, patterns=examples.patterns.rough).level(
        survey.half_power.reshape(count, 4, 3), moved.reshape(count, size, 4, 3)
    )
    shifts = (
        decibels(2**0.5 * levels).reshape(count, size, 2, 2) / survey.half_power_slopes[:, None]
    )
    widths = survey.beamwidths
    changed = np.clip(widths[:, None] + shifts.sum(axis=-1), 0, widths[:, None] + np.pi)
    bounds = np.degrees(np.clip(examples.spread(widths, changed.mT), 0, 2 * np.pi))
    yield from zip(("beamwidth_e_deg", "beamwidth_h_deg"), bounds.swapaxes(0, 1), strict=True)


def _levels(examples: _Examples) -> Iterator[tuple[str, Real]]:
    survey, lobes = examples.survey, examples.survey.lobes
    back = examples.level(-lobes.peak[:, None], -examples.peaks[:, :, None])[..., 0]
    found = 10 ** (-survey.front_to_back_db / 20)
    yield "front_to_back_db", -decibels(examples.size(found, back))[:, ::-1]
    found = 10 ** (-survey.axial_ratio_db / 20)
    bounds = examples.size(found, 1 / axial_ratio(examples.at_peak))
    yield "axial_ratio_db", -decibels(np.clip(bounds, _LEAST_AXIS, 1))[:, ::-1]
    anywhere = _lobe(examples, lobes.side_lobe, lobes.side_lobe_field, -1)
    yield "side_lobe_level_db", anywhere
    is_same = np.array_equal(lobes.forward, lobes.side_lobe)
    forward = anywhere if is_same else _lobe(examples, lobes.forward, lobes.forward_field, 0)
    yield "forward_side_lobe_level_db", forward


def _lobe(examples: _Examples, top: Real, field: Real, least_cosine: float) -> Real:
    """A lower lobe may be the highest in truth, if it lies near enough to the peak to count."""
    lobes = examples.survey.lobes
    found, side = field / lobes.peak_field, top[:, None]
    counts = np.einsum("bkx,bx->bk", lobes.maxima, lobes.peak) >= least_cosine - 1e-9
    is_lower = counts & (lobes.maxima_levels <= found[:, None])
    at = np.hstack([side, np.where(is_lower[..., None], lobes.maxima, side)])
    levels = examples.level(at, at[:, None])
    bounds = examples.size(found, levels[..., 0])
    bounds[:, 1] = np.maximum(bounds[:, 1], examples.spread(found, levels.max(axis=2))[:, 1])
    return decibels(np.minimum(bounds, 1))


def _turned(errors: Complex) -> Complex:
    """(B, 4 D, ...), from (B, D, ...)."""
    return np.concatenate([turn * errors for turn in _TURNS.tolist()], axis=1)
