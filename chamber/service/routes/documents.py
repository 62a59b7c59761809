"""The routes that make a document on request: a run's export, and an overlay of patterns."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, Literal

import anyio
from fastapi import APIRouter, Query, Request
from fastapi.responses import HTMLResponse, Response

from chamber.analysis.overlay.alignment import Fits
from chamber.errors import InputError
from chamber.formats import Selection
from chamber.formats.options import ReadKeys
from chamber.plan.units import parse_quantity
from chamber.service import documents, processes
from chamber.service.jobs import Job, JobTable
from chamber.service.posted import check_file_name, only_parameters, receive
from chamber.service.refusal import Refusal
from chamber.storage.files import writing

MAX_UPLOAD_BYTES = 100_000_000
MAX_UPLOAD_SECONDS, MAX_DOCUMENT_SECONDS = 120.0, 300.0
MAX_DOCUMENTS = 4
"""That are being made, or wait for their turn."""

_MEDIA_TYPES = {
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
}
_READING = tuple(ReadKeys.__annotations__)
_OF_AN_OVERLAY = "run", "file", "align_frame", "align_phase", "fit_scale", "frequency"
_FILE_BODY: dict[str, Any] = {"requestBody": {"content": {"application/octet-stream": {}}}}


class _DocumentMaker:
    """Makes one document at a time, and uses no thread that a stop may need."""

    def __init__(self, runs: Path) -> None:
        self._runs, self._admitted, self._turn = runs, 0, anyio.CapacityLimiter(1)

    @contextmanager
    def folder(self) -> Iterator[Path]:
        """It is removed afterwards. Messages name files without the server's folders."""
        if self._admitted >= MAX_DOCUMENTS:
            raise Refusal(429, f"{MAX_DOCUMENTS} documents are being made; try again later")
        with TemporaryDirectory(prefix="chamber-", ignore_cleanup_errors=True) as name:
            self._admitted += 1
            try:
                with writing(Path(name)):
                    yield Path(name)
            except InputError as error:
                message = str(error)
                for hidden in (Path(name, "upload"), name, self._runs):
                    message = message.replace(f"{hidden}{os.sep}", "")
                raise InputError(message) from error
            finally:
                self._admitted -= 1

    async def make(self, task: str, function: Callable[..., Any], *arguments: Any) -> Any:
        call = partial(processes.call, MAX_DOCUMENT_SECONDS, function, *arguments, task=task)
        return await anyio.to_thread.run_sync(call, limiter=self._turn)


def document_routes(router: APIRouter, jobs: JobTable) -> None:
    maker = _DocumentMaker(jobs.runs)

    @router.get("/runs/{identifier}/export", response_class=Response)
    async def export(identifier: str, format: Literal["pdf", "xlsx", "csv"] = "pdf") -> Response:
        """A finished run as `chamber export` writes it. `Chamber-Warnings` is a JSON list."""
        job = _finished(jobs[identifier])
        with maker.folder() as folder:
            target = folder / f"{job.id}.{format}"
            arguments = jobs.folder(job.id), target
            warnings = await maker.make("the export", documents.write_export, *arguments)
            headers = {
                "Content-Disposition": f'attachment; filename="{target.name}"',
                "Chamber-Warnings": json.dumps(warnings),
            }
            return Response(target.read_bytes(), headers=headers, media_type=_MEDIA_TYPES[format])

    @router.post(
        "/compare",
        response_class=HTMLResponse,
        dependencies=only_parameters(*_OF_AN_OVERLAY, *_READING),
        openapi_extra=_FILE_BODY,
    )
    async def compare(
        request: Request,
        run: Annotated[list[str] | None, Query(description="ID, or ID/ports/NAME.")] = None,
        file: Annotated[str | None, Query(description="The name of the file in the body.")] = None,
        align_frame: bool = False,
        align_phase: bool = False,
        fit_scale: bool = False,
        frequency: str | None = None,
    ) -> HTMLResponse:
        """The report of an overlay. The last `run` or `file` in the address is the reference.

        The options of `chamber compare` for an ambiguous file, such as `angle_unit`, apply too.
        """
        given = [pair for pair in request.query_params.multi_items() if pair[0] in ("run", "file")]
        if len(given) < 2 or len(given) > len(run or ()) + 1:
            raise Refusal(422, "give two or more patterns, of which one may be a file")
        options, fits = _selection(request, frequency), Fits(align_frame, align_phase, fit_scale)
        with maker.folder() as folder:
            patterns: dict[str, Path] = {}
            for place, (kind, key) in enumerate(given, 1):
                is_run = kind == "run"
                name, path = _of_run(jobs, key) if is_run else (key, folder / "upload" / key)
                patterns[f"{name} ({place})" if name in patterns else name] = path
            if file is not None:
                await _upload(request, folder / "upload", file)
            arguments = patterns, folder / "overlay", options, fits
            await maker.make("the overlay", documents.write_overlay, *arguments)
            return HTMLResponse((folder / "overlay" / "report.html").read_bytes())


def _finished(job: Job) -> Job:
    if job.result is None:
        raise Refusal(409, f"the run {job.id} is {job.state}; it has a result once it is done")
    return job


def _of_run(jobs: JobTable, key: str) -> tuple[str, Path]:
    """The name and the folder of a run's pattern, or of that of one of its ports or beams."""
    identifier, _, part = key.partition("/")
    job = _finished(jobs[identifier])
    assert job.result
    if part not in job.result.patterns:
        choices = ", ".join(f"{job.id}/{one}".rstrip("/") for one in job.result.patterns[:8])
        raise Refusal(422, f"{key[:80]} is not one pattern; give one of {choices}")
    words = job.name, job.serial_number, part.partition("/")[2]
    return " ".join(filter(None, words)), jobs.folder(job.id) / part


async def _upload(request: Request, folder: Path, name: str) -> None:
    check_file_name(name)
    folder.mkdir()
    with (folder / name).open("wb") as file:
        await receive(request, file, "file", MAX_UPLOAD_BYTES, MAX_UPLOAD_SECONDS)


def _selection(request: Request, frequency: str | None) -> Selection:
    options: Any = {key: text for key, text in request.query_params.items() if key in _READING}
    try:
        hertz = parse_quantity(frequency, "frequency") if frequency else None
    except ValueError as error:
        raise InputError(f"frequency: {error}") from error
    if "block" in options:
        if not options["block"].isdecimal() or len(options["block"]) > 9:
            raise InputError(f"block is {options['block'][:40]!r}; give a whole number")
        options["block"] = int(options["block"])
    return Selection(hertz, **options)
