"""The `frequencies` key: single frequencies and bands."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, model_validator

from chamber.limits import MAX_FREQUENCIES
from chamber.plan.section import (
    Count,
    Section,
)
from chamber.plan.units import Quantity
from chamber.plan.validation import KeyProblem, problems

RadioFrequency = Annotated[float, Quantity("frequency", least=1e7, most=1.1e12)]


class FrequencyRange(Section):
    start: RadioFrequency
    stop: RadioFrequency
    points: Annotated[Count, Field(ge=2, le=MAX_FREQUENCIES)]

    @model_validator(mode="after")
    def _ascends(self) -> Self:
        if self.stop <= self.start:
            raise KeyProblem(("stop",), "it must be above start; list a single frequency instead")
        return self

    @property
    def frequencies(self) -> list[float]:
        span = self.stop - self.start
        return [self.start + span * index / (self.points - 1) for index in range(self.points)]


def _band(keys: dict[str, Any], index: int) -> list[float]:
    """The frequencies of a range that stands at this place in a list."""
    try:
        return FrequencyRange.model_validate(keys).frequencies
    except ValidationError as error:
        location, message = next(problems(error.errors(), FrequencyRange))
        raise KeyProblem((index, *location), message) from error


def as_list(value: Any) -> Any:
    """With each band spelt out."""
    if isinstance(value, dict):
        return FrequencyRange.model_validate(value).frequencies
    if not isinstance(value, list | tuple):
        return [value] if isinstance(value, str | int | float) else value
    listed: list[Any] = []
    for index, item in enumerate(value):
        if len(listed) <= MAX_FREQUENCIES:
            listed += _band(item, index) if isinstance(item, dict) else [item]
    return listed
