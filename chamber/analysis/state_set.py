"""What the results of several ports or beams share, over the sphere or along a cut."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Literal, Self, TypeVar

from chamber.analysis.reported import Reported
from chamber.analysis.spec.judging import Subject, judge
from chamber.analysis.spec.lines import NO_REQUEST, Request
from chamber.analysis.spec.verdict import request_summary
from chamber.analysis.tables import Summary
from chamber.storage.folders import state_folder

if TYPE_CHECKING:
    from chamber.analysis.cuts.result import CutResult
    from chamber.analysis.result import Result

One = TypeVar("One", "Result", "CutResult")


@dataclass(frozen=True, eq=False, repr=False)
class StateSet(Reported, Generic[One]):
    """One scan of an antenna's ports or beams. Indexing by name gives the result of one."""

    name: str
    kind: Literal["ports", "beams"]
    results: Mapping[str, One]
    _: KW_ONLY
    folder: Path | None = None
    request: Request = NO_REQUEST

    def __getitem__(self, name: str) -> One:
        return self.results[name]

    @property
    def first(self) -> One:
        return next(iter(self.results.values()))

    @property
    def has_gain(self) -> bool:
        return all(result.has_gain for result in self.results.values())

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return _named_warnings({name: result.warnings for name, result in self.results.items()})

    @property
    def state_summaries(self) -> Mapping[str, Summary]:
        return {name: result.summary for name, result in self.results.items()}

    def in_folder(self, folder: Path | None) -> Self:
        results = {
            name: replace(result, folder=folder and folder / state_folder(self.kind, name))
            for name, result in self.results.items()
        }
        return replace(self.with_results(results), folder=folder)

    def with_results(self, results: Mapping[str, Any]) -> Self:
        return replace(self, results=results)

    def _listed(self, rows: Iterable[Sequence[Summary]]) -> list[dict[str, Any]]:
        """The summary's list of states, from the rows of each."""
        return [
            {"name": name, "folder": state_folder(self.kind, name).as_posix(), "results": list(own)}
            for name, own in zip(self.results, rows, strict=True)
        ]

    def _with_verdict(self, summary: dict[str, Any]) -> dict[str, Any]:
        subjects = subjects_of_states([one.subject for one in self.results.values()], summary)
        return summary | request_summary(self.request, judge(self.request.spec, subjects, summary))


def subjects_of_states(own: Sequence[Subject], summary: dict[str, Any]) -> list[Subject]:
    """Each state with the figures that compare it, each pair of ports, and all states together."""
    states, subjects = summary.get("ports") or summary["beams"], []
    for subject, state in zip(own, states, strict=True):
        rows = [
            {**row, **more, "intervals": row.get("intervals", {}) | more.get("intervals", {})}
            for row, more in zip(subject.rows, state["results"], strict=True)
        ]
        subjects.append(replace(subject, rows=rows, states=(state["name"],)))
    for pair, entries in groupby(summary.get("correlation") or (), lambda entry: entry["ports"]):
        rows = [entry | {"intervals": {"ecc": entry["interval"]}} for entry in entries]
        subjects.append(Subject(rows, tuple(pair)))
    together = ("frequency_hz", "coverage_dbi", "intervals")
    return [*subjects, Subject([{k: r[k] for k in together if k in r} for r in summary["results"]])]


def _named_warnings(by_state: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """Each once. Those that only some states have are given their names."""
    names: dict[str, list[str]] = {}
    for name, warnings in by_state.items():
        for warning in warnings:
            names.setdefault(warning, []).append(name)
    return tuple(
        warning if len(own) >= len(by_state) else f"{', '.join(own)}: {warning}"
        for warning, own in names.items()
    )
