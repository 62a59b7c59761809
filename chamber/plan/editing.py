"""Changing one value in a user's YAML file. Its comments, layout and encoding are kept."""

import codecs
import json
import locale
import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ruamel.yaml import YAML
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from chamber.errors import InputError
from chamber.storage.files import atomic_file, writing

_ENCODINGS = (
    (b"", "utf-8"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (b"", "cp1252"),
    (b"", locale.getencoding()),
)


def with_value(text: str, keys: Sequence[str], value: str) -> str:
    """The text with `value` under these nested keys, which are added if they are missing.

    An alias shares its text with its anchor, so the caller must check what the result means.
    """
    # No-break spaces are read as spaces, as `Document` does. The positions stay the same.
    node = YAML(typ="safe", pure=True).compose(text.replace("\N{NO-BREAK SPACE}", " "))
    is_json = bool(node.flow_style) and node.value[0][0].style == '"'
    quote = json.dumps if is_json else str

    def nested(keys: Sequence[str]) -> str:
        return f"{{{quote(keys[0])}: {nested(keys[1:])}}}" if keys else quote(value)

    while keys and isinstance(node, MappingNode):
        key, *rest = keys
        entry = next((pair for pair in node.value if pair[0].value == key), None)
        if entry is None:
            return _with_entry(text, node, f"{quote(key)}: {nested(rest)}")
        keys, (key_node, node) = rest, entry
    if node.start_mark.index == node.end_mark.index:  # a key without a value
        after_colon = text.index(":", key_node.end_mark.index) + 1
        return f"{text[:after_colon]} {nested(keys)}{text[after_colon:]}"
    return text[: node.start_mark.index] + nested(keys) + text[node.end_mark.index :]


def _with_entry(text: str, mapping: MappingNode, entry: str) -> str:
    if not mapping.value:
        end = mapping.end_mark.index - 1
    elif mapping.flow_style:
        end, entry = mapping.value[-1][1].end_mark.index, f", {entry}"
    else:
        end = f"{text}\n".index("\n", _end_of_last_value(mapping))
        entry = "\n" + " " * mapping.value[0][0].start_mark.column + entry
    return text[:end] + entry + text[end:]


def _end_of_last_value(node: Node) -> int:
    """A block's own end lies after the comments that follow it."""
    if isinstance(node, ScalarNode) or node.flow_style:  # type: ignore[attr-defined]
        return node.end_mark.index
    if not isinstance(node, MappingNode):
        return _end_of_last_value(node.value[-1])
    key, value = node.value[-1]
    return _end_of_last_value(key if value.value == "" else value)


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
