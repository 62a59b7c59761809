"""Each mask of the spec, on the cut where it is worst."""

from __future__ import annotations

from typing import Any

import numpy as np

from chamber.analysis.plots.axes import LIMIT_COLOUR
from chamber.analysis.plots.cuts import draw_cuts
from chamber.analysis.plots.selection import Plotted, Selection, joined, states_of
from chamber.analysis.tables import Summary, frequency_text
from chamber.fields.planes import Plane
from chamber.report.lead import Lead
from chamber.report.pdf.document import CAPTION, Document
from chamber.report.pdf.shown import worst_first

_MOST_DRAWN = 12
_HEIGHT = 175.0


def add_masks(document: Document, result: Plotted, lead: Lead) -> None:
    """A mask that could not be judged has no cut to draw. The first page says why."""
    lines = [line for line in lead.summary["spec"] if line["mask"] and line["value"] is not None]
    if not lines:
        return
    document.heading("Masks", _HEIGHT + 70)
    note = "Each mask is drawn at the frequency where it is worst. The shaded side is forbidden."
    if len(lines) > _MOST_DRAWN:
        note += f" These are the worst {_MOST_DRAWN} of the {len(lines)} masks."
        lines = worst_first(lines)[:_MOST_DRAWN]
    document.paragraph(note, CAPTION)
    for line in lines:
        _add_mask(document, result, line)


def _add_mask(document: Document, result: Plotted, line: Summary) -> None:
    mask, frequency = line["mask"], line["frequency_hz"]
    selection = Selection.of(states_of(result)[line["state"]], frequency, mask["quantity"])
    plane = Plane.parse(mask["cut"])
    title = joined(line["name"], line["state"])
    document.subheading(f"{title}: {line['verdict'].upper()}", _HEIGHT + 20)
    (ax,) = document.panels(1, _HEIGHT, (36, 14, 10, 26), None)
    depth = float(np.clip(10 * np.ceil((selection.peak - line["value"]) / 10 + 1), 40, 100))
    how: dict[str, Any] = {"range_db": depth, "markers": False, "masks": [line], "label": ""}
    draw_cuts(ax, selection, [plane], [mask["component"]], **how)
    first, last = ax.get_xlim()
    angle = line["angle_deg"] + 360 * round(((first + last) / 2 - line["angle_deg"]) / 360)
    label = f"worst point: margin {line['margin']:z.2f} dB"
    level = max(line["value"], ax.get_ylim()[0])
    ax.plot(angle, level, "o", color=LIMIT_COLOUR, mfc="none", clip_on=False, label=label)
    ax.set_title(joined(plane.title, frequency_text(frequency)), pad=4, weight="normal")
    document.legend([ax])
