"""Preconditioned conjugate gradients for several right-hand sides. scipy's takes only one."""

from collections.abc import Callable, Iterator

import numpy as np

from chamber.arrays import Complex, Real

Linear = Callable[[Complex], Complex]


def iterates(
    matrix: Linear, inverse: Linear, start: Complex, residual: Complex
) -> Iterator[tuple[Complex, float]]:
    """Without end: the solutions (S, ...), and the most that the step took from an error's energy.

    `residual` is that of `start`.
    """
    found, direction = start, np.zeros_like(residual)
    power: Real = np.ones((len(residual), 1, 1))
    while True:
        guess = inverse(residual)
        power, before = dot(residual, guess), power
        direction = guess + power / before * direction
        image = matrix(direction)
        step = power / dot(direction, image)
        found, residual = found + step * direction, residual - step * image
        yield found, float(np.max(step * power))


def until_gain_below(steps: Iterator[tuple[Complex, float]], least: float) -> Iterator[Complex]:
    """The solutions, up to the first whose step gains less than `least`."""
    for found, gained in steps:
        yield found
        if gained < least:
            return


def dot(first: Complex, second: Complex) -> Real:
    """(S, 1, 1): the real part of each set's inner product. It is never exactly zero."""
    products = np.vecdot(first.reshape(len(first), -1), second.reshape(len(second), -1))
    return products.real[:, None, None] + 1e-300


def unchanged(values: Complex) -> Complex:
    """The preconditioner that does nothing."""
    return values
