"""The fast transform on a whole equiangular grid: an FFT over phi, then a real product per m.

In circular components the families part company:

    E_theta -+ j E_phi  =  sum (TM -+ j TE) (B +- A) exp(j m phi).

B - A is B + A of the order -m, and also B + A mirrored in the equator, up to a sign. So one table
for each m >= 0 serves both signs of m, both components and any number of frequencies.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, lru_cache
from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.special import roots_legendre

from chamber.arrays import Complex, Index, Real
from chamber.waves.cores import Scratch, each, in_blocks, one_blas_thread
from chamber.waves.functions import by_degree, mode_numbers

_BLOCK_VALUES = 200_000
"""Frequencies go in blocks of about this many values, which stay in the processor's cache..."""

_LEAST_BLOCK = 6
"""...unless that leaves too few to pay for reading the tables."""

_STACK = 8
"""Orders are multiplied this many at a call, padded with zeros. One by one, threads would spend
their time passing the interpreter's lock."""


def degree_of(coefficients: Complex) -> int:
    return isqrt(coefficients.shape[-1] + 1) - 1


def shared_degree(degree: int) -> int:
    """Neighbouring frequencies differ a little in degree, and so can share their tables."""
    return degree + -degree % 8


def order_tables(degree: int, theta: Real, sign: int = 1) -> list[Real]:
    """B + sign A for each m from 0 to N: (degrees from max(m, 1) to N, T)."""
    sizes = degree + 1 - np.maximum(np.arange(degree + 1), 1)
    ends = np.cumsum(sizes)
    packed = np.empty((ends[-1], len(theta)))
    for n, (a, b) in enumerate(by_degree(degree, theta), 1):
        packed[ends[: n + 1] - (degree + 1 - n)] = b + a if sign > 0 else b - a
    return np.split(packed, ends[:-1])


def series_basis(rings: int, theta: Real) -> tuple[Real, Real]:
    """Each (len(theta), T): on a ring, even orders are a sine series in theta, odd ones cosine."""
    angles = np.outer(theta, np.arange(rings))
    return np.sin(angles), np.cos(angles)


@lru_cache(maxsize=4)
def to_series(rings: int) -> tuple[Real, Real]:
    """Each (T, T): from values on T equiangular rings, poles included, to those series."""
    sines, cosines = series_basis(rings, np.linspace(0, np.pi, rings))
    ends = np.r_[0.5, np.ones(rings - 2), 0.5]
    return 2 / (rings - 1) * sines, 2 / (rings - 1) * np.outer(ends, ends) * cosines


