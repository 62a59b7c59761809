"""From a stored run of several ports or beams to their results."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from chamber.analysis.combining import drives_of
from chamber.analysis.result import Result
from chamber.analysis.review import track_states
from chamber.analysis.states import ResultSet
from chamber.corrections.chain import Corrected, Corrections
from chamber.errors import InputError
from chamber.plan.models import Plan
from chamber.reconstruction.states import Trackers
from chamber.report.folder import is_complete, write_result, write_result_set
from chamber.simulation.simulation import Simulation
from chamber.storage.folders import claim_folder
from chamber.storage.records import Run
from chamber.workflows.measuring import analyse_run, corrected_run
from chamber.workflows.run_folder import open_run
from chamber.workflows.setup import brief_of, simulation_of
from chamber.workflows.setup.processing import Processing
from chamber.workflows.setup.states import check_common_scale, result_set_of
from chamber.workflows.stored_scan import Changes, run_scan


def analyse_states(
    run: Run,
    plan: Plan,
    corrections: Sequence[Corrections],
    simulation: Simulation | None,
    corrected: Sequence[Corrected] = (),
    trackers: Trackers | None = None,
) -> ResultSet:
    """Samples and reconstructions that exist already are used."""
    brief = brief_of(plan)
    runs = [run.of_state(state) for state in range(len(corrections))]
    corrected = corrected or list(map(corrected_run, runs, corrections))
    trackers = trackers or track_states(runs, corrected, brief.strategy)
    results = {}
    for state, name in enumerate(plan.antenna.state_names):
        try:
            results[name] = analyse_run(
                runs[state],
                replace(brief, name=f"{brief.name}: {name}", request=brief.request.of_state(name)),
                corrections[state],
                simulation and simulation.of_state(state),
                corrected[state],
                trackers.of(state) if trackers else None,
            )
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
    return result_set_of(plan, results, brief.request)


def finish_states(
    folder: Path,
    run: Run,
    plan: Plan,
    simulation: Simulation | None,
    trackers: Trackers | None,
    warnings: tuple[str, ...],
) -> ResultSet:
    corrections = [processing.load() for processing in Processing.of_states(plan)]
    found = analyse_states(run, plan, corrections, simulation, trackers=trackers)
    results = {
        name: replace(own, warnings=warnings + own.warnings) for name, own in found.results.items()
    }
    found = replace(found, results=results).in_folder(folder)
    if not is_complete(folder):
        write_result_set(found, folder)
    return found


def transform_states(
    source: Path,
    run: Run,
    plan: Plan,
    out: Path | None,
    frequency: float | None,
    changes: Changes,
    method: str | None,
) -> ResultSet:
    """`chamber transform` of such a run's folder."""
    if changes.far_field or changes.ground:
        raise InputError("--far-field and --ground-plane are for the folder of one port or beam")
    corrections, corrected = [], []
    for state in range(len(plan.antenna.state_names)):
        scan = run_scan(source, run.of_state(state), plan, changes).at(frequency)
        assert scan.corrections
        corrections.append(scan.corrections)
        model = scan.model(changes.radius, changes.min_sphere, method)
        corrected.append(Corrected(scan.field, model, scan.drift))
    check_common_scale(corrections)
    folder = claim_folder(out) if out else None
    simulation = simulation_of(plan) if run.dry_run else None
    unit = {"serial_number": plan.antenna.serial_number}
    stated = (changes.plan or plan).antenna.model_copy(update=unit)
    found = analyse_states(
        run, plan.model_copy(update={"antenna": stated}), corrections, simulation, corrected
    )
    found = found.in_folder(folder)
    if folder:
        write_result_set(found, folder)
    return found


def combine(
    source: Path, weights: Sequence[complex] | Mapping[str, complex], out: Path | None
) -> Result:
    """`chamber combine`: the pattern of a run's ports, driven with these weights."""
    run, plan = open_run(source)
    if not plan.antenna.state_names:
        raise InputError(f"{source} is not a run of several ports")
    drives_of(plan.antenna.state_names, weights)
    folder = claim_folder(out) if out else None
    ports = transform_states(source, run, plan, None, None, Changes(), None)
    result = replace(ports.combine(weights), folder=folder)
    if folder:
        write_result(result, folder)
    return result
