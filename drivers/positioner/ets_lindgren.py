"""ETS-Lindgren EMCenter with EMControl 7006-001 cards. A channel is a slot and axis: 1A, 2B."""

from collections.abc import Sequence

from drivers.positioner.polled import PolledController
from drivers.protocols import Axis
from drivers.transport import Link

_FAULTS = {
    1: "it has lost its settings",
    2: "the motor has stalled",
    3: "the motor does not stop",
    4: "it moves the wrong way",
    5: "a hard limit was hit",
}


class EtsLindgren(PolledController):
    """No query for the end of a move is confirmed, so an axis is busy while it is seen to move."""

    channels = ("1A", "1B", "2A")
    channel_pattern = r"[1-7][AB]"

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._seen: dict[Axis, float] = {}
        self._watching = False

    def identify(self) -> str:
        return self._link.query("*IDN?")

    def prepare(self, axes: Sequence[Axis]) -> None:
        self._watching = False  # reading an old fault clears it
        super().prepare(axes)
        self._watching = True

    def travel(self, axis: Axis) -> tuple[float, float]:
        return self._number(axis, "CL?"), self._number(axis, "WL?")

    def _start(self, axis: Axis, target: float, here: float) -> None:
        """A plain SK would take a continuous table the shorter way round, and wind up its cable."""
        self._order(axis, f"{'SKP' if target > here else 'SKN'} {target:.1f}")

    def _is_busy(self, axis: Axis) -> bool:
        if (bits := int(self._number(axis, "ERR?"))) and self._watching:
            causes = [cause for bit, cause in _FAULTS.items() if bits >> bit & 1]
            raise self._link.refused(f"{axis.name}: {', '.join(causes) or f'fault {bits}'}")
        before, self._seen[axis] = self._seen.get(axis), self._read(axis)
        return before != self._seen[axis]

    def _read(self, axis: Axis) -> float:
        return self._number(axis, "CP?")

    def _halt(self, axis: Axis) -> None:
        self._order(axis, "ST")

    def _order(self, axis: Axis, command: str) -> None:
        if (reply := self._ask(axis, command)) != "OK":
            raise self._link.garbled(reply)

    def _number(self, axis: Axis, query: str) -> float:
        return self._link.number(self._ask(axis, query).split()[0])

    def _ask(self, axis: Axis, command: str) -> str:
        if (reply := self._link.query(axis.channel + command)).startswith("ERROR"):
            raise self._link.refused(
                f"{axis.channel + command!r} gave {reply!a}; check its slot and limits"
            )
        return reply
