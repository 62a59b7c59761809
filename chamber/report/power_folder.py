"""The files of the result folder of a scan of power."""

from pathlib import Path

from chamber.analysis.power.result import PowerResult
from chamber.formats.path_loss_csv import write_path_loss
from chamber.formats.power_csv import write_eirp_csv
from chamber.formats.power_files import EIRP_TABLE
from chamber.report.folder import result_files, write_common_files
from chamber.report.page import render_power

LOSS_TABLE = "path_loss.csv"


def write_power_result(result: PowerResult, folder: Path) -> None:
    with result_files(folder) as drafts:
        write_eirp_csv(drafts / EIRP_TABLE, result.readings)
        if result.is_calibration:
            assert result.path_loss_db is not None
            write_path_loss(drafts / LOSS_TABLE, result.readings.frequencies, result.path_loss_db)
        write_common_files(result, render_power(result), drafts)
