"""What a plan asks of the scanner, worked out and checked before anything moves."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from chamber.acquisition.cabling import switch_paths
from chamber.acquisition.corrections import Corrections
from chamber.acquisition.known import blaming
from chamber.acquisition.scanner import Scanner
from chamber.arrays import Index
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.limits import MAX_ADAPTIVE_POINTS, MAX_DENSE_ENTRIES, MAX_POINTS
from chamber.plan.models import Plan, SamplingSection
from chamber.reconstruction.published import grid_size
from chamber.sampling.learned import LearnedSampler
from chamber.sampling.sampler import Budget, Candidates, Sampler
from chamber.sampling.stopping import Target
from chamber.sampling.timing import Timing
from chamber.sampling.uniform import UniformSampler
from chamber.sampling.voronoi import VoronoiSampler

_STEPS = np.radians([15, 7.5, 5, 3, 2.5, 1.5, 1, 0.5])
"""The grids to fall back on, in turn. Each holds the paper's 15 degree grid."""

_DEFAULT_STEP = np.radians(5)


@dataclass(frozen=True, eq=False)
class Setup:
    """A plan that the scanner can carry out.

    Attributes:
        plan: with the sampling keys that were left out filled in.
        recorded: the only directions on offer, if a recorded scan is replayed.
        warnings: what the user should know before starting.
    """

    plan: Plan
    scanner: Scanner
    timing: Timing
    candidates: Candidates
    corrections: Corrections
    recorded: Directions | None
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, plan: Plan, recorded: Directions | None = None) -> Setup:
        scanner, warnings = scanner_of(plan), tuple(_warnings(plan))
        _check_reach(plan, scanner)
        switch_paths(plan)
        plan = plan.model_copy(update={"sampling": _with_defaults(plan, recorded is not None)})
        corrections = Corrections.of(plan)
        if corrections.calibration:
            scanner = replace(scanner, usable=corrections.calibration.usable)
        candidates = _candidates(plan, scanner, recorded)
        _check_size(plan, candidates, corrections)
        return cls(plan, scanner, timing_of(plan), candidates, corrections, recorded, warnings)

    def sampler(self) -> Sampler:
        """A new sampler, which has chosen nothing yet."""
        plan, sampling = self.plan, self.plan.sampling
        if sampling.strategy == "uniform":
            return UniformSampler(self.candidates)
        assert sampling.initial_points
        assert sampling.max_points
        budget = Budget(sampling.max_points, sampling.max_stops or MAX_POINTS)
        if sampling.strategy == "learned":
            return LearnedSampler(
                self.candidates,
                initial_points=sampling.initial_points,
                batch_size=sampling.batch_size,
                budget=budget,
                timing=self.timing,
                home=self.scanner.home,
                spheres=self.corrections.spheres,
                electrical_radius=plan.electrical_radius,
                target_db=sampling.target_error_db,
                seed=plan.seed,
            )
        assert sampling.batch_size
        return VoronoiSampler(
            self.candidates,
            pool=self._initial_pool(sampling.initial_points),
            initial_points=sampling.initial_points,
            start=sampling.start or "spread",
            batch_size=sampling.batch_size,
            budget=budget,
            electrical_radius=plan.electrical_radius,
            seed=plan.seed,
        )

    @property
    def target(self) -> Target | None:
        sampling = self.plan.sampling
        if sampling.target_error_db is None or sampling.max_points is None:
            return None
        reachable = self.candidates.directions
        return Target(
            sampling.target_error_db, self.corrections.spheres, reachable, sampling.max_points
        )

    @property
    def noise_sweeps(self) -> int:
        """How often the first reading is repeated to find the receiver's noise.

        Only a run that reconstructs as it goes needs that. Slow sweeps get ten seconds.
        """
        if self.plan.sampling.strategy != "learned" and self.target is None:
            return 0
        return int(np.clip(10 / self.timing.sweep, 12, 48))

    def _initial_pool(self, size: int) -> Index:
        """The candidates nearest the 15 degree grid, or a finer one if that is too small."""
        for step in _STEPS:
            pool = _nearest_to(self.scanner.lattice(step).directions, self.candidates, step)
            if len(pool) >= min(size, len(self.candidates)):
                return pool
        return np.arange(len(self.candidates))


def scanner_of(plan: Plan) -> Scanner:
    chamber = plan.chamber
    azimuth, elevation, *_ = chamber.axes
    tilt = (chamber.scanner.tilt or 0.0) if chamber.scanner.kind == "arch" else np.inf
    return Scanner(
        np.array(chamber.scanner.probe_angles),
        (azimuth.minimum, azimuth.maximum),
        (max(elevation.minimum, -tilt), min(elevation.maximum, tilt)),
        chamber.theta_max,
    )


def timing_of(plan: Plan) -> Timing:
    chamber, settings = plan.chamber, plan.sweep
    sweep = (
        chamber.vna.sweep_overhead
        + len(plan.frequencies) * settings.averages / settings.if_bandwidth
    )
    speed, acceleration = np.array([(axis.speed, axis.acceleration) for axis in chamber.axes]).T
    settle = chamber.positioner.settle
    point = (sweep + chamber.switch.settle * chamber.has_switch) * 2 / len(plan.parameters)
    if len(speed) > 2:
        roll = Timing(speed[2:], acceleration[2:], settle, 0, 0)
        point += float(roll.move(np.zeros(1), np.array([np.pi / 2])))
    backlash = tuple(axis.backlash for axis in chamber.axes[:2])
    return Timing(speed[:2], acceleration[:2], settle, point, sweep, backlash)


