"""Tables of numbers as text, to twelve digits as `%.12g` gives them, but several times as quickly.

Each number becomes a cell of 24 bytes, filled from tables. Zero bytes pad it, and are deleted last:

    byte 0: the separator    1: the sign    2-6: "0.000"    7-19: digits    20-23: "e-05"

The decimal point goes among the digits as one more 0, which is then turned into a space. So it is
dropped with any zeros that end the number.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chamber.arrays import Real
from chamber.waves.cores import each

_CELL, _DIGITS, _GREATEST_EXPONENT = 24, 12, 99
_ROWS_AT_ONCE, _BLOCKS_AT_ONCE = 8000, 32
_POINT = bytes.maketrans(b" ", b".")


def csv_rows(columns: Sequence[NDArray[Any]]) -> Iterator[bytes]:
    """The columns broadcast against each other, in at most two axes. NaN is an empty cell."""
    tables = [np.atleast_2d(column) for column in columns]
    count, size = np.broadcast_shapes(*(table.shape for table in tables))
    separators = b"\n" + b"," * len(tables)
    repeated = {
        index: _trimmed(_cells(table, separators[index]))
        for index, table in enumerate(tables)
        if table.size < count * size
    }

    def text(block: tuple[slice, slice]) -> bytes:
        cells = [
            np.broadcast_to(repeated[i], (count, size, repeated[i].shape[-1]))[block]
            if i in repeated
            else _cells(table[block], separators[i])
            for i, table in enumerate(tables)
        ]
        return np.concatenate(cells, axis=-1).tobytes().translate(_POINT, b"\0")[1:] + b"\n"

    step = max(_ROWS_AT_ONCE // max(size, 1), 1)
    blocks = [
        (slice(first, first + step), slice(start, start + _ROWS_AT_ONCE))
        for first in range(0, count, step)
        for start in range(0, size, _ROWS_AT_ONCE)
    ]
    for first in range(0, len(blocks), _BLOCKS_AT_ONCE):
        yield from each(text, blocks[first : first + _BLOCKS_AT_ONCE])


def _cells(table: NDArray[Any], separator: int) -> NDArray[np.uint8]:
    """(..., 24)."""
    values: Real = np.ravel(table).astype(float, copy=False)
    size, (groups, scales, points, keep, add) = np.abs(values), _tables()
    is_usual = (size >= 10.0 ** (1 - _GREATEST_EXPONENT)) & (size < 10.0**_GREATEST_EXPONENT)
    odd = np.flatnonzero(~is_usual)
    size[odd] = 1
    row = (np.log10(size) + _GREATEST_EXPONENT).astype(np.intp)
    row -= size * scales.take(row) < 10.0 ** (_DIGITS - 1) - 0.05  # log10 has rounded up
    row += size * scales.take(row) >= 10.0**_DIGITS - 0.5
    digits, point = np.rint(size * scales.take(row)), points.take(row)
    digits[odd] = 0
    digits += 9 * point * np.floor(digits / point)

    words = np.zeros((len(values), _CELL // 4), np.uint32)
    rest, at_end = digits.astype(np.int64), np.full(len(values), 10_000)
    for word in (4, 3, 2, 1):
        group = rest - 10_000 * (rest := rest // 10_000)
        words[:, word] = groups.take(group + at_end)
        at_end *= group == 0
    cells = words.view(np.uint64)
    cells &= keep.take(row, axis=0)
    cells |= add.take(row, axis=0)
    words[:, 0] |= (values < 0) * np.uint32(ord("-") << 8) + np.uint32(separator)
    text = words.view(np.uint8)
    for index in odd[values[odd] != 0]:
        written = b"" if np.isnan(values[index]) else b"%.12g" % values[index]
        text[index, 1:] = np.frombuffer(written.ljust(_CELL - 1, b"\0"), np.uint8)
    return text.reshape(*table.shape, _CELL)


def _trimmed(cells: NDArray[np.uint8]) -> NDArray[np.uint8]:
    return cells[..., cells.any(axis=(0, 1))]


@cache
def _tables() -> tuple[NDArray[Any], ...]:
    """Four digits as a word, whole and then without their last zeros. And for each exponent: the
    scale that gives twelve digits, the place of the point, and the bytes to keep and to add."""
    texts = [b"%04d" % number for number in range(10_000)]
    groups = b"".join([*texts, *(text.rstrip(b"0").ljust(4, b"\0") for text in texts)])
    exponents = range(-_GREATEST_EXPONENT, _GREATEST_EXPONENT + 1)
    points = np.empty(len(exponents))
    keep, add = np.zeros((2, len(exponents), _CELL), np.uint8)
    for row, exponent in enumerate(exponents):
        whole = max(exponent + 1, 0) if -4 <= exponent < _DIGITS else 1
        points[row] = 10.0 ** (_DIGITS - whole)
        keep[row, 7:20], keep[row, 7 + whole] = 0xFF, ord(" ") * bool(whole)
        add[row, 7 : 7 + whole] = ord("0")
        if not whole:
            add[row, 2 : 3 - exponent] = list(b"0." + b"0" * (-1 - exponent))
        elif not 0 <= exponent < _DIGITS:
            add[row, 20:] = list(b"e%+03d" % exponent)
    scales = np.array([float(f"1e{_DIGITS - 1 - exponent}") for exponent in exponents])
    masks = keep.view(np.uint64), add.view(np.uint64)
    return np.frombuffer(groups, np.uint32), scales, points, *masks
