"""Scattered samples, each of which stands for the directions that are nearest to it."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from chamber.arrays import Index, Real
from chamber.fields.directions import Directions
from chamber.fields.quadrature.rule import SPHERE, Band


@dataclass(frozen=True, eq=False)
class Areas:
    """The areas of the Voronoi cells, by counting. A cap goes to the cells beside it."""

    directions: Directions

    name: ClassVar[str] = "Voronoi areas"

    def integrate(self, values: Real, band: Band = SPHERE) -> Real:
        theta, owner = self._cells
        inside = owner[(theta >= band[0]) & (theta <= band[1])]
        return values @ np.bincount(inside, minlength=len(self.directions)) / len(owner)

    def interpolate(self, values: Real, at: Directions) -> Real:
        return values[:, self.directions.nearest(at)[0]]

    @cached_property
    def _cells(self) -> tuple[Real, Index]:
        """The theta of many directions of equal area, and the sample that is nearest to each."""
        spread = Directions.spiral(int(np.clip(100 * len(self.directions), 40_000, 1_000_000)))
        return spread.theta, self.directions.nearest(spread)[0]
