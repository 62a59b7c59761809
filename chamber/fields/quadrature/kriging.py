"""Scattered samples, integrated through a smooth interpolant, with the error of that integral."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from chamber.arrays import Index, Real
from chamber.fields.directions import Directions
from chamber.fields.quadrature.areas import Areas
from chamber.fields.quadrature.rule import SPHERE, Band, unless_ringing

_LENGTHS = (0.5, 1.0, 2.0, 4.0)
"""The correlation lengths that are tried, in mean spacings of the samples."""

_NOISE = 1e-4
"""The variance of a reading, against that of the pattern."""

_AT_ONCE = 2000


@dataclass(frozen=True, eq=False)
class Kriging:
    """Ordinary kriging with a Matérn 5/2 kernel of the chord between two directions.

    The kernel has the same integral about every sample, so the interpolant's mean over the sphere
    is its constant term.

    Attributes:
        weights: (P,), which give that term.
        precision: (P, P), which gives the kernels' coefficients.
    """

    directions: Directions
    length: float
    weights: Real
    precision: Real

    name: ClassVar[str] = "kriging"

    @classmethod
    def fit(cls, directions: Directions, values: Real) -> Kriging:
        """With the length that best predicts each of the values (F, P) from the others."""
        chords, spacing = _chords(directions, directions), np.sqrt(4 * np.pi / len(directions))
        relative = values / values.mean(axis=-1, keepdims=True).clip(min=1e-300)
        fits = []
        for length in spacing * np.array(_LENGTHS):
            identity = np.eye(len(directions))
            inverse = cho_solve(cho_factor(_matern(chords / length) + _NOISE * identity), identity)
            sums = inverse.sum(axis=1)
            weights = sums / sums.sum()
            fits.append(cls(directions, length, weights, inverse - np.outer(sums, weights)))
        return min(fits, key=lambda fit: np.sum(fit.residuals(relative) ** 2))

    def residuals(self, values: Real) -> Real:
        """(F, P): each value less what the others predict for it (Dubrule, 1983)."""
        return values @ self.precision / np.diag(self.precision)

    def standard_error(self, values: Real, groups: Index) -> Real:
        """(F,): of the mean over the sphere, by the jackknife over `groups` (P,) of samples.

        Leaving out a group changes the mean by its weights times its residuals.
        """
        members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
        if len(members) < 2:
            return values @ self.weights
        coefficients = values @ self.precision
        changes = [
            coefficients[:, own]
            @ np.linalg.solve(self.precision[np.ix_(own, own)], self.weights[own])
            for own in members
        ]
        return np.linalg.norm(changes, axis=0)

    def integrate(self, values: Real, band: Band = SPHERE) -> Real:
        smooth = values @ (self.weights if band == SPHERE else self._weights_of(band))
        return unless_ringing(smooth, self._areas.integrate(values, band), 2)

    def interpolate(self, values: Real, at: Directions) -> Real:
        coefficients = values @ self.precision
        parts = [
            coefficients @ _matern(_chords(self.directions, at[i : i + _AT_ONCE]) / self.length)
            for i in range(0, len(at), _AT_ONCE)
        ]
        smooth = np.hstack(parts) + (values @ self.weights)[:, None]
        return np.maximum(smooth, self._areas.interpolate(values, at) / 10)

    @cached_property
    def _areas(self) -> Areas:
        return Areas(self.directions)

    def _weights_of(self, band: Band) -> Real:
        """By Gauss-Legendre quadrature of the interpolant in cos(theta)."""
        count = 2 * int(np.sqrt(len(self.directions))) + 8
        nodes, shares = np.polynomial.legendre.leggauss(count)
        top, bottom = np.cos(band)
        theta = np.arccos(bottom + (top - bottom) * (nodes + 1) / 2)
        grid = Directions.product(theta, np.arange(2 * count) * np.pi / count)
        kernels = _matern(_chords(self.directions, grid) / self.length)
        means = kernels.reshape(-1, count, 2 * count).mean(axis=-1) @ shares / 2
        return (self.weights + self.precision @ means) * (top - bottom) / 2


def _chords(first: Directions, second: Directions) -> Real:
    return np.sqrt(np.maximum(2 - 2 * first.vectors @ second.vectors.T, 0))


def _matern(distance: Real) -> Real:
    scaled = np.sqrt(5) * distance
    return (1 + scaled + scaled**2 / 3) * np.exp(-scaled)
