"""How much far-field error a measurement would remove, from examples of the error that is left.

The error is E z for the D examples E and an unknown z, at first white. A stop reads H z + noise,
where H holds the examples' near fields at its probes. That lowers the expected squared far-field
error by trace[(H P H^H + noise)^-1 H P M P H^H], where P is the covariance of z and M = E^H E.
"""

import numpy as np

from chamber.arrays import Complex, Index, Real
from chamber.fields.directions import Directions
from chamber.reconstruction.estimate import Estimate, Spheres
from chamber.sampling import tuning


class Information:
    """The worth of S stops at one frequency, updated as stops are chosen.

    `stops` (S, K) lists each stop's indices into `directions`, padded with -1. With `ports`
    (S,), each stop reads only that polarisation.
    """

    def __init__(
        self,
        estimate: Estimate,
        directions: Directions,
        stops: Index,
        spheres: Spheres,
        ports: Index | None = None,
    ) -> None:
        draws = len(estimate.error_draws)
        near = estimate.near_errors(directions, spheres)
        near /= np.sqrt(
            draws * (estimate.noise**2 + tuning.ERROR_AS_NOISE * np.mean(np.abs(near) ** 2))
        )
        near = np.moveaxis(near.astype(np.complex64), 0, -1)[stops]
        near[stops < 0] = 0
        if ports is not None:
            near = near[np.arange(len(stops)), :, ports]
        self._readings: Complex = near.reshape(len(stops), -1, draws)
        far = estimate.region_draws / (estimate.peak_field * np.sqrt(draws))
        self._metric: Complex = far.conj() @ far.T
        weighted = self._readings.reshape(-1, draws) @ self._metric.astype(np.complex64)
        self._effects: Complex = _products(weighted.reshape(self._readings.shape), self._readings)
        """(S, K, K): H P M P H^H. Likewise, the covariance is H P H^H."""
        self._covariance: Complex = _products(self._readings, self._readings)
        self._posterior: Complex = np.eye(draws, dtype=complex)

    def gains(self) -> Real:
        """(S,): the fall in squared pattern error that each stop would bring."""
        covariance = self._with_noise(self._covariance)
        if covariance.shape[1] != 2:
            return np.einsum("sii->s", np.linalg.solve(covariance, self._effects)).real
        (a, b), (_, d) = covariance.transpose(1, 2, 0)
        (e, _), (g, h) = self._effects.transpose(1, 2, 0)
        return (d * e + a * h - 2 * b * g).real / (a * d - b * b.conj()).real

    def take(self, stop: int) -> None:
        """Count a stop as measured. It takes one pass over the readings."""
        stops, rows, draws = self._readings.shape
        shared = self._posterior @ self._readings[stop].conj().T
        seen = self._metric @ shared
        inverse = np.linalg.inv(self._with_noise(self._readings[stop] @ shared))
        both = np.hstack([shared, self._posterior @ seen]).astype(np.complex64)
        both = (self._readings.reshape(-1, draws) @ both).astype(complex)
        cross: Complex = both[:, :rows]
        effect: Complex = both[:, rows:]
        weighted = cross @ inverse
        effect -= weighted @ (shared.conj().T @ seen) / 2
        cross, effect, weighted = (
            one.reshape(stops, rows, rows) for one in (cross, effect, weighted)
        )
        change = _products(weighted, effect)
        self._effects = self._effects - change - change.conj().mT
        self._covariance = self._covariance - _products(weighted, cross)
        self._posterior -= shared @ inverse @ shared.conj().T

    @staticmethod
    def _with_noise(covariance: Complex) -> Complex:
        """The noise is 1 in these units, and a little more where single precision runs out."""
        level = 1 + 1e-5 * np.einsum("...ii->...", covariance).real
        return covariance + np.multiply.outer(level, np.eye(covariance.shape[-1]))


def _products(first: Complex, second: Complex) -> Complex:
    """first @ second^H for each stop, in double precision."""
    if first.shape[1] > 2:
        return (first @ second.conj().mT).astype(complex)
    return np.vecdot(second[:, None], first[:, :, None]).astype(complex)  # quicker when tiny
