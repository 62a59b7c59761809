"""A plan's scanner, its timing, and the directions that it offers."""

from dataclasses import replace

import numpy as np

from chamber.acquisition.settings import ROLL
from chamber.arrays import Index, Mask
from chamber.corrections.motion.placing import Motion
from chamber.errors import SettingError
from chamber.fields.cone import Cone
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.limits import MAX_POINTS
from chamber.plan.models import Plan
from chamber.plan.sampling import ConeSection
from chamber.reconstruction.estimate import Spheres
from chamber.scanners.probe_circle import ProbeCircle
from chamber.scanners.scanner import Candidates
from chamber.scanners.timing import Timing
from chamber.scanners.turntable import Turntable
from chamber.workflows.setup.states import reading_time, repeats_path, settling_time
from drivers.protocols import Sweep
from drivers.registry import driver_class

_REACH_STEP = np.radians(5)


def scanner_of(plan: Plan, usable: Mask | None = None) -> ProbeCircle:
    """`usable` marks the probes that a calibration has found to work."""
    chamber = plan.chamber
    if chamber.scanner.kind == "turntable":
        (theta,), azimuth = chamber.scanner.probe_angles, chamber.axes[0]
        return Turntable.of(theta, (azimuth.minimum, azimuth.maximum), chamber.theta_max)
    azimuth, elevation, *_ = chamber.axes
    tilt = (chamber.scanner.tilt or 0.0) if chamber.scanner.kind == "arch" else np.inf
    scanner = ProbeCircle(
        np.array(chamber.scanner.probe_angles),
        (azimuth.minimum, azimuth.maximum),
        (max(elevation.minimum, -tilt), min(elevation.maximum, tilt)),
        chamber.theta_max,
    )
    if not plan.is_cut:
        _check_reach(scanner)
    return replace(scanner, usable=usable)


def dwell_of(plan: Plan) -> float:
    """Seconds that each frequency adds to a sweep. A driver may know that it takes longer."""
    if plan.power and (receiver := plan.chamber.receiver):
        return plan.power.averages * (plan.power.sweep_time + receiver.sweep_overhead)
    keys = plan.sweep
    if dwell := getattr(driver_class("vna", plan.chamber.vna.driver), "dwell", None):
        return dwell(
            Sweep(plan.frequencies, keys.if_bandwidth, keys.power, keys.averages, plan.parameters)
        )
    return keys.averages / keys.if_bandwidth


def timing_of(plan: Plan) -> Timing:
    chamber = plan.chamber
    overhead = 0.0 if plan.power else chamber.vna.sweep_overhead
    sweep = overhead + len(plan.frequencies) * dwell_of(plan)
    speed, acceleration = np.array([(axis.speed, axis.acceleration) for axis in chamber.axes]).T
    settle = chamber.positioner.settle
    backlash = tuple(axis.backlash for axis in chamber.axes if axis.name != ROLL)
    count = len(backlash)
    timing = Timing(speed[:count], acceleration[:count], settle, 0, sweep, backlash)
    repeats = repeats_path(plan, timing)
    point = reading_time(plan, sweep, repeats)
    if len(speed) > count:
        roll = Timing(speed[count:], acceleration[count:], settle, 0, 0)
        point += float(roll.move(np.zeros(1), np.array([np.pi / 2])))
    if not repeats:
        return replace(timing, point=point)
    passes = len(plan.antenna.state_names)
    return replace(timing, point=point, passes=passes, between_passes=settling_time(plan))


def smear_of(plan: Plan) -> float:
    """Seconds over which one value is measured. Some analysers average over whole sweeps."""
    return timing_of(plan).sweep if plan.sweep.averages > 1 else dwell_of(plan)


def motion_of(plan: Plan) -> Motion:
    return Motion(
        scanner=scanner_of(plan),
        backlash=np.array(timing_of(plan).backlash),
        settle=plan.chamber.positioner.settle,
        dwell=dwell_of(plan),
        smear=smear_of(plan),
        ramp=plan.chamber.axes[0].speed / plan.chamber.axes[0].acceleration,
        size=plan.electrical_radius,
        least_order=1.5 * plan.degree * plan.is_cut,  # a cut has no other lines to steady its fit
    )


def region_of(plan: Plan) -> Cone | None:
    """That of the target; None for the whole sphere."""
    region, chamber = plan.sampling.target_region, plan.chamber
    if isinstance(region, ConeSection):
        return Cone(region.cone, region.theta, region.phi)
    if region != "measured" or chamber.theta_max > np.pi - SAME_DIRECTION:
        return None
    blur = Spheres(chamber.radius, plan.antenna.min_sphere_radius).blur
    if chamber.theta_max <= blur:
        raise SettingError(
            "sampling.target_region",
            "with the probe so close, every direction depends on the cap; raise theta_max",
        )
    return Cone(chamber.theta_max - blur)


def candidates_of(plan: Plan, scanner: ProbeCircle, recorded: Directions | None) -> Candidates:
    step, uniform = plan.sampling.step, plan.sampling.strategy == "uniform"
    if plan.reference and plan.reference.has_pattern:
        return scanner.every_probe()
    if recorded is not None:
        candidates = scanner.locate(recorded)
        if not len(candidates):
            raise SettingError(
                "simulation.antenna.replay", "the scanner reaches none of its directions"
            )
        if step is None:
            return candidates
        return candidates[nearest_to(Directions.grid(step, scanner.theta_max), candidates, step)]
    assert step is not None
    if 2 * np.pi * scanner.theta_max / step**2 > MAX_POINTS:
        raise SettingError(
            "sampling.step", f"it gives more than {MAX_POINTS} points; make it larger"
        )
    if not uniform:
        return scanner.lattice(step)
    grid = Directions.grid(step, scanner.theta_max)
    candidates = replace(scanner, usable=None).locate(grid)
    if len(candidates) < len(grid):
        missed = grid.theta[candidates.directions.nearest(grid)[1] > SAME_DIRECTION][0]
        raise SettingError(
            "sampling.step",
            f"the scanner cannot reach theta = {np.degrees(missed):g} deg of this grid; choose a "
            "step that fits the probes, allow more tilt, or lower theta_max",
        )
    return candidates if scanner.usable is None else scanner.locate(grid)


def nearest_to(grid: Directions, candidates: Candidates, step: float) -> Index:
    index, distance = candidates.directions.nearest(grid)
    return np.unique(index[distance < step])


def _check_reach(scanner: ProbeCircle) -> None:
    """Refuse a scanner that leaves a hole other than the cap beyond theta_max."""
    low, high = scanner.elevation_limits
    reach = scanner.lattice(np.radians(2.5)).directions if low <= high else None
    if reach is None or not len(reach):
        raise SettingError("chamber.scanner", "no probe comes within theta_max; check the angles")
    sphere = Directions.grid(_REACH_STEP, scanner.theta_max)
    distance = reach.nearest(sphere)[1]
    spacing = np.diff(scanner.probe_angles).max(initial=0)
    if distance.max() > max(spacing, _REACH_STEP) + SAME_DIRECTION:
        theta, phi = np.degrees([sphere.theta, sphere.phi])[:, distance.argmax()]
        raise SettingError(
            "chamber.theta_max",
            f"no probe comes near theta = {theta:g} deg, phi = {phi:g} deg; lower theta_max, "
            "or check the probes and the limits of the axes",
        )
