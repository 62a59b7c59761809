"""What has been learned about where and how an antenna radiates.

Sources sit on two lattices. A coarse one fills the support. Of a fine one, only the cells where
the power is take part, and they are chosen again after each batch. A cell's variance is a blur of
the weights around it. Without the blur, a few cells would take all the variance. They would fit the
samples well and predict other points badly.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from chamber.arrays import Complex, Index, Real
from chamber.reconstruction import tuning
from chamber.reconstruction.background import is_taper
from chamber.reconstruction.support import Support

_LEAST_NOISE = 1e-8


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
class UpdateTerms:
    """What each part of a map is worth to the samples, and what it is expected to be worth.

    Attributes:
        cells, modes: (K, 2), the two for each cell that takes part, and for each mode.
        moments: each (6, 6), summed over the cells.
        noise: the variance of a reading that the residual gives.
    """

    cells: Real
    moments: tuple[Complex, Complex]
    modes: Real
    noise: float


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

    @cached_property
    def cells(self) -> Index:
        return np.flatnonzero(self.weights)

    @property
    def positions(self) -> Real:
        return self.lattices.positions[self.cells]

    @cached_property
    def variances(self) -> Real:
        """Of the cells that take part."""
        return (self.lattices.blur @ self.weights)[self.cells]

    @cached_property
    def moment_root(self) -> Complex:
        return _power(self.moments, 0.5)

    def noise_given(self, receiver_noise: float | None) -> float:
        return max(self.noise, receiver_noise or 0, _LEAST_NOISE)

    def updated(self, worth: UpdateTerms, windows: Real) -> SourceMap:
        """MacKay's update multiplies each variance by what it is worth over what is expected."""
        by_cell = np.zeros((len(self.weights), 2))
        by_cell[self.cells] = worth.cells / self.variances[:, None]
        by_cell = (self.lattices.blur.T @ by_cell)[self.cells]
        weights = self.weights.copy()
        weights[self.cells] = _updated(
            weights[self.cells], by_cell, tuning.CELL_DOUBT / len(by_cell)
        )
        mode_variances = np.maximum(windows @ self.background, 1e-300)
        by_window = windows.T @ (worth.modes / mode_variances[:, None])
        seen, expected = worth.moments
        against = self.moment_root @ _power(expected, -0.5)
        moments = against @ (seen + tuning.MOMENT_DOUBT * np.eye(6)) @ against.conj().T
        moments = _power(moments, 1, least=1e-3)
        return replace(
            self,
            weights=weights,
            moments=6 * moments / np.trace(moments).real,
            background=_updated(self.background, by_window, tuning.BACKGROUND_DOUBT),
            noise=float(worth.noise),
        )

    def towards(self, maps: Sequence[SourceMap], share: float) -> SourceMap:
        """With its weights this share of the way to their mean. No more fine cells take part."""
        weights = (1 - share) * self.weights + share * np.mean([m.weights for m in maps], axis=0)
        fine = weights[self.lattices.coarse :]
        fine[np.argsort(-fine, kind="stable")[self.lattices.fine_budget :]] = 0
        return replace(self, weights=weights)

    def thinned(self, most_coarse: int) -> SourceMap:
        """With only the strongest coarse cells. The taper takes the weight of the others."""
        weights = self.weights.copy()
        weakest = np.argsort(-weights[: self.lattices.coarse], kind="stable")[most_coarse:]
        weights[weakest] = 0
        spread = self.weights[weakest].sum() * is_taper() / is_taper().sum()
        return replace(self, weights=weights, background=self.background + spread)

    def refocused(self, floor: float) -> SourceMap:
        """Move the fine cells to where the power is, and widen the prior a little.

        The updates multiply, so a weight near zero could never return. `floor` is the share of
        the power that is given back to every place, polarisation and window.
        """
        lattices, split = self.lattices, self.lattices.coarse
        spread = lattices.to_fine @ self.weights
        weights = tuning.WEIGHT_KEPT * self.weights + (1 - tuning.WEIGHT_KEPT) * spread
        weights[:split] += floor * weights.sum() / split
        weights[split:][np.argsort(-spread[split:], kind="stable")[lattices.fine_budget :]] = 0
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


def _updated(weights: Real, worth: Real, doubt: float) -> Real:
    """From what each part is worth and should be, (K, 2). A part that no sample sees gets 1."""
    return (weights * worth[:, 0] + doubt) / (worth[:, 1] + doubt)


def _power(matrix: Complex, exponent: float, least: float = 1e-12) -> Complex:
    """Of a Hermitian matrix whose eigenvalues are kept above `least` times the greatest."""
    values, vectors = np.linalg.eigh(matrix.astype(complex))
    return (vectors * np.maximum(values, least * values.max()) ** exponent) @ vectors.conj().T
