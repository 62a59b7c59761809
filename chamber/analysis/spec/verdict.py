"""Pass, fail or undecided: each line of a spec against the intervals of a result."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

from chamber.analysis.spec.lines import CutMask, Limit, Line, Request
from chamber.fields.components import COMPONENT_TITLES

Verdict: TypeAlias = Literal["pass", "fail", "undecided"]

_WORST_FIRST: tuple[Verdict, ...] = ("fail", "undecided", "pass")
_QUANTITIES = {"realised_gain": "Realised gain", "directivity": "Directivity", "relative": "Level"}


@dataclass(frozen=True)
class Check:
    """One value against its limits: at one frequency, for one state, and for a mask at one angle.

    Attributes:
        value: None if the result does not give it.
        interval: the 95 % interval, with the line's guard. None if nothing bounds the value.
        note: what the user should know of it.
    """

    value: float | None
    interval: tuple[float, float] | None
    least: float = -math.inf
    most: float = math.inf
    frequency: float | None = None
    states: tuple[str, ...] = ()
    angle: float | None = None
    note: str | None = None

    @property
    def verdict(self) -> Verdict:
        if self.interval is None:
            return "undecided"
        low, high = self.interval
        if high < self.least or low > self.most:
            return "fail"
        return "pass" if self.least <= low and high <= self.most else "undecided"

    @property
    def margin(self) -> float:
        """From the value to the nearer limit, and negative outside it. NaN without a value."""
        value = math.nan if self.value is None else self.value
        return min(value - self.least, self.most - value)

    @property
    def shortfall(self) -> float:
        """By which factor its interval must shrink about its value before it is settled."""
        if self.interval is None or self.value is None:
            return math.inf if self.verdict == "undecided" else 0.0
        below, above = self.value - self.interval[0], self.interval[1] - self.value
        sides = ((self.value - self.least, below, above), (self.most - self.value, above, below))
        return max(
            (outwards if room >= 0 else inwards) / max(abs(room), 1e-12)
            for room, outwards, inwards in sides
            if room < 0 or self.margin >= 0
        )

    def widened(self, below: float, above: float) -> Check:
        if self.interval is None:
            return self
        return replace(self, interval=(self.interval[0] - below, self.interval[1] + above))


@dataclass(frozen=True)
class Finding:
    """A line and all its checks. It fails if one does, and passes if all do."""

    line: Line
    checks: tuple[Check, ...]

    @property
    def title(self) -> str:
        return self.line.name or _title(self.line)

    @property
    def verdict(self) -> Verdict:
        return worst_of(check.verdict for check in self.checks)

    @property
    def worst(self) -> Check:
        """The one with the least margin, of those that give the line its verdict."""
        verdict = self.verdict
        deciding = (check for check in self.checks if check.verdict == verdict)
        return min(deciding, key=lambda check: math.inf if check.value is None else check.margin)

    @property
    def summary(self) -> dict[str, Any]:
        line, worst = self.line, self.worst
        unit = line.figure.unit if isinstance(line, Limit) else _unit_of(line)
        return {
            "name": self.title,
            "verdict": self.verdict,
            "figure": line.figure.key if isinstance(line, Limit) else None,
            "mask": _mask(line) if isinstance(line, CutMask) else None,
            "band_hz": line.band and list(line.band),
            "states": list(line.states),
            "min": _rounded(worst.least),
            "max": _rounded(worst.most),
            "unit": unit,
            "value": _rounded(worst.value),
            "interval": worst.interval and [_rounded(end) for end in worst.interval],
            "margin": _rounded(worst.margin),
            "margin_unit": line.figure.margin_unit if isinstance(line, Limit) else "dB",
            "frequency_hz": worst.frequency,
            "state": " and ".join(worst.states) or None,
            "angle_deg": _rounded(worst.angle),
            "note": worst.note,
        }


def worst_of(verdicts: Iterable[Verdict]) -> Verdict:
    return min(verdicts, key=_WORST_FIRST.index)


def request_summary(request: Request, findings: Sequence[Finding] = ()) -> dict[str, Any]:
    """The keys that every summary has for them."""
    return {
        "serial_number": request.serial_number,
        "operator": request.operator,
        "lab": request.lab,
        "verdict": worst_of(finding.verdict for finding in findings) if findings else None,
        "spec": [finding.summary for finding in findings],
    }


def _title(line: Line) -> str:
    if isinstance(line, Limit):
        return line.figure.title
    return f"{_QUANTITIES[line.quantity]}, {COMPONENT_TITLES[line.component]}, {line.plane.title}"


def _unit_of(mask: CutMask) -> str:
    return "dB" if mask.quantity == "relative" else "dBi"


def _mask(mask: CutMask) -> dict[str, Any]:
    def corners(side: Sequence[Sequence[tuple[float, float]]]) -> Iterator[list[list[float]]]:
        return ([list(corner) for corner in outline] for outline in side)

    return {
        "cut": str(mask.plane),
        "component": mask.component,
        "quantity": mask.quantity,
        "min": list(corners(mask.least)),
        "max": list(corners(mask.most)),
    }


def _rounded(value: float | None) -> float | None:
    return round(value, 6) + 0.0 if value is not None and math.isfinite(value) else None
