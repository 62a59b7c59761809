"""What the service knows of a run. It is kept as job.json in the run's folder."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, ValidationError

from chamber.service.refusal import Refusal
from chamber.storage.files import write_text, writing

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
    """The figures in the middle of the band, and the worst error in it."""

    directivity_dbi: float | None
    estimated_error_db: float | None
    stop_reason: str | None
    warnings: list[str]
    trp_dbm: float | None = None
    realised_gain_dbi: float | None = None
    patterns: list[str] = [""]
    """The folders in the run's that hold a pattern: its own, or those of its ports or beams."""


class Job(_Record):
    id: str
    number: int
    """Its place in the order of submission."""
    name: str
    notes: str
    serial_number: str | None = None
    operator: str | None = None
    submitted: str
    dry_run: bool
    pace: float | None
    """A dry run takes its chamber time divided by this; without it, as little as it can."""
    target_error_db: float | None
    stop_when: str | None = None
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
    verdict: str | None = None
    """pass, fail or undecided, once a run with a spec is done."""

    @property
    def holds_chamber(self) -> bool:
        """Its antenna is still mounted, and only a person may say what happens next."""
        waits = self.state in ("paused", "interrupted") or (
            self.state == "failed" and self.resumable
        )
        return not self.dry_run and self.started and waits


class JobTable:
    """The jobs in the order of submission, in memory and on disk.

    Jobs are immutable, so readers need no lock, and see a change as a new object.
    """

    def __init__(self, runs: Path) -> None:
        self.runs = runs
        with writing(runs):
            runs.mkdir(exist_ok=True)
        self._jobs = {job.id: job for job in sorted(_stored_jobs(runs), key=lambda j: j.number)}

    def __iter__(self) -> Iterator[Job]:
        return iter(list(self._jobs.values()))

    def __getitem__(self, identifier: str) -> Job:
        if identifier not in self._jobs:
            raise Refusal(404, "there is no such run")
        return self._jobs[identifier]

    def folder(self, identifier: str) -> Path:
        return self.runs / self[identifier].id

    def put(self, job: Job) -> None:
        """If it cannot be stored, nothing changes."""
        write_text(self.runs / job.id / JOB_FILE, job.model_dump_json(), durable=True)
        self._jobs[job.id] = job

    def note(self, identifier: str, **changes: Any) -> Job:
        """A change in memory only."""
        if "state" in changes:
            changes["pausing"] = False
        self._jobs[identifier] = job = self[identifier].model_copy(update=changes)
        return job

    def update(self, identifier: str, **changes: Any) -> Job:
        """It holds even if it cannot be stored: a full disk must not prevent a stop."""
        job = self.note(identifier, **changes)
        try:
            self.put(job)
        except OSError as error:
            print(f"Cannot store the state of {identifier}: {error}", file=sys.stderr)
        return job


def _stored_jobs(runs: Path) -> Iterator[Job]:
    """A folder without a sound job.json is someone else's, and is left alone."""
    for file in runs.glob(f"*/{JOB_FILE}"):
        with suppress(OSError, ValidationError):
            job = Job.model_validate_json(file.read_bytes())
            if job.id == file.parent.name and not file.parent.is_symlink():
                yield job
