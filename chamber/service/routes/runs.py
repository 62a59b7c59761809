"""The routes that start, find, follow and stop runs."""

import asyncio
from collections.abc import AsyncIterator
from datetime import datetime
from pathlib import Path
from typing import Annotated

import anyio
from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from chamber.acquisition.overrides import Override
from chamber.limits import MAX_WATCHERS
from chamber.service.jobs import Job
from chamber.service.posted import PlanText, only_parameters, yaml_body
from chamber.service.queue import Queue
from chamber.service.refusal import Refusal
from chamber.storage import query
from chamber.storage.archive import Entry

_EVENT_PERIOD, _HEARTBEAT = 0.2, 5.0


class PlanForecast(BaseModel):
    """What a valid plan is expected to take; with a target, at most."""

    name: str
    serial_number: str | None
    points: int
    stops: int
    chamber_time_s: float
    likely_time_s: float
    may_end_early: bool
    warnings: list[str]


class Conditions(BaseModel):
    """Those of `chamber search`."""

    serial: str = ""
    operator: str = ""
    name: str = ""
    text: str = ""
    verdict: str = ""
    since: str = ""
    until: str = ""
    date: str = ""


def start_routes(router: APIRouter, queue: Queue) -> None:
    # Checks wait here, not for threads that a stop may need; and no rehearsal delays a live run.
    turns = {dry_run: anyio.CapacityLimiter(2) for dry_run in (False, True)}
    checks, body = only_parameters("dry_run", "pace"), yaml_body(required=True)

    @router.post("/validate", dependencies=checks, openapi_extra=body)
    async def validate(text: PlanText, dry_run: bool = True) -> PlanForecast:
        """Check a plan, and predict its time. Each problem comes with its line."""
        found = await anyio.to_thread.run_sync(queue.check, text, dry_run, limiter=turns[dry_run])
        return PlanForecast(**found)

    @router.post("/runs", dependencies=checks, openapi_extra=body)
    async def submit(
        text: PlanText,
        dry_run: Annotated[bool, Query(description="Without it, the hardware moves.")] = False,
        pace: Annotated[float | None, Query(ge=0.01, le=1e6)] = None,
    ) -> dict[str, str]:
        """Queue a plan. With `pace`, a dry run takes its chamber time divided by that."""
        if pace and not dry_run:
            raise Refusal(422, "only a dry run can be paced; add dry_run=true")
        job = await anyio.to_thread.run_sync(
            queue.submit, text, dry_run, pace, limiter=turns[dry_run]
        )
        return {"id": job.id}


def run_routes(router: APIRouter, queue: Queue) -> None:
    watchers = 0
    urgent = anyio.CapacityLimiter(8)

    @router.get("/runs", dependencies=only_parameters(*Conditions.model_fields))
    def runs(conditions: Annotated[Conditions, Query()]) -> list[Job]:
        """Those that meet every condition, newest first."""
        wanted, jobs = query.Query.of(**dict(conditions)), [*queue.jobs][::-1]
        if not conditions.model_dump(exclude_defaults=True):
            return jobs
        return [job for job in jobs if wanted.matches(_entry(job))]

    @router.get("/runs/{identifier}")
    async def run(identifier: str) -> Job:
        return queue.job(identifier)

    @router.post("/runs/{identifier}/pause")
    def pause(identifier: str) -> Job:
        """Stop after the point in hand, with the axes at rest and RF off."""
        return queue.pause(identifier)

    @router.post("/runs/{identifier}/resume")
    def resume(
        identifier: str,
        override: Annotated[list[Override] | None, Query()] = None,
        force: bool = False,
    ) -> Job:
        """Go on, as `chamber resume` does. Each `override`, and `force`, is its option."""
        return queue.resume(identifier, force, override or ())

    @router.post("/runs/{identifier}/abort")
    async def abort(identifier: str) -> Job:
        """Stop the axes at once, and end the run. Its data are kept, and other live runs paused."""
        return await anyio.to_thread.run_sync(queue.abort, identifier, limiter=urgent)

    @router.post("/stop")
    async def stop() -> list[Job]:
        """Abort the live run or stop the jog, and pause the live runs that wait."""
        return await anyio.to_thread.run_sync(queue.stop, limiter=urgent)

    @router.get("/runs/{identifier}/events", response_class=StreamingResponse)
    async def events(identifier: str) -> StreamingResponse:
        """Server-sent events, each the run as it is now. A slow reader skips some."""
        queue.job(identifier)
        if watchers >= MAX_WATCHERS:
            raise Refusal(429, f"the limit of {MAX_WATCHERS} watchers is reached")

        async def stream() -> AsyncIterator[str]:
            nonlocal watchers
            watchers, sent, quiet = watchers + 1, None, 0.0
            try:
                while not (sent and sent.state in ("done", "failed", "aborted")):
                    if (job := queue.job(identifier)) is not sent:
                        sent, quiet = job, 0.0
                        yield f"data: {job.model_dump_json()}\n\n"
                    elif (quiet := quiet + _EVENT_PERIOD) > _HEARTBEAT:
                        quiet = 0.0
                        yield ": still here\n\n"
                    await asyncio.sleep(_EVENT_PERIOD)
            finally:
                watchers -= 1

        return StreamingResponse(stream(), media_type="text/event-stream")


def _entry(job: Job) -> Entry:
    return Entry(
        folder=Path(job.id),
        started=datetime.fromisoformat(job.submitted),
        name=job.name,
        serial_number=job.serial_number,
        operator=job.operator,
        state=job.state,
        verdict=job.verdict,
        dry_run=job.dry_run,
        notes=job.notes,
    )
