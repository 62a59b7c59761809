"""Innco CO3000: Maturo's commands, but every one is answered."""

import re

from drivers.positioner.maturo import Maturo
from drivers.protocols import Axis


class Innco(Maturo):
    channels = ("DT1", "DT2", "DT3")
    channel_pattern = r"[A-Z]{0,2}\d{1,2}"

    def travel(self, axis: Axis) -> tuple[float, float]:
        self._select(axis)
        return self._link.number(self._command("CL")), self._link.number(self._command("WL"))

    def stop(self) -> None:
        self._command("ST")  # of every device

    def _start(self, axis: Axis, target: float, here: float) -> None:
        self._select(axis)
        for command in (f"LD {target:.1f} DG NP", "GO"):
            if (reply := self._command(command)) != "1":
                raise self._link.garbled(reply)

    def _select(self, axis: Axis) -> None:
        """It answers with the device's name. The answer to a device's number is not known."""
        reply = self._command(f"LD {axis.channel} DV")
        by_number = axis.channel.isdigit() or reply.isdigit()
        if reply != axis.channel and not (by_number and re.fullmatch(self.channel_pattern, reply)):
            raise self._link.garbled(reply)

    def _command(self, command: str) -> str:
        if (reply := self._link.query(command)).startswith("E -"):
            raise self._link.refused(f"{command!r} gave {reply!a}; check its limits and devices")
        return reply
