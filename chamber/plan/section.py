"""What all sections of a plan share."""

from pathlib import Path
from typing import Annotated, Self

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


class OneOf(Section):
    """A section that takes exactly one of its keys."""

    @model_validator(mode="after")
    def _has_one_key(self) -> Self:
        if sum(value is not None for _, value in self) != 1:
            raise ValueError(f"give exactly one of {', '.join(type(self).model_fields)}")
        return self


def _beside_the_plan(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    return folder / path.expanduser()


PlanPath = Annotated[Path, AfterValidator(_beside_the_plan)]
"""A path relative to the file that names it."""

AnyCase = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
Count = Annotated[int, Field(ge=1)]
Seed = Annotated[int, Field(ge=0, lt=2**32)]
Radius = Annotated[float, Quantity("length", above=0, most=1000)]
Angle = Annotated[float, Quantity("angle", least=-720, most=720)]
Wait = Annotated[float, Quantity("time", least=0, most=3600)]
