"""What every reconstruction gives: the modes, and how wrong they may be."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.cone import Cone
from chamber.fields.directions import Directions
from chamber.fields.levels import decibels
from chamber.waves.modes import Modes
from chamber.waves.probes import Probe
from chamber.waves.response import Response, probe_response
from chamber.waves.synthesis import Series, synthesise

ERROR_DRAWS = 48
"""Enough for the RMS error to about 0.2 dB, and the error in one direction to about 0.5 dB."""


@dataclass(frozen=True)
class Spheres:
    """Radii in metres: of the sphere that was measured, and of the least that holds the antenna.

    `probe` is what measured on the first, unless that was ideal.
    """

    measurement: float
    minimum: float
    probe: Probe | None = None

    def response(self, frequency: float) -> Response:
        return probe_response(self.probe, frequency, self.measurement, self.minimum)

    @property
    def blur(self) -> float:
        """How far from its final direction a ray from the antenna may cross the probes' sphere."""
        return float(np.arcsin(self.minimum / self.measurement))


@dataclass(frozen=True, eq=False)
class Sources:
    """Where the learned model finds the antenna radiating.

    Attributes:
        positions: (C, 3) in m, of its cells, in the chamber's frame.
        shares: (C,), each cell's share of the cells' power.
    """

    positions: Real
    shares: Real


@dataclass(frozen=True, eq=False)
class Estimate:
    """The field at one frequency, judged from the measurements alone.

    Attributes:
        modes: the best estimate.
        error_draws: (D, 2, L) in V, random examples of the error that may be left in its
            coefficients. Any error figure is a mean over them.
        noise: RMS noise of one reading in V/m, as learned from the data.
        held_out: RMS error in V/m with which a point is predicted from all the others.
        unresolved: RMS far field in V that the modes cannot hold, and that counts as error.
        systematic: RMS far field in V that calibration, drift, timing and a gate may have left.
        filtered_share: the share of the power that a mode filter has removed.
        outside_share: the share of the power that cannot come from the minimum sphere.
        history: per iteration, the squared change of the field relative to its power;
            empty where the fixed point is solved for directly.
        is_learned: its window or its source map was learned from the samples.
        sees_outside: that window needs sources outside the minimum sphere.
        by_rings: the error to expect is the same at every phi.
        region: where the user wants a low error, unless that is the whole sphere.
        sources: only the learned model has them.
    """

    modes: Modes
    error_draws: Complex
    noise: float
    held_out: float
    unresolved: float = 0.0
    systematic: float = 0.0
    filtered_share: float = 0.0
    outside_share: float = 0.0
    history: Real = field(default_factory=lambda: np.empty(0))
    is_learned: bool = False
    sees_outside: bool = False
    by_rings: bool = False
    region: Cone | None = None
    sources: Sources | None = None

    @cached_property
    def rms_error(self) -> float:
        """The far-field error in V, RMS over the sphere."""
        drawn = float(np.vdot(self.error_draws, self.error_draws).real)
        return math.sqrt(drawn / (4 * np.pi * len(self.error_draws)) + self.other_errors**2)

    @property
    def other_errors(self) -> float:
        """The RMS far field in V of the two errors that the draws leave out."""
        return math.hypot(self.unresolved, self.systematic)

    @property
    def has_other_errors(self) -> bool:
        """Whether those are more than a tenth of the error."""
        return self.other_errors > 0 and self.other_errors > 0.1 * self.rms_error

    @cached_property
    def peak_field(self) -> float:
        """The strongest far field in V, on a grid that misses it by no more than 0.5 dB."""
        grid = Directions.grid(np.pi / max(36, 2 * self.modes.degree))
        return float(np.linalg.norm(self.modes.far_field(grid), axis=-1).max())

    @property
    def error_db(self) -> float:
        """The RMS pattern error."""
        return decibels(self.rms_error / self.peak_field)

    @cached_property
    def region_draws(self) -> Complex:
        """(D, K): the error draws in the region. The squares of a row sum to its mean square."""
        if self.region is None:
            return self.error_draws.reshape(len(self.error_draws), -1) / np.sqrt(4 * np.pi)
        directions, weights = self.region.quadrature(self.modes.degree)
        errors = synthesise(self.error_draws, directions) * np.sqrt(weights)[:, None]
        return errors.reshape(len(errors), -1)

    @property
    def region_error(self) -> float:
        """The far-field error in V, RMS over the region."""
        if self.region is None:
            return self.rms_error
        drawn = np.vdot(self.region_draws, self.region_draws).real / len(self.region_draws)
        return float(np.sqrt(drawn + self.other_errors**2))

    @property
    def region_error_db(self) -> float:
        return decibels(self.region_error / self.peak_field)

    def share_from_gaps(self, spheres: Spheres) -> float:
        """Near 1 while gaps between the samples limit the error, and near 0 once noise does."""
        return self.rms_error**2 / (self.rms_error**2 + (self.noise * spheres.measurement) ** 2)

    def near_errors(self, directions: Directions, spheres: Spheres) -> Complex:
        """(D, P, 2): the error draws as readings in V/m."""
        return spheres.response(self.modes.frequency).read(self.error_draws, directions)

    def error(self, directions: Directions) -> Real:
        """(P,): the far-field error in V to expect in each direction, over both components."""
        some = self.error_draws[:ERROR_DRAWS]
        if self.by_rings:
            theta, ring = directions.rings
            power = Series(some).ring_power(theta)[ring]
        else:
            parts = (
                synthesise(draws, directions) for draws in np.array_split(some, min(4, len(some)))
            )
            sums = [np.sum(np.abs(part) ** 2, axis=(0, 2)) for part in parts]
            power = np.sum(sums, axis=0) / len(some)
        return np.sqrt(power + self.other_errors**2)


def affordable_draws(degree: int, frequencies: int) -> int:
    """Fewer for large problems, where each draw holds many more chances to err."""
    return int(np.clip(min(1e5, 5e6 / frequencies) / degree**2, 4, ERROR_DRAWS))


def complex_normal(rng: np.random.Generator, *shape: int) -> Complex:
    """Circular Gaussian numbers of unit variance."""
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)
