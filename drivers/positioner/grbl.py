"""GRBL 1.1, with steps per degree in $100 to $102, so that its millimetres are degrees."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import ClassVar

from drivers.errors import DriverError, LinkError
from drivers.protocols import Axis
from drivers.transport import Link

_CHANNELS = "XYZ"
_BOOT_TIME = 2.5
_HOMING_TIME = 300.0
_POLL = 0.2
_STOP_PATIENCE = 0.5
"""Seconds that a stop waits for a status report, which normally takes a few milliseconds."""

_ALARMS = {
    1: "a limit switch was hit",
    2: "the target lies beyond its soft limits",
    3: "it was reset while moving",
    **dict.fromkeys(range(6, 10), "homing failed"),
}
_ERRORS = {8: "it is not idle", 9: "it is locked by an alarm"}


class Grbl:
    """Works in machine coordinates, and never writes the controller's EEPROM."""

    channels: ClassVar[tuple[str, str, str]] = ("X", "Y", "Z")
    resolution: ClassVar[float] = 0.001

    def __init__(self, link: Link) -> None:
        self._link = link
        self._axes: Sequence[Axis] = ()
        self._settings: dict[int, float] = {}
        self._work_offset: list[float] | None = None
        self._origin_at_switch = False
        self.position_lost = False
        # Opening a serial port restarts most boards, which hear nothing until they have greeted.
        if not link.connection.address.startswith("socket://"):
            deadline = link.clock.now() + _BOOT_TIME
            while not self.position_lost and (line := link.poll_line(deadline)) is not None:
                self.position_lost = line.startswith("Grbl")
        self.stop()  # a killed run may have left it moving, with replies still to come

    def identify(self) -> str:
        replies = self._command("$I")
        self._origin_at_switch = any(re.match(r"\[OPT:[^,]*Z", line) for line in replies)
        return " ".join(["Grbl", *(line for line in replies if line.startswith("[VER"))])

    def prepare(self, axes: Sequence[Axis]) -> None:
        for axis in axes:
            if axis.channel not in self.channels:
                raise self._link.refused(f"it has no axis {axis.channel!r}; use X, Y or Z")
        self._axes = axes
        for line in self._command("$$"):
            if match := re.match(r"\$(\d+)=([\d.]+)", line):
                self._settings[int(match[1])] = self._link.number(match[2])
        if self._settings.get(13):
            raise self._link.refused("it reports in inches; set $13=0")
        self.position_lost |= self._status()[0] == "Alarm"

    def home(self) -> None:
        if not self._settings.get(22):
            raise self._link.refused(
                "it cannot home, since $22=0. Park the axes at zero by hand, restart it, and go "
                "on with --force"
            )
        self._command("$H", _HOMING_TIME)
        self.position_lost = False

    def travel(self, axis: Axis) -> tuple[float, float] | None:
        """Stock firmware keeps its soft limits in negative coordinates."""
        index = _CHANNELS.index(axis.channel)
        if not self._settings.get(20) or (length := self._settings.get(130 + index)) is None:
            return None
        homes_downwards = int(self._settings.get(23, 0)) >> index & 1
        return (0, length) if self._origin_at_switch and homes_downwards else (-length, 0)

    def move(self, targets: Mapping[Axis, float]) -> None:
        here = self.position()
        travel = {axis: abs(round(target, 3) - here[axis]) for axis, target in targets.items()}
        if not any(travel.values()):
            return
        # The feed is along the path. Choose it so that no axis passes its own speed.
        cruise = max(distance / axis.speed for axis, distance in travel.items())
        words = " ".join(f"{axis.channel}{target:.3f}" for axis, target in targets.items())
        line = f"G21 G90 G94 G53 G1 {words} F{60 * math.hypot(*travel.values()) / cruise:.3f}"
        # "ok" only means queued, and so may "Idle". A dwell is acknowledged after the move.
        # Both lines fit the controller's 128-byte buffer.
        self._link.write(line, "G4 P0.01")
        self._acknowledged(line)
        try:
            self._acknowledged(line, max(self._duration(*item) for item in travel.items()))
        except LinkError:
            if self._report(self._link.deadline())[0] == "Run":
                raise self._link.refused(
                    "the move has not ended in time; an axis has stalled"
                ) from None
            raise

    def position(self) -> dict[Axis, float]:
        state, coordinates = self._status()
        if state != "Idle":
            advice = "; set home: true, or home it yourself" * (state == "Alarm")
            raise self._link.refused(f"its state is {state}, not Idle{advice}")
        return {axis: coordinates[_CHANNELS.index(axis.channel)] for axis in self._axes}

    def stop(self) -> None:
        """Brake first, and only then drop the queued move: a reset in motion loses the position.

        A controller that does not answer is reset regardless. While homing, it heeds nothing else.
        """
        with suppress(LinkError):
            self._brake()
        self._link.write_bytes(b"\x18")
        deadline = self._link.deadline()
        while not self._link.read_line(deadline).startswith("Grbl"):
            pass

    def _brake(self) -> None:
        link, clock = self._link, self._link.clock
        link.write_bytes(b"!")
        deadline = link.deadline(max((a.speed / a.acceleration for a in self._axes), default=0))
        while clock.now() < deadline:
            state, _ = self._report(clock.now() + _STOP_PATIENCE, strict=False)
            if state not in ("Run", "Jog", "Hold:1"):
                return
            clock.sleep(_POLL)

    def _duration(self, axis: Axis, distance: float) -> float:
        """At most this long, given that the controller's own rates may be the lower ones."""
        index = _CHANNELS.index(axis.channel)
        speed = min(axis.speed, (self._settings.get(110 + index) or math.inf) / 60)
        return distance / speed + speed / (self._settings.get(120 + index) or axis.acceleration)

    def _command(self, line: str, duration: float = 0.0) -> list[str]:
        """Send a line, and return what comes before its "ok"."""
        self._link.write(line)
        return self._acknowledged(line, duration)

    def _acknowledged(self, line: str, duration: float = 0.0) -> list[str]:
        deadline, replies = self._link.deadline(duration), []
        while (reply := self._link.read_line(deadline)) != "ok":
            if match := re.fullmatch(r"error:(\d+)", reply):
                raise self._link.refused(
                    f"{line!r} gave {reply}: {_ERRORS.get(int(match[1]), 'see its manual')}"
                )
            if problem := self._upset(reply):
                raise problem
            if not (reply.isascii() and reply.isprintable()):
                raise self._link.garbled(reply)
            replies.append(reply)
        return replies

    def _upset(self, line: str) -> DriverError | None:
        if match := re.fullmatch(r"ALARM:(\d+)", line):
            return self._link.refused(f"{line}: {_ALARMS.get(int(match[1]), 'see its manual')}")
        if line.startswith("Grbl"):
            return self._link.refused("the controller has restarted, so its position is lost")
        return None

    def _status(self) -> tuple[str, list[float]]:
        """The state and the machine coordinates."""
        deadline = self._link.deadline()
        while True:
            state, position = self._report(deadline)
            if position is not None:
                return state, position
            self._link.clock.sleep(_POLL / 2)

    def _report(self, deadline: float, strict: bool = True) -> tuple[str, list[float] | None]:
        """One status report. Work coordinates give no position until one has carried the offset."""
        self._link.write_bytes(b"?")
        while not (line := self._link.read_line(deadline)).startswith("<"):
            if strict and (problem := self._upset(line)):
                raise problem
        if not (match := re.fullmatch(r"<([\w:]+)\|([MW])Pos:([^|>]+).*>", line)):
            raise self._link.garbled(line)
        if offset := re.search(r"WCO:([^|>]+)", line):
            self._work_offset = self._numbers(offset[1])
        state, position = match[1], self._numbers(match[3])
        if match[2] == "M":
            return state, position
        if self._work_offset is None:
            return state, None
        return state, [w + o for w, o in zip(position, self._work_offset, strict=True)]

    def _numbers(self, text: str) -> list[float]:
        if text.count(",") < 2:
            raise self._link.garbled(text)
        return [self._link.number(part) for part in text.split(",")[:3]]
