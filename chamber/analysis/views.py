"""A result's pattern as it is shown: which quantity, and in which components."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from chamber.arrays import Mask, Real
from chamber.corrections.gain import ISOTROPIC
from chamber.fields.components import BASES, Basis, Component, magnitude_of
from chamber.fields.directions import Directions
from chamber.fields.error import solid_angles

if TYPE_CHECKING:
    from chamber.analysis.result import Result

Quantity: TypeAlias = Literal["realised_gain", "directivity", "relative"]

QUANTITY_TITLES: dict[Quantity, str] = {
    "realised_gain": "Realised gain (dBi)",
    "directivity": "Directivity (dBi)",
    "relative": "Level against the peak (dB)",
}

_PURE = 0.9
"""Components suit an antenna if one of the two holds this share of its power."""


def quantities_of(result: Result) -> list[Quantity]:
    """Those that it can give. The first is the one to show."""
    given = {"realised_gain": result.applied.feed, "directivity": result.has_directivity}
    return [quantity for quantity in QUANTITY_TITLES if given.get(quantity, True)]


def reference_field(result: Result, index: int, quantity: Quantity) -> float:
    """The far field in V that is 0 dB of a quantity, at the frequency of this index."""
    if quantity == "realised_gain":
        return ISOTROPIC
    pattern = result.far.patterns[index]
    return pattern.isotropic if quantity == "directivity" else pattern.metrics.peak_field


@dataclass(frozen=True, eq=False)
class Levels:
    """A pattern in P directions, as amplitudes against the reference of a quantity.

    Attributes:
        error: (P,), the RMS error to expect, over both components.
    """

    components: dict[Component, Real]
    error: Real
    extrapolated: Mask

    @classmethod
    def of(cls, result: Result, index: int, directions: Directions, quantity: Quantity) -> Levels:
        far, reference = result.far, reference_field(result, index, quantity)
        field = far.patterns[index].function()(directions) / reference
        components = {
            name: magnitude_of(name, field, directions.phi, far.polarisation_angle)
            for names in BASES.values()
            for name in names
        }
        nearest, _ = far.grid.nearest(directions)
        error = far.patterns[index].error[nearest] / reference
        return cls(components, error, far.extrapolated[nearest])


def suited_basis(result: Result) -> Basis:
    """The components of which one holds most of the power, in the middle of the band."""
    grid = Directions.grid(np.radians(5))
    levels = Levels.of(result, len(result.far.patterns) // 2, grid, "relative").components
    # Weighted by the level, so that the main beam counts most.
    weights = solid_angles(grid) * levels["total"] ** 2
    shares = {
        basis: max(weights @ levels[name] ** 2 for name in names) / (weights @ levels["total"] ** 2)
        for basis, names in BASES.items()
        if basis != "total"
    }
    best = max(shares, key=lambda basis: shares[basis])
    return best if shares[best] >= _PURE else "total"
