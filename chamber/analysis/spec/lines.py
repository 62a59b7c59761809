"""What a user asks of a measurement: the lines of a spec, and the names to print beside it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from chamber.analysis.figures import Figure
from chamber.analysis.views import Quantity
from chamber.arrays import Real
from chamber.fields.components import Component
from chamber.fields.field import SAME_FREQUENCY
from chamber.fields.planes import Plane

Outline: TypeAlias = tuple[tuple[float, float], ...]
"""Corners of a mask: an angle in degrees, and a level in dB. The angles never fall."""


@dataclass(frozen=True, kw_only=True)
class _Line:
    """What limits and masks share.

    Attributes:
        band: the first and the last frequency at which it holds; None for all.
        states: the ports or beams for which it holds; none for all.
        guard: is added to each side of the interval, for errors that the interval leaves out.
        widening: the interval is first made so many times as wide, about its value.
    """

    name: str = ""
    band: tuple[float, float] | None = None
    states: tuple[str, ...] = ()
    guard: float = 0.0
    widening: float = 1.0

    def holds_at(self, frequency: float | None) -> bool:
        if self.band is None:
            return True
        low, high = self.band[0] * (1 - SAME_FREQUENCY), self.band[1] * (1 + SAME_FREQUENCY)
        return frequency is not None and low <= frequency <= high

    def holds_for(self, state: str | None) -> bool:
        return not self.states or state in self.states


@dataclass(frozen=True, kw_only=True)
class Limit(_Line):
    """On one figure, in the unit that summary.json gives it."""

    figure: Figure
    least: float | None = None
    most: float | None = None


@dataclass(frozen=True, kw_only=True)
class CutMask(_Line):
    """On the levels along one cut. Each side is any number of outlines."""

    plane: Plane
    component: Component = "total"
    quantity: Quantity = "relative"
    least: tuple[Outline, ...] = ()
    most: tuple[Outline, ...] = ()

    def angles(self, step: float) -> Real:
        """In degrees: every corner, and between them no wider steps than this."""
        spans = [
            np.linspace(start, stop, int((stop - start) / step) + 2)
            for outline in self.least + self.most
            for (start, _), (stop, _) in pairwise(outline)
        ]
        return np.unique(np.concatenate(spans))

    def limits(self, angles: Real) -> tuple[Real, Real]:
        """The least and the greatest level at each angle. At a step, the stricter one holds."""
        return -_lowest(self.least, angles, -1), _lowest(self.most, angles, 1)


def _lowest(outlines: tuple[Outline, ...], angles: Real, sign: int) -> Real:
    lowest = np.full(len(angles), np.inf)
    for outline in outlines:
        for (start, first), (stop, last) in pairwise(outline):
            ends = sign * np.array([first, last])
            ends = ends if stop > start else np.full(2, ends.min())
            lowest = np.minimum(lowest, np.interp(angles, [start, stop], ends, np.inf, np.inf))
    return lowest


Line: TypeAlias = Limit | CutMask


@dataclass(frozen=True)
class Request:
    """Whose antenna it is, who measures it, and what it must meet.

    A run that `is_deciding` stops once its spec is settled.
    """

    serial_number: str | None = None
    operator: str | None = None
    lab: str | None = None
    spec: tuple[Line, ...] = ()
    is_deciding: bool = False

    @classmethod
    def of_summary(cls, summary: Mapping[str, Any]) -> Request:
        """Its names, without its spec."""
        return cls(summary.get("serial_number"), summary.get("operator"), summary.get("lab"))

    def of_state(self, name: str) -> Request:
        """With the lines that the result of one port or beam can answer by itself."""
        own = [
            replace(line, states=())
            for line in self.spec
            if line.holds_for(name) and not (isinstance(line, Limit) and line.figure.states)
        ]
        return replace(self, spec=tuple(own))

    def updated(self, other: Request) -> Request:
        """With whatever the other states."""
        return replace(self, **{key: value for key, value in vars(other).items() if value})


NO_REQUEST = Request()
