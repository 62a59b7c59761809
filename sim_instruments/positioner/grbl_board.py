"""A GRBL board's firmware and settings, and what it says about them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from sim_instruments.mechanics import Drive

CHANNELS = "XYZ"

_BUILDS = {
    "grbl": ["[VER:1.1h.00000000:SIMULATED]", "[OPT:V,15,128]"],
    "grblhal": ["[VER:1.1f.00000000:SIMULATED]", "[OPT:VNMSL,35,1024,3,0]", "[FIRMWARE:grblHAL]"],
    "fluidnc": ["[VER:3.9 FluidNC v3.9.0 (esp32-wifi) :SIMULATED]", "[OPT:PHS]"],
}
_GREETINGS = {
    "grbl": "Grbl 1.1h ['$' for help]",
    "grblhal": "GrblHAL 1.1f ['$' or '$HELP' for help]",
    "fluidnc": "Grbl 3.9 [FluidNC v3.9.0 (wifi) '$' for help]",
}


@dataclass
class GrblBoard:
    """Its rates and accelerations are those of the drives.

    Attributes:
        idle_delay: $1, the milliseconds after a move until the motors are released; 255 is never.
        homing, soft_limits: $22 and $20.
        start_message: FluidNC's greeting, if its user has changed it.
    """

    firmware: Literal["grbl", "grblhal", "fluidnc"] = "grbl"
    steps_per_degree: float = 1000.0
    idle_delay: int = 255
    homing: bool = True
    soft_limits: bool = True
    start_message: str | None = None

    @property
    def greeting(self) -> str:
        return self.start_message or _GREETINGS[self.firmware]

    def on_a_step(self, coordinate: float) -> float:
        return round(coordinate * self.steps_per_degree) / self.steps_per_degree

    def answer(self, line: str, drives: Mapping[str, Drive]) -> list[str] | None:
        """To a query, which is in capitals. None if the firmware does not know it."""
        if line == "$I":
            return _BUILDS[self.firmware]
        if line == "$$":
            return list(self._settings(drives))
        match = re.fullmatch(r"\$/AXES/([XYZ])/(SOFT_LIMITS|HOMING/MPOS_MM)", line)
        if self.firmware != "fluidnc" or not match or match[1] not in drives:
            return None
        if match[2] == "SOFT_LIMITS":
            return [f"{line.lower()}={str(self.soft_limits).lower()}"]
        return [f"{line.lower()}={drives[match[1]].limits[1]:.3f}"] if self.homing else None

    def _settings(self, drives: Mapping[str, Drive]) -> Iterator[str]:
        """Only FluidNC can place its travel anywhere, so only its twin states one."""
        if self.firmware != "fluidnc":
            yield from (f"$1={self.idle_delay}", "$13=0")
        yield from ("$10=1", f"$20={self.soft_limits:d}", "$21=1", f"$22={self.homing:d}", "$23=0")
        for channel, drive in drives.items():
            index, setup = CHANNELS.index(channel), drive.setup
            yield f"${100 + index}={self.steps_per_degree:.3f}"
            yield f"${110 + index}={60 * setup.speed:.3f}"
            yield f"${120 + index}={setup.acceleration:.3f}"
            if self.firmware == "fluidnc":
                yield f"${130 + index}={drive.limits[1] - drive.limits[0]:.3f}"
