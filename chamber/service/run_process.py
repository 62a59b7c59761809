"""The server's side of a run: its process, the orders that go to it, and what it reports."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from chamber.limits import MAX_STOP_SECONDS
from chamber.service import processes, worker
from chamber.service.jobs import Job, JobState
from chamber.service.site import Site


class RunProcess:
    """`ordered` is the state that it was told to end in."""

    def __init__(self, site: Site, folder: Path, job: Job) -> None:
        self._process, self._pipe = processes.start(worker.carry_out, site, folder, job)
        self.ordered: JobState | None = None
        self._deadline = math.inf
        self._last: dict[str, Any] = {"state": "interrupted", "message": processes.KILLED}

    def order(self, state: JobState) -> None:
        """Only a pause can be replaced by a later order."""
        if self.ordered in (None, "paused"):
            self.ordered = state
            if state != "paused":
                self._deadline = time.monotonic() + MAX_STOP_SECONDS
            with suppress(OSError):  # it has just ended
                self._pipe.send(state)

    def progress(self) -> Iterator[dict[str, Any]]:
        """The changes to its job, until it ends or is too slow to stop."""
        with suppress(EOFError, OSError):
            while time.monotonic() < self._deadline:
                if not self._pipe.poll(1):
                    continue
                if "state" in (changes := self._pipe.recv()):
                    self._last = changes
                    return
                yield changes

    def finish(self) -> dict[str, Any]:
        """End the process, and give the last changes to its job."""
        processes.finish(self._process, self._pipe)
        if self.ordered == "aborted" and self._last["state"] == "paused":
            return self._last | {"state": "aborted"}
        return self._last
