"""ETS-Lindgren EMCenter with EMControl cards, on tables that have end stops."""

import re

from sim_instruments.chamber import Chamber
from sim_instruments.mechanics import Drive
from sim_instruments.positioner.controller import ControllerTwin

_FAULT_BITS = {"reset": 1 << 1, "stall": 1 << 2, "limit_switch": 1 << 5}


class EtsLindgrenTwin(ControllerTwin):
    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.errors: dict[Drive, int] = {}

    def execute(self, line: str) -> None:
        match = re.fullmatch(r"(\d[AB])([A-Z]+\??)(?: (-?\d+\.?\d*))?", line)
        if line == "*IDN?":
            reply = "ETS-Lindgren EMCenter version SIMULATED"
        elif match and match[1] in self.drives:
            reply = self._obey(self.drives[match[1]], match[2], match[3])
        else:
            reply = "ERROR 305" if match else "ERROR 1"
        self.reply(f"{reply}\n".encode())

    def _obey(self, drive: Drive, word: str, value: str | None) -> str:
        if word == "CP?":
            return f"{drive.position(self.time):.1f}"
        if word in ("CL?", "WL?"):
            return f"{drive.limits[word == 'WL?']:.1f}"
        if word == "ERR?":
            return str(self.errors.pop(drive, 0))
        if word == "ST":
            drive.halt(self.time)
            return "OK"
        if word not in ("SK", "SKP", "SKN") or value is None or drive in self.errors:
            return "ERROR 1"
        if not drive.accepts(goal := round(float(value), 1)):
            return "ERROR 2" if goal > drive.limits[1] else "ERROR 3"
        drive.halt(self.time)
        if word != ("SKN" if goal > drive.target else "SKP"):  # sent the wrong way, it does nothing
            self.drive_to({drive: goal}, self.time, fault := self.operate())
            if fault in _FAULT_BITS:
                self.errors[drive] = _FAULT_BITS[fault]
        return "OK"
