"""Tables of numbers under a header, as people and spreadsheets save them."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from chamber.arrays import Real
from chamber.errors import InputError
from chamber.formats.number_text import write_rows
from chamber.formats.unit_row import contradiction, is_unit_row, titled, unit_spellings

_SEPARATORS = (",", ";", "\t", "|", " ")
HEADER_WITHIN = 200
_UNITS_WITHIN = 4
_NOT_A_READING = 9e37
"""Analysers write 9.9E37 for overflow and 9.91E37 for a point that was not measured."""

_NO_DATA = re.compile(r'[\s,;|"]*($|#|//|!|%|```|~~~)')
_SPREADSHEET_ERROR = re.compile(r'"?#(#+|N/?[AV]|[^\s,;|]+[!?])"?\s*[,;|\t ]\s*"?[-+.\d#]')
"""A row that starts with #N/A or #DIV/0!, in any language, only looks like a comment."""

_RULE = re.compile(r"[\s|:+]*[-=]{3}[-=\s|:+]*")
_SPACED_TITLE = re.compile(r"(?:\s*\([^()]*\)|\s*\[[^\[\]]*\]|\S)+")
"""In a header that spaces separate, brackets belong to the title before them."""

_WORD = re.compile(r"[^\W\d_eE]")
"""Any letter but that of an exponent."""

MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


Score: TypeAlias = Callable[[list[str]], float]
"""How well a line's titles fit a kind of table. A header has at least 2."""


class MissingColumns(InputError):
    """The header is not that of the table that was expected."""