def _with_defaults(plan: Plan, replay: bool) -> SamplingSection:
    """Defaults that grow with the antenna. At N = 18 they are the paper's: 150 and 300 points."""
    given, degree = plan.sampling, plan.degree
    fine_enough = _STEPS[min(np.pi / degree, _DEFAULT_STEP) + 1e-9 >= _STEPS][0]
    step = given.step or (None if replay else float(fine_enough))
    if given.strategy == "uniform":
        return SamplingSection(strategy="uniform").model_copy(update={"step": step})
    probes = len(plan.chamber.scanner.probe_angles)
    usual = degree * (degree + 2) * 5 // 6
    most = usual if given.target_error_db is None else 2 * usual
    if given.strategy == "learned" and given.max_stops:
        most = given.max_stops * probes
    most = min(most, _most_points(plan, 2 * np.pi**2 / (step or fine_enough) ** 2))
    most = given.max_points or max(most, 2 * (given.initial_points or 0))
    if given.strategy == "learned":
        first = max(usual // 10, min(usual // 3, 3 * probes))
        defaults: dict[str, object] = {"initial_points": max(min(first, most // 2), 1)}
    else:
        defaults = {
            "initial_points": max(min(usual, most) // 2, 1),
            "batch_size": max(min(usual, most) // 10, most // 20, 10),
            "start": "random" if plan.method == "paper" else "spread",
        }
    defaults |= {"step": step, "max_points": most, "seed": plan.seed}
    return given.model_copy(update={k: v for k, v in defaults.items() if getattr(given, k) is None})


def _most_points(plan: Plan, candidates: float) -> int:
    """The limit on an adaptive run's points."""
    unknowns = 2 * plan.degree * (plan.degree + 2)
    return min(MAX_ADAPTIVE_POINTS, int(MAX_DENSE_ENTRIES / max(2 * unknowns, candidates)))


def _candidates(plan: Plan, scanner: Scanner, recorded: Directions | None) -> Candidates:
    step, uniform = plan.sampling.step, plan.sampling.strategy == "uniform"
    if plan.reference and plan.reference.has_pattern:
        return scanner.every_probe()
    if recorded is not None:
        candidates = scanner.locate(recorded)
        if not len(candidates):
            raise plan.error(
                "simulation.antenna.replay", "the scanner reaches none of its directions"
            )
        if step is None:
            return candidates
        return candidates[_nearest_to(Directions.grid(step, scanner.theta_max), candidates, step)]
    assert step is not None
    if 2 * np.pi * scanner.theta_max / step**2 > MAX_POINTS:
        raise plan.error("sampling.step", f"it gives more than {MAX_POINTS} points; make it larger")
    if not uniform:
        return scanner.lattice(step)
    grid = Directions.grid(step, scanner.theta_max)
    candidates = replace(scanner, usable=None).locate(grid)
    if len(candidates) < len(grid):
        missed = grid.theta[candidates.directions.nearest(grid)[1] > SAME_DIRECTION][0]
        raise plan.error(
            "sampling.step",
            f"the scanner cannot reach theta = {np.degrees(missed):g} deg of this grid; choose a "
            "step that fits the probes, allow more tilt, or lower theta_max",
        )
    return scanner.locate(grid)


def _nearest_to(grid: Directions, candidates: Candidates, step: float) -> Index:
    index, distance = candidates.directions.nearest(grid)
    return np.unique(index[distance < step])


def _check_reach(plan: Plan, scanner: Scanner) -> None:
    """Refuse a scanner that leaves a hole other than the cap beyond theta_max."""
    low, high = scanner.elevation_limits
    reach = scanner.lattice(np.radians(2.5)).directions if low <= high else None
    if reach is None or not len(reach):
        raise plan.error("chamber.scanner", "no probe comes within theta_max; check the angles")
    sphere = Directions.grid(_DEFAULT_STEP, scanner.theta_max)
    distance = reach.nearest(sphere)[1]
    spacing = np.diff(scanner.probe_angles).max(initial=0)
    if distance.max() > max(spacing, _DEFAULT_STEP) + SAME_DIRECTION:
        theta, phi = np.degrees([sphere.theta, sphere.phi])[:, distance.argmax()]
        raise plan.error(
            "chamber.theta_max",
            f"no probe comes near theta = {theta:g} deg, phi = {phi:g} deg; lower theta_max, "
            "or check the probes and the limits of the axes",
        )


def _check_size(plan: Plan, candidates: Candidates, corrections: Corrections) -> None:
    """Refuse now what could be measured, but not reconstructed."""
    if plan.reference and plan.reference.has_pattern:
        return
    with blaming(plan, "chamber.probe"):
        corrections.spheres.response(plan.frequencies[-1]).check_size(
            candidates.directions, plan.sampling.max_points
        )
    if plan.sampling.strategy != "uniform":
        most = _most_points(plan, len(candidates))
        if (points := min(plan.sampling.max_points or 0, len(candidates))) > most:
            raise plan.error(
                "sampling.max_points",
                f"{points} adaptive points at mode order {plan.degree} are past the limit of "
                f"{most}; lower the budget, or use strategy: uniform",
            )
    if plan.method == "paper":
        with blaming(plan, "reconstruction.method"):
            grid_size(candidates.directions, plan.degree)


def _warnings(plan: Plan) -> list[str]:
    sampling = plan.sampling
    unused = sorted(sampling.model_fields_set - {"strategy", "step", "seed"})
    unused = [key for key in unused if getattr(sampling, key) is not None]
    if sampling.strategy == "uniform" and unused:
        return [f"A uniform scan measures its whole grid; {', '.join(unused)} will not be used."]
    return []
