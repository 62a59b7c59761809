"""What a sampler is given and what it answers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, TypeAlias

import numpy as np
from scipy.spatial import KDTree

from chamber.arrays import Index, Mask, Real
from chamber.fields.directions import Directions
from chamber.fields.field import Field
from chamber.reconstruction.estimate import Estimate

StopReason: TypeAlias = Literal["target", "budget", "complete"]


@dataclass(frozen=True, eq=False)
class Candidates:
    """C distinct directions that the scanner can measure, and how.

    Attributes:
        directions: the C directions.
        stop: (C,), the row of `positions` from which each is seen.
        probe: (C,), the probe that sees it there.
        positions: (S, 2), azimuth and elevation of the mechanics in radians.
    """

    directions: Directions
    stop: Index
    probe: Index
    positions: Real

    def __len__(self) -> int:
        return len(self.stop)

    def __getitem__(self, which: Index | Mask) -> Candidates:
        return Candidates(
            self.directions[which], self.stop[which], self.probe[which], self.positions
        )

    def find(self, places: Real) -> Index:
        """The candidates nearest to rows of azimuth, elevation and probe."""
        return KDTree(np.column_stack([self.positions[self.stop], self.probe])).query(places)[1]

    def by_stop(self) -> Index:
        """(S, K): the candidates of each stop, padded with -1."""
        order = np.lexsort((self.probe, self.stop))
        sizes = np.bincount(self.stop, minlength=len(self.positions))
        table = np.full((len(sizes), sizes.max()), -1)
        table[np.arange(sizes.max()) < sizes[:, None]] = order
        return table

    def stops_for(self, sequence: Index) -> int:
        """How often the mechanics stop to measure these candidates in this order."""
        return int(np.count_nonzero(np.diff(self.stop[sequence], prepend=-1)))


@dataclass(frozen=True)
class Budget:
    """The most points and stops that a run may take."""

    points: int
    stops: int

    def left_after(self, taken: Index, candidates: Candidates) -> Budget:
        return Budget(self.points - len(taken), self.stops - candidates.stops_for(taken))

    @property
    def spent(self) -> bool:
        return self.points <= 0 or self.stops <= 0


@dataclass(frozen=True)
class Finished:
    """A sampler's answer when there is nothing more to measure.

    If a target was not met, `limited_by` names the cause and `message` explains it.
    """

    reason: StopReason
    limited_by: str | None = None
    message: str | None = None


class Sampler(Protocol):
    """Chooses among candidates. The same calls in the same order give the same answers."""

    def next_batch(
        self, taken: Index, samples: Field, estimates: Sequence[Estimate]
    ) -> Index | Finished:
        """Choose candidates, given those measured so far and their near field, in order.

        `estimates` are reconstructions from those samples, if the run makes any.
        """
        ...
