"""Many far fields as double Fourier series, each summed in its own directions."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import fft

from chamber.arrays import Complex, Real
from chamber.waves.grid import degree_of, grid_transform, series_basis, to_series
from chamber.waves.synthesis import shared_degree


class SeriesGroups:
    """B groups of G sets of coefficients, (B, G, 2, L). A group's sets are summed in one place.

    On a ring, even orders m are a sine series in theta, and odd ones a cosine series.
    """

    def __init__(self, groups: Complex, precision: type = np.float64) -> None:
        self.degree = degree_of(groups)
        self._count, self._size = groups.shape[:2]
        self._real, self._complex = np.dtype(precision), np.result_type(precision, np.complex64)
        degree = shared_degree(self.degree)
        sets = np.zeros((self._count * self._size, 2, degree * (degree + 2)), complex)
        sets[..., : groups.shape[-1]] = groups.reshape(len(sets), 2, -1)
        self._rings = degree + 2
        spectra = grid_transform(degree, self._rings).spectra(sets)
        every = np.arange(-self.degree, self.degree + 1)
        self._orders = [every[every % 2 == parity] for parity in (0, 1)]
        self._terms: list[Real] = []
        """By parity: (B, T, G * 2 * orders * 2), the last for the real and imaginary part."""
        for orders, matrix in zip(self._orders, to_series(self._rings), strict=True):
            own = spectra[orders].reshape(len(orders), self._rings, 2, self._count, self._size)
            own = np.ascontiguousarray(own.transpose(3, 1, 4, 2, 0), self._complex)
            flat = own.reshape(self._count, self._rings, -1).view(self._real)
            self._terms.append(matrix[: self.degree + 1].astype(self._real) @ flat)

    def at_each(self, vectors: Real) -> Complex:
        """(B, G, P, 3): Cartesian fields, in directions (B, P, 3) of any length."""
        components, basis = self.components(vectors)
        return np.moveaxis(components @ basis, 1, 2)

    def components(self, vectors: Real) -> tuple[Complex, Real]:
        """E_theta and E_phi (B, P, G, 2) in those directions, and their basis (B, P, 2, 3)."""
        x, y, z = np.moveaxis(vectors, -1, 0)
        across = np.hypot(x, y)
        down = (z + 1j * across) / np.hypot(z, across)
        around = np.exp(1j * np.arctan2(y, x))
        polar = _powers(np.ones_like(down), down, self.degree + 1, self._complex)
        field = np.zeros((*x.shape, 2 * self._size), self._complex)
        for part, orders, terms in zip(
            (polar.imag, polar.real), self._orders, self._terms, strict=True
        ):
            on_rings = (np.ascontiguousarray(part) @ terms).view(self._complex)
            back = around.conj()
            phases = _powers(back ** orders[0], back**2, len(orders), self._complex)
            field += np.vecdot(phases[:, :, None], on_rings.reshape(*field.shape, -1))
        basis = np.zeros((*x.shape, 2, 3))
        basis[..., 0, 0], basis[..., 0, 1] = down.real * around.real, down.real * around.imag
        basis[..., 0, 2], basis[..., 1, 0], basis[..., 1, 1] = -down.imag, -around.imag, around.real
        return field.reshape(*x.shape, self._size, 2), basis

    def ring_power(self, theta: Real) -> Real:
        """(B, T): |field|^2, averaged over phi and the sets of each group."""
        parts = (np.einsum("btk,btk->bt", one, one) for one in self._on_rings(theta, self._real))
        return sum(parts, np.zeros(1)) / self._size

    def on_grid(self, steps: int, precision: type = np.float64) -> Complex:
        """(B, steps + 1, G, 2, 2 steps): on the whole sphere, if the grid resolves the degree."""
        kind = np.result_type(precision, np.complex64)
        spectra = np.zeros((self._count, steps + 1, self._size, 2, 2 * steps), kind)
        parts = self._on_rings(np.linspace(0, np.pi, steps + 1), np.dtype(precision))
        for orders, part in zip(self._orders, parts, strict=True):
            values, below = part.view(kind).reshape(*spectra.shape[:-1], -1), np.sum(orders < 0)
            spectra[..., orders[0] + 2 * steps :: 2] = values[..., :below]
            spectra[..., orders[below] : orders[-1] + 1 : 2] = values[..., below:]
        return fft.ifft(spectra, norm="forward", overwrite_x=True)

    def power(self, steps: int) -> Real:
        """(B, steps + 1, 2 steps): |field|^2, averaged over each group, in single precision."""
        grid = self.on_grid(steps, np.float32)
        squares = np.square(grid.view(np.float32), out=grid.view(np.float32))
        total = squares.reshape(self._count, steps + 1, -1, 4 * steps).sum(axis=2)
        return (total[..., ::2] + total[..., 1::2]) / np.float32(self._size)

    def _on_rings(self, theta: Real, real: np.dtype[Any]) -> list[Real]:
        bases = series_basis(self.degree + 1, theta)
        return [
            basis.astype(real) @ terms.astype(real, copy=False)
            for basis, terms in zip(bases, self._terms, strict=True)
        ]


class ModePatterns(SeriesGroups):
    """`Patterns` from coefficients (B, 2, L)."""

    def __init__(self, sets: Complex) -> None:
        super().__init__(sets[:, None])

    def at(self, vectors: Real) -> Complex:
        components, basis = self.components(vectors)
        return components[..., 0] * basis[:, :, 0] + components[..., 1] * basis[:, :, 1]


def _powers(first: Complex, factor: Complex, count: int, kind: np.dtype[Any]) -> Complex:
    """(..., count): first, first * factor, and so on."""
    powers = np.empty((*factor.shape, count), kind)
    powers[..., 0], powers[..., 1:] = first, factor[..., None]
    return np.cumprod(powers, axis=-1, out=powers)
