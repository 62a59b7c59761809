"""The table of a spec: each line with the value that decides it."""

from dataclasses import replace

from chamber.analysis.figures import FIGURES, OF_THE_RUN
from chamber.analysis.tables.cells import (
    UNBOUNDED,
    Cell,
    Column,
    Summary,
    Table,
    bounds_of,
    range_text,
)
from chamber.fields.frequencies import frequency_text

_COLUMNS = (
    Column("name", "Requirement"),
    Column("applies", "Applies to"),
    Column("limit", "Limit"),
    Column("value", "Value", digits=2),
    Column("interval", "95 % interval"),
    Column("margin", "Margin", digits=2),
    Column("worst", "Worst at"),
    Column("verdict", "Verdict"),
    Column("note", "Note"),
)
_DIGITS_OF_A_MASK, _MOST_DIGITS = 1, 6


def spec_table(summary: Summary) -> Table:
    """One row per line, in the order of `summary["spec"]`. It is empty without a spec.

    The text of each cell has its unit. The cell `limit` has the two limits as its `interval`.
    """
    lines = summary.get("spec") or ()
    return Table(_COLUMNS, tuple(map(_row, lines))) if lines else Table()


def spec_tally(summary: Summary) -> str:
    """Such as `Requirements: 1 failed, 2 passed`."""
    verdicts = [line["verdict"] for line in summary["spec"]]
    words = {"fail": "failed", "undecided": "undecided", "pass": "passed"}
    counts = (f"{verdicts.count(key)} {word}" for key, word in words.items() if key in verdicts)
    return f"Requirements: {', '.join(counts)}"


def _row(line: Summary) -> tuple[Cell, ...]:
    figure, unit = (FIGURES | OF_THE_RUN).get(line["figure"]), line["unit"]
    digits = _digits_for(line["margin"], figure.digits if figure else _DIGITS_OF_A_MASK)
    value = Cell.of_number(line["value"], digits, bounds_of(line["interval"], unit))
    interval = _with_unit(value.interval_text, "" if value.interval == UNBOUNDED else unit)
    is_exact_or_absent = value.interval == (value.value, value.value)
    limits = line["min"], line["max"]
    limit = _with_unit(
        range_text(
            *(None if end is None else f"{round(end, max(digits, 3)):zg}" for end in limits)
        ),
        unit,
    )
    return (
        Cell.of_text(line["name"]),
        Cell.of_text(_applies_to(line)),
        Cell(limit or None, limit or "mask", limits),
        _number_with_unit(value, unit),
        Cell.of_text("" if is_exact_or_absent else interval),
        _number_with_unit(Cell.of_number(line["margin"], digits), line["margin_unit"]),
        Cell.of_text(_worst_at(line)),
        Cell.of_text(line["verdict"]),
        Cell.of_text(line["note"]),
    )


def _digits_for(margin: float | None, least: int) -> int:
    """More than the figure's own if the value would otherwise look equal to its limit."""
    if not margin:
        return least
    return next((n for n in range(least, _MOST_DIGITS) if round(margin, n)), _MOST_DIGITS)


def _applies_to(line: Summary) -> str:
    if line["figure"] in OF_THE_RUN:
        return "the run"
    band = frequency_text(*line["band_hz"]) if line["band_hz"] else "all frequencies"
    return ", ".join([*line["states"], band])


def _worst_at(line: Summary) -> str:
    frequency, angle = line["frequency_hz"], line["angle_deg"]
    parts = (
        line["state"],
        frequency and frequency_text(frequency),
        None if angle is None else f"{round(angle, 1):zg} deg",
    )
    return ", ".join(filter(None, parts))


def _number_with_unit(cell: Cell, unit: str) -> Cell:
    return cell if cell.value is None else replace(cell, text=_with_unit(cell.text, unit))


def _with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}" if text and unit else text
