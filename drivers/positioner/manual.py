"""A positioner that a person turns, prompted on the console."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from drivers.protocols import Axis
from drivers.transport import Link

_PATIENCE = 1200.0
"""With the usual margin, the operator has half an hour for each move."""


class Manual:
    """The position is what the operator last confirmed. It is not known before the first."""

    channels: ClassVar[tuple[str, str, str]] = ("azimuth", "elevation", "roll")
    resolution: ClassVar[float] = 0.001
    position_lost = False

    def __init__(self, link: Link) -> None:
        self._link = link
        self._axes: Sequence[Axis] = ()
        self._confirmed: dict[Axis, float] = {}

    def identify(self) -> str:
        return "operator"

    def prepare(self, axes: Sequence[Axis]) -> None:
        self._axes = axes

    def home(self) -> None:
        """The operator reads a scale."""

    def travel(self, axis: Axis) -> None:
        return None

    def move(self, targets: Mapping[Axis, float]) -> None:
        if all(self._confirmed.get(axis) == target for axis, target in targets.items()):
            return
        wishes = " and ".join(
            f"{axis.channel} to {target:.7g} deg" for axis, target in targets.items()
        )
        deadline = self._link.deadline(_PATIENCE)
        self._link.write(f"Set {wishes}. Then leave the chamber and press Enter.")
        while (reply := self._link.poll_line(deadline)) != "ok":
            if reply is None:
                raise self._link.refused("nobody confirmed the move")
            self._link.write("Press Enter alone to confirm, or Ctrl-C to stop.")
        self._confirmed |= targets

    def position(self) -> dict[Axis, float]:
        return {axis: self._confirmed.get(axis, axis.offset) for axis in self._axes}

    def stop(self) -> None:
        """Nothing moves by itself."""
