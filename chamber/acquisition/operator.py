"""Asking the person at the terminal a question."""

import os
import sys
import threading
import time
from contextlib import suppress

_PATIENCE = 600.0


def is_present() -> bool:
    with suppress(AttributeError, ValueError):  # a service has no input, or a closed one
        return sys.stdin.isatty() and sys.stderr.isatty()
    return False


def confirms(question: str) -> bool:
    """Whether they type yes within ten minutes."""
    print(f"{question} Type yes or no, then Enter.", file=sys.stderr, flush=True)
    answers: list[bytes] = []

    def read() -> None:
        # Unbuffered, since a daemon thread in a buffered read aborts Python's exit.
        with suppress(OSError):
            answers.append(os.read(sys.stdin.fileno(), 200))

    reader, deadline = threading.Thread(target=read, daemon=True), time.monotonic() + _PATIENCE
    reader.start()
    while reader.is_alive() and time.monotonic() < deadline:
        reader.join(0.2)  # on Windows, a longer wait would hold up Ctrl-C
    return b"".join(answers).strip().lower() in (b"y", b"yes")
