"""The files of a cut's result folder."""

from pathlib import Path

import numpy as np

from chamber.analysis.cuts.result import CutResult, CutSet
from chamber.corrections.gain import ISOTROPIC
from chamber.fields.levels import decibels
from chamber.formats import write_field_csv
from chamber.report.cut_data import total_field
from chamber.report.folder import result_files, write_common_files
from chamber.report.page import render_cut
from chamber.storage.folders import state_folder


def write_cut(result: CutResult | CutSet, folder: Path) -> None:
    """The cells of a component that was not measured are empty."""
    if isinstance(result, CutSet):
        for name, own in result.results.items():
            write_cut(own, folder / state_folder(result.kind, name))
    with result_files(folder) as drafts:
        if isinstance(result, CutResult):
            write_field_csv(drafts / "near_field.csv", result.near_field)
            _write_pattern(result, drafts / "cut.csv")
        write_common_files(result, render_cut(result), drafts)


def _write_pattern(result: CutResult, path: Path) -> None:
    total = total_field(result.field.values)
    peaks = np.array([pattern.figures.peak_field for pattern in result.patterns])
    columns = {
        "angle_deg": np.degrees(result.angles).round(9),
        "level_db": decibels(total / peaks[:, None]).round(4),
    }
    if result.has_gain:
        columns["realised_gain_dbi"] = decibels(total / ISOTROPIC).round(4)
    write_field_csv(path, result.field, columns)
