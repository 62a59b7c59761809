"""The one place where a user's file becomes text."""

import codecs
import re
from pathlib import Path

from chamber.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text with plain newlines, from UTF-8, UTF-16 or Windows' code page 1252."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file")
        if path.stat().st_size > max_bytes:
            raise InputError(f"{path} is larger than the limit of {max_bytes / 1e6:g} MB")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    return decode_text(raw, path)


def decode_text(raw: bytes, path: Path) -> str:
    text = _decode(raw, path).rstrip("\x1a\x00").lstrip("\ufeff")
    if "\x00" in text:
        kind = "a spreadsheet or archive; save it as CSV" if raw[:2] == b"PK" else "not a text file"
        raise InputError(f"{path} is {kind}")
    if not text.strip():
        raise InputError(f"{path} is empty")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _decode(raw: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None:
        # UTF-16 without a mark shows as a zero in every other byte of Latin text.
        even, odd = raw[0:400:2], raw[1:400:2]
        if odd.count(0) > 0.8 * len(odd) and 0 not in even:
            encoding = "utf-16-le"
        elif even.count(0) > 0.8 * len(even) and 0 not in odd:
            encoding = "utf-16-be"
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None:
            return raw.decode("cp1252", errors="replace")
        raise InputError(
            f"{path} is damaged at byte {error.start}: it is not {encoding}"
        ) from error
