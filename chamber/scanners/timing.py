"""What measuring costs in chamber time."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from chamber.arrays import Index, Real
from chamber.scanners.scanner import Candidates


@dataclass(frozen=True, eq=False)
class Timing:
    """A scanner's timing.

    Attributes:
        speed: (A,), of the axes in rad/s.
        acceleration: (A,) in rad/s^2.
        settle: seconds of waiting after a move.
        point: seconds to read both polarisations of one probe.
        sweep: seconds of one sweep.
        backlash: (A,), how far each axis runs past a position that it comes down to.
        shortest: a move is slowed down until it would take this many seconds without its ramps.
        passes: how often each batch or leg is measured, if that is once for each port or beam.
        between_passes: the seconds for which the beams then settle, all together.
    """

    speed: Real
    acceleration: Real
    settle: float
    point: float
    sweep: float
    backlash: tuple[float, ...] = (0.0,)
    shortest: float = 0.0
    passes: int = 1
    between_passes: float = 0.0

    @property
    def noise_sweeps(self) -> int:
        """How often a reading is repeated to find the receiver's noise. Slow sweeps get 10 s."""
        return int(min(max(10 / self.sweep, 12), 48))

    def move(self, start: Real, end: Real) -> Real:
        """Seconds from positions (..., A) to positions (..., A), settling included.

        The axes start and arrive together on one trapezoidal profile that suits both.
        """
        distance = np.abs(end - start)
        cruise = _of_slowest_axis(distance / self.speed)
        if self.shortest:
            cruise = np.maximum(cruise, self.shortest * (cruise > 0))
        ramp = _of_slowest_axis(distance / self.acceleration)
        reaches_speed = cruise**2 > ramp
        trapezoid = cruise + ramp / np.where(reaches_speed, cruise, 1)
        return np.where(reaches_speed, trapezoid, 2 * np.sqrt(ramp)) + self.settle * (cruise > 0)

    def speeds(self, start: Real, end: Real) -> Real:
        """(A,): the most that each axis may reach in one move."""
        if not self.shortest:
            return self.speed
        return np.clip(np.abs(end - start) / self.shortest, 0.01 * self.speed, self.speed)

    def sequence(self, candidates: Candidates, order: Index, start: Real) -> Real:
        """Seconds for each of the candidates `order`, measured in turn from position `start`."""
        positions = np.vstack([start, candidates.position_of(order)])
        run_up = positions[1:] - (positions[1:] < positions[:-1]) * np.array(self.backlash)
        seconds = self.move(positions[:-1], run_up)
        if any(self.backlash):
            seconds += np.maximum(self.move(run_up, positions[1:]) - self.settle, 0)
        seconds[:1] = np.maximum(seconds[:1], self.settle)  # the first stop is always waited at
        seconds += self.point
        if self.passes > 1 and len(order):
            back = self.move(positions[-1], positions[1]) + self.point
            seconds[0] += (self.passes - 1) * back + self.between_passes
            seconds[1:] *= self.passes
        return seconds


def _of_slowest_axis(times: Real) -> Real:
    """numpy's own `max` is many times slower along so short an axis."""
    return reduce(np.maximum, (times[..., axis] for axis in range(times.shape[-1])))
