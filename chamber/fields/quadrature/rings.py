"""Samples on rings at theta_i = i pi / N: Clenshaw-Curtis quadrature, and the sin rule."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.polynomial import chebyshev
from scipy.interpolate import CubicSpline
from scipy.ndimage import map_coordinates

from chamber.arrays import Index, Real
from chamber.fields.directions import Directions
from chamber.fields.quadrature.rule import SPHERE, Band, unless_ringing

_SAME_RING = np.radians([0.01, 0.2, 1.0])
"""Gaps in theta within one ring, tried in turn: a position that is read back scatters."""

_OFF_THE_RING = 0.1
"""In steps."""

_WIDEST_GAP = np.pi / 2 + 0.03
_MOST_STEPS = 1800


@dataclass(frozen=True, eq=False)
class Rings:
    """P directions on consecutive rings, each of which goes all the way round.

    A missing pole is left out of the interpolating polynomial, which for both poles gives Fejér's
    second rule. The rings of a larger cap are given the mean of the nearest measured ring.

    Attributes:
        steps: N.
        ring: (P,), the i of each direction.
    """

    steps: int
    ring: Index
    phi: Real

    name: ClassVar[str] = "Clenshaw-Curtis"

    @classmethod
    def of(cls, directions: Directions) -> Rings | None:
        """None if the directions lie otherwise."""
        theta = np.sort(directions.theta)
        for same in _SAME_RING:
            groups = np.split(theta, np.flatnonzero(np.diff(theta) > same) + 1)
            if len(groups) < 3:
                continue
            steps = round(np.pi * (len(groups) - 1) / (groups[-1].mean() - groups[0].mean()))
            place = directions.theta * steps / np.pi
            rings = cls(steps, place.round().astype(int), directions.phi)
            on_rings = np.abs(place - rings.ring).max() <= _OFF_THE_RING
            if on_rings and steps <= _MOST_STEPS and rings._are_whole():
                return rings
        return None

    @property
    def theta(self) -> Real:
        """(N + 1,)."""
        return np.linspace(0, np.pi, self.steps + 1)

    def integrate(self, values: Real, band: Band = SPHERE) -> Real:
        """The polynomial in cos(theta) through the rings' means is integrated exactly.

        Over the sphere these are the weights of Trefethen's clencurt. Over a band they are not
        those weights cut short, which would be wrong by the order of one step.
        """
        means, first, last = self._means(values), self.ring.min(), self.ring.max()
        used = np.arange(first == 1, self.steps + (last != self.steps - 1))
        integrals = chebyshev.chebint(np.eye(len(used)))
        low, high = chebyshev.chebval(np.cos(band), integrals).T
        basis = np.cos(np.outer(np.arange(len(used)), self.theta[used]))
        smooth = means[..., used] @ np.linalg.solve(basis, (low - high) / 2)
        edges = np.cos(np.clip(self.theta + np.array([[-0.5], [0.5]]) * self.theta[1], *band))
        return unless_ringing(smooth, means @ (edges[0] - edges[1]) / 2, 2)

    def by_sin_rule(self, values: Real, band: Band = SPHERE) -> Real:
        """The trapezoidal rule for p sin(theta). An edge between two rings is interpolated."""
        inside = self.theta[(self.theta > band[0]) & (self.theta < band[1])]
        nodes = np.r_[band[0], inside, band[1]]
        to_nodes = np.maximum(1 - np.abs(self.theta[:, None] - nodes) / self.theta[1], 0)
        return np.trapezoid(self._means(values) @ to_nodes * np.sin(nodes), nodes) / 2

    def interpolate(self, values: Real, at: Directions) -> Real:
        """By cubic splines, on meridians that run on through the poles."""
        count = 2 * max(int(np.bincount(self.ring).max()), 12)
        phi, means = np.arange(count) * 2 * np.pi / count, self._means(values)
        table = np.repeat(means[..., None], count, axis=-1)
        for number in set(self.ring.tolist()) - {0, self.steps}:
            own, _ = self._round(number)
            own = own[np.unique(self.phi[own].round(6), return_index=True)[1]]
            knots = np.r_[self.phi[own], self.phi[own[0]] + 2 * np.pi]
            spline = CubicSpline(knots, values[:, np.r_[own, own[0]]], axis=1, bc_type="periodic")
            table[:, number] = spline(phi).clip(min=values[:, own].min(axis=1)[:, None] / 2)
        for pole, inwards in ((0, 1), (self.steps, -1)):
            if pole not in self.ring and pole + inwards in self.ring:  # even about the pole
                near, far, farther = (means[:, pole + n * inwards] for n in (1, 2, 3))
                table[:, pole] = ((15 * near - 6 * far + farther) / 10).clip(min=0)[:, None]
        torus = np.concatenate([table, np.roll(table[:, -2:0:-1], count // 2, axis=-1)], axis=1)
        places = at.theta * self.steps / np.pi, at.phi * count / (2 * np.pi)
        cubic, linear = (
            np.array([map_coordinates(one, places, order=n, mode="grid-wrap") for one in torus])
            for n in (3, 1)
        )
        return unless_ringing(cubic, linear, 2)

    def _means(self, values: Real) -> Real:
        """(..., N + 1): over phi, by the trapezoidal rule."""
        means = []
        for number in range(first := self.ring.min(), (last := self.ring.max()) + 1):
            own, gaps = self._round(number)
            means.append(values[..., own] @ (gaps + np.roll(gaps, 1)) / (4 * np.pi))
        return np.stack(means, -1)[..., np.arange(self.steps + 1).clip(first, last) - first]

    def _round(self, number: int) -> tuple[Index, Real]:
        """A ring's samples in the order of phi, and the gap after each."""
        own = np.flatnonzero(self.ring == number)
        own = own[np.argsort(self.phi[own])]
        return own, np.diff(self.phi[own], append=self.phi[own[:1]] + 2 * np.pi)

    def _are_whole(self) -> bool:
        numbers = np.unique(self.ring)
        return len(numbers) == np.ptp(numbers) + 1 and all(
            self._round(number)[1].max() <= _WIDEST_GAP
            for number in numbers
            if 0 < number < self.steps
        )
