"""Work goes to other processes, so that none of it can stall the server or leave memory behind."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from chamber.errors import ChamberError, InputError
from chamber.service.refusal import Refusal

T = TypeVar("T")

KILLED = "Its process ended unexpectedly. The axes may have run on, and RF may still be on."

if sys.platform == "win32":
    _CONTEXT = multiprocessing.get_context("spawn")
else:
    _CONTEXT = multiprocessing.get_context("forkserver")
    _CONTEXT.set_forkserver_preload(["chamber.service.worker", "chamber.service.jog_worker"])

_THIS_PROCESS, _BELOW_NORMAL = -1, 0x4000
"""Windows' handle and priority class."""

SHUTTING_DOWN = threading.Event()
"""Setting it ends every `call`, so that the server need not wait for them."""

_CHILDREN = threading.Lock()
"""Starting a process polls all the others, which is not safe from two threads."""


def start(function: Callable[..., None], *arguments: Any) -> tuple[Any, Any]:
    """A process that calls `function(pipe, *arguments)`, and our end of that pipe."""
    ours, theirs = _CONTEXT.Pipe()
    process = _CONTEXT.Process(target=function, args=(theirs, *arguments))
    with theirs, _CHILDREN:
        process.start()
    return process, ours


def finish(process: Any, pipe: Any) -> None:
    pipe.close()
    with _CHILDREN:
        process.kill()
        process.join(10)
        process.close()


def call(
    seconds: float, function: Callable[..., T], *arguments: Any, task: str = "checking the plan"
) -> T:
    """Its value, or the refusal that it raises. Messages name it as the `task`."""
    process, pipe = start(_answer, function, *arguments)
    deadline = time.monotonic() + seconds
    try:
        while not pipe.poll(0.1):
            if SHUTTING_DOWN.is_set():
                raise Refusal(503, "the server is shutting down")
            if time.monotonic() > deadline:
                raise InputError(f"{task} takes longer than the limit of {seconds:g} s")
        answer = pipe.recv()
    except EOFError:
        raise InputError(
            f"{task} ended without an answer; if memory ran out, make it smaller"
        ) from None
    finally:
        finish(process, pipe)
    if isinstance(answer, Exception):
        raise answer
    return answer


def lower_priority() -> None:
    """Of this process, so that the cores go to a live run first."""
    if sys.platform == "win32":
        kernel = ctypes.windll.kernel32
        kernel.SetPriorityClass(ctypes.c_void_p(_THIS_PROCESS), _BELOW_NORMAL)
    else:
        os.nice(10)


def _answer(pipe: Any, function: Callable[..., object], *arguments: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)
    try:
        pipe.send(function(*arguments))
    except ChamberError as error:
        pipe.send(InputError(str(error)))
    except Exception as error:
        pipe.send(RuntimeError(repr(error)))
