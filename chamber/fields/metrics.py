"""The figures by which a pattern is known: directivity, beamwidths, side lobes, polarisation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from chamber.arrays import Mask, Real
from chamber.fields.directions import Directions
from chamber.fields.levels import decibels
from chamber.fields.lobes import Lobes
from chamber.fields.patterns import OnePattern, PatternFunction, Patterns, power_of
from chamber.fields.polarisation import axial_ratio, circular, ludwig3, tilt_angle

CIRCULAR_DB = 3.0
"""Up to this axial ratio, the planes do not follow the polarisation."""

_LINEAR_DB = 20.0
_BELOW_HORIZON = -1e-3
"""A cut along the horizon stays above this z, although its peak is found only to some digits."""

_STRIDE = 12
"""So many directions along each cut are tried at a time."""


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
        side_lobe_db: the highest other lobe anywhere on the sphere, back lobe included, against
            the peak; None if there is none above -60 dB.
        side_lobe: its one direction.
        forward_side_lobe_db, forward_side_lobe: the same within 90 deg of the peak.
        front_to_back_db: the peak against the opposite direction.
        axial_ratio_db: at the peak, capped at 60 dB.
        sense: of the polarisation at the peak; linear from an axial ratio of 20 dB.
        tilt: of its major axis at the peak, from Ludwig's x towards y.
    """

    directivity_dbi: float
    peak: Directions
    peak_field: float
    plane_axes: Real
    beamwidths: tuple[float | None, float | None]
    side_lobe_db: float | None
    side_lobe: Directions | None
    forward_side_lobe_db: float | None
    forward_side_lobe: Directions | None
    front_to_back_db: float
    axial_ratio_db: float
    sense: Literal["linear", "right", "left"]
    tilt: float


@dataclass(frozen=True, eq=False)
class Survey:
    """The `Metrics` of B patterns, each (B, ...), with NaN for None.

    Attributes:
        ground: nothing radiates below the horizon.
        half_power_angles: (B, 2, 2), from the peak to the two points of each plane. The second is
            negative.
        half_power_slopes: (B, 2, 2), how steeply the field falls there, in dB per radian.
    """

    ground: bool
    lobes: Lobes
    peak: Directions
    directivity_dbi: Real
    plane_axes: Real
    half_power_angles: Real
    half_power_slopes: Real
    front_to_back_db: Real
    axial_ratio_db: Real
    is_right_hand: Mask
    tilt: Real

    @classmethod
    def of(cls, patterns: Patterns, mean_squares: Real, ground: bool = False) -> Survey:
        """`mean_squares` (B,) are the means of |field|^2 over the sphere."""
        lobes = Lobes.of(patterns, ground)
        peak = Directions.towards(lobes.peak)
        ends = patterns.at(lobes.peak[:, None] * np.array([[1], [-1]]))
        at_peak = np.einsum("bx,bcx->bc", ends[:, 0], peak.basis)
        ratio_db = decibels(axial_ratio(at_peak))
        right, left = np.abs(circular(at_peak, peak.phi)).T
        tilt = tilt_angle(ludwig3(at_peak, peak.phi))
        turn = peak.phi - tilt * (ratio_db > CIRCULAR_DB)
        axes = ludwig3(peak.basis.mT, turn[:, None]).real.mT
        return cls(
            ground,
            lobes,
            peak,
            decibels(lobes.peak_field / np.sqrt(mean_squares)),
            axes,
            *_half_power(patterns, lobes, axes, ground),
            -decibels(np.sqrt(power_of(ends[:, 1])) * (not ground) / lobes.peak_field),
            ratio_db,
            right > left,
            tilt,
        )

    @property
    def beamwidths(self) -> Real:
        """(B, 2)."""
        return self.half_power_angles[..., 0] - self.half_power_angles[..., 1]

    @property
    def half_power(self) -> Real:
        """(B, 2, 2, 3): the half-power points. Where there are none, the peak stands for them."""
        return along_planes(self.lobes.peak, self.plane_axes, np.nan_to_num(self.half_power_angles))

    def each(self) -> list[Metrics]:
        side_lobes, forward_lobes = map(
            Directions.towards, (self.lobes.side_lobe, self.lobes.forward)
        )
        fields = np.c_[self.lobes.side_lobe_field, self.lobes.forward_field]
        numbers = np.c_[20 * np.log10(fields / self.lobes.peak_field[:, None]), self.beamwidths]
        found = []
        for i, (side, forward, e_plane, h_plane) in enumerate(
            np.where(np.isnan(numbers), np.array(None), numbers).tolist()
        ):
            is_linear = self.axial_ratio_db[i] > _LINEAR_DB
            metrics = Metrics(
                directivity_dbi=float(self.directivity_dbi[i]),
                peak=self.peak[i : i + 1],
                peak_field=float(self.lobes.peak_field[i]),
                plane_axes=self.plane_axes[i],
                beamwidths=(e_plane, h_plane),
                side_lobe_db=side,
                side_lobe=None if side is None else side_lobes[i : i + 1],
                forward_side_lobe_db=forward,
                forward_side_lobe=None if forward is None else forward_lobes[i : i + 1],
                front_to_back_db=float(self.front_to_back_db[i]),
                axial_ratio_db=float(self.axial_ratio_db[i]),
                sense="linear" if is_linear else "right" if self.is_right_hand[i] else "left",
                tilt=float(self.tilt[i]),
            )
            found.append(metrics)
        return found


