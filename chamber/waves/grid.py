"""The fast transform on a whole equiangular grid: an FFT over phi, then a real product per m.

In circular components the families part company:

    E_theta -+ j E_phi  =  sum (TM -+ j TE) (B +- A) exp(j m phi).

B - A is B + A of the order -m, and also B + A mirrored in the equator, up to a sign. So one table
for each m >= 0 serves both signs of m, both components and any number of frequencies.
"""

from __future__ import annotations

from functools import cached_property, lru_cache
from math import isqrt

import numpy as np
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

    def analyse(self, grid: Complex, left: Real | None = None) -> Complex:
        """From (S, T, M, 2), with M > 2N meridians from phi = 0. Exact if the field is of a degree
        that the grid resolves. `left` (S,) receives the mean square of what the modes leave."""
        count, rings, meridians, _ = grid.shape
        coefficients = np.empty((count, 2, len(self._row_of_mode)), complex)
        tables, scratch = self._integrals, Scratch()

        def work(block: slice) -> None:
            e_theta, e_phi = grid[block].T
            circular = scratch("circular", 2, e_theta.shape[-1], rings, meridians)
            _to_circular(e_theta, e_phi, circular.transpose(3, 2, 0, 1))
            spectra = fft.fft(circular, norm="forward", overwrite_x=True).transpose(3, 2, 0, 1)
            own = None if left is None else left[block]
            self._project(spectra, tables, coefficients[block], scratch, own)

        in_blocks(work, count, self._block_size(meridians))
        return coefficients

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
        self._project(circular, self._tables, coefficients, Scratch())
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

    def _project(
        self,
        spectra: Complex,
        tables: list[Real],
        coefficients: Complex,
        scratch: Scratch,
        left: Real | None = None,
    ) -> None:
        """From circular components (M, T, 2, S), in any layout. `left` is found order by order,
        by Parseval's theorem."""
        count, modes = len(coefficients), len(self._row_of_mode)
        packed = scratch("packed", len(self._mode_of_row), 2 * count)
        mirrored = spectra[:0:-1, ::-1]  # from m = -1 down
        halves = map(self._stacked, np.split(packed.view(float), 2))
        squares = np.zeros(4 * count)
        for stack, table, harmonics, positive, negative in zip(
            self._stacks, tables, self._tables, *halves, strict=True
        ):
            slabs = scratch("slabs", len(table), *spectra.shape[1:])
            flat = slabs.reshape(len(table), self.rings, -1).view(float)
            below = mirrored[max(stack.start - 1, 0) : stack.stop - 1]
            for orders, found in ((spectra[stack], positive), (below, negative)):
                own = slice(len(table) - len(orders), None)  # m = 0 counts as positive
                slabs[own] = orders
                np.matmul(table[own], flat[own], out=found[own])
                if left is not None:
                    squares += _squares(flat[own] - harmonics[own].mT @ found[own])
        if left is not None:
            beyond = np.ascontiguousarray(spectra[self.degree + 1 : len(spectra) - self.degree])
            squares += _squares(beyond.reshape(-1, self.rings, 2 * count).view(float))
            left[:] = squares.reshape(2, count, 2).sum(axis=(0, 2)) / (4 * self.rings)
        rows = packed.take(self._row_of_mode, 0, scratch("rows", modes, 2 * count), "clip")
        plus, minus = both = packed.ravel()[: rows.size].reshape(2, count, modes)
        np.multiply(rows.T.reshape(both.shape), self._signs, out=both)
        np.add(plus, minus, out=coefficients[:, 1])
        np.multiply(np.subtract(plus, minus, out=plus), 1j, out=coefficients[:, 0])

    def _expand(self, coefficients: Complex, meridians: int) -> Complex:
        """(M, T, 2, S): half of each circular component, the second mirrored in the equator."""
        te, tm = 1j * coefficients[:, 0], coefficients[:, 1]
        circular = (np.stack([tm - te, tm + te]) * self._signs).reshape(-1, tm.shape[-1])
        packed = np.ascontiguousarray(circular.T[self._mode_of_row]).view(float)
        halves = map(self._stacked, np.split(packed, 2))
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
