"""From a stored scan of power alone, a run's or a file's, to its result."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from chamber.analysis.power.figures import PowerPattern
from chamber.analysis.power.result import PowerResult
from chamber.analysis.result import Brief
from chamber.analysis.review import run_warnings
from chamber.arrays import Real
from chamber.corrections.path_loss import PathLoss
from chamber.corrections.power import eirp_along_lines, eirp_of_points
from chamber.errors import InputError
from chamber.fields.eirp import Eirp, dbm
from chamber.fields.levels import decibels
from chamber.formats.power_csv import PowerContents
from chamber.plan.models import Plan
from chamber.plan.power import parse_path_loss
from chamber.plan.resolving import NO_CALIBRATION
from chamber.report.folder import is_complete
from chamber.report.power_folder import write_power_result
from chamber.simulation.simulation import Simulation
from chamber.simulation.transmitter import Transmitter
from chamber.storage.folders import claim_folder
from chamber.storage.records import Run
from chamber.workflows.setup import brief_of, simulation_of
from chamber.workflows.setup.power import loss_db_of, path_loss_of
from chamber.workflows.stored_scan import Changes

_OTHER_TRP_DB = 0.2


def finish_power(
    folder: Path, run: Run, plan: Plan, simulation: Simulation | None, warnings: tuple[str, ...]
) -> PowerResult:
    """Results that are complete are not written again."""
    result = _of_run(run, plan, loss_db_of(plan), simulation)
    result = replace(result, folder=folder, notes=warnings + result.notes)
    if not is_complete(folder):
        write_power_result(result, folder)
    return result


def transform_power_run(
    run: Run, plan: Plan, out: Path | None, frequency: float | None, changes: Changes
) -> PowerResult:
    """`chamber transform` of a run's folder, with another path loss if one is given."""
    _check_options(changes)
    other, probes = _other_loss(changes), len(plan.chamber.scanner.probe_angles)
    loss_db = other.at(plan.frequencies, probes) if other else loss_db_of(plan)
    result = _of_run(run, plan, loss_db, simulation_of(plan) if run.dry_run else None)
    if frequency:
        result = result.at_frequency(frequency)
    return _written(_with_sizes(result, changes), out)


def transform_power_file(
    name: str, contents: PowerContents, out: Path | None, changes: Changes
) -> PowerResult:
    _check_options(changes)
    eirp, notes, loss_db = contents.eirp, list(contents.notes), None
    if contents.is_eirp and changes.calibration not in (None, NO_CALIBRATION):
        raise InputError(f"{name} holds EIRP, so it has its path loss; leave out --calibration")
    if not contents.is_eirp and (loss := _other_loss(changes)):
        loss_db = loss.at(eirp.frequencies)
        eirp = _with_loss(eirp, loss_db[0])
    elif not contents.is_eirp:
        notes.append(
            "The file does not say that its powers are EIRP, and they are taken as such. If they "
            "are the receiver's readings, give the path loss with --calibration."
        )
    pattern, stated = PowerPattern.of(eirp), contents.stated_trp_dbm
    found = pattern.figures[0]["trp_dbm"]
    if stated is not None and found is not None and abs(stated - found) > _OTHER_TRP_DB:
        notes.append(f"The file states a TRP of {stated:g} dBm, but its readings give {found:.2f}.")
    result = PowerResult(
        Brief(name, "", "uniform", None, 0, changes.request.request),
        eirp,
        pattern,
        notes=tuple(notes),
        path_loss_db=loss_db,
        other_trp_dbm={} if stated is None else {"stated_trp_dbm": np.array([stated])},
    )
    return _written(_with_sizes(result, changes), out)


def eirp_of_run(run: Run, plan: Plan, loss_db: Real) -> Eirp:
    if not run.points:
        raise InputError("the run holds no points: it ended before the first")
    if not run.polls:
        return eirp_of_points(run.points, plan.frequencies, loss_db)
    assert plan.sampling.step
    return eirp_along_lines(run.sweeps, plan.frequencies, loss_db, plan.sampling.step)


def _of_run(run: Run, plan: Plan, loss_db: Real, simulation: Simulation | None) -> PowerResult:
    """A calibration shifts the path loss until the reference has its known TRP."""
    assert plan.power
    tolerance_db, reference = plan.power.tolerance_db, plan.power.reference_trp
    eirp = eirp_of_run(run, plan, loss_db)
    pattern = _pattern(eirp, run, plan)
    if reference is not None:
        if not pattern.is_whole:
            raise InputError("the scan does not cover the sphere, so it gives no path loss")
        loss_db = loss_db + (reference - dbm(pattern.rule.integrate(pattern.eirp.total)))[:, None]
        eirp = eirp_of_run(run, plan, loss_db)
        pattern = _pattern(eirp, run, plan)
    truth = simulation.true_trp_dbm() if isinstance(simulation, Transmitter) else None
    return PowerResult(
        brief_of(plan),
        eirp,
        pattern,
        plan.chamber.radius,
        plan.antenna.min_sphere_radius,
        (*run_warnings(run), *_overload(run, plan.power.reference_level)),
        run,
        tolerance_db,
        loss_db,
        {} if truth is None else {"true_trp_dbm": truth},
        is_calibration=reference is not None,
    )


def _pattern(eirp: Eirp, run: Run, plan: Plan) -> PowerPattern:
    if not (plan.power and plan.power.tolerance_db):
        return PowerPattern.of(eirp)
    stops = np.array([point.stop for point in run.points])
    return PowerPattern.of_adaptive(eirp, stops, plan.chamber.theta_max)


def _overload(run: Run, reference_level: float) -> Iterator[str]:
    strongest = decibels(float(max(np.abs(sweep.values).max() for sweep in run.sweeps)))
    if strongest > reference_level:
        yield (
            f"The receiver read up to {strongest:.1f} dBm, above power.reference_level, "
            f"{reference_level:g} dBm. It may have been overloaded, and then reads too low."
        )


def _check_options(changes: Changes) -> None:
    if changes.probe or changes.phase_sign or changes.ground:
        raise InputError(
            "this scan holds power alone; --probe, --phase-sign and --ground-plane need phase"
        )


def _other_loss(changes: Changes) -> PathLoss | None:
    """That of --calibration, a level or a table; else that of --plan."""
    if changes.calibration == NO_CALIBRATION:
        return PathLoss.flat(0, 0)
    if changes.calibration:
        return path_loss_of(parse_path_loss(changes.calibration))
    section = changes.plan.chamber.path_loss if changes.plan else None
    return path_loss_of(section) if section else None


def _with_loss(eirp: Eirp, loss_db: Real) -> Eirp:
    """`loss_db` is (F, 2)."""
    if not eirp.has_polarisations and np.ptp(loss_db, axis=-1).any():
        raise InputError(
            "the two polarisations differ in path loss, and the file has only their sum"
        )
    factors = 10 ** (loss_db[:, None, : eirp.power.shape[-1]] / 10)
    return replace(eirp, power=eirp.power * factors)


def _with_sizes(result: PowerResult, changes: Changes) -> PowerResult:
    if plan := changes.plan:
        radius = result.radius or plan.chamber.radius
        result = replace(result, radius=radius, min_sphere=plan.antenna.min_sphere_radius)
    return replace(
        result,
        radius=changes.radius or result.radius,
        min_sphere=changes.min_sphere or result.min_sphere,
    )


def _written(result: PowerResult, out: Path | None) -> PowerResult:
    if out is None:
        return result
    result = replace(result, folder=(folder := claim_folder(out)))
    write_power_result(result, folder)
    return result
