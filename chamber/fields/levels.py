"""Decibels that stay finite, so that they can be stored and drawn."""

from typing import overload

import numpy as np

from chamber.arrays import Complex, Real

_FLOOR = 1e-15


@overload
def decibels(amplitude: float) -> float: ...
@overload
def decibels(amplitude: Complex) -> Real: ...
def decibels(amplitude: float | Complex) -> float | Real:
    """20 log10 |amplitude|, and no less than -300 dB."""
    level = 20 * np.log10(np.maximum(np.abs(amplitude), _FLOOR))
    return level if isinstance(amplitude, np.ndarray) else float(level)
