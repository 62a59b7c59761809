"""The `spec` key: limits on figures, and masks on cuts."""

import difflib
import math
import re
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from chamber.analysis.figures import FIGURES, LOBES, OF_THE_MEASUREMENT, OF_THE_RUN, Figure
from chamber.analysis.spec.lines import CutMask, Limit, Line, Outline, Request
from chamber.analysis.views import Quantity as Shown
from chamber.fields.components import Component
from chamber.fields.planes import Plane
from chamber.plan.frequencies import RadioFrequency
from chamber.plan.section import AnyCase, Label, Section
from chamber.plan.units import parse_number
from chamber.plan.validation import KeyProblem

MAX_LINES, MAX_CORNERS = 200, 200

_KNOWN = FIGURES | OF_THE_RUN
_OF_MASKS = ("component", "quantity", "angles", "mirror")
_SIGNS = dict.fromkeys((*LOBES, *OF_THE_MEASUREMENT), "negative") | {"front_to_back_db": "positive"}
_WRONG_SIGN_DB = 3.0
"""A limit that lies so far on the other side of 0 dB has been given with the wrong sign."""

Names = Annotated[
    tuple[Label, ...], BeforeValidator(lambda v: v if isinstance(v, list | tuple) else [v])
]
Level = float | str | tuple[tuple[float | str, float | str], ...]


