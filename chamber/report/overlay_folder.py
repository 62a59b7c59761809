"""The files of an overlay's folder."""

from pathlib import Path

from chamber.analysis.overlay.result import Overlay
from chamber.report.folder import result_files, write_summary
from chamber.report.overlay_data import overlay_data
from chamber.report.page import render_page


def write_overlay(overlay: Overlay, folder: Path) -> None:
    with result_files(folder) as drafts:
        page = render_page("overlay", result=overlay, data=overlay_data(overlay))
        (drafts / "report.html").write_text(page, encoding="utf-8")
        write_summary(overlay.summary, drafts)
