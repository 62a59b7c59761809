"""Maturo NCD and Innco CO3000: one family of commands, with different rules for replies."""

import math
import re

from sim_instruments.chamber import Chamber
from sim_instruments.mechanics import Drive
from sim_instruments.positioner.controller import ControllerTwin

_COMMAND = re.compile(r"LD (\S+) (DV|DG NP|SP)|\S+")


class Refused(Exception):
    """Carries the letter of an Innco's error."""


class MaturoTwin(ControllerTwin):
    """Takes several commands to a line, answers only queries, and ignores what it cannot do."""

    identity = "maturo,NCD,SIMULATED"
    start_delay = 0.3

    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.selected = next(iter(self.drives.values()))
        self.loaded: dict[Drive, float] = {}
        self.busy: dict[Drive, tuple[float, float]] = {}
        """From when each axis shows as busy, and until when at least."""

    def execute(self, line: str) -> None:
        try:
            replies = (
                [self.obey(*match.group(0, 1, 2)) for match in _COMMAND.finditer(line)]
                if len(line) <= 32
                else []
            )
        except Refused:
            return
        if replies and replies[-1] is not None:
            self.reply(f"{replies[-1]:>5}\n".encode())

    def obey(self, word: str, value: str | None, register: str | None) -> str | None:
        drive = self.selected
        if value is not None:
            self._load(value, register)
        elif word == "*IDN?":
            return self.identity
        elif word == "CP":
            return f"{drive.position(self.time):.1f}"
        elif word == "BU":
            start, least = self.busy.get(drive, (-math.inf, -math.inf))
            return str(int(start <= self.time < max(drive.arrival, least)))
        elif word == "GO" and drive in self.loaded:
            drive.halt(self.time)
            start = self.time + self.start_delay
            self.busy[drive] = start, start + 0.5
            self.drive_to({drive: self.loaded[drive]}, start, self.operate())
        elif word == "ST":
            drive.halt(self.time)
        else:
            raise Refused("S")
        return None

    def _load(self, value: str, register: str | None) -> None:
        if register == "DV":
            if value not in self.drives:
                raise Refused("D")
            self.selected = self.drives[value]
        elif not re.fullmatch(r"-?\d+(\.\d)?", value):
            raise Refused("V")
        elif register == "DG NP":
            if not self.selected.accepts(float(value)):
                raise Refused("V")
            self.loaded[self.selected] = float(value)


class InncoTwin(MaturoTwin):
    """Answers every line, the choice of a device with its name. Stops all devices at once."""

    identity = "inncoCO3000/SIMULATED/0.00"
    start_delay = 0.0

    def execute(self, line: str) -> None:
        reply: str | None = "E - S"
        try:
            for match in _COMMAND.finditer(line):
                reply = self.obey(*match.group(0, 1, 2))
        except Refused as error:
            reply = f"E - {error}"
        self.reply(f"{reply or 1}\n".encode())

    def obey(self, word: str, value: str | None, register: str | None) -> str | None:
        if word in ("CL", "WL"):
            return f"{self.selected.limits[word == 'WL']:.1f}"
        if word in ("ST", "ES"):
            for drive in self.drives.values():
                drive.halt(self.time)
            return None
        reply = super().obey(word, value, register)
        return self.selected.setup.channel if register == "DV" else reply
