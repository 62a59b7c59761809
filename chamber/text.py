"""The one place where a user's file becomes text."""

import codecs
import locale
import re
from contextlib import suppress
from pathlib import Path

from chamber.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)

_JUDGED_BYTES = 200_000
_SIGNS = "°µ±×÷§©®–—‘’“”„«»…•·€£\N{NO-BREAK SPACE}"  # noqa: RUF001
_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"
_CAPITALS = _LETTERS.replace("ß", "").upper()
_WESTERN = re.compile(
    rf"(?<![^\0-\x7f])(?:[{_SIGNS}{_LETTERS}{_CAPITALS}]|[²³¼½¾](?![a-z])"
    rf"|[«»°±\xa0][{_SIGNS}](?![^\0-\x7f])|(?<=[A-Za-z])[{_LETTERS}]{{2}}"
    rf"|(?<=[A-Z])[{_CAPITALS}]{{2}}(?=[A-Z])|[{_LETTERS}]{{2}}(?=[a-z]))"
    r"(?![^\0-\x7f])"
)
"""How Western text uses the upper half of code page 1252: one sign or letter, or a pair in a word.

Other scripts, read in that code page, give longer runs and rarer signs.
"""


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text with plain newlines, from UTF-8, UTF-16 or a Windows code page."""
    return decode_text(read_bytes(path, max_bytes), path)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file")
        if path.stat().st_size > max_bytes:
            raise InputError(f"{path} is larger than the limit of {max_bytes / 1e6:g} MB")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def decode_text(raw: bytes, path: Path) -> str:
    text = _decode(raw, path).rstrip("\x1a\x00").lstrip("\ufeff")
    if "\x00" in text:
        kind = "a spreadsheet or archive; save it as CSV" if raw[:2] == b"PK" else "not a text file"
        raise InputError(f"{path} is {kind}")
    if not text.strip():
        raise InputError(f"{path} is empty")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def encoding_warnings(raw: bytes, path: Path) -> tuple[str, ...]:
    """A warning if the text is neither Unicode nor Western, since a file names no code page."""
    if _marked_encoding(raw) or _decodes(raw, "utf-8") or (line := _foreign_line(raw)) is None:
        return ()
    return (
        f"{path}:{line}: the file is not UTF-8, and this line does not look like Western text. "
        f"It is read as code page {_code_page(raw).removeprefix('cp')}, so names and notes may be "
        "garbled. Save the file with the encoding UTF-8.",
    )


def _decodes(raw: bytes, encoding: str) -> bool:
    with suppress(UnicodeDecodeError, LookupError):
        raw.decode(encoding)
        return True
    return False


def _foreign_line(raw: bytes) -> int | None:
    """The number of the first line that is no Western text in code page 1252."""
    lines = raw[:_JUDGED_BYTES].decode("cp1252", errors="replace").splitlines()
    return next(
        (n for n, line in enumerate(lines, 1) if not (line.isascii() or _is_western(line))), None
    )


def _is_western(line: str) -> bool:
    return _WESTERN.sub("", line).isascii()


def _code_page(raw: bytes) -> str:
    """1252 for Western text; else this computer's own, in which its editors save."""
    own = locale.getencoding()
    return own if _foreign_line(raw) and _decodes(raw, own) else "cp1252"


def _marked_encoding(raw: bytes) -> str | None:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None:
        # UTF-16 without a mark shows as a zero in every other byte of Latin text.
        even, odd = raw[0:400:2], raw[1:400:2]
        if odd.count(0) > 0.8 * len(odd) and 0 not in even:
            encoding = "utf-16-le"
        elif even.count(0) > 0.8 * len(even) and 0 not in odd:
            encoding = "utf-16-be"
    return encoding


def _decode(raw: bytes, path: Path) -> str:
    encoding = _marked_encoding(raw)
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None:
            return raw.decode(_code_page(raw), errors="replace")
        raise InputError(
            f"{path} is damaged at byte {error.start}: it is not {encoding}"
        ) from error
