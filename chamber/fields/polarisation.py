"""Other components of a far field (..., 2) given as E_theta and E_phi, for exp(+jwt)."""

import numpy as np

from chamber.arrays import Complex, Real


def ludwig3(field: Complex, phi: Real, reference: float = 0.0) -> Complex:
    """Co- and cross-polar components in Ludwig's third definition.

    On the +z axis the co-polar direction lies at the angle `reference` from +x.
    """
    cos, sin = np.cos(phi - reference), np.sin(phi - reference)
    e_theta, e_phi = field[..., 0], field[..., 1]
    return np.stack([e_theta * cos - e_phi * sin, e_theta * sin + e_phi * cos], -1)


def circular(field: Complex, phi: Real) -> Complex:
    """Right- and left-hand components in the IEEE sense, with Ludwig 3 as the phase reference."""
    turn = np.exp(1j * phi) * np.sqrt(0.5)
    e_theta, quarter = field[..., 0], 1j * field[..., 1]
    return np.stack([(e_theta + quarter) * turn, (e_theta - quarter) * turn.conj()], -1)


def axial_ratio(field: Complex) -> Real:
    """Major over minor axis of the polarisation ellipse, from 1 up to a cap of 1000 (60 dB)."""
    return axial_ratio_of(*np.moveaxis(np.abs(circular(field, np.zeros(1))), -1, 0))


def axial_ratio_of(right: Real, left: Real) -> Real:
    """The same, from the magnitudes of the circular components."""
    major, minor = right + left, np.abs(right - left)
    return np.divide(major, minor, out=np.full_like(major, 1e3), where=minor > major / 1e3)


def tilt_angle(components: Complex) -> Real:
    """The angle from the first component towards the second at which the ellipse is longest."""
    first, second = components[..., 0], components[..., 1]
    return (
        np.arctan2(2 * (first * second.conj()).real, np.abs(first) ** 2 - np.abs(second) ** 2) / 2
    )
