"""What stands between a request and any motion controller: mapping, limits and read-back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import cast

from drivers.clock import Clock
from drivers.errors import DriverError, NearMiss
from drivers.protocols import Axis, Controller, MotionListener, ReportsInMotion, StepCounter

_NEAR_MISS = 2.0
"""An axis that stops farther off than this has met something, and is not driven at it again."""


@dataclass(frozen=True)
class _Move:
    """From and to which angles, and the time by which it should have ended."""

    start: Mapping[str, float]
    target: Mapping[str, float]
    ends: float


class Positioner:
    """Positions are the chamber's angles in degrees, by axis name. They never wrap.

    `controller` may be replaced by one on a new connection.
    """

    def __init__(
        self,
        controller: Controller,
        axes: Sequence[Axis],
        clock: Clock,
        settle: float,
        tolerance: float,
    ) -> None:
        self.controller = controller
        self.counts_steps = isinstance(controller, StepCounter)
        self._axes = {axis.name: axis for axis in axes}
        self._clock = clock
        self._settle = settle
        self._tolerance = tolerance
        self._position: dict[str, float] | None = None
        self._unconfirmed: _Move | None = None
        """The last move, until its end has been read back."""
        self._taut: set[str] = set()
        """The axes whose last move was upwards."""

    def position(self) -> dict[str, float]:
        self._position = {a.name: a.angle(value) for a, value in self.controller.position().items()}
        return dict(self._position)

    def home(self) -> None:
        self._position, self._taut = None, set()
        self.controller.home()

    def move_to(self, target: Mapping[str, float]) -> dict[str, float]:
        """Move, let the mechanics settle, and return the position read back."""
        self._check_limits(target)
        run_up = self._run_up(target)
        self._taut -= set(target)
        if run_up:
            self._move({**target, **run_up}, settle=0.0)
        reached = self._move(target, self._settle)
        self._taut |= set(target)
        return reached

    def scan_to(
        self, target: Mapping[str, float], speeds: Mapping[str, float], listener: MotionListener
    ) -> dict[str, float]:
        """Move at no more than `speeds`, with no run-up and no settling, and report on the way."""
        self._check_limits(target)
        self._taut -= set(target)
        limits = {
            axis: min(axis.speed, speeds[axis.name]) for axis in map(self._axes.__getitem__, target)
        }
        return self._move(target, 0.0, (limits, listener))

    def wait_for_lost_move(self) -> None:
        """After a link fault, let a move that may be under way run to its end."""
        if self._unconfirmed:
            self._clock.sleep(max(self._unconfirmed.ends - self._clock.now(), 0))

    def confirm_lost_move(self) -> None:
        """Refuse unless each axis has then arrived, or never left: else someone has stopped it."""
        if move := self._unconfirmed:
            reached = self.position()
            for name, target in move.target.items():
                nearest = min(abs(reached[name] - end) for end in (move.start[name], target))
                if not nearest <= self._allowed(name):
                    raise _stopped_short(name, reached[name], target, DriverError)
            self._unconfirmed = None

    def _check_limits(self, target: Mapping[str, float]) -> None:
        for name, value in target.items():
            if (axis := self._axes.get(name)) is None:
                raise DriverError(f"there is no axis {name!r}; use {' or '.join(self._axes)}")
            if not axis.minimum <= value <= axis.maximum:
                raise DriverError(
                    f"will not move {name} to {value:g} deg: its limits are "
                    f"{axis.minimum:g} and {axis.maximum:g} deg"
                )

    def _run_up(self, target: Mapping[str, float]) -> dict[str, float]:
        """Where axes with backlash must go first, so as to arrive from below."""
        loose = [self._axes[name] for name in target if self._axes[name].backlash]
        here = self.position() if loose else {}
        return {
            axis.name: max(target[axis.name] - axis.backlash, axis.minimum)
            for axis in loose
            if target[axis.name] - here[axis.name]
            < (-self._allowed(axis.name) if axis.name in self._taut else axis.backlash)
        }

    def _move(
        self,
        wanted: Mapping[str, float],
        settle: float,
        scan: tuple[Mapping[Axis, float], MotionListener] | None = None,
    ) -> dict[str, float]:
        coordinates = {self._axes[name]: self._rounded(name, wanted[name]) for name in wanted}
        target = {axis.name: axis.angle(value) for axis, value in coordinates.items()}
        start = self._position or self.position()
        seconds = max(
            abs(target[axis.name] - start[axis.name]) / speed + speed / axis.acceleration
            for axis, speed in (scan[0] if scan else {a: a.speed for a in coordinates}).items()
        )
        self._unconfirmed = _Move(start, target, self._clock.now() + 1.5 * seconds)
        if scan:
            cast(ReportsInMotion, self.controller).move_and_report(coordinates, *scan)
        else:
            self.controller.move(coordinates)
        self._clock.sleep(settle)
        reached = self.position()
        if scan and self._misses(reached, target):  # an encoder may see the axis ring
            self._clock.sleep(self._settle)
            reached = self.position()
        self._unconfirmed = None
        misses = self._misses(reached, target)
        # Only a step counter tells a miss from a person's stop. No stop leaves an axis too far on.
        stopped = [
            name
            for name, miss in misses.items()
            if not abs(miss) < _NEAR_MISS
            or not (self.counts_steps or miss * (target[name] - start[name]) > 0)
        ]
        for name in stopped or misses:
            kind = DriverError if stopped else NearMiss
            raise _stopped_short(name, reached[name], wanted[name], kind)
        return reached

    def _misses(
        self, reached: Mapping[str, float], target: Mapping[str, float]
    ) -> dict[str, float]:
        return {
            name: reached[name] - angle
            for name, angle in target.items()
            if not abs(reached[name] - angle) <= self._allowed(name)
        }

    def _rounded(self, name: str, angle: float) -> float:
        """The nearest coordinate that the controller can take without crossing a limit."""
        axis, step = self._axes[name], self._step(name)
        coordinate = step * round(axis.coordinate(angle) / step)
        inward = (axis.angle(coordinate) < axis.minimum) - (axis.angle(coordinate) > axis.maximum)
        return round(coordinate + axis.sign * inward * step, 6)

    def _step(self, name: str) -> float:
        if self.counts_steps:
            return cast(StepCounter, self.controller).step(self._axes[name])
        return self.controller.resolution

    def _allowed(self, name: str) -> float:
        return self._tolerance + self._step(name) / 2 + 1e-9


def _stopped_short(name: str, angle: float, target: float, kind: type[DriverError]) -> DriverError:
    return kind(
        f"{name} stopped at {angle:g} deg instead of {target:g} deg. If nobody stopped it, look "
        "for an obstruction or a limit switch, or widen the positioner's tolerance"
    )
