"""The spherical waves that elementary dipoles inside the minimum sphere radiate."""

import numpy as np
from scipy.special import eval_legendre, spherical_jn

from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions
from chamber.waves.functions import angular_functions, mode_numbers
from chamber.waves.system import real_phases

_POSITIONS_PER_CHUNK = 128
_VALUES_IN_CACHE = 50_000


def dipole_waves(positions: Real, k: float, degree: int) -> Real:
    """(2L, C, 6), in single precision: the regular waves at positions (C, 3), by reciprocity.

    For moments x = -jk (Z J, j M), `dipole_phases` times these times x are the coefficients of
    the far field in `real_harmonics`.
    """
    n, _ = mode_numbers(degree)
    waves = np.empty((2, len(n), len(positions), 2, 3), np.float32)
    for start in range(0, len(positions), _POSITIONS_PER_CHUNK):
        chunk = slice(start, start + _POSITIONS_PER_CHUNK)
        te, tm = _regular_waves(positions[chunk], k, degree)
        waves[0, :, chunk, 0] = waves[1, :, chunk, 1] = te
        waves[0, :, chunk, 1] = waves[1, :, chunk, 0] = tm
    return waves.reshape(2 * len(n), len(positions), 6)


def _regular_waves(positions: Real, k: float, degree: int) -> tuple[Real, Real]:
    """The standing TE and TM waves, each (L, C, 3) in Cartesian components."""
    n, m = mode_numbers(degree)
    directions = Directions.towards(positions)
    x = np.maximum(k * np.linalg.norm(positions, axis=1), 1e-9)
    bessel = spherical_jn(np.arange(degree + 1)[:, None], x)
    a, b = angular_functions(degree, directions.theta)
    phases = real_phases(directions.phi, degree).T[m + degree]
    # The scalar harmonic follows from A, except for m = 0, where A is zero.
    scalar = a * np.sin(directions.theta) * (n * (n + 1) / np.where(m, m, 1))[:, None] * phases.real
    a, b = a * phases.imag, b * phases.real
    zonal = np.arange(1, degree + 1)[:, None]
    scalar[m == 0] = np.sqrt(zonal * (zonal + 1) * (2 * zonal + 1) / (4 * np.pi)) * eval_legendre(
        zonal, np.cos(directions.theta)
    )
    over_x = bessel[n] / x
    slope = bessel[n - 1] - n[:, None] * over_x
    frame = np.concatenate([directions.basis, directions.vectors[:, None]], axis=1).astype(
        np.float32
    )
    te = np.stack([bessel[n] * a, bessel[n] * b], -1, dtype=np.float32)
    tm = np.stack([slope * b, -slope * a, over_x * scalar], -1, dtype=np.float32)
    return (te.swapaxes(0, 1) @ frame[:, :2]).swapaxes(0, 1), (tm.swapaxes(0, 1) @ frame).swapaxes(
        0, 1
    )


def dipole_phases(degree: int) -> Complex:
    """(2L,): j^n for TE and j^(n-1) for TM."""
    n, _ = mode_numbers(degree)
    return np.array([1, 1j, -1, -1j])[np.r_[n, n - 1] % 4]


def scalar_waves(places: Real, sources: Real, k: float) -> Complex:
    """(P, C), in single precision: exp(-jkd) / d from sources (C, 3) to places (P, 3) on a sphere,
    over the same from its centre."""
    radius = float(np.linalg.norm(places[0]))
    towards = np.c_[-2 * places / radius, np.ones(len(places))].astype(np.float32)
    offsets = np.c_[sources / radius, np.sum(sources**2, axis=1) / radius**2].astype(np.float32)
    waves = np.empty((len(places), len(sources)), np.complex64)
    size = max(_VALUES_IN_CACHE // len(sources), 1)
    for start in range(0, len(places), size):
        excess = towards[start : start + size] @ offsets.T  # of the squared distance
        distance = np.sqrt(1 + excess)
        phase, part = excess / (1 + distance) * np.float32(-k * radius), waves[start : start + size]
        np.divide(np.cos(phase), distance, out=part.real)
        np.divide(np.sin(phase), distance, out=part.imag)
    return waves


def moment_polarisations(directions: Directions) -> Complex:
    """(P, 2, 6): the far field of each moment of `dipole_waves` at the origin, of power one."""
    basis = directions.basis
    return np.concatenate([basis, basis[:, ::-1] * np.array([[-1j], [1j]])], axis=-1) / np.sqrt(2)
