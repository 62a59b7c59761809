"""The whole field of spherical waves at any point outside their sources."""

import numpy as np
from scipy.special import sph_legendre_p_all, spherical_jn, spherical_yn

from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions
from chamber.waves.expansion import IMPEDANCE
from chamber.waves.functions import angular_functions, mode_numbers
from chamber.waves.synthesis import degree_of


def electric_field(coefficients: Complex, wavenumbers: Real, points: Real) -> Complex:
    """(F, P, 3) in V/m, from coefficients (F, 2, L), at points (P, 3) in m."""
    degree, directions = degree_of(coefficients), Directions.towards(points)
    n, m = mode_numbers(degree)
    theta, ring = np.unique(directions.theta, return_inverse=True)
    radii, shell = np.unique(np.linalg.norm(points, axis=1).round(12), return_inverse=True)
    phases = np.exp(1j * np.outer(m, directions.phi))
    a, b = (table[:, ring] * phases for table in angular_functions(degree, theta))
    scalar = sph_legendre_p_all(degree, degree, theta)[0][n, abs(m)][:, ring] * phases
    scalar *= ((-1.0) ** m * np.sqrt(n * (n + 1)))[:, None]
    frame = np.concatenate([directions.basis, directions.vectors[:, None]], axis=1)

    degrees, field = np.arange(degree + 1)[:, None], []
    for k, sets in zip(wavenumbers, coefficients, strict=True):
        x = k * radii
        hankel = (spherical_jn(degrees, x) - 1j * spherical_yn(degrees, x))[:, shell]
        te, tm = k * (-1j) ** (n % 4)[:, None] * sets[..., None]
        over_x = hankel[n] / x[shell]
        te, along = te * hankel[n] / 1j, tm * (hankel[n - 1] - n[:, None] * over_x)
        parts = along * b - 1j * te * a, te * b + 1j * along * a, tm * over_x * scalar
        field.append(np.einsum("cp,pcx->px", np.sum(parts, axis=1), frame))
    return np.array(field)


def magnetic_field(coefficients: Complex, wavenumbers: Real, points: Real) -> Complex:
    """In A/m: the electric field with the two families exchanged."""
    dual = coefficients[:, ::-1] * np.array([[1], [-1]]) / IMPEDANCE
    return electric_field(dual, wavenumbers, points)
