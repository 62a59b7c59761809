"""What a run and a calibration share: measuring into a folder, and analysing what is stored."""

import operator
import shlex
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from chamber.acquisition.links import Links, wire_log
from chamber.acquisition.loop import Compute, Step
from chamber.acquisition.overrides import NO_OVERRIDES, Overrides
from chamber.acquisition.session import Session
from chamber.analysis.corrected import with_corrections
from chamber.analysis.outcome import analyse_corrected
from chamber.analysis.result import Brief, Result
from chamber.analysis.review import review_run, track_run
from chamber.corrections.chain import Corrected, Corrections
from chamber.corrections.motion.chain import MotionCorrections
from chamber.errors import ChamberError
from chamber.plan.chamber import ChamberSection
from chamber.reconstruction.states import Trackers
from chamber.reconstruction.tracking import Tracker
from chamber.report.folder import write_unfinished
from chamber.simulation.simulation import Simulation
from chamber.simulation.truth import truth_of
from chamber.storage.records import Run
from chamber.storage.store import Store, read_run
from chamber.workflows.setup import Setup
from chamber.workflows.setup.instruments import live_links_of


@dataclass(frozen=True)
class Progress:
    """How far a run has come. Times are chamber time in seconds, virtual in a dry run."""

    points: int
    expected_points: int
    chamber_time_s: float
    time_left_s: float
    estimated_error_db: float | None


@dataclass(frozen=True)
class Options:
    """How a caller starts and follows a session.

    Attributes:
        wire_log: write every byte to wire.log.
        on_progress, on_step: are called after each point, and may raise to end the session there.
        compute: calls the function that chooses the next batch.
    """

    overrides: Overrides = NO_OVERRIDES
    wire_log: bool = False
    on_progress: Callable[[Progress], None] | None = None
    on_step: Callable[[Step], None] | None = None
    compute: Compute = operator.call


def open_links(
    simulation: Simulation | None, chamber: ChamberSection, elapsed: float = 0.0
) -> AbstractContextManager[Links]:
    """A dry run differs from a live one only here."""
    return simulation.links(elapsed) if simulation else live_links_of(chamber)


def measure(
    folder: Path, setup: Setup, links: Links, options: Options, resuming: bool = False
) -> Trackers | None:
    """One session into a locked folder. Returns the reconstruction that it made on the way."""
    forecast = setup.own_forecast if options.on_progress else None

    def on_step(step: Step) -> None:
        if options.on_progress and forecast:
            points, elapsed = step.points, step.chamber_time_s
            left, expected = forecast.time_left(points, elapsed), max(points, forecast.points)
            options.on_progress(Progress(points, expected, elapsed, left, step.estimated_error_db))
        if options.on_step:
            options.on_step(step)

    open_store = setup.simulation.open_store if setup.simulation else Store
    with (
        open_store(folder) as store,
        wire_log(folder / "wire.log" if options.wire_log else None) as log,
    ):
        return Session(
            setup.measurement,
            replace(links, log=log),
            store,
            read_run(folder),
            resuming,
            options.overrides,
            on_step,
            options.compute,
        ).run()


def analyse_run(
    run: Run,
    brief: Brief,
    corrections: Corrections,
    simulation: Simulation | None,
    corrected: Corrected | None = None,
    tracker: Tracker | None = None,
) -> Result:
    """The result of a stored run. Samples and a reconstruction that exist already are used."""
    corrected = corrected or corrected_run(run, corrections)
    if tracker is None or tracker.stages[-1].points != len(corrected.samples):
        tracker = track_run(run, corrected, brief.strategy)
    result = analyse_corrected(brief.name, corrected, tracker, brief.request.is_deciding)
    truth = truth_of(result, simulation.antenna) if simulation else None
    result = review_run(result, run, brief, corrected.scan, tracker.stages, truth)
    return with_corrections(result, corrections, corrected.drift)


def corrected_run(run: Run, corrections: Corrections) -> Corrected:
    if corrections.motion:
        return MotionCorrections.of_run(corrections, run)
    return corrections.of_points(run.points, run.revisits, run.receiver_noise)


@contextmanager
def resumable(folder: Path, brief: Brief) -> Iterator[None]:
    """Add to any error what has been stored, and how to go on."""
    try:
        yield
    except BaseException as error:
        kept = ""
        with suppress(ChamberError):
            record = read_run(folder)
            kept = f"{len(record.points)} points are stored. "
            if record.state != "done":
                write_unfinished(record, brief, folder)
        error.add_note(f"{kept}To go on: chamber resume {_quoted(folder)}")
        raise


def _quoted(folder: Path) -> str:
    """Double quotes work in every shell."""
    return str(folder) if shlex.quote(folder.as_posix()) == folder.as_posix() else f'"{folder}"'
