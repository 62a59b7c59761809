"""The routes for writing a plan: the chamber, the stored plans, and the form."""

from typing import Annotated, Any, get_args

import anyio
from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from chamber.analysis.figures import FIGURES, OF_THE_RUN
from chamber.limits import MAX_PLAN_BYTES, MAX_PLAN_DEPTH
from chamber.plan.form import changed, keys_of
from chamber.plan.simulation import BuiltIn
from chamber.service.plan_files import PlanFiles
from chamber.service.posted import PlanText, only_parameters, posted_bytes, yaml_body
from chamber.service.refusal import Refusal
from chamber.service.site import POSTED, Site

_MAX_FORM_BYTES = 2 * MAX_PLAN_BYTES
"""A plan grows when it is written as a JSON string."""


class FormChange(BaseModel):
    model_config = ConfigDict(extra="forbid")

    text: Annotated[str, Field(max_length=MAX_PLAN_BYTES)]
    keys: Annotated[tuple[str | int, ...], Field(max_length=MAX_PLAN_DEPTH)] = ()
    value: Any = None


def plan_routes(router: APIRouter, site: Site) -> None:
    files = PlanFiles(site)
    turn = anyio.CapacityLimiter(1)  # parsing YAML slows the server's other threads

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
        return files.plans()

    @router.get("/plans/{name}", response_class=PlainTextResponse)
    def plan(name: str) -> str:
        return files.read(name)

    @router.put(
        "/plans/{name}",
        dependencies=only_parameters("overwrite"),
        openapi_extra=yaml_body(required=True),
    )
    async def save(name: str, text: PlanText, overwrite: bool = False) -> dict[str, str]:
        """Save a plan in the data folder. Only `overwrite` replaces one of that name."""
        saved = await anyio.to_thread.run_sync(files.save, name, text, overwrite, limiter=turn)
        return {"name": saved}

    @router.get("/form")
    def choices() -> dict[str, Any]:
        """What the form's lists offer."""
        return {
            "figures": [
                {"key": one.key, "title": one.title, "unit": one.unit, "kinds": one.kinds}
                for one in (FIGURES | OF_THE_RUN).values()
            ],
            "antennas": get_args(get_args(BuiltIn)[0]),
            "chambers": files.chambers(),
            "calibrations": files.calibrations(),
        }

    @router.post("/form")
    async def change(request: Request) -> dict[str, Any]:
        """Takes a plan's `text`, `keys` and a `value`, and gives the new `text` and its `data`.

        A null value removes the key. Without keys, nothing is changed.
        """
        try:
            wanted = FormChange.model_validate_json(await posted_bytes(request, _MAX_FORM_BYTES))
        except ValidationError as error:
            raise Refusal(422, f"give text, keys and value: {error.errors()[0]['msg']}") from error
        return await anyio.to_thread.run_sync(_applied, wanted, limiter=turn)


def _applied(change: FormChange) -> dict[str, Any]:
    text = changed(change.text, POSTED, change.keys, change.value) if change.keys else change.text
    return {"text": text, "data": keys_of(text, POSTED)}
