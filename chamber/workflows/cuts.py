"""From a stored run of one cut to its result, or to a calibration by substitution."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from chamber.analysis.calibration import with_factors
from chamber.analysis.cuts.result import CutResult, CutSet
from chamber.analysis.cuts.samples import CutSamples
from chamber.analysis.patterns import check_spheres
from chamber.arrays import Real
from chamber.corrections.chain import Corrections
from chamber.corrections.channels import Calibration
from chamber.errors import InputError
from chamber.fields.field import SAME_FREQUENCY
from chamber.fields.levels import decibels
from chamber.plan.models import Plan
from chamber.report.cut_folder import write_cut
from chamber.report.folder import is_complete
from chamber.simulation.cut_truth import true_cut_errors
from chamber.simulation.simulation import Simulation
from chamber.storage.folders import claim_folder
from chamber.storage.records import Run
from chamber.waves.modes import Modes
from chamber.workflows.setup import brief_of, simulation_of
from chamber.workflows.setup.cuts import cut_of
from chamber.workflows.setup.processing import Processing
from chamber.workflows.stored_scan import Changes, run_corrections

_NO_SIGNAL_DB = -15.0
"""A reference whose readings depart from its pattern by more gives no calibration."""


def cut_of_run(
    run: Run, plan: Plan, corrections: Corrections, frequency: float | None = None
) -> CutResult:
    """Of the run's shown state, at one frequency or at all. Corrections act before that choice."""
    cut = cut_of(plan)
    assert cut
    samples = CutSamples.of_run(run, corrections, cut, plan.chamber.positioner.tolerance)
    if frequency is not None:
        index = _index_of(frequency, plan.frequencies)
        samples, feed = samples.only(index), corrections.feed
        corrections = replace(corrections, feed=feed and feed.at_index(index))
    return CutResult.of(brief_of(plan), run, samples, corrections)


def finish_cut(
    folder: Path, run: Run, plan: Plan, simulation: Simulation | None, warnings: tuple[str, ...]
) -> CutResult | CutSet:
    each = [(run.of_state(i), own.load()) for i, own in enumerate(Processing.of_states(plan))]
    found = _in_folder(_analyse(each, plan, simulation, warnings), folder)
    if not is_complete(folder):
        write_cut(found, folder)
    return found


def transform_cut(
    source: Path,
    run: Run,
    plan: Plan,
    out: Path | None,
    frequency: float | None,
    changes: Changes,
    method: str | None,
) -> CutResult | CutSet:
    """`chamber transform` of such a run's folder."""
    if changes.far_field or changes.ground or changes.probe or method:
        raise InputError(
            f"{source} holds one cut; --far-field, --ground-plane, --probe and --method need the "
            "sphere"
        )
    each = []
    for state in range(len(plan.antenna.state_names) or 1):
        own, corrections = run_corrections(source, run.of_state(state), plan, changes)
        each.append((own, _with_radii(corrections, changes)))
    simulation = simulation_of(plan) if run.dry_run else None
    found = _analyse(each, plan, simulation, (), frequency)
    if out:
        write_cut(found := _in_folder(found, claim_folder(out)), out)
    return found


def calibrate_cut(
    run: Run, plan: Plan, corrections: Corrections, modes: Sequence[Modes], peaks: Real | None
) -> tuple[Calibration, list[str]]:
    """One factor per frequency, which gives the reference's cut the peak that its gain says.

    If its pattern is known as `modes`, its own peak need not lie on the cut.
    """
    assert peaks is not None
    result = cut_of_run(run, plan, corrections)
    misfit = np.array([pattern.misfit or 0.0 for pattern in result.patterns])
    if (level_db := decibels(float(misfit.max()))) > _NO_SIGNAL_DB:
        raise InputError(
            f"the reference's readings scatter by {level_db:.0f} dB about its cut; check the "
            "cables, and that its beam and its polarisation face the probe"
        )
    if modes:
        directions, ports = result.field.directions, list(result.samples.ports)
        fields = (one.near_field(directions, plan.chamber.radius)[:, ports] for one in modes)
        peaks = plan.chamber.radius * np.array([np.abs(field).max() for field in fields])
    factors = np.array([pattern.figures.peak_field for pattern in result.patterns]) / peaks
    return with_factors(run, corrections, factors, misfit, misfit), list(result.warnings)


def _analyse(
    each: Sequence[tuple[Run, Corrections]],
    plan: Plan,
    simulation: Simulation | None,
    warnings: tuple[str, ...],
    frequency: float | None = None,
) -> CutResult | CutSet:
    names, results = plan.antenna.state_names, []
    for state, (run, corrections) in enumerate(each):
        try:
            result = cut_of_run(run, plan, corrections, frequency)
        except InputError as error:
            raise InputError(f"{names[state]}: {error}" if names else str(error)) from error
        errors = true_cut_errors(result, simulation.of_state(state).antenna) if simulation else ()
        brief = result.brief
        if names:
            request = brief.request.of_state(names[state])
            brief = replace(brief, name=f"{plan.name}: {names[state]}", request=request)
        results.append(replace(result, brief=brief, notes=warnings, true_errors=errors))
    if not names:
        return results[0]
    by_name = dict(zip(names, results, strict=True))
    return CutSet(plan.name, plan.antenna.state_kind, by_name, request=brief_of(plan).request)


def _in_folder(found: CutResult | CutSet, folder: Path) -> CutResult | CutSet:
    return found.in_folder(folder) if isinstance(found, CutSet) else replace(found, folder=folder)


def _with_radii(corrections: Corrections, changes: Changes) -> Corrections:
    own, frequencies = corrections.model.spheres, corrections.frequencies
    spheres = replace(
        own,
        measurement=changes.radius or own.measurement,
        minimum=changes.min_sphere or own.minimum,
    )
    check_spheres(spheres, frequencies[-1], len(frequencies))
    return replace(corrections, model=replace(corrections.model, spheres=spheres))


def _index_of(frequency: float, frequencies: Sequence[float]) -> int:
    index = int(np.abs(np.array(frequencies) - frequency).argmin())
    if abs(frequencies[index] - frequency) > SAME_FREQUENCY * frequency:
        raise InputError(
            f"there are no data at {frequency / 1e9:.9g} GHz; "
            f"the nearest frequency is {frequencies[index] / 1e9:.9g} GHz"
        )
    return index
