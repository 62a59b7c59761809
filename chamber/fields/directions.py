"""Sets of directions on the sphere: theta from +z, phi from +x, in radians."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from chamber.arrays import Index, Mask, Real

SAME_DIRECTION = float(np.radians(1e-3))
"""Directions closer than this are one direction: no positioner tells them apart."""


@dataclass(frozen=True, eq=False, repr=False)
class Directions:
    """P directions. `theta` (P,) lies in [0, pi] and `phi` (P,) in [0, 2 pi).

    At a pole, phi still matters: it fixes the polarisation basis. `turned` (P,) marks those that
    were reached through a pole, where a probe hangs the other way round.
    """

    theta: Real
    phi: Real
    turned: Mask | None = None

    @classmethod
    def fold(cls, theta: Real, phi: Real) -> tuple[Directions, Real]:
        """Bring any angles into range, and give the sign that their field components take.

        A cut that runs on through a pole, as an arch does, reaches (-theta, phi). That is the
        direction (theta, phi + pi), where both unit vectors point the other way.
        """
        theta = theta - 2 * np.pi * np.round(theta / (2 * np.pi))
        far_side = theta < 0
        phi = np.mod(phi + np.pi * far_side, 2 * np.pi)
        phi = np.where(phi > 2 * np.pi - 1e-12, 0.0, phi)
        directions = cls(np.abs(theta), phi, far_side)
        return directions, directions.side

    @classmethod
    def towards(cls, vectors: Real) -> Directions:
        """The directions of Cartesian vectors (P, 3)."""
        x, y, z = vectors.T
        return cls.fold(np.arctan2(np.hypot(x, y), z), np.arctan2(y, x))[0]

    @classmethod
    def product(cls, theta: Real, phi: Real) -> Directions:
        """Every theta with every phi, phi running fastest."""
        return cls(np.repeat(theta, len(phi)), np.tile(phi, len(theta)))

    @classmethod
    def grid(cls, step: float, theta_max: float = np.pi) -> Directions:
        """The equiangular grid of a classical scan, with each pole once."""
        theta = np.minimum(step * np.arange(int(theta_max / step + 1e-6) + 1), np.pi)
        grid = cls.product(theta, step * np.arange(round(2 * np.pi / step)))
        return grid[(np.sin(grid.theta) > SAME_DIRECTION) | (grid.phi == 0)]

    @classmethod
    def spiral(cls, count: int) -> Directions:
        """A Fibonacci spiral: directions that each stand for the same solid angle."""
        index = np.arange(count)
        golden_angle = np.pi * (3 - np.sqrt(5))
        return cls(np.arccos(1 - (2 * index + 1) / count), index * golden_angle % (2 * np.pi))

    def __repr__(self) -> str:
        if not len(self):
            return "<Directions: none>"
        theta, phi = (
            " to ".join(dict.fromkeys(f"{end:.4g}" for end in np.degrees([one.min(), one.max()])))
            for one in (self.theta, self.phi)
        )
        return f"<Directions: {len(self)}, theta {theta} deg, phi {phi} deg>"

    def __len__(self) -> int:
        return len(self.theta)

    def __getitem__(self, which: Index | Mask | slice) -> Directions:
        turned = None if self.turned is None else self.turned[which]
        return Directions(self.theta[which], self.phi[which], turned)

    @property
    def side(self) -> Real:
        """(P,): -1 where turned, else 1."""
        return np.ones(len(self)) if self.turned is None else 1.0 - 2 * self.turned

    @cached_property
    def vectors(self) -> Real:
        """Radial unit vectors, (P, 3)."""
        sin = np.sin(self.theta)
        return np.stack([sin * np.cos(self.phi), sin * np.sin(self.phi), np.cos(self.theta)], -1)

    @cached_property
    def basis(self) -> Real:
        """The theta and phi unit vectors, (P, 2, 3)."""
        phi_hat = np.stack([-np.sin(self.phi), np.cos(self.phi), np.zeros(len(self))], -1)
        return np.stack([np.cross(phi_hat, self.vectors), phi_hat], axis=1)

    @cached_property
    def rings(self) -> tuple[Real, Index]:
        """The distinct values of theta, and which of them each direction has."""
        return np.unique(self.theta, return_inverse=True)

    @cached_property
    def meridians(self) -> tuple[Real, Index]:
        return np.unique(self.phi, return_inverse=True)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.vectors)

    def nearest(self, others: Directions) -> tuple[Index, Real]:
        """For each of `others`, the index of the nearest of these, and the angle to it."""
        chord, index = self._tree.query(others.vectors)
        return index, 2 * np.arcsin(np.minimum(chord / 2, 1))

    def first_occurrence(self) -> Index:
        """For each direction, the index of the first one that is the same direction."""
        first = np.arange(len(self))
        pairs = self._tree.query_pairs(SAME_DIRECTION, output_type="ndarray")
        np.minimum.at(first, pairs[:, 1], pairs[:, 0])
        return first[first]
