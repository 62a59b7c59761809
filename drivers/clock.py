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
        if seconds > 0:
            time.sleep(seconds / self.speed)
