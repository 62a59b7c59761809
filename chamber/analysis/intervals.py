"""A 95 % interval for each figure of a pattern, from the examples of its error.

The truth is the estimate plus one such example. Each figure is found again for every example, to
first order about the directions in which it is read.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from scipy.special import stdtrit

from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions
from chamber.fields.field import wavenumber
from chamber.fields.levels import decibels
from chamber.fields.metrics import Metrics, PatternFunction
from chamber.fields.phase_centre import MainBeam
from chamber.fields.polarisation import axial_ratio, tilt_angle
from chamber.reconstruction.estimate import Estimate, complex_normal
from chamber.waves.expansion import analyse_whole_grid, whole_grid
from chamber.waves.synthesis import Series

Interval: TypeAlias = tuple[float, float]

GREATEST_ERROR_DB = -20.0
"""With a greater error in the measured directions, the first order does not hold."""

_MOST_DRAWS = 24
_TURNS = np.array([1, 1j, -1, -1j])
"""An example of the error is as likely when multiplied by any of these."""

_STENCIL = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]])
_STENCIL_STEP = 0.05
"""In radians, times the degree."""

_FARTHEST_SHIFT = 0.5
"""In radians. A peak that may move farther lies on a ridge."""

_SMALL_SHIFT = 2e-4
"""Against the beamwidth."""

_PROBES_PER_SIDE = 12
_LEAST_AXIS = 1e-3


@dataclass(frozen=True, eq=False)
class Intervals:
    """Of the figures at one frequency.

    Attributes:
        figures: by the keys of summary.json, in its units. The phase centre has one per axis.
        peak_db, power_db: of the change in the peak field and in the radiated power. They include
            what a calibration leaves in common to all directions.
    """

    figures: dict[str, Interval]
    phase_centre: tuple[Interval, ...]
    peak_db: Interval
    power_db: Interval


def intervals_of(
    estimate: Estimate, pattern: PatternFunction, metrics: Metrics, beam: MainBeam
) -> Intervals:
    """`pattern` is that of the estimate's modes, also where a ground plane hides it."""
    examples = _Examples.of(estimate, pattern, metrics)
    coefficients, draws = estimate.modes.coefficients.ravel(), examples.draws
    flat = draws.reshape(len(draws), -1)
    own = np.vdot(coefficients, coefficients).real
    cross = np.outer(_TURNS, flat @ coefficients.conj()).real.ravel()
    power = 1 + (2 * cross + np.tile(np.sum(np.abs(flat) ** 2, axis=1), len(_TURNS))) / own
    peak = np.linalg.norm(examples.at_peak, axis=-1) / metrics.peak_field
    common_db = decibels(1 + estimate.systematic / (2 * estimate.modes.mean_square) ** 0.5)
    low, high = examples.spread(0.0, decibels(peak / np.sqrt(power)))
    centres, ripples = _phase_centre(examples, beam, wavenumber(estimate.modes.frequency))
    figures = {
        "directivity_dbi": (metrics.directivity_dbi + low, metrics.directivity_dbi + high),
        "phase_ripple_deg": examples.size(np.degrees(beam.ripple), np.degrees(ripples)),
        **dict(_pointing(examples)),
        **dict(_beamwidths(examples)),
        **dict(_levels(examples)),
    }
    return Intervals(
        figures,
        tuple(map(examples.spread, beam.centre, centres.T)),
        examples.spread(0.0, decibels(peak), common_db),
        examples.spread(0.0, decibels(np.sqrt(power)), common_db),
    )


