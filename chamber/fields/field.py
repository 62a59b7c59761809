"""The tangential electric field, sampled on a sphere."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.constants import speed_of_light

from chamber.arrays import Complex, Index, Mask, Real
from chamber.errors import InputError
from chamber.fields.directions import Directions

SAME_FREQUENCY = 1e-6
"""Relative difference below which two frequencies are one: files round them."""


def wavenumber(frequency: float) -> float:
    return 2 * np.pi * frequency / speed_of_light


@dataclass(frozen=True, eq=False)
class Field:
    """Peak values with time dependence exp(+jwt), at F frequencies in P directions.

    Attributes:
        frequencies: (F,) in Hz, ascending.
        directions: the P directions, the same at every frequency.
        values: (F, P, 2), E_theta and E_phi. A near field is in V/m, a far field in V.
        range_removed: the values are known to be r E exp(+jkr). That holds for a far field, and
            for the near fields of some range software.
    """

    frequencies: Real
    directions: Directions
    values: Complex
    range_removed: bool = False

    def __len__(self) -> int:
        return len(self.directions)

    def __getitem__(self, which: Index | Mask | slice) -> Field:
        """The field in some of its directions."""
        return replace(self, directions=self.directions[which], values=self.values[:, which])

    def cartesian(self) -> Complex:
        """(F, P, 3): components that, unlike E_theta and E_phi, are continuous at the poles."""
        return np.einsum("fpc,pcx->fpx", self.values, self.directions.basis)

    def at_frequencies(self, wanted: Real) -> Field:
        """The field at some of its frequencies. It is never interpolated between them."""
        index = np.abs(self.frequencies - wanted[:, None]).argmin(axis=1)
        missing = np.abs(self.frequencies[index] - wanted) > SAME_FREQUENCY * wanted
        if missing.any():
            raise InputError(
                f"there are no data at {wanted[missing][0] / 1e9:.9g} GHz; "
                f"the nearest frequency is {self.frequencies[index[missing][0]] / 1e9:.9g} GHz"
            )
        return replace(self, frequencies=self.frequencies[index], values=self.values[index])

    def as_near_field(self, radius: float) -> Field:
        """The field in V/m, given the radius in metres at which it was taken."""
        if not self.range_removed:
            return self
        return Field(self.frequencies, self.directions, self.values * self._spreading(radius))

    def without_range(self, radius: float) -> Field:
        """r E exp(+jkr), of a field in V/m at this radius."""
        return replace(self, values=self.values / self._spreading(radius), range_removed=True)

    def _spreading(self, radius: float) -> Complex:
        k = np.array([wavenumber(frequency) for frequency in self.frequencies])
        return np.exp(-1j * k * radius)[:, None, None] / radius

    def merge_repeats(self) -> Field:
        """Each direction once, with its readings averaged: a pole's row, or phi = 0 and 360."""
        kept, group = np.unique(self.directions.first_occurrence(), return_inverse=True)
        if len(kept) == len(self):
            return self
        total = np.zeros((len(self.frequencies), len(kept), 3), complex)
        np.add.at(total.swapaxes(0, 1), group, self.cartesian().swapaxes(0, 1))
        directions = self.directions[kept]
        mean = np.einsum("fpx,pcx->fpc", total / np.bincount(group)[:, None], directions.basis)
        return replace(self, directions=directions, values=mean)