@dataclass(frozen=True)
class Table:
    """The rows below a header, not yet parsed.

    Attributes:
        titles: of the columns, as written, with the units of a row below them in brackets.
        preamble: the lines above the header.
        line_numbers: of the rows, counted from 1.
        ends_abruptly: no line end follows the last row.
    """

    path: Path
    separator: str
    titles: list[str]
    preamble: list[str]
    rows: list[str]
    line_numbers: list[int]
    ends_abruptly: bool = False

    @classmethod
    def parse(cls, text: str, path: Path, expected: Sequence[str]) -> Table:
        """The header is the line that holds most of the `expected` names."""
        return cls.find(text, path, expected, name_score(expected))

    @classmethod
    def find(cls, text: str, path: Path, example: Sequence[str], score: Score) -> Table:
        """The header is the first line whose titles have the best `score`."""
        lines = text.split("\n")
        header = _best_header(lines, score)
        if score(header.titles) < 2:
            raise MissingColumns(f"{path}:1: found no header with the columns {', '.join(example)}")
        if header.units:
            if problem := contradiction(header.written, header.units):
                raise InputError(f"{path}:{header.units_at + 1}: {problem}")
            skipped = range(header.index + 1, header.units_at + 1)
            units = lines[header.units_at]
            lines = ["" if i in skipped or line == units else line for i, line in enumerate(lines)]
        return cls.below(path, lines, header.index, header.separator, header.titles)

    @classmethod
    def below(
        cls, path: Path, lines: list[str], header: int, separator: str, titles: list[str]
    ) -> Table:
        """The rows among the lines that follow `lines[header]`."""
        first = header + 1
        if first < len(lines) and _RULE.fullmatch(lines[first]):
            first += 1
        numbers = [
            number
            for number, line in enumerate(lines[first:], first + 1)
            if line[:1].isdigit() or (_is_row(line) and line != lines[header])
        ]
        if not numbers:
            raise InputError(f"{path}:{header + 1}: there are no rows below the header")
        rows = [lines[number - 1] for number in numbers]
        abrupt = numbers[-1] == len(lines) and not lines[-1][-1].isspace()
        return cls(path, separator, titles, lines[:header], rows, numbers, abrupt)

    @cached_property
    def names(self) -> list[str]:
        return [plain_name(title) for title in self.titles]

    def error(self, row: int | None, message: str) -> InputError:
        """A refusal at a row, or at the header for None."""
        line = len(self.preamble) + 1 if row is None else self.line_numbers[row]
        return InputError(f"{self.path}:{line}: {message}")

    def missing(self, message: str) -> MissingColumns:
        return MissingColumns(*self.error(None, message).args)

    def has(self, name: str) -> bool:
        """Whether a column has this name, in any of its units."""
        return not unit_spellings(name).keys().isdisjoint(self.names)

    def numbers(self, names: Sequence[str]) -> Real:
        """(rows, len(names)) finite numbers. A column `x_mm` answers to `x_m`, in metres."""
        columns, scales = [], []
        for name in names:
            spellings = {name: 1.0} if name in self.names else unit_spellings(name)
            found = [index for index, own in enumerate(self.names) if own in spellings]
            if len(found) != 1:
                problem = "appears twice" if found else "is missing"
                raise self.error(None, f"the column {name} {problem}; expected {', '.join(names)}")
            columns += found
            scales.append(spellings[self.names[found[0]]])
        return self.numbers_at(columns) * scales

    def words(self, column: int) -> list[str]:
        """A column's cells as text."""
        return [self._row_cells(row, line)[column] for row, line in enumerate(self.rows)]

    def numbers_at(self, columns: list[int], in_db: Collection[int] = ()) -> Real:
        """(rows, len(columns)) finite numbers. In the columns `in_db`, a null may be -inf."""
        values = self._clean_numbers()
        values = self._untidy_numbers(columns) if values is None else values[:, columns]
        bad = ~(np.abs(values) < _NOT_A_READING)
        if bad.any():
            bad &= ~(np.isneginf(values) & np.isin(columns, list(in_db)))
            for row, column in np.argwhere(bad)[:1]:
                name = self.names[columns[column]]
                raise self.error(row, f"{name} is {values[row, column]}, which is no reading")
        return values

    def check_last_number(self) -> None:
        """Refuse a table that stops, with no line end, in a number unlike all those above it."""
        if len(self.rows) < 9 or not self.ends_abruptly:
            return
        *above, last = (_cells(row, self.separator)[-1].lower() for row in self.rows[-1000:])
        if _has_lost_digits(last.replace(",", "."), [cell.replace(",", ".") for cell in above]):
            raise self.error(
                -1,
                f"the last number, {last[:40]}, seems to have lost digits; "
                "if the file is not cut short, end its last line",
            )

    def _clean_numbers(self) -> Real | None:
        """The fast path, for a table of nothing but plain numbers."""
        with suppress(ValueError):
            delimiter = None if self.separator == " " else self.separator
            values = np.loadtxt(self.rows, delimiter=delimiter, comments=None, ndmin=2)
            if values.shape[1] == len(self.names):
                return values
        return None

    def _untidy_numbers(self, columns: list[int]) -> Real:
        values = np.empty((len(self.rows), len(columns)))
        marks: dict[str, int] = {}  # the first row with a decimal point, and with a comma
        comma_is_decimal = False
        for row, line in enumerate(self.rows):
            cells = self._row_cells(row, line.replace("\N{MINUS SIGN}", "-"))
            cells = [cells[column] for column in columns]
            values[row] = [self._number(row, *pair) for pair in zip(columns, cells, strict=True)]
            joined = "".join(cells)
            if "." in joined:  # a point before an exponent cannot mark thousands
                joined = "".join(c for c in cells if "," in c or "e" not in c.lower())
            marks |= {mark: row for mark in ".," if mark in joined and mark not in marks}
            if "," in joined and not comma_is_decimal:
                comma_is_decimal = any("," in c and not MAYBE_THOUSANDS.fullmatch(c) for c in cells)
            if len(marks) == 2:
                raise self.error(
                    row,
                    f"numbers have a point (line {self.line_numbers[marks['.']]}) and a comma "
                    f"(line {self.line_numbers[marks[',']]}); save without thousands separators",
                )
        if "," in marks and not comma_is_decimal:
            cells = _cells(self.rows[marks[","]], self.separator)
            cell = next(cells[column] for column in columns if "," in cells[column])
            raise self.error(
                marks[","],
                f"the comma in {cell!r} may mark decimals or thousands; save with decimal points",
            )
        return values

    def _row_cells(self, row: int, line: str) -> list[str]:
        """One cell per column. With fewer, nothing tells which of them was lost."""
        cells, width = _cells(line, self.separator), len(self.names)
        if len(cells) < width:
            cause = "is the file cut short?"
        elif any(cells[width:]) and not (self.separator == "\t" and _are_notes(cells[width:])):
            cause = "with decimal commas, separate the columns by semicolons"
        else:
            return cells
        raise self.error(row, f"{len(cells)} values under {width} columns; {cause}")

    def _number(self, row: int, column: int, cell: str) -> float:
        try:
            # Python alone would take 1_0 for ten.
            return float(cell.lstrip("'").replace(",", ".").replace("_", "?"))
        except ValueError:
            found = f"{cell[:40]!r}, which is not a number" if cell else "empty"
            raise self.error(row, f"{self.names[column]} is {found}") from None


