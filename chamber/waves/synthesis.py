"""From mode coefficients to the field in given directions, and back from a full grid."""

import numpy as np
from scipy import fft

from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions
from chamber.waves.grid import degree_of, grid_transform, series_basis, to_series

__all__ = ["Series", "analyse", "degree_of", "synthesise"]

_WORKING_VALUES = 4_000_000
"""Sets and scattered directions are taken in chunks whose arrays have about this many values."""


def shared_degree(degree: int) -> int:
    """Neighbouring frequencies differ a little in degree, and so can share a transform."""
    return degree + -degree % (1 if degree < 32 else 8)


class Series:
    """Sets of coefficients (S, 2, L) as double Fourier series, which are quick to sum anywhere."""

    def __init__(self, sets: Complex) -> None:
        degree = shared_degree(degree_of(sets))
        padded = np.pad(sets, ((0, 0), (0, 0), (0, degree * (degree + 2) - sets.shape[-1])))
        self._rings, self._count = degree + 2, len(sets)
        spectra = grid_transform(degree, self._rings).spectra(padded).swapaxes(0, 1)
        orders = np.r_[0 : degree + 1, -degree:0]
        self._orders = np.concatenate([orders[orders % 2 == parity] for parity in (0, 1)])
        self._terms = [
            matrix @ _as_real(spectra[:, orders % 2 == parity])
            for parity, matrix in enumerate(to_series(self._rings))
        ]

    def __call__(self, directions: Directions) -> Complex:
        """(S, P, 2)."""
        (theta, ring), (phi, meridian) = directions.rings, directions.meridians
        if len(theta) * len(phi) <= 4 * len(directions):
            grid = self._around(self._on_rings(theta), phi)
            return np.moveaxis(grid[ring, meridian], -1, 0)
        field = np.empty((len(directions), 2 * self._count), complex)
        size = max(1, _WORKING_VALUES // (2 * self._count * len(self._orders)))
        for start in range(0, len(directions), size):
            chunk = directions[start : start + size]
            phases = np.exp(1j * np.outer(chunk.phi, self._orders))[:, None]
            field[start : start + size] = (phases @ self._on_rings(chunk.theta))[:, 0]
        return np.moveaxis(field.reshape(len(directions), 2, self._count), -1, 0)

    def ring_power(self, theta: Real) -> Real:
        """(T,): |field|^2, averaged over phi and the sets."""
        return np.sum(np.abs(self._on_rings(theta)) ** 2, axis=(1, 2)) / self._count

    def _on_rings(self, theta: Real) -> Complex:
        """(T, 2N + 1, 2S)."""
        bases = series_basis(self._rings, theta)
        parts = [basis @ terms for basis, terms in zip(bases, self._terms, strict=True)]
        return np.hstack(parts).view(complex).reshape(len(theta), len(self._orders), -1)

    def _around(self, spectra: Complex, phi: Real) -> Complex:
        """(T, M, 2, S), by an FFT if phi goes once round in many even steps."""
        count = len(phi)
        even = np.abs(phi - 2 * np.pi * np.arange(count) / count).max() < 1e-13
        if even and count >= max(len(self._orders), 100):
            padded = np.zeros((len(spectra), count, spectra.shape[-1]), complex)
            padded[:, self._orders] = spectra
            grid = fft.ifft(padded, axis=1, norm="forward", overwrite_x=True)
        else:
            grid = np.exp(1j * np.outer(phi, self._orders)) @ spectra
        return grid.reshape(len(spectra), count, 2, self._count)


def _as_real(values: Complex) -> Real:
    return np.ascontiguousarray(values).reshape(len(values), -1).view(float)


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
