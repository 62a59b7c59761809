"""The queue: which run goes when, and what people may do to each."""

import threading
from collections.abc import Collection
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from secrets import token_hex
from typing import Any

from chamber.errors import ChamberError
from chamber.limits import MAX_CHECK_SECONDS, MAX_QUEUED, MAX_STOP_SECONDS
from chamber.service import processes, worker
from chamber.service.jobs import Job, JobProgress, JobTable
from chamber.service.jog import JogProcess
from chamber.service.jog_state import JogState
from chamber.service.refusal import Refusal
from chamber.service.run_process import RunProcess
from chamber.service.site import Site
from chamber.service.zero import PresentZero
from chamber.storage.files import writing
from chamber.storage.store import read_run
from chamber.workflows.run_folder import open_run

_DRY_RUNS_AT_ONCE = 2
_FROM_THE_PLAN = "name", "notes", "serial_number", "operator", "target_error_db", "stop_when"

_CUT_OFF = "It was cut off before its end. Nothing moves until someone resumes or aborts it."
_STOPPED = "Held back by the stop."
_ABORTED = "Held back, since {} was aborted."
_JOGGING = "It waits until the jog is closed."
_JOG_LOST = "Held back, since nobody closed the jog. Someone may be in the chamber."
_OLD_ZERO = "Held back, since a zero was set after it was submitted. Abort it, and submit it again."


