"""The spherical waves that elementary dipoles inside the minimum sphere radiate."""

import numpy as np
from scipy.special import sph_legendre_p_all, spherical_jn

from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions
from chamber.waves.functions import mode_numbers
from chamber.waves.system import real_harmonics

_POSITIONS_PER_CHUNK = 256


def dipole_waves(positions: Real, k: float, degree: int) -> Real:
    """(2L, C, 6), in single precision: the regular waves at positions (C, 3), by reciprocity.

    For moments x = -jk (Z J, j M), `dipole_phases` times these times x are the coefficients of
    the far field in `real_harmonics`.
    """
    n, m = mode_numbers(degree)
    waves = np.empty((2, len(n), len(positions), 2, 3), np.float32)
    for start in range(0, len(positions), _POSITIONS_PER_CHUNK):
        chunk = slice(start, start + _POSITIONS_PER_CHUNK)
        directions = Directions.towards(positions[chunk])
        x = np.maximum(k * np.linalg.norm(positions[chunk], axis=1), 1e-9)[:, None]
        bessel = spherical_jn(np.arange(degree + 1), x)
        over_x = bessel[:, n] / x
        tangential = real_harmonics(directions, degree).reshape(len(x), 2, -1).swapaxes(1, 2)
        te, tm = np.split(tangential @ directions.basis, 2, axis=1)
        legendre = (
            sph_legendre_p_all(degree, degree, directions.theta)[0, n, abs(m)].T * (-1.0) ** m
        )
        angle = np.outer(directions.phi, m)
        scalar = legendre * np.where(m < 0, np.sin(angle), np.cos(angle)) * np.sqrt(1 + (m != 0))
        te = te * bessel[:, n, None]
        tm = tm * (bessel[:, n - 1] - n * over_x)[..., None]
        tm += (np.sqrt(n * (n + 1)) * over_x * scalar)[..., None] * directions.vectors[:, None]
        waves[0, :, chunk, 0] = waves[1, :, chunk, 1] = te.swapaxes(0, 1)
        waves[0, :, chunk, 1] = waves[1, :, chunk, 0] = tm.swapaxes(0, 1)
    return waves.reshape(2 * len(n), len(positions), 6)


def dipole_phases(degree: int) -> Complex:
    """(2L,): j^n for TE and j^(n-1) for TM."""
    n, _ = mode_numbers(degree)
    return np.array([1, 1j, -1, -1j])[np.r_[n, n - 1] % 4]
