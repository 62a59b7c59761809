"""What the public functions take, as what the workflows take."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any, Literal, TypeAlias

from chamber.analysis.result import Result
from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.formats import Selection
from chamber.formats.options import ReadKeys
from chamber.plan.diagnosis import parse_outline
from chamber.plan.loading import load_plan, plan_of_keys
from chamber.plan.models import Plan
from chamber.plan.units import parse_quantity
from chamber.waves.spectrum import Outline

AnyPath: TypeAlias = str | PathLike[str]
QuantityLike: TypeAlias = float | str
"""Text with a unit, or a number in Hz, m or degrees, as in a plan."""

AnyResult: TypeAlias = Result | Any
"""A `Result`, unless the plan asks for another kind of measurement. See docs/python.md."""


AnyPlan: TypeAlias = Plan | Mapping[str, Any] | AnyPath
"""A plan, its keys as in a YAML file, or the path of one."""


def selection_of(frequency: QuantityLike | None, options: ReadKeys) -> Selection:
    return Selection(as_quantity(frequency, "frequency", "--frequency"), **options)


def as_source(source: Field | AnyPath) -> Field | Path:
    return source if isinstance(source, Field) else Path(source)


def as_path(path: AnyPath | None) -> Path | None:
    return Path(path) if path else None


def as_text(path: AnyPath | None) -> str | None:
    """For an argument that may be a path or a word."""
    return fspath(path) if path else None


def as_outline(aperture: QuantityLike | None) -> Outline | None:
    try:
        return None if aperture is None else parse_outline(str(aperture))
    except ValueError as error:
        raise InputError(f"--aperture: {error}") from error


def as_plan(plan: AnyPlan) -> Plan:
    if isinstance(plan, Mapping):
        return plan_of_keys(plan)
    if not isinstance(plan, Plan | str | PathLike):
        raise InputError(
            f"a plan is a dict, a path or a Plan; this is of type {type(plan).__name__}"
        )
    return plan if isinstance(plan, Plan) else load_plan(plan)


def as_quantity(
    value: QuantityLike | None, kind: Literal["length", "frequency", "angle"], option: str
) -> float | None:
    if value is None:
        return None
    try:
        quantity = parse_quantity(value, kind)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from error
    if quantity <= 0:
        raise InputError(f"{option}: {value} must be greater than zero")
    return quantity
