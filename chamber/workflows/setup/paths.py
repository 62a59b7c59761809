"""A continuous plan's strategy: its speeds, its sampler of paths, and its budget of time."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import degrees, pi

import numpy as np

from chamber.corrections.chain import Corrections
from chamber.errors import SettingError, errors_at
from chamber.fields.directions import Directions
from chamber.limits import (
    MAX_ADAPTIVE_DEGREE_IN_MOTION,
    MAX_SIMULATED_SPEED_IN_MOTION,
)
from chamber.plan.models import Plan
from chamber.sampling import tuning
from chamber.sampling.legs.learned import LearnedLegs
from chamber.sampling.legs.leg import LegSampler, PathStrategy
from chamber.sampling.legs.lines import Lines, lines_of_grid
from chamber.sampling.legs.voronoi import VoronoiLegs
from chamber.scanners.path import Paths
from chamber.scanners.probe_circle import ProbeCircle
from chamber.scanners.timing import Timing
from chamber.workflows.setup.geometry import candidates_of, scanner_of, smear_of, timing_of
from chamber.workflows.setup.sampling import target_of, voronoi_of
from chamber.workflows.setup.states import passes_in_motion, reading_time
from drivers.registry import driver_class

_USUAL_TARGET_DB = -50.0
_EXCHANGES = 0.003
"""Seconds that the links add to each sweep."""

_PAUSES = {True: 0.1, False: 0.5}
"""Seconds between two moves, by whether the controller takes a speed. The others start late."""

_SHORTEST_MOVE = 1.0
"""Seconds, so that a move is polled often enough to be fitted."""


def path_strategy_of(
    plan: Plan, corrections: Corrections, recorded: Directions | None
) -> PathStrategy:
    """For a plan with its defaults. A replay reaches no farther than the `recorded` directions."""
    sampling, calibration = plan.sampling, corrections.calibration
    spheres = corrections.model.spheres
    check_possible(plan)
    scanner = scanner_of(plan, calibration.usable if calibration else None)
    if recorded is not None:
        scanner = replace(scanner, theta_max=min(scanner.theta_max, float(recorded.theta.max())))
    candidates, paths = candidates_of(plan, scanner, None), _paths(plan, scanner)
    with errors_at("chamber.probe"):
        spheres.response(plan.frequencies[-1]).check_size(candidates.directions, len(candidates))
    unknowns = plan.degree * (plan.degree + 2) / 360
    least_leg = max(
        tuning.LEAST_LEG * unknowns * min(len(plan.frequencies), 2),
        tuning.LEAST_LEG_TRAVEL / paths.timing.speed.max() / len(paths.probes),
        6 * (paths.roll or 0),
        2 * paths.cycle,
    )
    assert sampling.step
    if sampling.strategy == "uniform":
        lines = partial(Lines, paths, lines_of_grid(candidates, sampling.step))
        return PathStrategy(paths, candidates, lines, least_leg, max_time=sampling.max_time)
    spacing, budget = 0.7 * _sampling_step(plan), sampling.max_time
    decides = bool(sampling.stop_when)
    new_sampler: Callable[[], LegSampler]
    if sampling.strategy == "voronoi":
        points = voronoi_of(plan, scanner, candidates)
        new_sampler = partial(VoronoiLegs, paths, candidates, points, spheres, spacing, least_leg)
    else:
        usual = _time_for_lines(plan, paths)
        budget = min(budget or usual * (3 if sampling.may_end_early else 1.5), 10 * usual)
        first = _lines_first(plan, paths, budget)
        new_sampler = partial(
            LearnedLegs, paths, candidates, spheres, spacing, plan.seed, first, decides
        )
    target = target_of(sampling, spheres, candidates, 2 * plan.degree * (plan.degree + 2))
    fit = tuning.LEAST_LEG * unknowns**3
    return PathStrategy(
        paths, candidates, new_sampler, least_leg, True, target, budget, fit, decides
    )


def likely_time(plan: Plan, paths: Paths) -> float:
    """Seconds to a target of -50 dB, from the benchmarks' antennas."""
    share = 1.25 if paths.scanner.probes > 1 else 0.5 if plan.method == "learned" else 1.3
    return share * _time_for_lines(plan, paths)


