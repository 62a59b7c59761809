"""Which part of the sphere a scan of power has measured, and so which integrals it can give."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chamber.arrays import Mask, Real
from chamber.fields.directions import Directions
from chamber.fields.quadrature.rule import SPHERE, Band

MOST_CAP = np.radians(30)
"""An unmeasured cap up to this half angle, 6.7 % of the sphere, is filled in."""

_MOST_DISTANCE = np.radians(35)
"""From any direction to the nearest sample. A grid of 45 degrees keeps within it."""

_SLACK = np.radians(1.5)
_UNEVEN = 2.5
_NOTICEABLE = np.radians(12)


@dataclass(frozen=True, eq=False)
class Extent:
    """In radians.

    Attributes:
        measured: the least and the greatest theta of the samples.
        known: that band, with the caps that are small enough to fill in.
        probes: directions spread over the measured band.
        distance: from each of those to the nearest sample.
    """

    measured: Band
    known: Band
    probes: Directions
    distance: Real

    @classmethod
    def of(cls, directions: Directions, chosen_from: Band | None = None) -> Extent:
        """Sparse samples stand for all the band that they were `chosen_from`."""
        low, high = chosen_from or (float(directions.theta.min()), float(directions.theta.max()))
        known = (
            0.0 if low <= MOST_CAP + _SLACK else low,
            np.pi if high >= np.pi - MOST_CAP - _SLACK else high,
        )
        probes = Directions.spiral(5000)
        probes = probes[(probes.theta >= low) & (probes.theta <= high)]
        return cls((low, high), known, probes, directions.nearest(probes)[1])

    def covers(self, band: Band) -> bool:
        inside = (self.probes.theta >= band[0]) & (self.probes.theta <= band[1])
        return bool(
            self.known[0] - _SLACK <= band[0]
            and band[1] <= self.known[1] + _SLACK
            and self.distance[inside].max(initial=0) <= _MOST_DISTANCE
        )

    def shows(self, at: Directions, samples: Directions) -> Mask:
        """The directions in which an interpolated level may be drawn."""
        inside = (at.theta >= self.known[0] - 1e-6) & (at.theta <= self.known[1] + 1e-6)
        return inside & (samples.nearest(at)[1] <= _MOST_DISTANCE)

    def warnings(self, evenly_sampled: bool) -> Iterator[str]:
        low, high = np.degrees(self.measured)
        if self.known != SPHERE:
            yield (
                f"Theta runs from {low:.4g} to {high:.4g} deg only. TRP needs the sphere to within "
                f"{np.degrees(MOST_CAP):g} deg of each pole, so it is left out, as is every figure "
                "that needs what was not measured."
            )
        if not len(self.distance):
            return
        widest = int(self.distance.argmax())
        usual = max(_UNEVEN * np.quantile(self.distance, 0.75), _NOTICEABLE)
        if (gap := self.distance[widest]) > (usual if evenly_sampled else np.inf) or (
            gap > _MOST_DISTANCE
        ):
            theta, phi = np.degrees([self.probes.theta[widest], self.probes.phi[widest]])
            outcome = (
                "Figures that need it are left out" if gap > _MOST_DISTANCE else "It is filled in"
            )
            yield (
                f"No reading lies within {np.degrees(gap):.0f} deg of theta {theta:.0f}, phi "
                f"{phi:.0f} deg. {outcome}; are readings missing?"
            )
