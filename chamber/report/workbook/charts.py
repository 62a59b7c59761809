"""The sheet of charts. They are Excel's own, and draw the numbers on the other sheets."""

import math
from collections.abc import Iterator, Sequence
from itertools import cycle

from openpyxl import Workbook
from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.chart.axis import NumericAxis
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from chamber.analysis.plots.selection import (
    Plotted,
    Selection,
    bands_of,
    frequencies_of,
    joined,
    middle_of,
    states_of,
)
from chamber.analysis.tables import Table, frequency_text
from chamber.fields.components import COMPONENT_TITLES
from chamber.report.workbook.patterns import CutRows
from chamber.report.workbook.sheets import fit_to_page_width
from chamber.report.workbook.tables import FREQUENCY_HEADING

_OVER_FREQUENCY = (
    *("realised_gain_dbi", "total_efficiency_db", "directivity_dbi"),
    *("trp_dbm", "peak_eirp_dbm", "beamwidth_deg"),
)
_COLOURS = ("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "000000", "999999")
_MOST_BANDS, _RANGE_DB = 3, 40
_WIDTH_CM, _HEIGHT_CM, _ROWS = 16.0, 9.0, 20
"""Of one chart, and the rows of the sheet that it takes."""


def add_charts(book: Workbook, result: Plotted, figures: Table, cuts: Sequence[CutRows]) -> None:
    sheet = book.create_sheet("Charts", book.sheetnames.index("Figures") + 1)
    mark = result.simulation_notice and "simulated"
    charts = [
        *_of_figures(book["Figures"], result, figures, mark),
        *_of_cuts(book["Cuts"], result, cuts, mark),
    ]
    for number, chart in enumerate(charts):
        sheet.add_chart(chart, f"{'AB'[number % 2]}{2 + number // 2 * _ROWS}")
    for last in range(2 * _ROWS, math.ceil(len(charts) / 2) * _ROWS, 2 * _ROWS):
        sheet.row_breaks.append(Break(last))
    sheet.column_dimensions["A"].width = sheet.column_dimensions["B"].width = 86
    sheet.sheet_view.showGridLines = False
    fit_to_page_width(sheet)


def _of_figures(
    data: Worksheet, result: Plotted, figures: Table, mark: str | None
) -> Iterator[ScatterChart]:
    """Each band has its own line, so that none crosses a gap."""
    keys, hertz = [column.key for column in figures.columns], frequencies_of(result)
    if len(hertz) == 1:
        return
    bands, states = bands_of(result), list(states_of(result))
    for key in (key for key in _OVER_FREQUENCY if key in keys):
        column = figures.columns[keys.index(key)]
        chart = _chart(joined(column.title, mark), FREQUENCY_HEADING, column.heading)
        for band in bands:
            for number, (state, colour) in enumerate(zip(states, _COLOURS, strict=False)):
                first = 2 + number * len(hertz)
                rows = range(first + band.start, first + band.stop)
                columns = keys.index("frequency_hz") + 1, keys.index(key) + 1
                chart.series.append(_line(data, rows, columns, state or column.title, colour))
        if states == [None]:
            chart.legend = None
        else:
            repeated = range(len(chart.series) // len(bands), len(chart.series))
            chart.legend.legendEntry = [LegendEntry(index, delete=True) for index in repeated]
        _set_limits(chart.x_axis, [(one or 0) / 1e6 for one in hertz])
        levels = [cell.number for cell in figures.cells(key) if cell.number is not None]
        _set_limits(chart.y_axis, [min(levels) - 0.25, max(levels) + 0.25])
        yield chart


def _of_cuts(
    data: Worksheet, result: Plotted, cuts: Sequence[CutRows], mark: str | None
) -> Iterator[ScatterChart]:
    """In the middle of each band: the components of an antenna, or the total of each state."""
    for band in bands_of(result)[:_MOST_BANDS]:
        shown = Selection.of(result, frequencies_of(result)[middle_of(band)])
        own = [cut for cut in cuts if cut.index == middle_of(band)]
        for plane in dict.fromkeys(cut.plane for cut in own):
            title = joined(plane.title, shown.frequency and frequency_text(shown.frequency), mark)
            chart, colours = _chart(title, f"{plane.axis} (deg)", shown.title), cycle(_COLOURS)
            for cut in [cut for cut in own if cut.plane == plane][: len(_COLOURS)]:
                for name in (name for name in shown.components(None) if name in cut.columns):
                    columns = cut.angle_column, cut.columns[name]
                    label = cut.state or COMPONENT_TITLES[name]
                    chart.series.append(_line(data, cut.rows, columns, label, next(colours)))
            ends = (
                data.cell(row, own[0].angle_column).value
                for row in (own[0].rows[0], own[0].rows[-1])
            )
            _set_limits(chart.x_axis, list(ends), steps=(1, 2, 5, 10, 15, 30, 45))
            top = 5 * math.ceil(shown.peak / 5)
            _set_limits(chart.y_axis, [top - _RANGE_DB, top], steps=(5,))
            yield chart


def _chart(title: str, along: str, across: str) -> ScatterChart:
    chart = ScatterChart(scatterStyle="lineMarker", varyColors=False)
    chart.title, chart.x_axis.title, chart.y_axis.title = title, along, across
    chart.width, chart.height, chart.roundedCorners = _WIDTH_CM, _HEIGHT_CM, False
    chart.legend.position = "b"
    for owner, points in ((chart, 12), (chart.x_axis, 10), (chart.y_axis, 10)):
        owner.title.overlay = False
        owner.title.tx.rich.p[0].r[0].rPr = CharacterProperties(sz=100 * points, b=owner is chart)
    for axis in (chart.x_axis, chart.y_axis):
        axis.delete, axis.crosses, axis.number_format = False, "min", "General"
        axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="DDDDDD"))
    return chart


def _line(
    data: Worksheet, rows: range, columns: tuple[int, int], label: str, colour: str
) -> Series:
    along, across = (Reference(data, column, rows[0], column, rows[-1]) for column in columns)
    series = Series(across, along, title=label)
    series.smooth = False
    series.graphicalProperties.line = LineProperties(w=19_050, solidFill=colour)
    series.marker.symbol, series.marker.size = "circle" if len(rows) <= 11 else "none", 5
    series.marker.graphicalProperties = GraphicalProperties(
        solidFill=colour, ln=LineProperties(solidFill=colour)
    )
    return series


def _set_limits(axis: NumericAxis, values: Sequence[float], steps: Sequence[float] = ()) -> None:
    """To whole steps, of which there are about eight at most. Excel would begin at zero."""
    span = max(values) - min(values)
    usual = [factor * 10 ** math.floor(math.log10(span / 8)) for factor in (1, 2, 5, 10)]
    axis.majorUnit = step = next(step for step in (*steps, *usual) if span <= 8 * step)
    axis.scaling.min = round(step * math.floor(min(values) / step), 9)
    axis.scaling.max = round(step * math.ceil(max(values) / step), 9)
