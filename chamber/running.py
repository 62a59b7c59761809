"""Starting and resuming runs: from a plan or a folder, through the chamber, to a result."""

import shlex
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from chamber.acquisition.antennas import Antenna
from chamber.acquisition.corrections import Corrections
from chamber.acquisition.forecast import Forecast
from chamber.acquisition.links import Links, live_links
from chamber.acquisition.loop import Step
from chamber.acquisition.record import Run
from chamber.acquisition.session import Options, conduct
from chamber.acquisition.setup import Setup
from chamber.acquisition.signals import interruptible
from chamber.acquisition.simulation import simulated_antenna, simulated_links
from chamber.acquisition.store import read_run
from chamber.diagnosing import diagnose_source, planned_request, write_diagnosis
from chamber.errors import ChamberError, InputError
from chamber.plan.chamber import ChamberSection
from chamber.plan.models import Plan
from chamber.reconstruction.tracking import Tracker
from chamber.results.calibration import CalibrationResult, by_substitution, from_known_pattern
from chamber.results.claim import diagnosis_folder, held, new_run_folder
from chamber.results.folder import (
    is_complete,
    write_calibration_result,
    write_result,
    write_unfinished,
)
from chamber.results.metrology import with_corrections
from chamber.results.result import Result
from chamber.results.review import review_run, track_run


@dataclass(frozen=True)
class Progress:
    """How far a run has come. Times are chamber time in seconds, virtual in a dry run."""

    points: int
    expected_points: int
    chamber_time_s: float
    time_left_s: float
    estimated_error_db: float | None


OnProgress = Callable[[Progress], None] | None


def prepare(plan: Plan, dry_run: bool) -> tuple[Setup, Antenna | None]:
    """Every check that can be made before anything is opened."""
    planned_request(plan)
    antenna = simulated_antenna(plan) if dry_run else None
    return Setup.of(plan, antenna.recorded if antenna else None), antenna


def start_run(
    plan: Plan, folder: Path, dry_run: bool, options: Options, on_progress: OnProgress
) -> Result | CalibrationResult:
    """A plan with a `reference` is run as a calibration."""
    setup, antenna = prepare(plan, dry_run)
    with (
        interruptible(),
        _links(plan, antenna, 0.0) as links,
        new_run_folder(folder, setup.plan, dry_run),
        _resumable(folder),
    ):
        tracker = conduct(folder, setup, links, options, _reporter(setup, on_progress))
        return _conclude(folder, tracker, antenna, setup.warnings)


def resume_run(
    folder: Path, options: Options, on_progress: OnProgress, chamber: ChamberSection | None = None
) -> Result | CalibrationResult:
    """Carry on a folder's run, in `chamber` if that is given. Unless `options.resuming`, it has
    only been queued; otherwise a dry run's injected faults count as repaired."""
    read_run(folder)  # refuses any other folder before a lock is put in it
    with interruptible(), held(folder), _resumable(folder):
        record, tracker = read_run(folder), None
        simulation = record.plan.simulation
        if options.resuming:
            simulation = simulation.model_copy(update={"faults": ()})
        plan = record.plan.model_copy(
            update={"simulation": simulation, "chamber": chamber or record.plan.chamber}
        )
        antenna = simulated_antenna(plan) if record.dry_run else None
        if record.stop_reason is None:
            setup = Setup.of(plan, antenna.recorded if antenna else None)
            with _links(plan, antenna, record.chamber_time_s) as links:
                tracker = conduct(folder, setup, links, options, _reporter(setup, on_progress))
        return _conclude(folder, tracker, antenna, ())


def _links(plan: Plan, antenna: Antenna | None, elapsed: float) -> AbstractContextManager[Links]:
    return simulated_links(plan, antenna, elapsed) if antenna else live_links(plan)


def _reporter(setup: Setup, on_progress: OnProgress) -> Callable[[Step], None]:
    if on_progress is None:
        return lambda _: None
    forecast = Forecast.of(setup)

    def report(step: Step) -> None:
        points, elapsed = step.points, step.chamber_time_s
        left, expected = forecast.time_left(points, elapsed), max(points, forecast.points)
        on_progress(Progress(points, expected, elapsed, left, step.estimated_error_db))

    return report


def _conclude(
    folder: Path, tracker: Tracker | None, antenna: Antenna | None, warnings: tuple[str, ...]
) -> Result | CalibrationResult:
    record = read_run(folder)
    corrections = Corrections.of(record.plan)
    if not (reference := record.plan.reference):
        result = _analyse(record, corrections, tracker, antenna)
        return _publish(replace(result, warnings=warnings + result.warnings), record, folder)
    if reference.has_pattern:
        calibration, notes = from_known_pattern(record, corrections)
    else:
        calibration, notes = by_substitution(
            _analyse(record, corrections, tracker, None), corrections
        )
    calibrated = CalibrationResult(calibration, record, (*warnings, *notes), folder)
    if not is_complete(folder):
        write_calibration_result(calibrated)
    return calibrated


def _analyse(
    record: Run, corrections: Corrections, tracker: Tracker | None, antenna: Antenna | None
) -> Result:
    corrected = corrections.of_points(record.points, record.revisits)
    samples = corrected.field
    if tracker is None or tracker.stages[-1].points != len(samples):
        tracker = track_run(record, samples, corrections.model(corrected, record.receiver_noise))
    return with_corrections(
        review_run(record, samples, tracker, antenna), corrections, corrected.drift
    )


def _publish(result: Result, record: Run, folder: Path) -> Result:
    result = replace(result, folder=folder)
    unwritten = not is_complete(folder)
    if request := planned_request(record.plan):
        try:
            diagnosis = diagnose_source(result, request)
            result = replace(
                result,
                diagnosis=write_diagnosis(diagnosis, diagnosis_folder(folder))
                if unwritten
                else diagnosis,
            )
        except InputError as error:  # the pattern is worth having all the same
            result = replace(
                result, warnings=(*result.warnings, f"There is no diagnosis: {error}.")
            )
    if unwritten:
        write_result(result, folder)
    return result


@contextmanager
def _resumable(folder: Path) -> Iterator[None]:
    """Tell whatever ends a run early what has been kept, and how to go on."""
    try:
        yield
    except BaseException as error:
        kept = ""
        with suppress(ChamberError):
            record = read_run(folder)
            kept = f"{len(record.points)} points are stored. "
            if record.state != "done":
                write_unfinished(record, folder)
        error.add_note(f"{kept}To go on: chamber resume {_quoted(folder)}")
        raise


def _quoted(folder: Path) -> str:
    """Double quotes work in every shell."""
    return str(folder) if shlex.quote(folder.as_posix()) == folder.as_posix() else f'"{folder}"'
