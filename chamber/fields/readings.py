"""Single readings, each with its own direction and polarisation."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from chamber.arrays import Complex, Index, Mask, Real
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.field import Field


@dataclass(frozen=True, eq=False)
class Readings:
    """R readings of a near field at each of F frequencies.

    A reading is p[0] E_theta + p[1] E_phi for its polarisation p, in the basis of its direction.
    A probe that moves during a sweep has another direction at each frequency.

    Attributes:
        frequencies: (F,) in Hz, ascending.
        places: the R directions, once for all frequencies or once for each.
        polarisations: (1, R, 2) or (F, R, 2). They may be complex, and need not have unit length.
        values: (F, R, 1) in V/m. The last axis stands where a `Field` has its two components.
    """

    frequencies: Real
    places: tuple[Directions, ...]
    polarisations: Complex
    values: Complex

    def __len__(self) -> int:
        return self.values.shape[1]

    def __getitem__(self, which: Index | Mask | slice) -> Readings:
        """Some of the readings."""
        places = tuple(directions[which] for directions in self.places)
        return Readings(
            self.frequencies, places, self.polarisations[:, which], self.values[:, which]
        )

    @property
    def directions(self) -> Directions:
        """At the highest frequency."""
        return self.places[-1]


Samples: TypeAlias = Field | Readings
"""What the solvers take. A `Field` has both polarisations in each direction, and is quicker."""


def in_band(samples: Samples, band: slice) -> Samples:
    """At some of the frequencies, without copying."""
    cut = replace(samples, frequencies=samples.frequencies[band], values=samples.values[band])
    if isinstance(cut, Field):
        return cut
    places, polarisations = cut.places, cut.polarisations
    return replace(
        cut,
        places=places[band] if len(places) > 1 else places,
        polarisations=polarisations[band] if len(polarisations) > 1 else polarisations,
    )


def at_index(samples: Samples, index: int) -> Samples:
    """At one frequency."""
    return in_band(samples, slice(index, index + 1))


def varies_with_frequency(samples: Samples) -> bool:
    """Whether each frequency has its own directions or polarisations."""
    return (
        isinstance(samples, Readings) and max(map(len, (samples.places, samples.polarisations))) > 1
    )


def polarisation_of(samples: Samples) -> Complex | None:
    """(R, 2) at the highest frequency. None for pairs."""
    return samples.polarisations[-1] if isinstance(samples, Readings) else None


def projected(fields: Complex, polarisation: Complex | None) -> Complex:
    """What is read of fields (..., R, 2): one value (..., R, 1), or for pairs both."""
    return fields if polarisation is None else np.sum(fields * polarisation, -1, keepdims=True)


def points_in(samples: Samples) -> int:
    """The number of pairs that have as many values."""
    return samples.values.shape[1] * samples.values.shape[2] // 2


def refuse_silence(samples: Samples) -> None:
    for frequency, values in zip(samples.frequencies, samples.values, strict=True):
        if not (values[:100].any() or values.any()):
            raise InputError(
                f"every reading at {frequency / 1e9:g} GHz is zero, so there is no pattern to find"
            )
