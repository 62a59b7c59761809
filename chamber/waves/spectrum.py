"""The plane-wave spectrum of an aperture in the plane z = 0, and the region where it is known.

For exp(+jwt) the spectrum is A = integral of (E_x, E_y) exp(+j k.r) over the aperture. It is the
far field in other terms, F = j k cos(theta) A / (2 pi), with A completed to be transverse.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chamber.arrays import Complex, Mask, Real
from chamber.fields.directions import Directions
from chamber.fields.field import wavenumber

_HORIZON = np.sin(np.radians(89))


@dataclass(frozen=True)
class Outline:
    """An aperture about the origin, in metres: a rectangle, or the ellipse inside it."""

    width: float
    height: float
    round: bool = False

    @property
    def radius(self) -> float:
        return (
            max(self.width, self.height) if self.round else np.hypot(self.width, self.height)
        ) / 2

    def contains(self, x: Real, y: Real) -> Mask:
        u, v = 2 * x / self.width, 2 * y / self.height
        return (np.hypot(u, v) if self.round else np.maximum(abs(u), abs(v))) <= 1 + 1e-9


@dataclass(frozen=True)
class Region:
    """The reliable directions in front of the aperture, by the sines of their limiting angles.

    They lie in both the ellipses (u / sin_x)^2 + v^2 < 1 and u^2 + (v / sin_y)^2 < 1, for a plane;
    in the band |v| < `band`, for a cylinder; and in the circle of radius `cone`, for a sphere.
    """

    sin_x: float = 1.0
    sin_y: float = 1.0
    band: float = 1.0
    cone: float = 1.0

    def contains(self, u: Real, v: Real) -> Mask:
        """For direction cosines u = kx / k and v = ky / k."""
        ellipses = (np.hypot(u / self.sin_x, v) < 1) & (np.hypot(u, v / self.sin_y) < 1)
        return ellipses & (abs(v) < self.band) & (np.hypot(u, v) <= min(self.cone, _HORIZON) + 1e-9)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A far field in M directions of its reliable region.

    Attributes:
        far_field: (M, 2) in V.
        areas: (M,), the part of the u-v plane that each direction stands for.
        error_draws: (D, M, 2), examples of its error, if its source gives them.
    """

    frequency: float
    region: Region
    directions: Directions
    far_field: Complex
    areas: Real
    error_draws: Complex | None = None

    @classmethod
    def sample(
        cls,
        pattern: Callable[[Directions], Complex],
        frequency: float,
        region: Region,
        radius: float,
    ) -> Spectrum:
        """On a lattice fine enough for an aperture of this radius."""
        step = min(
            2 * np.pi / wavenumber(frequency) / (2.8 * radius), min(vars(region).values()) / 8
        )
        u, v = lattice(step, 1).T
        inside = region.contains(u, v)
        directions = Directions.towards(
            np.stack([u, v, np.sqrt(abs(1 - u * u - v * v))], -1)[inside]
        )
        return cls(
            frequency, region, directions, pattern(directions), np.full(len(directions), step**2)
        )

    @property
    def k(self) -> float:
        return wavenumber(self.frequency)

    @cached_property
    def radiation(self) -> Complex:
        return radiation(self.directions, self.k)

    @cached_property
    def values(self) -> Complex:
        """(M, 2): A_x and A_y in V m."""
        return np.linalg.solve(self.radiation, self.far_field[..., None])[..., 0]


def radiation(directions: Directions, k: float) -> Complex:
    """(M, 2, 2): from A_x and A_y to the far field's E_theta and E_phi."""
    cos, sin, tilt = np.cos(directions.phi), np.sin(directions.phi), np.cos(directions.theta)
    return (
        1j * k / (2 * np.pi) * np.moveaxis(np.array([[cos, sin], [-tilt * sin, tilt * cos]]), -1, 0)
    )


def lattice(step: float, radius: float) -> Real:
    """(M, 2): the points of a square lattice through the origin that lie inside a circle."""
    axis = step * np.arange(-int(radius / step), int(radius / step) + 1)
    points = np.stack(np.meshgrid(axis, axis), -1).reshape(-1, 2)
    return points[np.hypot(*points.T) < radius]
