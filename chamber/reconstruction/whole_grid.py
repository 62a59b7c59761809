"""A whole grid that resolves the antenna needs no extrapolation: the fast transform is the fit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chamber.arrays import Complex, Index
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.reconstruction import tuning
from chamber.reconstruction.estimate import complex_normal
from chamber.reconstruction.fit import Fit
from chamber.waves.functions import mode_numbers
from chamber.waves.grid import grid_transform
from chamber.waves.system import find_rings


@dataclass(frozen=True, eq=False)
class WholeGrid:
    """`table` (T, M) numbers the samples by theta and phi. Its first and last rows each repeat a
    pole, whose components `at_poles` (2, M, 2, 2) turns to every meridian."""

    table: Index
    at_poles: Complex
    phi_start: float

    @classmethod
    def of(cls, directions: Directions, degree: int) -> WholeGrid | None:
        if (rings := find_rings(directions)) is None or len(rings[1]) != 2:
            return None
        inner, poles = rings[0], rings[1][np.argsort(directions.theta[rings[1]])]
        size = inner.shape[1]
        table = np.vstack([np.full(size, poles[0]), inner, np.full(size, poles[1])])
        uneven = directions.theta[table[:, 0]] - np.linspace(0, np.pi, len(table))
        if len(table) < degree + 2 or size <= 2 * degree or abs(uneven).max() > SAME_DIRECTION:
            return None
        around = Directions.product(np.array([0, np.pi]), directions.phi[inner[0]])
        turns = around.basis.reshape(2, size, 2, 3) @ directions[poles].basis[:, None].mT
        return cls(table, turns, float(directions.phi[inner[0, 0]]))

    def fits(self, values: Complex, degree: int, draws: int) -> Iterator[Fit]:
        """For samples (F, P, 2). The noise is what the modes leave, against what they leave of
        white noise, whose transform is also their error."""
        transform, (rings, size) = grid_transform(degree, len(self.table)), self.table.shape
        grid = np.concatenate(
            [values, complex_normal(np.random.default_rng(0), draws, *values.shape[1:])]
        )
        grid = grid[:, self.table]
        grid[:, [0, -1]] = (self.at_poles @ grid[:, [0, -1], ..., None])[..., 0]
        found = transform.analyse(grid)
        count = len(values) + 1
        left = grid[:count] - transform.synthesise(found[:count], size)
        power = np.array([np.vdot(one, one).real for one in left]) / (2 * rings * size)
        found *= np.exp(-1j * mode_numbers(degree)[1] * self.phi_start)
        errors, n = found[len(values) :], mode_numbers(degree)[0] - 1
        of_noise = np.bincount(n, np.mean(np.abs(errors) ** 2, axis=(0, 1)))
        chance = 2 / np.sqrt(2 * np.bincount(n))
        for unknowns, noise in zip(found, np.sqrt(power[:-1] / power[-1]), strict=False):
            # Wiener's factor for each degree, so that one of noise alone is dropped. A mode that
            # stands out, as m = 1 does in a beam, is kept whatever its neighbours hold.
            power_of, floor = np.abs(unknowns) ** 2 + 1e-300, noise**2 * of_noise
            kept = np.maximum(1 - (1 + chance) * floor / np.bincount(n, power_of.mean(axis=0)), 0)
            left = noise * np.sqrt(np.maximum(kept, chance / 2))[n] * errors
            factors = np.where(
                power_of > tuning.SIGNIFICANT_MODE * (floor / np.bincount(n))[n], 1, kept[n]
            )
            held_out = noise * np.sqrt(2 / power[-1])
            yield Fit((factors * unknowns).ravel(), left.reshape(draws, -1), noise, held_out)
