"""The complex field along a cut, as a Fourier series in its angle.

An antenna inside a sphere of radius r0 radiates only the orders |m| < k r0 + 10 along any circle.
On a full turn in even steps, the fit below is the discrete Fourier transform, cut off there. On an
arc, or at uneven angles, it is the series that fits the readings with the least high orders.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from chamber.arrays import Complex, Real

_FALL_DB = 5.0
"""For each order past k r0 + 2, the fit expects a wave that is so much weaker."""

_RIDGE = 1e-4
"""It settles the orders that an arc leaves open, and lowers the pattern by 0.001 dB.

With less, the series swings between the last readings of an arc. Chosen on line sources and clouds
of k r0 = 3 to 105, with noise at -60 dB.
"""

_LEAST_FREEDOM = 3
"""With fewer readings to spare, the misfit says nothing."""


@dataclass(frozen=True, eq=False)
class CutSeries:
    """The sum of c_m exp(j m angle), for `coefficients` (2 M + 1, C) from m = -M to M."""

    coefficients: Complex

    @property
    def degree(self) -> int:
        return len(self.coefficients) // 2

    def __call__(self, angles: Real) -> Complex:
        """(P, C)."""
        return _waves(angles, self.degree) @ self.coefficients

    def power_around(self, start: float, count: int) -> Real:
        """(count,): the total power in even steps over a full turn from `start`."""
        orders = np.arange(-self.degree, self.degree + 1)
        spectrum = np.zeros((count, self.coefficients.shape[1]), complex)
        spectrum[orders] = self.coefficients * np.exp(1j * orders * start)[:, None]
        return np.sum(np.abs(np.fft.ifft(spectrum, axis=0, norm="forward")) ** 2, axis=1)


def fit_series(
    angles: Real, polarisations: Complex, values: Complex, degree: int, size: float
) -> tuple[CutSeries, float | None]:
    """Fit readings (R,) with polarisations (R, C), for an antenna whose k r0 is `size`.

    Also returns the RMS misfit of one reading, if there are readings to spare.
    """
    excess = np.maximum(np.abs(np.arange(-degree, degree + 1)) - size - 2, 0)
    window = 10 ** (-_FALL_DB * excess / 20)
    waves = _waves(angles, degree) * window
    matrix = (waves[:, :, None] * polarisations[:, None, :]).reshape(len(angles), -1)
    ridge, identity = _RIDGE * min(len(angles), len(window)), np.eye(matrix.shape[1])
    lower = np.linalg.cholesky(matrix.conj().T @ matrix + ridge * identity)
    inverse = solve_triangular(lower, identity, lower=True)
    found = inverse.conj().T @ (inverse @ (matrix.conj().T @ values))
    series = CutSeries(found.reshape(len(window), -1) * window[:, None])
    freedom = len(angles) - len(found) + ridge * np.linalg.norm(inverse) ** 2
    if freedom < _LEAST_FREEDOM:
        return series, None
    return series, float(np.linalg.norm(values - matrix @ found) / np.sqrt(freedom))


def _waves(angles: Real, degree: int) -> Complex:
    return np.exp(1j * np.outer(angles, np.arange(-degree, degree + 1)))
