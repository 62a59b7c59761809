"""Telling the server how a run goes, from threads of their own: the loop never waits for them."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from chamber.acquisition.loop import Step
from chamber.analysis.result import Result
from chamber.analysis.states import ResultSet
from chamber.corrections.chain import Corrections
from chamber.errors import ChamberError
from chamber.plan.models import Plan
from chamber.service.jobs import Job, JobProgress
from chamber.service.view import View, preview
from chamber.storage.store import read_run
from chamber.workflows.measuring import Progress
from chamber.workflows.outcomes import Outcome, worst_error_db
from chamber.workflows.run_folder import open_run
from chamber.workflows.setup.cuts import cut_of
from chamber.workflows.setup.processing import Processing

_PROGRESS_PERIOD = 0.1
_VIEW_PERIOD = 0.5
_VIEW_SHARE = 0.1
"""Of the time, at most, goes into the view."""


class Reporter:
    """Sends dictionaries of the changes to a job."""

    def __init__(self, pipe: Any, folder: Path, job: Job) -> None:
        self._pipe, self._folder, self._version = pipe, folder, job.view
        self._view, self._progress = View(folder), job.progress
        self._latest: Progress | None = None
        self._step: Step | None = None
        self._preview_db: float | None = None
        self._sending, self._drawing = threading.Lock(), threading.Lock()
        self._ended = threading.Event()
        for work in ((self._send_progress, _PROGRESS_PERIOD), (self._refresh, _VIEW_PERIOD)):
            threading.Thread(target=self._repeat, args=work, daemon=True).start()

    def on_step(self, step: Step) -> None:
        before, self._step = self._step, step
        if before and step.estimated_error_db not in (None, before.estimated_error_db):
            assert step.estimated_error_db is not None
            self._view.note(before.points, before.chamber_time_s, step.estimated_error_db)

    def on_progress(self, progress: Progress) -> None:
        self._latest = progress

    def conclude(self, result: Outcome | None, /, **changes: Any) -> None:
        """The last message. The view is brought up to date first, unless that would delay it."""
        self._ended.set()
        with suppress(ChamberError, OSError):
            run = read_run(self._folder)
            counted: dict[str, Any] = {
                "points": len(run.points),
                "chamber_time_s": run.chamber_time_s,
            }
            if result:
                counted |= {
                    "expected_points": len(run.points),
                    "time_left_s": 0,
                    "estimated_error_db": worst_error_db(result),
                }
            changes["progress"] = self._current().model_copy(update=counted)
            if self._drawing.acquire(timeout=60 if result else 0.2):
                if isinstance(result, ResultSet):
                    result = next(iter(result.results.values()))
                if isinstance(result, Result):
                    self._draw_result(result)
                elif cut := cut_of(self._settings[0]):
                    self._view.draw_cut(cut, run)
                self._view.write(run)
                changes["view"] = self._version + 1
        self._send(changes)

    def _draw_result(self, result: Result) -> None:
        assert result.review
        error_db = max(pattern.estimated_error_db for pattern in result.far.patterns)
        for milestone in result.review.milestones if self._preview_db is None else ():
            self._view.note(
                milestone.points, milestone.chamber_time_s, milestone.estimated_error_db
            )
        self._view.note(len(result.review.run.points), result.review.run.chamber_time_s, error_db)
        self._view.draw_result(result, self._state_shown)

    def _current(self) -> JobProgress:
        if (latest := self._latest) is None:
            return self._progress
        error_db = (
            latest.estimated_error_db or self._preview_db or self._progress.estimated_error_db
        )
        return JobProgress(**asdict(replace(latest, estimated_error_db=error_db)))

    def _repeat(self, work: Callable[[], None], period: float) -> None:
        done, wait = None, period
        while not self._ended.wait(wait):
            started = time.monotonic()
            if done is not (latest := self._latest):
                with suppress(ChamberError, OSError, ArithmeticError, ValueError):
                    work()  # a picture that fails must not end a run
            done, wait = latest, max(period, (time.monotonic() - started) / _VIEW_SHARE)

    @cached_property
    def _settings(self) -> tuple[Plan, Corrections]:
        _, plan = open_run(self._folder)
        return plan, Processing.of(plan).load()

    @property
    def _state_shown(self) -> str | None:
        """Of several ports or beams, a finished run shows the first."""
        antenna = self._settings[0].antenna
        return next((f"{antenna.state_kind[:-1]} {name}" for name in antenna.state_names), None)

    def _send_progress(self) -> None:
        self._send({"progress": self._current()})

    def _refresh(self) -> None:
        with self._drawing:
            run, step = read_run(self._folder), self._step
            plan, corrections = self._settings
            if step and step.modes:
                self._view.draw(step.modes)
            elif cut := cut_of(plan):
                self._view.draw_cut(cut, run)
            elif not plan.power and (estimate := preview(run, corrections)):
                self._view.draw(estimate.modes)
                if not plan.sampling.may_end_early and plan.sampling.strategy != "learned":
                    self._preview_db = estimate.error_db
                    self._view.note(len(run.points), run.chamber_time_s, estimate.error_db)
            self._view.write(run)
            self._version += 1
        self._send({"view": self._version})

    def _send(self, changes: dict[str, Any]) -> None:
        with self._sending, suppress(OSError):  # the server may be gone
            self._pipe.send(changes)
