"""From mode coefficients to the field in given directions, and back from a full grid."""

from math import isqrt

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions
from chamber.waves.functions import angular_functions, mode_numbers

_TABLE_ENTRIES = 4_000_000
"""Scattered directions are taken in chunks whose angular tables have about this many entries."""


def degree_of(coefficients: Complex) -> int:
    return isqrt(coefficients.shape[-1] + 1) - 1


def synthesise(coefficients: Complex, directions: Directions) -> Complex:
    """The sum of the harmonics: coefficients (..., 2, L) give E_theta and E_phi, (..., P, 2)."""
    degree = degree_of(coefficients)
    orders = np.arange(-degree, degree + 1)
    theta, ring = np.unique(directions.theta, return_inverse=True)
    phi, meridian = np.unique(directions.phi, return_inverse=True)
    sets = coefficients.reshape(-1, *coefficients.shape[-2:])
    if len(theta) * len(phi) <= 4 * len(directions):
        grid = np.tensordot(_ring_spectra(sets, theta), np.exp(1j * np.outer(orders, phi)), (0, 0))
        field = grid[ring, :, :, meridian]
    else:
        field = np.empty((len(directions), len(sets), 2), complex)
        size = max(1, _TABLE_ENTRIES // max(sets.shape[-1], 4 * degree * len(sets)))
        for start in range(0, len(directions), size):
            chunk = directions[start : start + size]
            phases = np.exp(1j * np.outer(orders, chunk.phi))
            spectra = _ring_spectra(sets, chunk.theta)
            field[start : start + size] = np.einsum("mpsc,mp->psc", spectra, phases)
    return np.moveaxis(field, 0, 1).reshape(*coefficients.shape[:-2], len(directions), 2)


def _ring_spectra(sets: Complex, theta: Real) -> Complex:
    """(2N + 1, T, S, 2): for S sets of coefficients, the factor of exp(j m phi) on each ring."""
    degree = degree_of(sets)
    a, b = angular_functions(degree, theta)
    _, m = mode_numbers(degree)
    te, tm = sets[:, 0].T, sets[:, 1].T
    times_a = np.stack([-1j * te, 1j * tm], -1).reshape(len(m), -1).view(float)
    times_b = np.stack([tm, te], -1).astype(complex).reshape(len(m), -1).view(float)
    spectra = np.empty((2 * degree + 1, len(theta), times_a.shape[1]))
    for order in range(-degree, degree + 1):
        of_order = np.flatnonzero(m == order)
        spectra[order + degree] = a[of_order].T @ times_a[of_order]
        spectra[order + degree] += b[of_order].T @ times_b[of_order]
    return spectra.view(complex).reshape(-1, len(theta), len(sets), 2)


def analyse(grid: Complex, degree: int) -> Complex:
    """The coefficients (..., 2, L) of fields on a whole equiangular grid: the classical transform.

    `grid` is (..., T, M, 2), with theta from 0 to pi inclusive and phi from 0. Degrees that the
    grid cannot resolve, those from T - 1 or M / 2 up, are returned as zero.
    """
    *batch, rings, meridians, _ = grid.shape
    resolved = min(degree, rings - 2, (meridians - 1) // 2)
    _, m = mode_numbers(resolved)
    spectra = np.fft.fft(grid.reshape(-1, rings, meridians, 2), axis=2) / meridians
    coefficients = np.zeros((len(spectra), 2, degree * (degree + 2)), complex)
    cos, weights = np.polynomial.legendre.leggauss(rings)
    a, b = angular_functions(resolved, np.arccos(cos))
    to_nodes = _trigonometric_interpolators(rings, np.arccos(cos))
    for order in range(-resolved, resolved + 1):
        of_order = np.flatnonzero(m == order)
        on_rings = np.moveaxis(spectra[:, :, order], -1, 0)
        e_theta, e_phi = 2 * np.pi * weights * (on_rings @ to_nodes[order % 2].T)
        coefficients[:, 0, of_order] = 1j * e_theta @ a[of_order].T + e_phi @ b[of_order].T
        coefficients[:, 1, of_order] = e_theta @ b[of_order].T - 1j * e_phi @ a[of_order].T
    return coefficients.reshape(*batch, 2, -1)


def _trigonometric_interpolators(rings: int, nodes: Real) -> tuple[Real, Real]:
    """Matrices from equiangular theta to `nodes`: a sine series for even m, cosine for odd m."""
    theta = np.linspace(0, np.pi, rings)
    sines, cosines = np.arange(1, rings - 1), np.arange(rings)
    return (
        np.sin(np.outer(nodes, sines)) @ np.sin(np.outer(sines, theta)) * 2 / (rings - 1),
        np.cos(np.outer(nodes, cosines)) @ np.linalg.inv(np.cos(np.outer(theta, cosines))),
    )
