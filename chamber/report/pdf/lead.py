"""What every report of an antenna begins with: verdict, identity, and figures over frequency."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from chamber.analysis.tables import (
    Cell,
    Summary,
    Table,
    correlation_table,
    facts,
    figure_table,
    spec_table,
)
from chamber.fields.bands import band_starts
from chamber.storage.records import Run

_IDENTITY = "Serial number", "Operator", "Date", "Lab", "Data", "Calibration", "Frequencies", "Cut"
_SHOWN_ELSEWHERE = "Name", "Ports", "Beams"
_MOST_ROWS = 120
_MOST_PAIRS = 10


@dataclass(frozen=True, eq=False)
class Lead:
    """The tables of a result.

    Attributes:
        figures: all of them, at every frequency and for every port or beam.
        simulation: the words that mark a result that was not measured.
    """

    summary: Summary
    facts: Mapping[str, Cell]
    figures: Table
    simulation: str | None

    @classmethod
    def of(
        cls, summary: Summary, run: Run | None, of_states: Mapping[str, Summary] | None = None
    ) -> Lead:
        known = facts(summary, run.started if run else None)
        simulation = "Dry run: simulated instruments" if run and run.dry_run else None
        if run and not simulation and any(one.is_simulated for one in run.instruments):
            simulation = "Simulated instruments"
            known["Data"] = Cell.of_text("simulated instruments, not measured")
        return cls(summary, known, figure_table(summary, of_states=of_states), simulation)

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
        """At fewer frequencies, if it is too long to read. Those that decide the spec stay."""
        if len(table.rows) <= _MOST_ROWS:
            return table
        results = self.summary["results"]
        kept = self.chosen(_MOST_ROWS * len(results) // len(table.rows))
        hertz = {results[index]["frequency_hz"] for index in kept}
        rows = zip(table.rows, table.cells("frequency_hz"), strict=True)
        return replace(table, rows=tuple(row for row, cell in rows if cell.value in hertz))

    def chosen(self, most: int) -> list[int]:
        """The indices of at least one and at most `most` frequencies, across all bands."""
        count, most = len(self.summary["results"]), max(most, 1)
        edges = [index for start in self._band_starts for index in (start - 1, start)]
        wanted = list(dict.fromkeys([*self._deciding, count // 2, 0, count - 1, *edges]))[:most]
        even = np.linspace(0, count - 1, most - len(wanted) + 2).round().astype(int)[1:-1]
        return list(range(count)) if count <= most else sorted({*wanted, *even.tolist()})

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


def _by_state(table: Table) -> list[tuple[str, Table]]:
    """The rows of each port, beam or pair of ports. A single antenna has no name."""
    if table.columns[0].key == "frequency_hz":
        return [("", table)]
    states = groupby(table.rows, lambda row: row[0].text)
    return [(name, replace(table, rows=tuple(rows))) for name, rows in states]


def _highest(cells: Sequence[Cell]) -> float:
    return max(float(cell.value or 0) for cell in cells)
