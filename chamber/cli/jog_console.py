"""The commands of `chamber jog`, one to a line."""

import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from chamber.acquisition import operator
from chamber.acquisition.jog import IDLE_SECONDS, NOT_PARKED, CommandFailed, Jog
from chamber.acquisition.monitor import Monitor
from chamber.acquisition.stop_signal import StopSignal
from chamber.cli.input_lines import InputLines
from chamber.errors import InputError
from chamber.plan.units import format_quantity
from chamber.workflows.jog import angle_of, frequency_of, seconds_of

_HELP = """\
to [AXIS] ANGLE      move to an angle, as in: to azimuth 30
by [AXIS] ANGLE      move by an angle, as in: by -0.5
axis AXIS            choose the axis for commands that name none; its first letters are enough
where                show the position and the limits
read                 read the signal, now and after each move
watch [TIME]         read it again and again, for 60 s or until Ctrl-C
frequency F          choose the frequency, as in: frequency 2.45 GHz
probe N              choose the probe, counted from 1
port NAME            choose a port or beam of the antenna
zero [AXIS] [ANGLE]  call this position 0, or ANGLE, and write that into the chamber file
home                 run the controller's homing cycle
park                 move all axes to where a finished run leaves them
trust                confirm that the axes stand where the controller says
quit                 end; the axes stay where they are
Ctrl-C stops the axes."""

_WATCH_PERIOD = 0.25

say = partial(print, flush=True)


def warn(text: str) -> None:
    with suppress(OSError):  # a closed terminal must not keep the axes from being stopped
        print(text, file=sys.stderr, flush=True)


class Console:
    """At a terminal, it goes on after a refused command or Ctrl-C. A script ends at either."""

    def __init__(self, jog: Jog, monitor: Monitor, signal: StopSignal, axis: str) -> None:
        self._jog, self._monitor, self._signal, self._axis = jog, monitor, signal, axis
        self._input = InputLines()
        self._shows_signal = False

    def run_commands(self, lines: Iterable[str]) -> None:
        for line in lines:
            self._run(line)

    def run_input(self) -> None:
        """Until quit, or the end of the input."""
        self._where()
        if not operator.is_present():
            self.run_commands(iter(self._next_command, None))
            return
        self._jog.on_motion = lambda text: say(f"{text}; Ctrl-C stops.")
        say("Type help for the commands.")
        while True:
            say(f"{self._axis}> ", end="")
            if (line := self._next_command()) is not None:
                self._run_for_person(line)
            elif self._may_end():
                return

    def _next_command(self) -> str | None:
        line = self._signal.allow(partial(self._input.read, IDLE_SECONDS))
        return None if line is None or line.lower() in ("quit", "exit", "q") else line

    def _may_end(self) -> bool:
        """Offer to park first. If that is stopped or refused, the jog goes on."""
        if not self._jog.needs_parking:
            return True
        say(f"{NOT_PARKED} Park them now? Type yes or no.")
        wanted = (self._next_command() or "").lower() in ("y", "yes")
        return not wanted or self._run_for_person("park")

    def _run_for_person(self, line: str) -> bool:
        """Whether the command was carried out."""
        try:
            self._run(line)
        except (InputError, CommandFailed) as error:
            warn(str(error))
        except KeyboardInterrupt:
            if self._signal.ending:
                raise
            self._signal.pending = False
            self._input.discard()
        else:
            return True
        return False

    def _run(self, line: str) -> None:
        if not line or line.startswith("#"):
            return
        word, *rest = line.split(maxsplit=1)
        word, text = word.lower(), "".join(rest)
        plain: dict[str, Callable[[], None]] = {
            "help": partial(say, _HELP),
            "where": self._where,
            "read": self._read,
            "home": partial(self._after, self._jog.home),
            "park": partial(self._after, self._jog.park),
            "trust": partial(self._after, self._jog.trust),
        }
        with_text: dict[str, Callable[[str], None]] = {
            "to": partial(self._move, relative=False),
            "by": partial(self._move, relative=True),
            "axis": self._choose_axis,
            "watch": self._watch,
            "frequency": lambda text: self._monitor.choose(frequency=frequency_of(text)),
            "probe": self._choose_probe,
            "port": lambda text: self._monitor.choose(port=text),
            "zero": self._zero,
        }
        if word not in plain | with_text:
            raise InputError(f"there is no command {word[:40]!r}; help lists them")
        if word in plain and text:
            raise InputError(f"{word} takes nothing after it")
        command = plain.get(word) or partial(with_text[word], text)
        try:
            if word == "zero" and not self._signal.pending:  # the file and the jog must agree
                command()
            else:
                self._signal.allow(command)
        except KeyboardInterrupt:
            self._jog.stop()
            self._monitor.switch_off()
            warn(f"\nStopped at {self._jog.describe_position()}.")
            raise

    def _where(self) -> None:
        jog, position = self._jog, self._jog.read_position()
        for axis in jog.axes:
            angle = f"{position[axis.name]:g} deg" if position else "unknown"
            say(f"{axis.name} {angle}, limits {axis.minimum:g} to {axis.maximum:g} deg")
        if jog.doubt:
            warn(jog.describe_doubt())

    def _choose_axis(self, name: str) -> None:
        self._axis = self._jog.axis(name).name

    def _choose_probe(self, text: str) -> None:
        if not (text.isdecimal() and len(text) < 9):
            raise InputError(f"{text[:40]!r} is not the number of a probe; count from 1")
        self._monitor.choose(probe=int(text))

    def _after_axis(self, text: str) -> str:
        """Choose the axis that the text begins with, if any. Returns the rest."""
        if not text[:1].isalpha():
            return text
        name, *rest = text.split(maxsplit=1)
        self._choose_axis(name)
        return "".join(rest)

    def _move(self, text: str, *, relative: bool) -> None:
        angle = angle_of(self._after_axis(text))
        self._after(partial(self._jog.move, self._axis, angle, relative=relative))

    def _zero(self, text: str) -> None:
        angle = angle_of(self._after_axis(text) or "0")
        say(self._jog.set_zero(self._axis, angle))

    def _after(self, command: Callable[[], None]) -> None:
        """Show where the command has left the axes."""
        command()
        if self._shows_signal:
            self._read()
        else:
            say(self._jog.describe_position())

    def _read(self) -> None:
        self._watch("0")

    def _watch(self, text: str) -> None:
        end = time.monotonic() + seconds_of(text or "60")
        self._shows_signal = False  # a receiver that fails is not asked again after each move
        self._show_signal()
        self._shows_signal = True
        while time.monotonic() + _WATCH_PERIOD < end:
            time.sleep(_WATCH_PERIOD)
            self._show_signal()
        self._monitor.switch_off()

    def _show_signal(self) -> None:
        monitor = self._monitor
        self._jog.read_position()
        levels = ", ".join(
            f"{one.name} {one.level_db:.2f} dB {one.phase_deg:.1f} deg" for one in monitor.read()
        )
        chosen = [
            format_quantity(monitor.frequency or 0, "frequency", 10),
            *[f"probe {monitor.probe}"] * (monitor.probes > 1),
            *([monitor.port] if monitor.port else []),
        ]
        say(f"{self._jog.describe_position()} | {', '.join(chosen)} | {levels}")
