"""What every quadrature provides."""

from typing import Protocol, TypeAlias

import numpy as np

from chamber.arrays import Real
from chamber.fields.directions import Directions

Band: TypeAlias = tuple[float, float]
"""From one theta to another, in radians."""

SPHERE: Band = (0.0, np.pi)


class Rule(Protocol):
    """For powers in P distinct directions."""

    @property
    def name(self) -> str: ...

    def integrate(self, values: Real, band: Band = SPHERE) -> Real:
        """(...): the integral of values (..., P) over a band, divided by 4 pi."""
        ...

    def interpolate(self, values: Real, at: Directions) -> Real:
        """(F, Q) from values (F, P)."""
        ...


def unless_ringing(smooth: Real, local: Real, ratio: float) -> Real:
    """The value of a smooth interpolant, kept within a `ratio` of that of a local one.

    Beside a beam that is sampled coarsely, a smooth interpolant rings, and may be negative.
    """
    return np.clip(smooth, local / ratio, local * ratio)
