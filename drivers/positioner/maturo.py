"""Maturo NCD. Only queries are answered, and BU rises some time after GO."""

from typing import ClassVar

from drivers.positioner.polled import PolledController
from drivers.protocols import Axis


class Maturo(PolledController):
    channels: ClassVar[tuple[str, str, str]] = ("1", "2", "3")
    channel_pattern = r"\d{1,2}"

    def identify(self) -> str:
        return self._link.query("*IDN?")

    def travel(self, axis: Axis) -> tuple[float, float]:
        """The widest that can be set. No query for those in force is known."""
        return -200, 400

    def _start(self, axis: Axis, target: float, here: float) -> None:
        self._select(axis)
        self._link.write(f"LD {target:.1f} DG NP GO")

    def _is_busy(self, axis: Axis) -> bool:
        self._select(axis)
        if (reply := self._link.query("BU")) not in ("0", "1"):
            raise self._link.garbled(reply)
        return reply == "1"

    def _read(self, axis: Axis) -> float:
        self._select(axis)
        return self._link.number(self._link.query("CP"))

    def _halt(self, axis: Axis) -> None:
        self._select(axis)
        self._link.write("ST")

    def _select(self, axis: Axis) -> None:
        self._link.write(f"LD {axis.channel} DV")
