"""A Mini-Circuits RC switch on Telnet: an RC-2SP6T, or an RC-8SPDT if it is cabled like one."""

import re

from sim_instruments.chamber import Chamber
from sim_instruments.twin import Twin


class MiniCircuitsTwin(Twin):
    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        paths = (path for probe in chamber.setup.paths for path in probe)
        many = any(switch == role and name[0] > "B" for path in paths for switch, name in path)
        self.model = "RC-8SPDT-A18" if many else "RC-2SP6T-A12"
        self.states = dict.fromkeys("ABCDEFGH", 1) if many else dict.fromkeys("AB", 0)
        self._apply(-1e9)

    def connect(self, serial: bool = False) -> None:
        super().connect()
        self.reply(b"\n")

    def execute(self, line: str) -> None:
        if line:
            self.reply(f"\r\n{self._answer(line.upper())}\n\r".encode())

    def _answer(self, line: str) -> str:
        spdt = "SPDT" in self.model
        if line in ("MN?", "SN?"):
            return f"MN={self.model}" if line == "MN?" else "SN=SIMULATED"
        if not spdt and (match := re.fullmatch(r"SP6T([AB]):STATE\?", line)):
            return str(self.states[match[1]])
        if match := re.fullmatch(
            r"SET([A-H])=([01])" if spdt else r"SP6T([AB]):STATE:([0-6])", line
        ):
            if self.operate() == "queue_error":
                return "0"
            if self.states[match[1]] != (state := int(match[2]) + spdt):
                self.states[match[1]] = state
                self._apply(self.time)
            return "1"
        return "0"

    def _apply(self, time: float) -> None:
        self.chamber.set_relays(
            time, self.role, (f"{name}{port}" for name, port in self.states.items())
        )
