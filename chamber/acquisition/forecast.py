"""How long a plan will take, from its geometry and the scanner's timing alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chamber.acquisition.setup import Setup
from chamber.arrays import Index, Real
from chamber.fields.field import Field
from chamber.sampling.route import order_batch
from chamber.sampling.sampler import Finished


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
    def of(cls, setup: Setup) -> Forecast:
        """Walk the sampler through a run in which it is shown no readings."""
        candidates, sampler, position = setup.candidates, setup.sampler(), setup.scanner.home
        nothing = Field(np.empty(0), candidates.directions[:0], np.empty((0, 0, 2), complex))
        taken: Index = np.empty(0, int)
        ends = []
        while not isinstance(batch := sampler.next_batch(taken, nothing, ()), Finished):
            taken = np.r_[taken, order_batch(batch, candidates, position, setup.timing)]
            position = candidates.positions[candidates.stop[taken[-1]]]
            ends.append(len(taken) - 1)
        seconds = setup.timing.sequence(candidates, taken, setup.scanner.home)
        seconds[0] += setup.noise_sweeps * setup.timing.sweep
        if drift := setup.plan.corrections.drift:  # the first stop stands for the reference point
            positions = candidates.positions[candidates.stop[taken]]
            legs = np.diff(np.cumsum(seconds) // drift.interval, prepend=0).clip(max=1) * 2
            legs[ends] = 1
            seconds += legs * setup.timing.move(positions, positions[0])
            seconds += (legs > 0) * setup.timing.point
        warnings = setup.warnings + setup.corrections.warnings
        warnings += setup.plan.model.within_limits(setup.plan.frequencies[-1])[1]
        return cls(
            candidates.stops_for(taken), np.cumsum(seconds), setup.target is not None, warnings
        )

    @property
    def points(self) -> int:
        return len(self.elapsed)

    @property
    def chamber_time_s(self) -> float:
        return float(self.elapsed[-1])

    def time_left(self, points: int, elapsed: float) -> float:
        """Seconds to go after some points, corrected by how the forecast has fared so far."""
        expected = self.elapsed[min(points, self.points) - 1]
        trust = self.chamber_time_s / 20  # so that the first few points do not swing it
        return float((self.chamber_time_s - expected) * (elapsed + trust) / (expected + trust))
