"""Which far-field directions the samples speak for, and which rest on extrapolation."""

import numpy as np

from chamber.arrays import Mask
from chamber.fields.directions import SAME_DIRECTION, Directions


def extrapolated(directions: Directions, sampled: Directions, degree: int, blur: float) -> Mask:
    """(P,): whether each direction lies in, or within `blur` of, a hole in the samples.

    A hole is a polar cap that the samples stop short of, or any gap well beyond both their own
    spacing and what modes up to `degree` need.
    """
    spacing = np.sqrt(4 * np.pi / len(sampled))
    marked = np.zeros(len(directions), bool)
    for theta, reached in (
        (directions.theta, sampled.theta.max()),
        (np.pi - directions.theta, np.pi - sampled.theta.min()),
    ):
        if np.pi - reached > 0.7 * spacing:
            marked |= theta > reached - blur + SAME_DIRECTION
    widest = max(spacing, 2 * np.pi / degree)
    deep = sampled.nearest(directions)[1] > widest
    deep &= (directions.theta <= sampled.theta.max()) & (directions.theta >= sampled.theta.min())
    if deep.any():
        marked |= directions[deep].nearest(directions)[1] < widest + blur
    return marked
