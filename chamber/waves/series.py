"""From mode coefficients to the terms of a double Fourier series.

The orders m and -m are joined into cos(m phi) and sin(m phi). With c = q_m + q_-m and
s = j (q_m - q_-m) for each family, the harmonics of `chamber.waves.functions` sum to

    E_theta = (B TMc - A TEs) cos(m phi) + (B TMs + A TEc) sin(m phi)
    E_phi   = (B TEc + A TMs) cos(m phi) + (B TEs - A TMc) sin(m phi).

A and B are series in sin(k theta) for even m, and in cos(k theta) for odd m. B has only the k of
the same parity as n, and A only the others. So one real table of A + B holds both.

Both m and k are split by parity: index (p, h) stands for 2 h + p, with h below H = N // 2 + 1.
"""

from functools import lru_cache

import numpy as np

from chamber.arrays import Complex, Index, Real
from chamber.waves.cores import one_blas_thread
from chamber.waves.functions import mode_numbers
from chamber.waves.grid import degree_of, order_tables, shared_degree, to_series

_BLOCK_VALUES, _LEAST_BLOCK = 85_000, 8
"""Sets go in blocks that stay in the processor's cache, but still pay for reading the tables."""

_STACK = 6
"""Orders of one parity are multiplied this many at a call, padded with zeros."""

_TE_C, _TM_C, _TE_S, _TM_S, _MINUS_TM_C, _MINUS_TE_S = range(6)
_FACTORS = np.array([[_TM_C, _TE_C, _TM_S, _TE_S], [_MINUS_TE_S, _TM_S, _TE_C, _MINUS_TM_C]])
"""Those of B and of A in the sums above: E_theta and E_phi with the cosine, then with the sine."""


def series_terms(sets: Complex, precision: type) -> Real:
    """(2, 2, 2, S, 2, H, 2H), from coefficients (S, 2, L). The axes are: the parity of m; cosine or
    sine of m phi; E_theta or E_phi; the set; real or imaginary part; m // 2; and k, even first."""
    degree = degree_of(sets)
    half, tables = degree // 2 + 1, _tables(shared_degree(degree), precision)
    terms: Real = np.empty((2, 4, 2 * len(sets), half, 2, half), precision)
    size = max(_BLOCK_VALUES // sets.shape[-1], _LEAST_BLOCK)
    for start in range(0, len(sets), size):
        factors = _factors(sets[start : start + size], precision)
        block = terms[:, :, 2 * start : 2 * (start + size)].transpose(0, 4, 3, 1, 2, 5)
        for (parity, first), rows in _factor_rows(degree).items():
            _, orders, _, degrees = rows.shape
            table = tables[parity, first][:, :orders, None, :degrees, :half]
            np.matmul(factors.take(rows, 0).mT, table, out=block[parity, :, first : first + orders])
    return terms.reshape(2, 2, 2, len(sets), 2, half, 2 * half)


def multiples(turn: Complex, half: int, precision: type) -> tuple[Real, Real]:
    """Each (2, H, ...): cos(i x) and sin(i x) for i below 2H, by parity, from exp(j x)."""
    powers = np.empty((2, half, *turn.shape), np.result_type(precision, np.complex64))
    powers[0, 0], powers[1, 0], known = 1, turn, 1
    while known < half:
        turn, more = turn * turn, min(known, half - known)
        np.multiply(powers[:, :more], turn.astype(powers.dtype), out=powers[:, known:][:, :more])
        known += more
    return powers.real.copy(), powers.imag.copy()


def _factors(sets: Complex, precision: type) -> Real:
    """(6 L', 2S): each kind of factor, for the L' modes with m >= 0."""
    _, m = mode_numbers(degree_of(sets))
    modes = np.flatnonzero(m >= 0)
    by_mode = np.ascontiguousarray(sets.transpose(1, 2, 0), np.result_type(precision, np.complex64))
    positive, negative = by_mode.take(modes, axis=1), by_mode.take(modes - 2 * m[modes], axis=1)
    factors = np.empty((6, len(modes), len(sets)), by_mode.dtype)
    np.add(positive, negative, out=factors[_TE_C : _TM_C + 1])
    positive -= negative
    np.multiply(positive, 1j, out=factors[_TE_S : _TM_S + 1])
    parts: Real = factors.view(precision)
    np.negative(parts[_TM_C : _TE_S + 1], out=parts[_MINUS_TM_C:])
    return parts.reshape(-1, 2 * len(sets))


def _stacks(degree: int) -> dict[tuple[int, int], tuple[Index, Index]]:
    """The orders and the degrees of each stack, by the parity and the half of its first order."""
    half = degree // 2 + 1
    return {
        (parity, first): (
            2 * np.arange(first, min(first + _STACK, half)) + parity,
            np.arange(max(2 * first, 1), degree + 1),
        )
        for parity in (0, 1)
        for first in range(0, half, _STACK)
    }


@lru_cache(maxsize=8)
def _factor_rows(degree: int) -> dict[tuple[int, int], Index]:
    """For each stack, (2, orders, 4, degrees): the rows of `_factors`, by the parity of k.

    Where m > n the table is zero, so any row will do.
    """
    count, rows = degree * (degree + 3) // 2, {}
    for key, (m, n) in _stacks(degree).items():
        modes = n * (n + 1) // 2 - 1 + np.minimum(m[:, None], n)
        kinds = _FACTORS[(n + np.arange(2)[:, None]) % 2]
        rows[key] = np.ascontiguousarray(count * kinds.mT[:, None] + modes[:, None])
    return rows


@lru_cache(maxsize=6)
def _tables(degree: int, precision: type) -> dict[tuple[int, int], Real]:
    """For each stack, (2, orders, degrees, H): the series of A + B, by the parity of k."""
    if precision is not np.float64:
        return {key: one.astype(precision) for key, one in _tables(degree, np.float64).items()}
    half = degree // 2 + 1
    tables: dict[tuple[int, int], Real] = {}
    on_rings = order_tables(degree, np.linspace(0, np.pi, 2 * half))
    on_rings[0] /= 2  # c holds m = 0 twice
    with one_blas_thread():
        for key, (orders, degrees) in _stacks(degree).items():
            tables[key] = table = np.zeros((2, len(orders), len(degrees), half))
            for place, order in enumerate(orders[orders <= degree]):
                series = on_rings[order] @ to_series(2 * half)[order % 2].T
                table[:, place, -len(series) :] = series[:, ::2], series[:, 1::2]
    return tables
