"""Averaging readings along a line without blurring the field.

Readings come far closer together than the field varies. A plain average would smear it. Instead, a
polynomial is fitted to a stretch of them, and is evaluated at the nodes of Gauss's quadrature for
their positions. The values there have independent noise, and each is worth as many readings as its
quadrature weight. So a fit to the nodes is the fit to all readings, at a cost that follows the
length of the path.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar, cast

import numpy as np
from numpy.polynomial.legendre import legvander

from chamber.arrays import Complex, Real

Values = TypeVar("Values", bound=Complex)

MOST_PHASE = 20.0
"""Radians by which the quickest wave may advance along one stretch."""

LEAST_READINGS_PER_NODE = 2.5


def nodes_for(phase: float) -> int:
    """Enough for -70 dB, where the quickest wave advances by this phase.

    A wave's coefficient of degree m is the Bessel function J_m(phase / 2).
    """
    return int(np.ceil(phase / 2 + 1.6 * (phase / 2) ** (1 / 3) + 1.5))


@dataclass(frozen=True, eq=False)
class Stretch:
    """M nodes along a line, and the readings that each is worth, (M,)."""

    nodes: Real
    weights: Real
    _span: tuple[float, float]
    _to_orthonormal: Real

    @classmethod
    def of(cls, along: Real, count: int) -> Stretch:
        """For readings at the distances `along`, by the method of Golub and Welsch."""
        span = float(along.min()), float(along.max())
        basis, upper = np.linalg.qr(legvander(_scaled(along, span), count - 1))
        nodes, vectors = np.linalg.eigh(basis.T @ (along[:, None] * basis))
        return cls(nodes, len(along) * vectors[0] ** 2, span, np.linalg.inv(upper))

    def average(self, along: Real, values: Values) -> Values:
        """(..., M, C), from values (..., N, C) at their own distances (..., N)."""
        basis = self._basis(along)
        polynomial = np.linalg.solve(basis.mT @ basis, basis.mT @ values)
        return cast(Values, self._basis(self.nodes) @ polynomial)

    def misfit(self, along: Real, values: Real) -> float:
        """The RMS by which values (N, C) at the original distances depart from a polynomial."""
        basis = self._basis(along)
        return float(np.linalg.norm(values - basis @ (basis.T @ values)) / np.sqrt(len(along)))

    def _basis(self, along: Real) -> Real:
        return legvander(_scaled(along, self._span), len(self.nodes) - 1) @ self._to_orthonormal


def _scaled(along: Real, span: tuple[float, float]) -> Real:
    return 2 * (along - span[0]) / (span[1] - span[0]) - 1
