"""A pattern over an infinite ground plane at z = 0. Its modes hold only above that plane."""

import numpy as np

from chamber.arrays import Complex
from chamber.fields.cone import ABOVE_GROUND
from chamber.fields.metrics import is_above_ground
from chamber.fields.patterns import PatternFunction
from chamber.waves.expansion import analyse_whole_grid, whole_grid
from chamber.waves.modes import Modes
from chamber.waves.synthesis import degree_of, synthesise


def over_ground(pattern: PatternFunction) -> PatternFunction:
    return lambda directions: pattern(directions) * is_above_ground(directions.vectors)[:, None]


def mean_square_over_ground(modes: Modes) -> float:
    """The mean of |field|^2 over the whole sphere, with nothing in its lower half."""
    directions, weights = ABOVE_GROUND.quadrature(2 * modes.degree)
    return float(weights @ np.sum(np.abs(modes.far_field(directions)) ** 2, axis=1)) / 2


def mirrored_upper_half(coefficients: Complex) -> Complex:
    """(S, 2, L): about the same fields above the plane, and their images below it."""
    degree = degree_of(coefficients)
    values = synthesise(coefficients, whole_grid(degree))
    rings = values.reshape(len(values), degree + 2, -1, 2)
    half = len(rings[0]) // 2
    rings[:, -half:] = rings[:, half - 1 :: -1] * [1, -1]
    return analyse_whole_grid(rings.reshape(values.shape), degree)
