"""The sheets of an .xlsx workbook as tab-separated text, with one line per row."""

import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from chamber.errors import InputError
from chamber.formats.table import MAYBE_THOUSANDS

MAX_UNPACKED_BYTES = 200_000_000
MAX_CELLS = 5_000_000
MAX_SHEETS = 100

_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_DAMAGE = (
    *(OSError, EOFError, ValueError, TypeError, LookupError, AttributeError, RuntimeError),
    *(SyntaxError, zipfile.BadZipFile, zlib.error),
)
"""openpyxl passes on whatever its parsers raise. An error in the XML is a SyntaxError."""


class Workbook:
    """Formulas give the values that were last saved with them."""

    def __init__(self, path: Path, book: Any) -> None:
        self._path, self._sheets = path, {sheet.title: sheet for sheet in book.worksheets}
        self.names = list(self._sheets)
        self.visible = [name for name in self.names if self._sheets[name].sheet_state == "visible"]

    def text(self, name: str, rows: int | None) -> str:
        """A sheet, or its first `rows`."""
        sheet, table, count = self._sheets[name], [], 0
        sheet.reset_dimensions()  # some programs state a wrong size
        for row in islice(sheet.iter_rows(values_only=True), rows):
            if (count := count + (len(row) or 1)) > MAX_CELLS:
                raise InputError(
                    f"{self._path}: the sheet {name!r} is past the limit of {MAX_CELLS:,} cells; "
                    "save it as CSV"
                )
            table.append(["" if cell is None else " ".join(str(cell).split()) for cell in row])
        width = max(map(len, table), default=0)
        if width * sum(map(any, table)) > 4 * MAX_CELLS:
            raise InputError(f"{self._path}: the sheet {name!r} has cells far beside its table")
        _use_decimal_points(table)
        return "".join(
            ("\t".join(row + [""] * (width - len(row))) if any(row) else "") + "\n" for row in table
        )


def is_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except _DAMAGE:
        return False


@contextmanager
def open_workbook(path: Path) -> Iterator[Workbook]:
    from openpyxl import load_workbook

    try:
        _check_size(path)
        # openpyxl warns of styles and extensions that it leaves out, which hold no numbers.
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            book = load_workbook(file, read_only=True, data_only=True, keep_links=False)
            with closing(book):
                yield Workbook(path, book)
    except _DAMAGE as error:
        raise InputError(
            f"{path} is a damaged workbook ({str(error)[:80]}); save it again, or as CSV"
        ) from error


def _check_size(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB; save the "
            "table as CSV"
        )
    if sum(bool(re.fullmatch(r"xl/worksheets/[^/]+", p.filename)) for p in parts) > MAX_SHEETS:
        raise InputError(f"{path} has more sheets than the limit of {MAX_SHEETS}")


def _use_decimal_points(table: list[list[str]]) -> None:
    """In numbers that are stored as text, unless all their commas could mark thousands."""
    places = [
        (row, column)
        for row in table
        for column, cell in enumerate(row)
        if "," in cell and _DECIMAL_COMMA.fullmatch(cell)
    ]
    if not all(MAYBE_THOUSANDS.fullmatch(row[column]) for row, column in places):
        for row, column in places:
            row[column] = row[column].replace(",", ".")
