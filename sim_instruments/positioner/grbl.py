"""GRBL 1.1, grblHAL and FluidNC, whose millimetres are degrees of the chamber's axes."""

import math
import re

from sim_instruments.chamber import Chamber
from sim_instruments.positioner.controller import ControllerTwin
from sim_instruments.positioner.grbl_board import CHANNELS, GrblBoard

_REAL_TIME = re.compile(rb"([?!~\x18\x84])")
_WORD = re.compile(r"([A-Z])([-+]?(?:\d+\.?\d*|\.\d+))")
_CODES = {0, 1, 4, 21, 53, 54, 90, 91, 94}
_LIMIT_ALARMS = {1, 2}


class GrblError(Exception):
    """Carries the number of an "error:" reply."""


class GrblTwin(ControllerTwin):
    """It begins as if it had just been homed.

    Attributes:
        alarm: it is locked until homed or unlocked.
        origin: where the axes were when it last lost power, which it takes for zero.
        restarts_on_open: as an Arduino does when its serial port is opened.
        door_open: the state of the interlock's switch.
    """

    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.board = GrblBoard()
        self.alarm = self.door_open = False
        self.origin = dict.fromkeys(self.drives, 0.0)
        self.restarts_on_open = True
        self._opened = False
        self._mishap: str | None = None
        self._sound_until, self._sound_origin = -math.inf, self.origin
        """A mishap is worked out when its move begins. Until it happens, reports know nothing."""
        self._restart()

    def connect(self, serial: bool = False) -> None:
        """A network bridge passes nothing on. Over USB, grblHAL greets without restarting."""
        super().connect()
        if serial and self.board.firmware == "grblhal":
            self._say("", self.board.greeting, time=self.chamber.clock.now() + 0.2)
        elif serial and not self._opened:
            self._reset()
        elif serial and self.restarts_on_open:
            self.lose_power()
        self._opened = True

    def lose_power(self) -> None:
        self.abandon()
        self._start_again()

    def is_new_request(self, data: bytes) -> bool:
        return bool(data.strip(b"?!"))

    def consume(self, data: bytes) -> None:
        """Real-time bytes act at once, wherever in a line they fall. While homing, and after a
        limit alarm, the firmware is in a loop that heeds only the reset."""
        actions = {
            b"?": self._report,
            b"!": lambda: self._suspend("Hold"),
            b"\x84": lambda: self._suspend("Door"),
            b"~": self._resume,
            b"\x18": self._reset,
        }
        for part in _REAL_TIME.split(data):
            if part not in actions:
                super().consume(part)
            elif part == b"?" and self.chamber.clock.now() < self._sound_until:
                self._report(self._sound_origin, "Run")
            elif part == b"\x18" or not (self._homing or self._frozen):
                actions[part]()

    def execute(self, line: str) -> None:
        """During a hold the firmware reads no lines, so they wait in its buffer."""
        if self._frozen:
            return
        if self._suspended:
            self._unread_lines.append(line)
            return
        line = re.sub(r"\s|\(.*?\)|;.*", "", line).upper()
        try:
            if line.startswith("$"):
                self._system_command(line)
            elif line:
                self._g_code(line)
            if not self._frozen:
                self._say("ok")
            self._suffer_mishap()
        except GrblError as error:
            self._say(f"error:{error}")

    def _say(self, *lines: str, time: float | None = None) -> None:
        self.reply("".join(f"{line}\r\n" for line in lines).encode(), time)

    @property
    def _homing(self) -> bool:
        return self.chamber.clock.now() < self._homing_until

    def _restart(self) -> None:
        self._frozen, self._homing_until, self._dwell_ends = False, -math.inf, -math.inf
        self.feed: float | None = None
        self.relative, self.rapid = False, True
        self._suspended = "Door" if self.door_open and not self.alarm else None
        self._suspended_from = -math.inf
        self._remaining: dict[str, float] = {}
        """The targets of the move that a hold has interrupted."""
        self._unread_lines: list[str] = []

    def _reset(self) -> None:
        self.abandon()
        self._sound_until = -math.inf
        if self.arrival > self.time:
            self._raise_alarm(6 if self._homing else 3)
        self._greet()

    def _start_again(self) -> None:
        """With homing enabled, it starts locked."""
        for channel, drive in self.drives.items():
            drive.halt(self.time, brake=False)
            self.origin[channel] = drive.target
        self.alarm = self.board.homing
        self._greet()

    def _greet(self) -> None:
        self._restart()
        self._say("", self.board.greeting, *["[MSG:'$H'|'$X' to unlock]"] * self.alarm)

    def _raise_alarm(self, code: int) -> None:
        for drive in self.drives.values():
            drive.halt(self.time, brake=False)
        self.alarm = True
        self._say(f"ALARM:{code}")
        if code in _LIMIT_ALARMS:
            self._frozen = True
            self._say("[MSG:Reset to continue]")

    def _report(self, origin: dict[str, float] | None = None, state: str | None = None) -> None:
        now = self.chamber.clock.now() + self.request_delay
        position = (
            self.board.on_a_step(self.drives[c].position(now) - (origin or self.origin)[c])
            if c in self.drives
            else 0
            for c in CHANNELS
        )
        coordinates = ",".join(f"{value:.3f}" for value in position)
        self._say(f"<{state or self._state(now)}|MPos:{coordinates}|FS:0,0>", time=now)

    def _state(self, now: float) -> str:
        moving = self.arrival > now
        if self.alarm and not moving:
            return "Alarm"
        if not self._suspended or now < self._suspended_from:
            return "Run" if moving else "Idle"
        if self._suspended == "Hold":
            return f"Hold:{moving:d}"
        return f"Door:{2 if moving else self.door_open:d}"

    def _suspend(self, kind: str) -> None:
        now = self.chamber.clock.now()
        if self.alarm:
            return
        if not self._suspended:
            self._remaining = {channel: drive.target for channel, drive in self.drives.items()}
            self._unread_lines = ["G4P0"] * (self._dwell_ends > now)  # its "ok" is still owed
        if not self._suspended or now < self._suspended_from:
            self.abandon()
            for drive in self.drives.values():
                drive.halt(now)
            self._suspended, self._suspended_from = kind, now
        elif kind == "Door":
            self._suspended = kind

    def _resume(self) -> None:
        if self._suspended and not self.door_open and self.arrival <= self.time:
            self._suspended = None
            self._move(self._remaining, self.feed or math.inf)
            lines, self._unread_lines = self._unread_lines, []
            for line in lines:
                self.execute(line)

    def _system_command(self, line: str) -> None:
        if line in ("$X", "$H") and self.door_open:
            raise GrblError(13)
        if line == "$X":
            self.alarm = False
        elif self.arrival > self.time:
            raise GrblError(8)
        elif line == "$H":
            self._home()
        elif (replies := self.board.answer(line, self.drives)) is not None:
            self._say(*replies)
        else:
            raise GrblError(3)

    def _home(self) -> None:
        if not self.board.homing:
            raise GrblError(5)
        self._move({channel: drive.home for channel, drive in self.drives.items()}, math.inf)
        self.wait_until(self.arrival)
        self.origin = dict.fromkeys(self.drives, 0.0)
        self.alarm, self._homing_until = False, self.arrival

    def _g_code(self, line: str) -> None:
        if self.alarm:
            raise GrblError(9)
        if rest := _WORD.sub("", line):
            raise GrblError(2 if rest[0].isalpha() else 1)
        words = [(letter, float(value)) for letter, value in _WORD.findall(line)]
        codes = {value for letter, value in words if letter == "G"}
        values = {letter: value for letter, value in words if letter != "G"}
        if codes - _CODES or set(values) - set("FP" + CHANNELS):
            raise GrblError(20)
        self.feed = values.get("F", self.feed)
        self.relative = 91 in codes or (self.relative and 90 not in codes)
        self.rapid = 0 in codes or (self.rapid and 1 not in codes)
        if 4 in codes:
            if "P" not in values:
                raise GrblError(28)
            self._dwell_ends = max(self.time, self.arrival) + values["P"]
            self.wait_until(self._dwell_ends)
        elif steps := {c: self.board.on_a_step(values[c]) for c in self.drives if c in values}:
            if not self.rapid and not self.feed:
                raise GrblError(22)
            relative = self.relative and 53 not in codes
            targets = {
                c: value + (self.drives[c].target if relative else self.origin[c])
                for c, value in steps.items()
            }
            self._move(targets, math.inf if self.rapid else self.feed or 0, self.operate())

    def _move(self, targets: dict[str, float], feed: float, fault: str | None = None) -> None:
        goals = {self.drives[channel]: round(target, 6) for channel, target in targets.items()}
        refused = [drive for drive, goal in goals.items() if not drive.accepts(goal)]
        if refused and self.board.soft_limits:
            self._raise_alarm(2)
            return
        self.drive_to(goals, max(self.time, self.arrival), fault, feed)
        self._mishap, self._remaining = fault, targets

    def _suffer_mishap(self) -> None:
        """Where a move that was acknowledged is cut short."""
        mishap, self._mishap = self._mishap, None
        if mishap in ("limit_switch", "reset"):
            self._sound_until, self._sound_origin = self.arrival, dict(self.origin)
        if mishap == "limit_switch":
            self.wait_until(self.arrival)
            self._raise_alarm(1)
        elif mishap == "reset":
            self.wait_until(self.arrival)
            self._start_again()
        elif mishap in ("hold", "door"):
            self._suspended, self._suspended_from = mishap.title(), self.arrival