@dataclass(frozen=True, eq=False)
class _Examples:
    """S examples of the true pattern.

    Attributes:
        shifts: (S, 2), of the peak along `metrics.plane_axes`, in radians.
        peaks: (S, 3), its direction.
        at_peak: (S, 2), the field there along those axes.
        factor: Student's, for as many independent examples as there are.
    """

    pattern: PatternFunction
    metrics: Metrics
    draws: Complex
    series: Series
    shifts: Real
    peaks: Real
    at_peak: Complex
    factor: float

    @classmethod
    def of(cls, estimate: Estimate, pattern: PatternFunction, metrics: Metrics) -> _Examples:
        draws = _all_errors(estimate)
        series, axes = Series(draws), metrics.plane_axes
        step = _STENCIL_STEP / estimate.modes.degree
        around = Directions.towards(metrics.peak.vectors + step * _STENCIL @ axes)
        field, errors = pattern(around), _turned(series(around))
        power, change = np.sum(np.abs(field) ** 2, -1), 2 * np.sum(field.conj() * errors, -1).real
        slopes = (change[:, [1, 3]] - change[:, [2, 4]]) / (2 * step)
        first, second, both = (2 * power[0] - power[1::2] - power[2::2]) / step**2
        mixed = (both - first - second) / 2
        values, vectors = np.linalg.eigh([[first, mixed], [mixed, second]])
        along = slopes @ vectors / np.maximum(values, 1e-12 * power[0])
        shifts = np.clip(along, -_FARTHEST_SHIFT, _FARTHEST_SHIFT) @ vectors.T
        peaks = Directions.towards(metrics.peak.vectors + shifts @ axes)
        # The peak moves to where the error adds most, so it loses nothing by moving.
        moved = _cartesian(pattern(peaks), peaks) @ axes.T
        moved *= metrics.peak_field / np.linalg.norm(moved, axis=1, keepdims=True).clip(1e-300)
        at_peak = moved + errors[:, 0] @ around.basis[0] @ axes.T
        factor = float(stdtrit(2 * len(draws), 0.975))
        return cls(pattern, metrics, draws, series, shifts, peaks.vectors, at_peak, factor)

    def errors(self, directions: Directions) -> Complex:
        """(S, P, 2)."""
        return _turned(self.series(directions))

    def level(self, at: Directions, moved: Real) -> Real:
        """(S, P): the field against the peak, in the directions `at` as `moved` (S, P, 3)."""
        towards = Directions.towards(moved.reshape(-1, 3))
        field = _cartesian(self.pattern(towards), towards).reshape(moved.shape)
        field = field + _cartesian(self.errors(at), at)
        return np.linalg.norm(field, axis=-1) / np.linalg.norm(self.at_peak, axis=-1)[:, None]

    def spread(self, found: float, examples: Real, common: float = 0.0) -> Interval:
        """It holds both the figure that was found and the mean of its examples."""
        reach = np.hypot(self.factor * examples.std(), 1.96 * common)
        mean = float(examples.mean())
        return float(min(found, mean) - reach), float(max(found, mean) + reach)

    def size(self, found: float, examples: Real) -> Interval:
        """For a magnitude. The error alone may be all of a small one."""
        deviation = float(np.sqrt(np.mean((examples - found) ** 2)))
        low = found - self.factor * deviation if found > 3 * deviation else 0.0
        return max(low, 0.0), found + self.factor * deviation


def _all_errors(estimate: Estimate) -> Complex:
    """(D, 2, L): the error draws, with examples of the two errors that they leave out.

    What the modes cannot hold is spread evenly. What corrections leave multiplies the field, by a
    factor of its own for each probe: that is, for each ring and each side of an arch.
    """
    rng, draws = np.random.default_rng(0), estimate.error_draws[:_MOST_DRAWS]
    white = complex_normal(rng, *draws.shape) * np.sqrt(4 * np.pi / draws[0].size)
    draws = draws + estimate.unresolved * white
    if not estimate.systematic:
        return draws
    degree = estimate.modes.degree
    field = estimate.modes.far_field(whole_grid(degree)).reshape(degree + 2, 2, -1, 2)
    probes = np.arange(degree + 2) * _PROBES_PER_SIDE // (degree + 2)
    factors = complex_normal(rng, len(draws), _PROBES_PER_SIDE, 2, 2, 2)[:, probes]
    errors = analyse_whole_grid((field @ factors).reshape(len(draws), -1, 2), degree)
    return draws + errors * estimate.systematic / np.sqrt(estimate.modes.mean_square * 1.5)


def _phase_centre(examples: _Examples, beam: MainBeam, k: float) -> tuple[Real, Real]:
    """The centres (S, 3) and ripples (S,). If the peak moves, so does the beam that is fitted."""
    centres, ripples = beam.with_errors(examples.errors(beam.directions))
    metrics, shifts = examples.metrics, examples.shifts
    for axis, deviation in enumerate(shifts.std(axis=0)):
        if deviation > _SMALL_SHIFT * (metrics.beamwidths[axis] or np.pi):
            step = 2 * deviation * metrics.plane_axes[axis]
            peak = Directions.towards(metrics.peak.vectors + step)
            axes = metrics.plane_axes - np.outer(metrics.plane_axes @ peak.vectors[0], peak.vectors)
            moved = MainBeam.of(examples.pattern, replace(metrics, peak=peak, plane_axes=axes), k)
            share = shifts[:, axis] / (2 * deviation)
            centres = centres + np.outer(share, moved.centre - beam.centre)
            ripples = ripples + share * (moved.ripple - beam.ripple)
    return centres, ripples


