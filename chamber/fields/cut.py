"""One circle of directions, and the angle along it. Angles are in radians."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from chamber.arrays import Real
from chamber.fields.directions import Directions


@dataclass(frozen=True)
class Cut:
    """A cone of constant theta, or a plane through the pole.

    Attributes:
        along: the angle that runs. Along theta it is signed: negative angles lie at phi + pi.
        fixed: the other angle.
        limits: the first and the last angle that are wanted, if not all.
    """

    along: Literal["theta", "phi"]
    fixed: float
    limits: tuple[float, float] | None = None

    @property
    def across(self) -> str:
        """The name of the fixed angle."""
        return "theta" if self.along == "phi" else "phi"

    def theta_and_phi(self, angles: Real) -> tuple[Real, Real]:
        """Of some angles along it. Theta keeps its sign."""
        fixed = np.full(len(angles), self.fixed)
        return (fixed, angles) if self.along == "phi" else (wrapped(angles), fixed)

    def directions(self, angles: Real) -> Directions:
        return Directions.fold(*self.theta_and_phi(angles))[0]

    def angles(self, directions: Directions) -> Real:
        """Of directions that lie on it."""
        return directions.phi if self.along == "phi" else self.signs(directions) * directions.theta

    def signs(self, directions: Directions) -> Real:
        """The factors, +1 or -1, that make E_theta and E_phi continuous through the pole."""
        if self.along == "phi":
            return np.ones(len(directions))
        return np.where(np.cos(directions.phi - self.fixed) < 0, -1.0, 1.0)

    def distance(self, directions: Directions) -> Real:
        """How far each is from the fixed angle. At a pole that is the turn of the polarisation."""
        if self.along == "phi":
            return np.abs(directions.theta - self.fixed)
        return np.abs(wrapped(2 * (directions.phi - self.fixed))) / 2


def wrapped(angles: Real, middle: float = 0.0) -> Real:
    """The same angles, within half a turn of `middle`."""
    return angles - 2 * np.pi * np.round((angles - middle) / (2 * np.pi))
