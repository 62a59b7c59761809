"""A plan's text as a form sees it: its keys, and one change at a time that harms no other key."""

import re
from contextlib import suppress
from typing import Any

from chamber.errors import InputError
from chamber.plan.document import Document, Location
from chamber.plan.editing import with_value, without
from chamber.plan.quoting import Value


def keys_of(text: str, name: str) -> dict[str, Any]:
    """Every scalar is text. The plan need not be valid, and may be empty."""
    is_empty = not re.search(r"(?m)^[ \t]*[^#\s]", text)
    return {} if is_empty else Document.parse(text, name).data


def changed(text: str, name: str, keys: Location, value: Value | None) -> str:
    """The text with a new value at `keys`. None removes the key or the item."""
    refusal = f"the form cannot change {'.'.join(map(str, keys))} without changing other keys"
    before = keys_of(text, name)
    with suppress(InputError, LookupError, TypeError, ValueError):
        wanted = _with(before, keys, value)
        new = without(text, keys) if value is None else with_value(text, keys, value)
        if _pruned(keys_of(new, name)) == _pruned(wanted):
            return new
    raise InputError(f"{refusal}; change it in the YAML")


def _with(data: Any, keys: Location, value: Value | None) -> Any:
    if not keys:
        return value
    key, rest = keys[0], keys[1:]
    if isinstance(key, str):
        return {**(data or {}), key: _with(dict(data or {}).get(key), rest, value)}
    if not isinstance(items := data or [], list) or not 0 <= key <= len(items):
        raise LookupError(key)
    item = _with([*items, None][key], rest, value)
    return [*items[:key], *([] if item is None else [item]), *items[key + 1 :]]


def _pruned(data: Any) -> Any:
    """An empty section means the same as none."""
    if isinstance(data, list):
        return [_pruned(item) or None for item in data]
    if isinstance(data, dict):
        pairs = ((key, _pruned(value)) for key, value in data.items())
        return {key: value for key, value in pairs if value not in (None, {}, [])}
    return data
