"""How much the samples so far leave unknown in each direction, whatever their values.

This is the posterior variance of the tapered model. That model looks the same from every side,
so the covariance of a circular component between two directions has a closed form,

    (e* . e') sum_n w_n (2n + 1) P_(n-1)^(0,2)(cos gamma),    e = (theta_hat + j phi_hat) / sqrt 2,

with gamma the angle between them and P a Jacobi polynomial. Each sample is then one step of a
pivoted Cholesky factorisation.
"""

from functools import cached_property

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.special import eval_jacobi

from chamber.arrays import Complex, Index, Mask, Real
from chamber.fields.directions import Directions
from chamber.reconstruction.algebra import whitener
from chamber.sampling import tuning
from chamber.waves.functions import taper

_BLOCK = 100

_QUICK_WORK = 1e9
"""Points squared times directions that `Coverage` chooses among in about a second."""


class Coverage:
    """The variance left in each of a set of directions, from 1 (nothing known) down."""

    def __init__(self, directions: Directions, electrical_radius: float) -> None:
        self._directions, self._electrical_radius = directions, electrical_radius
        self._factor = np.empty((0, len(directions)), complex)
        self._rank = 0
        self._pending: list[int] = []
        self._variance: Real = np.ones(len(directions))
        self.observed: Mask = np.zeros(len(directions), bool)

    @property
    def variance(self) -> Real:
        """(C,). Directions that were observed since it was last asked for are taken together."""
        while self._pending:
            self._take(np.array(self._pending[:_BLOCK]))
            del self._pending[:_BLOCK]
        return self._variance

    def observe(self, index: int) -> None:
        """Count a direction as measured."""
        self.observed[index] = True
        self._pending.append(index)

    @cached_property
    def _series(self) -> Chebyshev:
        n = np.arange(1, int(self._electrical_radius) + 11)
        weights = taper(len(n), self._electrical_radius) * (2 * n + 1)
        return Chebyshev.interpolate(
            lambda cos: eval_jacobi(n - 1, 0, 2, cos[:, None]) @ weights / weights.sum(), len(n)
        )

    @cached_property
    def _circular(self) -> Complex:
        return np.array([1, 1j]) @ self._directions.basis / np.sqrt(2)

    def _take(self, indices: Index) -> None:
        end = self._rank + len(indices)
        if end > len(self._factor):
            more = np.empty((max(len(indices), self._rank // 2), len(self.observed)), complex)
            self._factor = np.vstack([self._factor, more])
        factor, vectors = self._factor[: self._rank], self._directions.vectors
        rows = self._circular[indices].conj() @ self._circular.T
        rows *= self._series(vectors[indices] @ vectors.T)
        rows -= factor[:, indices].conj().T @ factor
        own = rows[:, indices] + tuning.COVERAGE_NOISE * np.eye(len(indices))
        self._factor[self._rank : end] = rows = whitener(own) @ rows
        self._rank = end
        self._variance = np.maximum(self._variance - np.sum(np.abs(rows) ** 2, axis=0), 0)

    def take_least_known(self, among: Index) -> int:
        """Observe and return the unobserved direction of greatest variance among some."""
        among = among[~self.observed[among]]
        # Symmetry makes exact ties, which rounding must not be left to break.
        variance = self.variance[among]
        index = int(among[np.argmax(variance >= variance.max() * (1 - 1e-6))])
        self.observe(index)
        return index


def is_quick(points: int, directions: int) -> bool:
    """Whether `Coverage` can choose so many points without a wait."""
    return points**2 * directions <= _QUICK_WORK


def along_spiral(
    directions: Directions, among: Index, count: int, rng: np.random.Generator
) -> Index:
    """So many of the directions `among`, spread almost as evenly as by `Coverage`, at once."""
    some = directions[among]
    chosen = nearest_to_spiral(some, count, rng)
    rest = rng.permutation(np.setdiff1d(np.arange(len(some)), chosen, assume_unique=True))
    return among[np.r_[chosen, rest][:count]]


def nearest_to_spiral(directions: Directions, count: int, rng: np.random.Generator) -> Index:
    """About so many of the directions, in random order."""
    lowest, highest = directions.theta.min(), directions.theta.max()
    spiral = Directions.spiral(round(count / max((np.cos(lowest) - np.cos(highest)) / 2, 0.01)))
    spiral = spiral[(spiral.theta >= lowest) & (spiral.theta <= highest)]
    turned = Directions(spiral.theta, spiral.phi + rng.uniform(0, 2 * np.pi))
    return rng.permutation(np.unique(directions.nearest(turned)[0]))
