"""The angular and radial parts of the spherical waves.

With Y_nm = Pbar_n^|m|(cos theta) exp(j m phi) / sqrt(2 pi), normalised and without the
Condon-Shortley phase, the two families of orthonormal tangential harmonics are

    TM:  r grad Y_nm / sqrt(n (n + 1))  =  (   B theta_hat + j A phi_hat) exp(j m phi)
    TE:  r_hat x TM                     =  (-j A theta_hat +   B phi_hat) exp(j m phi)

A and B are real; A is odd in m and B is even. These are the waves of Hansen, "Spherical
Near-Field Antenna Measurements", scaled so that a coefficient is a far field in volts.
"""

import cmath
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.special import spherical_jn

from chamber.arrays import Complex, Index, Real
from chamber.fields.field import wavenumber

_NEGLIGIBLE = 1e-200


def truncation_degree(frequency: float, min_sphere_radius: float) -> int:
    """N = floor(k r0) + 10."""
    return int(wavenumber(frequency) * min_sphere_radius) + 10


@lru_cache(maxsize=32)
def mode_numbers(degree: int) -> tuple[Index, Index]:
    """n and m of the L = N (N + 2) modes of one family, in the order that arrays hold them."""
    n = np.repeat(np.arange(1, degree + 1), 2 * np.arange(1, degree + 1) + 1)
    m = np.arange(1, len(n) + 1) - n * (n + 1)
    n.flags.writeable = m.flags.writeable = False
    return n, m


def by_degree(degree: int, theta: Real) -> Iterator[tuple[Real, Real]]:
    """A and B for each n from 1, each (n + 1, T) for m from 0.

    The recurrence runs on u = Pbar / sin(theta), so nothing is divided by zero at the poles. It
    rises in n at fixed m, which is stable; a start below `_NEGLIGIBLE` could not grow to matter
    before n = 1000, and would slow every product as it underflowed.
    """
    cos, sin = np.cos(theta), np.sin(theta)
    below, u = np.zeros((2, degree + 1, len(theta)))  # degrees n - 1 and n, by m
    u[1] = np.sqrt(3) / 2
    for n in range(1, degree + 1):
        m, now = np.arange(n + 1)[:, None], slice(n + 1)
        norm = 1 / np.sqrt(2 * np.pi * n * (n + 1))
        lowered = np.sqrt((2 * n + 1) * (n * n - m * m) / (2 * n - 1)) * below[now]
        tilted = cos * u[now]
        b = norm * (n * tilted - lowered)
        b[0] = -sin * u[1] / np.sqrt(2 * np.pi)
        yield norm * m * u[now], b
        if n < degree:
            raising = np.sqrt((2 * n + 3) / ((2 * n + 1) * ((n + 1) ** 2 - m * m)))
            below[now] = raising * ((2 * n + 1) * tilted - lowered)
            start = np.sqrt((2 * n + 3) / (2 * n + 2)) * sin * u[n]
            below[n + 1] = start * (np.abs(start) > _NEGLIGIBLE)
            below, u = u, below


def angular_functions(degree: int, theta: Real) -> tuple[Real, Real]:
    """A and B, each (L, T)."""
    a, b = np.empty((2, degree * (degree + 2), len(theta)))
    for n, (of_a, of_b) in enumerate(by_degree(degree, theta), 1):
        zonal = n * (n + 1) - 1
        a[zonal - n : zonal + 1], b[zonal - n : zonal + 1] = -of_a[::-1], of_b[::-1]
        a[zonal : zonal + n + 1], b[zonal : zonal + n + 1] = of_a, of_b
    return a, b


def spherical_hankel(degree: int, x: float) -> Complex:
    """h_n(x) = j_n(x) - j y_n(x), from n = 0. It grows with n, so its recurrence is stable."""
    x = float(x)
    values = [cmath.exp(-1j * x) / x, 1j * cmath.exp(-1j * x) / x]  # from n = -1
    for n in range(degree):
        values.append((2 * n + 1) / x * values[-1] - values[-2])
    return np.array(values[1:])


def ideal_probe_response(degree: int, frequency: float, radius: float) -> Complex:
    """(2, N): the tangential field in V/m at `radius` for a TE or TM coefficient of one volt.

    Far away, every entry tends to exp(-jkr) / r.
    """
    k = wavenumber(frequency)
    n = np.arange(degree + 1)
    hankel = spherical_hankel(degree, k * radius)
    te = hankel[1:] / 1j
    tm = hankel[:-1] - n[1:] * hankel[1:] / (k * radius)
    return k * np.stack([te, tm]) * (-1j) ** (n[1:] % 4)


def taper(degree: int, electrical_radius: float) -> Real:
    """(N,): the power per mode that uncorrelated currents filling a sphere put into each degree.

    It is the integral of j_n(kr)^2 over the sphere, j_n(x)^2 - j_(n-1)(x) j_(n+1)(x) at x = k r0,
    here scaled to a greatest value of one.
    """
    bessel = spherical_jn(np.arange(degree + 2), electrical_radius)
    power = bessel[1:-1] ** 2 - bessel[:-2] * bessel[2:]
    return power / power.max()