class GridTransform:
    """Between coefficients (S, 2, L) up to degree N, and T >= N + 2 rings from pole to pole."""

    def __init__(self, degree: int, rings: int) -> None:
        self.degree, self.rings = degree, rings
        n, m = mode_numbers(degree)
        lowest = np.maximum(np.arange(degree + 1), 1)
        firsts = range(0, degree + 1, _STACK)
        self._stacks = [slice(first, min(first + _STACK, degree + 1)) for first in firsts]
        heights = degree + 1 - lowest[np.arange(degree + 1) // _STACK * _STACK]
        starts = np.r_[0, np.cumsum(heights)]
        self._rows = [slice(starts[stack.start], starts[stack.stop]) for stack in self._stacks]
        packed = np.zeros((starts[-1], rings))
        for own, (a, b) in enumerate(by_degree(degree, np.linspace(0, np.pi, rings)), 1):
            packed[starts[: own + 1] + own - lowest[: own + 1]] = a + b
        self._tables = self._stacked(packed)

        self._row_of_mode: Index = starts[abs(m)] + n - lowest[abs(m)] + (m < 0) * starts[-1]
        self._mode_of_row = np.zeros(2 * starts[-1], int)
        self._mode_of_row[self._row_of_mode] = np.arange(len(m))
        mirror = -((-1.0) ** (n + m))
        self._signs = (
            0.5 * np.stack([np.where(m < 0, mirror, 1), np.where(m < 0, 1, mirror)])[:, None]
        )

    def analyse(self, grid: Complex) -> Complex:
        """From (S, T, M, 2), with M > 2N meridians from phi = 0. Exact if the field is of a degree
        that the grid resolves."""
        coefficients = np.empty((len(grid), 2, len(self._row_of_mode)), complex)
        tables, scratch = self._integrals, Scratch()

        def work(block: slice) -> None:
            packed = self._project(_circular_spectra(grid[block], scratch), tables, scratch)
            self._unpack(packed, coefficients[block], scratch)

        in_blocks(work, len(grid), self._block_size(grid.shape[2]))
        return coefficients

    def fit(self, grid: Complex, degree: int, scratch: Scratch) -> tuple[Complex, Real]:
        """`analyse` a few sets, up to this degree or a lower one. Also gives the mean square (S,)
        of what those modes leave, which is found order by order, by Parseval's theorem."""
        spectra, modes = _circular_spectra(grid, scratch), degree * (degree + 2)
        beyond = np.ascontiguousarray(spectra[self.degree + 1 : len(spectra) - self.degree])
        squares = _squares(beyond.reshape(-1, self.rings, 2 * len(grid)).view(float))
        packed = scratch("packed", len(self._mode_of_row), 2 * len(grid))
        kept = self._by_sign((self._mode_of_row < modes)[:, None])
        found = self._by_sign(packed.view(float))
        for sign, index, own, slabs in self._slabs(spectra, scratch):
            rows = np.matmul(self._integrals[index][own], slabs, out=found[sign][index][own])
            rows *= kept[sign][index][own]
            slabs -= self._tables[index][own].mT @ rows
            squares += _squares(slabs)
        coefficients = np.empty((len(grid), 2, modes), complex)
        self._unpack(packed, coefficients, scratch)
        return coefficients, squares.reshape(2, -1, 2).sum(axis=(0, 2)) / (4 * self.rings)

    def synthesise(self, coefficients: Complex, meridians: int) -> Complex:
        """(S, T, M, 2), for M > 2N."""
        grid = np.empty((len(coefficients), self.rings, meridians, 2), complex)

        def work(block: slice) -> None:
            spectra = self._expand(coefficients[block], meridians)
            _from_circular(
                fft.ifft(spectra, axis=0, norm="forward", overwrite_x=True), *grid[block].T
            )

        in_blocks(work, len(grid), self._block_size(meridians))
        return grid

    def spectra(self, coefficients: Complex) -> Complex:
        """(2N + 1, T, 2, S): each ring's factor of exp(j m phi), with m in the order of an FFT."""
        circular = self._expand(coefficients, 2 * self.degree + 1)
        spectra = np.empty_like(circular)
        _from_circular(circular, spectra[:, :, 0], spectra[:, :, 1])
        return spectra

    def spectra_adjoint(self, spectra: Complex) -> Complex:
        circular = np.empty_like(spectra)
        _to_circular(spectra[:, :, 0], spectra[:, :, 1], circular)
        coefficients = np.empty((spectra.shape[-1], 2, len(self._row_of_mode)), complex)
        scratch = Scratch()
        self._unpack(self._project(circular, self._tables, scratch), coefficients, scratch)
        return coefficients

    @cached_property
    def _integrals(self) -> list[Real]:
        """The tables times weights that integrate a product of two series over the sphere."""
        cos, weights = roots_legendre(self.rings)
        bases = series_basis(self.rings, np.arccos(cos))
        with one_blas_thread():
            at_nodes = np.array(bases) @ np.array(to_series(self.rings))
            parities = (2 * np.pi * (at_nodes.mT * weights) @ at_nodes)[np.arange(_STACK) % 2]
        return each(lambda table: table @ parities[: len(table)], self._tables)

    def _block_size(self, meridians: int) -> int:
        return max(_BLOCK_VALUES // (2 * self.rings * meridians), _LEAST_BLOCK)

    def _stacked(self, packed: Real) -> list[Real]:
        """Views (orders, degrees, ...) of rows that are packed by order."""
        return [
            packed[rows].reshape(stack.stop - stack.start, -1, packed.shape[-1])
            for stack, rows in zip(self._stacks, self._rows, strict=True)
        ]

    def _by_sign(self, packed: NDArray[Any]) -> list[list[NDArray[Any]]]:
        """The stacks of the positive orders, and those of the negative."""
        return [self._stacked(half) for half in np.split(packed, 2)]

    def _slabs(self, spectra: Complex, scratch: Scratch) -> Iterator[tuple[int, int, slice, Real]]:
        """Copies (orders, T, 4S) from circular components (M, T, 2, S) in any layout. Before each
        come its sign and stack, and which of the stack's orders it has: m = 0 is positive."""
        mirrored = spectra[:0:-1, ::-1]  # from m = -1 down
        width = 2 * spectra.shape[-1]
        for index, stack in enumerate(self._stacks):
            below = mirrored[max(stack.start - 1, 0) : stack.stop - 1]
            for sign, orders in enumerate((spectra[stack], below)):
                slabs = scratch("slabs", *orders.shape)
                slabs[:] = orders
                own = slice(stack.stop - stack.start - len(orders), None)
                yield sign, index, own, slabs.reshape(-1, self.rings, width).view(float)

    def _project(self, spectra: Complex, tables: list[Real], scratch: Scratch) -> Complex:
        """The products with the tables, (rows, 2S), packed by order."""
        packed = scratch("packed", len(self._mode_of_row), 2 * spectra.shape[-1])
        found = self._by_sign(packed.view(float))
        for sign, index, own, slabs in self._slabs(spectra, scratch):
            np.matmul(tables[index][own], slabs, out=found[sign][index][own])
        return packed

    def _unpack(self, packed: Complex, coefficients: Complex, scratch: Scratch) -> None:
        count, _, modes = coefficients.shape
        rows = packed.take(self._row_of_mode[:modes], 0, scratch("rows", modes, 2 * count), "clip")
        plus, minus = both = packed.ravel()[: rows.size].reshape(2, count, modes)
        np.multiply(rows.T.reshape(both.shape), self._signs[..., :modes], out=both)
        np.add(plus, minus, out=coefficients[:, 1])
        np.multiply(np.subtract(plus, minus, out=plus), 1j, out=coefficients[:, 0])

    def _expand(self, coefficients: Complex, meridians: int) -> Complex:
        """(M, T, 2, S): half of each circular component, the second mirrored in the equator."""
        te, tm = 1j * coefficients[:, 0], coefficients[:, 1]
        circular = (np.stack([tm - te, tm + te]) * self._signs).reshape(-1, tm.shape[-1])
        packed = np.ascontiguousarray(circular.T[self._mode_of_row]).view(float)
        halves = self._by_sign(packed)
        slabs = np.empty((meridians, self.rings, packed.shape[-1]))
        slabs[self.degree + 1 : meridians - self.degree] = 0
        for stack, table, positive, negative in zip(
            self._stacks, self._tables, *halves, strict=True
        ):
            slabs[-np.arange(stack.start, stack.stop), ::-1] = table.mT @ negative
            np.matmul(table.mT, positive, out=slabs[stack])  # last, for the sake of m = 0
        return slabs.view(complex).reshape(meridians, self.rings, 2, -1)


@lru_cache(maxsize=3)
def grid_transform(degree: int, rings: int) -> GridTransform:
    return GridTransform(degree, rings)


def _circular_spectra(grid: Complex, scratch: Scratch) -> Complex:
    """(M, T, 2, S), from (S, T, M, 2)."""
    count, rings, meridians, _ = grid.shape
    e_theta, e_phi = grid.T
    circular = scratch("circular", 2, count, rings, meridians)
    _to_circular(e_theta, e_phi, circular.transpose(3, 2, 0, 1))
    return fft.fft(circular, norm="forward", overwrite_x=True).transpose(3, 2, 0, 1)


def _squares(slabs: Real) -> Real:
    """(K,): the sums of the squares of (orders, T, K)."""
    return np.einsum("mtk,mtk->tk", slabs, slabs).sum(axis=0)


def _to_circular(e_theta: Complex, e_phi: Complex, circular: Complex) -> None:
    """From two arrays (M, T, S) into one (M, T, 2, S)."""
    first = np.multiply(e_phi, -1j, out=circular[:, :, 0])
    np.subtract(e_theta, first, out=circular[:, ::-1, 1])
    np.add(e_theta, first, out=first)


def _from_circular(circular: Complex, e_theta: Complex, e_phi: Complex) -> None:
    plus, minus = circular[:, :, 0], circular[:, ::-1, 1]
    e_theta[:], e_phi[:] = plus + minus, 1j * (plus - minus)
