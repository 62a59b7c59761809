"""What happens in the service's other processes: checking a plan, and carrying out a run."""

import os
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from chamber.acquisition.background import in_thread
from chamber.acquisition.loop import Step
from chamber.acquisition.overrides import CheckFailed, Overrides
from chamber.acquisition.signals import signals_handled
from chamber.analysis.calibration import CalibrationResult
from chamber.analysis.cuts.result import CutSet
from chamber.analysis.result import run_summary
from chamber.analysis.states import ResultSet
from chamber.corrections.motion.samples import PathSamples
from chamber.errors import ChamberError, InputError
from chamber.fields.field import Field
from chamber.formats import write_field_csv
from chamber.formats.power_csv import write_eirp_csv
from chamber.formats.power_files import EIRP_TABLE
from chamber.plan.models import Plan
from chamber.reconstruction.tapered import reconstruct_tapered
from chamber.report.folder import result_files, write_summary
from chamber.service.jobs import Job, JobResult, JobState
from chamber.service.processes import lower_priority
from chamber.service.reporter import Reporter
from chamber.service.site import Site
from chamber.storage.files import writing
from chamber.storage.folders import held, state_folder
from chamber.storage.records import Run, near_field
from chamber.workflows.cuts import cut_of_run
from chamber.workflows.measuring import Options, corrected_run
from chamber.workflows.outcomes import Outcome, worst_error_db
from chamber.workflows.power import eirp_of_run
from chamber.workflows.resume import resume
from chamber.workflows.run import prepare
from chamber.workflows.run_folder import folder_for, open_run
from chamber.workflows.setup import brief_of
from chamber.workflows.setup.instruments import live_addresses
from chamber.workflows.setup.power import loss_db_of
from chamber.workflows.setup.processing import Processing

_HANDOVER = 15.0
"""Seconds that the worker of a crashed server may take to leave the hardware safe."""


def check(site: Site, text: str, dry_run: bool, folder: Path | None = None) -> dict[str, Any]:
    """A plan's forecast. With a `folder`, the run is also made ready there, inputs and all."""
    setup = prepare(site.admit(text, dry_run), dry_run)
    plan, forecast = setup.plan, setup.forecast()
    if not dry_run:
        with plan.locating_errors():
            live_addresses(plan.chamber)
    if folder:
        with folder_for(plan, folder, dry_run), writing(folder):
            (folder / "plan.yaml").write_text(text, encoding="utf-8")
    return {
        "name": plan.name,
        "notes": plan.notes,
        "serial_number": plan.antenna.serial_number,
        "operator": plan.operator,
        "target_error_db": brief_of(plan).target_error_db,
        "stop_when": plan.sampling.stop_when,
        "points": forecast.points,
        "stops": forecast.stops,
        "chamber_time_s": forecast.chamber_time_s,
        "likely_time_s": forecast.likely_time_s,
        "may_end_early": forecast.may_end_early,
        "warnings": list(forecast.warnings),
    }


def carry_out(pipe: Any, site: Site, folder: Path, job: Job) -> None:
    """Run until done, or until told "paused", "aborted" or "interrupted"; or the server dies."""
    with signals_handled(lambda *_: None):  # the run listens to them only where it can stop safely
        if job.dry_run:
            threadpool_limits(1)
            if site.chamber:
                lower_priority()
        orders, reporter = _Orders(pipe), Reporter(pipe, folder, job)
        try:
            result = _run(site, folder, job, orders, reporter)
            brief, verdict = _in_brief(result), result.summary["verdict"]
            reporter.conclude(result, state="done", message=None, result=brief, verdict=verdict)
        except KeyboardInterrupt:
            state = orders.state or "interrupted"
            if state == "aborted":
                keep_what_was_measured(folder)
            reporter.conclude(None, state=state, message=_warnings(sys.exception()))
        except Exception as error:
            cause = str(error) if isinstance(error, ChamberError) else f"Unexpected {error!r}"
            message = f"{cause}. {_warnings(error) or ''}".strip()
            reporter.conclude(None, state="failed", message=message, overrides=_needed(job, error))
        os._exit(0)  # without waiting for a computation that was abandoned


