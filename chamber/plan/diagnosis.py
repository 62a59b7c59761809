"""The `diagnosis` section: a plan's optional last step."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from chamber.plan.section import AnyCase, FilePath, Section
from chamber.plan.units import Quantity, parse_quantity
from chamber.waves.spectrum import Outline

DEFAULT_TOLERANCE = 0.2


def parse_outline(text: str) -> Outline:
    """A diameter, "0.3 m", or a width by a height, "200 mm x 100 mm". Raises ValueError."""
    sizes = [
        parse_quantity(part, "length") for part in re.split("[xX\N{MULTIPLICATION SIGN}]", text)
    ]
    if len(sizes) > 2 or min(sizes) <= 0:
        raise ValueError(f"{text!r} is neither a diameter, 0.3 m, nor a rectangle, 0.2 m x 0.1 m")
    return Outline(sizes[0], sizes[-1], round=len(sizes) == 1)


def _outline_text(text: str) -> str:
    parse_outline(text)
    return text


class DiagnosisSection(Section):
    slots: FilePath | None = None
    aperture: Annotated[str, BeforeValidator(str), AfterValidator(_outline_text)] | None = None
    """Without slots: the outline that the field is confined to."""
    method: Annotated[Literal["direct", "paper"], AnyCase] = "direct"
    tolerance: Annotated[float, Field(ge=0, le=1)] = DEFAULT_TOLERANCE
    """The deviation from its design drive, as a share of it, that a slot may have."""
    frequency: Annotated[float, Quantity("frequency", above=0)] | None = None
