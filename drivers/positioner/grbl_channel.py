"""GRBL's line protocol: commands and their "ok", status reports, alarms and the greeting."""

import re
from dataclasses import dataclass

from drivers.errors import DriverError
from drivers.transport import Link

_WATCH_PERIOD = 0.5
"""Seconds between status requests while an "ok" is awaited. A hold sends no message of its own."""

_ALARMS = {
    1: "a limit switch was hit",
    2: "the target lies beyond its soft limits",
    3: "it was reset while moving",
    6: "it was reset while homing",
    7: "the door was opened while homing",
    8: "homing could not leave a switch",
    9: "homing found no switch",
    10: "the emergency stop was pressed",
}
_ERRORS = {8: "it is not idle", 9: "it is locked by an alarm", 13: "the door is open"}
_HALTS = {
    "Hold": "a feed hold has stopped the axes",
    "Door": "the door interlock has stopped the axes",
    "Sleep": "it was put to sleep",
}
_NOT_A_GREETING = ("<", "[", "$", ">", "ok", "error:", "ALARM:")


@dataclass(frozen=True)
class Status:
    """`position` is in machine coordinates. It is None until a report has given the work offset."""

    state: str
    position: list[float] | None

    @property
    def halt(self) -> str | None:
        """How a person or an interlock has stopped the controller, if one has."""
        return _HALTS.get(self.state.partition(":")[0])


class GrblChannel:
    """`alarm` is the last one that it has raised. `greeted` is set by a greeting not asked for."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._work_offset: list[float] | None = None
        self._greeting: str | None = None
        self.alarm: str | None = None
        self.greeted = False

    def await_greeting(self, seconds: float) -> None:
        deadline = self._link.clock.now() + seconds
        while not self.greeted and (line := self._link.poll_line(deadline)) is not None:
            self._note(line)

    def command(self, line: str, duration: float = 0.0) -> list[str]:
        """Send a line, and return what comes before its "ok"."""
        self._link.write(line)
        return self.await_ok(line, duration)

    def await_ok(self, line: str, duration: float = 0.0) -> list[str]:
        deadline, replies = self._link.deadline(duration), []
        while (reply := self._next_line(deadline)) != "ok":
            self._check(reply, line)
            replies += [reply] * (not reply.startswith("<"))
        return replies

    def count_waiting_oks(self, line: str) -> int:
        """Read what has arrived. An old report would otherwise be taken for the next answer."""
        replies = self._link.waiting_lines()
        for reply in replies:
            self._check(reply, line)
        return replies.count("ok")

    def status_during(self, line: str) -> tuple[Status, int]:
        """Ask for a report while a line is under way. Also counts the "ok" that come before it."""
        self._link.write_bytes(b"?")
        deadline, oks = self._link.deadline(), 0
        while (status := self._check(reply := self._link.read_line(deadline), line)) is None:
            oks += reply == "ok"
        return status, oks

    def status(self, deadline: float) -> Status:
        """Ask for a report. A halt, an alarm or a restart is an error."""
        self._link.write_bytes(b"?")
        while not (line := self._link.read_line(deadline)).startswith("<"):
            if problem := self._note(line):
                raise problem
        self.refuse_if_halted(status := self._parse(line))
        return status

    def poll_status(self, deadline: float) -> Status | None:
        """The next sound report, if one comes. Whatever else arrives is only noted."""
        while (line := self._link.poll_line(deadline)) is not None:
            if re.fullmatch(r"<[\w:]+\|.*>", line):
                return Status(line[1 : line.index("|")], None)
            self._note(line)
        return None

    def reset(self) -> None:
        """Drop the queued moves and every reply that is still to come."""
        self._link.write_bytes(b"\x18")
        deadline = self._link.deadline()
        while not self._is_reset_greeting(line := self._link.read_line(deadline)):
            self._note(line)
        self._greeting = line

    def refuse_if_halted(self, status: Status) -> None:
        if status.halt:
            raise self._link.refused(
                f"{status.halt} ({status.state}). Nothing moves until you resume the run"
            )

    def _check(self, reply: str, line: str) -> Status | None:
        """Refuse an error, an alarm, a restart or a halt. Returns the reply if it is a report."""
        link = self._link
        if match := re.fullmatch(r"error:(\d+)", reply):
            cause = _ERRORS.get(int(match[1]), "see its manual")
            raise link.refused(f"{line!r} gave {reply}: {cause}")
        if problem := self._note(reply):
            raise problem
        if not (reply.isascii() and reply.isprintable()):
            raise link.garbled(reply)
        if not reply.startswith("<"):
            return None
        self.refuse_if_halted(status := self._parse(reply))
        return status

    def _next_line(self, deadline: float) -> str:
        link = self._link
        while (until := link.clock.now() + _WATCH_PERIOD) < deadline:
            if (line := link.poll_line(until)) is not None:
                return line
            link.write_bytes(b"?")
        return link.read_line(deadline)

    def _is_reset_greeting(self, line: str) -> bool:
        """FluidNC's users can choose any text, so the first reset shows what it is."""
        if self._greeting or line.startswith("Grbl"):
            return line.startswith("Grbl") or line == self._greeting
        return line.isascii() and line.isprintable() and not line.startswith(_NOT_A_GREETING)

    def _note(self, line: str) -> DriverError | None:
        """Remember an alarm or a greeting, and return it as an error."""
        if match := re.fullmatch(r"ALARM:(\d+)", line):
            self.alarm = f"{line}: {_ALARMS.get(int(match[1]), 'see its manual')}"
            return self._link.refused(self.alarm)
        if line.startswith("Grbl") or line == self._greeting:
            self.greeted = True
            return self._link.refused("the controller has restarted, so its position is lost")
        return None

    def _parse(self, line: str) -> Status:
        if not (match := re.fullmatch(r"<([\w:]+)\|([MW])Pos:([^|>]+).*>", line)):
            raise self._link.garbled(line)
        if offset := re.search(r"WCO:([^|>]+)", line):
            self._work_offset = self._numbers(offset[1])
        state, position = match[1], self._numbers(match[3])
        if match[2] == "M":
            return Status(state, position)
        if self._work_offset is None:
            return Status(state, None)
        return Status(state, [w + o for w, o in zip(position, self._work_offset, strict=True)])

    def _numbers(self, text: str) -> list[float]:
        if text.count(",") < 2:
            raise self._link.garbled(text)
        return [self._link.number(part) for part in text.split(",")[:3]]
