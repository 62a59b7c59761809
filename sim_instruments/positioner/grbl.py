"""GRBL 1.1, whose millimetres are degrees of the chamber's axes."""

import math
import re

from sim_instruments.chamber import Chamber
from sim_instruments.positioner.controller import ControllerTwin

_CHANNELS = "XYZ"
_REAL_TIME = re.compile(rb"([?!~\x18])")
_WORD = re.compile(r"([A-Z])([-+]?(?:\d+\.?\d*|\.\d+))")
_CODES = {0, 1, 4, 21, 53, 54, 90, 91, 94}
_LIMIT_ALARMS = {1, 2}


class GrblError(Exception):
    """Carries the number of an "error:" reply."""


class GrblTwin(ControllerTwin):
    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.alarm = False
        """Locked until homed or unlocked. The twin begins as if it had just been homed."""
        self.origin = dict.fromkeys(self.drives, 0.0)
        """Where the axes were when it last lost power, which it takes for zero."""
        self._opened = False
        self._mishap: str | None = None
        self._restart()

    def connect(self, serial: bool = False) -> None:
        """Opening a serial port restarts the board. A network bridge does not."""
        super().connect()
        if serial and self._opened:
            self.abandon()
            self._lose_power()
        elif serial:
            self._reset()
        self._opened = True

    def consume(self, data: bytes) -> None:
        """Real-time bytes act at once, wherever in a line they fall. While homing, and after a
        limit alarm, the firmware is in a loop that heeds only the reset."""
        actions = {b"?": self._report, b"!": self._hold, b"~": self._resume, b"\x18": self._reset}
        for part in _REAL_TIME.split(data):
            if part in (b"?", b"!", b"~") and (self._homing or self._frozen):
                continue
            if part in actions:
                actions[part]()
            else:
                super().consume(part)

    def execute(self, line: str) -> None:
        if self._frozen:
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
        self._frozen, self._homing_until = False, -math.inf
        self.feed: float | None = None
        self.relative, self.rapid = False, True
        self.held: dict[str, float] | None = None
        """During a feed hold, the targets that remain."""

    def _reset(self) -> None:
        self.abandon()
        if self.arrival > self.time:
            self._raise_alarm(6 if self._homing else 3)
        self._greet()

    def _greet(self) -> None:
        self._restart()
        self._say("", "Grbl 1.1h ['$' for help]", *["[MSG:'$H'|'$X' to unlock]"] * self.alarm)

    def _raise_alarm(self, code: int) -> None:
        for drive in self.drives.values():
            drive.halt(self.time, brake=False)
        self.alarm = True
        self._say(f"ALARM:{code}")
        if code in _LIMIT_ALARMS:
            self._frozen = True
            self._say("[MSG:Reset to continue]")

    def _report(self) -> None:
        now = self.chamber.clock.now()
        moving = self.arrival > now
        state = "Run" if moving else "Idle"
        state = "Alarm" if self.alarm else state if self.held is None else f"Hold:{moving:d}"
        position = (
            self.drives[c].position(now) - self.origin[c] if c in self.drives else 0
            for c in _CHANNELS
        )
        self._say(f"<{state}|MPos:{','.join(f'{p:.3f}' for p in position)}|FS:0,0>", time=now)

    def _hold(self) -> None:
        if not self.alarm and self.held is None:
            self.held = {channel: drive.target for channel, drive in self.drives.items()}
            self.abandon()
            for drive in self.drives.values():
                drive.halt(self.time)

    def _resume(self) -> None:
        if self.held is not None:
            targets, self.held = self.held, None
            self._move(targets, self.feed or math.inf)

    def _system_command(self, line: str) -> None:
        if line == "$X":
            self.alarm = False
        elif self.arrival > self.time:
            raise GrblError(8)
        elif line == "$I":
            self._say("[VER:1.1h.00000000:SIMULATED]", "[OPT:V,15,128]")
        elif line == "$$":
            self._say("$10=1", "$13=0", "$20=1", "$21=1", "$22=1")
            for channel, drive in self.drives.items():
                index, setup = _CHANNELS.index(channel), drive.setup
                self._say(f"${100 + index}=1000.000", f"${110 + index}={60 * setup.speed:.3f}")
                self._say(f"${120 + index}={setup.acceleration:.3f}")
        elif line == "$H":
            self._move({channel: drive.home for channel, drive in self.drives.items()}, math.inf)
            self.wait_until(self.arrival)
            self.origin = dict.fromkeys(self.drives, 0.0)
            self.alarm, self._homing_until = False, self.arrival
        else:
            raise GrblError(3)

    def _g_code(self, line: str) -> None:
        if self.alarm:
            raise GrblError(9)
        if rest := _WORD.sub("", line):
            raise GrblError(2 if rest[0].isalpha() else 1)
        words = [(letter, float(value)) for letter, value in _WORD.findall(line)]
        codes = {value for letter, value in words if letter == "G"}
        values = {letter: value for letter, value in words if letter != "G"}
        if codes - _CODES or set(values) - set("FP" + _CHANNELS):
            raise GrblError(20)
        self.feed = values.get("F", self.feed)
        self.relative = 91 in codes or (self.relative and 90 not in codes)
        self.rapid = 0 in codes or (self.rapid and 1 not in codes)
        if 4 in codes:
            if "P" not in values:
                raise GrblError(28)
            self.wait_until(max(self.time, self.arrival) + values["P"])
        elif targets := {c: values[c] + self.origin[c] for c in self.drives if c in values}:
            if not self.rapid and not self.feed:
                raise GrblError(22)
            if self.relative and 53 not in codes:
                targets = {c: self.drives[c].target + values[c] for c in targets}
            if self.held is not None:
                self.held |= targets
            else:
                self._move(targets, math.inf if self.rapid else self.feed or 0, self.operate())

    def _move(self, targets: dict[str, float], feed: float, fault: str | None = None) -> None:
        goals = {self.drives[channel]: round(target, 3) for channel, target in targets.items()}
        if not all(drive.accepts(goal) for drive, goal in goals.items()):
            self._raise_alarm(2)
            return
        self.drive_to(goals, max(self.time, self.arrival), fault, feed)
        self._mishap = fault

    def _suffer_mishap(self) -> None:
        """Where a move that was acknowledged is cut short."""
        mishap, self._mishap = self._mishap, None
        if mishap == "limit_switch":
            self.wait_until(self.arrival)
            self._raise_alarm(1)
        elif mishap == "reset":
            self.wait_until(self.arrival)
            self._lose_power()

    def _lose_power(self) -> None:
        for channel, drive in self.drives.items():
            drive.halt(self.time, brake=False)
            self.origin[channel] = drive.target
        self.alarm = True
        self._greet()
