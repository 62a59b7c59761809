"""Which direction a probe sees from a position of the mechanics, and the reverse."""

from dataclasses import dataclass

import numpy as np

from chamber.arrays import Index, Mask, Real
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.sampling.sampler import Candidates


@dataclass(frozen=True, eq=False)
class Scanner:
    """Probes on a circle through the poles. All angles are in radians.

    A probe sits at the signed polar angle `probe_angles[probe] + elevation`, in the plane
    phi = azimuth. An arch has many probes and a little elevation, its tilt; a two-axis range has
    one probe at zero, and elevation is its theta axis.

    Attributes:
        probe_angles: (K,).
        azimuth_limits, elevation_limits: the least and greatest position of each axis.
        theta_max: directions beyond it are never measured.
        usable: (K,), unless all probes are. Another takes over what it can reach of their angles.
    """

    probe_angles: Real
    azimuth_limits: tuple[float, float]
    elevation_limits: tuple[float, float]
    theta_max: float
    usable: Mask | None = None

    @property
    def home(self) -> Real:
        """(2,): where the mechanics are taken to be before a run."""
        return np.clip(0.0, *np.transpose([self.azimuth_limits, self.elevation_limits]))

    def look(self, positions: Real, probes: Index) -> tuple[Directions, Real]:
        """The directions seen from positions (P, 2), and the sign that turns readings into fields.

        On the far side of an arch both of a probe's ports point against theta_hat and phi_hat.
        """
        return Directions.fold(self.probe_angles[probes] + positions[:, 1], positions[:, 0])

    def locate(self, directions: Directions) -> Candidates:
        """Those of some distinct directions that can be measured, each with its least tilt.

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
        return self._candidates(np.stack([azimuth[pick], elevation[pick]], -1), probe[pick])

    def lattice(self, step: float) -> Candidates:
        """Every direction seen with both axes at multiples of `step`."""
        low, high = self.elevation_limits
        elevations = step * np.arange(np.ceil(low / step - 1e-6), np.floor(high / step + 1e-6) + 1)
        polar = np.abs(np.add.outer(elevations, self.probe_angles)).ravel()
        theta = np.unique(polar[polar <= np.pi + 1e-9].round(12).clip(0, np.pi))
        grid = Directions.product(theta, step * np.arange(round(2 * np.pi / step)))
        return self.locate(grid[np.unique(grid.first_occurrence())])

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
        return self._candidates(np.stack([azimuth, elevation], -1), probe)

    def _candidates(self, positions: Real, probe: Index) -> Candidates:
        limits = np.transpose([self.azimuth_limits, self.elevation_limits])
        positions = np.clip(np.radians(np.degrees(positions).round(7)) + 0.0, *limits)
        stops, stop = np.unique(positions, axis=0, return_inverse=True)
        return Candidates(self.look(positions, probe)[0], stop.ravel(), probe, stops)