def pattern_metrics(pattern: PatternFunction, mean_square: float, degree: int) -> Metrics:
    """Measure one pattern, given the mean of its |field|^2 and its highest mode degree."""
    return Survey.of(OnePattern(pattern, degree), np.array([mean_square])).each()[0]


def great_circle(through: Directions, tangent: Real, angles: Real) -> Directions:
    """The directions at `angles` from one direction, setting out along `tangent` (3,)."""
    return Directions.towards(along_planes(through.vectors[0], tangent[None], angles[None])[0])


def along_planes(starts: Real, tangents: Real, angles: Real) -> Real:
    """(..., K, A, 3): at `angles` (..., K, A) from `starts` (..., 3) along tangents (..., K, 3)."""
    cos, sin = np.cos(angles)[..., None], np.sin(angles)[..., None]
    return cos * starts[..., None, None, :] + sin * tangents[..., None, :]


def is_above_ground(vectors: Real) -> Mask:
    return vectors[..., 2] >= _BELOW_HORIZON


def _half_power(patterns: Patterns, lobes: Lobes, axes: Real, ground: bool) -> tuple[Real, Real]:
    """Each (B, 2, 2). Every cut is walked in steps of the grid, and its last step is divided."""
    count, signs = len(axes), np.array([1, -1])
    tangents = (axes[:, :, None] * signs[:, None]).reshape(count, 4, 3)

    def excess_db(angles: Real) -> Real:
        """Over half the power, at angles (B, 4, A)."""
        vectors = along_planes(lobes.peak, tangents, angles).reshape(count, -1, 3)
        power = power_of(patterns.at(vectors)) * (is_above_ground(vectors) if ground else 1)
        return decibels(np.sqrt(2 * power) / lobes.peak_field[:, None]).reshape(angles.shape)

    step, before = lobes.step, np.full((count, 4), np.nan)
    for first in range(0, round(2 * np.pi / step), _STRIDE):
        angles = step * np.arange(first + 1, first + _STRIDE + 1)
        below = excess_db(np.broadcast_to(angles, (count, 4, _STRIDE))) < 0
        found = np.isnan(before) & below.any(axis=2)
        before[found] = angles[below.argmax(axis=2)[found]] - step
        is_open = np.isnan(before).reshape(count, 2, 2)
        # Past half a turn, the other side has been everywhere that is left.
        if not (is_open if angles[-1] < np.pi else is_open[..., 0] ^ is_open[..., 1]).any():
            break
    missing = np.isnan(before).reshape(count, 2, 2).any(axis=2, keepdims=True)
    before = np.nan_to_num(before)
    for _ in range(2):
        step /= 4
        levels = excess_db(before[..., None] + step * np.arange(5))
        last = np.minimum(np.cumprod(levels[..., 1:] >= 0, axis=2).sum(axis=2, keepdims=True), 3)
        before += step * last[..., 0]
    above, below_db = (np.take_along_axis(levels, last + i, 2)[..., 0] for i in (0, 1))
    slopes = np.maximum(above - below_db, 1e-12) / step
    angles = (before + above / slopes).reshape(count, 2, 2) * signs
    return np.where(missing, np.nan, angles), slopes.reshape(count, 2, 2)
