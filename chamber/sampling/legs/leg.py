"""What a sampler of paths is told, and what it answers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from chamber.arrays import Real
from chamber.reconstruction.estimate import Estimate
from chamber.sampling.sampler import Batch, Finished
from chamber.sampling.stopping import Target
from chamber.scanners.path import Paths
from chamber.scanners.scanner import Candidates


@dataclass(frozen=True, eq=False)
class Leg:
    """A part of the path that is planned, stored and checked as one.

    Attributes:
        waypoints: (W, A), from the end of the last leg.
        port: the polarisation to which a probe with one port is rolled.
        batch: the points that this leg and the next ones pass, if they were chosen with it.
    """

    waypoints: Real
    port: int | None = None
    batch: Batch | None = None


class LegSampler(Protocol):
    """As a `Sampler`, its answer depends only on what it was committed to and told."""

    def ask(self, start: Real, seconds: float) -> Leg | Finished:
        """The next leg. `seconds` is how long it should take, if the sampler is free to choose."""
        ...

    def commit(self, start: Real, leg: Leg) -> None: ...

    def tell(self, legs: int, estimates: Sequence[Estimate]) -> None:
        """The reconstructions from the first so many legs."""
        ...


@dataclass(frozen=True, eq=False)
class PathStrategy:
    """All that decides where a continuous scan measures.

    Attributes:
        adapts: the field is reconstructed after each leg, for the sampler or the target.
        least_leg: seconds. A leg must last while the next one is planned.
        longest_fit: the seconds that planning takes once there are as many readings as modes.
        max_time: the budget in seconds.
        is_deciding: the run ends once its spec is settled.
    """

    paths: Paths
    candidates: Candidates
    new_sampler: Callable[[], LegSampler]
    least_leg: float
    adapts: bool = False
    target: Target | None = None
    max_time: float | None = None
    longest_fit: float = 0.0
    is_deciding: bool = False

    @property
    def noise_sweeps(self) -> int:
        return self.paths.timing.noise_sweeps