def speed_limit(plan: Plan, cycle: float) -> float:
    """The greatest speed in rad/s at which the field is sampled closely and sharply enough."""
    if plan.power:  # a power varies twice as quickly as its field, and has no phase to blur
        return min(_sampling_step(plan), plan.sampling.step or pi) / (2 * cycle)
    size = max(plan.electrical_radius, 1.0)
    error = 10 ** ((plan.sampling.target_error_db or _USUAL_TARGET_DB) / 20)
    return min(
        _sampling_step(plan) / cycle,
        np.sqrt(24 * error) / (size * smear_of(plan)),
        error / (size * tuning.TIMING_JITTER),
    )


def speed_warnings(plan: Plan, paths: Paths) -> tuple[str, ...]:
    limit = speed_limit(plan, paths.cycle)
    if paths.timing.speed.max() <= 1.001 * limit:
        return ()
    return (
        f"The {plan.chamber.positioner.driver} driver cannot set a speed, and this sweep needs "
        f"{degrees(limit):.2g} deg/s or less. Set that on the controller, and in the chamber file.",
    )


def _paths(plan: Plan, scanner: ProbeCircle) -> Paths:
    reach = abs(scanner.probe_angles) - abs(scanner.limits[:, 1]).max() <= scanner.theta_max
    usable = reach if scanner.usable is None else reach & scanner.usable
    return paths_of(plan, scanner, tuple(np.flatnonzero(usable).tolist()))


def paths_of(plan: Plan, scanner: ProbeCircle, probes: tuple[int, ...]) -> Paths:
    """On which these probes are read in turn."""
    stepped, chamber = timing_of(plan), plan.chamber
    point, roll = reading_time(plan, stepped.sweep + _EXCHANGES, stepped.passes > 1), None
    stepped = replace(stepped, passes=passes_in_motion(stepped.passes))
    if chamber.scanner.polarisation == "roll":
        axis, settle = chamber.axes[-1], chamber.positioner.settle
        turn = Timing(np.array([axis.speed]), np.array([axis.acceleration]), settle, 0, 0)
        roll = float(turn.move(np.zeros(1), np.array([pi / 2])))
    timing = replace(stepped, settle=_PAUSES[False] + point / 2, point=point)
    if driver_class("positioner", chamber.positioner.driver).sets_speed:
        speed = np.minimum(stepped.speed, speed_limit(plan, point * len(probes)))
        shortest = max(_SHORTEST_MOVE, 4 * point)
        timing = replace(timing, speed=speed, settle=_PAUSES[True] + point / 2, shortest=shortest)
    return Paths(scanner, timing, probes, roll)


def _lines_first(plan: Plan, paths: Paths, budget: float) -> int:
    """A budget that pays for lines at the sampling limit is spent on them first.

    Mount and room fill every mode, and then even lines do better than any chosen moves.
    """
    if plan.sampling.may_end_early or paths.scanner.probes > 1:
        return 0
    swing = paths.scanner.swing
    needed = swing / _sampling_step(plan)
    counts = range(int(np.ceil(needed)), int(tuning.LEAST_SHARE_OF_LINES * needed), -1)
    return next(
        (n for n in counts if paths.time_for_lines(swing / n) <= budget / paths.timing.passes), 0
    )


def _sampling_step(plan: Plan) -> float:
    """Half a period of the quickest wave that counts. A cut has no other lines to help it."""
    return pi / (plan.electrical_radius + (12 if plan.is_cut else 4))


def _time_for_lines(plan: Plan, paths: Paths) -> float:
    return paths.timing.passes * paths.time_for_lines(_sampling_step(plan))


def check_possible(plan: Plan) -> None:
    chamber = plan.chamber
    if not hasattr(driver_class("positioner", chamber.positioner.driver), "move_and_report"):
        raise SettingError(
            "sampling.motion",
            f"the {chamber.positioner.driver} driver does not report its position in motion; "
            "use motion: stepped",
        )
    if chamber.simulated_speed > MAX_SIMULATED_SPEED_IN_MOTION:
        raise SettingError(
            "chamber.simulated_speed",
            f"a continuous scan cannot keep up with more than {MAX_SIMULATED_SPEED_IN_MOTION}; "
            "start chamber sim with this plan",
        )
    if plan.sampling.strategy != "uniform" and plan.degree > MAX_ADAPTIVE_DEGREE_IN_MOTION:
        raise SettingError(
            "sampling.strategy",
            f"mode order {plan.degree} is past the limit of {MAX_ADAPTIVE_DEGREE_IN_MOTION} for an "
            "adaptive path; use strategy: uniform, or motion: stepped",
        )
    if plan.method == "paper":
        raise SettingError(
            "reconstruction.method",
            "the paper's method needs points on a grid; use motion: stepped",
        )
