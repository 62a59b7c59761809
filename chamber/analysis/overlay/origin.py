"""The shift of origin between two far fields.

About an origin at d, a far field is multiplied by exp(-jk u.d) in the direction u. The d that is
wanted makes the product of the one field with the other's conjugate add up in phase.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from chamber.analysis.overlay.pair import Pair, spread
from chamber.arrays import Complex, Real
from chamber.fields.field import wavenumber

_MOST_FREQUENCIES = 7
_NEIGHBOURS = 6
_MOST_STEPS, _SETTLED = 50, 1e-9
_UNDETERMINED = 1e-7
"""A component of d whose effect on the phase is this much weaker than another's stays zero."""


@dataclass(frozen=True, eq=False)
class Products:
    """The two fields multiplied, at F frequencies in P directions.

    Attributes:
        values: (F, P), scaled so that each frequency's add up to 1 if the fields are proportional.
        wavenumbers: (F,).
        vectors: (P, 3).
    """

    values: Complex
    wavenumbers: Real
    vectors: Real

    @classmethod
    def of(cls, pair: Pair) -> tuple[Products, Products]:
        """As they are, and with the pattern's phase reversed."""
        chosen, kept = spread(len(pair.matches), _MOST_FREQUENCIES), pair.measured
        fields = np.array([pair.fields(match) for match in chosen])[:, :, kept]
        fields = fields * np.sqrt(pair.weights[kept, None])
        fields /= np.linalg.norm(fields, axis=(2, 3), keepdims=True).clip(min=1e-300)
        ours, theirs = fields.swapaxes(0, 1)
        k = np.array([wavenumber(f) for f in pair.pattern.frequencies[pair.matches[chosen, 0]]])
        vectors = pair.directions.vectors[kept]
        return cls(np.vecdot(theirs, ours), k, vectors), cls(
            np.vecdot(theirs, ours.conj()), k, vectors
        )

    def mismatch(self, origin: Real) -> float:
        """The share of the power that no complex factor per frequency explains."""
        return max(float(1 - np.mean(np.abs(self._about(origin).sum(axis=1)) ** 2)), 0.0)

    def best_origin(self) -> Real:
        """(3,) in m."""
        starts = np.zeros(3), self._from_gradients()
        return min(map(self._refined, starts), key=lambda origin: round(self.mismatch(origin), 9))

    def _about(self, origin: Real) -> Complex:
        return self.values * np.exp(-1j * np.outer(self.wavenumbers, self.vectors @ origin))

    def _from_gradients(self) -> Real:
        """Between neighbouring directions the phase does not wrap, so it is linear in d."""
        count = min(_NEIGHBOURS + 1, len(self.vectors))
        neighbours = KDTree(self.vectors).query(self.vectors, count)[1][:, 1:]
        changes = self.values[:, neighbours] * self.values[..., None].conj()
        steps = (self.vectors[neighbours] - self.vectors[:, None]).reshape(-1, 3)
        changes = changes.reshape(len(changes), -1)
        slopes = self.wavenumbers[:, None, None] * steps
        return _solve(slopes, np.angle(changes), np.sqrt(np.abs(changes)))

    def _refined(self, origin: Real) -> Real:
        """By reweighted least squares, each step of which raises the sum of cos(phase error)."""
        for _ in range(_MOST_STEPS):
            products = self._about(origin)
            errors = np.angle(products * products.sum(axis=1, keepdims=True).conj())
            weights = np.abs(products) * np.sinc(errors / np.pi)
            means = weights @ self.vectors / weights.sum(axis=1, keepdims=True).clip(min=1e-300)
            slopes = self.wavenumbers[:, None, None] * (self.vectors - means[:, None])
            step = _solve(slopes, errors, weights)
            origin = origin + step
            if np.linalg.norm(step) * self.wavenumbers[-1] < _SETTLED:
                break
        return origin


def _solve(slopes: Real, phases: Real, weights: Real) -> Real:
    """The least d (3,) with which slopes (F, P, 3) best give phases (F, P)."""
    weighted = (slopes * weights[..., None]).reshape(-1, 3).T
    normal = weighted @ slopes.reshape(-1, 3)
    return np.linalg.lstsq(normal, weighted @ phases.ravel(), _UNDETERMINED)[0]
