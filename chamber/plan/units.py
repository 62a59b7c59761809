"""Quantities with units. Inside they are SI and radians; a bare number is Hz, m, s or degrees."""

import cmath
import math
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, TypeAlias

from pydantic_core import CoreSchema, core_schema

from chamber.errors import InputError

Kind: TypeAlias = Literal[
    "frequency", "length", "time", "angle", "speed", "acceleration", "level", "power"
]

_DEGREE = Decimal(math.pi) / 180
_UNITS: dict[Kind, dict[str, Decimal | str]] = {
    "frequency": {"Hz": "1", "kHz": "1e3", "MHz": "1e6", "GHz": "1e9", "THz": "1e12"},
    "length": {"m": "1", "cm": "0.01", "mm": "0.001", "in": "0.0254", "ft": "0.3048"},
    "time": {"s": "1", "ms": "1e-3", "us": "1e-6", "ns": "1e-9", "min": "60", "h": "3600"},
    "angle": {"deg": _DEGREE, "rad": "1"},
    "speed": {"deg/s": _DEGREE, "deg/min": _DEGREE / 60, "rpm": 6 * _DEGREE, "rad/s": "1"},
    "acceleration": {"deg/s^2": _DEGREE, "rad/s^2": "1"},
    "level": {"dB": "1"},
    "power": {"dBm": "1"},
}
"""The first unit of each kind is that of a bare number."""

_SPELLINGS = (
    (r"°|degrees?|^o$", "deg"),
    (r"radians?", "rad"),
    (r"sec(onds?)?", "s"),
    (r"met(er|re)s?", "m"),
    (r"inch(es)?", "in"),
    (r"μ", "u"),
    (r"/s(2|/s)$", "/s^2"),
)
_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,3})?)\s*(\D.*)?", re.IGNORECASE)


def parse_quantity(value: object, kind: Kind) -> float:
    """A number, or text such as "2.6 GHz", "156mm" or "15°". Raises ValueError with the reason."""
    units = _UNITS[kind]
    advice = f"give a number with a unit: {', '.join(units)}"
    text = unicodedata.normalize("NFKC", str(value)).replace("\N{MINUS SIGN}", "-").strip()
    if not (match := _QUANTITY.fullmatch(text[:100])):
        raise ValueError(f"{text[:40]!r} is not {_a(kind)}; {advice}")
    number, unit = match[1], (match[2] or next(iter(units))).lower().replace(" ", "")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", number):
        raise ValueError(f"{text!r} may have a decimal comma or a thousands one; use a point")
    for spelling, plain in _SPELLINGS:
        unit = re.sub(spelling, plain, unit)
    for other, table in _UNITS.items():
        for name, factor in table.items():
            if name.lower() == unit:
                if other != kind:
                    raise ValueError(f"{text!r} is {_a(other)}, not {_a(kind)}; {advice}")
                if math.isfinite(
                    result := float(Decimal(number.replace(",", ".")) * Decimal(factor))
                ):
                    return result
    raise ValueError(f"{text!r} is not {_a(kind)}; {advice}")


def parse_number(value: object, unit: str) -> float:
    """In the unit of a figure, which text may repeat. Raises ValueError with the reason."""
    kinds: dict[str, Kind] = {"m": "length", "s": "time", "deg": "angle"}
    if kind := kinds.get(unit):
        return round(parse_quantity(value, kind) / parse_quantity(1, kind), 12)
    try:
        bare = re.sub(rf"(?i)(?<=\d)\s*{re.escape(unit)}$", "", str(value).strip())
        if bare.strip()[-1:].isalpha():
            raise ValueError("another unit")
        return parse_quantity(bare, "level")
    except ValueError:
        wanted = f"a number in {unit}" if unit else "a number"
        raise ValueError(f"{str(value)[:40]!r} is not {wanted}") from None


def format_quantity(value: float, kind: Kind, digits: int = 6) -> str:
    unit = next(iter(_UNITS[kind]))
    if kind == "frequency":
        unit = next((u for u in ("GHz", "MHz", "kHz") if value >= float(_UNITS[kind][u])), unit)
    return f"{value / float(_UNITS[kind][unit]):.{digits}g} {unit}"


@dataclass(frozen=True)
class Quantity:
    """Marks a float in a model as a quantity, with limits in the unit of a bare number."""

    kind: Kind
    above: float | None = None
    least: float | None = None
    most: float | None = None

    def __get_pydantic_core_schema__(self, *_: Any) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(
            self._parse,
            json_schema_input_schema=core_schema.union_schema(
                [core_schema.float_schema(), core_schema.str_schema()]
            ),
            serialization=core_schema.plain_serializer_function_ser_schema(self._write),
        )

    def _parse(self, given: object) -> float:
        value = parse_quantity(given, self.kind)
        for bound, words, holds in (
            (self.above, "more than", float.__gt__),
            (self.least, "at least", float.__ge__),
            (self.most, "at most", float.__le__),
        ):
            if bound is not None and not holds(value, limit := parse_quantity(bound, self.kind)):
                raise ValueError(
                    f"it is {format_quantity(value, self.kind)}; "
                    f"it must be {words} {format_quantity(limit, self.kind)}"
                )
        return value

    def _write(self, value: float) -> str:
        """Readable text where that reads back to the same float, else the exact SI value."""
        text = format_quantity(value, self.kind, 12)
        if parse_quantity(text, self.kind) == value:
            return text
        return f"{value!r} {next(u for u, factor in _UNITS[self.kind].items() if factor == '1')}"


def _a(kind: Kind) -> str:
    return f"{'an' if kind[0] == 'a' else 'a'} {kind}"


def parse_weights(text: str) -> list[complex]:
    """Complex numbers between commas, each written as 0.5-1j or as amplitude@degrees."""
    weights = []
    for item in text.split(","):
        amplitude, _, degrees = item.replace(" ", "").partition("@")
        try:
            weights.append(complex(amplitude) * cmath.exp(1j * math.radians(float(degrees or 0))))
        except ValueError:
            raise InputError(
                f"--weights: {item[:40]!r} is not a weight; write it as 1, 0.5-1j or 1@90"
            ) from None
    return weights
