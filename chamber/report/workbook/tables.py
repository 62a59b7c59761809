"""The sheets of the spec and of the figures over frequency."""

from collections.abc import Iterator
from dataclasses import replace

from openpyxl import Workbook

from chamber.analysis.plots.selection import Plotted
from chamber.analysis.tables import (
    Cell,
    Column,
    Summary,
    Table,
    correlation_table,
    overall_table,
    spec_table,
)
from chamber.errors import InputError
from chamber.report.workbook.sheets import (
    VERDICT_COLOURS,
    Entry,
    Number,
    add_table,
    emphasise,
    fit_to_page_width,
    wrap_row,
)

MAX_ROWS = 20_000
"""Frequencies times ports or beams, and frequencies times pairs of ports."""

FREQUENCY_HEADING = "Frequency (MHz)"

_SPEC_HEADINGS = (
    *("Requirement", "Verdict", "Applies to", "Min", "Max", "Value", "95 % low", "95 % high"),
    *("Unit", "Margin", "Unit of margin", "Worst at", "Note"),
)
_LABELS = ("port", "beam", "ports", "frequency_hz")


def megahertz(frequency: float | None) -> Number:
    """It is shown to 1 kHz, without trailing zeros."""
    value = frequency and frequency / 1e6
    return Number(value, len(f"{value or 0:.3f}".rstrip("0").partition(".")[2]))


def add_spec(book: Workbook, summary: Summary) -> None:
    if not (table := spec_table(summary)):
        return
    keys = [column.key for column in table.columns]
    rows = (
        _spec_row(dict(zip(keys, row, strict=True)), line)
        for row, line in zip(table.rows, summary["spec"], strict=True)
    )
    sheet = add_table(book, "Spec", _SPEC_HEADINGS, rows, frozen=1)
    for number, line in enumerate(summary["spec"], 2):
        emphasise(sheet.cell(number, 2), VERDICT_COLOURS[line["verdict"]])
        wrap_row(sheet, number)
    fit_to_page_width(sheet)


def add_figures(book: Workbook, result: Plotted) -> Table:
    """Returns the table of the sheet Figures, whose columns are the sheet's."""
    summary = result.summary
    rows = len(summary["results"]) * len(result.state_summaries)
    if (most := max(rows, len(summary.get("correlation") or ()))) > MAX_ROWS:
        raise InputError(
            f"a table of this result has {most:,} rows, and the limit of a workbook is "
            f"{MAX_ROWS:,}. Export it as CSV, or export the folder of one port or beam"
        )
    figures = result.figure_table()
    _add(book, "Figures", figures, with_intervals=False)
    bounded = [c.key for c in figures.columns if any(one.interval for one in figures.cells(c.key))]
    if bounded:
        _add(book, "Intervals", figures.only([*_LABELS, *bounded]), with_intervals=True)
    return figures


def add_state_tables(book: Workbook, summary: Summary) -> None:
    tables = {"Correlation": correlation_table(summary), "Overall": overall_table(summary)}
    for name, table in tables.items():
        if table:
            _add(book, name, table, with_intervals=True)


def _spec_row(cells: dict[str, Cell], line: Summary) -> list[Entry]:
    value = cells["value"]
    digits = value.digits
    return [
        *(cells[key].value for key in ("name", "verdict", "applies")),
        line["min"],
        line["max"],
        Number(line["value"], digits),
        *(Number(end, digits + 1) for end in value.interval or (None, None)),
        line["unit"] or None,
        Number(line["margin"], digits),
        line["margin_unit"] or None,
        cells["worst"].value,
        cells["note"].value,
    ]


def _add(book: Workbook, name: str, table: Table, *, with_intervals: bool) -> None:
    columns = [
        one
        for column in table.columns
        for one in _columns(column, table.cells(column.key), with_intervals)
    ]
    headings, entries = zip(*columns, strict=True)
    frozen = sum(column.key in _LABELS for column in table.columns)
    add_table(book, name, headings, zip(*entries, strict=True), frozen)


def _columns(
    column: Column, cells: list[Cell], with_intervals: bool
) -> Iterator[tuple[str, list[Entry]]]:
    """The heading and the entries of a column, and then of the two ends of its intervals."""
    if column.key == "frequency_hz":
        yield FREQUENCY_HEADING, [megahertz(cell.number) for cell in cells]
    elif (digits := column.digits) is None:
        yield column.heading, [cell.text for cell in cells]
    else:
        yield column.heading, [Number(cell.number, digits, cell.extrapolated) for cell in cells]
        if with_intervals and any(cell.interval for cell in cells):
            for end, word in enumerate(("low", "high")):
                heading = replace(column, title=f"{column.title}, {word}").heading
                yield (
                    heading,
                    [Number(c.interval[end] if c.interval else None, digits + 1) for c in cells],
                )
