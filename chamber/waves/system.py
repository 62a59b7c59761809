"""The linear system from modes to samples, made real and split as far as the sampling allows.

Unitary changes of basis leave white noise white, so a solver may work in whichever is cheapest.
Scattered directions give one real matrix. Rings of equally spaced phi give a small real matrix
per azimuthal order, whether or not they cover the sphere. Only a higher-order probe makes them
complex.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import isqrt

import numpy as np
from scipy import sparse

from chamber.arrays import Complex, Index, Real
from chamber.errors import InputError
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.limits import MAX_DENSE_ENTRIES
from chamber.waves.functions import angular_functions, mode_numbers


@dataclass(frozen=True, eq=False)
class Block:
    """An independent part of the system: data[rows] = range @ matrix @ unknowns[columns].

    `range` has orthonormal columns. It is None unless there are more rows than columns.
    """

    rows: Index
    columns: Index
    range: Complex | None
    matrix: Complex

    @classmethod
    def of(cls, rows: Index, columns: Index, matrix: Complex) -> Block:
        if len(rows) <= len(columns):
            return cls(rows, columns, None, matrix)
        return cls(rows, columns, *np.linalg.qr(matrix))


@dataclass(frozen=True, eq=False)
class System:
    """2P readings against 2L unknowns. Unknown i has the family and degree of mode i.

    Attributes:
        blocks: together they hold every row and every column once.
        to_data: turns samples (P, 2) into data (2P,).
        to_modes: (2L, 2L), turns unknowns into flattened coefficients.
        reading_kind: (2P,), labels the rows that mix the same readings.
    """

    blocks: tuple[Block, ...]
    to_data: Callable[[Complex], Complex]
    to_modes: sparse.csr_array
    reading_kind: Index

    @classmethod
    def of(cls, directions: Directions, degree: int) -> System:
        """The system for distinct directions."""
        rings = find_rings(directions)
        if rings is None:
            return _scattered_system(directions, degree)
        return _ring_system(directions, degree, *rings)

    def reduced(self, data: Complex) -> tuple[Complex, Complex]:
        """One dense matrix on the coefficients of `real_harmonics`, and its data.

        Equations that no mode enters are dropped, so there are at most as many as unknowns.
        """
        unknowns = self.to_modes.shape[0]
        from_real = (self.to_modes.conj().T @ real_to_complex(isqrt(unknowns // 2 + 1) - 1)).tocsr()
        matrix = np.vstack([block.matrix @ from_real[block.columns] for block in self.blocks])
        parts = [
            data[b.rows] if b.range is None else data[b.rows] @ b.range.conj() for b in self.blocks
        ]
        return matrix, np.concatenate(parts)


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


def _scattered_system(directions: Directions, degree: int) -> System:
    rows, columns = np.arange(2 * len(directions)), np.arange(2 * degree * (degree + 2))
    if len(rows) * len(columns) > MAX_DENSE_ENTRIES:
        raise InputError(
            f"{len(directions)} scattered points at mode order N = {degree} are past the limit "
            f"of {MAX_DENSE_ENTRIES // (2 * len(columns))}; scan on a regular grid, or check "
            "the radius of the minimum sphere"
        )
    block = Block.of(rows, columns, real_harmonics(directions, degree))
    return System((block,), np.ravel, real_to_complex(degree), rows)


def general_system(
    directions: Directions, degree: int, on_meridian: Callable[[Real], Complex], table: Index | None
) -> System:
    """For any probe, given what it reads at phi = 0: (2L, T, 2), from signed angles theta (T,).

    Rings, if a `table` of them is given, still split by m. The poles, where such a probe mixes the
    orders, are then left out.
    """
    m = np.tile(mode_numbers(degree)[1], 2)
    if table is None:
        rows, columns = np.arange(2 * len(directions)), np.arange(len(m))
        theta, ring = np.unique((directions.theta + 1e-300) * directions.side, return_inverse=True)
        matrix = on_meridian(theta)[:, ring] * np.exp(1j * np.outer(m, directions.phi))[..., None]
        block = Block.of(rows, columns, matrix.reshape(len(m), -1).T)
        return System((block,), np.ravel, sparse.eye_array(len(m), format="csr"), rows)
    count, size = table.shape
    responses = np.sqrt(size) * on_meridian(directions.theta[table[:, 0]]).reshape(len(m), -1).T
    rows_of = np.split(np.arange(2 * table.size), size)
    columns_of = [np.flatnonzero(m % size == residue) for residue in range(size)]
    return System(
        tuple(Block.of(r, c, responses[:, c]) for r, c in zip(rows_of, columns_of, strict=True)),
        lambda samples: np.fft.fft(samples[table.T], axis=0, norm="ortho").ravel(),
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

    In terms of E_theta and -j E_phi, and of -j TE and TM, an order's matrix is [[A, B], [B, A]].
    A pole holds only m = +1 and m = -1, and gives one row to each of their blocks.
    """
    rings, size = table.shape
    phi_start = directions.phi[table[0, 0]]
    a, b = angular_functions(degree, directions.theta[np.r_[table[:, 0], poles]])
    m = np.tile(mode_numbers(degree)[1], 2)
    responses = np.stack([np.concatenate([a, b]), np.concatenate([b, a])], -1)  # (2L, T, 2)
    pole_side = np.sign(np.cos(directions.theta[poles]))
    pole_mix = {
        order: np.stack([np.ones(len(poles)), order * pole_side], -1) / np.sqrt(2)
        for order in (1, -1)
    }

    blocks = []
    for residue in range(size):
        columns = np.flatnonzero(m % size == residue)
        rows = residue * 2 * rings + np.arange(2 * rings)
        matrix = np.sqrt(size) * responses[columns, :rings].reshape(len(columns), len(rows)).T
        for slot, order in enumerate(pole_mix):
            if order % size == residue:
                at_poles = np.einsum("lpc,pc->pl", responses[columns, rings:], pole_mix[order])
                matrix = np.vstack([matrix, at_poles * (m[columns] == order)])
                rows = np.r_[rows, 2 * table.size + slot * len(poles) + np.arange(len(poles))]
        blocks.append(Block.of(rows, columns, matrix))

    def to_data(samples: Complex) -> Complex:
        turned = samples * [1, -1j]
        parts = [np.fft.fft(turned[table.T], axis=0, norm="ortho").ravel()]
        for order, mix in pole_mix.items():
            phase = np.exp(-1j * order * (directions.phi[poles] - phi_start))
            parts.append(phase * np.sum(turned[poles] * mix, axis=1))
        return np.concatenate(parts)

    phases = np.repeat([1j, 1], len(m) // 2) * np.exp(-1j * m * phi_start)
    kind = np.r_[np.tile(np.arange(2 * rings), size), 2 * rings + np.arange(2 * len(poles))]
    return System(tuple(blocks), to_data, sparse.diags_array(phases).tocsr(), kind)
