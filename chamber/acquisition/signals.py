"""Ending a run on Ctrl-C or SIGTERM, without ever cutting its clean-up short."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]


class _Interrupt:
    """A signal handler that raises KeyboardInterrupt once, and ignores later signals."""

    armed = True

    def __call__(self, number: int, _: object) -> None:
        if self.armed:
            self.armed = False
            raise KeyboardInterrupt(f"stopped by {signal.Signals(number).name}")


@contextmanager
def interruptible() -> Iterator[_Interrupt]:
    """In the block, the first signal that asks the process to end raises KeyboardInterrupt."""
    handler = signal.getsignal(signal.SIGINT)
    if isinstance(handler, _Interrupt) and _is_main_thread():
        yield handler
        return
    with signals_handled(handler := _Interrupt()):
        yield handler


def with_clean_up(work: Callable[[], T], clean_up: Callable[[BaseException | None], None]) -> T:
    """Call `work`, and then `clean_up` with its exception, if any. No signal comes between them.

    A signal can strike in the inner `finally`, before the handler is disarmed. The handler then
    disarms itself, and the outer block still cleans up. A context manager could not do this,
    since a signal can strike on entry to its `__exit__`.
    """
    with interruptible() as handler:
        try:
            try:
                result = work()
            finally:
                handler.armed = False
        except BaseException as error:
            clean_up(error)
            raise
        clean_up(None)
        handler.armed = True
        return result


@contextmanager
def signals_handled(handler: Callable[[int, object], None]) -> Iterator[None]:
    """For the signals that ask a process to end. Only the main thread receives them."""
    if not _is_main_thread():
        yield
        return
    # A hang-up that is ignored, as under nohup, stays so.
    wanted = [s for s in _SIGNALS if s.name != "SIGHUP" or signal.getsignal(s) != signal.SIG_IGN]
    before = {each: signal.getsignal(each) for each in _SIGNALS}
    try:
        for each in wanted:
            signal.signal(each, handler)
        yield
    finally:
        for each, previous in before.items():
            signal.signal(each, previous)


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
