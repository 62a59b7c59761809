"""The turntable: one axis, and one probe that stands still."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from chamber.arrays import Index, Real
from chamber.fields.directions import Directions
from chamber.scanners.probe_circle import ProbeCircle
from chamber.scanners.scanner import Candidates


@dataclass(frozen=True, eq=False)
class Turntable(ProbeCircle):
    """A probe circle without the elevation axis. Its positions are (..., 1)."""

    axes: ClassVar[tuple[str, ...]] = ("azimuth",)

    @classmethod
    def of(cls, theta: float, azimuth_limits: tuple[float, float], theta_max: float) -> Self:
        return cls(np.array([theta]), azimuth_limits, (0.0, 0.0), theta_max)

    @property
    def home(self) -> Real:
        return super().home[:1]

    @property
    def limits(self) -> Real:
        return super().limits[:, :1]

    @property
    def turn(self) -> float:
        return min(2 * np.pi, float(np.ptp(self.azimuth_limits)))

    @property
    def swing(self) -> float:
        return 0.0

    def look(self, positions: Real, probes: Index) -> Directions:
        return Directions.fold(self.probe_angles[probes], positions[:, 0])[0]

    def every_probe(self) -> Candidates:
        azimuths = self.azimuth_limits[0] + np.linspace(0, min(self.turn, np.radians(330)), 12)
        return self.candidates_at(np.c_[azimuths, np.zeros(12)], np.zeros(12, int))

    def candidates_at(self, positions: Real, probe: Index) -> Candidates:
        found = super().candidates_at(positions, probe)
        return replace(found, positions=found.positions[:, :1])
