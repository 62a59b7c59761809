"""A plan's cut: its angles, and the stops or lines that measure them."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from chamber.analysis.cuts.advice import range_warnings, step_warnings
from chamber.analysis.cuts.arc import LEAST_ANGLES, Arc
from chamber.arrays import Real
from chamber.corrections.chain import Corrections
from chamber.errors import SettingError
from chamber.fields.cut import Cut, wrapped
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.plan.cut import CutSection
from chamber.plan.models import Plan
from chamber.sampling.legs.cut_lines import CutLines
from chamber.sampling.legs.leg import PathStrategy
from chamber.sampling.strategy import Strategy
from chamber.sampling.uniform import UniformSampler
from chamber.scanners.cuts import lines_of_cut, locate_cut
from chamber.scanners.path import Paths
from chamber.scanners.probe_circle import ProbeCircle
from chamber.scanners.scanner import Candidates
from chamber.workflows.setup.geometry import scanner_of, timing_of
from chamber.workflows.setup.paths import check_possible, paths_of

_LINE_STEP = np.radians(0.1)
"""The ends of a line are found among angles that lie so far apart."""

_LEAST_PARTS = 4

_USED = {"cut", "motion", "states", "max_time", "seed"}


def cut_of(plan: Plan) -> Cut | None:
    """None for a scan of the sphere, and for a calibration of both ports from a known pattern."""
    scanner, given = plan.chamber.scanner, plan.sampling.cut or CutSection()
    if not plan.is_cut:
        if scanner.has_one_polarisation:
            raise SettingError(
                "chamber.scanner.polarisation",
                "the sphere needs both polarisations; with one, ask for sampling.cut",
            )
        return None
    if plan.reference and plan.reference.has_pattern and not scanner.has_one_polarisation:
        return None
    limits = None if given.start is None or given.stop is None else (given.start, given.stop)
    if scanner.kind != "turntable":
        if given.phi is not None:
            return Cut("theta", given.phi, limits)
        return Cut("phi", given.theta or np.pi / 2, limits)
    (theta,) = scanner.probe_angles
    if given.phi is not None:
        raise SettingError(
            "sampling.cut.phi",
            "a turntable turns only in phi; for another plane, lay the antenna on its side",
        )
    if given.theta and abs(given.theta - theta) > SAME_DIRECTION:
        raise SettingError(
            "sampling.cut.theta",
            f"the turntable's probe stands at theta = {np.degrees(theta):g} deg; if it stands "
            "elsewhere, say so in chamber.scanner.theta",
        )
    return Cut("phi", theta, limits)


def cut_strategy_of(
    plan: Plan, cut: Cut, corrections: Corrections, recorded: Directions | None
) -> Strategy | PathStrategy:
    """For a plan with its defaults. A stepped replay offers only the `recorded` directions."""
    if plan.reference and not plan.reference.gain:
        raise SettingError("reference", "a calibration with one polarisation needs its gain table")
    calibration, max_time = corrections.calibration, plan.sampling.max_time
    scanner = scanner_of(plan, calibration.usable if calibration else None)
    if not plan.is_continuous:
        stops = _candidates(plan, scanner, cut, _stepped_angles(plan, scanner, cut, recorded))
        whole = partial(UniformSampler, stops)
        return Strategy(scanner, timing_of(plan), stops, whole, max_time=max_time)
    check_possible(plan)
    passed = _candidates(plan, scanner, cut, _even_angles(cut, _LINE_STEP))
    if not (lines := lines_of_cut(cut, passed, _LINE_STEP)):
        raise SettingError("sampling.motion", "no axis moves along this cut; use motion: stepped")
    paths = paths_of(plan, scanner, tuple(np.unique(passed.probe).tolist()))
    if drift := corrections.drift:
        lines = [part for line in lines for part in _parts(line, paths, drift.interval)]
    new_sampler = partial(CutLines, paths, lines, plan.chamber.positioner.settle)
    return PathStrategy(paths, passed, new_sampler, 0.0, max_time=max_time)


def unused_by_cut(plan: Plan) -> tuple[str, ...]:
    """A warning about the keys that were given, and that a cut has no use for."""
    sampling = plan.sampling
    used = _USED if plan.is_continuous else _USED | {"step"}
    unused = sorted(k for k in sampling.model_fields_set - used if getattr(sampling, k))
    if sampling.strategy == "uniform" or sampling.stop_when:
        unused = [key for key in unused if key != "strategy"]
    unused += ["reconstruction.method"] * bool(plan.reconstruction.method)
    how = "along its whole length" if plan.is_continuous else "in even steps"
    return (f"A cut is measured {how}; {', '.join(unused)} will not be used.",) if unused else ()


def cut_warnings(plan: Plan, cut: Cut, strategy: Strategy | PathStrategy) -> Iterator[str]:
    """What the finished run will say of its range and its step."""
    inner = plan.antenna.min_sphere_radius
    yield from range_warnings(plan.frequencies, plan.chamber.radius, inner)
    arc = Arc.of(cut.angles(strategy.candidates.directions), plan.electrical_radius, cut.limits)
    yield from step_warnings(arc.widest_step, plan.frequencies[-1], inner)


def _parts(line: Real, paths: Paths, seconds: float) -> list[Real]:
    """The drift's reference is visited only between two lines, so a line is measured in parts."""
    count = max(_LEAST_PARTS, int(np.ceil(paths.timing.move(line[0], line[1]) / seconds)))
    return list(map(np.array, pairwise(np.linspace(line[0], line[1], count + 1))))