def _pointing(examples: _Examples) -> Iterator[tuple[str, Interval]]:
    """Another lobe that is as high within the error may be the true peak."""
    metrics = examples.metrics
    theta, phi = metrics.peak.theta.item(), metrics.peak.phi.item()
    down, across = (examples.shifts @ metrics.plane_axes @ metrics.peak.basis[0].T).T
    reach = examples.factor * np.sqrt([np.mean(down**2), np.mean(across**2)])
    levels = np.linalg.norm(examples.at_peak, axis=-1) / metrics.peak_field
    rivals = metrics.maxima[metrics.maxima_levels > 1 - 1.5 * examples.factor * levels.std()]
    rivals = rivals[rivals.vectors @ metrics.peak.vectors[0] < np.cos(3 * metrics.step)]
    thetas = np.r_[theta, rivals.theta]
    margin = reach[0] + metrics.step * bool(len(rivals))
    at_pole = np.sin(theta) < 1.3 * reach.max()
    if at_pole:
        margin = max(margin, 1.3 * reach.max())
    low, high = np.degrees(np.clip([thetas.min() - margin, thetas.max() + margin], 0, np.pi))
    yield "peak_theta_deg", (float(low), float(high))
    if at_pole or len(rivals) or reach[1] > _FARTHEST_SHIFT:
        yield "peak_phi_deg", (0.0, 360.0)
    else:
        half = float(np.degrees(reach[1] / np.sin(theta)))
        yield "peak_phi_deg", (float(np.degrees(phi)) - half, float(np.degrees(phi)) + half)


def _beamwidths(examples: _Examples) -> Iterator[tuple[str, Interval]]:
    """The planes follow the peak, and the polarisation there unless that is circular."""
    metrics, peaks = examples.metrics, examples.peaks
    tilts = tilt_angle(examples.at_peak) * (metrics.axial_ratio_db > 3)
    for plane, key in enumerate(("beamwidth_e_deg", "beamwidth_h_deg")):
        if (width := metrics.beamwidths[plane]) is None:
            continue
        turn = tilts + plane * np.pi / 2
        tangents = np.c_[np.cos(turn), np.sin(turn)] @ metrics.plane_axes
        tangents -= np.sum(tangents * peaks, axis=1, keepdims=True) * peaks
        angles = metrics.half_power_angles[plane][:, None]
        moved = np.cos(angles) * peaks[:, None] + np.sin(angles) * tangents[:, None]
        excess_db = decibels(2**0.5 * examples.level(metrics.half_power(plane), moved))
        changes = np.clip(excess_db @ (1 / metrics.half_power_slopes[plane]), -width, np.pi)
        low, high = np.degrees(np.clip(examples.spread(width, width + changes), 0, 2 * np.pi))
        yield key, (float(low), float(high))


def _levels(examples: _Examples) -> Iterator[tuple[str, Interval]]:
    metrics = examples.metrics
    back = examples.level(Directions.towards(-metrics.peak.vectors), -examples.peaks[:, None])
    low, high = examples.size(10 ** (-metrics.front_to_back_db / 20), back[:, 0])
    yield "front_to_back_db", (-decibels(high), -decibels(low))
    found = 10 ** (-metrics.axial_ratio_db / 20)
    low, high = examples.size(found, 1 / axial_ratio(examples.at_peak))
    yield "axial_ratio_db", (-decibels(min(high, 1.0)), -decibels(max(low, _LEAST_AXIS)))
    if metrics.side_lobe and metrics.side_lobe_db is not None:
        found = 10 ** (metrics.side_lobe_db / 20)
        lower = metrics.maxima.vectors[metrics.maxima_levels <= found]
        lobes = Directions.towards(np.vstack([metrics.side_lobe.vectors, lower]))
        still = np.broadcast_to(lobes.vectors, (len(back), *lobes.vectors.shape))
        levels = examples.level(lobes, still)
        low, high = examples.size(found, levels[:, 0])
        high = max(high, examples.spread(found, levels.max(axis=1))[1])
        yield "side_lobe_level_db", (decibels(low), decibels(min(high, 1.0)))


def _turned(errors: Complex) -> Complex:
    return np.multiply.outer(_TURNS, errors).reshape(-1, *errors.shape[1:])


def _cartesian(field: Complex, directions: Directions) -> Complex:
    return np.einsum("...pc,pcx->...px", field, directions.basis)
