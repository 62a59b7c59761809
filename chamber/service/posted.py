"""What a request brings: its parameters, and a plan as its body."""

from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

import anyio
from fastapi import Request

from chamber.limits import MAX_PLAN_BYTES
from chamber.service.refusal import Refusal
from chamber.service.site import POSTED
from chamber.text import decode_text

_BODY_SECONDS = 30.0


def only_parameters(*known: str) -> Callable[[Request], Awaitable[None]]:
    """A check of a request. A misspelt dry_run, for example, must not start the hardware."""

    async def check(request: Request) -> None:
        if unknown := set(request.query_params) - set(known):
            names = ", ".join(known[:-1]) + " and " * (len(known) > 1) + "".join(known[-1:])
            verb = "is" if len(known) == 1 else "are"
            raise Refusal(
                422, f"unknown parameter {unknown.pop()!a:.40}; there {verb} {names or 'none'}"
            )

    return check


async def posted_bytes(request: Request) -> bytes:
    body, too_large = bytearray(), Refusal(413, f"a plan's limit is {MAX_PLAN_BYTES} bytes")
    if int(request.headers.get("content-length", 0)) > MAX_PLAN_BYTES:
        raise too_large
    with anyio.move_on_after(_BODY_SECONDS):
        async for chunk in request.stream():
            if len(body := body + chunk) > MAX_PLAN_BYTES:
                raise too_large
        return bytes(body)
    raise Refusal(408, "the plan did not arrive in time")


def as_text(body: bytes) -> str:
    return decode_text(body, Path(POSTED))


def yaml_body(required: bool) -> dict[str, Any]:
    """For the OpenAPI page."""
    content = {"application/yaml": {"schema": {"type": "string"}}}
    return {"requestBody": {"required": required, "content": content}}
