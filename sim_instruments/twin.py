"""An instrument without a transport: bytes go in, and bytes come out at a later time."""

from abc import ABC, abstractmethod
from bisect import insort

from sim_instruments.chamber import Chamber


class Twin(ABC):
    """Works through lines one at a time. While it is busy with one, the next must wait."""

    def __init__(self, chamber: Chamber) -> None:
        self.chamber = chamber
        self._partial = b""
        self._outbox: list[tuple[float, bytes]] = []
        self._busy_until = 0.0

    @abstractmethod
    def execute(self, line: str) -> None:
        """Act on one line, at `self.time`."""

    @property
    def time(self) -> float:
        return max(self.chamber.clock.now(), self._busy_until)

    def connect(self) -> None:
        """A client has opened a connection. What was meant for the last one is gone."""
        self._partial, self._outbox = b"", []

    def receive(self, data: bytes) -> None:
        *lines, self._partial = (self._partial + data).split(b"\n")
        for line in lines:
            self.execute(line.decode("latin-1").strip())

    def transmit(self, wait: float) -> bytes:
        """The next reply, if it is due within `wait` seconds. The clock runs on until then."""
        clock = self.chamber.clock
        if self._outbox and self._outbox[0][0] <= clock.now() + wait:
            due, data = self._outbox.pop(0)
            clock.sleep(due - clock.now())
            return data
        clock.sleep(wait)
        return b""

    def reply(self, data: bytes, time: float | None = None) -> None:
        insort(self._outbox, (self.time if time is None else time, data), key=lambda item: item[0])

    def wait_until(self, time: float) -> None:
        self._busy_until = max(self._busy_until, time)

    def abandon(self) -> None:
        """Forget the line in hand, and every reply that is not yet due."""
        now = self.chamber.clock.now()
        self._partial, self._busy_until = b"", now
        self._outbox = [item for item in self._outbox if item[0] <= now]
