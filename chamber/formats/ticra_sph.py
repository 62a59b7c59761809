"""TICRA's .sph, as GRASP, SWEP and FEKO write it: Hansen's coefficients, for exp(-iwt).

The file's q of order m is the conjugate of our coefficient of order -m, but for a factor.
The radiated power is 4 pi sum |q|^2.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chamber.arrays import Complex, Index
from chamber.formats.blocks import (
    Block,
    as_complex,
    as_parts,
    check_count,
    check_tally,
    stated_frequency,
    tally,
)
from chamber.formats.lines import Lines, formatted, numbers_in, opening
from chamber.limits import MAX_DEGREE
from chamber.waves.expansion import IMPEDANCE
from chamber.waves.functions import mode_numbers
from chamber.waves.modes import Modes

VOLTS = float(np.sqrt(2 * IMPEDANCE))
"""Per unit of a TICRA far field, whose square is watts per steradian."""

_COUNTS = "NTHE NPHI NMAX MMAX"
_MOST_COEFFICIENTS = 50_000_000
_NEGLIGIBLE = 1e-22
_POWER_TOLERANCE = 1e-3
_DUMMIES = "  0.0000      180.00      0.0000      359.99      0.00000\n" * 2


def is_sph(text: str) -> bool:
    lines = opening(text, 9)
    return not lines[0] and _are_counts(lines[2]) and any(map(_is_order_zero, lines[6:]))


def parse_sph(text: str, path: Path) -> list[Block[Complex]]:
    """Each block's coefficients, (2, L)."""
    lines, size = Lines(text, path), 0
    blocks: list[Block[Complex]] = []
    while lines:
        blocks.append(_block(lines))
        check_count(lines, len(blocks))
        if (size := size + blocks[-1].content.size) > _MOST_COEFFICIENTS:
            raise lines.error(f"more coefficients than the limit of {_MOST_COEFFICIENTS:,}")
    check_tally(lines, text, len(blocks))
    return blocks


def format_sph(patterns: Sequence[Modes]) -> Iterator[str]:
    """In GRASP's layout, without the degrees and orders that hold only rounding."""
    for index, modes in enumerate(patterns):
        n, m = mode_numbers(modes.degree)
        power = np.sum(np.abs(modes.coefficients) ** 2, axis=0)
        degree, top = (max(_last_that_counts(np.bincount(k, power)), 1) for k in (n, np.abs(m)))
        top = min(top, degree)
        yield (
            f"Source: {tally(index, len(patterns))}, Freq [GHz]: {modes.frequency / 1e9:16.12f}\n"
            f"SWE\n{2 * degree + 2:6d}{2 * top + 2:6d}{degree:6d}{top:6d}\n"
            "Rotation angles (Theta, Phi, Chi)=(0.00000,   0.00000,   0.00000)\n"
            f"{_DUMMIES}SWEP_DUMMY_FILE_NAME\nSWEP_DUMMY_FILE_NAME\n"
        )
        for order in range(top + 1):
            places, factors = _layout(degree, order)
            q = (modes.coefficients[:, places].T / factors).conj()
            yield f"{order:6d} {np.sum(np.abs(q) ** 2) / 2: .12E}\n"
            yield from formatted(as_parts(q))


def _block(lines: Lines) -> Block[Complex]:
    prose = _prose_before_counts(lines)
    counts = lines.numbers(f"the counts {_COUNTS}", 4, 5)
    start = lines.number()
    degree = lines.count(counts[2], "NMAX", MAX_DEGREE)
    top = lines.count(counts[3], "MMAX", degree, least=0)
    for _ in range(5):
        if not _is_order_zero(numbers_in(lines.peek()) or []):
            prose.append(lines.text("the rest of the header"))
    frequency = stated_frequency(lines, "\n".join(prose))
    coefficients = np.zeros((2, degree * (degree + 2)), complex)
    powers = []
    for order in range(top + 1):
        found, stated = lines.numbers(f"m = {order} and its power", 2)
        if found != order:
            raise lines.error(f"m is {found:g} where {order} belongs; export the file again")
        line, (places, factors) = lines.number(), _layout(degree, order)
        q = as_complex(lines.rows(len(places), 4))
        coefficients[:, places] = (q.conj() * factors).T
        powers.append((line, stated, float(np.sum(np.abs(q) ** 2) / 2)))
    _check_powers(lines, powers)
    return Block(start, frequency, coefficients)


def _prose_before_counts(lines: Lines) -> list[str]:
    """Two lines, of which any may be blank."""
    prose: list[str] = []
    while len(prose) < 2 and not _are_counts(numbers_in(lines.peek()) or []):
        prose.append(lines.text(f"a header with the counts {_COUNTS}"))
    return prose


def _check_powers(lines: Lines, powers: list[tuple[int, float, float]]) -> None:
    """Each order's stated power is a check on its rows, unless the writer left them all zero."""
    total = sum(stated for _, stated, _ in powers)
    for line, stated, found in powers:
        if total and abs(stated - found) > _POWER_TOLERANCE * total:
            raise lines.error_at(
                line,
                f"the power of this order is given as {stated:.6g}, but half the sum of its "
                f"|q|^2 is {found:.6g}; a row is damaged, or the file has another normalisation",
            )


def _layout(degree: int, order: int) -> tuple[Index, Complex]:
    """For the rows of one |m|: their places among our modes, and the factors (rows, 2) of q*."""
    signs = np.array([-1, 1] if order else [1])
    n = np.repeat(np.arange(max(order, 1), degree + 1), len(signs))
    m = np.resize(order * signs, len(n))
    factor = np.sqrt(4 * np.pi) * VOLTS * 1j ** (n % 4) * np.where(m > 0, (-1) ** order, 1)
    return n * (n + 1) - m - 1, factor[:, None] * np.array([-1j, 1])


def _last_that_counts(power: NDArray[Any]) -> int:
    remaining = np.cumsum(power[::-1])[::-1]
    return int(np.count_nonzero(remaining > _NEGLIGIBLE * remaining[0])) - 1


def _are_counts(values: list[float]) -> bool:
    return len(values) in (4, 5) and all(value == int(value) for value in values)


def _is_order_zero(values: list[float]) -> bool:
    return len(values) == 2 and values[0] == 0
