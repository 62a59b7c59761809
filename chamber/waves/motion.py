"""The same antenna about another origin or in other axes. Coefficients are (..., 2, L)."""

from functools import lru_cache

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.spatial.transform import Rotation
from scipy.special import roots_legendre, spherical_jn

from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions
from chamber.waves.functions import angular_functions, mode_numbers
from chamber.waves.synthesis import degree_of

_FILTER_LOSS = 10 ** (-65 / 10)
"""The share of its power that the mode filter may take from a dipole on the antenna's sphere."""


def rotate(coefficients: Complex, axes: Real) -> Complex:
    """In the right-handed frame whose x, y and z unit vectors are the rows of `axes` (3, 3).

    Each degree is multiplied by Wigner's D = exp(-j alpha Jz) exp(-j beta Jx) exp(-j gamma Jz).
    """
    x, y, z, w = Rotation.from_matrix(axes).as_quat()
    half_sum, half_difference = np.arctan2(z, w), np.arctan2(y, x)
    alpha, gamma = half_sum + half_difference, half_sum - half_difference
    beta = 2 * np.arctan2(np.hypot(x, y), np.hypot(z, w))
    rows = coefficients.reshape(-1, coefficients.shape[-1])
    turned = np.empty(rows.shape, complex)
    for n in range(1, degree_of(coefficients) + 1):
        m, of_degree, about_x = np.arange(-n, n + 1), slice(n * n - 1, n * (n + 2)), _about_x(n)
        tilted = (rows[:, of_degree] * np.exp(-1j * m * gamma)) @ about_x * np.exp(-1j * m * beta)
        turned[:, of_degree] = tilted @ about_x.T * np.exp(-1j * m * alpha)
    return turned.reshape(coefficients.shape)


@lru_cache(maxsize=128)
def _about_x(n: int) -> Real:
    """(2n + 1, 2n + 1): the eigenvectors of Jx, for harmonics without the Condon-Shortley phase."""
    m = np.arange(-n, n)
    ladder = np.where(m < 0, 0.5, -0.5) * np.sqrt(n * (n + 1) - m * (m + 1))
    return eigh_tridiagonal(np.zeros(2 * n + 1), ladder)[1]


def translate(coefficients: Complex, k: float, origin: Real, degree: int) -> Complex:
    """About a new `origin` (3,) in m, up to `degree`: the far field times exp(-jk r_hat.origin)."""
    towards = Directions.towards(origin[None])
    axes = np.vstack([towards.basis[0], towards.vectors])
    moved = _along_z(rotate(coefficients, axes), k * float(np.linalg.norm(origin)), degree)
    return rotate(moved, axes.T)


def _along_z(coefficients: Complex, kz: float, degree: int) -> Complex:
    """A translation along z keeps each m apart. Gauss's rule gives its couplings to rounding."""
    given = degree_of(coefficients)
    cos, weights = roots_legendre((given + degree + _bandwidth(kz)) // 2 + 1)
    weights = 2 * np.pi * weights * np.exp(-1j * kz * cos)
    a, b = angular_functions(max(given, degree), np.arccos(cos))
    (_, m_old), (_, m_new) = mode_numbers(given), mode_numbers(degree)
    te, tm = coefficients.reshape(-1, 2, len(m_old)).swapaxes(0, 1)
    moved = np.zeros((len(te), 2, len(m_new)), complex)
    for order in range(-min(given, degree), min(given, degree) + 1):
        old, new = np.flatnonzero(m_old == order), np.flatnonzero(m_new == order)
        a_old, b_old = weights * a[old], weights * b[old]
        same = a_old @ a[new].T + b_old @ b[new].T
        crossed = 1j * (a_old @ b[new].T + b_old @ a[new].T)
        moved[:, 0, new] = te[:, old] @ same + tm[:, old] @ crossed
        moved[:, 1, new] = tm[:, old] @ same - te[:, old] @ crossed
    return moved.reshape(*coefficients.shape[:-1], -1)


def _bandwidth(size: float) -> int:
    """The degree past which j_n(size) is lost in rounding."""
    return int(size + 10 * abs(size) ** (1 / 3)) + 6


def filter_modes(
    coefficients: Complex, k: float, centre: Real, radius: float
) -> tuple[Complex, float]:
    """Without the waves that cannot come from within `radius` of `centre` (3,), both in m.

    Also the number of modes kept over the number given, at most 1.
    """
    kept = _radiated_degree(k * radius)
    own = translate(coefficients, k, centre, kept)
    share = min(own.shape[-1] / coefficients.shape[-1], 1.0)
    return translate(own, k, -centre, degree_of(coefficients)), share


def _radiated_degree(size: float) -> int:
    """The last degree that a dipole at k r = `size` needs, be it radial or tangential."""
    n, size = np.arange(1, _bandwidth(size)), max(size, 1e-6)
    bessel = spherical_jn(n, size)
    radial = 1.5 * n * (n + 1) * (bessel / size) ** 2
    tangential = 0.75 * (bessel**2 + (spherical_jn(n - 1, size) - n * bessel / size) ** 2)
    from_n_up = np.cumsum(((2 * n + 1) * np.maximum(radial, tangential))[::-1])
    return int(np.count_nonzero(from_n_up > _FILTER_LOSS))
