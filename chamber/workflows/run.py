"""`chamber run`: from a plan, through the chamber, to a result folder."""

from dataclasses import replace
from pathlib import Path

from chamber.acquisition.signals import interruptible
from chamber.analysis.cuts.result import CutResult, CutSet
from chamber.analysis.power.result import PowerResult
from chamber.analysis.result import Result
from chamber.analysis.states import ResultSet
from chamber.errors import InputError
from chamber.plan.models import Plan
from chamber.plan.resolving import for_run
from chamber.reconstruction.states import Trackers
from chamber.report.folder import is_complete, write_diagnosis, write_result
from chamber.simulation.simulation import Simulation
from chamber.storage.folders import default_folder, diagnosis_folder
from chamber.workflows.cuts import finish_cut
from chamber.workflows.diagnose import diagnose, planned_request
from chamber.workflows.measuring import Options, analyse_run, measure, open_links, resumable
from chamber.workflows.power import finish_power
from chamber.workflows.run_folder import folder_for, open_run
from chamber.workflows.setup import Setup, brief_of
from chamber.workflows.setup.processing import Processing
from chamber.workflows.states import finish_states


def run(
    plan: Plan, out: Path | None, dry_run: bool, calibration: str | None, options: Options
) -> Result | ResultSet | CutResult | CutSet | PowerResult:
    setup = prepare(plan, dry_run, calibration)
    folder = out or default_folder(plan.name)
    with (
        plan.locating_errors(),
        interruptible(),
        open_links(setup.simulation, setup.plan.chamber) as links,
        folder_for(setup.plan, folder, dry_run),
        resumable(folder, brief_of(setup.plan)),
    ):
        tracker = measure(folder, setup, links, options)
        return finish_run(folder, setup.simulation, tracker, setup.warnings)


def prepare(plan: Plan, dry_run: bool, calibration: str | None = None) -> Setup:
    """Make every check that needs no instrument."""
    setup = provisional_setup(plan, dry_run, calibration)
    for error in setup.unanswerable_lines():
        raise plan.error(error.key, error.problem)
    return setup


def provisional_setup(plan: Plan, dry_run: bool, calibration: str | None = None) -> Setup:
    """The same, but the calibration that its spec needs may still be given with the run."""
    with plan.locating_errors():
        planned_request(plan)
        return Setup.of(for_run(plan, calibration), dry_run)


def finish_run(
    folder: Path,
    simulation: Simulation | None,
    tracker: Trackers | None,
    warnings: tuple[str, ...] = (),
) -> Result | ResultSet | CutResult | CutSet | PowerResult:
    """Analyse the folder's own store and files. Results that are complete are not written again."""
    record, plan = open_run(folder)
    if plan.power:
        return finish_power(folder, record, plan, simulation, warnings)
    if plan.is_cut:
        return finish_cut(folder, record, plan, simulation, warnings)
    if plan.antenna.state_names:
        return finish_states(folder, record, plan, simulation, tracker, warnings)
    corrections = Processing.of(plan).load()
    result = analyse_run(
        record, brief_of(plan), corrections, simulation, tracker=tracker.of(0) if tracker else None
    )
    result = replace(result, folder=folder, warnings=warnings + result.warnings)
    unwritten = not is_complete(folder)
    if request := planned_request(plan):
        try:
            found = diagnose(result, request)
            found = write_diagnosis(found, diagnosis_folder(folder)) if unwritten else found
            result = replace(result, diagnosis=found)
        except InputError as error:  # the pattern is still of use
            result = replace(
                result, warnings=(*result.warnings, f"There is no diagnosis: {error}.")
            )
    if unwritten:
        write_result(result, folder)
    return result
