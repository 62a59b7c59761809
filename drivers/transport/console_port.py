"""A port to the person at the keyboard."""

import sys
import threading
from contextlib import suppress
from functools import cache
from queue import Empty, Queue
from typing import TextIO

from drivers.transport.link import Connection

_POLL = 0.2


class ConsolePort:
    """A bare Enter reads as "ok"."""

    def __init__(self, connection: Connection) -> None:
        self._lines = _typed_lines(sys.stdin)

    def write(self, data: bytes) -> None:
        # At a keyboard, an Enter pressed twice must not confirm a move that nobody has made.
        while sys.stdin.isatty() and not self._lines.empty():
            self._lines.get()
        print(data.decode(), end="", file=sys.stderr, flush=True)

    def read(self, timeout: float, count: int | None) -> bytes:
        try:
            line = self._lines.get(timeout=min(timeout, _POLL))
        except Empty:
            return b""
        if line is None:
            self._lines.put(None)
            raise OSError("the console's input has ended")
        return f"{line.strip() or 'ok'}\n".encode("ascii", "replace")

    def close(self) -> None:
        """The console stays open."""


@cache
def _typed_lines(stream: TextIO) -> Queue[str | None]:
    """Reading a console cannot time out, so one thread does it for the life of the process."""
    lines: Queue[str | None] = Queue()

    def read() -> None:
        with suppress(OSError, ValueError):
            # Unbuffered where possible: a daemon thread in a buffered read aborts Python's exit.
            source = getattr(getattr(stream, "buffer", None), "raw", stream)
            while line := source.readline():
                lines.put(line.decode(errors="replace") if isinstance(line, bytes) else line)
        lines.put(None)

    threading.Thread(target=read, daemon=True).start()
    return lines
