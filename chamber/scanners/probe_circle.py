"""The arch and the two-axis range."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from chamber.arrays import Index, Mask, Real
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.scanners.scanner import Candidates


@dataclass(frozen=True, eq=False)
class ProbeCircle:
    """Probes on a circle through the poles. All angles are in radians.

    A probe sits at the signed polar angle `probe_angles[probe] + elevation`, in the plane
    phi = azimuth. An arch has many probes and a little elevation, its tilt; a two-axis range has
    one probe at zero, and elevation is its theta axis.

    Attributes:
        probe_angles: (K,).
        azimuth_limits, elevation_limits: the least and greatest position of each axis.
        theta_max: directions beyond it are never measured.
        usable: (K,), or None if all probes are. A usable probe measures for one that is not.
    """

    probe_angles: Real
    azimuth_limits: tuple[float, float]
    elevation_limits: tuple[float, float]
    theta_max: float
    usable: Mask | None = None

    axes: ClassVar[tuple[str, ...]] = ("azimuth", "elevation")

    @property
    def probes(self) -> int:
        return len(self.probe_angles)

    @property
    def home(self) -> Real:
        return np.clip(0.0, *np.transpose([self.azimuth_limits, self.elevation_limits]))

    @property
    def limits(self) -> Real:
        low, high = self.elevation_limits
        first, last = self.probe_angles[[0, -1]]
        elevations = max(low, -self.theta_max - last), min(high, self.theta_max - first)
        return np.transpose([self.azimuth_limits, elevations])

    @property
    def turn(self) -> float:
        """Half a turn suffices if the probes reach equally far on both sides."""
        reach = np.minimum(abs(self.probe_angles[[0, -1]] + self.limits[:, 1]), self.theta_max)
        both_sides = np.ptp(reach) < 1e-6 and (self.usable is None or self.usable.all())
        return min(np.pi if both_sides else 2 * np.pi, float(np.ptp(self.azimuth_limits)))

    @property
    def swing(self) -> float:
        return float(np.diff(self.probe_angles).min(initial=np.ptp(self.limits[:, 1])))

    def look(self, positions: Real, probes: Index) -> Directions:
        """On the far side of an arch, both ports point against theta_hat and phi_hat."""
        return Directions.fold(self.probe_angles[probes] + positions[:, 1], positions[:, 0])[0]

    def locate(self, directions: Directions) -> Candidates:
        """Each direction is taken with the least tilt.

        Where both sides of an arch will do, the lower azimuth is taken, so half a turn suffices.
        """
        side = np.array([1, -1])[:, None]
        wanted = side * directions.theta  # (side, P)
        offered = np.where(True if self.usable is None else self.usable, self.probe_angles, np.inf)
        probe = np.abs(wanted[..., None] - offered).argmin(axis=-1)
        elevation = wanted - self.probe_angles[probe]
        low, high = self.azimuth_limits
        azimuth = np.mod(directions.phi + np.pi * (side < 0) - low + 1e-9, 2 * np.pi) + low - 1e-9
        azimuth = np.where(np.sin(directions.theta) < SAME_DIRECTION, low, azimuth)
        possible = (
            (elevation >= self.elevation_limits[0] - 1e-9)
            & (elevation <= self.elevation_limits[1] + 1e-9)
            & (azimuth <= high + 1e-9)
            & (directions.theta <= self.theta_max + 1e-9)
        )
        chosen = np.where(possible, azimuth, np.inf).argmin(axis=0)
        index = np.flatnonzero(possible.any(axis=0))
        pick = chosen[index], index
        return self.candidates_at(np.stack([azimuth[pick], elevation[pick]], -1), probe[pick])

    def lattice(self, step: float) -> Candidates:
        low, high = self.elevation_limits
        elevations = step * np.arange(np.ceil(low / step - 1e-6), np.floor(high / step + 1e-6) + 1)
        polar = np.abs(np.add.outer(elevations, self.probe_angles)).ravel()
        theta = np.unique(polar[polar <= np.pi + 1e-9].round(12).clip(0, np.pi))
        theta = theta[np.diff(theta, prepend=-1) > SAME_DIRECTION]
        grid = Directions.product(theta, step * np.arange(round(2 * np.pi / step)))
        is_first = np.sin(grid.theta) * step > 2 * SAME_DIRECTION
        at_poles = np.flatnonzero(~is_first)
        is_first[at_poles[grid[at_poles].first_occurrence()]] = True
        return self.locate(grid[is_first])

    def every_probe(self) -> Candidates:
        """For a calibration: each probe at twelve azimuths, and a lone probe at two elevations."""
        low, high = self.azimuth_limits
        azimuths = np.linspace(low, min(high, low + np.radians(330)), 12)
        elevations = [self.home[1]]
        if len(self.probe_angles) == 1:
            elevations.append(min(np.pi / 4, self.elevation_limits[1], self.theta_max))
        probes = np.arange(len(self.probe_angles))
        azimuth, elevation, probe = (
            axis.ravel() for axis in np.meshgrid(azimuths, np.unique(elevations), probes)
        )
        return self.candidates_at(np.stack([azimuth, elevation], -1), probe)

    def candidates_at(self, positions: Real, probe: Index) -> Candidates:
        """For P probes, each with an azimuth and an elevation (P, 2)."""
        limits = np.transpose([self.azimuth_limits, self.elevation_limits])
        positions = np.clip(np.radians(np.degrees(positions).round(7)) + 0.0, *limits)
        # As complex numbers, pairs sort in the same order and several times as quickly.
        stops, stop = np.unique(positions @ [1, 1j], return_inverse=True)
        return Candidates(self.look(positions, probe), stop, probe, np.c_[stops.real, stops.imag])
