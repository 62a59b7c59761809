"""Chebyshev interpolation in theta, for directions that lie in a narrow zone of the sphere."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chamber.arrays import Complex, Real

_LEAST_NODES = 10
_MOST_WORK = 0.7
"""Against that of summing the whole series in every direction."""


@dataclass(frozen=True, eq=False)
class Zones:
    """B zones with P directions each. There, a function is (its values at the nodes) @ `to_series`
    @ `basis`, to within rounding.

    Attributes:
        nodes: (B, R), values of theta.
        to_series: (R, R), from values at the nodes to the factors of the polynomials.
        basis: (B, R, P), the polynomials in each direction.
    """

    nodes: Real
    to_series: Real
    basis: Real

    @classmethod
    def of(cls, down: Complex, terms: int, precision: type) -> Zones | None:
        """For series in k theta with k below `terms`, at exp(j theta), (B, P).

        None if the zones are too wide, or their directions too few, to save work.
        """
        points = down.shape[1]
        most = int(_MOST_WORK * terms * points / (terms + points))
        if most < _LEAST_NODES:
            return None
        theta = np.angle(down)
        low, high = theta.min(axis=1, keepdims=True), theta.max(axis=1, keepdims=True)
        middle, reach = (low + high) / 2, float((high - low).max()) / 2 + 1e-9
        # The polynomial of degree r enters exp(j x t) with 2 J_r(x), below 2 (x / 2)^r / r!.
        bounds = np.cumsum(np.log(terms * reach / 2 / np.arange(1, most + 1)))
        if not len(enough := np.flatnonzero(bounds < np.log(np.finfo(precision).eps))):
            return None
        degrees = np.arange(enough[0] + 1)
        angles = np.pi * (degrees + 0.5) / len(degrees)
        to_series = np.cos(np.outer(angles, degrees)) * np.where(degrees, 2, 1) / len(degrees)
        places = np.arccos(((theta - middle) / reach).clip(-1, 1))
        basis = np.cos((degrees[:, None] * places[:, None]).astype(precision))
        return cls(middle + reach * np.cos(angles), to_series.astype(precision), basis)
