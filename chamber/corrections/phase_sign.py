"""Noticing a receiver that reports exp(-jwt): its signal seems to arrive before it is sent."""

import numpy as np
from scipy.constants import speed_of_light

from chamber.arrays import Complex, Real

ADVICE = "if the receiver reports exp(-jwt), reverse chamber.vna.phase_sign, or --phase-sign"

_MOST_SWEEPS = 500


def group_delay(frequencies: Real, readings: Complex) -> tuple[float, float]:
    """The delay in s of sweeps (F, ...) in even steps, and from 0 to 1 how well one delay fits."""
    products = readings[1:] * readings[:-1].conj()
    total, step = products.sum(), frequencies[1] - frequencies[0]
    coherence = abs(total) / (np.abs(products).sum() + 1e-300)
    return float(-np.angle(total) / (2 * np.pi * step)), float(coherence)


def arrives_early(frequencies: Real, readings: Complex, radius: float, inner: float) -> bool:
    """Whether a sweep's delay is minus that of the chamber, more nearly than cables are likely to
    make it by chance."""
    steps = np.diff(frequencies)
    if len(steps) < 2 or np.ptp(steps) > 1e-3 * steps[0]:
        return False
    delay, coherence = group_delay(
        frequencies, readings[:, :: 1 + readings.shape[1] // _MOST_SWEEPS]
    )
    path, spread, period = radius / speed_of_light, inner / speed_of_light, 1 / steps[0]

    def near(wanted: float) -> bool:
        return abs((delay - wanted + period / 2) % period - period / 2) < spread

    return coherence > 0.9 and spread < period / 40 and near(-path) and not near(path)
