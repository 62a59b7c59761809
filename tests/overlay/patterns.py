"""Antennas that are turned and moved by known amounts, and their far fields."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from chamber.fields.field import Field
from chamber.reconstruction.estimate import complex_normal
from sim_instruments.dipoles import Dipoles
from tests.support import FREQUENCY, grid, tangential

ALL_FITS = {"align_frame": True, "align_phase": True, "fit_scale": True}
TEN_DEG = grid(10)

Z_DIPOLE = Dipoles(np.zeros((1, 3)), np.array([[0, 0, 1 + 0j]]), np.zeros((1, 3), complex))


def euler(*degrees):
    return Rotation.from_euler("ZYZ", degrees, degrees=True)


def placed(dipoles, angles=(0, 0, 0), origin=(0, 0, 0)):
    """Mounted so that `antenna.frame` would have this rotation and this origin."""
    turn = euler(*angles).as_matrix().T
    return Dipoles(
        dipoles.positions @ turn + origin, dipoles.electric @ turn, dipoles.magnetic @ turn
    )


def swept(dipoles, frequencies=(FREQUENCY,), directions=TEN_DEG):
    frequencies = np.array(frequencies)
    values = tangential(dipoles.far_field(frequencies, directions.vectors), directions)
    return Field(frequencies, directions, values, range_removed=True)


def scaled(field, factor, noise_db=-300):
    noise = complex_normal(np.random.default_rng(2), *field.values.shape)
    values = field.values + field.strongest.max() * 10 ** (noise_db / 20) * noise
    return replace(field, values=factor * values)


def outcome(overlay, index=0):
    """The alignment of one pattern, and its first row."""
    comparison = overlay.summary["comparisons"][index]
    return comparison["alignment"], comparison["results"][0]


def degrees_off(alignment, angles):
    return np.degrees((euler(*alignment["rotation_deg"]) * euler(*angles).inv()).magnitude())
