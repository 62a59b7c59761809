"""Ctrl-C during a jog: it stops the command in hand, and the jog can go on."""

import signal
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


class StopSignal:
    """A signal handler that raises KeyboardInterrupt only inside `allow`, and only once.

    So no signal can cut short the stop or the clean-up that follows.

    Attributes:
        pending: a signal has come. Whoever acts on it clears this.
        ending: one other than Ctrl-C has come, so the jog must end.
    """

    def __init__(self) -> None:
        self.pending = self.ending = self._armed = False

    def __call__(self, number: int, _: object) -> None:
        self.pending = True
        self.ending |= number != signal.SIGINT
        if self._armed:
            self._armed = False
            raise KeyboardInterrupt

    def allow(self, action: Callable[[], T]) -> T:
        """Call `action`, which a signal may interrupt. One that is pending does so at once."""
        try:
            self._armed = True
            if self.pending:
                raise KeyboardInterrupt
            return action()
        finally:
            self._armed = False
