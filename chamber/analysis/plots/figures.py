"""A figure over frequency, and the spherical coverage."""

from __future__ import annotations

import difflib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from chamber.analysis.plots.axes import add_grid, add_legend, axes_for, once, plain, with_title
from chamber.analysis.plots.cuts import colours_for
from chamber.analysis.plots.limits import draw_limits
from chamber.analysis.plots.selection import Plotted, Selection, joined, name_of
from chamber.analysis.power.figures import PERCENTILES
from chamber.analysis.power.result import PowerResult
from chamber.analysis.tables import (
    Cell,
    Column,
    Table,
    correlation_table,
    overall_table,
)
from chamber.arrays import Real
from chamber.errors import InputError
from chamber.fields.bands import band_starts

_MOST_MARKED = 40
"""With more frequencies, a curve has no dots and its interval is a band."""

_LEAST_SPAN_DIGITS = 100
"""An axis spans at least so many of a figure's last digit, so that noise does not fill it."""

_HERTZ = {"Frequency (GHz)": 1e9, "Frequency (MHz)": 1e6}


@dataclass(frozen=True, eq=False)
class Figures:
    """A result's tables over frequency."""

    result: Plotted

    @cached_property
    def tables(self) -> tuple[Table, Table, Table]:
        """Of each port or beam, of each pair of ports, and of all together."""
        summary = self.result.summary
        return self.result.figure_table(), correlation_table(summary), overall_table(summary)

    @cached_property
    def columns(self) -> dict[str, tuple[Table, Column]]:
        """The numbers by key, each in the first table that has it."""
        found: dict[str, tuple[Table, Column]] = {}
        for table in self.tables:
            for column in (column for column in table.columns if column.digits is not None):
                found.setdefault(column.key, (table, column))
        return found

    def draw(
        self, ax: Axes | None, key: str | None, *, label: str | None = None, **style: Any
    ) -> Axes:
        """With the 95 % intervals and the spec's limits. Curves break between bands."""
        table, column = self._find(key)
        span = np.array([cell.value for cell in table.cells("frequency_hz")], float)[[0, -1]]
        if np.isnan(span).any():
            raise InputError("this result does not state its frequency")
        axes: Axes = axes_for(ax)
        if axes.get_xlabel() not in _HERTZ:
            axes.set_xlabel(f"Frequency ({'GHz' if span[1] >= 1e9 else 'MHz'})")
        axes.set_ylabel(with_title(axes.get_ylabel(), column.heading))
        hertz, series = _HERTZ[axes.get_xlabel()], _series(table, column.key)
        for (state, cells), colour in zip(series.items(), colours_for(len(series)), strict=True):
            name = joined(name_of(self.result), column.title) if label is None else label
            own = {"color": colour} if colour else {}
            _draw_series(axes, cells, hertz, plain(joined(name, state)), own | style)
        draw_limits(axes, self.result.summary, column.key, span, hertz)
        half = _LEAST_SPAN_DIGITS / 10 ** (column.digits or 1) / 2
        middle = axes.dataLim.intervaly.mean()
        low = max(middle - half, 0) if column.key == "ecc" else middle - half
        axes.update_datalim([(0, low), (0, low + 2 * half)], updatex=False)
        axes.autoscale_view()
        axes.ticklabel_format(useOffset=False)
        add_grid(axes)
        add_legend(axes)
        return axes

    def _find(self, key: str | None) -> tuple[Table, Column]:
        known = self.columns
        word = (key or next(iter(known))).lower().replace("realized", "realised")
        if word not in known:
            near = difflib.get_close_matches(word, known, 3, 0.4) or list(known)[:3]
            raise InputError(f"this result does not give {key!r}; it gives {', '.join(near)}")
        return known[word]


def draw_coverage(ax: Axes | None, selection: Selection, **style: Any) -> Axes:
    """The share of the sphere in which the level is lower: the cumulative distribution."""
    result, index = selection.result, selection.views[0].index
    if isinstance(result, PowerResult):
        if result.pattern.coverage is None:
            raise InputError("the scan leaves out too much of the sphere to give the coverage")
        levels, percent, title = result.pattern.coverage[index], PERCENTILES, selection.title
    else:
        points = result.summary["results"][index]["coverage_dbi"]
        levels, percent = list(points.values()), np.array(list(points), float)
        has_gain = result.summary["coverage_of"] == "realised_gain"
        title = "Best realised gain (dBi)" if has_gain else "Best gain, strongest as lossless (dBi)"
        style = {"marker": "."} | style
    axes: Axes = axes_for(ax)
    axes.plot(levels, percent, label=plain(selection.label))[0].set(**style)
    axes.set(xlabel=with_title(axes.get_xlabel(), title), ylim=(0, 100))
    axes.set_ylabel("Share of the sphere below it (%)")
    add_grid(axes)
    add_legend(axes)
    return axes


def _series(table: Table, key: str) -> dict[str, dict[float, Cell]]:
    """By port, beam or pair of ports, and then by frequency."""
    series: dict[str, dict[float, Cell]] = {}
    is_named = table.columns[0].key != "frequency_hz"
    cells = table.cells(key)
    for row, frequency, cell in zip(table.rows, table.cells("frequency_hz"), cells, strict=True):
        series.setdefault(row[0].text * is_named, {})[float(frequency.value or 0)] = cell
    return series


def _draw_series(
    ax: Axes, cells: dict[float, Cell], hertz: float, label: str, style: dict[str, Any]
) -> None:
    rows = [
        (
            frequency / hertz,
            cell.value,
            *(cell.value if end is None else end for end in cell.interval or (None, None)),
            cell.extrapolated,
            None in (cell.interval or ()),
        )
        for frequency, cell in cells.items()
    ]
    broken = np.insert(np.array(rows, float), band_starts(list(cells)), np.nan, axis=0)
    x, y, low, high, extrapolated, unbounded = broken.T
    is_known = np.pad(np.isfinite(y), 1)
    is_dotted = (len(cells) <= _MOST_MARKED) | ~(is_known[:-2] | is_known[2:])
    (line,) = ax.plot(x, y, marker="o", markersize=3, markevery=is_dotted.tolist(), label=label)
    line.set(**style)
    colour = line.get_color()
    if (high > low).any():
        ax.fill_between(
            x, low, high, (unbounded == 0).tolist(), color=colour, alpha=0.18, linewidth=0
        )
        ax.vlines(x[is_dotted], low[is_dotted], high[is_dotted], color=colour, linewidth=0.7)
    _mark(ax, x[extrapolated == 1], y[extrapolated == 1], "x", "extrapolated or assumed")
    _mark(ax, x[unbounded == 1], y[unbounded == 1], "s", "interval is unbounded")


def _mark(ax: Axes, x: Real, y: Real, marker: str, label: str) -> None:
    if len(x):
        ax.plot(
            x,
            y,
            f"k{marker}",
            fillstyle="none",
            markersize=5,
            markeredgewidth=0.6,
            markevery=max(1, len(x) // _MOST_MARKED),
            label=once(ax, label),
        )