def keep_what_was_measured(folder: Path) -> None:
    """An aborted run's readings, in a form that needs no software."""
    with suppress(ChamberError, OSError):
        run, plan = open_run(folder)
        places = [state_folder(plan.antenna.state_kind, name) for name in plan.antenna.state_names]
        with result_files(folder) as drafts:
            for state, place in enumerate(places or [Path()]):
                own, path = run.of_state(state), drafts / place / "near_field.csv"
                path.parent.mkdir(parents=True, exist_ok=True)
                if plan.power:
                    with suppress(InputError):
                        write_eirp_csv(
                            drafts / EIRP_TABLE, eirp_of_run(run, plan, loss_db_of(plan))
                        )
                elif run.polls:
                    with suppress(InputError):  # it may have ended before any steady reading
                        write_field_csv(path, _paired(own, plan))
                elif own.points:
                    write_field_csv(path, near_field(own.points, plan.frequencies))
            write_summary(
                run_summary(run, brief_of(plan)) | {"state": "aborted", "results": []}, drafts
            )


def _paired(run: Run, plan: Plan) -> Field:
    """The corrected points of a continuous scan, since its raw sweeps are no pairs."""
    corrections = Processing.of(plan, run.shown).load()
    if plan.is_cut:
        return cut_of_run(run, plan, corrections).near_field
    corrected = corrected_run(run, corrections)
    assert isinstance(corrected.scan, PathSamples)
    spheres = corrected.model.spheres
    fits = [estimate.modes for estimate in reconstruct_tapered(corrected.samples, spheres, 4)]
    return corrected.scan.paired(fits, spheres)


class _Orders:
    """`state` is what the server wants the run to end as."""

    def __init__(self, pipe: Any) -> None:
        self.state: JobState | None = None
        self.given = threading.Event()
        threading.Thread(target=self._listen, args=(pipe,), daemon=True).start()

    def _listen(self, pipe: Any) -> None:
        while self.state in (None, "paused"):
            try:
                self.state = pipe.recv()
            except (EOFError, OSError):
                self.state = "interrupted"
            self.given.set()
        while True:  # until one arrives at a moment when the run heeds it
            if sys.platform == "win32":
                signal.raise_signal(signal.SIGINT)
            else:
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
            time.sleep(0.05)


def _run(site: Site, folder: Path, job: Job, orders: _Orders, reporter: Reporter) -> Outcome:
    with held(folder, _HANDOVER):
        _, plan = open_run(folder)
    origin: float | None = None

    def on_step(step: Step) -> None:
        """Between two points is the safe place to pause."""
        nonlocal origin
        reporter.on_step(step)
        if job.pace:
            due = step.chamber_time_s / job.pace
            origin = origin or time.monotonic() - due
            orders.given.wait(max(origin + due - time.monotonic(), 0))
        if orders.state:
            raise KeyboardInterrupt(f"by the service, to be {orders.state}")

    if orders.state:
        raise KeyboardInterrupt
    overrides = Overrides(frozenset(job.overrides), job.force)
    result = resume(
        folder,
        Options(overrides, on_progress=reporter.on_progress, on_step=on_step, compute=in_thread),
        started=job.started,
        chamber=None if job.dry_run else site.for_resuming(plan.chamber),
    )
    assert not isinstance(result, CalibrationResult)
    return result


def _in_brief(result: Outcome) -> JobResult:
    rows = result.summary["results"]
    patterns = [""]
    if isinstance(result, ResultSet | CutSet):
        patterns = [state_folder(result.kind, name).as_posix() for name in result.results]
    return JobResult(
        directivity_dbi=rows[len(rows) // 2].get("directivity_dbi"),
        realised_gain_dbi=rows[len(rows) // 2].get("realised_gain_dbi"),
        trp_dbm=rows[len(rows) // 2].get("trp_dbm"),
        patterns=patterns,
        estimated_error_db=worst_error_db(result),
        stop_reason=result.summary["stop_reason"],
        warnings=list(result.warnings),
    )


def _needed(job: Job, error: Exception) -> list[str]:
    """The override for a failed check, with those that it took to get that far."""
    if not isinstance(error, CheckFailed):
        return []
    return [*(name for name in job.overrides if name != "trust_position"), error.override]


def _warnings(error: BaseException | None) -> str | None:
    """What could not be made safe. The last note is for the command line."""
    return " ".join(getattr(error, "__notes__", [])[:-1]) or None
