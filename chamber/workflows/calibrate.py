"""`chamber calibrate`: from a plan's reference antenna to a calibration file."""

from pathlib import Path

from chamber.acquisition.signals import interruptible
from chamber.analysis.calibration import CalibrationResult, by_substitution, from_known_pattern
from chamber.analysis.power.result import PowerResult
from chamber.arrays import Real
from chamber.plan.antenna_files import reference_modes, reference_peaks
from chamber.plan.models import Plan
from chamber.plan.resolving import for_calibration
from chamber.reconstruction.states import Trackers
from chamber.report.folder import is_complete, write_calibration_result
from chamber.storage.folders import default_folder
from chamber.waves.modes import Modes
from chamber.workflows.cuts import calibrate_cut
from chamber.workflows.measuring import Options, analyse_run, measure, open_links, resumable
from chamber.workflows.power import finish_power
from chamber.workflows.run_folder import folder_for, open_run
from chamber.workflows.setup import Setup, brief_of
from chamber.workflows.setup.cuts import cut_of
from chamber.workflows.setup.processing import Processing


def calibrate(
    plan: Plan, out: Path | None, dry_run: bool, options: Options, port: str | None = None
) -> CalibrationResult | PowerResult:
    with plan.locating_errors():
        if (plan := for_calibration(plan, port)).reference:
            _read_reference(plan)  # a bad file must not end a finished scan
        setup = Setup.of(plan, dry_run)
        folder = out or default_folder(f"{plan.name}-calibration")
        with (
            interruptible(),
            open_links(setup.simulation, plan.chamber) as links,
            folder_for(setup.plan, folder, dry_run),
            resumable(folder, brief_of(setup.plan)),
        ):
            tracker = measure(folder, setup, links, options)
            if plan.power:
                return finish_power(folder, *open_run(folder), setup.simulation, setup.warnings)
            return finish_calibration(folder, tracker, setup.warnings)


def finish_calibration(
    folder: Path, tracker: Trackers | None, warnings: tuple[str, ...] = ()
) -> CalibrationResult:
    """Solve from the folder's own store and files. A complete result is not written again."""
    record, plan = open_run(folder)
    corrections, brief = Processing.of(plan).load(), brief_of(plan)
    modes, peaks = _read_reference(plan)
    if cut_of(plan):
        calibration, notes = calibrate_cut(record, plan, corrections, modes, peaks)
    elif modes:
        calibration, notes = from_known_pattern(record, corrections, modes, peaks is not None)
    else:
        assert peaks is not None
        scanned = analyse_run(
            record, brief, corrections, None, tracker=tracker.of(0) if tracker else None
        )
        calibration, notes = by_substitution(scanned, corrections, peaks)
    result = CalibrationResult(calibration, record, brief, (*warnings, *notes), folder)
    if not is_complete(folder):
        write_calibration_result(result)
    return result


def _read_reference(plan: Plan) -> tuple[list[Modes], Real | None]:
    """Its pattern and its peak field per frequency, as far as each is known."""
    assert plan.reference
    peaks = reference_peaks(plan.reference, plan.frequencies)
    if not plan.reference.has_pattern:
        return [], peaks
    return reference_modes(plan.reference, plan.frequencies, plan.antenna.min_sphere_radius), peaks
