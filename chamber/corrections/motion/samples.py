"""The corrected readings of a continuous scan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from chamber.arrays import Index, Real
from chamber.corrections.motion.placing import Placed
from chamber.fields.directions import Directions
from chamber.fields.field import Field
from chamber.fields.readings import Readings, at_index, polarisation_of, projected
from chamber.reconstruction.estimate import Spheres
from chamber.waves.modes import Modes


@dataclass(frozen=True, eq=False)
class PathSamples:
    """R readings, each scaled with its polarisation so that all have the same noise.

    Attributes:
        placed: what each was made from.
        gain: (R,), that scale.
        centres: the direction of each one's point, midway between its two ports.
        delay: (F,), the seconds by which the readings were found to be later than dated.
        position_error: RMS in radians, that the fits of the motion and of the delay leave.
    """

    readings: Readings
    placed: Placed
    gain: Real
    centres: Directions
    delay: Real
    position_error: float

    @property
    def frequencies(self) -> Real:
        return self.readings.frequencies

    def at_frequencies(self, wanted: Real) -> PathSamples:
        """At one frequency, (1,)."""
        nowhere = Field(self.frequencies, self.centres[:0], self.readings.values[:, :0])
        index = int(np.abs(self.frequencies - nowhere.at_frequencies(wanted).frequencies).argmin())
        readings = at_index(self.readings, index)
        assert isinstance(readings, Readings)
        return replace(self, readings=readings, delay=self.delay[[index]])

    @property
    def leg_ends(self) -> list[int]:
        """How many readings there were after each leg."""
        return (np.flatnonzero(np.diff(self.placed.leg, append=-1)) + 1).tolist()

    @property
    def points(self) -> Index:
        """The first reading of each point, in distinct directions."""
        first = np.unique(self.placed.point, return_index=True)[1]
        return first[np.unique(self.centres[first].first_occurrence())]

    def paired(self, fits: Sequence[Modes], spheres: Spheres) -> Field:
        """As points. A fit carries each reading over the short way to its point's direction.

        A rolled probe reads one polarisation of a point. The other is that of the fit.
        """
        _, first, point = np.unique(self.placed.point, return_index=True, return_inverse=True)
        slot = 2 * point + self.placed.port
        counts = np.bincount(slot, minlength=2 * len(first)).clip(min=1)
        values = np.empty((len(fits), len(first), 2), complex)
        for index, modes in enumerate(fits):
            one, response = at_index(self.readings, index), spheres.response(modes.frequency)
            fitted = projected(
                response.read(modes.coefficients, one.directions), polarisation_of(one)
            )
            # A pole between the reading and its point reverses both unit vectors.
            flip = one.directions.side * self.centres.side
            left = np.zeros(2 * len(first), complex)
            np.add.at(left, slot, flip * (one.values[0] - fitted)[:, 0] / self.gain)
            values[index] = response.read(modes.coefficients, self.centres[first])
            values[index] += (left / counts).reshape(-1, 2)
        kept = np.searchsorted(first, self.points)
        return Field(self.readings.frequencies, self.centres[self.points], values[:, kept])
