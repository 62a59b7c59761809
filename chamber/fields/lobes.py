"""The tops of the lobes of B patterns: found on a grid, and then climbed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from chamber.arrays import Index, Mask, Real
from chamber.fields.directions import Directions
from chamber.fields.patterns import Patterns, power_of, unit

_LOBE_DIP = 10 ** (-0.5 / 10)
"""A lobe is separate from the main one if the power dips by this on every way between them."""

_LOWEST_LOBE = 10 ** (-60 / 10)

_IN_FRONT = np.cos(np.radians(90.5))
"""A lobe at a right angle to the peak still counts as a forward one."""

_RIVAL, _MOST_RIVALS = 10 ** (-1 / 10), 4
"""A lobe that the grid shows this near the highest may be the true peak."""

_MOST_MAXIMA = 8
_NEARBY = 6
"""In steps of the grid. Most lobes end within so many."""

_CLIMBS = 3.0 ** -np.arange(4)
"""The sizes of the stencil, in steps of the grid."""

STENCIL = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]])
"""Offsets along two axes that give a function's slope and curvature."""


@dataclass(frozen=True, eq=False)
class Lobes:
    """Directions are unit vectors, and fields are magnitudes in V.

    Attributes:
        step: of the grid, in radians.
        peak, peak_field: (B, 3) and (B,).
        side_lobe, side_lobe_field: the same for the highest other lobe. Where there is none, the
            direction is the peak's and the field is NaN.
        forward, forward_field: the same among the lobes within 90 deg of the peak.
        maxima, maxima_levels: (B, K, 3) and (B, K), the highest few maxima of the grid and their
            fields against the highest. That one fills the places that are left.
    """

    step: float
    peak: Real
    peak_field: Real
    side_lobe: Real
    side_lobe_field: Real
    forward: Real
    forward_field: Real
    maxima: Real
    maxima_levels: Real

    @classmethod
    def of(cls, patterns: Patterns, ground: bool = False) -> Lobes:
        """With `ground`, only the upper half of the sphere counts."""
        steps = max(36, 2 * patterns.degree)
        power, step = patterns.power(steps), np.pi / steps
        if ground:
            power[:, steps // 2 + 1 :] = 0
        rows = np.arange(len(power))[:, None]
        maxima = np.empty((len(power), _MOST_MAXIMA), int)
        side, every = np.empty(len(power), int), []
        for row, (own, highest) in enumerate(zip(power, _is_maximum(power), strict=True)):
            found = np.flatnonzero(highest)
            found = found[np.argsort(-own.ravel()[found], kind="stable")]
            maxima[row] = found[0]
            maxima[row, : len(found)] = found[:_MOST_MAXIMA]
            side[row] = _side_lobe(own, found)
            every.append(found)
        levels = power.reshape(len(power), -1)[rows, maxima].astype(float)
        levels /= np.maximum(levels[:, :1], 1e-300)
        is_rival = (levels > _RIVAL) & (maxima != maxima[:, :1])
        count = min(1 + int(is_rival.sum(axis=1).max()), _MOST_RIVALS)
        starts = np.c_[np.where(is_rival, maxima, maxima[:, :1])[:, :count], side]
        tops, fields = _climbed(patterns, _vectors(starts, steps), step, ground)
        best = rows[:, 0], fields[:, :-1].argmax(axis=1)
        has_side = side != maxima[:, 0]
        # If the lobe that was second on the grid is the peak, the first is the side lobe.
        other = rows[:, 0], np.where(starts[best] == side, 0, count)
        side_field = np.where(has_side, fields[other], np.nan)
        peaks, forward = tops[best], (tops[other], side_field)
        if (is_behind := has_side & (np.vecdot(peaks, tops[other]) < _IN_FRONT)).any():
            mains, nodes = starts[best], starts[other]
            for row in np.flatnonzero(is_behind).tolist():
                nodes[row] = _forward_lobe(power[row], every[row], mains[row], peaks[row])
            top, field = _climbed(patterns, _vectors(nodes[:, None], steps), step, ground)
            forward = top[:, 0], np.where(has_side & (nodes != mains), field[:, 0], np.nan)
        highest = _vectors(maxima, steps), levels**0.5
        return cls(step, peaks, fields[best], tops[other], side_field, *forward, *highest)


def curvature(values: Real, size: float) -> tuple[Real, Real]:
    """How values (..., 7) on the `STENCIL` bend down: two curvatures, and their axes as columns."""
    first, second, both = np.moveaxis(
        2 * values[..., :1] - values[..., 1::2] - values[..., 2::2], -1, 0
    )
    mixed = (both - first - second) / 2
    mean, half = (first + second) / 2, np.hypot((first - second) / 2, mixed)
    angle = np.arctan2(2 * mixed, first - second) / 2
    cos, sin = np.cos(angle), np.sin(angle)
    axes = np.stack([np.stack([cos, -sin], -1), np.stack([sin, cos], -1)], -2)
    return np.stack([mean + half, mean - half], -1) / size**2, axes


def slope(values: Real, size: float) -> Real:
    """(..., 2), of values (..., 7) on the `STENCIL`."""
    return (values[..., 1:5:2] - values[..., 2:5:2]) / (2 * size)


def _vectors(indices: Index, steps: int) -> Real:
    theta, phi = np.divmod(indices.ravel(), 2 * steps)
    return Directions(theta * np.pi / steps, phi * np.pi / steps).vectors.reshape(*indices.shape, 3)


def _is_maximum(power: Real) -> Mask:
    """(B, T, M), with each pole once."""
    around = np.maximum(np.roll(power, 1, axis=2), np.roll(power, -1, axis=2))
    np.maximum(around, power, out=around)
    highest = np.zeros(power.shape, bool)
    beside = np.maximum(around[:, :-2], around[:, 2:])
    highest[:, 1:-1] = power[:, 1:-1] >= np.maximum(beside, around[:, 1:-1], out=beside)
    for pole, next_ring in ((0, 1), (-1, -2)):
        highest[:, pole, 0] = power[:, pole].max(axis=1) >= power[:, next_ring].max(axis=1)
    return highest


def _side_lobe(power: Real, maxima: Index) -> int:
    """The first of the maxima that is separate from the first of all; else that one."""
    size, main, flat = power.shape[1], int(maxima[0]), power.ravel()
    others = maxima[1:][flat[maxima[1:]] >= max(_LOWEST_LOBE * flat[main], 1e-300)]
    while len(others):
        (row, column), level = divmod(int(others[0]), size), _LOBE_DIP * flat[others[0]]
        if _ends_nearby(power, row, column, level, main):
            return int(others[0])
        # Three times round, so that a lobe may straddle phi = 0.
        labels, _ = ndimage.label(np.tile(power >= level, 3), np.ones((3, 3)))
        of_main = labels[main // size, main % size :: size]
        joined = np.isin(labels[others // size, size + others % size], of_main)
        if not joined[0]:
            return int(others[0])
        others = others[~joined]
    return main


def _forward_lobe(power: Real, maxima: Index, main: int, peak: Real) -> int:
    """The highest separate one in front of the main lobe; else that one."""
    in_front = _vectors(maxima, len(power) - 1) @ peak >= _IN_FRONT
    return _side_lobe(power, np.r_[main, maxima[in_front & (maxima != main)]])


def _ends_nearby(power: Real, row: int, column: int, level: float, main: int) -> bool:
    """Whether a lobe falls below the level all round, within a small window without the peak."""
    rings, size = power.shape
    if not _NEARBY <= row < rings - _NEARBY:
        return False
    columns = np.arange(column - _NEARBY, column + _NEARBY + 1) % size
    if abs(main // size - row) <= _NEARBY and main % size in columns:
        return False
    above = power[row - _NEARBY : row + _NEARBY + 1, columns] >= level
    labels, _ = ndimage.label(above, np.ones((3, 3)))
    own = labels == labels[_NEARBY, _NEARBY]
    return not (own[[0, -1]].any() or own[:, [0, -1]].any())


def _climbed(patterns: Patterns, starts: Real, step: float, ground: bool) -> tuple[Real, Real]:
    """From directions (B, C, 3), by Newton's steps that stay near an ever smaller stencil."""
    shape = starts.shape[:2]
    basis = Directions.towards(starts.reshape(-1, 3)).basis.reshape(*shape, 2, 3)
    offsets = np.zeros((*shape, 1, 2))
    for size in step * _CLIMBS:
        around = starts[:, :, None] + (offsets + size * STENCIL) @ basis
        power = power_of(patterns.at(around.reshape(len(starts), -1, 3))).reshape(*shape, -1)
        bends, axes = curvature(power, size)
        rise = slope(power, size)[..., None, :] @ axes
        rise *= np.abs(rise) * size > 1e-11 * power[..., :1, None]  # rounding moves no peak
        reach = np.maximum(bends[..., None, :], np.abs(rise) / (1.5 * size)) + 1e-300
        offsets += rise / reach @ axes.mT
    tops = starts + (offsets @ basis)[:, :, 0]
    if ground:
        tops[..., 2] = np.maximum(tops[..., 2], 0)
    return unit(tops), np.sqrt(power_of(patterns.at(tops)))