class SpecLine(Section):
    """A limit on one `figure`, or a mask on one `cut`."""

    name: Label | None = None
    """What the report calls it."""
    figure: Annotated[str, AnyCase] | None = None
    """A key of summary.json, such as total_efficiency_db."""
    cut: Annotated[str, AfterValidator(lambda text: str(Plane.parse(text)))] | None = None
    """The plane of a mask: xz, yz, xy, E, H, phi=30 or theta=60."""
    min: Level | None = None
    """In the figure's unit. For a mask, a level or a list of [angle, level]."""
    max: Level | None = None
    band: tuple[RadioFrequency, RadioFrequency] | None = None
    """The first and the last frequency, or one frequency. Left out: all."""
    port: Names | None = None
    """One or several names. Left out: every port."""
    beam: Names | None = None
    guard: float | str | None = None
    """Widens the interval on each side, for errors that it leaves out."""
    component: Annotated[Component, AnyCase] | None = None
    """Left out: total."""
    quantity: Annotated[Shown, AnyCase] | None = None
    """Left out: relative, in dB against the pattern's peak."""
    angles: tuple[float | str, float | str] | None = None
    """Where a mask of one level begins and ends. Left out: all the way round."""
    mirror: bool | None = None
    """The mask holds at the negative of its angles too."""

    @property
    def line(self) -> Line:
        common: dict[str, Any] = {
            "name": self.name or "",
            "band": self.band,
            "states": self.port or self.beam or (),
        }
        if self.figure:
            figure = _KNOWN[self.figure]
            least, most = (self._number(key, figure) for key in ("min", "max"))
            guard = _read(("guard",), self.guard or 0, figure.margin_unit)
            return Limit(figure=figure, least=least, most=most, guard=guard, **common)
        assert self.cut
        return CutMask(
            plane=Plane.parse(self.cut),
            component=self.component or "total",
            quantity=self.quantity or "relative",
            least=self._outlines("min"),
            most=self._outlines("max"),
            guard=_read(("guard",), self.guard or 0, "dB"),
            **common,
        )

    def _number(self, key: str, figure: Figure) -> float | None:
        if (given := getattr(self, key)) is None:
            return None
        if figure.key.endswith("efficiency_db") and str(given).strip().endswith("%"):
            if not 0 < (percent := _read((key,), given, "%")) <= 100:
                raise KeyProblem((key,), "an efficiency lies above 0 % and at most at 100 %")
            return round(10 * math.log10(percent / 100), 3)
        number, sign = _read((key,), given, figure.unit), _SIGNS.get(figure.key)
        if sign and (number if sign == "negative" else -number) >= _WRONG_SIGN_DB:
            raise KeyProblem((key,), f"{figure.key} is {sign}; did you mean {-number:g}?")
        if figure.key == "ecc" and not 0 <= number <= 1:
            raise KeyProblem((key,), "a correlation lies between 0 and 1")
        return number

    def _outlines(self, key: str) -> tuple[Outline, ...]:
        if (given := getattr(self, key)) is None:
            return ()
        if not isinstance(given, tuple):
            given = tuple((angle, given) for angle in self.angles or (-180, 180))
        elif self.angles:
            raise KeyProblem(("angles",), f"{key} lists its own angles; remove one of the two")
        if not 2 <= len(given) <= MAX_CORNERS:
            raise KeyProblem((key,), f"give from 2 to {MAX_CORNERS} pairs of [angle, level]")
        where = ("angles",) if self.angles else (key,)
        unit = "dB" if self.quantity in (None, "relative") else "dBi"
        corners = tuple((_read(where, a, "deg"), _read((key,), b, unit)) for a, b in given)
        angles = [angle for angle, _ in corners]
        if any(b < a for a, b in pairwise(angles)) or max(map(abs, angles)) > 360:
            raise KeyProblem(where, "the angles must rise, and lie within -360 to 360 deg")
        mirrored = tuple((0.0 - angle, level) for angle, level in reversed(corners))
        return (mirrored, corners) if self.mirror else (corners,)

    @field_validator("band", mode="before")
    @classmethod
    def _as_pair(cls, value: Any) -> Any:
        if isinstance(value, dict) and set(value) == {"start", "stop"}:
            return value["start"], value["stop"]
        ends = value if isinstance(value, list | tuple | dict | None) else [value]
        return ends * 2 if isinstance(ends, list | tuple) and len(ends) == 1 else ends

    @field_validator("min", "max", mode="before")
    @classmethod
    def _is_a_level(cls, value: Any) -> Any:
        def is_plain(one: Any) -> bool:
            return isinstance(one, int | float | str) and not isinstance(one, bool)

        def is_corner(one: Any) -> bool:
            return isinstance(one, list | tuple) and len(one) == 2 and all(map(is_plain, one))

        is_outline = isinstance(value, list | tuple) and all(map(is_corner, value))
        if not (value is None or is_plain(value) or is_outline):
            raise ValueError("give a number, or for a mask a list of [angle, level]")
        return value

    @field_validator("figure")
    @classmethod
    def _is_a_figure(cls, key: str | None) -> str | None:
        if key is None or (key := re.sub("^realized", "realised", key)) in _KNOWN:
            return key
        if key.startswith("true_"):
            raise ValueError("only a dry run knows the truth, so a spec cannot use it")
        near = difflib.get_close_matches(key, _KNOWN, 3, 0.5)
        advice = f"did you mean {' or '.join(near)}?" if near else "see docs/spec.md"
        raise ValueError(f"{key[:60]!r} is not a figure that can have a limit; {advice}")

    @model_validator(mode="after")
    def _is_one_line(self) -> Self:
        if (self.figure is None) == (self.cut is None):
            raise ValueError("give either a figure or a cut")
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        if self.port and self.beam:
            raise KeyProblem(("beam",), "give a port or a beam")
        if self.band and self.band[0] > self.band[1]:
            raise KeyProblem(("band",), "give the lower frequency first")
        for key in _OF_MASKS:
            if self.figure and getattr(self, key) is not None:
                raise KeyProblem((key,), "it belongs to a mask on a cut, and this is a figure")
        if (line := self.line).guard < 0:
            raise KeyProblem(("guard",), "it must not be negative")
        if isinstance(line, CutMask):
            least, most = line.limits(line.angles(1.0))
            is_crossed = bool((least > most).any())
            if line.quantity == "relative" and not line.least and (most >= 0).all():
                raise KeyProblem(
                    ("max",),
                    "levels against the peak are negative, so nothing could fail; give a level "
                    "such as -15, or a quantity in dBi",
                )
        else:
            is_crossed = line.least is not None and line.most is not None and line.least > line.most
        if is_crossed:
            raise KeyProblem(("max",), "it lies below min, so nothing could pass")
        return self


Spec = Annotated[
    tuple[SpecLine, ...],
    BeforeValidator(lambda value: [value] if isinstance(value, dict) else value or ()),
    Field(max_length=MAX_LINES),
]


class RequestSection(Section):
    """What a command may state in place of its plan."""

    serial_number: Label | None = None
    operator: Label | None = None
    spec: Spec = ()

    @property
    def request(self) -> Request:
        lines = tuple(section.line for section in self.spec)
        return Request(self.serial_number, self.operator, spec=lines)


def _read(key: tuple[str, ...], given: object, unit: str) -> float:
    if isinstance(given, tuple):
        raise KeyProblem(key, "a figure takes one number; a list of angles needs a cut")
    try:
        return parse_number(given, unit)
    except ValueError as error:
        raise KeyProblem(key, str(error)) from error
