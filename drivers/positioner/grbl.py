"""GRBL 1.1, grblHAL and FluidNC. With steps per degree in $100 to $102, millimetres are degrees."""

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

from drivers.errors import DriverError, LinkError
from drivers.positioner.grbl_channel import GrblChannel, Status
from drivers.positioner.grbl_settings import CHANNELS, REPORTED_RESOLUTION, GrblSettings
from drivers.protocols import Axis, MotionListener
from drivers.transport import Link

_BOOT_TIME = 2.5
_HOMING_TIME = 300.0
_LONGEST_BRAKING = 30.0
"""Seconds, for as long as the controller's acceleration has not been read."""

_POLL = 0.2
"""Seconds between status requests. Its authors advise 5 Hz at most."""

_STOP_PATIENCE = 0.5
"""Seconds until a stop asks again for a status report, which normally takes a few milliseconds."""

_MOVING = ("Run", "Jog", "Hold:1", "Door:2", "Door:3")
_STALLED = "the move has not ended in time; an axis has stalled"


class Grbl:
    """Works in machine coordinates, and never writes the controller's EEPROM."""

    channels: ClassVar[tuple[str, str, str]] = ("X", "Y", "Z")
    resolution: ClassVar[float] = REPORTED_RESOLUTION
    sets_speed = True

    def __init__(self, link: Link) -> None:
        self._link, self._channel = link, GrblChannel(link)
        self._axes: Sequence[Axis] = ()
        self._build: list[str] = []
        self._settings = GrblSettings()
        self._locked = self._homing = False
        self._halted: Status | None = None
        """What the last stop found, if a person or an interlock had come before it."""
        # Opening a serial port restarts most boards, which hear nothing until they have greeted.
        if not link.connection.address.startswith("socket://"):
            self._channel.await_greeting(_BOOT_TIME)
        self.stop()  # a killed run may have left it moving, with replies still to come

    @property
    def position_lost(self) -> bool:
        return self._locked or self._channel.greeted or self.alarm is not None

    @property
    def alarm(self) -> str | None:
        return self._channel.alarm

    @property
    def can_home(self) -> bool:
        return self._settings.can_home

    def identify(self) -> str:
        if self._halted:  # it would not answer
            self._channel.refuse_if_halted(self._halted)
        self._build = self._channel.command("$I")
        return " ".join(["Grbl", *(line for line in self._build if line.startswith("[VER"))])

    def prepare(self, axes: Sequence[Axis]) -> None:
        for axis in axes:
            if axis.channel not in self.channels:
                raise self._link.refused(f"it has no axis {axis.channel!r}; use X, Y or Z")
        self._axes = axes
        self._settings = GrblSettings.parse([*self._build, *self._channel.command("$$")])
        if self._settings.numbered.get(13):
            raise self._link.refused("it reports in inches; set $13=0")
        state, coordinates = self._status()
        self._locked = state.startswith("Alarm")
        # A restart zeroes the coordinates. Over USB, grblHAL greets without having restarted.
        self._channel.greeted &= not any(coordinates)

    def release(self) -> None:
        if self._halted and self._halted.state != "Door:1":
            self._channel.reset()
            self._halted = None

    def home(self) -> None:
        if not self.can_home:
            raise self._link.refused("it cannot home, since $22=0; set home: false")
        self._homing = True
        self._channel.command("$H", _HOMING_TIME)
        self._homing = self._locked = False
        self.accept_position()

    def accept_position(self) -> None:
        self._channel.greeted, self._channel.alarm = False, None

    def step(self, axis: Axis) -> float:
        return self._settings.step(axis)

    def advice(self) -> list[str]:
        return list(self._settings.advice(self._axes))

    def travel(self, axis: Axis) -> tuple[float, float] | None:
        settings = self._settings
        if settings.firmware != "fluidnc":
            return settings.travel(axis) if settings.numbered.get(20) else None
        if self._fluidnc_item(axis, "soft_limits") != "true":  # its $20 is that of X alone
            return None
        return settings.travel(
            axis, self._link.number(self._fluidnc_item(axis, "homing/mpos_mm") or "0")
        )

    def move(self, targets: Mapping[Axis, float]) -> None:
        if not (started := self._start(targets, {a: a.speed for a in targets}, self.position())):
            return
        line, duration = started
        self._channel.await_ok(line)
        deadline = self._link.deadline(duration)
        try:
            self._channel.await_ok(line, duration)
        except LinkError:
            if self._link.clock.now() >= deadline and self._status()[0] == "Run":
                raise self._link.refused(_STALLED) from None
            raise

    def move_and_report(
        self, targets: Mapping[Axis, float], speeds: Mapping[Axis, float], listener: MotionListener
    ) -> None:
        link, channel, asked = self._link, self._channel, listener.now()
        listener.note(asked, here := self.position())
        if not (started := self._start(targets, speeds, here)):
            return
        line, duration = started
        deadline, oks = link.deadline(duration), 0
        while oks < 2:
            listener.wait(_POLL)
            oks += channel.count_waiting_oks(line)
            asked = listener.now()
            status, more = channel.status_during(line)
            oks += more
            if status.position:
                listener.note(asked, self._by_axis(status.position))
            if oks < 2 and link.clock.now() > deadline:
                if status.state == "Run":
                    raise link.refused(_STALLED)
                raise link.broken(f"no reply to {line!r} in time")

    def position(self) -> dict[Axis, float]:
        state, coordinates = self._status()
        if state != "Idle":
            advice = "; set home: true, or home it yourself" * state.startswith("Alarm")
            raise self._link.refused(f"its state is {state}, not Idle{advice}")
        return self._by_axis(coordinates)

    def stop(self) -> None:
        """Brake first, and only then drop the queued move: a reset in motion loses the position.

        A hold that a person or an interlock has set stays in force. While the controller homes,
        and after a limit alarm, it heeds nothing but a reset.
        """
        self._halted = None
        if not (self._homing or self.alarm):
            self._brake()
        if not self._halted:
            self._channel.reset()
        self._homing = False

    def _start(
        self,
        targets: Mapping[Axis, float],
        speeds: Mapping[Axis, float],
        here: Mapping[Axis, float],
    ) -> tuple[str, float] | None:
        """Send a move, unless the axes are there. Returns its line, and the seconds it may take."""
        travel = {axis: abs(round(target, 3) - here[axis]) for axis, target in targets.items()}
        if not any(travel.values()):
            return None
        # The feed is along the path. Choose it so that no axis passes its own speed.
        cruise = max(distance / speeds[axis] for axis, distance in travel.items())
        words = " ".join(f"{axis.channel}{target:.3f}" for axis, target in targets.items())
        line = f"G21 G90 G94 G53 G1 {words} F{60 * math.hypot(*travel.values()) / cruise:.3f}"
        # "ok" only means queued, and so may "Idle". A dwell is acknowledged after the move.
        # Both lines fit the controller's 128-byte buffer.
        self._link.write(line, "G4 P0.01")
        at_its_limits = max(far / self._settings.speed(axis) for axis, far in travel.items())
        return line, self._braking_time() + max(cruise, at_its_limits)

    def _by_axis(self, coordinates: Sequence[float]) -> dict[Axis, float]:
        return {axis: coordinates[CHANNELS.index(axis.channel)] for axis in self._axes}

    def _brake(self) -> None:
        """Hold, and wait until the axes rest or must have. The state is asked before the hold."""
        link, clock = self._link, self._link.clock
        link.write_bytes(b"?!")
        answer_by = link.deadline(self._braking_time())
        rest_by = answer_by if self._axes else link.deadline(_LONGEST_BRAKING)
        states: list[str] = []
        while clock.now() < (rest_by if states else answer_by):
            if status := self._channel.poll_status(clock.now() + _STOP_PATIENCE):
                ours = status.state.startswith("Hold") and states and not self._halted
                if status.halt and not ours:
                    self._halted = status
                states.append(status.state)
                # One "Idle" may date from before a move that was about to begin.
                if status.state not in (*_MOVING, "Idle") or states[-3:] == 3 * ["Idle"]:
                    return
                if len(states) > 1 and status.state in _MOVING:
                    clock.sleep(_POLL)
            link.write_bytes(b"?")

    def _braking_time(self) -> float:
        settings = self._settings
        return max((settings.speed(a) / settings.acceleration(a) for a in self._axes), default=0)

    def _status(self) -> tuple[str, list[float]]:
        """The state and the machine coordinates."""
        deadline = self._link.deadline()
        while (status := self._channel.status(deadline)).position is None:
            self._link.clock.sleep(_POLL / 2)
        return status.state, status.position

    def _fluidnc_item(self, axis: Axis, name: str) -> str | None:
        """A value of its configuration. It refuses the query if that lacks the section."""
        query = f"$/axes/{axis.channel.lower()}/{name}"
        try:
            replies = self._channel.command(query)
        except LinkError:
            raise
        except DriverError:
            return None
        return next((line.partition("=")[2] for line in replies if line.startswith(query)), None)
