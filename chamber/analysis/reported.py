"""What every kind of result offers from its summary: a verdict, tables and a notebook view."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

from chamber.analysis.tables import (
    Cell,
    Summary,
    Table,
    correlation_table,
    facts,
    figure_table,
    overall_table,
    spec_table,
)
from chamber.analysis.tables.html import notebook_html
from chamber.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame  # type: ignore[import-untyped,unused-ignore]

    from chamber.analysis.spec.verdict import Verdict
    from chamber.storage.records import Run

_MOST_NAMES = 6


class Reported:
    """The base of the result classes. Each gives its own `summary` and `run`."""

    @cached_property
    def summary(self) -> dict[str, Any]:
        raise NotImplementedError

    if TYPE_CHECKING:

        @property
        def run(self) -> Run | None: ...

    @property
    def state_summaries(self) -> Mapping[str, Summary]:
        """That of each port or beam by name, if it has several."""
        return {}

    @property
    def verdict(self) -> Verdict | None:
        """`pass`, `fail` or `undecided`. None without a spec."""
        return self.summary.get("verdict")

    @property
    def simulation_notice(self) -> str | None:
        """What a document must say if its data are not those of a real antenna."""
        if self.summary.get("dry_run"):
            return "DRY RUN: these results are simulated. No antenna was measured."
        if self.run and any(instrument.is_simulated for instrument in self.run.instruments):
            return "SIMULATED INSTRUMENTS: these results are not a measurement."
        return None

    def facts(self) -> dict[str, Cell]:
        """Those of its summary, with what only its run knows."""
        if (run := self.run) is None:
            return facts(self.summary)
        found = facts(self.summary, run.started)
        if self.simulation_notice and not run.dry_run:
            found["Data"] = Cell.of_text("simulated instruments, not measured")
        return found

    def figure_table(self, *, main: bool = False) -> Table:
        """The table over frequency, with all that the result of each port or beam knows."""
        return figure_table(self.summary, main=main, of_states=self.state_summaries)

    def table(
        self, which: Literal["figures", "spec", "correlation", "overall"] = "figures"
    ) -> DataFrame:
        """A pandas table. docs/python.md describes each; one that the result lacks is empty."""
        from pandas import DataFrame

        others = {"spec": spec_table, "correlation": correlation_table, "overall": overall_table}
        if which == "figures":
            return DataFrame(self.figure_table().values())
        if which not in others:
            raise InputError(f"there is no table {which!r}; give figures, {', '.join(others)}")
        return DataFrame(others[which](self.summary).values())

    def as_reported(self, summary: dict[str, Any]) -> Self:
        """Take a stored summary and its warnings in place of those that would be computed."""
        vars(self).update(summary=summary, warnings=tuple(summary["warnings"]))
        return self

    def __repr__(self) -> str:
        summary, known = self.summary, facts(self.summary)
        parts = [known[title].text for title in ("Cut", "Frequencies") if title in known]
        for kind in ("ports", "beams"):
            if names := [state["name"] for state in summary.get(kind) or ()]:
                few = len(names) <= _MOST_NAMES
                parts.insert(0, f"{kind} {', '.join(names)}" if few else f"{len(names)} {kind}")
        parts.append(f"{summary['points']} points")
        parts += ["dry run"] if summary.get("dry_run") else []
        parts += [f"verdict {self.verdict}"] if self.verdict else []
        return f"<{type(self).__name__} {summary['name']!r}: {'; '.join(parts)}>"

    def _repr_html_(self) -> str:
        return notebook_html(self.summary, self.facts(), self.figure_table(main=True))
