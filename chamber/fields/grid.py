"""A field as a table by theta and phi, which is how other tools store one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.fields.field import Field

_SAME_DEG = float(np.degrees(SAME_DIRECTION))


@dataclass(frozen=True, eq=False)
class Grid:
    """Every theta with every phi.

    Attributes:
        frequencies: (F,) in Hz.
        theta: (T,) in degrees, in equal steps. The unit vectors run on through the pole.
        phi: (M,) in degrees, ascending.
        values: (F, T, M, 2).
    """

    frequencies: Real
    theta: Real
    phi: Real
    values: Complex

    @classmethod
    def of(cls, field: Field, *, even_phi: bool = True) -> Grid | None:
        """None unless the field has such a table's directions, and no others."""
        field = field.merge_repeats()
        theta, phi = np.degrees([field.directions.theta, field.directions.phi])
        off_pole = np.sin(field.directions.theta) > SAME_DIRECTION
        if not off_pole.any():
            return None
        far_side = (phi > 180 - _SAME_DEG) & (phi < 360 - _SAME_DEG)
        for polar, around in (
            (theta, phi),
            (np.where(far_side, -theta, theta), phi - 180 * far_side),
        ):
            rows, columns = _levels(polar), _round_the_axis(around[off_pole])
            fits = len(rows) * len(columns) <= len(field) + 3 * len(columns)
            if not (fits and _is_even(rows) and (_is_even(columns) or not even_phi)):
                continue
            directions, sign = fold_table(rows, columns)
            index, distance = field.directions.nearest(directions)
            if distance.max() < 2 * SAME_DIRECTION:
                turn = np.einsum("pcx,pdx->pcd", directions.basis, field.directions.basis[index])
                values = np.einsum(
                    "pcd,fpd->fpc", turn * sign[:, None, None], field.values[:, index]
                )
                shape = -1, len(rows), len(columns), 2
                return cls(field.frequencies, rows, columns, values.reshape(shape))
        return None

    @property
    def is_full_turn(self) -> bool:
        return len(self.phi) > 2 and _is_even(np.r_[self.phi, self.phi[0] + 360])

    @property
    def is_whole(self) -> bool:
        return self.is_full_turn and abs(self.theta[0]) + abs(self.theta[-1] - 180) < _SAME_DEG

    def closed(self) -> Grid:
        """A full turn with its first meridian again, 360 degrees on."""
        if not self.is_full_turn:
            return self
        values = np.concatenate([self.values, self.values[:, :, :1]], axis=2)
        return replace(self, phi=np.r_[self.phi, self.phi[0] + 360], values=values)

    def mean_square(self) -> Real:
        """(F,): the mean of |field|^2 over a whole grid, by Clenshaw-Curtis quadrature.

        One that is zero below the horizon is half of itself with its image, which has no step.
        """
        steps = len(self.theta) - 1
        rings = np.sum(np.abs(self.values) ** 2, axis=-1).mean(axis=2)
        if not rings[:, self.theta > 90 + _SAME_DEG].any():
            rings = np.maximum(rings, rings[:, ::-1]) / 2
        series = np.fft.rfft(np.c_[rings, rings[:, -2:0:-1]]).real / steps
        series[:, [0, -1]] /= 2
        return series[:, ::2] @ (1 / (1 - np.arange(0, steps + 1, 2) ** 2))


def fold_table(theta: Real, phi: Real) -> tuple[Directions, Real]:
    """`Directions.fold` of every theta with every phi, in degrees, phi running fastest."""
    return Directions.fold(*np.radians([np.repeat(theta, len(phi)), np.tile(phi, len(theta))]))


def even_steps(step: float) -> Directions:
    """The whole sphere with every meridian at both poles, in steps that divide 180 degrees."""
    count = round(np.pi / step)
    return Directions.product(
        np.linspace(0, np.pi, count + 1), np.linspace(0, 2 * np.pi, 2 * count, endpoint=False)
    )


def _levels(angles: Real) -> Real:
    angles = np.unique(angles.round(10)) + 0.0
    return angles[np.diff(angles, prepend=-np.inf) > _SAME_DEG]


def _round_the_axis(phi: Real) -> Real:
    """The distinct angles, from the end of their widest gap."""
    levels = _levels(np.where(phi > 360 - _SAME_DEG, phi - 360, phi))
    gaps = np.diff(levels, prepend=levels[-1] - 360)
    first = int(np.flatnonzero(gaps > gaps.max() - 2 * _SAME_DEG)[0])
    return np.r_[levels[first:] - 360 * bool(first), levels[:first]]


def _is_even(angles: Real) -> bool:
    return bool(np.abs(angles - np.linspace(angles[0], angles[-1], len(angles))).max() < _SAME_DEG)
