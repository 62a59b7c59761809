"""The API of the jog. Angles and frequencies take units, as in a plan."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import anyio
from fastapi import APIRouter, Query, Request

from chamber.service.jog_state import Command, JogState
from chamber.service.posted import as_text, only_parameters, posted_bytes, yaml_body
from chamber.service.queue import Queue
from chamber.service.refusal import Refusal
from chamber.workflows.jog import angle_of, frequency_of

Text = Annotated[str, Query(max_length=100)]
OptionalText = Annotated[str | None, Query(max_length=100)]


def jog_routes(router: APIRouter, queue: Queue) -> None:
    jog = queue.jog
    threads = anyio.CapacityLimiter(8)  # of its own, so that no other work makes the page silent

    def post(path: str, *parameters: str, **options: Any) -> Callable[..., Any]:
        return router.post(f"/jog{path}", dependencies=only_parameters(*parameters), **options)

    async def call(function: Callable[..., JogState], *arguments: Any) -> JogState:
        return await anyio.to_thread.run_sync(function, *arguments, limiter=threads)

    async def order(command: Command, **arguments: Any) -> JogState:
        return await call(partial(jog.order, command, **arguments))

    @router.get("/jog")
    async def jog_state() -> JogState:
        """Asking does not keep it open."""
        return jog.state

    @post("", "release_hold", openapi_extra=yaml_body(required=False))
    async def open_jog(request: Request, release_hold: bool = False) -> JogState:
        """Take the chamber and connect. A plan, if one is posted, gives the sweep and the ports."""
        body = await posted_bytes(request)
        return await call(queue.open_jog, as_text(body) if body else None, release_hold)

    @post("/keep-open")
    async def keep_open() -> JogState:
        """Without this or a command every few seconds, the jog closes by itself."""
        return await call(jog.keep_open)

    @post("/close")
    async def close_jog() -> JogState:
        """Stop the axes, turn RF off and free the chamber. Live runs that wait then start."""
        return await call(jog.close)

    @post("/move", "axis", "to", "by")
    async def move(axis: Text, to: OptionalText = None, by: OptionalText = None) -> JogState:
        """Answers when the move begins. Its `state` is `moving` until it ends."""
        if (to is None) == (by is None):
            raise Refusal(422, "give either to or by")
        return await order("move", name=axis, angle=angle_of(to or by or ""), relative=to is None)

    @post("/home")
    async def home() -> JogState:
        """Run the controller's homing cycle."""
        return await order("home")

    @post("/park")
    async def park() -> JogState:
        """Move all axes to where a finished run leaves them."""
        return await order("park")

    @post("/trust")
    async def trust() -> JogState:
        """Confirm that the axes stand where the controller says."""
        return await order("trust")

    @post("/continue")
    async def allow_moves() -> JogState:
        """Allow moves again after a stop. The move that was stopped is not taken up."""
        return await order("continue")

    @post("/zero", "axis", "angle")
    async def zero(axis: Text, angle: Text = "0") -> JogState:
        """Give the axis's position this angle, and write that into the chamber file."""
        return await order("zero", name=axis, angle=angle_of(angle))

    @post("/signal", "on", "frequency", "probe", "port")
    async def signal(
        on: bool = True,
        frequency: OptionalText = None,
        probe: int | None = None,
        port: OptionalText = None,
    ) -> JogState:
        """Turn RF on and read the signal whenever the axes rest, or turn it off."""
        hertz = None if frequency is None else frequency_of(frequency)
        return await order("signal", on=on, frequency=hertz, probe=probe, port=port)
