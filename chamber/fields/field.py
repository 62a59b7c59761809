"""The tangential electric field, sampled on a sphere."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.constants import speed_of_light

from chamber.arrays import Complex, Index, Mask, Real
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.frequencies import frequencies_text
from chamber.fields.patterns import power_of

SAME_FREQUENCY = 1e-6
"""Relative difference below which two frequencies are one: files round them."""


def wavenumber(frequency: float) -> float:
    return 2 * np.pi * frequency / speed_of_light


@dataclass(frozen=True, eq=False, repr=False)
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

    def __repr__(self) -> str:
        kind = "r E exp(+jkr), " * self.range_removed
        return (
            f"<Field: {kind}{frequencies_text(self.frequencies.tolist())}, {len(self)} directions>"
        )

    def __len__(self) -> int:
        return len(self.directions)

    def __getitem__(self, which: Index | Mask | slice) -> Field:
        """The field in some of its directions."""
        if isinstance(which, slice) or not self.values.flags.c_contiguous:
            values = self.values[:, which]
        else:  # indexing would scatter each frequency's values in memory
            values = self.values.take(np.arange(len(self))[which], axis=1)
        return replace(self, directions=self.directions[which], values=values)

    @cached_property
    def strongest(self) -> Real:
        """(F,): the greatest magnitude of the field."""
        return np.sqrt([power_of(one).max(initial=0) for one in self.values])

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

    def thinned(self, most: int) -> Field:
        """At no more than so many frequencies, in even steps through the band."""
        some = slice(None, None, -(-len(self.frequencies) // most))
        return replace(self, frequencies=self.frequencies[some], values=self.values[some])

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
        counts, values = (
            np.bincount(group),
            self.values.take(kept, axis=1).astype(complex, copy=False),
        )
        rows, repeated = np.flatnonzero(counts[group] > 1), np.flatnonzero(counts > 1)
        rows = rows[np.argsort(group[rows], kind="stable")]
        starts, directions = np.cumsum(counts[repeated]) - counts[repeated], self.directions[kept]
        mean = np.add.reduceat(self[rows].cartesian(), starts, axis=1) / counts[repeated, None]
        values[:, repeated] = np.einsum("fpx,pcx->fpc", mean, directions[repeated].basis)
        return replace(self, directions=directions, values=values)
