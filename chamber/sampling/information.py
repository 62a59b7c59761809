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
        values, vectors = np.linalg.eigh(far.conj() @ far.T)
        root = (vectors * np.sqrt(np.maximum(values, 0))).astype(np.complex64)
        self._effects = (self._readings.reshape(-1, draws) @ root).reshape(self._readings.shape)
        self._covariance = _gram(self._readings).astype(complex)
        self._posterior = np.eye(draws, dtype=complex)

    def gains(self) -> Real:
        """(S,): the fall in squared pattern error that each stop would bring."""
        return np.einsum(
            "sii->s", np.linalg.solve(self._with_noise(self._covariance), _gram(self._effects))
        ).real

    def take(self, stop: int) -> None:
        """Count a stop as measured."""
        stops, rows, draws = self._readings.shape
        shared = self._posterior @ self._readings[stop].conj().T
        inverse = np.linalg.inv(self._with_noise(self._readings[stop] @ shared))
        cross = self._readings.reshape(-1, draws) @ shared.astype(np.complex64)
        weighted = cross @ inverse.astype(np.complex64)
        self._effects -= (weighted @ self._effects[stop]).reshape(self._effects.shape)
        self._covariance -= (
            weighted.reshape(stops, rows, rows) @ cross.reshape(stops, rows, rows).conj().mT
        )
        self._posterior -= shared @ inverse @ shared.conj().T

    @staticmethod
    def _with_noise(covariance: Complex) -> Complex:
        """The noise is 1 in these units, and a little more where single precision runs out."""
        level = 1 + 1e-5 * np.einsum("...ii->...", covariance).real
        return covariance + np.multiply.outer(level, np.eye(covariance.shape[-1]))


def _gram(rows: Complex) -> Complex:
    if rows.shape[1] > 2:
        return rows @ rows.conj().mT
    return np.vecdot(rows[:, None], rows[:, :, None])  # much quicker for many tiny matrices
