"""The fonts that a text needs, and how wide it is in them."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

from matplotlib.font_manager import (
    FontProperties,
    findfont,
    findSystemFonts,
    fontManager,
    get_font,
)
from matplotlib.ft2font import FT2Font

_BUNDLED = "DejaVu Sans"
_MOST_NAMED = 12
_WITHOUT_SERIFS = "sans", "hei", "gothic", " ui"
_UNUSABLE = OSError, RuntimeError, ValueError
"""What a font raises that is damaged, removed, or made of bitmaps."""


@dataclass(frozen=True)
class Style:
    """Of a text. Its size is in points."""

    size: float
    colour: str
    bold: bool = False

    @property
    def leading(self) -> float:
        """From one line to the next."""
        return 1.35 * self.size


@dataclass(frozen=True)
class Fonts:
    """Matplotlib's own font and, for the characters that it lacks, fonts of this computer.

    Attributes:
        missing: the characters that none of them has.
    """

    families: tuple[str, ...]
    missing: str

    @classmethod
    def for_text(cls, text: str) -> Fonts:
        families, lacking = [_BUNDLED], _lacking(_font(_BUNDLED, False), set(printable(text)))
        for family in _families_with(lacking) if lacking else ():
            if (left := _lacking(_font(family, False), lacking)) < lacking:
                families, lacking = [*families, family], left
        return cls(tuple(families), "".join(sorted(lacking)))

    @property
    def pdf_type(self) -> int:
        """42 embeds TrueType fonts. It cannot hold PostScript outlines, which type 3 can."""
        return 42 if all(_is_truetype(_font(family, False)) for family in self.families) else 3

    @property
    def warnings(self) -> tuple[str, ...]:
        if not self.missing:
            return ()
        codes = ", ".join(f"U+{ord(character):04X}" for character in self.missing[:_MOST_NAMED])
        return (
            f"No font on this computer has the characters {codes}"
            f"{' and others' * (len(self.missing) > _MOST_NAMED)}, so the PDF shows boxes in "
            "their place. Install a font that has them, and export again.",
        )

    def width(self, text: str, style: Style) -> float:
        return style.size * sum(_advance(c, self.families, style.bold) for c in printable(text))

    def wrap(self, text: str, style: Style, width: float) -> list[str]:
        """Lines that fit. They break at spaces, and within a word that is wider than a line."""
        return [line for part in text.splitlines() for line in self._lines(part, style, width)]

    def shorten(self, text: str, style: Style, width: float) -> str:
        """One line that fits. It ends in an ellipsis if the text is longer."""
        if self.width(text, style) <= width:
            return printable(text)
        return printable(text[: self._fitting(text, style, width - style.size)]).rstrip() + "…"

    def _lines(self, text: str, style: Style, width: float) -> Iterator[str]:
        text = printable(text).rstrip()
        while (count := self._fitting(text, style, width)) < len(text):
            space = text.rfind(" ", 1, count + 1)
            end = space if space > 0 else max(count, 1)
            yield text[:end]
            text = text[end:].lstrip()
        yield text

    def _fitting(self, text: str, style: Style, width: float) -> int:
        """How many of its first characters fit."""
        for count, character in enumerate(text):
            if (width := width - self.width(character, style)) < -1e-6:
                return count
        return len(text)


def printable(text: str) -> str:
    """With a space in place of each control character."""
    if text.isprintable():
        return text
    return "".join(" " if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") else c for c in text)


def _families_with(characters: set[str]) -> list[str]:
    """Those that have any of them: first TrueType, then the fullest, then those without serifs."""
    for file in set(findSystemFonts()) - {entry.fname for entry in fontManager.ttflist}:
        with suppress(*_UNUSABLE):  # it was installed after matplotlib made its list
            fontManager.addfont(file)
    ranks = {}
    for entry in fontManager.ttflist:
        with suppress(*_UNUSABLE):
            lacking = _lacking(font := get_font(entry.fname), characters)
            if lacking < characters and entry.style == "normal" and "Last Resort" not in entry.name:
                is_sans = any(word in entry.name.lower() for word in _WITHOUT_SERIFS)
                ranks[entry.name] = not _is_truetype(font), len(lacking), not is_sans, entry.name
    return sorted(ranks, key=lambda family: ranks[family])


def _is_truetype(font: FT2Font) -> bool:
    table = font.get_sfnt_table("maxp")
    return bool(table and table["maxPoints"])


@cache
def _file(family: str, bold: bool) -> str:
    weight = "bold" if bold else "normal"
    return findfont(FontProperties(family=[family], style="normal", weight=weight))


def _font(family: str, bold: bool) -> FT2Font:
    return get_font(_file(family, bold))


def _lacking(font: FT2Font, characters: set[str]) -> set[str]:
    return {character for character in characters if not font.get_char_index(ord(character))}


@cache
def _advance(character: str, families: tuple[str, ...], bold: bool) -> float:
    """In units of the font's size."""
    for font in (_font(family, bold) for family in families):
        if font.get_char_index(ord(character)):
            font.set_size(100, 72)
            return font.load_char(ord(character)).linearHoriAdvance / 65536 / 100
    return 1.2
