"""Which files hold planar or cylindrical scans, and reading them."""

from dataclasses import dataclass
from pathlib import Path

from chamber.formats.blocks import Selection
from chamber.formats.field_columns import COLUMNS, header_score
from chamber.formats.hfss_fld import parse_fld
from chamber.formats.hfss_report import unfolded
from chamber.formats.matlab import has_own_layout, is_mat
from chamber.formats.matlab_matrices import listing_variables, read_matrices
from chamber.formats.recognition import format_of
from chamber.formats.surface_csv import scans_of_table, surface_of
from chamber.formats.table import NumberTable, Table, header_titles
from chamber.formats.table_files import read_table_text
from chamber.formats.workbook import is_workbook
from chamber.waves.cylindrical import SurfaceScan


@dataclass(frozen=True, eq=False)
class Surfaces:
    """One scan per frequency. `notes` are as in `Contents`."""

    scans: list[SurfaceScan]
    notes: tuple[str, ...] = ()


def read_surfaces(path: Path, options: Selection) -> Surfaces | None:
    """At every frequency, or only that given; None if the file is of another kind."""
    if not path.is_file():
        return None
    if is_mat(path):
        if not options.variables and has_own_layout(path):
            return None
        with listing_variables(path):
            return _of_numbers(read_matrices(path, options), options)
    text, label = read_table_text(path, header_score, options.sheet, top_only=True)
    if (name := format_of(text)) == "fld":
        return _of_numbers(parse_fld(text, path), options)
    if name or not surface_of(header_titles(text, header_score)):
        return None
    if is_workbook(path):
        text, label = read_table_text(path, header_score, options.sheet)
    table = unfolded(Table.find(text, label, COLUMNS, header_score), options)
    return Surfaces(scans_of_table(table, options))


def _of_numbers(table: NumberTable, options: Selection) -> Surfaces | None:
    if not surface_of(table.titles):
        return None
    return Surfaces(scans_of_table(table, options), table.notes)
