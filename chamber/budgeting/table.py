"""A plan's whole budget, and its files."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from chamber.budgeting.rehearsal import Rehearsal
from chamber.budgeting.sources import Source, stated_sources
from chamber.budgeting.trials import Trials
from chamber.plan.models import Plan
from chamber.report.page import render_budget
from chamber.results.budget import Effect, ErrorBudget, Row
from chamber.results.claim import claim_folder
from chamber.results.folder import result_files, write_summary

_TRIALS = 8
_LEARNED_TRIALS = 4
"""The learned model takes ten times as long."""


def error_budget(plan: Plan, folder: Path | None, count: int | None) -> ErrorBudget:
    """Over `count` trials. The folder is claimed before they begin."""
    sources = stated_sources(plan)
    with threadpool_limits(1):  # on a busy machine, threads slow these small solves severalfold
        rehearsal = Rehearsal.of(plan)
        if folder:
            claim_folder(folder)
        budget = _simulate(plan, rehearsal, sources, count)
    return _write(budget, folder) if folder else budget


def _simulate(
    plan: Plan, rehearsal: Rehearsal, sources: Sequence[Source], count: int | None
) -> ErrorBudget:
    model, notes = plan.model.within_limits(plan.frequencies[-1])
    count = count or (_LEARNED_TRIALS if model.method == "learned" else _TRIALS)
    trials = Trials(rehearsal, count)
    rows = (*trials.own_rows(), *map(trials.row, sources))
    by_frequency = zip(*(row.effects for row in rows if row.effects), strict=True)
    return ErrorBudget(
        name=plan.name,
        method=model.method,
        points=len(rehearsal.run.points),
        trials=count,
        frequencies=rehearsal.plan.frequencies,
        rows=rows,
        total=Row("root-sum-square", "", tuple(map(Effect.root_sum_square, by_frequency))),
        together=trials.together(sources),
        warnings=(*rehearsal.warnings, *notes, *_warnings(plan, rows)),
    )


def _warnings(plan: Plan, rows: Sequence[Row]) -> Iterator[str]:
    if missing := [row.source for row in rows if row.effects is None]:
        yield f"The totals leave out what chamber.tolerances does not state: {', '.join(missing)}."
    if "noise" in missing:
        yield "Without noise, the cap is extrapolated better than it can be in any chamber."
    if "antenna" not in plan.simulation.model_fields_set:
        yield "This is the budget of the built-in panel; set simulation.antenna to one like yours."
    if plan.corrections.gate:
        yield "The time gate is left out, so the noise counts for more than it will."


def _write(budget: ErrorBudget, folder: Path) -> ErrorBudget:
    lines = [
        {"frequency_hz": frequency} | row.figures(index)
        for index, frequency in enumerate(budget.frequencies)
        for row in budget.table
    ]
    with result_files(folder) as drafts:
        with (drafts / "budget.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(lines[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(lines)
        (drafts / "report.html").write_text(render_budget(budget), encoding="utf-8")
        write_summary(budget.summary, drafts)
    return replace(budget, folder=folder)
