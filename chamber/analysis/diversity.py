"""Figures of several patterns about one origin. Waves arrive evenly from all directions."""

from collections.abc import Sequence

import numpy as np

from chamber.analysis.intervals import all_errors
from chamber.arrays import Complex, Real
from chamber.fields.cone import Cone
from chamber.fields.directions import Directions
from chamber.fields.patterns import power_of
from chamber.reconstruction.estimate import Estimate
from chamber.waves.expansion import stacked
from chamber.waves.modes import Modes
from chamber.waves.synthesis import degree_of, synthesise

_DRAWS = 12
_LEAST_DIRECTIONS = 10_000


def correlation(estimates: Sequence[Estimate], cross_polar_ratio: float) -> tuple[Real, Real]:
    """The envelope correlation |R_ab|^2 / (R_aa R_bb), (S, S); and its 95 % interval, (S, S, 2).

    R_ab is the mean of X E_theta,a conj(E_theta,b) + E_phi,a conj(E_phi,b), for the ratio X.
    """
    sets = stacked([estimate.modes.coefficients for estimate in estimates])
    fields = _weighted(sets, cross_polar_ratio)
    lengths = np.linalg.norm(fields, axis=1)
    units = fields / lengths[:, None]
    found = np.abs(units @ units.conj().T)
    variance = np.empty_like(found)
    for row, estimate in enumerate(estimates):
        draws = all_errors(estimate, min(_DRAWS, len(estimate.error_draws)))
        errors = _weighted(stacked([sets[row], *draws])[1:], cross_polar_ratio)
        variance[row] = np.mean(np.abs(errors @ units.conj().T) ** 2, axis=0) / lengths[row] ** 2
    reach = 2.2 * np.sqrt((variance + variance.T) / 2)
    return found**2, np.clip(np.stack([found - reach, found + reach], -1), 0, 1) ** 2


def mean_effective_power(modes: Modes, cross_polar_ratio: float) -> float:
    """In V^2: Taga's mean effective gain, times the power of an isotropic field."""
    weighted = _weighted(modes.coefficients[None], cross_polar_ratio)
    return float(np.linalg.norm(weighted) ** 2 / (1 + cross_polar_ratio))


def coverage(patterns: Sequence[Modes], percent: Real) -> Real:
    """In V: the field of the best pattern, below which each share of the sphere lies."""
    sphere = Directions.spiral(max(_LEAST_DIRECTIONS, 8 * max(m.degree for m in patterns) ** 2))
    best = np.zeros(len(sphere))
    for modes in patterns:
        np.maximum(best, power_of(modes.far_field(sphere)), out=best)
    # The mean over a percent to each side evens out where the directions happen to lie.
    near = percent + np.linspace(-1, 1, 21)[:, None] * np.minimum(
        1, np.minimum(percent, 100 - percent)
    )
    return np.sqrt(np.percentile(best, near, method="hazen").mean(axis=0))


def _weighted(sets: Complex, cross_polar_ratio: float) -> Complex:
    """Rows whose products are those means, from coefficients (S, 2, L)."""
    if cross_polar_ratio == 1:
        return sets.reshape(len(sets), -1) / np.sqrt(4 * np.pi)
    directions, weights = Cone(np.pi).quadrature(degree_of(sets))
    scale = np.sqrt(weights[:, None] * [cross_polar_ratio, 1])
    return (synthesise(sets, directions) * scale).reshape(len(sets), -1)
