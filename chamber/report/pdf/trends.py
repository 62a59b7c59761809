"""The figures over frequency, as tables and as plots."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from matplotlib.ticker import MaxNLocator

from chamber.analysis.plots.figures import Figures
from chamber.analysis.plots.selection import Plotted, bands_of, frequencies_of
from chamber.analysis.tables import (
    EXTRAPOLATED_NOTE,
    Summary,
    Table,
    frequency_text,
    overall_table,
)
from chamber.report.lead import Lead
from chamber.report.pdf.document import CAPTION, Document
from chamber.report.pdf.grid import CELL, SMALL, add_table

_LEADING = ("port", "beam", "ports", "frequency_hz")
_FURTHER = (
    "gain_dbi",
    "radiation_efficiency_db",
    "mismatch_loss_db",
    "eirp_dbm",
    "trp_dbm",
    "upper_hemisphere_dbm",
    "lower_hemisphere_dbm",
    "coverage_dbm.50",
)
_OF_ALL = ("realised_gain_dbi", "directivity_dbi", *(f"coverage_dbi.{p}" for p in (5, 20, 50, 80)))
_PLOTTED = (
    "realised_gain_dbi",
    "total_efficiency_db",
    "peak_eirp_dbm",
    "directivity_dbi",
    "beamwidth_deg",
    "ecc",
)
_MOST_COLUMNS, _MOST_PLOTS, _MOST_PANELS = 10, 8, 3
_STEPS = (1, 2, 2.5, 5, 10)
_HEIGHT, _PADDING = 132.0, (38.0, 6.0, 10.0, 26.0)


def add_figures(document: Document, result: Plotted, lead: Lead) -> None:
    main, summary = lead.main_table(), lead.summary
    keys = {column.key for column in main.columns}.union(_FURTHER)
    table = lead.figures.only(column.key for column in lead.figures.columns if column.key in keys)
    first, *others = frequencies_of(result)
    where = " over frequency" if others else f" at {frequency_text(first)}" * bool(first)
    document.heading(f"Results{where}", 150)
    if len(table.rows) == 1 and table.columns[0].key == "frequency_hz":
        _add_one_row(document, table)
    else:
        _add_table(document, lead, table)
    if lead.correlations:
        document.subheading("Correlation between the ports", 130)
        if (pairs := _count(summary["correlation"])) > len(set(lead.correlations.cells("ports"))):
            document.paragraph(f"These are the most correlated of the {pairs} pairs.", CAPTION)
        _add_table(document, lead, lead.correlations)
    if (together := overall_table(summary)).only(_OF_ALL[2:]):
        document.subheading(f"All {'ports' if 'ports' in summary else 'beams'} together", 80)
        note = "Coverage at 20 % is the level that the best of them misses in 20 % of the sphere."
        if summary["coverage_of"] != "realised_gain":
            note += " Without a gain calibration, the strongest is taken as lossless."
        document.paragraph(note, CAPTION)
        _add_table(document, lead, together.only(["frequency_hz", *_OF_ALL]))
    if others:
        _add_plots(document, result, summary["spec"])


def _count(correlations: Sequence[dict[str, list[str]]]) -> int:
    return len({tuple(entry["ports"]) for entry in correlations})


def _add_one_row(document: Document, table: Table) -> None:
    table = table.only(column.key for column in table.columns[1:])
    rows = [
        [[(text, CELL)] for text in (column.title, cell.text, column.unit, cell.interval_text)]
        for column, cell in zip(table.columns, table.rows[0], strict=True)
    ]
    has_intervals = any(cell.interval for cell in table.rows[0])
    headings = ["Figure", "Value", "Unit", "95 % interval" * has_intervals]
    _add_notes(document, table, has_small_intervals=False)
    add_table(document, headings, rows, [False, True, False, False])


def _add_table(document: Document, lead: Lead, whole: Table) -> None:
    """One that is too wide goes on in a second table."""
    table, keys = lead.thinned(whole), [column.key for column in whole.columns]
    if len(table.rows) < len(whole.rows):
        shown, count = (len(set(one.cells("frequency_hz"))) for one in (table, whole))
        document.paragraph(
            f"The table shows {shown} of the {count:,} frequencies. The plots and the verdict use "
            "all of them. The export as .csv or .xlsx lists them all.",
            CAPTION,
        )
    _add_notes(document, table, any(cell.interval for row in table.rows for cell in row))
    leading, others = [k for k in keys if k in _LEADING], [k for k in keys if k not in _LEADING]
    parts = -(-len(others) // (_MOST_COLUMNS - len(leading)))
    for start, stop in pairwise(len(others) * part // parts for part in range(parts + 1)):
        part = table.only([*leading, *others[start:stop]])
        rows = [
            [[(cell.text, CELL), (cell.interval_text, SMALL)] for cell in row] for row in part.rows
        ]
        add_table(document, part.headings, rows, [c.key not in _LEADING for c in part.columns])


def _add_notes(document: Document, table: Table, has_small_intervals: bool) -> None:
    notes = {
        "The small numbers are 95 % intervals.": has_small_intervals,
        f"A value with {EXTRAPOLATED_NOTE}.": table.has_extrapolated,
        "A dash means that the pattern has no such feature, or that the data do not give it.": any(
            cell.value is None for row in table.rows for cell in row
        ),
    }
    if text := " ".join(note for note, applies in notes.items() if applies):
        document.paragraph(text, CAPTION)


def _add_plots(document: Document, result: Plotted, spec: Sequence[Summary]) -> None:
    figures, bands = Figures(result), bands_of(result)
    limited = [line["figure"] for line in spec]
    trp = ["trp_dbm"] * ("peak_eirp_dbm" in figures.columns)
    keys = [key for key in dict.fromkeys([*trp, *_PLOTTED, *limited]) if key in figures.columns]
    keys = keys[:_MOST_PLOTS]
    if not keys:
        return
    document.heading("Plots over frequency", _HEIGHT + 45)
    if "cut" not in result.summary:
        document.paragraph("Bars and shaded bands are 95 % intervals.", CAPTION)
    if 1 < len(bands) <= _MOST_PANELS and all(len(band) > 1 for band in bands):
        for key in keys:
            _add_by_band(document, figures, key, bands)
        return
    for row in _in_rows(figures, keys):
        axes = document.panels(len(row), _HEIGHT, _PADDING, *[None] * len(row))
        for ax, key in zip(axes, row, strict=True):
            figures.draw(ax, key, label="").xaxis.set_major_locator(MaxNLocator(6, steps=_STEPS))
        document.legend(axes)


def _in_rows(figures: Figures, keys: Sequence[str]) -> Iterator[list[str]]:
    """Up to two figures that can share a legend, since they come from one table."""
    for table in figures.tables:
        own = [key for key in keys if figures.columns[key][0] is table]
        yield from (own[start : start + 2] for start in range(0, len(own), 2))


def _add_by_band(document: Document, figures: Figures, key: str, bands: Sequence[range]) -> None:
    """Each band has its own Axes, so that the gap takes no room."""
    axes = document.panels(len(bands), _HEIGHT, _PADDING, *[None] * len(bands))
    hertz = frequencies_of(figures.result)
    for ax, band in zip(axes, bands, strict=True):
        figures.draw(ax, key, label="")
        unit = 1e9 if "GHz" in ax.get_xlabel() else 1e6
        first, last = ((hertz[index] or 0) / unit for index in (band[0], band[-1]))
        ax.set_xlim(first - (last - first) / 20, last + (last - first) / 20)
        ax.xaxis.set_major_locator(MaxNLocator(12 // len(bands), steps=_STEPS))
    document.legend(axes)
