"""The test report as a PDF, with vector plots and embedded fonts. It needs no browser."""

from __future__ import annotations

import json
import logging
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple
from importlib.metadata import version
from pathlib import Path
from typing import Any

from matplotlib import style
from matplotlib.backends.backend_pdf import PdfPages

from chamber.analysis.plots.axes import GREY
from chamber.analysis.plots.selection import Plotted
from chamber.report.lead import Lead
from chamber.report.logo import read_logo
from chamber.report.pdf.document import PAPERS, Document
from chamber.report.pdf.fonts import Fonts
from chamber.report.pdf.front import add_front
from chamber.report.pdf.letterhead import Letterhead
from chamber.report.pdf.masks import add_masks
from chamber.report.pdf.method import add_method, add_sources, notes_of
from chamber.report.pdf.page import INK
from chamber.report.pdf.patterns import add_patterns
from chamber.report.pdf.shown import Shown
from chamber.report.pdf.trends import add_figures
from chamber.storage.files import atomic_file, writing

_STYLE: dict[str, Any] = {
    "font.size": 7,
    "text.color": INK,
    "axes.unicode_minus": False,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.5,
    "axes.labelpad": 2,
    "axes.titlesize": 7.5,
    "axes.titleweight": "bold",
    "axes.titley": 1.0,
    "lines.linewidth": 1.0,
    "hatch.linewidth": 0.4,
    "hatch.color": "white",
    **{
        f"{axis}tick.{key}": value
        for axis in "xy"
        for key, value in (
            ("labelsize", 6.5),
            ("major.size", 2),
            ("major.width", 0.5),
            ("major.pad", 2),
            ("minor.size", 0),
        )
    },
}

_SETTINGS_LOCK, _LOCK_SECONDS = threading.Lock(), 600


def write_pdf(
    result: Plotted,
    path: Path,
    lab: str | None = None,
    logo: Path | None = None,
    paper: str = "a4",
    frequencies: Sequence[float | str] = (),
) -> tuple[str, ...]:
    """Patterns are drawn at `frequencies`, or at a few that are chosen here. Returns warnings."""
    lead, run, shown = Lead(result), result.run, Shown.of(result, frequencies)
    head = Letterhead.of(result, lead, lab, read_logo(logo) if logo else None)
    instruments = [astuple(one) for one in run.instruments] if run else []
    texts = [lab, notes_of(result), instruments, result.summary | {"results": None}]
    fonts = Fonts.for_text(json.dumps(texts, ensure_ascii=False))
    metadata = {
        "Title": head.subject,
        "Author": lab or "",
        "Creator": f"chamber {version('chamber')}",
    }
    with _own_settings(fonts):
        document = Document(PAPERS[paper], fonts)
        add_front(document, result.name, lead)
        add_figures(document, result, lead)
        add_patterns(document, result, shown)
        add_masks(document, result, lead)
        add_sources(document, result, shown)
        add_method(document, result, lead)
        with writing(path), atomic_file(path) as draft, PdfPages(draft, metadata=metadata) as file:
            for number, page in enumerate(document.pages, 1):
                head.draw(page, number, len(document.pages))
                file.savefig(page.figure)
    return fonts.warnings


@contextmanager
def _own_settings(fonts: Fonts) -> Iterator[None]:
    """Matplotlib's settings are global. The user's are put aside, by one thread at a time."""
    if not _SETTINGS_LOCK.acquire(timeout=_LOCK_SECONDS):
        raise TimeoutError("another PDF is still being written")
    log = logging.getLogger("matplotlib.font_manager")
    level = log.level
    try:
        log.setLevel(logging.ERROR)  # it warns of each font that has no bold face
        own = _STYLE | {"font.family": list(fonts.families), "pdf.fonttype": fonts.pdf_type}
        with style.context(["default", own]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
            yield
    finally:
        log.setLevel(level)
        _SETTINGS_LOCK.release()
