"""A part of the sphere over which a pattern is averaged."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chamber.arrays import Mask, Real
from chamber.fields.directions import SAME_DIRECTION, Directions


@dataclass(frozen=True)
class Cone:
    """The directions within `half_angle` of the axis (`theta`, `phi`), all in radians."""

    half_angle: float
    theta: float = 0.0
    phi: float = 0.0

    @property
    def axis(self) -> Directions:
        return Directions(np.array([self.theta]), np.array([self.phi]))

    def contains(self, directions: Directions) -> Mask:
        return directions.vectors @ self.axis.vectors[0] >= np.cos(
            min(self.half_angle + SAME_DIRECTION, np.pi)
        )

    def turned(self, axes: Real) -> Cone:
        """In the frame whose axes are the rows of `axes` (3, 3)."""
        axis = Directions.towards(self.axis.vectors @ axes.T)
        return Cone(self.half_angle, axis.theta.item(), axis.phi.item())

    def quadrature(self, degree: int) -> tuple[Directions, Real]:
        """Directions and weights that give the mean power of a pattern of this degree."""
        rings = int(degree * np.sin(self.half_angle / 2)) + 5
        meridians = 2 * int(degree * np.sin(min(self.half_angle, np.pi / 2))) + 10
        nodes, weights = np.polynomial.legendre.leggauss(rings)
        theta = np.arccos(1 - (nodes + 1) * np.sin(self.half_angle / 2) ** 2)
        directions = Directions.product(theta, 2 * np.pi * np.arange(meridians) / meridians)
        if self.theta:
            frame = np.vstack([self.axis.basis[0], self.axis.vectors])
            directions = Directions.towards(directions.vectors @ frame)
        return directions, np.repeat(weights / (2 * meridians), meridians)


ABOVE_GROUND = Cone(np.pi / 2)
