"""How unlike two patterns are under any rotation, judged without their phase and their scale.

In each direction the Stokes parameters I, Q and U are compared, each divided by the field's
magnitude. They hold the level and the plane of polarisation. They do not depend on the origin, nor
on the sign of the phase.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from chamber.analysis.overlay.dataset import Dataset
from chamber.arrays import Complex, Index, Mask, Real
from chamber.fields.directions import Directions
from chamber.fields.grid import even_steps
from chamber.fields.patterns import power_of

_STEPS_PER_DEGREE, _LEAST_STEPS, _MOST_STEPS = 4, 90, 540
_LEAST_OVERLAP = 0.3
"""Of the power in the probes. A rotation that leaves less of it in both patterns is no answer."""

_LEAST_POWER = 0.01
"""Against the table's peak. Nor is one that takes the probes' peak to a weaker direction."""

NO_OVERLAP = 2.0


@dataclass(frozen=True, eq=False)
class Table:
    """A pattern on a fine grid, where it is quick to look up.

    Attributes:
        values: (F, 3, 2 S, 2 S), Cartesian, by theta and phi. Theta runs on through the pole.
        splines: likewise, the coefficients of its cubic splines.
        measured: (S + 1, 2 S).
    """

    values: Complex
    splines: Complex
    measured: Mask

    @classmethod
    def of(cls, dataset: Dataset, indices: Index) -> Table:
        steps = int(np.clip(_STEPS_PER_DEGREE * dataset.degree, _LEAST_STEPS, _MOST_STEPS))
        grid = even_steps(np.pi / steps)
        basis = grid.basis if dataset.has_phase else np.eye(2, 3)
        fields = np.array([dataset.function(index)(grid) for index in indices])
        fields /= np.abs(fields).max(axis=(1, 2), keepdims=True)
        half = (fields[..., None, :] @ basis)[..., 0, :].mT.reshape(len(fields), 3, steps + 1, -1)
        values = np.concatenate([half, np.roll(half[:, :, -2:0:-1], steps, axis=3)], axis=2)
        splines = values = values.astype(np.complex64)
        for axis in (2, 3):
            splines = ndimage.spline_filter1d(splines, 3, axis, np.complex64, "grid-wrap")
        measured = dataset.coverage.is_measured(grid)
        if not measured.any():
            measured = dataset.coverage.is_given(grid)
        return cls(values, splines, measured.reshape(steps + 1, -1))

    @property
    def steps(self) -> int:
        return len(self.measured) - 1

    def nodes(self, vectors: Real) -> tuple[Index, Index]:
        """The row and the column that are nearest to each of the unit vectors (..., 3)."""
        row, column = self._places(vectors).round().astype(int)
        return row, column % (2 * self.steps)

    def interpolate(self, vectors: Real) -> Complex:
        """(F, P, 3)."""
        places = self._places(vectors)
        found = [
            ndimage.map_coordinates(one, places, complex, mode="grid-wrap", prefilter=False)
            for components in self.splines
            for one in components
        ]
        return np.reshape(found, (len(self.splines), 3, -1)).mT

    def _places(self, vectors: Real) -> Real:
        x, y, z = np.moveaxis(vectors, -1, 0)
        return np.array([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)]) * (self.steps / np.pi)


@dataclass(frozen=True, eq=False)
class Likeness:
    """One pattern in P of its own directions, the probes, against the `table` of the other.

    A rotation is a matrix (3, 3) that takes the probes into the table's frame.

    Attributes:
        fields: (F, P, 2), at the probes.
        weights: (P,), the solid angle that each stands for.
        polarised: both patterns have components. Otherwise only their levels are compared.
    """

    table: Table
    probes: Directions
    fields: Complex
    weights: Real
    polarised: bool

    def thinned(self, count: int) -> Likeness:
        """With about so many probes, most of them where the pattern is strong."""
        levels = np.sqrt(power_of(self.fields).sum(axis=0))
        chances = self.weights * (levels + 0.3 * np.average(levels, weights=self.weights))
        chances = np.minimum(chances * count / chances.sum(), 1)
        kept = np.random.default_rng(0).random(len(chances)) < chances
        return replace(
            self,
            probes=self.probes[kept],
            fields=self.fields[:, kept],
            weights=self.weights[kept] / chances[kept],
        )

    def overlap(self, rotations: Real) -> Real:
        """(..., P): the weights, with zero where the table has no measured value.

        All are zero for a rotation that leaves too little to compare.
        """
        weights = self.weights * self.table.measured[self.table.nodes(self._there(rotations))]
        power = power_of(self.fields).sum(axis=0)
        return weights * (weights @ power >= _LEAST_OVERLAP * self.weights @ power)[..., None]

    def residuals(self, rotation: Real, weights: Real) -> Real:
        """Their squares add up to 2 (1 - correlation), in the mean over the frequencies."""
        found = self.table.interpolate(self._there(rotation))
        differences = self._features(self._components(found, rotation), weights) - self._features(
            self.fields, weights
        )
        return differences.ravel() / np.sqrt(len(found))

    def mismatch(self, rotation: Real) -> float:
        peak = self._there(rotation)[[power_of(self.fields).sum(axis=0).argmax()]]
        is_weak = power_of(self.table.interpolate(peak)).max() < _LEAST_POWER
        if is_weak or not (weights := self.overlap(rotation)).any():
            return NO_OVERLAP
        return float(np.sum(self.residuals(rotation, weights) ** 2))

    def rough_mismatches(self, rotations: Real, index: int) -> Real:
        """(N,), of many rotations at one of the frequencies, from the table's nearest nodes."""
        row, column = self.table.nodes(self._there(rotations))
        found = np.moveaxis(self.table.values[index][:, row, column], 0, -1)
        weights = self.overlap(rotations)
        ours = self._features(self._components(found, rotations), weights)
        return 2 - 2 * np.sum(ours * self._features(self.fields[index], weights), axis=(1, 2))

    def _there(self, rotations: Real) -> Real:
        return self.probes.vectors @ rotations.mT

    def _components(self, cartesian: Complex, rotations: Real) -> Complex:
        if not self.polarised:
            return cartesian
        return np.einsum("...px,pcx->...pc", cartesian @ rotations, self.probes.basis)

    def _features(self, fields: Complex, weights: Real) -> Real:
        """(..., P, 1 or 3), of unit norm over the last two axes."""
        power = power_of(fields)
        stokes = [power]
        if self.polarised:
            first, second = fields[..., 0], fields[..., 1]
            stokes += [2 * np.abs(first) ** 2 - power, 2 * (first * second.conj()).real]
        features = np.stack(stokes, -1) * np.sqrt(weights / power.clip(min=1e-30))[..., None]
        return features / np.linalg.norm(features, axis=(-2, -1), keepdims=True).clip(min=1e-30)
