"""An instrument without a transport: bytes go in, and bytes come out at a later time."""

from abc import ABC, abstractmethod
from bisect import insort
from random import Random
from typing import ClassVar

from sim_instruments.chamber import Chamber
from sim_instruments.faults import LINK_FAULTS


class Twin(ABC):
    """Works through lines one at a time. While it is busy with one, the next must wait.

    `role` is its name in the chamber: vna, positioner, switch, or that of a cascaded switch.
    """

    delays: ClassVar[tuple[tuple[float, float], tuple[float, float]]] = (1e-4, 6e-4), (2e-4, 1.5e-3)
    """The least and most seconds until a request takes effect, and until its reply has arrived."""

    def __init__(self, chamber: Chamber, role: str) -> None:
        self.chamber, self.role = chamber, role
        self.hung_up = False
        self._busy_until = 0.0
        self._partial = b""
        self._withheld = b""
        self._outbox: list[tuple[float, float, bytes]] = []
        """When each reply arrives, and when it is sent. None overtakes one that was sent before."""
        self._link_fault: str | None = None
        self._random = Random(f"{chamber.setup.seed} {role}")
        self.request_delay = self._reply_delay = 0.0

    @abstractmethod
    def execute(self, line: str) -> None:
        """Act on one line, at `self.time`."""

    @property
    def time(self) -> float:
        return max(self.chamber.clock.now(), self._busy_until)

    @property
    def next_due(self) -> float | None:
        return self._outbox[0][0] if self._outbox else None

    def connect(self, serial: bool = False) -> None:
        """A client has opened a connection, or a serial port. Nothing of the last one is left."""
        self.hung_up, self._link_fault = False, None
        self._partial, self._withheld, self._outbox = b"", b"", []

    def receive(self, data: bytes) -> None:
        if self.hung_up:
            return
        if self._withheld and self.is_new_request(data):
            self.reply(self._withheld, self.chamber.clock.now())
            self._withheld = b""
        if self.chamber.setup.link_delays:
            self.request_delay, self._reply_delay = (self._random.uniform(*d) for d in self.delays)
            self.wait_until(self.chamber.clock.now() + self.request_delay)
        self.consume(data)

    def is_new_request(self, data: bytes) -> bool:
        """Whether these bytes show that the client has given up waiting for a reply."""
        return True

    def consume(self, data: bytes) -> None:
        *lines, self._partial = (self._partial + data).split(b"\n")
        for line in lines:
            self.execute(line.decode("latin-1").strip())

    def transmit(self, wait: float) -> bytes:
        """The next reply, if it is due within `wait` seconds. The clock runs on until then."""
        clock = self.chamber.clock
        if self._outbox and self._outbox[0][0] <= clock.now() + wait:
            due, _, data = self._outbox.pop(0)
            clock.sleep(due - clock.now())
            return data
        clock.sleep(wait)
        return b""

    def operate(self) -> str | None:
        """Count an operation. A fault of the link strikes the next reply; any other is returned."""
        fault = self.chamber.faults.next(self.role)
        if fault in LINK_FAULTS:
            self._link_fault, fault = fault, None
        return fault

    def reply(self, data: bytes, time: float | None = None) -> None:
        fault, self._link_fault = self._link_fault, None
        if self.hung_up:
            return
        if fault == "late_reply":  # it comes only once the client has given up and asked again
            self._withheld = data
            return
        if fault == "hang_up":
            data, self.hung_up = data[: len(data.rstrip()) // 2], True
        elif fault == "garbled":
            data = b"\xfe\x7f" + data[3:].rstrip() + b"\n"
        sent = self.time if time is None else time
        insort(self._outbox, (sent + self._reply_delay, sent, data), key=lambda item: item[1])

    def wait_until(self, time: float) -> None:
        self._busy_until = max(self._busy_until, time)

    def abandon(self) -> None:
        """Forget the line in hand, and every reply that has not been sent."""
        now = self.chamber.clock.now() + self.request_delay
        self._partial, self._busy_until = b"", now
        self._outbox = [item for item in self._outbox if item[1] <= now]
