"""What a dry run can put in its chamber. Each gives fields (F, P, 3) at points (P, 3), or at each
frequency's own points, (F, P, 3)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol, TypeAlias

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions
from chamber.fields.field import Field, wavenumber
from chamber.waves import near
from chamber.waves.modes import Modes
from chamber.waves.synthesis import Series, synthesise
from sim_instruments.dipoles import Dipoles
from sim_instruments.reception import FieldFunction

_PEAK_FREQUENCIES, _LEAST_PEAK_DIRECTIONS, _PEAKS = 21, 4000, 10
_PEAK_TERMS = 30_000_000
"""Dipoles times directions times frequencies in the search for the strongest field: some 2 s."""


class Source(Protocol):
    def field(self, frequencies: Real, points: Real) -> Complex: ...
    def magnetic_field(self, frequencies: Real, points: Real) -> Complex: ...
    def far_field(self, frequencies: Real, directions: Real) -> Complex: ...


@dataclass(frozen=True, eq=False)
class Waves:
    """A source that is given by coefficients (F, 2, L) at some frequencies."""

    frequencies: Real
    coefficients: Complex

    def field(self, frequencies: Real, points: Real) -> Complex:
        if points.ndim > 2:
            return _one_by_one(self.field, frequencies, points)
        return near.electric_field(*self._at(frequencies), points)

    def magnetic_field(self, frequencies: Real, points: Real) -> Complex:
        if points.ndim > 2:
            return _one_by_one(self.magnetic_field, frequencies, points)
        return near.magnetic_field(*self._at(frequencies), points)

    def far_field(self, frequencies: Real, directions: Real) -> Complex:
        towards = Directions.towards(directions)
        towards = Directions(towards.theta.round(12), towards.phi.round(12))  # so rings stay rings
        values = synthesise(self._at(frequencies)[0], towards)
        return np.einsum("fpc,pcx->fpx", values, towards.basis)

    def on_sphere(self, frequencies: Real, directions: Directions, radius: float) -> Complex:
        """(F, P, 2): the tangential field, far more quickly than `field` gives it."""
        waves = map(Modes, frequencies, self._at(frequencies)[0])
        return np.array([modes.near_field(directions, radius) for modes in waves])

    def _at(self, frequencies: Real) -> tuple[Complex, Real]:
        rows = np.abs(self.frequencies - frequencies[:, None]).argmin(axis=1)
        return self.coefficients[rows], wavenumber(1.0) * frequencies


@dataclass(frozen=True, eq=False)
class KnownAntenna:
    """An antenna whose field is known everywhere. `drive` is its factor at `frequencies`."""

    source: Source
    frequencies: Real
    drive: Real
    recorded: None = None
    warnings: tuple[str, ...] = ()

    def field(self, frequencies: Real, points: Real) -> Complex:
        return self._driven(frequencies, self.source.field(frequencies, points))

    def magnetic_field(self, frequencies: Real, points: Real) -> Complex:
        return self._driven(frequencies, self.source.magnetic_field(frequencies, points))

    def far_field(self, frequency: float, directions: Directions) -> Complex:
        """(P, 2) in V."""
        one = np.array([frequency])
        vectors = self._driven(one, self.source.far_field(one, directions.vectors))[0]
        return np.einsum("px,pcx->pc", vectors, directions.basis)

    def scaled(self, factors: Real) -> KnownAntenna:
        return replace(self, drive=self.drive * factors)

    def strongest(self, radius: float, degree: int) -> Real:
        """(F,): the strongest tangential field on a sphere, for a pattern of this degree."""
        steps = max(36, 2 * degree)
        terms = len(self.source.positions) if isinstance(self.source, Dipoles) else 1
        affordable = _PEAK_TERMS // terms
        count = int(np.clip(affordable // _LEAST_PEAK_DIRECTIONS, 2, _PEAK_FREQUENCIES))
        some = self.frequencies
        some = some[np.unique(np.linspace(0, len(some) - 1, count).round().astype(int))]
        if isinstance(self.source, Waves) or 2 * steps**2 * len(some) <= affordable:
            grid = Directions.grid(np.pi / steps)
            peaks = [self._tangential(frequency, grid, radius).max() for frequency in some]
        else:
            start = Directions.spiral(max(affordable // len(some), _LEAST_PEAK_DIRECTIONS) // 2)
            peaks = [self._peak(frequency, start, radius, np.pi / steps) for frequency in some]
        return self.drive * np.interp(self.frequencies, some, peaks)

    def _peak(self, frequency: float, start: Directions, radius: float, finest: float) -> float:
        """From evenly spread directions, close in on the strongest few, down to a finest step."""
        directions, step = start, np.sqrt(4 * np.pi / len(start))
        pattern = np.indices((5, 5)).reshape(2, -1).T - 2
        while step > finest:
            best = directions[np.argsort(self._tangential(frequency, directions, radius))[-_PEAKS:]]
            step /= 3
            around = best.vectors[:, None] + step * pattern @ best.basis
            directions = Directions.towards(around.reshape(-1, 3))
        return float(self._tangential(frequency, directions, radius).max())

    def _tangential(self, frequency: float, directions: Directions, radius: float) -> Real:
        """(P,): the strength of the tangential field."""
        one = np.array([frequency])
        if isinstance(self.source, Waves):
            values = self.source.on_sphere(one, directions, radius)[0]
        else:
            vectors = self.source.field(one, radius * directions.vectors)[0]
            values = np.einsum("px,pcx->pc", vectors, directions.basis)
        return np.linalg.norm(values, axis=-1)

    def _driven(self, frequencies: Real, field: Complex) -> Complex:
        return np.interp(frequencies, self.frequencies, self.drive)[:, None, None] * field


class RecordedAntenna:
    """A recorded near field, which answers with the recorded direction nearest the probe.

    With `between`, one series per frequency, it answers in any direction instead.
    """

    def __init__(
        self, scan: Field, between: Sequence[Series] = (), warnings: tuple[str, ...] = ()
    ) -> None:
        self.warnings = warnings
        self._between = between
        self.scan = scan
        self.recorded = scan.directions
        self._vectors = scan.cartesian()

    def field(self, frequencies: Real, points: Real) -> Complex:
        if points.ndim > 2:
            return _one_by_one(self.field, frequencies, points)
        towards = Directions.towards(points)
        rows = np.abs(self.scan.frequencies - frequencies[:, None]).argmin(axis=1)
        if not self._between:
            return self._vectors[np.ix_(rows, self.recorded.nearest(towards)[0])]
        values = np.concatenate([self._between[row](towards) for row in rows])
        return np.einsum("fpc,pcx->fpx", values, towards.basis)

    def strongest(self, radius: float, degree: int) -> Real:
        return np.linalg.norm(self._vectors, axis=-1).max(axis=1)


def _one_by_one(field: FieldFunction, frequencies: Real, points: Real) -> Complex:
    return np.concatenate(list(map(field, frequencies[:, None], points)))


Antenna: TypeAlias = KnownAntenna | RecordedAntenna
