"""What all sections of a plan share."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from chamber.plan.units import Quantity


class Section(BaseModel):
    """An immutable group of keys that refuses any it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


AnySection = TypeVar("AnySection", bound=Section)


class OneOf(Section):
    """A section that takes exactly one of its keys."""

    @model_validator(mode="after")
    def _has_one_key(self) -> Self:
        if sum(value is not None for _, value in self) != 1:
            raise ValueError(f"give exactly one of {', '.join(type(self).model_fields)}")
        return self


def at_home(path: Path | str) -> Path:
    """With ~ expanded. Unlike Path's own method, this leaves an unknown user's name as it is."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def _beside_its_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    return folder / at_home(path)


FilePath = Annotated[Path, AfterValidator(_beside_its_file)]
"""A path relative to the file that names it."""


def with_paths(
    section: AnySection, change: Callable[[str, Path], Path], key: str = ""
) -> AnySection:
    """A copy with every path changed. `change` is also told the path's dotted key."""
    updates: dict[str, object] = {}
    for name, value in section:
        if isinstance(value, Path):
            updates[name] = change(key + name, value)
        elif isinstance(value, Section):
            updates[name] = with_paths(value, change, f"{key}{name}.")
        elif isinstance(value, tuple) and value and isinstance(value[0], Section):
            updates[name] = tuple(
                with_paths(one, change, f"{key}{name}.{index}.") for index, one in enumerate(value)
            )
    changed = {name: new for name, new in updates.items() if new != getattr(section, name)}
    return section.model_copy(update=changed) if changed else section


def _as_label(value: object) -> object:
    """Text on one line. A script may give a serial number as a number."""
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    return " ".join(value.split()) if isinstance(value, str) else value


Label = Annotated[str, BeforeValidator(_as_label), Field(min_length=1, max_length=200)]
AnyCase = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
Count = Annotated[int, Field(ge=1)]
Seed = Annotated[int, Field(ge=0, lt=2**32)]
Sign = Annotated[
    Literal[1, -1],
    BeforeValidator(lambda value: {"1": 1, "+1": 1, "-1": -1}.get(str(value), value)),
]
Radius = Annotated[float, Quantity("length", above=0, most=1000)]
Offset = Annotated[float, Quantity("length", least=-1000, most=1000)]
Position = tuple[Offset, Offset, Offset]
Angle = Annotated[float, Quantity("angle", least=-720, most=720)]
Wait = Annotated[float, Quantity("time", least=0, most=3600)]
