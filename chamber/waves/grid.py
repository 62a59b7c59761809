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
from chamber.waves.cores import in_blocks
from chamber.waves.functions import by_degree, mode_numbers

_BLOCK_VALUES = 200_000
"""Frequencies go in blocks of about this many values, which stay in the processor's cache..."""

_LEAST_BLOCK = 6
"""...unless that leaves too few to pay for reading the tables."""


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
        self._tables = order_tables(degree, np.linspace(0, np.pi, rings))
        n, m = mode_numbers(degree)
        self._by_order: Index = np.lexsort((n, m))
        self._by_degree: Index = np.argsort(self._by_order)
        edges = np.r_[0, np.cumsum(np.bincount(m + degree))].tolist()
        self._rows = list(map(slice, edges[:-1], edges[1:]))
        mirror = -((-1.0) ** (n + m))
        self._signs = np.stack([np.where(m < 0, mirror, 1), np.where(m < 0, 1, mirror)])

    def analyse(self, grid: Complex) -> Complex:
        """From (S, T, M, 2), with M > 2N meridians from phi = 0. Exact if the field is of a degree
        that the grid resolves."""
        count, rings, meridians, _ = grid.shape
        coefficients, tables = np.empty((count, 2, len(self._by_order)), complex), self._integrals

        def work(block: slice) -> None:
            e_theta, e_phi = grid[block].T
            circular = np.empty((meridians, rings, 2, e_theta.shape[-1]), complex)
            _to_circular(e_theta, e_phi, circular)
            spectra = fft.fft(circular, axis=0, norm="forward", overwrite_x=True)
            self._project(spectra, tables, coefficients[block])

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
        coefficients = np.empty((spectra.shape[-1], 2, len(self._by_order)), complex)
        self._project(circular, self._tables, coefficients)
        return coefficients

    @cached_property
    def _integrals(self) -> list[Real]:
        """The tables times weights that integrate a product of two series over the sphere."""
        cos, weights = roots_legendre(self.rings)
        bases = series_basis(self.rings, np.arccos(cos))
        at_nodes = [
            basis @ series for basis, series in zip(bases, to_series(self.rings), strict=True)
        ]
        products = [2 * np.pi * (nodes.T * weights) @ nodes for nodes in at_nodes]
        return [table @ products[order % 2] for order, table in enumerate(self._tables)]

    def _block_size(self, meridians: int) -> int:
        return max(_BLOCK_VALUES // (2 * self.rings * meridians), _LEAST_BLOCK)

    def _project(self, spectra: Complex, tables: list[Real], coefficients: Complex) -> None:
        slabs = spectra.reshape(len(spectra), self.rings, -1).view(float)
        packed = np.empty((len(self._by_order), slabs.shape[-1]))
        for order, rows in enumerate(self._rows, -self.degree):
            slab = slabs[order] if order >= 0 else slabs[order, ::-1].copy()
            np.dot(tables[abs(order)], slab, out=packed[rows])
        circular = packed.view(complex).take(self._by_degree, axis=0).T.reshape(2, -1, len(packed))
        plus, minus = np.multiply(circular, 0.5 * self._signs[:, None], order="C")
        np.add(plus, minus, out=coefficients[:, 1])
        np.multiply(plus - minus, 1j, out=coefficients[:, 0])

    def _expand(self, coefficients: Complex, meridians: int) -> Complex:
        """(M, T, 2, S): half of each circular component, the second mirrored in the equator."""
        te, tm = 1j * coefficients[:, 0], coefficients[:, 1]
        circular = np.stack([tm - te, tm + te], dtype=complex)
        circular *= 0.5 * self._signs[:, None]
        packed = np.ascontiguousarray(circular.reshape(-1, tm.shape[-1]).T[self._by_order]).view(
            float
        )
        slabs = np.empty((meridians, self.rings, packed.shape[-1]))
        slabs[self.degree + 1 : meridians - self.degree] = 0
        for order, rows in enumerate(self._rows, -self.degree):
            if order >= 0:
                np.dot(self._tables[order].T, packed[rows], out=slabs[order])
            else:
                slabs[order, ::-1] = np.dot(self._tables[-order].T, packed[rows])
        return slabs.view(complex).reshape(meridians, self.rings, 2, -1)


@lru_cache(maxsize=3)
def grid_transform(degree: int, rings: int) -> GridTransform:
    return GridTransform(degree, rings)


def _to_circular(e_theta: Complex, e_phi: Complex, circular: Complex) -> None:
    """From two arrays (M, T, S) into one (M, T, 2, S)."""
    turned = 1j * e_phi
    circular[:, :, 0], circular[:, ::-1, 1] = e_theta - turned, e_theta + turned


def _from_circular(circular: Complex, e_theta: Complex, e_phi: Complex) -> None:
    plus, minus = circular[:, :, 0], circular[:, ::-1, 1]
    e_theta[:], e_phi[:] = plus + minus, 1j * (plus - minus)
