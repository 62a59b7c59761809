"""A plan's strategy: its sampler, with the scanner and the target."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from chamber.arrays import Index
from chamber.corrections.chain import Corrections
from chamber.errors import SettingError, errors_at
from chamber.fields.directions import Directions
from chamber.limits import MAX_ADAPTIVE_POINTS, MAX_DENSE_ENTRIES, MAX_POINTS
from chamber.plan.models import Plan
from chamber.plan.resolving import GRID_STEPS, most_adaptive_points
from chamber.plan.sampling import SamplingSection
from chamber.reconstruction.estimate import Spheres
from chamber.reconstruction.published import grid_size
from chamber.sampling.learned import LearnedSampler
from chamber.sampling.overlap import overlap
from chamber.sampling.sampler import Budget, Sampler
from chamber.sampling.stopping import Target
from chamber.sampling.strategy import Strategy
from chamber.sampling.uniform import UniformSampler
from chamber.sampling.voronoi import VoronoiSampler
from chamber.scanners.scanner import Candidates, Scanner
from chamber.workflows.setup.geometry import candidates_of, nearest_to, scanner_of, timing_of


def strategy_of(plan: Plan, corrections: Corrections, recorded: Directions | None) -> Strategy:
    """For a plan with its defaults. A replay offers only the `recorded` directions."""
    sampling, spheres, calibration = (
        plan.sampling,
        corrections.model.spheres,
        corrections.calibration,
    )
    scanner, timing = scanner_of(plan, calibration.usable if calibration else None), timing_of(plan)
    candidates = candidates_of(plan, scanner, recorded)
    if sampling.strategy != "uniform":
        candidates = _affordable(plan, scanner, candidates, recorded)
    _check_size(plan, candidates, spheres)
    if sampling.strategy == "uniform":
        whole = partial(UniformSampler, candidates)
        return Strategy(scanner, timing, candidates, whole, max_time=sampling.max_time)
    assert sampling.initial_points
    budget = _budget(sampling)
    new_sampler: Callable[[], Sampler]
    if sampling.strategy == "learned":
        new_sampler = partial(
            LearnedSampler,
            candidates,
            initial_points=sampling.initial_points,
            batch_size=sampling.batch_size,
            budget=budget,
            timing=timing,
            home=scanner.home,
            spheres=spheres,
            electrical_radius=plan.electrical_radius,
            is_deciding=bool(sampling.stop_when),
            seed=plan.seed,
        )
    else:
        new_sampler = voronoi_of(plan, scanner, candidates)
    target = target_of(sampling, spheres, candidates, budget.points)
    reconstructs = sampling.strategy == "learned" or target is not None
    strategy = Strategy(
        scanner, timing, candidates, new_sampler, True, reconstructs, target, sampling.max_time
    )
    if sampling.strategy != "learned":
        return strategy
    return replace(strategy, overlap=partial(overlap, electrical_radius=plan.electrical_radius))


def target_of(
    sampling: SamplingSection, spheres: Spheres, candidates: Candidates, most_points: int
) -> Target | None:
    """For a run that is to settle a spec, it is the finest error that is worth measuring."""
    if not sampling.may_end_early:
        return None
    return Target(sampling.target_error_db or -np.inf, spheres, candidates.directions, most_points)


def voronoi_of(
    plan: Plan, scanner: Scanner, candidates: Candidates
) -> Callable[[], VoronoiSampler]:
    sampling = plan.sampling
    assert sampling.initial_points
    assert sampling.batch_size
    return partial(
        VoronoiSampler,
        candidates,
        pool=_initial_pool(scanner, candidates, sampling.initial_points),
        initial_points=sampling.initial_points,
        start=sampling.start or "spread",
        batch_size=sampling.batch_size,
        budget=_budget(sampling),
        electrical_radius=plan.electrical_radius,
        seed=plan.seed,
    )


def likely_points(plan: Plan) -> float:
    """What a target of -50 dB takes, from the benchmarks' antennas."""
    size = plan.electrical_radius
    return 1.5 * size**2 + 30 if plan.method == "learned" else (size + 7) ** 2


def unused_keys(sampling: SamplingSection) -> tuple[str, ...]:
    """A warning about the keys that were given, and that the strategy has no use for."""
    given = sorted(
        sampling.model_fields_set
        - {"strategy", "step", "seed", "motion", "states", "max_time", "target_region"}
    )
    unused = [key for key in given if getattr(sampling, key) is not None]
    if sampling.strategy == "uniform" and unused:
        return (f"A uniform scan measures its whole grid; {', '.join(unused)} will not be used.",)
    unused = [key for key in unused if key not in ("target_error_db", "stop_when")]
    if sampling.strategy == "learned" and sampling.motion == "continuous" and unused:
        return (
            f"A learned path has max_time as its budget; {', '.join(unused)} will not be used.",
        )
    return ()


def _budget(sampling: SamplingSection) -> Budget:
    assert sampling.max_points
    return Budget(sampling.max_points, sampling.max_stops or MAX_POINTS)


def _initial_pool(scanner: Scanner, candidates: Candidates, size: int) -> Index:
    """The candidates nearest the 15 degree grid, or a finer one if that is too small."""
    for step in GRID_STEPS:
        pool = nearest_to(scanner.lattice(step).directions, candidates, step)
        if len(pool) >= min(size, len(candidates)):
            return pool
    return np.arange(len(candidates))


def _affordable(
    plan: Plan, scanner: Scanner, candidates: Candidates, recorded: Directions | None
) -> Candidates:
    """A sampler keeps a number for each point and candidate. Past that memory, a multiple of the
    step is used."""
    points, step = min(plan.sampling.max_points or 0, MAX_ADAPTIVE_POINTS), plan.sampling.step
    if step is None or recorded is not None:
        return candidates
    turn = round(2 * np.pi / step)
    for factor in (factor for factor in range(2, turn) if not turn % factor):
        if points * len(candidates) <= MAX_DENSE_ENTRIES:
            break
        candidates = scanner.lattice(factor * step)
    return candidates


def _check_size(plan: Plan, candidates: Candidates, spheres: Spheres) -> None:
    """Refuse now what could be measured, but not reconstructed."""
    if plan.reference and plan.reference.has_pattern:
        return
    with errors_at("chamber.probe"):
        spheres.response(plan.frequencies[-1]).check_size(
            candidates.directions, plan.sampling.max_points
        )
    if plan.sampling.strategy != "uniform":
        most = most_adaptive_points(plan, len(candidates))
        if (points := min(plan.sampling.max_points or 0, len(candidates))) > most:
            raise SettingError(
                "sampling.max_points",
                f"{points} adaptive points at mode order {plan.degree} are past the limit of "
                f"{most}; lower the budget, or use strategy: uniform",
            )
    if plan.method == "paper":
        with errors_at("reconstruction.method"):
            grid_size(candidates.directions, plan.degree)
