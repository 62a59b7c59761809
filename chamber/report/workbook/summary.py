"""The first sheet: the verdict, the facts, the warnings, and what the other sheets hold."""

from io import BytesIO

from openpyxl import Workbook
from openpyxl.drawing.image import Image
from openpyxl.styles import Font
from openpyxl.worksheet.worksheet import Worksheet
from PIL.Image import fromarray

from chamber.report.lead import Lead
from chamber.report.logo import Pixels
from chamber.report.workbook.patterns import GRID_STEP_DEG, MOST_CUT_ROWS, MOST_GRIDS
from chamber.report.workbook.sheets import (
    ACCENT,
    VERDICT_COLOURS,
    emphasise,
    fit_to_page_width,
    put,
    wrap_row,
)

_SHEETS = {
    "Spec": "Each line at its worst place. The margin is negative outside the limit. A line is "
    "undecided if its interval holds the limit, or if it has no interval.",
    "Figures": "The figures at each frequency. An empty cell is one that the data do not give.",
    "Charts": "The main figures over frequency, and the cuts in the middle of each band.",
    "Intervals": "The 95 % interval of each figure that has one. An empty end is unbounded. It "
    "leaves out the reference antenna's gain table, errors of position, and reflections that look "
    "like part of the antenna.",
    "Correlation": "The envelope correlation of each pair of ports.",
    "Overall": "All ports or beams together. Coverage is the level that the best of them falls "
    "below in that share of the sphere.",
    "Cuts": "In a plane of fixed phi, the angle is theta, and negative angles lie at phi + 180 "
    f"deg. Frequencies are left out, and then ports or beams, to keep to {MOST_CUT_ROWS:,} rows.",
    "Pattern": f"The total level in steps of {GRID_STEP_DEG} deg, in the middle of each band, for "
    f"up to {MOST_GRIDS} patterns. The peak may lie between the steps.",
    "*": "A value with this sign rests on extrapolation or on an assumption.",
}
_LOGO_PIXELS = 300, 64
_MARK_COLOUR = "B45309"


def fill_summary(book: Workbook, lead: Lead, lab: str | None, logo: Pixels | None) -> None:
    sheet, result = book.active, lead.result
    sheet.title, sheet.sheet_view.showGridLines = "Summary", False
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 20, 100
    fit_to_page_width(sheet)
    if logo is not None:
        _add_logo(sheet, logo)
    row = 1 if logo is None else 2
    put(sheet, row, 1, "Antenna test report").font = Font("Calibri", sz=16, b=True, color=ACCENT)
    if mark := result.simulation_notice:
        _banner(sheet, row := row + 1, mark, "", _MARK_COLOUR, size=11)
    if verdict := result.verdict:
        row += 2
        _banner(sheet, row, verdict.upper(), lead.tally, VERDICT_COLOURS[verdict], size=14)
    facts = {title: cell.text for title, cell in lead.facts.items() if title != "Lab"}
    sections = {
        "Measurement": [*([("Lab", lab)] if lab else []), *facts.items()],
        "Warnings": [(f"Warning {n}", text) for n, text in enumerate(lead.summary["warnings"], 1)],
        "Sheets": [item for item in _SHEETS.items() if item[0] in (*book.sheetnames, "*")],
    }
    for title, lines in sections.items():
        if lines:
            row = _section(sheet, row + 2, title, lines)


def _add_logo(sheet: Worksheet, logo: Pixels) -> None:
    fromarray(logo).save(png := BytesIO(), "PNG")
    picture = Image(png)
    scale = min(_LOGO_PIXELS[0] / picture.width, _LOGO_PIXELS[1] / picture.height)
    picture.width, picture.height = scale * picture.width, scale * picture.height
    sheet.add_image(picture, "A1")
    sheet.row_dimensions[1].height = _LOGO_PIXELS[1]


def _banner(sheet: Worksheet, row: int, title: str, text: str, colour: str, size: float) -> None:
    for column, own in enumerate((title, text), 1):
        emphasise(put(sheet, row, column, own or None), colour, size)


def _section(sheet: Worksheet, first: int, title: str, lines: list[tuple[str, str]]) -> int:
    """Returns its last row."""
    _banner(sheet, first, title, "", ACCENT, size=11)
    for row, (label, text) in enumerate(lines, first + 1):
        put(sheet, row, 1, label).font = Font("Calibri", sz=11, b=True)
        put(sheet, row, 2, text)
        wrap_row(sheet, row)
    return first + len(lines)
