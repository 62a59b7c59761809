"""A plan with a `power` section: its path loss, its sampler, and what to expect of it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import degrees, pi

import numpy as np

from chamber.analysis.power.checks import range_warnings, step_warnings
from chamber.analysis.power.extent import MOST_CAP
from chamber.arrays import Real
from chamber.corrections.path_loss import PathLoss
from chamber.errors import SettingError, errors_at
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.formats.path_loss_csv import read_path_loss
from chamber.plan.models import Plan
from chamber.plan.power import PathLossSection
from chamber.sampling.forecast import Forecast
from chamber.sampling.sampler import Budget
from chamber.sampling.strategy import Strategy
from chamber.sampling.trp import MOST_POINTS, TrpSampler, first_points
from chamber.sampling.uniform import UniformSampler
from chamber.simulation.simulation import Simulation
from chamber.simulation.transmitter import Transmitter
from chamber.workflows.setup.geometry import candidates_of, scanner_of, timing_of

_LIKELY_GROWTH = 2.0
"""From the first points to those that a tolerance of 0.2 dB takes, on the benchmark's antennas."""


def path_loss_of(section: PathLossSection) -> PathLoss:
    if section.table:
        return read_path_loss(section.table)
    assert section.theta is not None
    assert section.phi is not None
    return PathLoss.flat(section.theta, section.phi)


def stated_loss_db(plan: Plan) -> Real | None:
    """(K, F, 2): of each probe, at the plan's frequencies."""
    if (section := plan.chamber.path_loss) is None:
        return None
    with errors_at("chamber.path_loss"):
        return path_loss_of(section).at(plan.frequencies, len(plan.chamber.scanner.probe_angles))


def loss_db_of(plan: Plan) -> Real:
    """As `stated_loss_db`. Only a calibration may do without one."""
    assert plan.power
    if (loss_db := stated_loss_db(plan)) is not None:
        return loss_db
    if plan.power.reference_trp is None:
        raise SettingError(
            "chamber.path_loss",
            "EIRP needs the loss from the device to the receiver; give it in dB or as a table, or "
            "measure it with chamber calibrate",
        )
    return np.zeros((len(plan.chamber.scanner.probe_angles), len(plan.frequencies), 2))


def transmitter_of(plan: Plan, passive: Simulation) -> Transmitter:
    """In a calibration it radiates what the reference does, unless the simulation says."""
    assert plan.power
    trp_dbm = plan.power.reference_trp if plan.simulation.trp is None else plan.simulation.trp
    return Transmitter.like(passive, stated_loss_db(plan), trp_dbm)


def power_strategy_of(plan: Plan, recorded: Directions | None) -> Strategy:
    """Of a stepped scan, for a plan with its defaults."""
    assert plan.power
    sampling, scanner, timing = plan.sampling, scanner_of(plan), timing_of(plan)
    candidates = candidates_of(plan, scanner, recorded)
    if (tolerance_db := plan.power.tolerance_db) is None:
        whole = partial(UniformSampler, candidates)
        return Strategy(scanner, timing, candidates, whole, max_time=sampling.max_time)
    first, most = sampling.initial_points, sampling.max_points
    assert first
    assert most
    if first > MOST_POINTS // 2:
        raise SettingError(
            "power.tolerance_db",
            f"this run would start with {first} points, past the limit of {MOST_POINTS // 2}; "
            "remove this key, and use a uniform grid",
        )
    if not first <= most <= MOST_POINTS:
        raise SettingError(
            "sampling.max_points", f"for a device of this size it must be {first} to {MOST_POINTS}"
        )
    if len(candidates) < 2 * first_points(plan.electrical_radius):
        raise SettingError("sampling.step", "it leaves too few directions to choose from; lower it")
    budget = Budget(most, sampling.max_stops or most)
    sampler = partial(TrpSampler, candidates, loss_db_of(plan), first, tolerance_db, budget)
    return Strategy(scanner, timing, candidates, sampler, adapts=True, max_time=sampling.max_time)


def power_forecast(plan: Plan, strategy: Strategy) -> Forecast:
    assert plan.power
    first, forecast = plan.sampling.initial_points or 0, Forecast.of(strategy, None, 0)
    if not plan.power.tolerance_db or forecast.elapsed is None:
        return forecast
    if forecast.points < 0.9 * first:
        key = "sampling.max_time" if plan.sampling.max_time else "sampling.max_stops"
        raise SettingError(key, f"it ends the run before the first {first} points; raise it")
    points = first * max(_LIKELY_GROWTH * (0.2 / plan.power.tolerance_db) ** 0.4, 1)
    likely = forecast.elapsed[min(int(points), forecast.points) - 1]
    return replace(forecast, may_end_early=True, likely_time_s=float(likely))


def check_power(plan: Plan) -> None:
    """Refuse the keys that do not suit, and what could be measured but would give nothing."""
    assert plan.power
    for key, problem in _conflicts(plan):
        raise SettingError(key, problem)
    loss_db_of(plan)
    needs_trp = plan.power.tolerance_db or plan.power.reference_trp is not None
    if needs_trp and _leaves_a_large_cap(plan):
        raise SettingError(
            "chamber.theta_max",
            f"TRP needs at least {degrees(pi - MOST_CAP):g} deg, and this run is to find TRP",
        )


def power_warnings(plan: Plan) -> Iterator[str]:
    """What the finished run will say of its range and its grid."""
    min_sphere, step = plan.antenna.min_sphere_radius, plan.sampling.step
    yield from range_warnings(plan.frequencies, plan.chamber.radius, min_sphere)
    if plan.sampling.strategy == "uniform" and step:
        yield from step_warnings(step, plan.frequencies[-1], min_sphere)
    if plan.sampling.strategy != "uniform" and plan.chamber.scanner.kind == "arch":
        yield "On an arch, the 15 deg grid is usually as quick as a run with power.tolerance_db."
    if _leaves_a_large_cap(plan):
        yield (
            f"The scan ends before theta = {degrees(pi - MOST_CAP):g} deg, so it will give no TRP, "
            "but only the powers within what it measures."
        )


def _conflicts(plan: Plan) -> Iterator[tuple[str, str]]:
    assert plan.power
    antenna, sampling, adapts = plan.antenna, plan.sampling, plan.power.tolerance_db is not None
    with_phase = {
        "antenna.frame": antenna.frame,
        "sampling.stop_when": sampling.stop_when,
        "sampling.strategy": sampling.strategy == "learned",
        "sampling.target_error_db": sampling.target_error_db,
        "sampling.target_region": sampling.target_region,
        "reconstruction.method": plan.reconstruction.method,
        "diagnosis": plan.diagnosis,
        **{f"corrections.{key}": section for key, section in plan.corrections},
    }
    for key in (key for key, value in with_phase.items() if value):
        yield key, "it needs phase, and this plan measures power alone; remove it"
    if plan.is_cut:
        key = "sampling.cut" if sampling.cut else "chamber.scanner.kind"
        yield key, "a scan of power alone needs the sphere, and this plan is one cut"
    if adapts and plan.is_continuous:
        yield "sampling.motion", "power.tolerance_db needs motion: stepped; remove one of them"
    if "strategy" in sampling.model_fields_set and adapts == (sampling.strategy == "uniform"):
        yield "sampling.strategy", "with power.tolerance_db it is adaptive, else uniform; remove it"


def _leaves_a_large_cap(plan: Plan) -> bool:
    reach, step = plan.chamber.theta_max + SAME_DIRECTION, plan.sampling.step
    return (reach // step * step if step else reach) < pi - MOST_CAP - SAME_DIRECTION
