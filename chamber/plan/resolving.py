"""The plan as it is carried out and stored. No other module derives one plan from another."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from chamber.errors import InputError
from chamber.limits import MAX_ADAPTIVE_POINTS, MAX_DENSE_ENTRIES
from chamber.plan.models import Plan, ReconstructionSection
from chamber.plan.power import parse_path_loss
from chamber.plan.sampling import SamplingSection
from chamber.plan.spec import RequestSection
from chamber.plan.states import PortSection
from chamber.sampling.trp import MOST_POINTS, first_points

NO_CALIBRATION = "none"

GRID_STEPS = np.radians([15, 7.5, 5, 3, 2.5, 1.5, 1, 0.5, 0.3])
"""The grids to fall back on, in turn. Each holds the paper's 15 degree grid."""

_FIRST_TO_DECIDE = 12
"""The fewest points in the first batch of a run that is to settle a spec."""

_DEFAULT_STEP = np.radians(5)
_CUT_OVERSAMPLING = 1.5
"""The readings to spare steady the ends of an arc, and show the noise."""


def for_run(plan: Plan, calibration: str | None = None) -> Plan:
    """Without its reference, which marks a calibration. `calibration` replaces the chamber's."""
    if calibration:
        refuse_replacing_calibrations(plan.antenna.ports)
    chamber: dict[str, Any] = {} if plan.antenna.beams else {"beamformer": None}
    if plan.power:
        plan = plan.model_copy(
            update={"power": plan.power.model_copy(update={"reference_trp": None})}
        )
    if calibration and plan.power:
        chamber["path_loss"] = parse_path_loss(
            "0" if calibration == NO_CALIBRATION else calibration
        )
    elif calibration:
        chamber["calibration"] = None if calibration == NO_CALIBRATION else Path(calibration)
    return plan.model_copy(
        update={"reference": None, "chamber": plan.chamber.model_copy(update=chamber)}
    )


def with_request(plan: Plan, stated: RequestSection) -> Plan:
    """With what a command states in place of its own."""
    serial_number = stated.serial_number or plan.antenna.serial_number
    changes = {
        "antenna": plan.antenna.model_copy(update={"serial_number": serial_number}),
        "operator": stated.operator or plan.operator,
        "spec": stated.spec or plan.spec,
    }
    return plan.model_copy(update=changes)


def refuse_replacing_calibrations(ports: Sequence[PortSection]) -> None:
    for port in (port for port in ports if port.calibration):
        raise InputError(
            f"port {port.name} has its own calibration, so --calibration cannot replace it; "
            "change it in a plan"
        )


def without_states(plan: Plan, port: str | None = None) -> Plan:
    """For an antenna with one port. It is connected as the `port` of that name is, or the first."""
    ports = [one for one in plan.antenna.ports if port in (None, one.name)]
    if port and not ports:
        raise plan.error("antenna.ports", f"there is no port {port!r}")
    wired = tuple(
        PortSection(
            **{key: getattr(one, key) for key in ("name", "path", "parameter", "phi_parameter")}
        )
        for one in ports[:1]
    )
    return plan.model_copy(
        update={
            "antenna": plan.antenna.model_copy(update={"ports": wired, "beams": ()}),
            "chamber": plan.chamber.model_copy(update={"beamformer": None}),
            "simulation": plan.simulation.model_copy(update={"antennas": ()}),
        }
    )


def without_spec(plan: Plan) -> Plan:
    sampling = plan.sampling.model_copy(update={"stop_when": None})
    return plan.model_copy(update={"spec": (), "sampling": sampling})


def for_calibration(plan: Plan, port: str | None = None) -> Plan:
    """Without what describes the plan's own antenna, since the reference is mounted instead.

    A reference of unknown pattern is scanned as any antenna is. So is any with one polarisation.
    """
    plan = without_spec(plan)
    if plan.power:
        if plan.power.reference_trp is None:
            raise plan.error("power", "a calibration needs reference_trp, of a known transmitter")
        return for_run(plan).model_copy(update={"power": plan.power})
    if plan.reference is None:
        raise plan.error("reference", "a calibration needs this section, with the known antenna")
    has_pattern, plan = plan.reference.has_pattern, without_states(plan, port)
    own = dict.fromkeys(
        ("support", "frame", "input_power", "s11_db", "touchstone", "serial_number")
    )
    changes: dict[str, Any] = {
        "antenna": plan.antenna.model_copy(update=own),
        "corrections": plan.corrections.model_copy(update={"mode_filter": None}),
        "diagnosis": None,
        "sampling": plan.sampling.model_copy(update={"motion": "stepped", "max_time": None}),
    }
    if has_pattern and not plan.chamber.scanner.has_one_polarisation:
        uncalibrated = {"calibration": None, "watch_channels": False}
        changes |= {
            "chamber": plan.chamber.model_copy(update=uncalibrated),
            "sampling": SamplingSection(strategy="uniform"),
            "reconstruction": ReconstructionSection(),
        }
    return plan.model_copy(update=changes)


