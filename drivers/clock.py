"""Time as drivers see it, so that a simulation can supply its own."""

import time
from dataclasses import dataclass
from typing import Protocol


class Clock(Protocol):
    def now(self) -> float:
        """Seconds since some fixed moment."""
        ...

    def sleep(self, seconds: float) -> None: ...


@dataclass(frozen=True)
class WallClock:
    """Real time. Served twins run `speed` times faster, and need that much less waiting."""

    speed: float = 1.0

    def now(self) -> float:
        return time.perf_counter()

    def sleep(self, seconds: float) -> None:
        end = self.now() + seconds / self.speed
        if seconds / self.speed > 1e-4:  # the system cannot sleep for less
            time.sleep(seconds / self.speed)
        while self.now() < end:
            pass