@dataclass(frozen=True, kw_only=True)
class NumberTable(Table):
    """Named columns that are numbers already, such as MATLAB's variables.

    Attributes:
        values: (rows, columns).
        notes: what was assumed to arrange them.
    """

    values: Real
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        path: Path,
        columns: Sequence[tuple[str, Real]],
        line_numbers: Sequence[int] = (),
        notes: Sequence[str] = (),
    ) -> NumberTable:
        """From (title, numbers) pairs. A file that is not text has no `line_numbers`."""
        titles = [title for title, _ in columns]
        values = np.column_stack([numbers for _, numbers in columns]).astype(float, copy=False)
        return cls(path, "", titles, [], [], list(line_numbers), values=values, notes=tuple(notes))

    def error(self, row: int | None, message: str) -> InputError:
        if self.line_numbers:
            return super().error(row, message)
        return InputError(f"{self.path}: {message}")

    def _clean_numbers(self) -> Real:
        return self.values


def name_score(expected: Sequence[str]) -> Score:
    """One for each of these names among the titles, in any of its units."""
    wanted = {spelling for name in expected for spelling in unit_spellings(name)}
    return lambda titles: len(wanted.intersection(map(plain_name, titles)))


def header_titles(text: str, score: Score) -> list[str]:
    """The titles of the header that `Table.find` would take, or none."""
    header = _best_header(text.split("\n", HEADER_WITHIN + _UNITS_WITHIN)[:-1] or [text], score)
    return header.titles if score(header.titles) >= 2 else []


@dataclass(frozen=True)
class _Header:
    """The line at `index`, as `written`. The line at `units_at` holds its `units`, if any."""

    index: int
    separator: str
    written: list[str]
    units_at: int
    units: list[str]

    @property
    def titles(self) -> list[str]:
        return titled(self.written, self.units)


def _best_header(lines: list[str], score: Score) -> _Header:
    headers = (
        _header(lines, index, separator)
        for index, line in enumerate(lines[:HEADER_WITHIN])
        if not index or _WORD.search(line[:10_000])
        for separator in _SEPARATORS
    )
    return max(headers, key=lambda header: score(header.titles))


def _header(lines: list[str], index: int, separator: str) -> _Header:
    written = _titles(lines[index], separator)
    for below in range(index + 1, min(index + 1 + _UNITS_WITHIN, len(lines))):
        line = lines[below][:10_000].lstrip("#%! ")
        if line.strip(',;|"\t ') and not _RULE.fullmatch(line):
            units = _cells(line, separator)
            # Between spaces, only their count tells which unit belongs to which title.
            if is_unit_row(units) and (separator != " " or len(units) == len(written)):
                return _Header(index, separator, written, below, units)
            break
    return _Header(index, separator, written, index, [])


def _are_notes(cells: list[str]) -> bool:
    """Words beside a spreadsheet's table, as opposed to numbers that have slipped there."""
    return all(_WORD.search(cell) for cell in cells if cell)


def _is_row(line: str) -> bool:
    return not _NO_DATA.match(line) or bool(_SPREADSHEET_ERROR.match(line))


def _cells(line: str, separator: str) -> list[str]:
    if '"' in line:
        cells = next(
            csv.reader([line[:100_000].strip(" ")], delimiter=separator, skipinitialspace=True)
        )
    else:
        cells = line.split(None if separator == " " else separator)
    return [cell.strip() for cell in cells]


def _titles(line: str, separator: str) -> list[str]:
    line = line[:10_000].lstrip("#%! ")
    if separator == " " and '"' not in line:
        return _SPACED_TITLE.findall(" ".join(line.split()))
    cells = _cells(line, separator)
    while cells and not cells[-1]:
        cells.pop()
    return cells


def plain_name(title: str) -> str:
    """In lower case, with runs of other characters as one underscore."""
    return re.sub(r"[\W_]+", "_", title.lower()).strip("_")


def _has_lost_digits(last: str, above: list[str]) -> bool:
    """It is short of a fixed format, far short of a free one, or has lost its exponent."""
    tail = len(last.partition(".")[2])
    tails = {len(cell.partition(".")[2]) for cell in above}
    if tail < min(tails) - (0 if len(tails) == 1 else 3):
        return True
    with suppress(ValueError):
        largest = max(abs(float(cell)) for cell in above)
        return any("e" in cell for cell in above) and abs(float(last)) > 10 * largest
    return False


def write_table(path: Path, columns: Mapping[str, NDArray[Any]]) -> None:
    """A plain CSV of numbers, to twelve digits. The columns broadcast. NaN is an empty cell."""
    with path.open("wb") as file:
        file.write(_title_line(columns))
        write_rows(list(columns.values()), file.write)


def table_text(columns: Mapping[str, NDArray[Any]], *, header: bool) -> list[bytes | memoryview]:
    """What `write_table` writes, for a table that is made in parts."""
    text: list[bytes | memoryview] = [_title_line(columns)] if header else []
    write_rows(list(columns.values()), text.append)
    return text


def _title_line(columns: Mapping[str, NDArray[Any]]) -> bytes:
    return ",".join(columns).encode("ascii") + b"\n"
