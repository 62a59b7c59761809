"""Which format a file has, by its content or else its extension, and what it holds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from chamber.arrays import Real
from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.formats.asysol import is_asysol, parse_asysol
from chamber.formats.blocks import Selection, choose, field_from
from chamber.formats.cst_ffs import is_ffs, parse_ffs
from chamber.formats.feko_ffe import is_ffe, parse_ffe
from chamber.formats.field_csv import parse_field_csv
from chamber.formats.hfss_ffd import is_ffd, parse_ffd
from chamber.formats.matlab import is_mat, read_mat
from chamber.formats.nsi import is_nsi, parse_nsi
from chamber.formats.satimo import is_satimo, parse_satimo
from chamber.formats.ticra_cut import is_cut, parse_cut
from chamber.formats.ticra_sph import is_sph, parse_sph
from chamber.limits import MAX_DATA_BYTES
from chamber.text import read_text
from chamber.waves.modes import Modes
from chamber.waves.resampling import field_of, modes_of

_SIGNS: dict[str, Callable[[str], bool]] = {
    "ffs": is_ffs,
    "ffe": is_ffe,
    "asysol": is_asysol,
    "trx": is_satimo,
    "nsi": is_nsi,
    "sph": is_sph,
    "cut": is_cut,
    "ffd": is_ffd,
}
_IN_BLOCKS = {"cut": parse_cut, "ffs": parse_ffs, "ffe": parse_ffe, "ffd": parse_ffd}
_FROM_RANGES = {"trx": parse_satimo, "nsi": parse_nsi}
_WRITTEN_ONLY = ("msi", "pln")


@dataclass(frozen=True, eq=False)
class Contents:
    """A file's samples, or its modes per frequency, and what the file says about them.

    Attributes:
        kind: far, near or unknown.
        directivity_dbi: (F,), the greatest of the file's own directivities, if it has any.
        ground: whether the antenna stands on an infinite ground; None if the file does not say.
    """

    stored: Field | list[Modes]
    kind: str = "unknown"
    directivity_dbi: Real | None = None
    ground: bool | None = None

    @property
    def frequencies(self) -> Real:
        if isinstance(self.stored, Field):
            return self.stored.frequencies
        return np.array([modes.frequency for modes in self.stored])

    @cached_property
    def field(self) -> Field:
        """Modes give a grid that resolves them."""
        return self.stored if isinstance(self.stored, Field) else field_of(self.stored)

    @cached_property
    def modes(self) -> list[Modes]:
        """Samples that do not fix them are refused with the reason."""
        return modes_of(self.stored) if isinstance(self.stored, Field) else self.stored


def read_contents(path: Path, selection: Selection, wanted: Real | None = None) -> Contents:
    """At the `wanted` frequencies, else at that of the options, else at all that it has."""
    if wanted is None and selection.frequency:
        wanted = np.array([selection.frequency])
    if is_mat(path):
        field, kind = read_mat(path)
    else:
        text = read_text(path, MAX_DATA_BYTES)
        name = _format_of(text, path)
        if name == "sph":
            chosen = choose(parse_sph(text, path), path, selection, wanted)
            return Contents([Modes(frequency, block.content) for frequency, block in chosen], "far")
        if name in _IN_BLOCKS:
            field = field_from(choose(_IN_BLOCKS[name](text, path), path, selection, wanted), path)
            return Contents(field, _kind(field))
        if wanted is not None and len(wanted) == 1:
            selection = replace(selection, frequency=float(wanted[0]))
        field, kind = _parse_table(name, text, path, selection)
    selection.check_block(path, 1)
    try:
        return Contents(field if wanted is None else field.at_frequencies(wanted), kind)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _format_of(text: str, path: Path) -> str:
    name = next((name for name, fits in _SIGNS.items() if fits(text)), path.suffix.lower()[1:])
    if name in _WRITTEN_ONLY:
        raise InputError(f"{path}: an MSI Planet file holds no phase, so it is only ever written")
    return name


def _parse_table(name: str, text: str, path: Path, selection: Selection) -> tuple[Field, str]:
    if name in _FROM_RANGES:
        field = _FROM_RANGES[name](text, path, selection)
        return field, _kind(field)
    return (parse_asysol if name == "asysol" else parse_field_csv)(text, path, selection), "unknown"


def _kind(field: Field) -> str:
    return "far" if field.range_removed else "near"
