"""What every report of an antenna begins with: verdict, identity, and figures over frequency."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from chamber.analysis.reported import Reported
from chamber.analysis.tables import (
    Cell,
    Summary,
    Table,
    correlation_table,
    facts,
    figure_table,
    frequency_text,
    overall_table,
    simulation_mark,
    spec_table,
    spec_tally,
)
from chamber.fields.bands import band_starts
from chamber.fields.components import BASES, BASIS_TITLES, COMPONENT_TITLES

_IDENTITY = "Serial number", "Operator", "Date", "Lab", "Data", "Calibration", "Frequencies", "Cut"
_SHOWN_ELSEWHERE = "Name", "Ports", "Beams"
_MOST_ROWS, _THINNED_ROWS, _MOST_BANDS = 105, 50, 4
_STRIDES = [step * 10**power for power in range(5) for step in (2, 4, 5, 10)]
"""In a sweep of 201 or 1,601 points, these lead to round frequencies."""

_MOST_PAIRS, _MOST_CURVES_WITH_INTERVALS = 10, 10

_TOGETHER = {
    ("realised_gain_dbi", "gain_dbi"): "Realised gain and gain",
    ("total_efficiency_db", "radiation_efficiency_db"): "Efficiency",
    ("eirp_dbm", "trp_dbm", "peak_eirp_dbm"): "Peak EIRP and TRP",
    ("beamwidth_e_deg", "beamwidth_h_deg"): "Beamwidth",
}
"""The figures that share a plot for a single antenna, and the title of that plot."""


@dataclass(frozen=True, eq=False)
class Lead:
    """The facts and the tables of a result, for its report, its PDF and its workbook."""

    result: Reported

    @cached_property
    def summary(self) -> Summary:
        return {"spec": [], **self.result.summary}  # older releases had no spec

    @cached_property
    def facts(self) -> dict[str, Cell]:
        """The summary of all ports or beams leaves the range and the corrections to theirs."""
        first: Summary = next(iter(self.result.state_summaries.values()), {})
        run = self.result.run
        known = facts({**first, **self.summary}, run.started if run else None)
        return known | {"Data": self.result.facts()["Data"]}

    @cached_property
    def figures(self) -> Table:
        """All of them, at every frequency and for every port or beam."""
        return self.result.figure_table()

    @property
    def simulation(self) -> str | None:
        return simulation_mark(self.result)

    @property
    def tally(self) -> str:
        return spec_tally(self.summary)

    @property
    def folders(self) -> dict[str, str]:
        """Of each port or beam."""
        states = self.summary.get("ports") or self.summary.get("beams") or ()
        return {state["name"]: state["folder"] for state in states}

    @property
    def identity(self) -> dict[str, Cell]:
        return {title: self.facts[title] for title in _IDENTITY if title in self.facts}

    @property
    def method(self) -> dict[str, Cell]:
        return {t: cell for t, cell in self.facts.items() if t not in _IDENTITY + _SHOWN_ELSEWHERE}

    @property
    def spec(self) -> Table:
        return spec_table(self.summary)

    @property
    def correlations(self) -> Table:
        """Of the pairs of ports with the highest correlation."""
        table = correlation_table(self.summary)
        if not table:
            return table
        pairs = sorted(_by_state(table), key=lambda pair: -_highest(pair[1].cells("ecc")))
        rows = (row for _, own in pairs[:_MOST_PAIRS] for row in own.rows)
        return replace(table, rows=tuple(rows))

    def main_table(self) -> Table:
        """The figures that fit across a page, and those that the spec names."""
        keys = [column.key for column in figure_table(self.summary, main=True).columns]
        if any(row.get("polarisation") in ("right", "left") for row in self.summary["results"]):
            keys.append("axial_ratio_db")
        return self.figures.only([*keys, *self._limited])

    def thinned(self, table: Table) -> Table:
        """A long one keeps every n-th frequency of each band, its ends, and those of the spec."""
        if len(table.rows) <= _MOST_ROWS:
            return table
        results = self.summary["results"]
        stride = next((n for n in _STRIDES if len(table.rows) / n <= _THINNED_ROWS), len(results))
        starts = self._band_starts if len(self._band_starts) < _MOST_BANDS else []
        bands = [range(*ends) for ends in pairwise([0, *starts, len(results)])]
        kept = [index for band in bands for index in (*band[::stride], band[-1])]
        hertz = {results[index]["frequency_hz"] for index in (*kept, *self._deciding)}
        rows = zip(table.rows, table.cells("frequency_hz"), strict=True)
        return replace(table, rows=tuple(row for row, cell in rows if cell.value in hertz))

    def chosen(self, most: int) -> list[int]:
        """The indices of at least one and at most `most` frequencies, across all bands."""
        count, most = len(self.summary["results"]), max(most, 1)
        edges = [index for start in self._band_starts for index in (start - 1, start)]
        wanted = list(dict.fromkeys([*self._deciding, count // 2, 0, count - 1, *edges]))[:most]
        even = np.linspace(0, count - 1, most - len(wanted) + 2).round().astype(int)[1:-1]
        return list(range(count)) if count <= most else sorted({*wanted, *even.tolist()})

    def data(self, drawn: Sequence[int], plotted: Sequence[str]) -> dict[str, Any]:
        """For the page's script: the frequencies `drawn`, and the figures `plotted` over all."""
        hertz = [row["frequency_hz"] for row in self.summary["results"]]
        first = next((index for index in self._deciding if index in drawn), drawn[len(drawn) // 2])
        return {
            "frequencies": [
                {"hertz": hertz[index], "text": frequency_text(hertz[index])} for index in drawn
            ],
            "firstShown": drawn.index(first),
            "gigahertz": [round((one or 0) / 1e9, 9) for one in hertz],
            "bandStarts": self._band_starts,
            "trends": list(self._trends([*plotted, *self._limited])) if len(hertz) > 1 else [],
            "spec": self.summary["spec"],
            "bases": {key: {"title": BASIS_TITLES[key], "components": BASES[key]} for key in BASES},
            "componentTitles": COMPONENT_TITLES,
        }

    @property
    def _limited(self) -> list[str]:
        return [line["figure"] for line in self.summary["spec"] if line["figure"]]

    @property
    def _band_starts(self) -> list[int]:
        return band_starts([row["frequency_hz"] or 0 for row in self.summary["results"]])

    @property
    def _deciding(self) -> list[int]:
        """Where each line of the spec is worst. Masks come first, and first those not passed."""
        indices = {row["frequency_hz"]: i for i, row in enumerate(self.summary["results"])}
        lines = sorted(
            self.summary["spec"], key=lambda one: (not one["mask"], one["verdict"] == "pass")
        )
        return [indices[line["frequency_hz"]] for line in lines if line["frequency_hz"] in indices]

    def _trends(self, keys: Sequence[str]) -> Iterator[dict[str, Any]]:
        """One plot for each of the figures that the result has, or for those that go together."""
        tables, left = (
            (self.figures, self.correlations, overall_table(self.summary)),
            dict.fromkeys(keys),
        )
        groups = {} if self.folders else _TOGETHER
        while left:
            key = next(iter(left))
            shared = next((one for one in groups if key in one), (key,))
            group = [k for k in shared if k in left]
            left = {k: None for k in left if k not in group}
            if table := next((one for one in tables if one.only(group)), None):
                yield _trend(table, group, groups.get(shared))


def _trend(table: Table, keys: Sequence[str], shared_title: str | None) -> dict[str, Any]:
    states, columns = _by_state(table), table.only(keys).columns
    with_intervals = len(states) <= _MOST_CURVES_WITH_INTERVALS
    return {
        "key": columns[0].key,
        "title": shared_title if len(columns) > 1 else columns[0].title,
        "figures": {column.key: column.title for column in columns},
        "unit": columns[0].unit,
        "curves": [
            {
                "name": state or column.title,
                "values": [cell.value for cell in own.cells(column.key)],
                "intervals": [cell.interval for cell in own.cells(column.key) if with_intervals],
                "marked": [i for i, cell in enumerate(own.cells(column.key)) if cell.extrapolated],
            }
            for state, own in states
            for column in columns
        ],
    }


def _by_state(table: Table) -> list[tuple[str, Table]]:
    """The rows of each port, beam or pair of ports. A single antenna has no name."""
    if table.columns[0].key == "frequency_hz":
        return [("", table)]
    states = groupby(table.rows, lambda row: row[0].text)
    return [(name, replace(table, rows=tuple(rows))) for name, rows in states]


def _highest(cells: Sequence[Cell]) -> float:
    return max(float(cell.value or 0) for cell in cells)