def as_stepped(plan: Plan) -> Plan:
    return plan.model_copy(
        update={"sampling": plan.sampling.model_copy(update={"motion": "stepped"})}
    )


def with_defaults(plan: Plan, replay: bool) -> Plan:
    """With the sampling keys filled in, so that a later release resumes the run in the same way."""
    sampling = _power_sampling(plan, replay) if plan.power else _sampling(plan, replay)
    return plan.model_copy(update={"sampling": sampling})


def _power_sampling(plan: Plan, replay: bool) -> SamplingSection:
    """The 15 degree grid; or with a tolerance, no fewer first points than can find a beam."""
    assert plan.power
    given, any_recorded = plan.sampling, replay and not plan.is_continuous
    if plan.power.tolerance_db is None:
        step = given.step or (None if any_recorded else float(GRID_STEPS[0]))
        return given.model_copy(update={"strategy": "uniform", "step": step})
    first = max(given.initial_points or 0, first_points(plan.electrical_radius))
    step = float(_DEFAULT_STEP if plan.electrical_radius < 18 else _DEFAULT_STEP / 2)
    defaults = {
        "step": given.step or (None if any_recorded else step),
        "initial_points": first,
        "max_points": given.max_points or min(max(600, 4 * first), MOST_POINTS),
    }
    return given.model_copy(update=defaults)


def _sampling(plan: Plan, replay: bool) -> SamplingSection:
    """Defaults that grow with the antenna. At N = 18 they are the paper's: 150 and 300 points."""
    given, degree = plan.sampling, plan.degree
    needed = np.pi / degree / (_CUT_OVERSAMPLING if plan.is_cut else 1)
    fine_enough = GRID_STEPS[np.clip(needed, GRID_STEPS[-1], _DEFAULT_STEP) + 1e-9 >= GRID_STEPS][0]
    step = given.step or (None if replay and not plan.is_continuous else float(fine_enough))
    if given.strategy == "uniform" or plan.is_cut:
        region = "cut" if plan.is_cut else "target_region"
        kept = {key: getattr(given, key) for key in ("motion", "states", "max_time", region)}
        return SamplingSection(strategy="uniform").model_copy(update=kept | {"step": step})
    if given.strategy == "learned" and plan.is_continuous:
        return given.model_copy(update={"step": step, "seed": plan.seed})
    probes = len(plan.chamber.scanner.probe_angles)
    usual = degree * (degree + 2) * 5 // 6
    most = 2 * usual if given.may_end_early else usual
    if given.strategy == "learned" and given.max_stops:
        most = given.max_stops * probes
    most = min(most, most_adaptive_points(plan, 2 * np.pi**2 / (step or fine_enough) ** 2))
    most = given.max_points or max(most, 2 * (given.initial_points or 0))
    if given.strategy == "learned":
        first = max(usual // 10, min(usual // 3, 3 * probes))
        if given.stop_when:
            first = max(usual // 25, _FIRST_TO_DECIDE, probes)
        defaults: dict[str, object] = {"initial_points": max(min(first, most // 2), 1)}
    else:
        defaults = {
            "initial_points": max(min(usual, most) // 2, 1),
            "batch_size": max(min(usual, most) // 10, most // 20, 10),
            "start": "random" if plan.method == "paper" else "spread",
        }
        if given.stop_when:
            first = min(max(usual // 10, _FIRST_TO_DECIDE), max(most // 2, 1))
            defaults |= {"initial_points": first, "batch_size": max(usual // 20, 10)}
    defaults |= {"step": step, "max_points": most, "seed": plan.seed}
    return given.model_copy(update={k: v for k, v in defaults.items() if getattr(given, k) is None})


def most_adaptive_points(plan: Plan, candidates: float) -> int:
    """The limit on an adaptive run's points."""
    unknowns = 2 * plan.degree * (plan.degree + 2)
    return min(MAX_ADAPTIVE_POINTS, int(MAX_DENSE_ENTRIES / max(2 * unknowns, candidates)))
