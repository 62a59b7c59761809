"""`chamber budget`: what each of a plan's tolerances does to its result, found by simulation."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from chamber.analysis.budget import Effect, ErrorBudget, Row
from chamber.plan.models import Plan
from chamber.plan.resolving import for_run, without_spec, without_states
from chamber.report.folder import write_budget
from chamber.simulation.error_sources import position_source
from chamber.simulation.rehearsal import Rehearsal
from chamber.simulation.trials import Trials
from chamber.storage.folders import claim_folder
from chamber.workflows.setup import Setup
from chamber.workflows.setup.tolerances import stated_noise_db, stated_sources

_TRIALS = 8
_LEARNED_TRIALS = 4
"""The learned model takes ten times as long."""


def error_budget(plan: Plan, folder: Path | None, count: int | None) -> ErrorBudget:
    """Over `count` trials. The folder is claimed before they begin."""
    # On a busy machine, threads slow these small solves severalfold.
    with plan.locating_errors(), threadpool_limits(1):
        setup = budget_setup(plan)
        corrections = setup.measurement.corrections
        sources = stated_sources(plan, corrections.calibration)
        rehearsal = rehearse(setup)
        if (error := rehearsal.timing_error) is not None:
            sources = [*sources, replace(position_source("phi", "scatter", error), name="timing")]
        if folder:
            claim_folder(folder)
        model, limits = corrections.model.within_limits(plan.frequencies[-1])
        count = count or (_LEARNED_TRIALS if model.method == "learned" else _TRIALS)
        trials = Trials(rehearsal, count)
        rows = (*trials.own_rows(), *map(trials.row, sources))
        together = trials.together(sources)
    by_frequency = zip(*(row.effects for row in rows if row.effects), strict=True)
    budget = ErrorBudget(
        name=plan.name,
        method=model.method,
        points=len(rehearsal.points),
        trials=count,
        frequencies=rehearsal.corrections.frequencies,
        rows=rows,
        total=Row("root-sum-square", "", tuple(map(Effect.root_sum_square, by_frequency))),
        together=together,
        warnings=(*setup.warnings, *corrections.warnings, *limits, *_warnings(plan, rows)),
    )
    return write_budget(budget, folder) if folder else budget


def budget_setup(plan: Plan) -> Setup:
    if plan.is_cut:
        key = "sampling.cut" if plan.sampling.cut else "chamber.scanner.kind"
        raise plan.error(key, "the error budget needs the sphere, and this plan is one cut")
    if plan.power:
        raise plan.error("power", "an error budget is that of a pattern with phase")
    if plan.simulation.antenna.replay:
        raise plan.error(
            "simulation.antenna.replay",
            "a replayed scan has no field off its recorded points, so it cannot be given a "
            "position error or a cap; run chamber transform on it, and give the far field as "
            "antenna: {pattern: far_field.csv}",
        )
    return Setup.of(for_run(without_states(without_spec(plan))), dry_run=True)


def rehearse(setup: Setup) -> Rehearsal:
    """A dry run with the stated noise and no other error."""
    step = setup.plan.sampling.step
    assert setup.simulation
    assert step
    return Rehearsal.of(setup.measurement, setup.simulation, stated_noise_db(setup.plan), step)


def _warnings(plan: Plan, rows: Sequence[Row]) -> Iterator[str]:
    if missing := [row.source for row in rows if row.effects is None]:
        yield f"The totals leave out what chamber.tolerances does not state: {', '.join(missing)}."
    if "noise" in missing:
        yield "Without noise, the cap is extrapolated better than it can be in any chamber."
    if "antenna" not in plan.simulation.model_fields_set:
        yield "This is the budget of the built-in panel; set simulation.antenna to one like yours."
    if plan.antenna.state_names:
        yield "This is the budget of simulation.antenna alone, without ports or beams."
    if plan.corrections.gate:
        yield "The time gate is left out, so the noise counts for more than it will."
