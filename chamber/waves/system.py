"""The linear system from modes to samples, made real and split as far as the sampling allows.

Unitary changes of basis leave white noise white, so a solver may work in whichever is cheapest.
Scattered directions give one real matrix. Rings of equally spaced phi give a small real matrix
per azimuthal order, whether or not they cover the sphere. Only a higher-order probe makes them
complex.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import isqrt

import numpy as np
from scipy import fft, sparse

from chamber.arrays import Complex, Index, Mask, Real
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.waves.cores import each
from chamber.waves.functions import angular_functions, mode_numbers
from chamber.waves.grid import order_tables


@dataclass(frozen=True, eq=False)
class Block:
    """An independent part of the system: data[rows] = range @ matrix @ unknowns[columns].

    `rows` and `columns` have a column for each copy of it; copies differ in no degree. `range` has
    orthonormal columns. It is None unless there are more rows than columns.
    """

    rows: Index
    columns: Index
    range: Complex | None
    matrix: Complex

    @classmethod
    def of(cls, rows: Index, columns: Index, matrix: Complex) -> Block:
        if rows.ndim == 1:
            rows, columns = rows[:, None], columns[:, None]
        if len(rows) <= len(columns):
            return cls(rows, columns, None, matrix)
        return cls(rows, columns, *np.linalg.qr(matrix))

    def with_columns(self, kept: Mask, columns: Index) -> Block:
        """With only the columns that are `kept`, under new numbers. If those are the first few,
        their factors are the first part of these."""
        if self.range is None:
            return Block.of(self.rows, columns, self.matrix[:, kept])
        if kept[: (count := len(columns))].all():
            return Block(self.rows, columns, self.range[:, :count], self.matrix[:count, :count])
        return Block.of(self.rows, columns, self.range @ self.matrix[:, kept])


@dataclass(frozen=True, eq=False)
class System:
    """R readings against 2L unknowns. Unknown i has the degree of mode i.

    Attributes:
        blocks: together they hold every row and every column once.
        to_data: turns the samples' values, (F, P, 2) or (F, R, 1), into data (R, F).
        to_modes: (2L, 2L), turns unknowns into flattened coefficients.
        reading_kind: (R,), labels the rows that mix the same readings.
    """

    blocks: tuple[Block, ...]
    to_data: Callable[[Complex], Complex]
    to_modes: sparse.csr_array
    reading_kind: Index

    @classmethod
    def of(cls, directions: Directions, degree: int, polarisation: Complex | None = None) -> System:
        """For pairs in distinct directions, or for single readings of a `polarisation` (P, 2)."""
        rings = find_rings(directions) if polarisation is None else None
        if rings is None:
            matrix = real_harmonics(directions, degree)
            return _one_block(matrix, polarisation, real_to_complex(degree))
        return _ring_system(directions, degree, *rings)

    def up_to(self, degree: int) -> System:
        """The system of the same samples for a lower degree, or the same."""
        modes = self.to_modes.shape[0] // 2
        kept = np.tile(np.arange(modes) < degree * (degree + 2), 2)
        if kept.all():
            return self
        numbers, blocks = np.cumsum(kept) - 1, []
        for block in self.blocks:
            own = kept[block.columns[:, 0]]
            blocks.append(block.with_columns(own, numbers[block.columns[own]]))
        return replace(self, blocks=tuple(blocks), to_modes=self.to_modes[kept][:, kept])

    def reduced(self, data: Complex) -> tuple[Complex, Complex]:
        """One dense matrix on the coefficients of `real_harmonics`, and its data.

        Equations that no mode enters are dropped, so there are at most as many as unknowns.
        """
        unknowns = self.to_modes.shape[0]
        from_real = (self.to_modes.conj().T @ real_to_complex(isqrt(unknowns // 2 + 1) - 1)).tocsr()
        matrices, parts = [], []
        for block in self.blocks:
            for rows, columns in zip(block.rows.T, block.columns.T, strict=True):
                matrices.append(block.matrix @ from_real[columns])
                parts.append(data[rows] if block.range is None else data[rows] @ block.range.conj())
        return np.vstack(matrices), np.concatenate(parts)


def _as_rows(samples: Complex) -> Complex:
    return samples.reshape(len(samples), -1).T


def real_harmonics(directions: Directions, degree: int) -> Real:
    """(2P, 2L): sqrt(2) times the real part of each harmonic for m > 0, the imaginary for m < 0."""
    theta, ring = np.unique(directions.theta, return_inverse=True)
    a, b = angular_functions(degree, theta)
    _, m = mode_numbers(degree)
    phase = real_phases(directions.phi, degree)
    matrix = np.empty((len(directions), 2, 2, len(m)))
    matrix[:, 0, 0] = a.T[ring] * phase.imag[:, m + degree]
    matrix[:, 0, 1] = b.T[ring] * phase.real[:, m + degree]
    matrix[:, 1, 0], matrix[:, 1, 1] = matrix[:, 0, 1], -matrix[:, 0, 0]
    return matrix.reshape(2 * len(directions), -1)


def real_phases(phi: Real, degree: int) -> Complex:
    """(P, 2N + 1): for m from -N, the factor whose real part gives the real harmonic."""
    orders = np.arange(-degree, degree + 1)
    scale = np.where(orders == 0, 1, np.sqrt(2) * np.where(orders > 0, 1, -1j))
    return scale * np.exp(1j * np.outer(phi, orders))


def real_to_complex(degree: int) -> sparse.csr_array:
    """(2L, 2L), unitary: from coefficients of `real_harmonics` to those of the complex ones."""
    m = np.tile(mode_numbers(degree)[1], 2)
    index = np.arange(len(m))
    own = np.where(m == 0, 0.5, np.where(m > 0, 1, -1j) / np.sqrt(2))
    entries = np.r_[own, own.conj()], (np.r_[index, index - 2 * m], np.r_[index, index])
    return sparse.csr_array(entries)


def _one_block(pairs: Complex, polarisation: Complex | None, to_modes: sparse.csr_array) -> System:
    """From a matrix (2P, 2L) with two rows for each direction."""
    if polarisation is not None:
        pairs = polarisation[:, :1] * pairs[::2] + polarisation[:, 1:] * pairs[1::2]
    rows, columns = map(np.arange, pairs.shape)
    return System((Block.of(rows, columns, pairs),), _as_rows, to_modes, rows)


def general_system(
    directions: Directions,
    degree: int,
    on_meridian: Callable[[Real], Complex],
    table: Index | None,
    polarisation: Complex | None = None,
) -> System:
    """For any probe, given what it reads at phi = 0: (2L, T, 2), from signed angles theta (T,).

    Rings, if a `table` of them is given, still split by m. The poles, where such a probe mixes the
    orders, are then left out.
    """
    m = np.tile(mode_numbers(degree)[1], 2)
    if table is None:
        theta, ring = np.unique((directions.theta + 1e-300) * directions.side, return_inverse=True)
        matrix = on_meridian(theta)[:, ring] * np.exp(1j * np.outer(m, directions.phi))[..., None]
        identity = sparse.eye_array(len(m), format="csr")
        return _one_block(matrix.reshape(len(m), -1).T, polarisation, identity)
    count, size = table.shape
    responses = np.sqrt(size) * on_meridian(directions.theta[table[:, 0]]).reshape(len(m), -1).T
    rows_of = np.split(np.arange(2 * table.size), size)
    columns_of = [np.flatnonzero(m % size == residue) for residue in range(size)]
    return System(
        tuple(Block.of(r, c, responses[:, c]) for r, c in zip(rows_of, columns_of, strict=True)),
        lambda samples: _as_rows(np.fft.fft(samples[:, table.T], axis=1, norm="ortho")),
        sparse.diags_array(np.exp(-1j * m * directions.phi[table[0, 0]])).tocsr(),
        np.tile(np.arange(2 * count), size),
    )


def find_rings(directions: Directions) -> tuple[Index, Index] | None:
    """The samples as a table (T, M) by theta and phi, and those at a pole; None if irregular."""
    at_pole = np.sin(directions.theta) < SAME_DIRECTION
    others = np.flatnonzero(~at_pole)
    if not len(others):
        return None
    others = others[np.argsort(directions.theta[others], kind="stable")]
    size = np.count_nonzero(directions.theta[others] < directions.theta[others[0]] + SAME_DIRECTION)
    if size < 3 or len(others) % size:
        return None
    table = others.reshape(-1, size)
    steps = (directions.phi[table] - directions.phi[table[0, 0]]) * size / (2 * np.pi)
    place = np.round(steps).astype(int) % size
    regular = (
        np.ptp(directions.theta[table], axis=1).max() < SAME_DIRECTION
        and np.abs(steps - np.round(steps)).max() * 2 * np.pi / size < SAME_DIRECTION
        and (np.sort(place) == np.arange(size)).all()
    )
    if not regular:
        return None
    return np.take_along_axis(table, np.argsort(place), axis=1), np.flatnonzero(at_pole)


def _ring_system(directions: Directions, degree: int, table: Index, poles: Index) -> System:
    """One block per m, or per set of orders that alias on these rings.

    In the circular components of `chamber.waves.grid`, the first of order m and the second of order
    -m share a matrix. A pole holds one order of each, m = +1 or -1, and gives its block a row.
    """
    rings, size = table.shape
    phi_start, (_, m) = directions.phi[table[0, 0]], mode_numbers(degree)
    theta = directions.theta[np.r_[table[:, 0], poles]]
    tables = order_tables(degree, theta) + order_tables(degree, theta, -1)[:0:-1]
    by_order = np.argsort(m % (2 * degree + 1), kind="stable")
    modes = np.split(by_order, np.cumsum([len(one) for one in tables])[:-1])
    pole_order = np.sign(np.cos(theta[rings:])).astype(int)
    half = table.size + len(poles)

    def block(residue: int) -> Block:
        orders = range((residue + degree) % size - degree, degree + 1, size)
        columns = np.concatenate([by_order[:0], *(modes[order] for order in orders)])
        values = np.vstack([tables[0][:0], *(tables[order] for order in orders)]).T
        at_poles = np.flatnonzero(pole_order % size == residue)
        matrix = np.vstack([np.sqrt(size) * values[:rings], values[rings + at_poles]])
        rows = np.concatenate([residue * rings + np.arange(rings), table.size + at_poles])
        mirrored = len(m) + columns - 2 * m[columns]
        return Block.of(np.array([rows, rows + half]).T, np.array([columns, mirrored]).T, matrix)

    def to_data(samples: Complex) -> Complex:
        data = np.empty((2, half, len(samples)), complex)
        for part, sign, transform in zip(data, (1, -1), (fft.fft, fft.ifft), strict=True):
            circular = samples[..., 1] * (-1j * sign)
            circular += samples[..., 0]
            turns = np.exp(-1j * sign * pole_order * (directions.phi[poles] - phi_start))
            spectra = transform(circular.take(table, axis=1), norm="ortho", overwrite_x=True)
            part[: table.size].reshape(size, rings, -1)[:] = spectra.T
            part[table.size :] = turns[:, None] * circular[:, poles].T
        data *= np.sqrt(0.5)
        return data.reshape(2 * half, -1)

    phases = sparse.diags_array(np.exp(-1j * m * phi_start) / np.sqrt(2))
    to_modes = sparse.kron(np.array([[1j, -1j], [1, 1]]), phases, format="csr")
    kind = np.r_[np.tile(np.arange(rings), size), rings + np.arange(len(poles))]
    blocks = each(block, range(size))
    return System(tuple(blocks), to_data, sparse.csr_array(to_modes), np.tile(kind, 2))
