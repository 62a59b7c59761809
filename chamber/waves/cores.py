"""Sharing array work among the cores. numpy releases the interpreter's lock for it."""

import math
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from chamber.arrays import Complex

Item = TypeVar("Item")
Found = TypeVar("Found")


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _cores() -> int:
    return max((library["num_threads"] for library in _blas().info()), default=1)


def one_blas_thread() -> AbstractContextManager[object]:
    """BLAS's threads spin for a while after each use, and so take cores from ours."""
    return _blas().limit(limits=1)


def in_blocks(work: Callable[[slice], None], count: int, size: int) -> None:
    """Call `work` on blocks of about `size` that cover `count` items, a block to a core.

    As many cores are used as BLAS may use, and BLAS is kept to one each meanwhile.
    """
    if count <= size:
        work(slice(0, count))
        return
    cores = _cores()
    edges = np.unique(np.linspace(0, count, cores * -(-count // (size * cores)) + 1).astype(int))
    blocks = map(slice, edges[:-1].tolist(), edges[1:].tolist())
    if cores == 1:  # as it is within another call's blocks
        for block in blocks:
            work(block)
        return
    with one_blas_thread(), ThreadPoolExecutor(cores) as pool:
        list(pool.map(work, blocks))


def in_order(
    function: Callable[[Item], Found], items: Sequence[Item], receive: Callable[[Found], object]
) -> None:
    """Pass `function` of each item to `receive`, in turn. All cores work a few items ahead."""
    if len(items) <= 1 or (cores := _cores()) == 1:
        for item in items:
            receive(function(item))
        return
    with one_blas_thread(), ThreadPoolExecutor(cores) as pool:
        waiting: deque[Future[Found]] = deque()
        for item in items:
            waiting.append(pool.submit(function, item))
            if len(waiting) > 2 * cores:
                receive(waiting.popleft().result())
        while waiting:
            receive(waiting.popleft().result())


def each(function: Callable[[Item], Found], items: Sequence[Item]) -> list[Found]:
    """`map`, on all cores."""
    found: list[Found] = []
    in_order(function, items, found.append)
    return found


class Scratch(threading.local):
    """Working arrays that each thread keeps from block to block. The first touch of new memory
    would cost as much as the arithmetic."""

    def __call__(self, name: str, *shape: int) -> Complex:
        size = math.prod(shape)
        if len(vars(self).get(name, ())) < size:
            vars(self)[name] = np.empty(size, complex)
        return vars(self)[name][:size].reshape(shape)
