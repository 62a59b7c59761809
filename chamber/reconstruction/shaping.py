"""Where the learned model's error is greater than its own posterior says.

Its cells are independent, so it expects about as much error in every direction. The currents of a
real antenna are not: a gap in the samples costs most inside a beam. And in a wide cap nothing has
checked what the map predicts.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from chamber.arrays import Real
from chamber.fields.directions import Directions
from chamber.fields.field import wavenumber
from chamber.reconstruction import tuning
from chamber.reconstruction.estimate import Estimate, Spheres
from chamber.waves.expansion import analyse_whole_grid, whole_grid
from chamber.waves.synthesis import synthesise

_SMOOTHING = 1.5
"""In steps of the grid, which are about half a lobe wide. It fills the nulls of the pattern."""


def shaped_error(estimate: Estimate, sampled: Directions, spheres: Spheres) -> Estimate:
    degree = estimate.modes.degree
    grid = whole_grid(degree)
    size = wavenumber(estimate.modes.frequency) * spheres.minimum
    variance = _in_beam(estimate, grid, spheres) * _in_cap(grid, sampled.theta.max(), size)
    errors = synthesise(estimate.error_draws, grid) * np.sqrt(variance)[:, None]
    return replace(estimate, error_draws=analyse_whole_grid(errors, degree))


def _in_beam(estimate: Estimate, grid: Directions, spheres: Spheres) -> Real:
    """(P,): the factor on the variance. What noise leaves is the same everywhere."""
    modes = estimate.modes
    power = np.sum(np.abs(modes.far_field(grid)) ** 2, axis=1).reshape(modes.degree + 2, -1)
    level = ndimage.gaussian_filter(power / modes.mean_square, _SMOOTHING, mode=("mirror", "wrap"))
    return 1 + tuning.SHARE_IN_BEAM * estimate.share_from_gaps(spheres) * (level.ravel() - 1)


def _in_cap(grid: Directions, theta_max: float, electrical_radius: float) -> Real:
    """(P,): it grows with the width of the cap, and with the number of lobes that it can hide."""
    cap = np.pi - theta_max
    more = min(cap * electrical_radius / np.pi, tuning.MOST_LOBES) + (cap / tuning.WIDE_CAP) ** 2
    depth = np.clip((grid.theta - theta_max) / (2 * grid.phi[1]), 0, 1)
    return 1 + depth * more
