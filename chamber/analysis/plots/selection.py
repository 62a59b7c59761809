"""From the arguments of a plot to what it shows: frequency, quantity, planes and components."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from chamber.analysis.cuts.result import CutResult, CutSet
from chamber.analysis.plots.views import TITLES, CutView, PowerView, SphereView, View
from chamber.analysis.power.result import PowerResult
from chamber.analysis.result import Result
from chamber.analysis.states import ResultSet
from chamber.analysis.tables import frequency_text, simulation_mark
from chamber.errors import InputError
from chamber.fields.bands import band_starts
from chamber.fields.components import BASES, COMPONENT_TITLES, Component
from chamber.fields.planes import PRINCIPAL_PLANES, Plane

Plotted: TypeAlias = Result | ResultSet | CutResult | CutSet | PowerResult

_NEAR_ENOUGH = 0.005
"""The nearest frequency of a result is shown if it lies within this share of the one asked for."""

_FREQUENCY = re.compile(r"(\d+\.?\d*(?:e[-+]?\d{1,2})?) *(?:([kmg]?)hz)?")
_PREFIXES = {"k": 1e3, "m": 1e6, "g": 1e9}
_COMPONENTS: list[tuple[str, Sequence[Component]]] = [
    *BASES.items(),
    *((word, (name,)) for name, title in COMPONENT_TITLES.items() for word in (name, title)),
]


@dataclass(frozen=True, eq=False)
class Selection:
    """A result at one frequency and in one quantity, with a view of each port or beam."""

    result: Plotted
    views: tuple[View[Any], ...]
    quantity: str

    @classmethod
    def of(
        cls, result: Plotted, frequency: float | str | None = None, quantity: str | None = None
    ) -> Selection:
        index = frequency_index(result, frequency)
        views = tuple(_view(one, index, state) for state, one in states_of(result).items())
        given = [name for name in views[0].peaks if all(name in view.peaks for view in views)]
        word = "_".join((quantity or given[0]).lower().split()).replace("realized", "realised")
        if word not in given:
            raise InputError(
                f"this result does not give the quantity {quantity!r}; give {' or '.join(given)}"
            )
        return cls(result, views, word)

    @property
    def is_set(self) -> bool:
        return self.views[0].state is not None

    @property
    def title(self) -> str:
        """Of the quantity, with its unit."""
        title = TITLES[self.quantity]
        return title.replace("the peak", "its own peak") if self.is_set else title

    @property
    def unit(self) -> str:
        return self.title.rpartition("(")[2].rstrip(")")

    @property
    def peak(self) -> float:
        return max(view.peaks[self.quantity] for view in self.views)

    @property
    def frequency(self) -> float | None:
        return self.views[0].frequency

    @property
    def label(self) -> str:
        frequency = self.frequency and frequency_text(self.frequency)
        return joined(name_of(self.result), frequency)

    @property
    def main_planes(self) -> Sequence[Plane]:
        """Ports and beams share one plane, since each has its own E and H planes."""
        own = self.views[0].planes
        return PRINCIPAL_PLANES[:1] if self.is_set and len(own) > 1 else own

    def planes(self, asked: str | Sequence[str] | None) -> Sequence[Plane]:
        if not asked:
            own = self.views[0].planes
            return own if len(own) == 1 else PRINCIPAL_PLANES[:1]
        try:
            return [Plane.parse(word) for word in _words(asked)]
        except ValueError as error:
            raise InputError(str(error)) from error

    def components(self, asked: str | Sequence[str] | None) -> Sequence[Component]:
        first = self.views[0]
        if not asked:
            return first.components[:1] if self.is_set else first.suited
        given = {
            word.lower(): names
            for word, names in _COMPONENTS
            if set(names) <= set(first.components)
        }
        if unknown := [word for word in _words(asked) if word.lower() not in given]:
            raise InputError(
                f"this result does not give the component {unknown[0]!r}; give {', '.join(given)}"
            )
        return [name for word in _words(asked) for name in given[word.lower()]]


def states_of(result: Plotted) -> dict[str | None, Result | CutResult | PowerResult]:
    """Each port or beam by name, or the result itself under None."""
    if isinstance(result, ResultSet | CutSet):
        return {name: result[name] for name in result.results}
    return {None: result}


def frequencies_of(result: Plotted) -> list[float | None]:
    return [row["frequency_hz"] for row in result.summary["results"]]


def bands_of(result: Plotted) -> list[range]:
    """The indices of the frequencies of each band."""
    hertz = [frequency or 0.0 for frequency in frequencies_of(result)]
    return [range(*ends) for ends in pairwise([0, *band_starts(hertz), len(hertz)])]


def middle_of(band: range) -> int:
    return band[(len(band) - 1) // 2]


def frequency_index(result: Plotted, frequency: float | str | None) -> int:
    """Without a frequency, that of the middle of the first band."""
    if frequency is None:
        return middle_of(bands_of(result)[0])
    known, wanted = frequencies_of(result), _hertz(frequency)
    distances = np.abs(np.array(known, float) - wanted)
    index = int(distances.argmin())
    if not distances[index] <= _NEAR_ENOUGH * wanted:
        raise InputError(
            f"there are no data at {frequency_text(wanted)} (a bare number is Hz); the nearest "
            f"frequency is {frequency_text(known[index])}"
        )
    return index


def name_of(result: Plotted) -> str:
    mark = simulation_mark(result)
    return f"{result.name} ({mark})" if mark else result.name


def component_title(component: Component) -> str:
    """Theta and phi are also the names of the angles."""
    return COMPONENT_TITLES[component] + " component" * (component in BASES["theta_phi"])


def joined(*parts: object) -> str:
    return ", ".join(str(part) for part in parts if part)


def _view(result: Result | CutResult | PowerResult, index: int, state: str | None) -> View[Any]:
    if isinstance(result, Result):
        return SphereView(result, index, state)
    if isinstance(result, CutResult):
        return CutView(result, index, state)
    return PowerView(result, index, state)


def _hertz(frequency: float | str) -> float:
    match = _FREQUENCY.fullmatch(str(frequency).strip().lower())
    if not match or not math.isfinite(value := float(match[1])):
        raise InputError(f"{frequency!r} is not a frequency; give one such as '2.6 GHz' or 2.6e9")
    return value * _PREFIXES.get(match[2], 1.0)


def _words(asked: str | Sequence[str]) -> list[str]:
    return [str(word) for word in asked] if isinstance(asked, list | tuple) else [str(asked)]
