"""Changing one value in a user's YAML file. Its comments, layout and encoding are kept."""

import codecs
import locale
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from chamber.errors import InputError
from chamber.plan.document import Location
from chamber.plan.quoting import Value, as_entry, as_yaml
from chamber.storage.files import atomic_file, writing

_ENCODINGS = (
    (b"", "utf-8"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (b"", "cp1252"),
    (b"", locale.getencoding()),
)


def with_value(text: str, keys: Location, value: Value) -> str:
    """The text with `value` at these nested keys and list indices. Missing ones are added.

    An alias shares its text with its anchor, so the caller must check what the result means.
    """
    if (node := _composed(text)) is None:
        return "".join(f"{line}\n" for line in (*text.splitlines(), _block(keys, value, 0)))
    is_json = _is_flow(node) and bool(node.value) and node.value[0][0].style == '"'
    name = next((key for key in reversed(keys) if isinstance(key, str)), None)
    marker = node
    while keys and not isinstance(node, ScalarNode):
        if keys[0] not in (children := _children(node)):
            return _with_child(text, node, keys, value, is_json)
        (marker, node), keys = children[keys[0]], keys[1:]
    new = as_yaml(_nested(keys, value), name, is_json)
    if marker is node or (_is_inline(node) and not _is_blank(node)):
        return _replaced(text, node, node.start_mark.index, _end(text, node), new)
    start = _after_colon(text, marker)
    return _replaced(text, node, start, start if _is_blank(node) else _end(text, node), f" {new}")


def without(text: str, keys: Location) -> str:
    """The text without a key or an item, and without the sections that this leaves empty."""
    parent = marker = node = _composed(text)
    for key in keys:
        if key not in (children := _children(node)):
            return text
        parent, (marker, node) = node, children[key]
    if len(parent.value) == 1 and len(keys) > 1 and isinstance(keys[-2], str):
        return without(text, keys[:-1])
    start = marker.start_mark.index
    end = _after_colon(text, marker) if _is_blank(node) and node is not marker else _end(text, node)
    if _is_flow(parent):
        if comma := re.compile(r"\s*,\s*").match(text, end):
            end = comma.end()
        elif (before := text[:start].rstrip()).endswith(","):
            start = len(before) - 1
        return _replaced(text, node, start, end, "")
    if marker is node:
        start = text.rindex("-", 0, start)
    first, last = _line_start(text, start), _line_end(text, end)
    if text[first:start].strip() or (marker is not node and text[end:last].strip()):
        # A key without a value counts as left out. It keeps its comment, or the dash before it.
        return _replaced(text, node, _after_colon(text, marker), end, "")
    return _replaced(text, node, first, last + 1, "")


def _composed(text: str) -> Any:
    # No-break spaces are read as spaces, as `Document` does. The positions stay the same.
    return YAML(typ="safe", pure=True).compose(text.replace("\N{NO-BREAK SPACE}", " "))


def _children(node: Node | None) -> dict[str | int, tuple[Node, Node]]:
    """Each with the node that it begins with: its key, or in a list itself."""
    if isinstance(node, MappingNode):
        return {key.value: (key, value) for key, value in node.value}
    items = node.value if isinstance(node, SequenceNode) else ()
    return {index: (item, item) for index, item in enumerate(items)}


def _nested(keys: Location, value: Value) -> Value:
    for key in reversed(keys):
        value = {key: value} if isinstance(key, str) else [value]
    return value


def _with_child(text: str, parent: Node, keys: Location, value: Value, is_json: bool) -> str:
    if _is_flow(parent):
        child = as_yaml(_nested(keys, value), None, is_json)[1:-1]
        if not parent.value:
            end = parent.end_mark.index - 1
        else:
            end, child = _end_of_last_child(text, parent), f", {child}"
    else:
        first = parent.value[0][0] if isinstance(parent, MappingNode) else parent
        end = _line_end(text, _end(text, parent))
        child = "\n" + _block(keys, value, first.start_mark.column)
    return text[:end] + child + text[end:]


def _block(keys: Location, value: Value, column: int) -> str:
    """One more entry of a block. A list of sections gets a line for each."""
    indent, key, value = " " * column, keys[0], _nested(keys[1:], value)
    if isinstance(key, int):
        return f"{indent}- {as_yaml(value)}"
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        items = (_block((0,), item, column + 2) for item in value)
        return "\n".join((f"{indent}{as_yaml(key)}:", *items))
    return indent + as_entry(key, value)


def _replaced(text: str, node: Node, start: int, end: int, new: str) -> str:
    """The comments in the part that goes, which holds `node`, move to lines above it."""
    gone = list(text[start:end])
    for scalar in _scalars(node):
        for index in range(max(scalar.start_mark.index, start), min(scalar.end_mark.index, end)):
            gone[index - start] = " "
    first = _line_start(text, start)
    indent = " " * (len(text) - first - len(text[first:].lstrip(" ")))
    comments = "".join(f"{indent}{found}\n" for found in re.findall(r"#.*", "".join(gone)))
    return text[:first] + comments + text[first:start] + new + text[end:]


def _scalars(node: Node) -> Iterator[Node]:
    if isinstance(node, ScalarNode):
        yield node
    for marker, child in _children(node).values():
        yield from (marker,) if marker is not child else ()
        yield from _scalars(child)


def _end(text: str, node: Node) -> int:
    """Of its last character. A block's own mark lies after the comments that follow it."""
    if _is_inline(node):
        return len(text[: node.end_mark.index].rstrip())
    return _end_of_last_child(text, node)


def _end_of_last_child(text: str, node: Node) -> int:
    marker, child = [*_children(node).values()][-1]
    is_bare_key = _is_blank(child) and marker is not child
    return _after_colon(text, marker) if is_bare_key else _end(text, child)


def _is_flow(node: Node) -> bool:
    return bool(getattr(node, "flow_style", False))


def _is_inline(node: Node) -> bool:
    return isinstance(node, ScalarNode) or _is_flow(node)


def _is_blank(node: Node) -> bool:
    return node.start_mark.index == node.end_mark.index


def _after_colon(text: str, key: Node) -> int:
    return text.index(":", key.end_mark.index) + 1


def _line_start(text: str, index: int) -> int:
    return text.rfind("\n", 0, index) + 1


def _line_end(text: str, index: int) -> int:
    return f"{text}\n".index("\n", index)


def replace_file(path: Path, raw: bytes, old: str, new: str) -> None:
    """Write `new` whole or not at all, in the way that `old` was written as the bytes `raw`."""
    path = path.resolve()  # a link stays a link
    if not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only")
    with writing(path), atomic_file(path) as draft:
        with draft.open("wb") as file:
            file.write(_encoded_alike(raw, old, new))
            file.flush()
            os.fsync(file.fileno())
        shutil.copymode(path, draft)


def _encoded_alike(raw: bytes, old: str, new: str) -> bytes:
    for mark, encoding in _ENCODINGS:
        for line_end in ("\n", "\r\n"):
            with suppress(UnicodeError, LookupError):
                if mark + old.replace("\n", line_end).encode(encoding) == raw:
                    return mark + new.replace("\n", line_end).encode(encoding)
    return new.encode()
