"""Tables of numbers as text, to twelve digits as `%.12g` gives them, but many times as quickly.

A number is put together from pieces, which are looked up in tables:

    ",-0.00"  "1234"  "5678"  "9"  ""        or        ","  "1.234"  "5"  ""  "e-07"

A piece is a 64-bit word with up to seven characters, and their count in its last byte. The words
are written in turn, each where the characters of the one before it end.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from chamber.arrays import Real
from chamber.waves.cores import in_order

Pieces: TypeAlias = NDArray[np.int64]

_WORD = np.dtype("<i8")
_LONGEST, _COUNT = 7, 56
"""The most characters in a piece, and the bit at which their count begins."""

_DIGITS, _GREATEST_EXPONENT = 12, 99
_EXPONENTS = range(-_GREATEST_EXPONENT, _GREATEST_EXPONENT + 1)
_GROUP = 10_000
"""Digits go four to a piece."""

_ROWS_AT_ONCE = 8000


def write_rows(columns: Sequence[NDArray[Any]], write: Callable[[memoryview], object]) -> None:
    """Pass lines of CSV to `write`, many at a time.

    The columns broadcast against each other, in at most two axes. NaN is an empty cell.
    """
    tables = [np.atleast_2d(column) for column in columns]
    count, size = np.broadcast_shapes(*(table.shape for table in tables))
    separators = "\n" + "," * len(tables)
    repeated = {
        index: _joined(_pieces(table, separators[index]))
        for index, table in enumerate(tables)
        if table.size < count * size
    }

    def text(block: tuple[slice, slice]) -> memoryview:
        pieces: list[Pieces] = []
        for index, table in enumerate(tables):
            if index in repeated:
                pieces += [np.broadcast_to(one, (count, size))[block] for one in repeated[index]]
            else:
                pieces += _pieces(table[block], separators[index])
        return _lines(np.stack(pieces, axis=-1, dtype=_WORD).ravel())

    step = max(_ROWS_AT_ONCE // max(size, 1), 1)
    blocks = [
        (slice(first, first + step), slice(start, start + _ROWS_AT_ONCE))
        for first in range(0, count, step)
        for start in range(0, size, _ROWS_AT_ONCE)
    ]
    in_order(text, blocks, write)


def _lines(pieces: Pieces) -> memoryview:
    """The text of the pieces, with its first line break moved to the end."""
    starts = np.zeros(len(pieces) + 1, np.intp)
    np.right_shift(pieces, _COUNT, out=starts[1:])
    end = np.cumsum(starts, out=starts)[-1]
    text = np.empty(end + _WORD.itemsize, np.uint8)
    at_every_byte = np.ndarray(end + 1, _WORD, text, strides=(1,))
    at_every_byte[starts[:-1]] = pieces  # in order, so each covers the last one's spare bytes
    text[end] = ord("\n")
    return text[1 : end + 1].data


def _pieces(table: NDArray[Any], separator: str) -> list[Pieces]:
    """Each has the table's shape. The first begins with the separator."""
    values: Real = np.ravel(table).astype(float, copy=False)
    is_rounded = _is_rounded(values[:: 1 + len(values) // 16]) and _is_rounded(values)
    found = (_in_thousandths if is_rounded else _in_full)(values, separator)
    return [one.reshape(table.shape) for one in found if one.max(initial=0) >> _COUNT]


def _joined(pieces: list[Pieces]) -> list[Pieces]:
    """The same text in fewer pieces, where neighbours fit into one."""
    joined = pieces[:1]
    for piece in pieces[1:]:
        before, own = joined[-1] >> _COUNT, piece >> _COUNT
        if (before + own).max() <= _LONGEST:
            first, second = joined[-1] % (1 << 8 * before), piece % (1 << 8 * own)
            joined[-1] = first | second << 8 * before | (before + own) << _COUNT
        else:
            joined.append(piece)
    return joined


def _is_rounded(values: Real) -> bool:
    """To thousandths, and below a thousand."""
    return bool(np.abs(values).max(initial=0) < 1000) and np.array_equal(values.round(3), values)


def _in_thousandths(values: Real, separator: str) -> list[Pieces]:
    """Rounded levels and angles need only two pieces."""
    digits = np.rint(1000 * np.abs(values)).astype(np.intp)
    whole = digits // 1000
    wholes, fractions = _thousandths(separator)
    return [wholes.take(2 * whole + (values < 0)), fractions.take(digits - 1000 * whole)]


def _in_full(values: Real, separator: str) -> list[Pieces]:
    size, (scales, layouts, suffixes) = np.abs(values), _by_exponent()
    is_usual = (size >= 10.0 ** (1 - _GREATEST_EXPONENT)) & (size < 10.0**_GREATEST_EXPONENT)
    odd = np.flatnonzero(~is_usual)
    size[odd] = 1
    row = (np.log10(size) + _GREATEST_EXPONENT).astype(np.intp)
    scaled = size * scales.take(row)
    # log10 may have rounded up, and so may the last digit.
    too_low, too_high = scaled < 10.0 ** (_DIGITS - 1) - 0.05, scaled >= 10.0**_DIGITS - 0.5
    if too_low.any() or too_high.any():
        row += too_high.astype(np.intp) - too_low
        scaled = size * scales.take(row)
    scaled[odd] = 0

    pieces = [suffixes.take(row)]
    rest, is_last = np.rint(scaled).astype(np.intp), np.ones(len(values), bool)
    for layout in layouts[::-1]:
        group = rest - _GROUP * (rest := rest // _GROUP)
        pieces.insert(0, _groups().take(layout.take(row) + 2 * group + is_last))
        is_last &= group == 0
    pieces.insert(0, _prefixes(separator).take(2 * row + (values < 0)))
    pieces[1][odd] = _words(["0"])
    pieces[1][odd[np.isnan(values[odd])]] = 0
    for index in odd[np.abs(values[odd]) > 0]:
        written = f"{separator}{values[index]:.12g}"
        for place, piece in enumerate(pieces):
            piece[index] = _words([written[_LONGEST * place :][:_LONGEST]])[0]
    return pieces


def _words(texts: Sequence[str]) -> Pieces:
    return np.frombuffer(
        "".join(text.ljust(_LONGEST, "\0") + chr(len(text)) for text in texts).encode(), _WORD
    )


@cache
def _thousandths(separator: str) -> tuple[Pieces, Pieces]:
    wholes = [f"{separator}{sign}{number}" for number in range(1000) for sign in ("", "-")]
    return _words(wholes), _words(
        [f".{number:03}".rstrip("0").rstrip(".") for number in range(1000)]
    )


@cache
def _prefixes(separator: str) -> Pieces:
    """What comes before the digits, by exponent and sign."""
    zeros = ["0." + "0" * (-1 - e) if -4 <= e < 0 else "" for e in _EXPONENTS]
    return _words([separator + sign + text for text in zeros for sign in ("", "-")])


@cache
def _by_exponent() -> tuple[Real, NDArray[np.intp], Pieces]:
    """The scale that gives twelve digits, where each of their three groups is looked up in
    `_groups`, and what comes after them."""
    exponents = np.array(_EXPONENTS)
    is_plain = (exponents >= -4) & (exponents < _DIGITS)
    whole = np.where(is_plain, np.where(exponents < 0, -1, exponents + 1), 1)
    layouts = 2 * _GROUP * (np.clip(whole - np.array([[0], [4], [8]]), -1, 4) + 1)
    scales = np.array([float(f"1e{_DIGITS - 1 - e}") for e in _EXPONENTS])
    return scales, layouts, _words([f"e{e:+03}" for e in _EXPONENTS]) * ~is_plain


@cache
def _groups() -> Pieces:
    """Four digits, by three indices: how many of them come before the point, from -1 if that is in
    an earlier piece; their value; and whether they end the number, and so lose their last zeros."""
    digits = np.arange(_GROUP)[:, None] // [1000, 100, 10, 1] % 10
    needed = np.max((digits > 0) * np.arange(1, 5), axis=1)
    words = np.zeros((6, _GROUP, 2, _WORD.itemsize), np.uint8)
    for whole, own in enumerate(words, -1):
        has_point, text = 0 <= whole < 4, digits + ord("0")
        text = np.insert(text, whole, ord("."), axis=1) if has_point else text
        own[..., : text.shape[1]], own[:, 0, -1] = text[:, None], text.shape[1]
        own[:, 1, -1] = np.where(needed > whole, needed + has_point, whole)
    return words.view(_WORD).ravel()
