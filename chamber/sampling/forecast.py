"""How long a plan will take, from its geometry and the scanner's timing alone."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from chamber.arrays import Real
from chamber.sampling.legs.leg import Leg, PathStrategy
from chamber.sampling.legs.planner import LegPlanner
from chamber.sampling.planner import Planner
from chamber.sampling.sampler import Finished
from chamber.sampling.strategy import Strategy

_SPREAD = 0.5
"""The standard deviation of the logarithm of the time that antennas of one size take."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """What a run is expected to take. An adaptive run's route depends on what it finds.

    Attributes:
        chamber_time_s: in seconds. If the run `may_end_early`, it is that of its whole budget.
        likely_time_s: what a usual antenna of this size takes.
        elapsed: (points,), the time at which each point is done. None for a continuous scan.
    """

    points: int
    stops: int
    chamber_time_s: float
    likely_time_s: float
    may_end_early: bool
    warnings: tuple[str, ...] = ()
    elapsed: Real | None = field(default=None, repr=False)

    @classmethod
    def of(cls, strategy: Strategy, drift_interval: float | None, likely_points: float) -> Forecast:
        """Ask for every batch of a run without telling the sampler any readings."""
        candidates, timing, home = strategy.candidates, strategy.timing, strategy.scanner.home
        planner, position = Planner(strategy, rough_routes=strategy.adapts), home
        batches: list[Real] = []
        now = measuring = 0.0
        while not isinstance(batch := planner.ask(position, now), Finished):
            planner.commit(batch)
            seconds = timing.sequence(candidates, batch.in_order, position)
            seconds[0] += strategy.noise_sweeps * timing.sweep * (not batches)
            positions = candidates.position_of(batch.in_order)
            if drift_interval:  # the first stop stands for the reference point
                clock = np.cumsum(np.r_[measuring, seconds])
                legs, measuring = np.diff(clock // drift_interval).clip(max=1) * 2, clock[-1]
                legs[-1] = 1
                reference = candidates.position_of(planner.committed[0])
                seconds += legs * timing.move(positions, reference) + (legs > 0) * timing.point
            batches.append(now + np.cumsum(seconds))
            position, now = positions[-1], batches[-1][-1]
        elapsed = np.concatenate(batches or [np.zeros(1)])
        taken, has_target = planner.committed, strategy.target is not None
        likely = elapsed[min(int(likely_points), len(elapsed) - 1) if has_target else -1]
        stops, warnings = candidates.stops_for(taken), _cut_short(strategy.adapts, batch)
        return cls(
            len(taken), stops, float(elapsed[-1]), float(likely), has_target, warnings, elapsed
        )

    @classmethod
    def of_path(
        cls, strategy: PathStrategy, drift_interval: float | None, likely_time: float
    ) -> Forecast:
        """A point is a pair of sweeps here, and a stop the end of a move."""
        paths, planner = strategy.paths, LegPlanner(strategy)
        elapsed, stops = strategy.noise_sweeps * paths.timing.sweep, 0
        while isinstance(leg := planner.ask(), Leg):
            planner.commit(leg)
            elapsed, stops = elapsed + planner.seconds[-1], stops + len(leg.waypoints)
            planner.tell(elapsed)
        points = round(sum(planner.seconds) / paths.timing.point / paths.timing.passes)
        likely = min(likely_time, elapsed) if strategy.target else elapsed
        if drift_interval:  # the reference point lies about half a turn away
            visit = 2 * float(
                paths.timing.move(paths.scanner.home, paths.scanner.limits.mean(axis=0))
            )
            elapsed, likely = (t + visit * (1.5 + t // drift_interval) for t in (elapsed, likely))
        elapsed, likely = np.minimum([elapsed, likely], strategy.max_time or np.inf).tolist()
        return cls(
            points,
            stops,
            elapsed,
            likely,
            strategy.target is not None,
            _cut_short(strategy.adapts, leg),
        )

    def time_left(self, points: int, elapsed: float) -> float:
        """Seconds that are likely to remain. It changes smoothly, and ignores the error so far."""
        pace, done = 1.0, elapsed
        if self.elapsed is not None:  # scaled by the ratio of real to predicted time so far
            done = self.elapsed[min(points, self.points) - 1]
            damping = self.chamber_time_s / 20  # so that the first few points change it little
            pace = (elapsed + damping) / (done + damping)
        end = self.chamber_time_s
        if self.may_end_early:  # the median over the antennas that would not be done by now
            beyond = log_ndtr(np.log(self.likely_time_s / max(done, 1e-9)) / _SPREAD)
            end = min(end, self.likely_time_s * np.exp(-_SPREAD * ndtri_exp(beyond - np.log(2))))
        return float(max(end - done, 0) * pace)


def _cut_short(adapts: bool, ending: Finished | None) -> tuple[str, ...]:
    if adapts or ending != Finished("budget"):
        return ()
    return ("max_time ends this scan before its grid is complete. Choose a larger step.",)
