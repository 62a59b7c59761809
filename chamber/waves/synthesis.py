"""From mode coefficients to the field in given directions, and back from a full grid."""

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions
from chamber.waves.grid import degree_of, grid_transform
from chamber.waves.patterns import SeriesGroups

__all__ = ["Series", "analyse", "degree_of", "synthesise"]

_WORKING_VALUES = 4_000_000
"""Sets are taken in chunks whose arrays have about this many values..."""

_CACHED_VALUES, _LEAST_DIRECTIONS = 150_000, 64
"""...and scattered directions in chunks that stay in the processor's cache."""


class Series:
    """Sets of coefficients (S, 2, L) as double Fourier series, which are quick to sum anywhere."""

    def __init__(self, sets: Complex) -> None:
        self._group, self._count = SeriesGroups(sets[None]), len(sets)

    def __call__(self, directions: Directions) -> Complex:
        """(S, P, 2)."""
        (theta, ring), (phi, meridian) = directions.rings, directions.meridians
        if 0 < len(theta) * len(phi) <= 4 * len(directions):
            grid = self._group.on_product(theta, phi).reshape(self._count, -1, 2)
            return grid.take(ring * len(phi) + meridian, axis=1)
        field = np.empty((self._count, len(directions), 2), complex)
        down, around = np.exp(1j * directions.theta[None]), np.exp(1j * directions.phi[None])
        size = max(_CACHED_VALUES // (2 * self._count * self._group.degree), _LEAST_DIRECTIONS)
        for start in range(0, len(directions), size):
            chunk = slice(start, start + size)
            found = self._group.at_angles(down[:, chunk], around[:, chunk])
            field[:, chunk, 0], field[:, chunk, 1] = found[:, :, 0]
        return field

    def ring_power(self, theta: Real) -> Real:
        """(T,): |field|^2, averaged over phi and the sets."""
        return self._group.ring_power(theta)[0]


def synthesise(coefficients: Complex, directions: Directions) -> Complex:
    """The sum of the harmonics: coefficients (..., 2, L) give E_theta and E_phi, (..., P, 2)."""
    sets = coefficients.reshape(-1, *coefficients.shape[-2:])
    field = np.empty((len(sets), len(directions), 2), complex)
    size = max(1, _WORKING_VALUES // (4 * sets.shape[-1] + 2 * len(directions)))
    for start in range(0, len(sets) * bool(len(directions)), size):
        field[start : start + size] = Series(sets[start : start + size])(directions)
    return field.reshape(*coefficients.shape[:-2], len(directions), 2)


def analyse(grid: Complex, degree: int) -> Complex:
    """The coefficients (..., 2, L) of fields on a whole equiangular grid: the classical transform.

    `grid` is (..., T, M, 2), with theta from 0 to pi inclusive and phi from 0. Degrees that the
    grid cannot resolve, those from T - 1 or M / 2 up, are returned as zero.
    """
    *batch, rings, meridians, _ = grid.shape
    resolved = min(degree, rings - 2, (meridians - 1) // 2)
    found = grid_transform(resolved, rings).analyse(grid.reshape(-1, rings, meridians, 2))
    if resolved < degree:
        found = np.pad(found, ((0, 0), (0, 0), (0, degree * (degree + 2) - found.shape[-1])))
    return found.reshape(*batch, 2, -1)
