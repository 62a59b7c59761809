"""Faults that the twins suffer on cue."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

LINK_FAULTS = ("late_reply", "hang_up", "garbled")


@dataclass(frozen=True)
class Fault:
    """Strikes `times` operations of an instrument in a row, from number `at`, counted from 1.

    An operation is a VNA's trace, a switch's change or a controller's move. A dead channel stays
    dead; `port` is its index, two to a probe.
    """

    kind: str
    instrument: str
    at: int
    times: int = 1
    port: int = 0


class FaultSchedule:
    def __init__(self, faults: Sequence[Fault]) -> None:
        self._faults = faults
        self.operations: Counter[str] = Counter()
        """How many each instrument has been asked for."""
        self.dead_ports: set[int] = set()

    def next(self, instrument: str) -> str | None:
        """Count an operation, and give the kind of fault that strikes it."""
        self.operations[instrument] += 1
        number, kind = self.operations[instrument], None
        for fault in self._faults:
            if fault.instrument == instrument and fault.at <= number < fault.at + fault.times:
                if fault.kind == "dead_channel":
                    self.dead_ports.add(fault.port)
                else:
                    kind = fault.kind
        return kind
