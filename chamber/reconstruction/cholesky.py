"""Large covariances by blocks. numpy's own solvers know no triangles, and no single precision."""

import numpy as np

from chamber.arrays import Complex
from chamber.reconstruction.algebra import whitener

_BLOCK = 128


class Cholesky:
    """K = L L^H, in the precision of K. Its lower triangle is read, and overwritten."""

    def __init__(self, covariance: Complex) -> None:
        self._lower, self._blocks = covariance, _blocks(len(covariance))
        self._whiteners: list[Complex] = []
        """The inverses of the blocks on the diagonal of L."""
        for block in self._blocks:
            rows, done = covariance[block.start :], slice(block.start)
            rows[:, block] = rows[:, block] - rows[:, done] @ covariance[block, done].conj().T
            self._whiteners.append(whitener(covariance[block, block]))
            rows[:, block] = rows[:, block] @ self._whiteners[-1].conj().T

    def solve(self, values: Complex) -> Complex:
        """The inverse of K times values (R, S)."""
        white = values.astype(self._lower.dtype)
        for block, inverse in zip(self._blocks, self._whiteners, strict=True):
            known = self._lower[block, : block.start] @ white[: block.start]
            white[block] = inverse @ (white[block] - known)
        return self.back_substitute(white)

    def back_substitute(self, white: Complex) -> Complex:
        """The inverse of L^H times values (R, S)."""
        found = np.conjugate(white)
        for block, inverse in zip(self._blocks[::-1], self._whiteners[::-1], strict=True):
            known = self._lower[block.stop :, block].T @ found[block.stop :]
            found[block] = inverse.T @ (found[block] - known)
        return found.conj()


def lower_gram(rows: Complex) -> Complex:
    """The lower triangle of rows @ rows^H. What lies above it is of no use."""
    gram = np.zeros((len(rows),) * 2, rows.dtype)
    for block in _blocks(len(rows), max(_BLOCK, len(rows) // 12)):
        gram[block, : block.stop] = (rows[block].conj() @ rows[: block.stop].T).conj()
    return gram


def _blocks(count: int, size: int = _BLOCK) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
