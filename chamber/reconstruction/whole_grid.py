"""A whole grid that resolves the antenna needs no extrapolation: the fast transform is the fit."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from chamber.arrays import Complex, Index, Real
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.reconstruction import tuning
from chamber.reconstruction.estimate import complex_normal
from chamber.reconstruction.fit import Fit
from chamber.waves.cores import Scratch, each
from chamber.waves.functions import mode_numbers
from chamber.waves.grid import grid_transform, shared_degree
from chamber.waves.system import find_rings

_AT_ONCE = 5
"""Frequencies. Their arrays stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class WholeGrid:
    """`table` (T, M) numbers the samples by theta and phi. Its first and last rows each repeat a
    pole, whose components `at_poles` (2, M, 2, 2) turns to every meridian."""

    table: Index
    at_poles: Complex
    phi_start: float
    _scratch: Scratch = field(default_factory=Scratch)

    @classmethod
    def of(cls, directions: Directions) -> WholeGrid | None:
        if (rings := find_rings(directions)) is None or len(rings[1]) != 2:
            return None
        inner, poles = rings[0], rings[1][np.argsort(directions.theta[rings[1]])]
        size = inner.shape[1]
        table = np.vstack([np.full(size, poles[0]), inner, np.full(size, poles[1])])
        uneven = directions.theta[table[:, 0]] - np.linspace(0, np.pi, len(table))
        if abs(uneven).max() > SAME_DIRECTION:
            return None
        around = Directions.product(np.array([0, np.pi]), directions.phi[inner[0]])
        turns = around.basis.reshape(2, size, 2, 3) @ directions[poles].basis[:, None].mT
        return cls(table, turns, float(directions.phi[inner[0, 0]]))

    @property
    def degree(self) -> int:
        """The highest that it resolves."""
        rings, meridians = self.table.shape
        return min(rings - 2, (meridians - 1) // 2)

    def fits(self, values: Complex, degree: int, draws: int) -> list[Fit]:
        """For samples (F, P, 2). The noise is what the modes leave, against what they leave of
        white noise, whose transform is also their error."""
        errors, ignored = self._analysed(_white_noise(draws, values.shape[1]), degree)
        counts, squares = 2 * np.arange(1, degree + 1) + 1, np.abs(errors) ** 2
        starts, chance = np.cumsum(counts) - counts, 2 / np.sqrt(2 * counts)
        of_noise, errors = (
            np.add.reduceat(squares.mean(axis=(0, 1)), starts),
            errors.astype(np.complex64),
        )

        def fit(unknowns: Complex, left: float) -> Fit:
            """Wiener's factor for each degree, so that one of noise alone is dropped. A mode that
            stands out, as m = 1 does in a beam, is kept whatever its neighbours hold."""
            noise, power = float(np.sqrt(left / ignored[0])), np.abs(unknowns) ** 2 + 1e-300
            floor = noise**2 * of_noise
            kept = np.maximum(
                1 - (1 + chance) * floor / np.add.reduceat(power.mean(axis=0), starts), 0
            )
            stands_out = power > np.repeat(tuning.SIGNIFICANT_MODE * floor / counts, counts)
            factors = np.where(stands_out, 1, np.repeat(kept, counts))
            sizes = np.repeat(noise * np.sqrt(np.maximum(kept, chance / 2)), counts)
            own = (sizes.astype(np.float32) * errors).reshape(draws, -1)
            return Fit((factors * unknowns).ravel(), own, noise, noise * np.sqrt(2 / ignored[0]))

        def fits(first: int) -> list[Fit]:
            return list(map(fit, *self._analysed(values[first : first + _AT_ONCE], degree)))

        return [one for some in each(fits, range(0, len(values), _AT_ONCE)) for one in some]

    def _analysed(self, values: Complex, degree: int) -> tuple[Complex, Real]:
        """The coefficients (S, 2, L) of samples (S, P, 2), and the mean square that they leave."""
        transform = grid_transform(min(shared_degree(degree), self.degree), len(self.table))
        grid = self._scratch("grid", len(values), *self.table.shape, 2)
        values.astype(complex, copy=False).take(self.table, 1, grid, "clip")
        grid[:, [0, -1]] = (self.at_poles @ grid[:, [0, -1], ..., None])[..., 0]
        found, left = transform.fit(grid, degree, self._scratch)
        if self.phi_start:
            found *= np.exp(-1j * mode_numbers(degree)[1] * self.phi_start)
        return found, left


@lru_cache(maxsize=1)
def _white_noise(draws: int, points: int) -> Complex:
    """The same for every block of frequencies."""
    return complex_normal(np.random.default_rng(0), draws, points, 2)
