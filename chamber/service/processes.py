"""Work goes to other processes, so that none of it can stall the server or leave memory behind."""

import multiprocessing
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from chamber.errors import ChamberError, InputError

T = TypeVar("T")

if sys.platform == "win32":
    _CONTEXT = multiprocessing.get_context("spawn")
else:
    _CONTEXT = multiprocessing.get_context("forkserver")
    _CONTEXT.set_forkserver_preload(["chamber.service.worker", "chamber.service.jog_worker"])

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


def call(seconds: float, function: Callable[..., T], *arguments: Any) -> T:
    """Its value, or the refusal that it raises."""
    process, pipe = start(_answer, function, *arguments)
    try:
        if not pipe.poll(seconds):
            raise InputError(f"checking the plan takes longer than the limit of {seconds:g} s")
        answer = pipe.recv()
    except EOFError:
        raise InputError("checking the plan ran out of memory; make it smaller") from None
    finally:
        finish(process, pipe)
    if isinstance(answer, Exception):
        raise answer
    return answer


def _answer(pipe: Any, function: Callable[..., object], *arguments: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)
    try:
        pipe.send(function(*arguments))
    except ChamberError as error:
        pipe.send(InputError(str(error)))
    except Exception as error:
        pipe.send(RuntimeError(repr(error)))