class Queue:
    """Live runs go one at a time, in order. Dry runs have places of their own.

    The `jog` takes the chamber as a live run does.
    """

    def __init__(self, site: Site) -> None:
        self._zero, self.jobs = PresentZero(site), JobTable(site.inside(Path("runs")))
        self._changed = threading.Condition()
        self.jog = JogProcess(self._changed, self._after_jog)
        self._running: dict[str, RunProcess] = {}
        self._admitting, self._stops, self._closed = 0, 0, False
        with self._changed:
            for job in self.jobs:
                if job.state == "running":
                    self.jobs.update(
                        job.id, state="interrupted", message=_CUT_OFF, **self._counted(job)
                    )
                elif job.state == "queued" and job.message == _JOGGING:
                    self.jobs.update(job.id, state="paused", message=_JOG_LOST)
            self._advance()

    @property
    def site(self) -> Site:
        """With the zero that the chamber file has now."""
        return self._zero.site()

    def job(self, identifier: str) -> Job:
        return self.jobs[identifier]

    def check(self, text: str, dry_run: bool, folder: Path | None = None) -> dict[str, Any]:
        return processes.call(MAX_CHECK_SECONDS, worker.check, self.site, text, dry_run, folder)

    def submit(self, text: str, dry_run: bool, pace: float | None) -> Job:
        with self._changed:
            waiting = sum(job.state == "queued" and job.dry_run == dry_run for job in self.jobs)
            if waiting + self._admitting >= MAX_QUEUED:
                raise Refusal(429, f"the queue is at its limit of {MAX_QUEUED} runs; try later")
            self._admitting += 1
            stops = self._stops
        try:
            identifier = f"{datetime.now():%Y%m%d-%H%M%S}-{token_hex(3)}"
            folder = self.jobs.runs / identifier
            found = self.check(text, dry_run, folder)
        finally:
            with self._changed:
                self._admitting -= 1
        with self._changed, writing(folder):
            job = Job(
                id=identifier,
                number=max((job.number for job in self.jobs), default=0) + 1,
                submitted=datetime.now(UTC).isoformat(timespec="seconds"),
                dry_run=dry_run,
                pace=pace,
                progress=JobProgress(
                    expected_points=found["points"], time_left_s=found["likely_time_s"]
                ),
                **{key: found[key] for key in found.keys() & _FROM_THE_PLAN},
            )
            if not dry_run and stops != self._stops:  # it came while the plan was being checked
                job = job.model_copy(update={"state": "paused", "message": _STOPPED})
            self.jobs.put(job)
            self._advance()
            return self.jobs[identifier]

    def pause(self, identifier: str) -> Job:
        with self._changed:
            if self._expect(identifier, "paused", "queued", "running", "paused").state == "running":
                self._running[identifier].order("paused")
                return self.jobs.update(identifier, pausing=True)
            self.jobs.update(identifier, state="paused", message=None)
            self._advance()
            return self.jobs[identifier]

    def resume(self, identifier: str, force: bool, overrides: Collection[str] = ()) -> Job:
        with self._changed:
            self._changed.wait_for(lambda: not self.jobs[identifier].pausing, 5)
            self._expect(identifier, "resumed", "paused", "interrupted", "failed")
            self.jobs.update(
                identifier, state="queued", force=force, overrides=sorted(overrides), message=None
            )
            self._advance()
            return self.jobs[identifier]

    def abort(self, identifier: str) -> Job:
        """Answers once the run has stopped, or after two seconds.

        If it had the chamber, the live runs that wait are paused: its antenna is still mounted.
        """
        with self._changed:
            states = "queued", "running", "paused", "interrupted", "failed", "aborted"
            job = self._expect(identifier, "aborted", *states)
            if job.holds_chamber or (
                not job.dry_run and job.started and job.state in ("queued", "running")
            ):
                self._hold_back(_ABORTED.format(identifier))
            if job.state == "running":
                self._running[identifier].order("aborted")
                self._changed.wait_for(lambda: identifier not in self._running, 2)
                return self.jobs[identifier]
            job = self.jobs.update(identifier, state="aborted", message=None)
            self._advance()
        worker.keep_what_was_measured(self.jobs.folder(identifier))
        return job

    def open_jog(self, plan: str | None, release_hold: bool) -> JogState:
        with self._changed:
            if self.site.chamber is None:
                raise Refusal(
                    409,
                    "this server has no chamber file, so it cannot jog; start it with --chamber",
                )
            if self._closed:
                raise Refusal(409, "the server is shutting down")
            for job in self.jobs:
                if job.holds_chamber or (job.state == "running" and not job.dry_run):
                    raise Refusal(
                        409,
                        f"the live run {job.id} is {job.state}, and has the chamber; let it "
                        "finish, or abort it",
                    )
            return self.jog.open(self.site, plan, release_hold)

    def stop(self) -> list[Job]:
        """Abort the live run or stop the jog, and let no live run begin."""
        with self._changed:
            live = [
                job for job in self.jobs if not job.dry_run and job.state in ("queued", "running")
            ]
            for job in live:
                if job.state == "running":
                    self._running[job.id].order("aborted")
            self._stops += 1
            self._hold_back(_STOPPED)
            self.jog.stop()
            self._changed.wait_for(lambda: not any(job.id in self._running for job in live), 2)
            return [self.jobs[job.id] for job in live]

    def close(self) -> None:
        """Interrupt whatever runs, and wait until the hardware is safe."""
        with self._changed:
            self._closed = True
            for identifier in self._running:
                self._running[identifier].order("interrupted")
            self.jog.close(MAX_STOP_SECONDS + 15)
            self._changed.wait_for(lambda: not self._running, MAX_STOP_SECONDS + 15)

    def _expect(self, identifier: str, action: str, *states: str) -> Job:
        if (job := self.jobs[identifier]).state not in states:
            raise Refusal(409, f"the run is {job.state}, so it cannot be {action}")
        return job

    def _hold_back(self, message: str) -> None:
        for job in self.jobs:
            if job.state == "queued" and not job.dry_run:
                self.jobs.update(job.id, state="paused", message=message)

    def _after_jog(self, last: JogState) -> None:
        """Only a person who closes the jog lets the live runs that wait begin."""
        if last.problem or self._closed:
            self._hold_back(_JOG_LOST)
        for job in self.jobs:
            if job.state == "queued" and not job.dry_run and self._has_old_zero(job):
                self.jobs.update(job.id, state="paused", message=_OLD_ZERO)
        self._advance()

    def _has_old_zero(self, job: Job) -> bool:
        with suppress(ChamberError):
            chambers = open_run(self.jobs.folder(job.id))[1].chamber, self.site.chamber
            return len({tuple(axis.offset for axis in c.axes) for c in chambers if c}) > 1
        return False

    def _advance(self) -> None:
        """Start what may start. A live run that has begun goes before any that has not."""
        queued = [job for job in self.jobs if job.state == "queued" and not self._closed]
        free = _DRY_RUNS_AT_ONCE - sum(self.jobs[key].dry_run for key in self._running)
        live = sorted((job for job in queued if not job.dry_run), key=lambda job: not job.started)
        holder = next((job for job in self.jobs if job.holds_chamber), None)
        is_free = all(self.jobs[key].dry_run for key in self._running) and not self.jog.is_open
        if live and is_free and not holder:
            self._start(live.pop(0))
        message = _JOGGING if self.jog.is_open else None
        if holder:
            message = f"It waits until {holder.id}, which is {holder.state}, is resumed or aborted."
        for job in live:
            if job.message != message:
                self.jobs.update(job.id, message=message)
        for job in [job for job in queued if job.dry_run][:free]:
            self._start(job)

    def _start(self, job: Job) -> None:
        """It is on disk as running before anything can move."""
        cleared: dict[str, Any] = {"message": None, "force": False, "overrides": []}
        try:
            self.jobs.put(job.model_copy(update={"state": "running", "started": True, **cleared}))
            running = RunProcess(self.site, self.jobs.folder(job.id), job)
        except OSError as error:
            message = f"It could not be started: {error}"
            self.jobs.update(job.id, **dict(job, state="failed", message=message, resumable=True))
            return
        self._running[job.id] = running
        threading.Thread(target=self._follow, args=(job.id, running), daemon=True).start()

    def _follow(self, identifier: str, running: RunProcess) -> None:
        for changes in running.progress():
            with self._changed:
                self.jobs.note(identifier, **changes)
        with self._changed:
            last = running.finish()
            del self._running[identifier]
            if last["state"] == "interrupted":
                last["message"] = f"{_CUT_OFF} {last['message'] or ''}".strip()
            job = self.jobs.update(identifier, **last, resumable=last["state"] == "failed")
            if not job.dry_run and running.ordered == "aborted":
                self._hold_back(_ABORTED.format(identifier))
            elif not job.dry_run and job.state != "interrupted" and job.message:
                self._hold_back(f"Held back, since {identifier} ended with a fault.")
            self._advance()
            self._changed.notify_all()

    def _counted(self, job: Job) -> dict[str, Any]:
        """The progress of a run that a crash cut off, from its store."""
        with suppress(ChamberError):
            run = read_run(self.jobs.folder(job.id))
            counts = {"points": len(run.points), "chamber_time_s": run.chamber_time_s}
            return {"progress": job.progress.model_copy(update=counts), "view": job.view + 1}
        return {}
