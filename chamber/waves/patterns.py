"""Many far fields as double Fourier series, each summed in its own directions."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from chamber.arrays import Complex, Real
from chamber.waves.grid import degree_of
from chamber.waves.series import multiples, series_terms
from chamber.waves.zones import Zones

_BLOCK_VALUES = 150_000
"""Grids are made for a few groups at a time, whose arrays stay in the processor's cache."""


class SeriesGroups:
    """B groups of G sets of coefficients, (B, G, 2, L). A group's sets are summed in one place."""

    def __init__(self, groups: Complex, precision: type = np.float64) -> None:
        self.degree, self._precision = degree_of(groups), precision
        self._count, self._size = groups.shape[:2]
        self._half = self.degree // 2 + 1
        terms = series_terms(groups.reshape(-1, *groups.shape[2:]), precision)
        self._terms = terms.reshape(2, 2, 2, self._count, -1, 2 * self._half)
        """As `series_terms`, with a matrix (G * 2 * H, 2H) for each group."""

    @cached_property
    def rough(self) -> Self:
        """The same in single precision, which is twice as quick."""
        rough = copy(self)
        rough._terms, rough._precision = self._terms.astype(np.float32, copy=False), np.float32
        return rough

    def at_angles(self, down: Complex, around: Complex) -> Complex:
        """(2, G, B, P): E_theta and E_phi, given exp(j theta) and exp(j phi), each (B, P)."""
        half, precision = self._half, self._precision
        azimuthal = multiples(around, half, precision)
        on_rings = np.empty((2, 2 * self._size * half, *down.shape), precision)
        parts = np.zeros((4 * self._size, down.size), precision)
        for parity, (all_terms, basis) in enumerate(self._in_theta(down)):
            for terms, phases in zip(all_terms, azimuthal, strict=True):
                np.matmul(terms, basis, out=on_rings.swapaxes(1, 2))
                by_order = on_rings.reshape(len(parts), half, -1)
                parts += np.einsum("chp,hp->cp", by_order, phases[parity].reshape(half, -1))
        field = np.empty((2 * self._size, down.size), np.result_type(precision, np.complex64))
        field.real, field.imag = parts[::2], parts[1::2]
        return field.reshape(2, self._size, *down.shape)

    def at_each(self, vectors: Real) -> Complex:
        """(B, G, P, 3): Cartesian fields, in directions (B, P, 3) of any length."""
        down, around = _angles(vectors)
        e_theta, e_phi = self.at_angles(down, around)
        outwards = e_theta * down.real
        field = np.empty((self._count, self._size, down.shape[1], 3), complex)
        x, y, z = field.transpose(3, 1, 0, 2)
        np.subtract(outwards * around.real, e_phi * around.imag, out=x)
        np.add(outwards * around.imag, e_phi * around.real, out=y)
        np.multiply(e_theta, -down.imag, out=z)
        return field

    def projected(self, vectors: Real, onto: Complex) -> Complex:
        """(B, G, P): the fields in directions (B, P, 3), dotted with the vectors `onto`."""
        down, around = _angles(vectors)
        e_theta, e_phi = self.at_angles(down, around)
        x, y, z = np.moveaxis(onto, -1, 0)
        e_theta *= (x * around.real + y * around.imag) * down.real - z * down.imag
        e_phi *= y * around.real - x * around.imag
        return (e_theta + e_phi).swapaxes(0, 1)

    def ring_power(self, theta: Real) -> Real:
        """(B, T): |field|^2, averaged over phi and the sets of each group."""
        polar = self._polar(theta)
        power = np.zeros((self._count, len(theta)))
        for block in self._blocks(len(theta) * self._half):
            for parity in (0, 1):
                rings = self._on_rings(block, parity, polar)
                flat = rings.reshape(len(rings), -1, len(theta))
                power[block] += np.einsum("bkt,bkt->bt", flat, flat)
                if not parity:  # the mean of cos^2(m phi) is twice as great for m = 0
                    power[block] += np.square(rings[..., 0, :]).sum(axis=(1, 2, 3))
        return power / (2 * self._size)

    def on_product(self, theta: Real, phi: Real) -> Complex:
        """(B, G, T, M, 2): at every theta with every phi."""
        polar, azimuthal = self._polar(theta), self._azimuthal(phi)
        even, odd = (self._on_rings(slice(None), p, polar).mT @ azimuthal[p] for p in (0, 1))
        field = np.empty((self._count, self._size, len(theta), len(phi), 2), complex)
        np.add(even, odd, out=_by_part(field))
        return field

    def fill_grid(self, grid: Complex) -> None:
        """Write the fields on the whole sphere into `grid`, (B, G, steps + 1, 2 steps, 2)."""
        steps, parts = grid.shape[2] - 1, _by_part(grid)
        for block, even, odd in self._on_half_grid(steps):
            np.add(even, odd, out=parts[block, ..., :steps])
            np.subtract(even, odd, out=parts[block, ..., steps:])

    def power(self, steps: int) -> Real:
        """(B, steps + 1, 2 steps): |field|^2, averaged over each group, in single precision."""
        power = np.empty((self._count, steps + 1, 2, steps), np.float32)
        for block, even, odd in self.rough._on_half_grid(steps):
            for side, field in enumerate((even + odd, np.subtract(even, odd, out=even))):
                flat = field.reshape(len(field), 4 * self._size, -1)
                squares = np.einsum("bkp,bkp->bp", flat, flat) / self._size
                power[block, :, side] = squares.reshape(-1, steps + 1, steps)
        return power.reshape(self._count, steps + 1, -1)

    def _in_theta(self, down: Complex) -> Iterator[tuple[Real, Real]]:
        """For each parity, the terms and their basis (B, K, P) at exp(j theta), (B, P).

        Within a narrow beam, a few Chebyshev polynomials stand for all the sines and cosines.
        """
        if zones := Zones.of(down, 2 * self._half, self._precision):
            at_nodes = self._polar(zones.nodes).transpose(0, 2, 1, 3)
            for terms, shorter in zip(self._terms, at_nodes @ zones.to_series, strict=True):
                yield terms @ shorter, zones.basis
        else:
            cos, sin = multiples(down, self._half, self._precision)
            for terms, basis in zip(self._terms, (sin, cos), strict=True):
                yield terms, basis.reshape(2 * self._half, *down.shape).swapaxes(0, 1)

    def _on_half_grid(self, steps: int) -> Iterator[tuple[slice, Real, Real]]:
        """The parts (b, G, 2, 2, steps + 1, steps) of the even and the odd orders, for phi < pi.

        Half a turn on, the odd part has changed its sign.
        """
        polar, azimuthal = _grid_bases(steps, self._half, self._precision)
        for block in self._blocks(steps**2):
            even, odd = (self._on_rings(block, p, polar).mT @ azimuthal[p] for p in (0, 1))
            yield block, even, odd

    def _on_rings(self, block: slice, parity: int, polar: Real) -> Real:
        """(b, G, 2, 2, 2H, T): by component and part, the factors of cos and then sin(m phi)."""
        terms = self._terms[parity, :, :, block]
        terms = terms.reshape(2, 2, -1, self._size, 2, self._half, 2 * self._half)
        count, rings = terms.shape[2], polar.shape[-1]
        found: Real = np.empty((count, self._size, 2, 2, 2, self._half, rings), self._precision)
        np.matmul(terms, polar[parity], out=found.transpose(4, 2, 0, 1, 3, 5, 6))
        return found.reshape(count, self._size, 2, 2, -1, rings)

    def _blocks(self, values: int) -> Iterator[slice]:
        size = max(_BLOCK_VALUES // (4 * self._size * values), 1)
        return (slice(first, first + size) for first in range(0, self._count, size))

    def _polar(self, theta: Real) -> Real:
        return _polar_basis(theta, self._half, self._precision)

    def _azimuthal(self, phi: Real) -> Real:
        return _azimuthal_basis(phi, self._half, self._precision)


class ModePatterns(SeriesGroups):
    """`Patterns` from coefficients (B, 2, L)."""

    def __init__(self, sets: Complex) -> None:
        super().__init__(sets[:, None])

    def at(self, vectors: Real) -> Complex:
        return self.at_each(vectors)[:, 0]


def _angles(vectors: Real) -> tuple[Complex, Complex]:
    """exp(j theta) and exp(j phi). On the axis, phi is 0."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    down, around = np.empty((2, *x.shape), complex)
    squares = x * x + y * y
    across, length, on_axis = np.sqrt(squares), np.sqrt(squares + z * z), squares < 1e-200
    down.real, down.imag = z / length, across / length
    across += on_axis
    around.real, around.imag = (x + on_axis) / across, y / across
    return down, around


def _polar_basis(theta: Real, half: int, precision: type) -> Real:
    """(2, 2H, ...): for even orders the sines of k theta, and for odd ones the cosines."""
    cos, sin = multiples(np.exp(1j * theta), half, precision)
    return np.array([sin, cos]).reshape(2, 2 * half, *theta.shape)


def _azimuthal_basis(phi: Real, half: int, precision: type) -> Real:
    """(2, 2H, M): for each parity, the cosines and then the sines of m phi."""
    return np.concatenate(multiples(np.exp(1j * phi), half, precision), axis=1)


@lru_cache(maxsize=8)
def _grid_bases(steps: int, half: int, precision: type) -> tuple[Real, Real]:
    angles = np.linspace(0, np.pi, steps + 1)
    return _polar_basis(angles, half, precision), _azimuthal_basis(angles[:-1], half, precision)


def _by_part(field: Complex) -> Real:
    """A view (B, G, 2, 2, T, M) of a field (B, G, T, M, 2), by component and part."""
    return field[..., None].view(field.real.dtype).transpose(0, 1, 4, 5, 2, 3)
