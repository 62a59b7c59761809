"""Validating a document against a model, with every problem told in plain words."""

import difflib
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from chamber.errors import InputError
from chamber.plan.document import Document, Location

AnyModel = TypeVar("AnyModel", bound=BaseModel)

_MOST_PROBLEMS = 12
_WORDING = {
    "missing": "this key is missing; add it",
    "model_type": "expected keys and values below it, not {input!r}",
    "dict_type": "expected keys and values below it, not {input!r}",
    "tuple_type": "expected a list, such as [{input}]",
    "int_parsing": "{input!r} is not a whole number",
    "bool_parsing": "{input!r} is neither true nor false",
    "greater_than_equal": "it is {input}; it must be at least {ge}",
    "less_than_equal": "it is {input}; it must be at most {le}",
    "too_short": "the list is empty",
    "too_long": "the list is longer than the limit of {max_length}",
    "string_pattern_mismatch": "{input!r} is not allowed; it must match {pattern}",
}


class KeyProblem(ValueError):
    """Raised by a model's validator to name the key that is wrong."""

    def __init__(self, location: Location, message: str) -> None:
        super().__init__(message)
        self.location = location


def validate(document: Document, model: type[AnyModel], context: dict[str, Any]) -> AnyModel:
    try:
        return model.model_validate(document.data, context=context)
    except ValidationError as error:
        lines = [document.describe(*problem) for problem in problems(error.errors(), model)]
        if len(lines) > _MOST_PROBLEMS:
            lines[_MOST_PROBLEMS:] = [f"and {len(lines) - _MOST_PROBLEMS} more"]
        raise InputError("\n".join(lines)) from error


def refuse_repeats(texts: Sequence[str], key: str) -> None:
    """Of one key in a list of sections. Letter case does not tell two apart."""
    seen = set()
    for index, text in enumerate(texts):
        if text.lower() in seen:
            raise KeyProblem((index, key), f"{text[:60]!r} is given twice")
        seen.add(text.lower())


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    return next(iter(difflib.get_close_matches(word[:80].lower(), list(choices), 1, cutoff)), None)


def problems(errors: list[ErrorDetails], model: type[BaseModel]) -> Iterator[tuple[Location, str]]:
    """Unknown keys come first, and a key that is missing because it is misspelt is told once."""
    keys = list(_all_keys(model)) + [e["loc"] for e in errors if e["type"] == "missing"]
    meant: set[Location] = set()
    for error in sorted(errors, key=lambda error: error["type"] != "extra_forbidden"):
        location, context = error["loc"], error.get("ctx", {})
        if error["type"] == "extra_forbidden":
            message, intended = _unknown_key(location, keys)
            meant.add(intended)
            yield location, message
        elif error["type"] == "value_error":
            yield location + getattr(context["error"], "location", ()), str(context["error"])
        elif error["type"] == "literal_error":
            choices = re.findall(r"[-\w]+", context["expected"].replace(" or ", " "))
            guess = nearest(str(error["input"]), choices, 0.4)
            hint = f"did you mean {guess!r}? The" if guess else "the"
            yield (
                location,
                f"{error['input']!r} is unknown; {hint} choices are {', '.join(choices)}",
            )
        elif error["type"] == "missing" and isinstance(location[-1], int):
            yield location[:-1], "the list is too short"
        elif error["type"] == "too_short" and error["input"]:
            continue  # its items were refused, and have been told
        elif location not in meant:
            wording = _WORDING.get(error["type"])
            given = str(error["input"])[:60]
            yield location, wording.format(input=given, **context) if wording else error["msg"]


def _unknown_key(location: Location, keys: list[Location]) -> tuple[str, Location]:
    *parents, key = (part for part in location if isinstance(part, str))
    siblings = list(dict.fromkeys(str(k[-1]) for k in keys if list(k[:-1]) == parents))
    if home := min((k for k in keys if k[-1] == key), key=len, default=None):
        section = f"under {'.'.join(map(str, home[:-1]))}" if home[:-1] else "at the top level"
        if not nearest(key, siblings, 0.75):
            return f"unknown key here; it belongs {section}", home
    if guess := nearest(key, siblings):
        return f"unknown key; did you mean {guess!r}?", (*location[:-1], guess)
    return f"unknown key; the keys here are {', '.join(siblings)}", location


def _all_keys(annotation: Any, location: Location = ()) -> Iterator[Location]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield (*location, name)
            yield from _all_keys(field.annotation, (*location, name))
    for argument in get_args(annotation):
        yield from _all_keys(argument, location)
