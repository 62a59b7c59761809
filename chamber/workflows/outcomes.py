"""What any finished run gives. `workflows.run.finish_run` chooses its kind by the plan."""

from pathlib import Path
from typing import Any, Protocol

from chamber.storage.records import Run


class Outcome(Protocol):
    """What the command line and the service need of any result.

    The summary has the keys of `run_summary`, and in `results` a row of figures per frequency.
    """

    @property
    def name(self) -> str: ...

    @property
    def summary(self) -> dict[str, Any]: ...

    @property
    def warnings(self) -> tuple[str, ...]: ...

    @property
    def run(self) -> Run | None: ...

    @property
    def folder(self) -> Path | None: ...


def worst_error_db(outcome: Outcome) -> float | None:
    """The estimated pattern error, if this kind of result has one."""
    errors = (row.get("estimated_error_db") for row in outcome.summary["results"])
    return max((error for error in errors if error is not None), default=None)
