"""An axis of the positioner: where it really is at any moment. Degrees and seconds."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from sim_instruments.dipoles import Real

_RING_AMPLITUDE = 0.2
_RING_CYCLES = 3.25


@dataclass(frozen=True)
class AxisSetup:
    """`channel` is the controller's name for it, and offset + sign * angle its coordinate."""

    name: str
    channel: str
    minimum: float
    maximum: float
    speed: float
    acceleration: float
    offset: float = 0.0
    sign: int = 1


@dataclass(frozen=True)
class Stroke:
    """Motion at constant acceleration from the time `start` to `end`."""

    start: float
    end: float
    position: float
    velocity: float
    acceleration: float

    def state(self, time: float) -> tuple[float, float]:
        """Position and velocity."""
        elapsed = min(time, self.end) - self.start
        velocity = self.velocity + self.acceleration * elapsed
        position = self.position + (self.velocity + velocity) / 2 * elapsed
        return position, velocity if time < self.end else 0.0


class Drive:
    """A motor and its load. It remembers its recent strokes, since a sweep is read afterwards."""

    def __init__(self, setup: AxisSetup, settle: float) -> None:
        self.setup = setup
        self._settle = settle
        self.limits = sorted(setup.offset + setup.sign * a for a in (setup.minimum, setup.maximum))
        self.refusals = 0
        """How often it has been asked to pass its limits."""
        rest = setup.offset + setup.sign * min(max(0.0, setup.minimum), setup.maximum)
        self._strokes = deque([Stroke(-math.inf, -math.inf, rest, 0, 0)], maxlen=64)
        self.target = self.home = rest

    @property
    def arrival(self) -> float:
        """When the motor stops."""
        return self._strokes[-1].end

    def accepts(self, target: float) -> bool:
        inside = self.limits[0] - 1e-6 <= target <= self.limits[1] + 1e-6
        self.refusals += not inside
        return inside

    def position(self, time: float) -> float:
        """Of the motor, in the controller's coordinate."""
        return self._state(time)[0]

    def angle(self, time: float) -> float:
        """Of the load, which rings on after the motor has stopped."""
        angle = round(self.setup.sign * (self.position(time) - self.setup.offset), 9)
        age = time - self._stroke_at(time).end
        if not 0 <= age < self._settle - 1e-9:
            return angle
        left = 1 - age / self._settle
        return angle + _RING_AMPLITUDE * left * math.sin(2 * math.pi * _RING_CYCLES * left)

    def angles(self, times: Real) -> Real:
        """The same at rising times, at once where they all lie in one stroke or at rest."""
        stroke = self._stroke_at(times[0])
        if times[0] >= self.arrival + self._settle:
            return np.full(len(times), self.angle(times[0]))
        if times[-1] >= stroke.end or stroke is not self._stroke_at(times[-1]):
            return np.array([self.angle(time) for time in times.tolist()])
        elapsed = times - stroke.start
        position = stroke.position + (stroke.velocity + stroke.acceleration * elapsed / 2) * elapsed
        return np.round(self.setup.sign * (position - self.setup.offset), 9)

    def move(self, time: float, target: float, speed: float, acceleration: float) -> None:
        """Queue a trapezoidal move, to begin at `time` or when the last one ends."""
        time, position, distance = max(time, self.arrival), self.target, abs(target - self.target)
        if distance < 1e-9:
            return
        speed = min(speed, math.sqrt(distance * acceleration))
        ramp, sign = speed / acceleration, math.copysign(1, target - position)
        for duration, velocity, rate in (
            (ramp, 0, acceleration),
            (max(distance / speed - ramp, 0), speed, 0),
            (ramp, speed, -acceleration),
        ):
            self._strokes.append(
                Stroke(time, time + duration, position, sign * velocity, sign * rate)
            )
            time, position = time + duration, self._strokes[-1].state(math.inf)[0]
        self.target = target

    def halt(self, time: float, brake: bool = True) -> None:
        """Abandon the queued moves, and either slow to a stop or stop dead."""
        if time >= self.arrival:
            return
        position, velocity = self._state(time)
        while self._strokes[-1].start > time:
            self._strokes.pop()
        duration = abs(velocity) / self.setup.acceleration if brake else 0.0
        rate = -math.copysign(self.setup.acceleration, velocity)
        self._strokes.append(Stroke(time, time + duration, position, velocity, rate))
        self.target = round(self._strokes[-1].state(math.inf)[0], 3)

    def _stroke_at(self, time: float) -> Stroke:
        return next((s for s in reversed(self._strokes) if s.start <= time), self._strokes[0])

    def _state(self, time: float) -> tuple[float, float]:
        if time >= self.arrival:
            return self.target, 0.0
        stroke = self._stroke_at(time)
        return (self.home, 0.0) if math.isinf(stroke.start) else stroke.state(time)
