"""The result of a folder without result.bin, such as one of an older release."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from chamber.analysis.cuts.result import CutResult, CutSet
from chamber.analysis.power.result import PowerResult
from chamber.analysis.result import Brief, Milestone, Result, Review
from chamber.analysis.spec.lines import Request
from chamber.analysis.states import ResultSet
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.formats import Selection
from chamber.formats.power_files import EIRP_TABLE, read_power
from chamber.plan.models import Plan
from chamber.report.result_file import AnyKind
from chamber.storage.folders import RESULT_NAME
from chamber.storage.records import Run
from chamber.workflows.cuts import cut_of_run
from chamber.workflows.loading.sphere import sphere_of_tables
from chamber.workflows.power import transform_power_file, transform_power_run
from chamber.workflows.run_folder import open_run
from chamber.workflows.setup import brief_of
from chamber.workflows.setup.processing import Processing
from chamber.workflows.stored_scan import Changes, run_scan


def older_result(folder: Path, summary: dict[str, Any], run: Run | None, top: Path) -> AnyKind:
    """A set is returned without its results. `run` is that of the store in the folder `top`.

    A run over the sphere is fitted again only if its far field has been deleted.
    """
    plan = open_run(top)[1] if run else None
    brief = _brief(summary, plan, run.shown if run and folder != top else None)
    for kind in ("ports", "beams"):
        if summary.get(kind) and "cut" in summary:
            return CutSet(brief.name, kind, {}, request=brief.request)
        if summary.get(kind):
            ratio = 10 ** (summary.get("cross_polar_ratio_db", 0) / 10)
            return ResultSet(brief.name, kind, {}, {}, ratio, request=brief.request)
    if "cut" in summary:
        return replace(_cut(folder, run, plan), brief=brief)
    if "quadrature" in summary:
        return replace(_power(folder, summary, run, plan), brief=brief)
    if run and plan and not (folder / "far_field.csv").exists():
        return replace(
            run_scan(top, run, plan, Changes()).prepare(Changes(), None)(),
            name=brief.name,
            request=brief.request,
        )
    result = replace(sphere_of_tables(folder, summary), request=brief.request)
    return replace(result, review=_review(result, summary, run, brief)) if run else result


def _brief(summary: dict[str, Any], plan: Plan | None, state: int | None) -> Brief:
    if plan is None:
        request = Request.of_summary(summary)
        return Brief(summary["name"], "", "uniform", summary.get("target_error_db"), 0, request)
    brief = brief_of(plan)
    if state is None:
        return brief
    request = brief.request.of_state(plan.antenna.state_names[state])
    return replace(brief, name=summary["name"], request=request)


def _cut(folder: Path, run: Run | None, plan: Plan | None) -> CutResult:
    if not (run and plan):
        raise InputError(
            f"{folder} holds a cut, and needs {RESULT_NAME} or the store of its run to be loaded. "
            "Load the run's own folder, or transform that again"
        )
    return cut_of_run(run, plan, Processing.of(plan, run.shown).load())


def _power(
    folder: Path, summary: dict[str, Any], run: Run | None, plan: Plan | None
) -> PowerResult:
    if run and plan:
        return transform_power_run(run, plan, None, None, Changes())
    if (contents := read_power(folder, Selection())) is None:
        raise InputError(f"{folder} lacks {EIRP_TABLE}; copy the whole folder again")
    sizes = Changes(radius=summary["radius_m"], min_sphere=summary["min_sphere_radius_m"])
    return transform_power_file(summary["name"], contents, None, sizes)


def _review(result: Result, summary: dict[str, Any], run: Run, brief: Brief) -> Review:
    """A dry run's true pattern was not stored. Its true errors are in the summary."""
    theta, phi, batches = np.array([(p.theta, p.phi, p.batch) for p in run.points]).T
    nearest, _ = Directions(theta, phi).nearest(result.near_field.directions)
    milestones = tuple(Milestone(**batch) for batch in summary["batches"])
    delay = np.array([row["delay_s"] for row in summary["results"]]) if run.polls else None
    return Review(run, brief, milestones, None, batches[nearest].astype(int), delay)
