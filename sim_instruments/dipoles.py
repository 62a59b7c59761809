"""The exact field of elementary electric and magnetic dipoles, for exp(+jwt)."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.constants import mu_0, speed_of_light

Real: TypeAlias = NDArray[np.floating[Any]]
Complex: TypeAlias = NDArray[np.inexact[Any]]

IMPEDANCE = mu_0 * speed_of_light
_PAIRS_PER_CHUNK = 100_000
_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])
"""For a cross product. numpy's own takes longer than the whole field of a few dipoles."""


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
        """(F, P, 3) in V/m at points (P, 3). With u the unit vector from a dipole and x = jkR,

        E = jk exp(-x) / (4 pi R) [ Z (1 + 3/x + 3/x^2) (J.u) u - Z (1 + 1/x + 1/x^2) J
                                    + (1 + 1/x) u x M ]
        """
        field = np.empty((len(frequencies), len(points), 3), complex)
        for chunk in self._chunks(len(points)):
            offsets = points[chunk, None] - self.positions
            distance = np.linalg.norm(offsets, axis=-1)
            u = offsets / distance[..., None]
            along = IMPEDANCE * np.einsum("pdx,dx->pd", u, self.electric)[..., None] * u
            around = (
                u[..., _NEXT] * self.magnetic[:, _LAST] - u[..., _LAST] * self.magnetic[:, _NEXT]
            )
            for index, k in enumerate(2 * np.pi * frequencies / speed_of_light):
                wave = 1j * k * np.exp(-1j * k * distance) / (4 * np.pi * distance)
                near = 1 / (1j * k * distance)
                nearer = near + near * near
                field[index, chunk] = (
                    ((wave * (1 + 3 * nearer))[:, None] @ along)[:, 0]
                    - (wave * (1 + nearer)) @ (IMPEDANCE * self.electric)
                    + ((wave * (1 + near))[:, None] @ around)[:, 0]
                )
        return field

    def magnetic_field(self, frequencies: Real, points: Real) -> Complex:
        """(F, P, 3) in A/m: by duality, the electric field of other dipoles."""
        dual = Dipoles(self.positions, self.magnetic / IMPEDANCE**2, -self.electric)
        return dual.field(frequencies, points)

    def far_field(self, frequencies: Real, directions: Real) -> Complex:
        """(F, P, 3): r E exp(+jkr) in V along unit vectors (P, 3)."""
        field = np.empty((len(frequencies), len(directions), 3), complex)
        for chunk in self._chunks(len(directions)):
            u = directions[chunk]
            for index, k in enumerate(2 * np.pi * frequencies / speed_of_light):
                phases = np.exp(1j * k * (u @ self.positions.T))
                sources = IMPEDANCE * np.cross(u, phases @ self.electric) + phases @ self.magnetic
                field[index, chunk] = 1j * k / (4 * np.pi) * np.cross(u, sources)
        return field

    def _chunks(self, points: int) -> list[slice]:
        size = max(1, _PAIRS_PER_CHUNK // len(self.positions))
        return [slice(start, start + size) for start in range(0, points, size)]
