"""How long a plan will take, from its geometry and the scanner's timing alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chamber.arrays import Real
from chamber.sampling.planner import Planner
from chamber.sampling.sampler import Finished
from chamber.sampling.strategy import Strategy


@dataclass(frozen=True, eq=False)
class Forecast:
    """What a run is expected to take. An adaptive run's route depends on what it finds.

    Attributes:
        elapsed: (points,), the chamber time in seconds at which each point is done.
        may_end_early: the plan has a target, so these figures are those of its whole budget.
    """

    stops: int
    elapsed: Real
    may_end_early: bool
    warnings: tuple[str, ...]

    @classmethod
    def of(
        cls, strategy: Strategy, drift_interval: float | None, warnings: tuple[str, ...]
    ) -> Forecast:
        """Ask for every batch of a run without telling the sampler any readings."""
        candidates, timing, home = strategy.candidates, strategy.timing, strategy.scanner.home
        planner, position = Planner(strategy), home
        ends = []
        while not isinstance(batch := planner.ask(position), Finished):
            planner.commit(batch)
            position = candidates.position_of(planner.committed[-1])
            ends.append(len(planner.committed) - 1)
        taken = planner.committed
        seconds = timing.sequence(candidates, taken, home)
        seconds[0] += strategy.noise_sweeps * timing.sweep
        if drift_interval:  # the first stop stands for the reference point
            positions = candidates.position_of(taken)
            legs = np.diff(np.cumsum(seconds) // drift_interval, prepend=0).clip(max=1) * 2
            legs[ends] = 1
            seconds += legs * timing.move(positions, positions[0])
            seconds += (legs > 0) * timing.point
        has_target = strategy.target is not None
        return cls(candidates.stops_for(taken), np.cumsum(seconds), has_target, warnings)

    @property
    def points(self) -> int:
        return len(self.elapsed)

    @property
    def chamber_time_s(self) -> float:
        return float(self.elapsed[-1])

    def time_left(self, points: int, elapsed: float) -> float:
        """Seconds to go after some points, scaled by the ratio of real to predicted time so far."""
        expected = self.elapsed[min(points, self.points) - 1]
        damping = self.chamber_time_s / 20  # so that the first few points change it little
        return float((self.chamber_time_s - expected) * (elapsed + damping) / (expected + damping))
