"""Values as YAML on one line. Text is quoted wherever a reader could take it for anything else."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import TypeAlias

Value: TypeAlias = str | Sequence["Value"] | Mapping[str, "Value"]

_WORDS = re.compile(r"[^\W\d][\w./+-]*( [\w./+-]+)*")
_QUANTITY = re.compile(r"[-+]?(0|[1-9][0-9]*)(\.[0-9]+)?(e[-+]?[0-9]+)?( ?[A-Za-z%]+)?")
_KEYWORDS = ("null", "true", "false", "yes", "no", "on", "off", "y", "n")
_ALWAYS_TEXT = ("name", "notes", "operator", "serial_number", "port", "beam")


def as_yaml(value: Value, key: object = None, is_json: bool = False) -> str:
    """The value that stands under `key`. In a JSON file, everything is quoted."""
    if isinstance(value, str):
        return value if _is_plain(value, key) and not is_json else _quoted(value)
    if isinstance(value, Mapping):
        return f"{{{', '.join(as_entry(*pair, is_json) for pair in value.items())}}}"
    return f"[{', '.join(as_yaml(item, key, is_json) for item in value)}]"


def as_entry(key: str, value: Value, is_json: bool = False) -> str:
    return f"{as_yaml(key, None, is_json)}: {as_yaml(value, key, is_json)}"


def _is_plain(text: str, key: object) -> bool:
    if key not in _ALWAYS_TEXT and (_QUANTITY.fullmatch(text) or text in ("true", "false")):
        return True
    return bool(_WORDS.fullmatch(text)) and text.lower() not in _KEYWORDS


def _quoted(text: str) -> str:
    def escaped(character: str) -> str:
        code = ord(character)
        return f"\\u{code:04x}" if code < 0x10000 else f"\\U{code:08x}"

    return "".join(
        c if c.isprintable() else escaped(c) for c in json.dumps(text, ensure_ascii=False)
    )
