"""Computing in another thread, while this one keeps talking to the instruments."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import TypeVar

from threadpoolctl import threadpool_info, threadpool_limits

T = TypeVar("T")

_SWITCH_INTERVAL = 2e-4
"""Seconds for which Python lets one thread keep another waiting. Its default is 25 times that."""


def start(function: Callable[[], T]) -> Future[T]:
    """The thread is a daemon, so that a run can end without waiting for it."""
    future: Future[T] = Future()

    def work() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return future


def outcome(future: Future[T]) -> T:
    """Wait for a computation in a way that a signal can interrupt."""
    while not wait([future], 0.1).done:
        pass
    return future.result()


def in_thread(function: Callable[[], T]) -> T:
    """For a caller that must heed a signal during a long call into BLAS."""
    return outcome(start(function))


@contextmanager
def leaving_a_core() -> Iterator[None]:
    """Keep a computation from delaying the thread that dates the readings."""
    allowed = min((pool["num_threads"] for pool in threadpool_info()), default=1)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_INTERVAL)
    try:
        with threadpool_limits(max(min(allowed, (os.cpu_count() or 1) - 1), 1)):
            yield
    finally:
        sys.setswitchinterval(interval)
