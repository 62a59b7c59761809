"""What the service knows of a run. It is kept as job.json in the run's folder."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, ValidationError

JobState: TypeAlias = Literal[
    "queued", "running", "paused", "done", "failed", "aborted", "interrupted"
]

JOB_FILE = "job.json"


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


class JobProgress(_Record):
    """Times are chamber time, which is virtual in a dry run."""

    points: int = 0
    expected_points: int
    chamber_time_s: float = 0.0
    time_left_s: float
    estimated_error_db: float | None = None


class JobResult(_Record):
    """The directivity in the middle of the band, and the worst error in it."""

    directivity_dbi: float | None
    estimated_error_db: float | None
    stop_reason: str | None
    warnings: list[str]
    trp_dbm: float | None = None


class Job(_Record):
    id: str
    number: int
    """Its place in the order of submission."""
    name: str
    notes: str
    submitted: str
    dry_run: bool
    pace: float | None
    """A dry run takes its chamber time divided by this; without it, as little as it can."""
    target_error_db: float | None
    state: JobState = "queued"
    started: bool = False
    pausing: bool = False
    """A pause has been asked for, and the next safe point is not yet reached."""
    force: bool = False
    overrides: list[str] = []
    """The checks that its next start overrides. After a failure, those that would let it go on."""
    resumable: bool = False
    """It has failed with its antenna still mounted."""
    message: str | None = None
    """Why it waits, or ended as it did."""
    progress: JobProgress
    view: int = 0
    """Rises whenever view.json is rewritten."""
    result: JobResult | None = None

    @property
    def holds_chamber(self) -> bool:
        """Its antenna is still mounted, and only a person may say what happens next."""
        waits = self.state in ("paused", "interrupted") or (
            self.state == "failed" and self.resumable
        )
        return not self.dry_run and self.started and waits


def stored_jobs(runs: Path) -> Iterator[Job]:
    """A folder without a sound job.json is someone else's, and is left alone."""
    for file in runs.glob(f"*/{JOB_FILE}"):
        with suppress(OSError, ValidationError):
            job = Job.model_validate_json(file.read_bytes())
            if job.id == file.parent.name and not file.parent.is_symlink():
                yield job
