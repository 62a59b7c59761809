"""The exact field of elementary electric and magnetic dipoles, for exp(+jwt)."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.constants import mu_0, speed_of_light

Real: TypeAlias = NDArray[np.floating[Any]]
Complex: TypeAlias = NDArray[np.inexact[Any]]

IMPEDANCE = mu_0 * speed_of_light
_VALUES_PER_CHUNK = 8000
"""So few that the working arrays stay in the processor's cache."""

_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])


@dataclass(frozen=True, eq=False)
class Dipoles:
    """D dipoles: `positions` in m, `electric` moments in A m, `magnetic` in V m, each (D, 3)."""

    positions: Real
    electric: Complex
    magnetic: Complex

    @property
    def extent(self) -> float:
        """The radius of the least sphere about the origin that holds them."""
        return float(np.linalg.norm(self.positions, axis=1).max())

    def field(self, frequencies: Real, points: Real) -> Complex:
        """(F, P, 3) in V/m at points (P, 3), or at each frequency's own, (F, P, 3)."""
        field = np.empty((len(frequencies), points.shape[-2], 3), complex)
        k = 2 * np.pi * frequencies[:, None, None] / speed_of_light
        for chunk in _chunks(points.shape[-2], len(self.positions)):
            some = points[..., chunk, :]
            for band in _chunks(len(k), len(self.positions) * some.shape[-2]):
                field[band, chunk] = self._field(k[band], some[band] if some.ndim > 2 else some)
        return field

    def magnetic_field(self, frequencies: Real, points: Real) -> Complex:
        """(F, P, 3) in A/m: by duality, the electric field of other dipoles."""
        dual = Dipoles(self.positions, self.magnetic / IMPEDANCE**2, -self.electric)
        return dual.field(frequencies, points)

    def far_field(self, frequencies: Real, directions: Real) -> Complex:
        """(F, P, 3): r E exp(+jkr) in V along unit vectors (P, 3)."""
        field = np.empty((len(frequencies), len(directions), 3), complex)
        for chunk in _chunks(len(directions), len(self.positions)):
            u = directions[chunk]
            for index, k in enumerate(2 * np.pi * frequencies / speed_of_light):
                phases = np.exp(1j * k * (u @ self.positions.T))
                sources = IMPEDANCE * _cross(u, phases @ self.electric) + phases @ self.magnetic
                field[index, chunk] = 1j * k / (4 * np.pi) * _cross(u, sources)
        return field

    def _field(self, k: Real, points: Real) -> Complex:
        """With u the unit vector from a dipole and x = jkR,

        E = jk exp(-x) / (4 pi R) [ Z (1 + 3/x + 3/x^2) (J.u) u - Z (1 + 1/x + 1/x^2) J
                                    + (1 + 1/x) u x M ]

        R u is the point less the dipole's position, so each sum over dipoles is a matrix product.
        """
        positions, electric = self.positions, self.electric
        distance = np.sqrt(sum((points[..., [i]] - positions[:, i]) ** 2 for i in range(3)))
        phase = k * distance
        wave, near = np.exp(-1j * phase) / distance, -1j / phase
        nearer = near + near * near
        moment = points @ electric.T - np.sum(positions * electric, axis=1)
        along = wave * (1 + 3 * nearer) * (moment / distance**2)
        field = IMPEDANCE * (
            along.sum(axis=-1, keepdims=True) * points
            - along @ positions
            - (wave * (1 + nearer)) @ electric
        )
        if self.magnetic.any():
            around = wave * (1 + near) / distance
            field += _cross(points, around @ self.magnetic)
            field -= around @ _cross(positions, self.magnetic)
        return 1j * k / (4 * np.pi) * field


def _cross(first: Complex, second: Complex) -> Complex:
    """numpy's own takes longer than the whole field of a few dipoles."""
    return first[..., _NEXT] * second[..., _LAST] - first[..., _LAST] * second[..., _NEXT]


def _chunks(count: int, values_each: int) -> list[slice]:
    size = max(1, _VALUES_PER_CHUNK // values_each)
    return [slice(start, start + size) for start in range(0, count, size)]
