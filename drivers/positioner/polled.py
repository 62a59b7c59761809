"""Controllers with absolute encoders whose axes are started one by one, and then watched."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from typing import ClassVar

from drivers.protocols import Axis, MotionListener
from drivers.transport import Link

_POLL = 0.1
_PATIENCE = 30
"""Polls for which an axis may rest short of its target. Some start, or say so, only late."""

_FAR = 2.0
"""Degrees. An axis that rests this far from where it should has been stopped or moved."""


class PolledController(ABC):
    """Speeds are left as set on the controller. The plan's only give the deadline."""

    channel_pattern: ClassVar[str]
    resolution: ClassVar[float] = 0.1
    position_lost = sets_speed = False

    def __init__(self, link: Link) -> None:
        self._link = link
        self._axes: Sequence[Axis] = ()
        self._last_position: dict[Axis, float] = {}

    @abstractmethod
    def _start(self, axis: Axis, target: float, here: float) -> None: ...

    @abstractmethod
    def _is_busy(self, axis: Axis) -> bool: ...

    @abstractmethod
    def _read(self, axis: Axis) -> float: ...

    @abstractmethod
    def _halt(self, axis: Axis) -> None: ...

    def prepare(self, axes: Sequence[Axis]) -> None:
        for axis in axes:
            if not re.fullmatch(self.channel_pattern, axis.channel):
                raise self._link.refused(
                    f"{axis.channel!r} is no axis of it; they match {self.channel_pattern}"
                )
        self._axes = axes
        self.stop()
        self._await_rest(dict.fromkeys(axes), max(axis.speed / axis.acceleration for axis in axes))

    def home(self) -> None:  # noqa: B027
        """There is nothing to find."""

    def travel(self, axis: Axis) -> tuple[float, float] | None:
        return None

    def position(self) -> dict[Axis, float]:
        self._last_position = {axis: self._read(axis) for axis in self._axes}
        return dict(self._last_position)

    def move(self, targets: Mapping[Axis, float]) -> None:
        self._move(targets, None)

    def move_and_report(
        self, targets: Mapping[Axis, float], speeds: Mapping[Axis, float], listener: MotionListener
    ) -> None:
        self._move(targets, listener)

    def stop(self) -> None:
        with ExitStack() as every:
            for axis in self._axes:
                every.callback(self._halt, axis)

    def _move(self, targets: Mapping[Axis, float], listener: MotionListener | None) -> None:
        moving: dict[Axis, float | None] = {}
        duration = 0.0
        left, self._last_position = self._last_position, {}
        here = {axis: self._report(axis, listener) for axis in targets}
        for axis, coordinate in here.items():
            if abs(coordinate - left.get(axis, coordinate)) > _FAR:
                raise self._link.refused(
                    f"{axis.name} has moved from {axis.angle(left[axis]):g} deg to "
                    f"{axis.angle(coordinate):g} deg without a command; someone may be at the "
                    "controller"
                )
        for axis, target in targets.items():
            if (distance := abs(target - here[axis])) > self.resolution / 2:
                self._start(axis, target, here[axis])
                moving[axis] = target
                duration = max(duration, distance / axis.speed + axis.speed / axis.acceleration)

        def read_on_the_way(seconds: float) -> None:
            assert listener
            listener.wait(seconds)
            for axis in targets:
                self._report(axis, listener)

        self._await_rest(moving, duration, read_on_the_way if listener else None)

    def _report(self, axis: Axis, listener: MotionListener | None) -> float:
        if listener is None:
            return self._read(axis)
        asked = listener.now()
        listener.note(asked, {axis: (coordinate := self._read(axis))})
        return coordinate

    def _await_rest(
        self,
        targets: Mapping[Axis, float | None],
        duration: float,
        wait: Callable[[float], None] | None = None,
    ) -> None:
        """An axis is done when it rests on its target, or has long rested anywhere else."""
        clock, deadline = self._link.clock, self._link.deadline(duration + _PATIENCE * _POLL)
        rested = dict.fromkeys(targets, 0)
        while rested:
            if clock.now() > deadline:
                raise self._link.refused(
                    f"{next(iter(rested)).name} has not arrived in time; it has stalled, or is "
                    "slower than the chamber file says"
                )
            (wait or clock.sleep)(_POLL)
            for axis in list(rested):
                rested[axis] = 0 if self._is_busy(axis) else rested[axis] + 1
                if not rested[axis]:
                    continue
                target = targets[axis]
                miss = 0.0 if target is None else abs(self._read(axis) - target)
                if rested[axis] > _PATIENCE and miss > _FAR:
                    self.stop()  # the other axes must not go on without it
                if rested[axis] > _PATIENCE or miss < 1.5 * self.resolution:
                    del rested[axis]
