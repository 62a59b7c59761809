"""All that decides where a run measures."""

from collections.abc import Callable
from dataclasses import dataclass

from chamber.sampling.sampler import Sampler
from chamber.sampling.stopping import Target
from chamber.scanners.scanner import Candidates, Scanner
from chamber.scanners.timing import Timing


@dataclass(frozen=True, eq=False)
class Strategy:
    """A scanner, its candidates, and the way to choose among them.

    Attributes:
        new_sampler: gives one that has chosen nothing yet.
        adapts: the sampler uses the readings.
        reconstructs: the field is reconstructed after each batch, for the sampler or the target.
        max_time: the budget in seconds of chamber time.
        overlap: for a batch of so many points, how many are measured while the next is chosen.
    """

    scanner: Scanner
    timing: Timing
    candidates: Candidates
    new_sampler: Callable[[], Sampler]
    adapts: bool = False
    reconstructs: bool = False
    target: Target | None = None
    max_time: float | None = None
    overlap: Callable[[int], int] | None = None

    @property
    def noise_sweeps(self) -> int:
        """Only a run that reconstructs as it goes needs the receiver's noise."""
        return self.timing.noise_sweeps * self.reconstructs
