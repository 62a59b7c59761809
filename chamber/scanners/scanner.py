"""What every kind of range provides. Angles are in radians."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.spatial import KDTree

from chamber.arrays import Index, Mask, Real
from chamber.fields.directions import Directions


class Scanner(Protocol):
    """Probes that A axes move around the antenna. A position (A,) has an angle for each axis."""

    @property
    def axes(self) -> tuple[str, ...]:
        """Their names, as the positioner knows them. The first turns the antenna about +z."""
        ...

    @property
    def probes(self) -> int: ...

    @property
    def theta_max(self) -> float:
        """Directions beyond it are never measured."""
        ...

    @property
    def home(self) -> Real:
        """(A,): where the axes are taken to be before a run."""
        ...

    @property
    def limits(self) -> Real:
        """(2, A): the least and the greatest position at which anything can be measured."""
        ...

    @property
    def turn(self) -> float:
        """How far the first axis must turn to show every direction."""
        ...

    @property
    def swing(self) -> float:
        """How far the other axes must travel to reach the angles that lie between two probes."""
        ...

    def look(self, positions: Real, probes: Index) -> Directions:
        """The direction in which each of P probes is, at positions (P, A)."""
        ...

    def locate(self, directions: Directions) -> Candidates:
        """Those of some distinct directions that can be measured."""
        ...

    def lattice(self, step: float) -> Candidates:
        """Every direction that can be measured with the axes at multiples of `step`."""
        ...


@dataclass(frozen=True, eq=False)
class Candidates:
    """C distinct directions that a scanner can measure, and how.

    Attributes:
        directions: the C directions.
        stop: (C,), the row of `positions` from which each is seen.
        probe: (C,), the probe that sees it there.
        positions: (S, A), of the axes.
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

    def position_of(self, which: Index | int) -> Real:
        return self.positions[self.stop[which]]

    def find(self, positions: Real, probes: Index) -> Index:
        """The candidates nearest to some positions (P, A) and probes (P,)."""
        own = KDTree(np.column_stack([self.positions[self.stop], self.probe]))
        return own.query(np.column_stack([positions, probes]))[1]

    def by_stop(self) -> Index:
        """(S, K): the candidates of each stop, padded with -1."""
        order = np.lexsort((self.probe, self.stop))
        sizes = np.bincount(self.stop, minlength=len(self.positions))
        table = np.full((len(sizes), sizes.max()), -1)
        table[np.arange(sizes.max()) < sizes[:, None]] = order
        return table

    def stops_for(self, sequence: Index) -> int:
        """How often the axes stop to measure these candidates in this order."""
        return int(np.count_nonzero(np.diff(self.stop[sequence], prepend=-1)))
