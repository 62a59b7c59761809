"""Dense linear algebra that numpy lacks. scipy's is not used, since the threads of its BLAS and of
numpy's would compete for the cores."""

import math

import numpy as np

from chamber.arrays import Complex, Real


def whitener(covariance: Complex) -> Complex:
    """The lower triangular W for which W^H W is the inverse of a covariance."""
    return _invert_lower(np.linalg.cholesky(covariance))


def _invert_lower(lower: Complex) -> Complex:
    """By halves."""
    if (half := len(lower) // 2) < 24:
        return np.linalg.inv(lower)
    inverse = np.zeros_like(lower)
    first = inverse[:half, :half] = _invert_lower(lower[:half, :half])
    second = inverse[half:, half:] = _invert_lower(lower[half:, half:])
    inverse[half:, :half] = -second @ (lower[half:, :half] @ first)
    return inverse


def product(matrix: Complex, values: Complex) -> Complex:
    """A matrix times complex values (n, ...), without making a complex copy of a real one."""
    flat = np.ascontiguousarray(values, complex).reshape(len(values), math.prod(values.shape[1:]))
    found = matrix @ flat if np.iscomplexobj(matrix) else (matrix @ flat.view(float)).view(complex)
    return found.reshape(len(matrix), *values.shape[1:])


def squared(values: Complex) -> Real:
    """|values|^2, without taking a root."""
    return values.real**2 + values.imag**2 if np.iscomplexobj(values) else values.real**2
