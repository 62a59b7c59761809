"""The two signs that files give the components at negative theta, and telling them apart."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chamber.arrays import Complex, Index, Mask, Real
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.fields.field import Field

_CLEARLY = 10
"""How much more power the wrong reading's misfit must have than the right one's."""

_SMOOTH = 0.01
"""The most of the power that a cubic through six neighbours may miss, if they are to tell."""

_FAINT = 1e-5
"""Samples with less of the peak's power than this tell nothing."""

_FEW_AND_WEAK = 0.01
"""Nor do pairs with less than this in all: noise alone may oppose one or two."""

_WINDOW = np.arange(-2, 4)
_WIDEST = np.radians(181)


@dataclass(frozen=True, eq=False)
class Cuts:
    """Samples as a file has them: `theta` and `phi` (P,) in radians, and `values` (F, P, 2)."""

    theta: Real
    phi: Real
    values: Complex

    @cached_property
    def behind(self) -> Mask:
        """(P,): the samples beyond a pole."""
        return (self.theta < -SAME_DIRECTION) | (self.theta > np.pi + 10 * SAME_DIRECTION)

    def field(self, frequencies: Real, convention: str, *, range_removed: bool) -> Field:
        """`convention` is one of those of `ReadOptions.negative_theta`."""
        directions, sign = Directions.fold(self.theta, self.phi)
        if convention != "continuous":
            folded = self.behind | (self._at_zero & (convention == "folded-zero"))
            sign = np.where(folded, -sign, sign)
        return Field(frequencies, directions, self.values * sign[:, None], range_removed)

    def evident_convention(self, given: str | None) -> str:
        """The one `given`, or else `continuous`, unless the samples clearly show another.

        Smoothness can mislead on a coarse grid, so only repeated directions overrule a choice.
        """
        assumed = given or "continuous"
        if not self.behind.any():
            return assumed
        folded = self._repeats_say_folded()
        if folded is None and given is None:
            folded = self._smoothness_says_folded()
        if not (assumed != "continuous" if folded is None else folded):
            return "continuous"
        zero_too = self._zero_is_folded()
        if zero_too is None:
            return "folded" if assumed == "continuous" else assumed
        return "folded-zero" if zero_too else "folded"

    @cached_property
    def _at_zero(self) -> Mask:
        return np.abs(self.theta) <= SAME_DIRECTION

    @cached_property
    def _continuous(self) -> Field:
        """At the strongest frequency, with a peak of 1."""
        peaks = np.abs(self.values).max(axis=(1, 2))
        values = self.values[[peaks.argmax()]] / (peaks.max() or 1)
        return Cuts(self.theta, self.phi, values).field(
            np.ones(1), "continuous", range_removed=False
        )

    def _vectors(self, index: Index) -> Complex:
        """(*index.shape, 3): the Cartesian field, read as continuous."""
        return self._continuous[index.ravel()].cartesian().reshape(*index.shape, 3)

    def _repeats_say_folded(self) -> bool | None:
        directions = self._continuous.directions
        theta, turn = _steps(directions.theta), _steps(2 * np.pi)
        # At the far pole, the two ends of each cut meet.
        phi = _steps(np.where(theta == _steps(np.pi), self.phi, directions.phi))
        keys = theta * turn + phi % turn
        back, front = np.flatnonzero(self.behind), np.flatnonzero(~self.behind & ~self._at_zero)
        _, i, j = np.intersect1d(keys[back], keys[front], return_indices=True)
        return _opposed(self._vectors(back[i]), self._vectors(front[j]))

    def _smoothness_says_folded(self) -> bool | None:
        """From the rings where the two halves meet, or else the cuts through the pole."""
        directions = self._continuous.directions
        along_cut = directions.theta * directions.side
        for line, position in ((directions.theta, directions.phi), (self.phi, along_cut)):
            windows = self._crossings(_steps(line), position)
            verdict = _smoother_if_flipped(position[windows], self._vectors(windows))
            if verdict is not None:
                return verdict
        return None

    def _crossings(self, line: Index, position: Real) -> Index:
        """(W, 6): neighbours along a line, three on each side of a change in the sign of theta."""
        order = np.lexsort((position, line))
        order = order[~self._at_zero[order]]
        changes = np.flatnonzero(np.diff(self.behind[order]))
        windows = order[changes[(changes >= 2) & (changes < len(order) - 3), None] + _WINDOW]
        return windows[
            (np.ptp(line[windows], axis=1) == 0)
            & (np.diff(self.behind[windows]).sum(axis=1) == 1)
            & (np.diff(position[windows]) > SAME_DIRECTION).all(axis=1)
            & (np.ptp(position[windows], axis=1) < _WIDEST)
        ]

    def _zero_is_folded(self) -> bool | None:
        """From the pole against the mean of the nearest samples, those being read as folded."""
        if not self._at_zero.any():
            return None
        theta = np.where(self._at_zero, np.inf, self._continuous.directions.theta)
        ring = np.flatnonzero(theta < theta.min() + SAME_DIRECTION)
        around = self._vectors(ring) * np.where(self.behind[ring], -1, 1)[:, None]
        pole = self._vectors(np.flatnonzero(self._at_zero))
        return _opposed(pole, np.broadcast_to(around.mean(axis=0), pole.shape))


def _steps(angles: Real | float) -> Index:
    """In hundredths of a degree."""
    return np.round(np.degrees(angles) * 100).astype(int)


def _power(values: Complex) -> float:
    return float(np.vdot(values, values).real)


def _opposed(first: Complex, second: Complex) -> bool | None:
    """Whether two readings of the same thing have opposite signs; None if that is not clear."""
    if _power(first) <= max(_FAINT * first.size, _FEW_AND_WEAK):
        return None
    return _clearly_less(_power(first + second), _power(first - second))


def _smoother_if_flipped(positions: Real, vectors: Complex) -> bool | None:
    """Whether cubics fit `vectors` (W, 6, 3) better with the first three reversed."""
    power = _power(vectors)
    if power <= _FAINT * vectors.size:
        return None
    centred = positions - positions.mean(axis=1, keepdims=True)
    basis = np.linalg.qr((centred / centred[:, -1:])[..., None] ** np.arange(4), "complete").Q
    beyond_cubic = basis[..., 4:].swapaxes(1, 2)
    flipped, kept = (
        _power(beyond_cubic @ (vectors * np.where(_WINDOW > 0, 1, sign)[:, None]))
        for sign in (-1, 1)
    )
    return _clearly_less(flipped, kept) if min(flipped, kept) < _SMOOTH * power else None


def _clearly_less(first: float, second: float) -> bool | None:
    if _CLEARLY * min(first, second) >= max(first, second):
        return None
    return first < second
