"""Radiated power by direction, without phase."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from chamber.arrays import Real
from chamber.fields.directions import Directions


@dataclass(frozen=True, eq=False)
class Eirp:
    """Effective isotropic radiated power at F frequencies in P directions, which may repeat.

    Attributes:
        frequencies: (F,) in Hz, ascending. A lone NaN is a frequency that is not known.
        power: (F, P, 2) in mW, in the theta and the phi polarisation; or (F, P, 1), their sum.
    """

    frequencies: Real
    directions: Directions
    power: Real

    def __len__(self) -> int:
        return len(self.directions)

    @property
    def total(self) -> Real:
        """(F, P)."""
        return self.power.sum(axis=-1)

    @property
    def has_polarisations(self) -> bool:
        return self.power.shape[-1] == 2

    def merge_repeats(self) -> Eirp:
        """Each direction once, with its powers averaged: a pole's row, or phi = 0 and 360."""
        kept, group = np.unique(self.directions.first_occurrence(), return_inverse=True)
        power = np.zeros((len(kept), len(self.frequencies), self.power.shape[-1]))
        np.add.at(power, group, self.power.swapaxes(0, 1))
        power = power.swapaxes(0, 1) / np.bincount(group)[:, None]
        return replace(self, directions=self.directions[kept], power=power)


def dbm(milliwatts: Real) -> Real:
    """No less than -300 dBm."""
    return 10 * np.log10(np.maximum(milliwatts, 1e-30))
