"""What has been learned about where and how an antenna radiates.

Sources sit on two lattices. A coarse one fills the support. Of a fine one, only the cells where
the power is take part, and they are chosen anew as the picture sharpens. A cell's variance is a
blur of the weights around it: left free, the variances collapse onto a few cells that fit the
samples well and predict others badly.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from chamber.arrays import Complex, Index, Real
from chamber.reconstruction.support import Support

_SPACING = (0.4, 0.5)
"""Of the coarse lattice in wavelengths, for small antennas and large. The fine one has half."""

_BLUR = 0.48
"""The standard deviation of the blur, in spacings of a lattice."""

_MOST_CELLS = 1200
"""Of each lattice."""


@dataclass(frozen=True, eq=False)
class Lattices:
    """C cells: the first `coarse` on the coarse lattice, the rest on the fine one.

    Attributes:
        positions: (C, 3) in m.
        blur: (C, C), from weights to variances, within each lattice.
        to_fine: (C, C), spreads every cell's weight over the fine cells around it.
        fine_budget: how many fine cells may take part.
    """

    positions: Real
    coarse: int
    blur: sparse.csr_array
    to_fine: sparse.csr_array
    fine_budget: int

    @classmethod
    def of(cls, support: Support, sphere: float, k: float) -> Lattices:
        spacing = float(np.interp(k * sphere, (10, 20), _SPACING)) * 2 * np.pi / k
        coarse, fine = (support.lattice(step, sphere) for step in (spacing, spacing / 2))
        width = _BLUR * spacing
        within = [_gaussian(coarse, coarse, width), _gaussian(fine, fine, width / 2)]
        onto_fine = sparse.hstack(
            [_gaussian(fine, coarse, width), _gaussian(fine, fine, 0.7 * width)]
        )
        nothing = sparse.csr_array((len(coarse), onto_fine.shape[1]))
        return cls(
            np.vstack([coarse, fine]),
            len(coarse),
            sparse.block_diag(within, format="csr"),
            sparse.vstack([nothing, onto_fine], format="csr"),
            int(np.clip(5.5 * (k * sphere) ** 2, 200, _MOST_CELLS)),
        )


@dataclass(frozen=True, eq=False)
class SourceMap:
    """The prior of the learned model. Variances are relative to the mean power of the samples.

    Attributes:
        weights: (C,), zero for cells that take no part.
        moments: (6, 6), the covariance of the electric and magnetic moments in any one cell. It
            learns a polarisation, and whether the antenna radiates to one side, as apertures do.
        background: weights of the windows on the modes: see `background_windows`.
        noise: the variance of one reading.
    """

    lattices: Lattices
    weights: Real
    moments: Complex
    background: Real
    noise: float

    @classmethod
    def blank(cls, lattices: Lattices, windows: int) -> SourceMap:
        weights = np.where(
            np.arange(len(lattices.positions)) < lattices.coarse, 1 / lattices.coarse, 0
        )
        return cls(
            lattices, weights, np.eye(6, dtype=complex), np.full(windows, 0.01 / windows), 1e-3
        )

    @property
    def cells(self) -> Index:
        return np.flatnonzero(self.weights)

    def refocused(self, doubt: float, keep_all_coarse: bool) -> SourceMap:
        """Move the fine cells to where the power is, and loosen the whole picture a little.

        The updates multiply, so a weight near zero could never return. `doubt` is the share of
        the power that is given back to every place, polarisation and window.
        """
        lattices, split = self.lattices, self.lattices.coarse
        spread = lattices.to_fine @ self.weights
        weights = 0.7 * self.weights + 0.3 * spread
        weights[:split] += doubt * weights.sum() / split
        weights[split:][np.argsort(-spread[split:], kind="stable")[lattices.fine_budget :]] = 0
        if not keep_all_coarse:
            weights[np.argsort(-weights[:split], kind="stable")[_MOST_CELLS:]] = 0
        return replace(
            self,
            weights=weights,
            moments=0.97 * self.moments + 0.03 * np.eye(6),
            background=self.background + doubt / len(self.background),
        )


def _gaussian(targets: Real, sources: Real, width: float) -> sparse.csr_array:
    """(targets, sources), with each column summing to one."""
    pairs = KDTree(targets).sparse_distance_matrix(
        KDTree(sources), 3 * width, output_type="ndarray"
    )
    values = np.exp(-0.5 * (pairs["v"] / width) ** 2)
    values /= np.bincount(pairs["j"], values)[pairs["j"]]
    return sparse.csr_array((values, (pairs["i"], pairs["j"])), (len(targets), len(sources)))
