"""What a request brings: its parameters, and a plan or a file as its body."""

import re
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Annotated, Any, BinaryIO

import anyio
from fastapi import Depends, Request
from starlette.requests import ClientDisconnect

from chamber.errors import InputError
from chamber.limits import MAX_PLAN_BYTES
from chamber.service.refusal import Refusal
from chamber.service.site import POSTED
from chamber.text import decode_text

_BODY_SECONDS = 30.0
_NOT_A_FILE_NAME = re.compile(
    r'(?i)[<>:"/\\|?*]|^[. ]|[. ]$|^(aux|con|nul|prn|com\d|lpt\d) *(\.|$)'
)


def only_parameters(*known: str) -> list[Any]:
    """A route's dependencies. A misspelt dry_run, for example, must not start the hardware."""

    async def check(request: Request) -> None:
        if unknown := set(request.query_params) - set(known):
            names = ", ".join(known[:-1]) + " and " * (len(known) > 1) + "".join(known[-1:])
            verb = "is" if len(known) == 1 else "are"
            raise Refusal(
                422, f"unknown parameter {unknown.pop()!a:.40}; there {verb} {names or 'none'}"
            )

    return [Depends(check)]


async def receive(request: Request, into: BinaryIO, what: str, most: int, seconds: float) -> None:
    """Write a request's body, which may have `most` bytes."""
    too_large = Refusal(413, f"the {what} is larger than the limit of {most / 1e6:g} MB")
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large
    with anyio.move_on_after(seconds), suppress(ClientDisconnect):
        async for chunk in request.stream():
            if into.tell() + len(chunk) > most:
                raise too_large
            into.write(chunk)
        return
    raise Refusal(408, f"the {what} did not arrive within {seconds:g} s")


async def posted_bytes(request: Request, most: int = MAX_PLAN_BYTES) -> bytes:
    await receive(request, body := BytesIO(), "plan", most, _BODY_SECONDS)
    return body.getvalue()


async def _posted_text(request: Request) -> str:
    return as_text(await posted_bytes(request))


PlanText = Annotated[str, Depends(_posted_text)]


def check_file_name(name: str) -> None:
    """It must name a visible file of one folder, on Windows too."""
    if _NOT_A_FILE_NAME.search(name) or not name.isprintable() or not 0 < len(name.encode()) <= 200:
        raise InputError(
            f"{name!r:.60} cannot be the name of a file; use at most 200 letters, digits, spaces "
            "and hyphens, and no folder"
        )


def as_text(body: bytes) -> str:
    return decode_text(body, Path(POSTED))


def problems(error: InputError) -> dict[str, Any]:
    """A refusal, with each of its lines placed in the posted plan."""
    matches = (
        re.fullmatch(rf"(?:{POSTED}:(\d+): )?(.*)", line) for line in str(error).splitlines()
    )
    errors = [{"line": m[1] and int(m[1]), "message": m[2]} for m in matches if m]
    return {"detail": str(error), "errors": errors}


def yaml_body(required: bool) -> dict[str, Any]:
    """For the OpenAPI page."""
    content = {"application/yaml": {"schema": {"type": "string"}}}
    return {"requestBody": {"required": required, "content": content}}
