"""Which format a file has, by its content or else its extension, and what it holds."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from chamber.arrays import Real
from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.formats.asysol import is_asysol, parse_asysol
from chamber.formats.blocks import Block, Samples, Selection, choose, field_from
from chamber.formats.contents import Contents
from chamber.formats.cst_ffs import is_ffs, parse_ffs
from chamber.formats.cst_text import is_cst_text, parse_cst_text
from chamber.formats.feko_ffe import is_ffe, parse_ffe
from chamber.formats.field_columns import header_score
from chamber.formats.field_csv import field_of_table, parse_field_csv
from chamber.formats.hfss_ffd import is_ffd, parse_ffd
from chamber.formats.hfss_fld import is_fld, parse_fld
from chamber.formats.matlab import has_own_layout, is_mat, read_mat
from chamber.formats.matlab_matrices import listing_variables, read_matrices
from chamber.formats.nec import is_nec, parse_nec
from chamber.formats.nsi import is_nsi, parse_nsi
from chamber.formats.other_formats import naming_other_formats
from chamber.formats.satimo import is_satimo, parse_satimo
from chamber.formats.table_files import read_table_text
from chamber.formats.ticra_cut import is_cut, parse_cut
from chamber.formats.ticra_grd import is_grd, parse_grd
from chamber.formats.ticra_sph import is_sph, parse_sph
from chamber.formats.touchstone_folder import read_touchstone_folder
from chamber.waves.modes import Modes

__all__ = ["Contents", "far_field_file", "format_of", "read_contents"]

_SIGNS: dict[str, Callable[[str], bool]] = {
    "ffs": is_ffs,
    "ffe": is_ffe,
    "asysol": is_asysol,
    "trx": is_satimo,
    "nsi": is_nsi,
    "grd": is_grd,
    "fld": is_fld,
    "cst text": is_cst_text,
    "sph": is_sph,
    "cut": is_cut,
    "ffd": is_ffd,
    "nec output": is_nec,
}
_WRITTEN = ("cut", "ffs", "ffe", "ffd")
_FROM_RANGES = {"trx": parse_satimo, "nsi": parse_nsi}
_NEAR_TITLE = re.compile(r"\(\s*near[ _]?e[ _]?(theta|phi)\s*\)", re.IGNORECASE)


def read_contents(path: Path, selection: Selection, wanted: Real | None = None) -> Contents:
    """At the `wanted` frequencies, else at that of the options, else at all that it has.

    A folder stands for its far field if it has one, and else for its Touchstone files.
    """
    if wanted is None and selection.frequency:
        wanted = np.array([selection.frequency])
    if wanted is not None and len(wanted) == 1:
        selection = replace(selection, frequency=float(wanted[0]))
    if (path := far_field_file(path)).is_dir():
        selection.check_block(path, 1)
        contents = Contents(read_touchstone_folder(path, selection))
    elif is_mat(path):
        contents = _read_matlab(path, selection)
    else:
        text, path = read_table_text(path, header_score, selection.sheet)
        name = format_of(text) or path.suffix.lower()[1:]
        if name == "sph":
            chosen = choose(parse_sph(text, path), path, selection, wanted)
            return Contents([Modes(frequency, block.content) for frequency, block in chosen], "far")
        if parse := _block_parser(name, selection):
            contents = _of_blocks(choose(parse(text, path), path, selection, wanted), path)
            return replace(contents, may_be_scan=name in _WRITTEN)
        contents = _parse_table(name, text, path, selection)
    try:
        return contents if wanted is None else contents.at_frequencies(wanted)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def far_field_file(source: Path) -> Path:
    """A result folder stands for its far field. A file, or any other folder, stands for itself."""
    files = (source / name for name in ("far_field.mat", "far_field.csv"))
    return next((file for file in files if file.is_file()), source)


def format_of(text: str) -> str | None:
    """The format that the content shows; None for a plain table, or for what is not known."""
    return next((name for name, fits in _SIGNS.items() if fits(text)), None)


def _block_parser(
    name: str, selection: Selection
) -> Callable[[str, Path], list[Block[Samples]]] | None:
    parsers: dict[str, Callable[[str, Path], list[Block[Samples]]]] = {
        "cut": partial(parse_cut, options=selection),
        "grd": parse_grd,
        "ffs": parse_ffs,
        "ffe": parse_ffe,
        "ffd": parse_ffd,
        "nec output": parse_nec,
    }
    return parsers.get(name)


def _of_blocks(chosen: Sequence[tuple[float, Block[Samples]]], path: Path) -> Contents:
    field, samples = field_from(chosen, path), [block.content for _, block in chosen]
    peaks, grounds = [one.directivity_dbi for one in samples], {one.ground for one in samples}
    return Contents(
        field,
        _kind(field, "near"),
        None if None in peaks else np.array(peaks),
        grounds.pop() if len(grounds) == 1 else None,
        tuple(dict.fromkeys(note for one in samples for note in one.notes)),
    )


def _read_matlab(path: Path, selection: Selection) -> Contents:
    selection.check_block(path, 1)
    if not selection.variables and has_own_layout(path):
        return Contents(*read_mat(path), may_be_scan=True)
    with listing_variables(path):
        table = read_matrices(path, selection)
        field = field_of_table(table, selection)
    return Contents(field, _kind(field, "unknown"), notes=table.notes)


def _parse_table(name: str, text: str, path: Path, selection: Selection) -> Contents:
    if name not in (*_FROM_RANGES, "asysol", "cst text", "fld"):
        with naming_other_formats(text, path):
            field = parse_field_csv(text, path, selection)
        is_near = _NEAR_TITLE.search(text[:100_000])
        return Contents(field, _kind(field, "near" if is_near else "unknown"))
    selection.check_block(path, 1)
    if name == "asysol":
        return Contents(parse_asysol(text, path, selection))
    if name == "cst text":
        return parse_cst_text(text, path, selection)
    if name == "fld":
        table = parse_fld(text, path)
        return Contents(field_of_table(table, selection), "near", notes=table.notes)
    field = _FROM_RANGES[name](text, path, selection)
    return Contents(field, _kind(field, "near"), may_be_scan=True)


def _kind(field: Field, otherwise: str) -> str:
    return "far" if field.range_removed else otherwise
