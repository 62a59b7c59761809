"""The sheets of the pattern: its principal cuts, and a grid over the sphere."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.formatting.rule import ColorScaleRule
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from chamber.analysis.cuts.result import CutResult, CutSet
from chamber.analysis.plots.selection import (
    Plotted,
    Selection,
    bands_of,
    frequencies_of,
    joined,
    middle_of,
)
from chamber.analysis.plots.views import CutView, View
from chamber.analysis.state_set import StateSet
from chamber.analysis.tables import frequency_text
from chamber.arrays import Mask, Real
from chamber.fields.components import BASES, COMPONENT_TITLES, Component
from chamber.fields.directions import Directions
from chamber.fields.planes import PRINCIPAL_PLANES, Plane
from chamber.report.workbook.sheets import (
    ACCENT,
    Entry,
    Number,
    add_table,
    emphasise,
    fit_to_page_width,
    put,
)
from chamber.report.workbook.tables import FREQUENCY_HEADING, megahertz

MOST_CUT_ROWS, MOST_GRIDS, GRID_STEP_DEG = 12_000, 8, 5

_COLOUR_RANGE_DB = 30


@dataclass(frozen=True)
class CutRows:
    """Where one cut lies on the sheet Cuts. `columns` are those of its components."""

    index: int
    state: str | None
    plane: Plane
    rows: range
    angle_column: int
    columns: dict[Component, int]


def add_cuts(book: Workbook, result: Plotted) -> list[CutRows]:
    """At all frequencies if they fit, and otherwise at some in even steps."""
    first = _selection(result, middle_of(bands_of(result)[0]))
    view = first.views[0]
    planes = view.planes if isinstance(view, CutView) else PRINCIPAL_PLANES
    wanted = {"total", *BASES["theta_phi"], *view.suited}
    components = (
        view.suited if isinstance(view, CutView) else [c for c in view.components if c in wanted]
    )
    labels = [result.kind[:-1].title()] if isinstance(result, StateSet) else []
    labels += [FREQUENCY_HEADING, "Plane", "Angle (deg)"]
    columns = {name: len(labels) + number for number, name in enumerate(components, 1)}

    length = len(_cut(_selection(result, -1).views[0], planes[0], first.quantity)[0])
    most = max(MOST_CUT_ROWS // (length * len(planes)), 1)
    rows: list[list[Entry]] = []
    cuts = []
    for view in _views(result, _indices(result, most // len(first.views)), most):
        for plane in planes:
            own = list(_cut_rows(view, plane, first.quantity, components))
            place = range(len(rows) + 2, len(rows) + 2 + len(own))
            cuts.append(CutRows(view.index, view.state, plane, place, len(labels), columns))
            rows += own
    quantity = first.title.rpartition(" (")[0]
    levels = [f"{quantity}, {COMPONENT_TITLES[name]} ({first.unit})" for name in components]
    fit_to_page_width(add_table(book, "Cuts", [*labels, *levels], rows, frozen=len(labels)))
    return cuts


def add_pattern(book: Workbook, result: Plotted) -> None:
    """The total level by theta and phi, in the middle of each band."""
    if isinstance(result, CutResult | CutSet):
        return
    theta, phi = np.arange(0, 181, GRID_STEP_DEG), np.arange(0, 360, GRID_STEP_DEG)
    grid = Directions.product(np.radians(theta), np.radians(phi))
    sheet, first = book.create_sheet("Pattern"), Selection.of(result)
    middles = [middle_of(band) for band in bands_of(result)]
    for number, view in enumerate(_views(result, middles, MOST_GRIDS)):
        top, found = 1 + number * (len(theta) + 3), view.at(grid, first.quantity)
        title = joined(first.title, view.state, view.frequency and frequency_text(view.frequency))
        put(sheet, top, 1, f"{title}; theta down and phi across, in deg").font = Font(
            name="Calibri", bold=True
        )
        emphasise(put(sheet, top + 1, 1, "theta \\ phi"), ACCENT)
        for column, angle in enumerate(phi.tolist(), 2):
            emphasise(put(sheet, top + 1, column, angle), ACCENT)
        entries = _numbers(found.levels["total"], found.extrapolated, 1)
        for row, angle in enumerate(theta.tolist(), top + 2):
            emphasise(put(sheet, row, 1, angle), ACCENT)
            for column, entry in enumerate(islice(entries, len(phi)), 2):
                put(sheet, row, column, entry)
        area = f"B{top + 2}:{get_column_letter(len(phi) + 1)}{top + 1 + len(theta)}"
        sheet.conditional_formatting.add(area, _colours(view.peaks[first.quantity]))
    for column in range(1, len(phi) + 2):
        sheet.column_dimensions[get_column_letter(column)].width = 11 if column == 1 else 7
    sheet.freeze_panes, sheet.sheet_view.zoomScale = "B3", 70
    fit_to_page_width(sheet)


def _selection(result: Plotted, index: int) -> Selection:
    return Selection.of(result, frequencies_of(result)[index])


def _views(result: Plotted, indices: Sequence[int], most: int) -> Iterator[View[Any]]:
    return islice((view for index in indices for view in _selection(result, index).views), most)


def _indices(result: Plotted, most: int) -> list[int]:
    """Of so many frequencies, and at least one. The middle of each band comes first."""
    count = len(frequencies_of(result))
    if count <= most:
        return list(range(count))
    middles = [middle_of(band) for band in bands_of(result)][: max(most, 1)]
    others = np.linspace(0, count - 1, max(most - len(middles), 0)).round().astype(int)
    return sorted({*middles, *others.tolist()})


def _cut(view: View[Any], plane: Plane, quantity: str) -> tuple[Real, dict[Component, Real], Mask]:
    """A measured cut has the angles of cut.csv. Others have every second one of a plot."""
    if isinstance(view, CutView):
        found = view.levels_of(view.result.field, quantity)
        return np.degrees(view.result.angles), found.levels, found.extrapolated
    angles, found = view.along(plane, quantity)
    return angles[::2], {k: v[::2] for k, v in found.levels.items()}, found.extrapolated[::2]


def _cut_rows(
    view: View[Any], plane: Plane, quantity: str, components: Sequence[Component]
) -> Iterator[list[Entry]]:
    angles, levels, extrapolated = _cut(view, plane, quantity)
    labels: list[Entry] = [*filter(None, [view.state]), megahertz(view.frequency), plane.title]
    columns = (_numbers(levels[name], extrapolated, 2) for name in components)
    for angle, *entries in zip(angles.round(4).tolist(), *columns, strict=True):
        yield [*labels, angle + 0.0, *entries]


def _numbers(levels: Real, extrapolated: Mask, digits: int) -> Iterator[Number]:
    for level, is_marked in zip(levels.round(3).tolist(), extrapolated.tolist(), strict=True):
        yield Number(level, digits, is_marked)


def _colours(peak_db: float) -> ColorScaleRule:
    low, middle, high = (round(peak_db - share * _COLOUR_RANGE_DB, 1) for share in (1, 0.5, 0))
    return ColorScaleRule("num", low, "8FB4DC", "num", middle, "FFFFE0", "num", high, "F08A5D")
