"""Files whose headers count their rows: a cursor that knows each line's number."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from chamber.arrays import Real
from chamber.errors import InputError

MAX_DIRECTIONS = 4_000_000
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"

_CELL = re.compile(rf"{NUMBER}|[-+]?\d*\.\d+[-+]\d{{3}}")
_LOST_EXPONENT_MARK = re.compile(r"[dD]|(?<=\d)(?=[-+])")
"""Fortran writes 0.1D+01, and 0.1-100 where the exponent has three digits."""

_NOT_A_READING = 9e37
_LONGEST_LINE = 2000
_ROWS_PER_WRITE = 20_000
_CUT_SHORT = "the file is cut short; copy or export it again"


class Lines:
    """The lines that are neither blank nor comments, read once from the top."""

    def __init__(self, text: str, path: Path, comment: str | None = None) -> None:
        lines = text.split("\n")
        self.path, self._at = path, 0
        self._numbers = [
            number
            for number, line in enumerate(lines, 1)
            if (bare := line.lstrip()) and not (comment and bare.startswith(comment))
        ]
        self._lines = [lines[number - 1] for number in self._numbers]
        self._ends_abruptly = not text[-1:].isspace() and self._numbers[-1:] == [len(lines)]

    def __bool__(self) -> bool:
        return self._at < len(self._lines)

    def number(self, back: int = 0) -> int:
        """Of the line last read, or of one `back` lines before it."""
        return self._numbers[max(self._at - 1 - back, 0)] if self._numbers else 1

    def numbers_of_last(self, count: int) -> list[int]:
        """Of the `count` lines last read."""
        return self._numbers[self._at - count : self._at]

    def remaining(self) -> int:
        return len(self._lines) - self._at

    def error(self, message: str, back: int = 0) -> InputError:
        return self.error_at(self.number(back), message)

    def error_at(self, number: int, message: str) -> InputError:
        return InputError(f"{self.path}:{number}: {message}")

    def peek(self) -> str:
        return self._lines[self._at][:_LONGEST_LINE].strip() if self else ""

    def text(self, what: str) -> str:
        if not self:
            raise self.error(f"{what} should follow; {_CUT_SHORT}")
        line = self.peek()
        self._at += 1
        return line

    def numbers(self, what: str, *counts: int) -> list[float]:
        """One line, with any of these counts of numbers."""
        line = self.text(what)
        if (values := numbers_in(line)) is None or len(values) not in counts:
            raise self.error(f"expected {what}, but found {line[:60]!r}")
        return values

    def count(self, value: float, what: str, most: int, least: int = 1) -> int:
        """A count from the line last read."""
        if value != int(value) or value < least:
            raise self.error(f"{what} is {value:g}; it must be a whole number from {least}")
        if value > most:
            raise self.error(f"{what} is {value:,.0f}, past the limit of {most:,}")
        return int(value)

    def rows(self, count: int, width: int) -> Real:
        """(count, width) finite numbers."""
        promised, block = self.number(), self._lines[self._at : self._at + count]
        values = _clean_rows(block, width)
        if values is None:
            values = np.array([self._row(line, width, promised, count) for line in block])
        else:
            self._at += len(block)
        if len(block) < count:
            raise self.error(
                f"only {len(block)} of the {count} rows that belong below line {promised} are "
                f"there; {_CUT_SHORT}"
            )
        if not self and self._ends_abruptly:
            self._check_last_number(block)
        return values

    def check_end(self) -> None:
        if self:
            line = self.text("")
            raise self.error(
                f"{line[:60]!r} follows the last row that the header counts; correct the counts"
            )

    def _row(self, line: str, width: int, promised: int, count: int) -> list[float]:
        self._at += 1
        values = numbers_in(line)
        if values is not None and len(values) == width:
            return values
        if not self:
            remedy = "is the file cut short?"
        elif re.search(r"\d,\d", line) and "." not in line:
            remedy = "write decimal points, not commas"
        else:
            remedy = f"{count} such rows belong below line {promised}"
        raise self.error(
            f"expected {width} finite numbers, but found {line.strip()[:60]!r}; {remedy}"
        )

    def _check_last_number(self, block: list[str]) -> None:
        """With no line end after it, a number that is shorter than its fellows was cut."""
        *beside, last = _cells(block[-1])
        fellows = [
            _digits(cell) for cell in [_cells(row)[-1] for row in block[-20:-1]] + beside[-3:]
        ]
        (decimals, exponents), (own_decimals, own_exponent) = np.transpose(fellows), _digits(last)
        fixed = len(fellows) > 2 and decimals.min() == decimals.max() > 2
        if own_exponent < exponents.min() or (fixed and own_decimals < decimals[0]):
            raise self.error(f"the last number, {last}, has lost digits; {_CUT_SHORT}")


def numbers_in(line: str) -> list[float] | None:
    """None unless the line holds nothing but finite numbers."""
    cells = _cells(line.replace("\N{MINUS SIGN}", "-"))
    if len(line) > _LONGEST_LINE or not all(len(c) < 60 and _CELL.fullmatch(c) for c in cells):
        return None
    values = [float(_LOST_EXPONENT_MARK.sub("e", cell)) for cell in cells]
    return values if all(abs(value) < _NOT_A_READING for value in values) else None


def opening(text: str, count: int) -> list[list[float]]:
    """The numbers on the first lines that are not blank; none for a line with anything else."""
    lines = [line for line in text[:20_000].split("\n") if line.strip()]
    return [numbers_in(line) or [] for line in [*lines, *[""] * count][:count]]


def formatted(values: Real) -> Iterator[str]:
    """Rows of numbers to thirteen digits."""
    row = " ".join(["% .12E"] * values.shape[1]) + "\n"
    for start in range(0, len(values), _ROWS_PER_WRITE):
        block = values[start : start + _ROWS_PER_WRITE]
        yield (row * len(block)) % tuple(block.ravel().tolist())


def _clean_rows(block: list[str], width: int) -> Real | None:
    """The fast path, for plain numbers between spaces."""
    with suppress(ValueError):
        if block:
            values = np.loadtxt(block, comments=None, ndmin=2)
            if values.shape == (len(block), width) and (np.abs(values) < _NOT_A_READING).all():
                return values
    return None


def _cells(line: str) -> list[str]:
    """Commas separate only where spaces do not, so that 1,5 2,5 is never four numbers."""
    line = line[:_LONGEST_LINE].strip().rstrip(",;")
    if not line:
        return []
    return [cell.strip() for cell in re.split("[,;]", line)] if {*",;"} & {*line} else line.split()


def _digits(cell: str) -> tuple[int, int]:
    """How many decimals a number has, and how many digits in its exponent."""
    parts = re.search(r"(?:\.(\d*))?(?:(?:[eEdD][-+]?|(?<=\d)[-+])(\d+))?$", cell)
    assert parts
    return len(parts[1] or ""), len(parts[2] or "")
