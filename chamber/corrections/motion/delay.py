"""The delay between the clock of the readings and that of the positions, from the readings.

If each reading was taken later than thought by d, then y = f + d f', where f' is the rate at which
the field changes along the path. A steady turn in one direction cannot tell that from a turned
antenna. Ramps, reversals and crossings can, since no antenna gives the f' of the whole path. With
K the covariance of the tapered model, the best estimate is Re(f'^H K^-1 y) / (f'^H K^-1 f').
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chamber.arrays import Complex
from chamber.corrections import tuning
from chamber.fields.readings import Readings, polarisation_of, projected
from chamber.reconstruction.estimate import Spheres
from chamber.reconstruction.tapered import window_of
from chamber.waves.functions import mode_numbers

_MOST_EQUATIONS, _MOST_ENTRIES = 3000, 40_000_000
"""Past either, the delay is not estimated, and its usual size counts as error."""

_STEP = 1e-3
"""Seconds, for the derivative."""


@dataclass(frozen=True)
class Delay:
    """Seconds, and their standard deviation. `rate` is the RMS of f' over that of f, in 1/s."""

    seconds: float
    deviation: float
    rate: float | None


def find_delay(
    delayed: Callable[[float], Readings], spheres: Spheres, noise: float, guess: float
) -> Delay:
    """`delayed` gives the readings at one frequency, placed for any delay. `noise` is in V/m."""
    samples = delayed(guess)
    response, data = spheres.response(samples.frequencies[0]), samples.values[0, :, 0]
    window = window_of(response, samples.frequencies[0], spheres)
    window = np.tile(window[mode_numbers(response.degree)[0] - 1], 2)
    power = float(np.mean(np.abs(data) ** 2))
    too_large = (
        min(len(data), len(window)) > _MOST_EQUATIONS or len(data) * len(window) > _MOST_ENTRIES
    )
    if too_large or not power:
        return Delay(0.0, tuning.USUAL_DELAY, None)
    system = response.system(samples.directions, polarisation_of(samples))
    (block,) = system.blocks
    root = np.sqrt(window + tuning.DELAY_WINDOW_FLOOR * window.max())
    root *= np.sqrt(power * len(data)) / np.linalg.norm(block.matrix * root)
    matrix, variance = block.matrix * root, max(noise**2, tuning.DELAY_NOISE_FLOOR * power)
    inverse = np.linalg.inv(matrix @ matrix.conj().T + variance * np.eye(len(matrix)))

    def solve(values: Complex) -> tuple[Complex, Complex]:
        """K^-1 times the values, and the part of that which the modes see."""
        if block.range is None:
            return inverse @ values, inverse @ values
        inside = block.range.conj().T @ values
        seen = inverse @ inside
        return block.range @ (seen - inside / variance) + values / variance, seen

    weighted, seen = solve(data)
    unknowns = system.to_modes @ (root * (matrix.conj().T @ seen))
    coefficients = response.coefficients_of(unknowns[None])[0]
    # A probe's ports run on through a pole, where the field's components change sign.
    now, later = (
        one.directions.side
        * projected(response.read(coefficients, one.directions), polarisation_of(one))[:, 0]
        for one in (samples, delayed(guess + _STEP))
    )
    slope = samples.directions.side * (later - now) / _STEP
    curvature, pull = (np.vdot(slope, other).real for other in (solve(slope)[0], weighted))
    misfit = np.vdot(data, weighted).real - pull**2 / (curvature + 1e-300)
    scale = max(misfit / len(data), 1) / 2
    precision = curvature / scale + tuning.MOST_LIKELY_DELAY**-2
    change = (pull / scale - guess * tuning.MOST_LIKELY_DELAY**-2) / precision
    rate = float(np.linalg.norm(slope) / np.linalg.norm(data))
    return Delay(float(guess + change), float(precision**-0.5), rate)
