"""What has been learned about where and how an antenna radiates.

Sources sit on two lattices. A coarse one fills the support. Of a fine one, only the cells where
the power is take part, and they are chosen again after each batch. A cell's variance is a blur of
the weights around it. Without the blur, a few cells would take all the variance. They would fit the
samples well and predict other points badly.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from chamber.arrays import Complex, Index, Real
from chamber.reconstruction import tuning
from chamber.reconstruction.support import Support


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
        spacing = float(np.interp(k * sphere, (10, 20), tuning.LATTICE_SPACING)) * 2 * np.pi / k
        coarse, fine = (support.lattice(step, sphere) for step in (spacing, spacing / 2))
        width = tuning.LATTICE_BLUR * spacing
        within = [_gaussian(coarse, coarse, width), _gaussian(fine, fine, width / 2)]
        onto_fine = sparse.hstack(
            [_gaussian(fine, coarse, width), _gaussian(fine, fine, 0.7 * width)]
        )
        fine_cells = tuning.FINE_CELLS_PER_SIZE * (k * sphere) ** 2
        nothing = sparse.csr_array((len(coarse), onto_fine.shape[1]))
        return cls(
            np.vstack([coarse, fine]),
            len(coarse),
            sparse.block_diag(within, format="csr"),
            sparse.vstack([nothing, onto_fine], format="csr"),
            int(np.clip(fine_cells, tuning.LEAST_FINE_CELLS, tuning.MOST_CELLS)),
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

    def refocused(self, floor: float, keep_all_coarse: bool) -> SourceMap:
        """Move the fine cells to where the power is, and widen the prior a little.

        The updates multiply, so a weight near zero could never return. `floor` is the share of
        the power that is given back to every place, polarisation and window.
        """
        lattices, split = self.lattices, self.lattices.coarse
        spread = lattices.to_fine @ self.weights
        weights = tuning.WEIGHT_KEPT * self.weights + (1 - tuning.WEIGHT_KEPT) * spread
        weights[:split] += floor * weights.sum() / split
        weights[split:][np.argsort(-spread[split:], kind="stable")[lattices.fine_budget :]] = 0
        if not keep_all_coarse:
            weights[np.argsort(-weights[:split], kind="stable")[tuning.MOST_CELLS :]] = 0
        return replace(
            self,
            weights=weights,
            moments=tuning.MOMENTS_KEPT * self.moments + (1 - tuning.MOMENTS_KEPT) * np.eye(6),
            background=self.background + floor / len(self.background),
        )


def _gaussian(targets: Real, sources: Real, width: float) -> sparse.csr_array:
    """(targets, sources), with each column summing to one."""
    pairs = KDTree(targets).sparse_distance_matrix(
        KDTree(sources), 3 * width, output_type="ndarray"
    )
    values = np.exp(-0.5 * (pairs["v"] / width) ** 2)
    values /= np.bincount(pairs["j"], values)[pairs["j"]]
    return sparse.csr_array((values, (pairs["i"], pairs["j"])), (len(targets), len(sources)))
