"""The frequencies at which the report draws patterns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chamber.analysis.plots.selection import (
    Plotted,
    bands_of,
    frequencies_of,
    frequency_index,
    middle_of,
    states_of,
)
from chamber.analysis.tables import Summary
from chamber.errors import InputError

_MAX_ASKED = 24

_MOST_BANDS, _MOST_OF_THE_SPEC = 4, 2
_MOST_WITH_STATES = 3


@dataclass(frozen=True)
class Shown:
    """One frequency, and why it is shown."""

    frequency: float | None
    reason: str

    @classmethod
    def of(cls, result: Plotted, asked: Sequence[float | str]) -> list[Shown]:
        """Those asked for. Else the middle of each band, and where the spec is worst."""
        hertz = frequencies_of(result)
        if len(asked) > _MAX_ASKED:
            raise InputError(f"--frequency is given {len(asked)} times; the limit is {_MAX_ASKED}")
        if asked:
            reasons = {frequency_index(result, frequency): "" for frequency in asked}
        else:
            reasons = _chosen(result) if len(hertz) > 1 else {0: ""}
        return [cls(hertz[index], reasons[index]) for index in sorted(reasons)]


def worst_first(lines: Sequence[Summary]) -> list[Summary]:
    """Failed, then undecided, then passed. Within each, by margin."""
    order = ("fail", "undecided", "pass")
    return sorted(lines, key=lambda line: (order.index(line["verdict"]), line["margin"] or 0))


def _chosen(result: Plotted) -> dict[int, str]:
    """With several bands, ports or beams, a frequency of the spec stands for its band."""
    bands, hertz = bands_of(result), frequencies_of(result)
    has_states = len(states_of(result)) > 1
    worst: dict[int, str] = {}
    for line in worst_first(result.summary.get("spec") or ()):
        if line["frequency_hz"] and len(worst) < (1 if has_states else _MOST_OF_THE_SPEC):
            reason = f'The requirement "{line["name"]}" is worst at this frequency.'
            worst.setdefault(hertz.index(line["frequency_hz"]), reason)
    most = _MOST_WITH_STATES if has_states else _MOST_BANDS
    if has_states or len(bands) > 1:
        bands = [band for band in bands if not any(index in band for index in worst)]
    count = min(len(bands), most - len(worst) * has_states)
    kept = [bands[place] for place in np.linspace(0, len(bands) - 1, count).round().astype(int)]
    middles = {
        middle_of(band): "This is the middle of its band." * (len(band) > 2) for band in kept
    }
    return middles | worst
