"""Lines from a terminal or a pipe, with a deadline, in a way that Ctrl-C can interrupt."""

import os
import sys
import threading
import time
from contextlib import suppress

from chamber.errors import InputError

_LONGEST_LINE = 4096


class InputLines:
    """Nothing is read between two calls, since on Windows Ctrl-C would end that read as EOF."""

    def __init__(self) -> None:
        self._buffer, self._ended = b"", False

    def read(self, seconds: float) -> str | None:
        """The next line, or None at the end of the input."""
        deadline = time.monotonic() + seconds
        while b"\n" not in self._buffer and not self._ended:
            if len(self._buffer) > _LONGEST_LINE:
                raise InputError(f"a line of the input is longer than {_LONGEST_LINE} bytes")
            reader = threading.Thread(target=self._fill, daemon=True)
            reader.start()
            while reader.is_alive():
                if time.monotonic() > deadline:
                    raise InputError(f"there was no command for {seconds / 60:g} min")
                reader.join(0.2)  # on Windows, a longer wait would hold up Ctrl-C
        if not self._buffer:
            return None
        line, _, self._buffer = self._buffer.partition(b"\n")
        return line.decode("utf-8-sig", errors="replace").strip()

    def discard(self) -> None:
        """Forget the lines that were typed ahead."""
        self._buffer = b""

    def _fill(self) -> None:
        data = b""
        # Unbuffered, since a daemon thread in a buffered read aborts Python's exit.
        with suppress(OSError, ValueError, AttributeError):
            data = os.read(sys.stdin.fileno(), _LONGEST_LINE)
        self._buffer, self._ended = self._buffer + data, not data