def _even_angles(cut: Cut, step: float) -> Real:
    """Each direction once. The last step to a limit may be shorter."""
    if cut.limits is None:
        angles = step * np.arange(round(2 * np.pi / step))
        return np.sort(wrapped(angles)) if cut.along == "theta" else angles
    start, stop = cut.limits
    angles = np.r_[np.arange(start, stop - step / 10, step), stop]
    return angles[:-1] if stop - start > 2 * np.pi - SAME_DIRECTION else angles


def _stepped_angles(
    plan: Plan, scanner: ProbeCircle, cut: Cut, recorded: Directions | None
) -> Real:
    """An arch that cannot tilt to every step is read at its probes' own angles."""
    step = plan.sampling.step
    if recorded is not None:
        angles = _even_angles(cut, step or _LINE_STEP / 2)
        angles = angles[recorded.nearest(cut.directions(angles))[1] < 10 * SAME_DIRECTION]
        if len(angles) < LEAST_ANGLES:
            raise SettingError("simulation.antenna.replay", "too few of its points lie on the cut")
        return angles
    assert step
    angles, probes = _even_angles(cut, step), scanner.probe_angles
    if cut.along == "phi" or len(probes) == 1:
        return angles
    between = (wrapped(angles) >= probes[0]) & (wrapped(angles) <= probes[-1])
    if locate_cut(scanner, cut, angles)[1][between & (abs(angles) <= scanner.theta_max)].all():
        return angles
    start, stop = cut.limits or (-np.pi, np.pi)
    own = wrapped(probes, (start + stop) / 2)
    return np.sort(own[(own > start - SAME_DIRECTION) & (own < stop + SAME_DIRECTION)])


def _candidates(plan: Plan, scanner: ProbeCircle, cut: Cut, angles: Real) -> Candidates:
    """Without limits, as much as the scanner reaches. With limits, it must reach them."""
    key = "sampling.cut" if plan.sampling.cut else "chamber.scanner"
    candidates, reached = locate_cut(scanner, cut, angles)
    advice = "check theta_max and the limits of the axes" + ", and the tilt" * (scanner.probes > 1)
    if len(angles) and not reached.any():
        where = f"{cut.across} = {np.degrees(cut.fixed):g} deg"
        raise SettingError(key, f"the scanner cannot reach {where}; {advice}")
    if cut.limits and len(angles) and len(missed := angles[[0, -1]][~reached[[0, -1]]]):
        where = f"{cut.along} = {np.degrees(missed[0]):g} deg"
        raise SettingError(key, f"the scanner cannot reach {where}; narrow the cut, or {advice}")
    if len(candidates) < LEAST_ANGLES:
        raise SettingError(
            key,
            f"the cut has only {len(candidates)} angles, and needs {LEAST_ANGLES}; choose a "
            f"smaller sampling.step, or {advice}",
        )
    return candidates
