"""Cheap inverses for the two ways in which scattered points are awkward: their density changes
with theta, as at a pole or a cap; and they form clumps and holes."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev
from scipy import sparse
from scipy.spatial import KDTree
from scipy.special import eval_jacobi

from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions
from chamber.waves.cores import in_blocks
from chamber.waves.functions import mode_numbers
from chamber.waves.grid import order_tables

_BLOCK_VALUES = 100_000
NUGGET = 1e-4
"""The noise that `LocalInverse` allows for, against the mean power."""


class RingInverse:
    """Of A^H A, as if each point were smeared round its ring. That splits it by m."""

    def __init__(self, theta: Real, degree: int, weights: Real | float = 1.0) -> None:
        """A pair has the weight 1, and a single reading half of that."""
        _, m = mode_numbers(degree)
        self._mirrored = np.arange(len(m)) - 2 * m
        self._modes = [np.flatnonzero(m == order) for order in range(-degree, degree + 1)]
        bins = 3 * degree
        places = theta * bins / np.pi
        lower = np.minimum(places.astype(int), bins - 1)
        shares = np.r_[weights * (lower + 1 - places), weights * (places - lower)]
        counts = np.bincount(np.r_[lower, lower + 1], shares, bins + 1)
        self._grams: list[Real] = []
        for sign, orders in ((-1, slice(None, 0, -1)), (1, slice(None))):
            tables = order_tables(degree, np.linspace(0, np.pi, bins + 1), sign)[orders]
            self._grams += [(table * counts) @ table.T for table in tables]

    def with_penalty(self, penalty: Real) -> Callable[[Complex], Complex]:
        """Of A^H A + diag(penalty), with `penalty` (L,), acting on coefficients (S, 2, L)."""
        inverses = [
            np.linalg.inv(gram + np.diag(penalty[modes])) / 2
            for gram, modes in zip(self._grams, self._modes, strict=True)
        ]

        def solve(sets: Complex) -> Complex:
            te, tm = 1j * sets[:, 0].T, sets[:, 1].T
            circular = np.ascontiguousarray(np.hstack([tm - te, (tm + te)[self._mirrored]]))
            real = circular.view(float)
            for modes, inverse in zip(self._modes, inverses, strict=True):
                real[modes] = inverse @ real[modes]
            plus, minus = np.hsplit(circular, 2)
            minus = minus[self._mirrored]
            return np.stack([1j * (plus - minus).T, (plus + minus).T], axis=1)

        return solve


class LocalInverse:
    """Of the readings' covariance under a window (N,), by Vecchia's approximation: each reading is
    replaced by the part of it that its nearest earlier neighbours do not predict.

    The covariance of one circular component has the closed form of `chamber.sampling.coverage`, and
    that of the other is its conjugate.
    """

    def __init__(self, directions: Directions, window: Real, neighbours: int) -> None:
        count, vectors = len(directions), directions.vectors
        _, close = KDTree(vectors).query(vectors, min(3 * neighbours, count))
        turn = vectors @ [0.3, 0.5, 0.81]  # a sweep across the sphere that follows no grid
        earlier = turn[close] < turn[:, None]
        chosen = np.argsort(~earlier, axis=1, kind="stable")[:, :neighbours]
        groups = np.c_[np.take_along_axis(close, chosen, 1), np.arange(count)]
        used = np.c_[np.take_along_axis(earlier, chosen, 1), np.ones(count)]

        n, chords = np.arange(1, len(window) + 1), np.linspace(0, 2, 500 * len(window))
        weights = window * (2 * n + 1) / (window @ (2 * n + 1))
        reach = 2.1 * np.linalg.norm(vectors[close[:, -1]] - vectors, axis=1).max()
        chords = chords[: np.searchsorted(chords, reach) + 2]
        series = Chebyshev.interpolate(
            lambda cos: eval_jacobi(n - 1, 0, 2, cos[:, None]) @ weights, len(n)
        )
        kernel = series(1 - chords**2 / 2)
        slope, step = np.diff(kernel, append=0), chords[1]
        circular = np.array([1, -1j]) @ directions.basis / np.sqrt(2)
        rows, identity = np.empty(groups.shape, complex), np.eye(groups.shape[1])

        def work(block: slice) -> None:
            points, axes = vectors[groups[block]], circular[groups[block]] * used[block, :, None]
            apart = np.sqrt(np.maximum(2 - 2 * points @ points.mT, 0)) / step
            below = apart.astype(int)
            covariance = axes @ axes.conj().mT
            covariance *= kernel[below] + slope[below] * (apart - below)
            covariance += NUGGET * identity
            last = np.linalg.solve(covariance, identity[-1])
            rows[block] = last.conj() / np.sqrt(last[:, -1:].real)

        in_blocks(work, count, _BLOCK_VALUES // identity.size)
        starts = groups.shape[1] * np.arange(count + 1)
        self._factor = sparse.csr_array((rows.ravel(), groups.ravel(), starts), (count, count))
        self._adjoint = self._factor.conj().T.tocsr()

    def __call__(self, fields: Complex) -> Complex:
        """Fields (S, P, 2)."""
        e_theta, e_phi = fields[..., 0].T, 1j * fields[..., 1].T
        circular = self._adjoint @ (
            self._factor @ np.hstack([e_theta - e_phi, (e_theta + e_phi).conj()])
        )
        plus, minus = np.hsplit(circular / 2, 2)
        return np.stack([(plus + minus.conj()).T, 1j * (plus - minus.conj()).T], axis=-1)
