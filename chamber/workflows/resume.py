"""`chamber resume`: carry on the run or the calibration in a folder."""

from dataclasses import replace
from pathlib import Path

from chamber.acquisition.signals import interruptible
from chamber.analysis.calibration import CalibrationResult
from chamber.analysis.cuts.result import CutResult, CutSet
from chamber.analysis.power.result import PowerResult
from chamber.analysis.result import Result
from chamber.analysis.states import ResultSet
from chamber.plan.chamber import ChamberSection
from chamber.storage.folders import held
from chamber.storage.store import read_run
from chamber.workflows.calibrate import finish_calibration
from chamber.workflows.measuring import Options, measure, open_links, resumable
from chamber.workflows.run import finish_run
from chamber.workflows.run_folder import open_run
from chamber.workflows.setup import Setup, brief_of, simulation_of


def resume(
    folder: Path, options: Options, *, started: bool = True, chamber: ChamberSection | None = None
) -> Result | ResultSet | CutResult | CutSet | PowerResult | CalibrationResult:
    """A run that was not `started` has only been queued. `chamber` gives today's addresses.

    Once a dry run has been started, its injected faults count as repaired.
    """
    _, plan = open_run(folder)  # refuses any other folder before a lock is put in it
    with plan.locating_errors(), interruptible(), held(folder), resumable(folder, brief_of(plan)):
        record, tracker = read_run(folder), None
        if record.stop_reason is None:
            setup = Setup.of(plan, record.dry_run, chamber)
            if (simulation := setup.simulation) and started:
                setup = replace(setup, simulation=simulation.with_keys(faults=()))
            elapsed = record.chamber_time_s
            with open_links(setup.simulation, chamber or plan.chamber, elapsed) as links:
                tracker = measure(folder, setup, links, options, resuming=started)
        else:
            simulation = simulation_of(plan) if record.dry_run else None
        if plan.reference:
            return finish_calibration(folder, tracker)
        return finish_run(folder, simulation, tracker)
