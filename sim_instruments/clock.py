"""Simulated time."""

import time


class VirtualClock:
    """Leaps ahead when someone waits, so an hour of chamber time costs none.

    With a `speed`, it also runs by itself, that many times faster than real time.
    """

    def __init__(self, speed: float = 0.0) -> None:
        self.speed = speed
        self._started = time.perf_counter()
        self._leaps = 0.0

    def now(self) -> float:
        return self._leaps + self.speed * (time.perf_counter() - self._started)

    def sleep(self, seconds: float) -> None:
        self._leaps += max(seconds, 0.0)
