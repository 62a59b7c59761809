"""What the learned model allows for besides its cells: windows on the spherical waves."""

import numpy as np

from chamber.arrays import Mask, Real
from chamber.reconstruction import tuning
from chamber.waves.functions import mode_numbers, taper

_SYMMETRIES = 4
WINDOWS = _SYMMETRIES * (1 + len(tuning.TAIL_DEGREES) * len(tuning.TAIL_ORDERS))


def is_taper() -> Mask:
    """(WINDOWS,): which stand for currents anywhere in the minimum sphere."""
    return np.arange(WINDOWS) % (WINDOWS // _SYMMETRIES) == 0


def background_windows(degree: int, electrical_radius: float, gain: Real) -> Real:
    """(2L, WINDOWS): variances of the real harmonics that each give readings a power of one.

    The shapes are the taper, for whatever the cells miss inside the minimum sphere, and a flat
    tail for mount and room. Each comes once for each behaviour under reflection in the planes
    x = 0 and y = 0, because most antennas are mounted square and fill one of those four.

    `gain` (2L,) is the power of each mode at the probes, against that in the far field.
    """
    n, m = (np.tile(numbers, 2) for numbers in mode_numbers(degree))
    shapes: list[Real] = [gain * taper(degree, electrical_radius)[n - 1]]
    for below in tuning.TAIL_DEGREES:
        shapes += [
            1.0 * (n <= degree - below) * (abs(m) <= share * degree) for share in tuning.TAIL_ORDERS
        ]
    is_te = np.arange(len(n)) < len(n) // 2
    symmetry = 2 * (m % 2) + ((m < 0) ^ is_te)
    windows = np.column_stack(
        [shape * (symmetry == kind) for kind in range(_SYMMETRIES) for shape in shapes]
    )
    return 8 * np.pi * windows / windows.sum(axis=0) / gain[:, None]
