"""The last pages: where the antenna radiates, and how it was measured."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.metadata import version

from chamber.analysis.cuts.result import CutResult
from chamber.analysis.plots.selection import Plotted, frequency_index, joined, states_of
from chamber.analysis.plots.sources import SOURCE_PLANES, draw_sources
from chamber.analysis.power.result import PowerResult
from chamber.analysis.result import Brief, Result
from chamber.analysis.tables import Cell, frequency_text
from chamber.report.lead import Lead
from chamber.report.pdf.document import CAPTION, Document
from chamber.report.pdf.grid import CELL, add_facts, add_table
from chamber.report.pdf.shown import Shown

_MOST_SOURCE_MAPS = 4
_SOURCES_HEIGHT = 143.0

_SOURCES = (
    "The sources that the model fitted to the readings, seen along each axis of the chamber. The "
    "dashed circle is the minimum sphere. A spot away from the antenna points to a cable or "
    "a mount that radiates. Detail smaller than half a wavelength is not resolved, so a small "
    "antenna may fill the circle."
)
_ANGLES = "Theta is the angle from +z. Phi is the angle from +x towards +y."
_GAINS = (
    "Realised gain includes the loss by mismatch, and gain does not. Directivity includes no loss. "
    "Total efficiency is realised gain less directivity, in dB."
)
_OF_A_SPHERE = (
    "The 95 % intervals hold the noise, the sampling and the scatter of the calibration. They "
    "leave out the gain table of the reference antenna, the mismatch, the model of the probe, "
    "errors of position, and reflections in the chamber. So they are not the whole uncertainty of "
    "the measurement.",
    "The estimated error is that of the complex pattern: its RMS over the sphere, against the peak "
    "field. It is found from the readings alone.",
)
_OF_A_CUT = (
    "The figures of a single cut have no intervals. For a mask, the scatter of the readings about "
    "the cut stands for the error. It leaves out the gain table of the reference antenna, the "
    "mismatch, errors of position, and reflections in the chamber.",
    "The cut is the field at the range's distance, with no transform to the far field. Its peak "
    "is the antenna's peak only if that lies on the cut.",
)
_OF_POWER = (
    "EIRP is the effective isotropic radiated power. TRP, the total radiated power, is its mean "
    "over the sphere. NHPRP is the part of TRP within an angle of the horizon.",
    "Only TRP has an uncertainty, and only if the points were chosen adaptively. It covers the "
    "sampling. It leaves out the path loss, the level accuracy of the receiver, errors of "
    "position, and reflections in the chamber.",
)


def add_sources(document: Document, result: Plotted, shown: Sequence[Shown]) -> None:
    found = [
        (state, own, one.frequency)
        for one in shown
        for state, own in states_of(result).items()
        if isinstance(own, Result)
        and own.far.patterns[frequency_index(own, one.frequency)].estimate.sources
    ]
    if not found:
        return
    document.heading("Where the antenna radiates", _SOURCES_HEIGHT + 70)
    some = f" These are the first {_MOST_SOURCE_MAPS} of {len(found)} maps."
    document.paragraph(_SOURCES + some * (len(found) > _MOST_SOURCE_MAPS), CAPTION)
    for state, own, frequency in found[:_MOST_SOURCE_MAPS]:
        document.subheading(joined(state, frequency_text(frequency)), _SOURCES_HEIGHT + 10)
        axes = document.panels(3.2, _SOURCES_HEIGHT, (30, 2, 0, 26), None, None, None)
        for ax, plane in zip(axes, SOURCE_PLANES, strict=True):
            draw_sources(ax, own, plane, frequency, colorbar=ax is axes[-1]).set_title("")


def add_method(document: Document, result: Plotted, lead: Lead) -> None:
    summary, run, brief = lead.summary, result.run, _brief_of(result)
    first = next(iter(states_of(result).values()))
    more = {
        "Sampling": brief and run and joined(brief.strategy, summary.get("motion")),
        "Reconstruction": first.summary.get("reconstruction"),
        "Quadrature": summary.get("quadrature"),
        "Frame": _frame(first.summary.get("corrections") or {}),
        "Software": f"chamber {version('chamber')}",
    }
    document.heading("How it was measured", 130)
    known = {title: Cell.of_text(text) for title, text in more.items() if text}
    add_facts(document, lead.method | known)
    if notes := notes_of(result):
        document.subheading("Notes", 25)
        document.paragraph(notes)
    if run and run.instruments:
        document.subheading("Instruments")
        rows = [
            [[(text, CELL)] for text in (one.role, one.driver, one.identity)]
            for one in run.instruments
        ]
        add_table(document, ["Role", "Driver", "Identity"], rows, [False] * 3)
    document.subheading("Terms, and what the intervals leave out", 70)
    if isinstance(first, PowerResult):
        texts = [_ANGLES, *_OF_POWER]
    else:
        terms = f"{_ANGLES} {_GAINS}" if lead.figures.only(["realised_gain_dbi"]) else _ANGLES
        texts = [terms, *(_OF_A_CUT if isinstance(first, CutResult) else _OF_A_SPHERE)]
    for text in texts:
        document.paragraph(text)


def notes_of(result: Plotted) -> str:
    return brief.notes.strip() if (brief := _brief_of(result)) else ""


def _brief_of(result: Plotted) -> Brief | None:
    first = next(iter(states_of(result).values()))
    if isinstance(first, Result):
        return first.review.brief if first.review else None
    return first.brief


def _frame(corrections: dict[str, list[float]]) -> str | None:
    if "origin_m" not in corrections:
        return None
    origin, angles = (
        ", ".join(f"{value:zg}" for value in corrections[key])
        for key in ("origin_m", "rotation_deg")
    )
    return f"the antenna's: origin ({origin}) m, Euler angles ({angles}) deg"
