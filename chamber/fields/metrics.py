"""The figures by which a pattern is known: directivity, beamwidths, side lobes, polarisation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy import ndimage

from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions
from chamber.fields.levels import decibels
from chamber.fields.polarisation import axial_ratio, circular, ludwig3, tilt_angle

PatternFunction: TypeAlias = Callable[[Directions], Complex]
"""A far field, (P, 2), that can be evaluated in any direction."""

_LOBE_DIP = 10 ** (-0.5 / 20)
"""A lobe is separate from the main one if every way between them dips by this much."""

_LOWEST_LOBE = 10 ** (-60 / 20)
_MOST_MAXIMA = 8


@dataclass(frozen=True, eq=False)
class Metrics:
    """Figures of a pattern. Angles are in radians.

    Attributes:
        peak: the one direction of the strongest field.
        peak_field: its magnitude in V.
        plane_axes: (2, 3), the tangents at the peak of the E plane, which holds the major axis of
            the polarisation there, and of the H plane. For a circularly polarised peak they are
            Ludwig's x and y.
        beamwidths: between the half-power points of the total field in those two planes; None
            where the field never falls that far.
        half_power_angles: (2, 2), from the peak to those points, the second of each plane negative.
        half_power_slopes: (2, 2), how steeply the field falls there, in dB per radian.
        side_lobe_db: the highest other lobe anywhere on the sphere, back lobe included, against
            the peak; None if there is none above -60 dB.
        side_lobe: its one direction.
        front_to_back_db: the peak against the opposite direction.
        axial_ratio_db: at the peak, capped at 60 dB.
        sense: of the polarisation at the peak; linear from an axial ratio of 20 dB.
        tilt: of its major axis at the peak, from Ludwig's x towards y.
        maxima, maxima_levels: the highest few maxima on a grid of this `step`, and their fields
            against that of the highest.
    """

    directivity_dbi: float
    peak: Directions
    peak_field: float
    plane_axes: Real
    beamwidths: tuple[float | None, float | None]
    half_power_angles: Real
    half_power_slopes: Real
    side_lobe_db: float | None
    side_lobe: Directions | None
    front_to_back_db: float
    axial_ratio_db: float
    sense: Literal["linear", "right", "left"]
    tilt: float
    maxima: Directions
    maxima_levels: Real
    step: float

    def half_power(self, plane: int) -> Directions:
        """The two half-power points of the E plane (0) or the H plane (1)."""
        return great_circle(self.peak, self.plane_axes[plane], self.half_power_angles[plane])


def pattern_metrics(pattern: PatternFunction, mean_square: float, degree: int) -> Metrics:
    """Measure a pattern, given the mean of its |field|^2 and its highest mode degree."""
    magnitude, grid, step = _survey(pattern, degree)
    maxima = _local_maxima(magnitude)
    peak, peak_field = _highest(pattern, grid, magnitude, maxima, step)
    at_peak = pattern(peak)
    ratio_db = decibels(float(axial_ratio(at_peak)[0]))
    right, left = np.abs(circular(at_peak, peak.phi)[0])
    tilt = float(tilt_angle(ludwig3(at_peak, peak.phi))[0])
    axes = ludwig3(peak.basis[0].T, peak.phi, tilt if ratio_db > 3 else 0.0).real.T
    angles, slopes = np.stack([_half_power(pattern, peak, axis, step / 4) for axis in axes], 1)
    e_plane, h_plane = (None if np.isnan(one[0]) else float(np.ptp(one)) for one in angles)
    side_lobe = _side_lobe(pattern, grid, magnitude, maxima, step)
    highest = np.array(maxima[:_MOST_MAXIMA])
    back = float(np.linalg.norm(pattern(Directions.towards(-peak.vectors))))
    return Metrics(
        directivity_dbi=decibels(peak_field / mean_square**0.5),
        peak=peak,
        peak_field=peak_field,
        plane_axes=axes,
        beamwidths=(e_plane, h_plane),
        half_power_angles=angles,
        half_power_slopes=slopes,
        side_lobe_db=None if side_lobe is None else decibels(side_lobe[1] / peak_field),
        side_lobe=None if side_lobe is None else side_lobe[0],
        front_to_back_db=-decibels(back / peak_field),
        axial_ratio_db=ratio_db,
        sense="linear" if ratio_db > 20 else "right" if right > left else "left",
        tilt=tilt,
        maxima=grid[highest],
        maxima_levels=magnitude.flat[highest] / magnitude.max(),
        step=step,
    )


def great_circle(through: Directions, tangent: Real, angles: Real) -> Directions:
    """The directions at `angles` from one direction, setting out along `tangent` (3,)."""
    return Directions.towards(
        np.outer(np.cos(angles), through.vectors[0]) + np.outer(np.sin(angles), tangent)
    )


def _survey(pattern: PatternFunction, degree: int) -> tuple[Real, Directions, float]:
    """|field| on a grid (T, M) fine enough to show every lobe, with the grid and its step."""
    half = max(36, 2 * degree)
    step = np.pi / half
    grid = Directions.product(np.linspace(0, np.pi, half + 1), step * np.arange(2 * half))
    return np.linalg.norm(pattern(grid), axis=-1).reshape(half + 1, -1), grid, step


def _local_maxima(magnitude: Real) -> list[int]:
    """Flat indices, highest first, with each pole once."""
    highest = magnitude >= ndimage.maximum_filter(magnitude, 3, mode=("nearest", "wrap"))
    for pole, next_ring in ((0, 1), (-1, -2)):
        highest[pole] = False
        highest[pole, 0] = magnitude[pole, 0] >= magnitude[next_ring].max()
    found = np.flatnonzero(highest)
    return found[np.argsort(-magnitude.ravel()[found], kind="stable")].tolist()


def _highest(
    pattern: PatternFunction, grid: Directions, magnitude: Real, maxima: list[int], step: float
) -> tuple[Directions, float]:
    """The peak. A lobe that the grid shows within 1 dB of the best may be the true one."""
    rivals = [i for i in maxima[:4] if magnitude.flat[i] > 0.89 * magnitude.max()]
    climbed = [_climb(pattern, grid[i : i + 1], step) for i in rivals]
    return max(climbed, key=lambda top: top[1])


def _climb(pattern: PatternFunction, start: Directions, step: float) -> tuple[Directions, float]:
    """Find the top of a lobe on ever finer patches around `start`."""
    offsets = np.stack(np.meshgrid(*2 * [np.linspace(-1, 1, 9)]), -1).reshape(-1, 2)
    for _ in range(4):
        patch = Directions.towards(start.vectors + step * offsets @ start.basis[0])
        magnitude = np.linalg.norm(pattern(patch), axis=-1)
        best = int(magnitude.argmax())
        start, step = patch[best : best + 1], step / 4
    return start, float(magnitude[best])


def _half_power(pattern: PatternFunction, peak: Directions, tangent: Real, step: float) -> Real:
    """(2, 2): the angles to the half-power points and the slopes there; NaN if there are none."""
    count = round(2 * np.pi / step)
    angles = np.linspace(0, 2 * np.pi, count + 1)
    level = decibels(np.linalg.norm(pattern(great_circle(peak, tangent, angles)), axis=-1))
    level -= level[0] + decibels(0.5**0.5)
    found = np.full((2, 2), np.nan)
    for side, sign in enumerate((1, -1) if level.min() < 0 else ()):
        below = int(np.argmax((outwards := level[::sign]) < 0))
        slope = (outwards[below - 1] - outwards[below]) / angles[1]
        found[:, side] = sign * (angles[below] + outwards[below] / slope), slope
    return found


def _side_lobe(
    pattern: PatternFunction, grid: Directions, magnitude: Real, maxima: list[int], step: float
) -> tuple[Directions, float] | None:
    main, *others = maxima
    size = magnitude.shape[1]
    thrice_round = np.tile(magnitude, 3)  # so that a lobe may straddle phi = 0
    for index in others:
        if magnitude.flat[index] < _LOWEST_LOBE * magnitude.flat[main]:
            break
        above = thrice_round >= _LOBE_DIP * magnitude.flat[index]
        labels, _ = ndimage.label(above, np.ones((3, 3)))
        if (
            labels[index // size, size + index % size]
            not in labels[main // size, main % size :: size]
        ):
            return _climb(pattern, grid[index : index + 1], step)
    return None
