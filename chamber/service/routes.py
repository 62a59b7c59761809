"""The API. docs/service.md describes it, and so does /docs."""

import asyncio
import re
from collections.abc import AsyncIterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import anyio
from fastapi import APIRouter, Depends, Query, Request
from fastapi.responses import FileResponse, PlainTextResponse, StreamingResponse
from fastapi.security import HTTPBearer
from pydantic import BaseModel

from chamber.acquisition.overrides import Override
from chamber.errors import InputError
from chamber.limits import MAX_CHECK_SECONDS, MAX_PLAN_BYTES, MAX_WATCHERS
from chamber.service import processes, worker
from chamber.service.jobs import Job
from chamber.service.jog_routes import jog_routes
from chamber.service.posted import as_text, only_parameters, posted_bytes, yaml_body
from chamber.service.queue import Queue
from chamber.service.refusal import Refusal
from chamber.service.site import POSTED, Site
from chamber.text import read_text

_EVENT_PERIOD, _HEARTBEAT = 0.2, 5.0
_YAML = yaml_body(required=True)


class PlanForecast(BaseModel):
    """What a valid plan is expected to take; with a target, at most."""

    name: str
    points: int
    stops: int
    chamber_time_s: float
    likely_time_s: float
    may_end_early: bool
    warnings: list[str]


async def _plan_text(request: Request) -> str:
    await only_parameters("dry_run", "pace")(request)
    return as_text(await posted_bytes(request))


PlanText = Annotated[str, Depends(_plan_text)]


def api(site: Site, queue: Queue) -> APIRouter:
    # The guard checks the token. This only tells the OpenAPI page of it.
    router = APIRouter(prefix="/api", dependencies=[Depends(HTTPBearer(auto_error=False))])
    for routes in (_plan_routes, _run_routes, _file_routes):
        routes(router, site, queue)
    jog_routes(router, queue)
    return router


def _plan_routes(router: APIRouter, site: Site, queue: Queue) -> None:
    # Checks wait here, not for threads that a stop may need; and no rehearsal delays a live run.
    turns = {dry_run: anyio.CapacityLimiter(2) for dry_run in (False, True)}

    @router.get("/chamber")
    async def chamber() -> dict[str, Any]:
        """The chamber that the server was started with, if any."""
        own = site.chamber
        beside_receiver = {"vna": own.vna} if own and own.vna.address else {}
        return {
            "live": own is not None,
            "name": own and (own.name or site.chamber_file.stem),
            "radius_m": own and own.radius,
            "scanner": own and own.scanner.kind,
            "instruments": [
                {"role": role, "driver": section.driver, "address": section.address}
                for role, section in (beside_receiver | own.instruments if own else {}).items()
            ],
        }

    @router.get("/plans")
    def plans() -> list[str]:
        """The plans at the top of the data folder."""
        found = []
        for path in sorted(site.data.glob("*")):
            with suppress(InputError):
                is_yaml = path.suffix.lower() in (".yaml", ".yml")
                if is_yaml and "frequencies" in read_text(site.inside(path), MAX_PLAN_BYTES):
                    found.append(path.name)
        return found

    @router.get("/plans/{name}", response_class=PlainTextResponse)
    def plan(name: str) -> str:
        if name not in plans():
            raise Refusal(404, "there is no such plan")
        return read_text(site.inside(Path(name)), MAX_PLAN_BYTES)

    @router.post("/validate", openapi_extra=_YAML)
    async def validate(text: PlanText, dry_run: bool = True) -> PlanForecast:
        """Check a plan, and predict its time. Each problem comes with its line."""
        arguments = MAX_CHECK_SECONDS, worker.check, queue.site, text, dry_run
        return PlanForecast(
            **await anyio.to_thread.run_sync(processes.call, *arguments, limiter=turns[dry_run])
        )

    @router.post("/runs", openapi_extra=_YAML)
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


def _run_routes(router: APIRouter, site: Site, queue: Queue) -> None:
    watchers = 0
    urgent = anyio.CapacityLimiter(8)

    @router.get("/runs")
    async def runs() -> list[Job]:
        """Newest first."""
        return queue.jobs[::-1]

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


def _file_routes(router: APIRouter, site: Site, queue: Queue) -> None:
    def find(identifier: str, name: Path) -> Path | None:
        with suppress(InputError, OSError):
            path = site.inside(name, queue.folder(identifier))
            if path.is_file() and not any(part.startswith(".") for part in name.parts):
                return path
        return None

    @router.get("/runs/{identifier}/files")
    def files(identifier: str) -> list[str]:
        folder = queue.folder(identifier)
        names = sorted(path.relative_to(folder) for path in folder.rglob("*"))
        return [name.as_posix() for name in names if find(identifier, name)]

    @router.get("/runs/{identifier}/files/{name:path}", response_class=FileResponse)
    def file(identifier: str, name: str) -> Any:
        if (path := find(identifier, Path(name))) is None:
            raise Refusal(404, "the run has no such file")
        if path.suffix == ".json":  # these are replaced while the run goes on
            return PlainTextResponse(path.read_bytes(), media_type="application/json")
        return FileResponse(path)


def problems(error: InputError) -> dict[str, Any]:
    """A refusal, with each of its lines placed in the posted plan."""
    matches = (
        re.fullmatch(rf"(?:{POSTED}:(\d+): )?(.*)", line) for line in str(error).splitlines()
    )
    errors = [{"line": m[1] and int(m[1]), "message": m[2]} for m in matches if m]
    return {"detail": str(error), "errors": errors}
