"""Simulated time."""


class VirtualClock:
    """Moves only when someone waits, so an hour of chamber time costs none."""

    def __init__(self) -> None:
        self._now = 0.0

    def now(self) -> float:
        return self._now

    def sleep(self, seconds: float) -> None:
        self._now += max(seconds, 0.0)
