"""A radial-line slot antenna: pairs of slots on a spiral, fed by an outgoing radial wave."""

import numpy as np
from scipy.constants import speed_of_light

from sim_instruments.dipoles import Complex, Dipoles, Real

_GUIDE = 0.85
"""The wavelength in the radial line, against that in free space."""

_PAIR_SPACING = 0.7
_MOST_PAIRS = 2000


def spiral_slots(frequency: float, radius: float) -> tuple[Real, Real, Complex]:
    """Positions (N, 2) in m, the long axes' angles in radians, and the drives, from the inside out.

    A pair's slots are crossed and a quarter wave apart, and the spiral gains one wave per turn, so
    all pairs radiate right-hand polarisation in phase. A small radius shrinks the innermost turn.
    """
    wavelength = min(speed_of_light / frequency, radius / 2)
    guide, turns = _GUIDE * wavelength, [0.0]
    while len(turns) < _MOST_PAIRS:
        following = turns[-1] + _PAIR_SPACING * wavelength / (guide * (1 + turns[-1] / (2 * np.pi)))
        if guide * (1.25 + following / (2 * np.pi)) > radius:
            break
        turns.append(following)
    phi = np.repeat(turns, 2)
    rho = guide * (1 + phi / (2 * np.pi) + np.tile([0, 0.25], len(turns)))
    positions = rho[:, None] * np.stack([np.cos(phi), np.sin(phi)], -1)
    return (
        positions,
        phi + np.tile([-np.pi / 4, np.pi / 4], len(turns)),
        np.exp(-2j * np.pi * rho / guide),
    )


def rlsa(frequency: float, radius: float) -> Dipoles:
    """Each slot is a magnetic dipole along its length, and so also radiates behind."""
    positions, angles, drives = spiral_slots(frequency, radius)
    along = np.stack([np.cos(angles), np.sin(angles), 0 * angles], -1)
    magnetic = 0.01 * drives[:, None] * along
    return Dipoles(np.pad(positions, ((0, 0), (0, 1))), 0 * magnetic, magnetic)
