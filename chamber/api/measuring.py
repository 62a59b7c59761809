"""The functions that take a plan."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from chamber.acquisition.inspection import Inspection
from chamber.acquisition.overrides import Overrides
from chamber.analysis.budget import ErrorBudget
from chamber.analysis.calibration import CalibrationResult
from chamber.api.arguments import (
    AnyPath,
    AnyPlan,
    AnyResult,
    as_path,
    as_plan,
    as_text,
)
from chamber.errors import InputError
from chamber.plan.loading import load_request
from chamber.plan.resolving import with_request
from chamber.sampling.forecast import Forecast
from chamber.workflows import budget as budget_workflow
from chamber.workflows import calibrate as calibrate_workflow
from chamber.workflows import check as check_workflow
from chamber.workflows import resume as resume_workflow
from chamber.workflows import run as run_workflow
from chamber.workflows.measuring import Options, Progress


def check(plan: AnyPlan) -> Forecast:
    """Validate a plan and predict its points, stops and time. No instrument is touched."""
    return run_workflow.provisional_setup(as_plan(plan), dry_run=True).forecast()


def inspect(plan: AnyPlan, *, wire_log: AnyPath | None = None) -> Inspection:
    """Connect to a plan's instruments and check them. RF is on for a moment; nothing moves."""
    return check_workflow.inspect(as_plan(plan), as_path(wire_log))


def run(
    plan: AnyPlan,
    out: AnyPath | None = None,
    *,
    dry_run: bool = False,
    calibration: AnyPath | None = None,
    serial: str | None = None,
    operator: str | None = None,
    trust_position: bool = False,
    wire_log: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
) -> AnyResult:
    """Measure, reconstruct, transform and report into the folder `out`.

    Without `dry_run` this opens the plan's addresses and moves the hardware. `calibration`
    replaces that of the plan's chamber, and `serial` and `operator` those of the plan.
    `trust_position` says that the axes stand where the controller reads, although it may have
    restarted.
    """
    options = Options(Overrides.of(trust_position=trust_position), wire_log, on_progress)
    stated = with_request(as_plan(plan), load_request(serial, operator, None))
    return run_workflow.run(stated, as_path(out), dry_run, as_text(calibration), options)


def calibrate(
    plan: AnyPlan,
    out: AnyPath | None = None,
    *,
    dry_run: bool = False,
    port: str | None = None,
    trust_position: bool = False,
    wire_log: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
) -> CalibrationResult | Any:
    """Measure the plan's `reference`, and write calibration.json into the folder `out`.

    With `antenna.ports`, it is connected in place of the `port` of that name, or of the first.
    """
    options = Options(Overrides.of(trust_position=trust_position), wire_log, on_progress)
    return calibrate_workflow.calibrate(as_plan(plan), as_path(out), dry_run, options, port)


def budget(plan: AnyPlan, out: AnyPath | None = None, *, trials: int | None = None) -> ErrorBudget:
    """What each of a plan's tolerances does to its pattern, gain and side-lobe level.

    No instrument is touched. Files are written only if `out` is given.
    """
    if trials is not None and not 1 <= trials <= 1000:
        raise InputError(f"--trials is {trials}; give from 1 to 1000")
    return budget_workflow.error_budget(as_plan(plan), as_path(out), trials)


def resume(
    folder: AnyPath,
    *,
    trust_position: bool = False,
    ignore_instrument_change: bool = False,
    ignore_field_change: bool = False,
    ignore_dead_channel: bool = False,
    force: bool = False,
    wire_log: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
) -> AnyResult | CalibrationResult:
    """Carry on a run or a calibration. Each override passes one check; `force` passes three."""
    overrides = Overrides.of(
        force,
        trust_position=trust_position,
        ignore_instrument_change=ignore_instrument_change,
        ignore_field_change=ignore_field_change,
        ignore_dead_channel=ignore_dead_channel,
    )
    return resume_workflow.resume(Path(folder), Options(overrides, wire_log, on_progress))
