"""How much the samples so far leave unknown in each direction, whatever their values.

This is the posterior variance of the tapered model. That model looks the same from every side,
so the covariance of a circular component between two directions has a closed form,

    (e* . e') sum_n w_n (2n + 1) P_(n-1)^(0,2)(cos gamma),    e = (theta_hat + j phi_hat) / sqrt 2,

with gamma the angle between them and P a Jacobi polynomial. Each sample is then one step of a
pivoted Cholesky factorisation.
"""

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.special import eval_jacobi

from chamber.arrays import Index, Mask, Real
from chamber.fields.directions import Directions
from chamber.sampling import tuning
from chamber.waves.functions import taper


class Coverage:
    """The variance left in each of a set of directions, from 1 (nothing known) down."""

    def __init__(self, directions: Directions, electrical_radius: float) -> None:
        n = np.arange(1, int(electrical_radius) + 11)
        weights = taper(len(n), electrical_radius) * (2 * n + 1)
        self._series = Chebyshev.interpolate(
            lambda cos: eval_jacobi(n - 1, 0, 2, cos[:, None]) @ weights / weights.sum(), len(n)
        )
        self._vectors = directions.vectors
        self._circular = np.array([1, 1j]) @ directions.basis / np.sqrt(2)
        self._factor = np.empty((64, len(directions)), complex)
        self._rank = 0
        self.variance: Real = np.ones(len(directions))
        self.observed: Mask = np.zeros(len(directions), bool)

    def observe(self, index: int) -> None:
        """Count a direction as measured."""
        self.observed[index] = True
        if self._rank == len(self._factor):
            self._factor = np.vstack([self._factor, np.empty_like(self._factor)])
        factor = self._factor[: self._rank]
        column = self._circular @ self._circular[index].conj()
        column *= self._series(self._vectors @ self._vectors[index])
        column -= factor[:, index].conj() @ factor
        column /= np.sqrt(self.variance[index] + tuning.COVERAGE_NOISE)
        self._factor[self._rank] = column
        self._rank += 1
        self.variance = np.maximum(self.variance - np.abs(column) ** 2, 0)

    def take_least_known(self, among: Index) -> int:
        """Observe and return the unobserved direction of greatest variance among some."""
        among = among[~self.observed[among]]
        # Symmetry makes exact ties, which rounding must not be left to break.
        variance = self.variance[among]
        index = int(among[np.argmax(variance >= variance.max() * (1 - 1e-6))])
        self.observe(index)
        return index
