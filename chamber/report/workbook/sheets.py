"""Writing cells and tables, so that numbers are numbers and text stays text."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from chamber.analysis.tables.cells import Value

ACCENT = "1F3A5F"
VERDICT_COLOURS = {"pass": "1A7F37", "fail": "CF222E", "undecided": "9A6700"}

_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_NARROWEST, _WIDEST = 11, 46
_LINE_POINTS = 15
_INDENTED = Alignment("left", indent=1)
_MOST_HEADER_CHARACTERS = 40
"""Excel refuses a file whose page header has more than 255 in all."""


@dataclass(frozen=True)
class Number:
    """With the digits to show. An extrapolated one is shown with a leading *."""

    value: float | None
    digits: int
    extrapolated: bool = False


Entry = Number | Value


def plain_text(text: str) -> str:
    """With a replacement sign for each character that a workbook cannot hold."""
    return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", text.replace("\r\n", "\n"))


def put(sheet: Worksheet, row: int, column: int, entry: Entry) -> Cell:
    cell = sheet.cell(row, column)
    if isinstance(entry, Number):
        if entry.value is not None and math.isfinite(entry.value):
            cell.value = entry.value
            shown = f"{0:.{entry.digits}f}"
            cell.number_format = f'"*"{shown};"*"-{shown}' if entry.extrapolated else shown
    elif isinstance(entry, str):
        cell.value = _LIKE_AN_ESCAPE.sub("_x005F_", plain_text(entry))
        # The type keeps it from being a formula, and the prefix does so when it is edited.
        cell.data_type, cell.quotePrefix = "s", not entry[:1].isalpha()
    else:
        cell.value = entry
    return cell


def emphasise(cell: Cell, colour: str, size: float = 11) -> None:
    """Bold white on this colour."""
    cell.font = Font(name="Calibri", size=size, bold=True, color="FFFFFF")
    cell.fill = PatternFill("solid", fgColor=colour)


def add_table(
    book: Workbook, name: str, headings: Sequence[str], rows: Iterable[Sequence[Entry]], frozen: int
) -> Worksheet:
    """The headings, and the first `frozen` columns, stay in view and on each printed page."""
    sheet = book.create_sheet(name)
    widths = [
        max(_NARROWEST, len(one) // 2, *(len(word) + 3 for word in one.split())) for one in headings
    ]
    for number, row in enumerate(rows, 2):
        for column, entry in enumerate(row):
            cell = put(sheet, number, column + 1, entry)
            if isinstance(entry, str):
                cell.alignment = _INDENTED
                widths[column] = max(widths[column], min(len(entry) + 3, _WIDEST))
    for column, (heading, width) in enumerate(zip(headings, widths, strict=True), 1):
        emphasise(cell := put(sheet, 1, column, heading), ACCENT)
        cell.alignment = Alignment("center", "top", wrap_text=True)
        sheet.column_dimensions[get_column_letter(column)].width = width
    # The last line leaves room for the buttons of the filter.
    lines = max(map(lines_of, headings, widths)) + 1
    sheet.row_dimensions[1].height = _LINE_POINTS * lines
    sheet.freeze_panes = f"{get_column_letter(frozen + 1)}2"
    sheet.auto_filter.ref = sheet.dimensions
    sheet.print_title_rows, sheet.print_title_cols = "1:1", f"A:{get_column_letter(frozen)}"
    return sheet


def wrap_row(sheet: Worksheet, row: int) -> None:
    """Give a row the height that its text needs."""
    lines = 1
    for cell in sheet[row]:
        own = cell.alignment
        cell.alignment = Alignment(own.horizontal, "top", wrap_text=True, indent=own.indent)
        if isinstance(cell.value, str):
            lines = max(
                lines, lines_of(cell.value, sheet.column_dimensions[cell.column_letter].width)
            )
    sheet.row_dimensions[row].height = min(_LINE_POINTS * lines, 400)


def lines_of(text: str, width: float) -> int:
    return sum(max(len(textwrap.wrap(line, int(width) - 2)), 1) for line in text.split("\n"))


def fit_to_page_width(sheet: Worksheet) -> None:
    sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0


def set_up_printing(
    sheet: Worksheet, name: str, serial_number: str | None, mark: str | None
) -> None:
    """Each page names the antenna, and says if the data are simulated."""
    sheet.page_setup.orientation, sheet.page_setup.scale = "landscape", 70
    sheet.oddHeader.left.text = _header_text(name)
    sheet.oddHeader.center.text = mark and mark.upper()
    sheet.oddHeader.right.text = serial_number and f"Serial number {_header_text(serial_number)}"
    sheet.oddFooter.left.text, sheet.oddFooter.right.text = "&A", "Page &P of &N"


def _header_text(text: str) -> str:
    """In a page header, & begins a code."""
    return " ".join(plain_text(text).split())[:_MOST_HEADER_CHARACTERS].replace("&", "&&")
