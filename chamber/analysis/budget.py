"""An error budget: what each source does to the pattern, the gain and the side lobe."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import hypot, sqrt
from pathlib import Path
from typing import Any

import numpy as np

from chamber.arrays import Real
from chamber.fields.directions import Directions
from chamber.fields.levels import decibels

CUT_ANGLES = np.radians(np.arange(-180.0, 181))
CUTS = {
    "XOY": Directions.fold(np.full_like(CUT_ANGLES, np.pi / 2), CUT_ANGLES)[0],
    "XOZ": Directions.fold(CUT_ANGLES, np.zeros_like(CUT_ANGLES))[0],
}
"""By phi, and by theta with the negative angles towards -x."""

_FIGURES = ("pattern_error_db", "fitted_error_db", "magnitude_error_db", "gain_db", "side_lobe_db")
_NOTHING_DB = -200.0


@dataclass(frozen=True, eq=False)
class Effect:
    """Of one source at one frequency.

    Attributes:
        pattern_error_db: RMS over the sphere, with nothing fitted.
        fitted_error_db: the same after one complex scale, which takes out a common phase.
        magnitude_error_db: the same of the magnitudes alone, with nothing fitted.
        gain_db: the change of the peak gain.
        side_lobe_db: the change of the side-lobe level; None if there is no side lobe.
        cuts_db: (2, A), the pattern error in `CUTS`, with nothing fitted.
    """

    pattern_error_db: float
    fitted_error_db: float
    magnitude_error_db: float
    gain_db: float
    side_lobe_db: float | None
    cuts_db: Real

    @classmethod
    def root_sum_square(cls, effects: Sequence[Effect], over: int = 1) -> Effect:
        """Of independent effects; `over` their number, it is their RMS."""

        def level(key: str) -> Any:
            powers = [10 ** (getattr(effect, key) / 10) for effect in effects]
            return decibels(np.sqrt(np.sum(powers, axis=0) / over))

        lobes = [effect.side_lobe_db for effect in effects if effect.side_lobe_db is not None]
        return cls(
            pattern_error_db=level("pattern_error_db"),
            fitted_error_db=level("fitted_error_db"),
            magnitude_error_db=level("magnitude_error_db"),
            gain_db=hypot(*(effect.gain_db for effect in effects)) / sqrt(over),
            side_lobe_db=hypot(*lobes) / sqrt(over) if len(lobes) == len(effects) else None,
            cuts_db=level("cuts_db"),
        )


@dataclass(frozen=True, eq=False)
class Row:
    """A source, its tolerance in words, and its effect per frequency; None if it is not stated."""

    source: str
    tolerance: str
    effects: tuple[Effect, ...] | None

    def figures(self, index: int) -> dict[str, Any]:
        """At the frequency of this index."""
        if self.effects is None:
            return {"source": self.source, "tolerance": "not stated"} | dict.fromkeys(_FIGURES)
        values = {key: getattr(self.effects[index], key) for key in _FIGURES}
        return {"source": self.source, "tolerance": self.tolerance} | {
            key: None if value is None else round(value, 5) for key, value in values.items()
        }

    def cells(self, index: int) -> list[str]:
        """The same for a reader, under `ErrorBudget.headings`."""
        if self.effects is None:
            return [self.source, "not stated", "", "", "", ""]
        effect = self.effects[index]
        levels, changes = (
            (effect.pattern_error_db, effect.fitted_error_db),
            (effect.gain_db, effect.side_lobe_db),
        )
        return [
            self.source,
            self.tolerance,
            *(f"{level:.1f}" if level > _NOTHING_DB else "none" for level in levels),
            *("-" if change is None else f"{change:.3f}" for change in changes),
        ]


@dataclass(frozen=True, eq=False, repr=False)
class ErrorBudget:
    """Every figure is the RMS over the trials.

    Attributes:
        frequencies: in Hz, the band's edges and middle.
        rows: one per source.
        total: the root-sum-square of those that are stated.
        together: all of them at once against the truth, as a check on the total.
        folder: where it was written, if it was.
    """

    name: str
    method: str
    points: int
    trials: int
    frequencies: tuple[float, ...]
    rows: tuple[Row, ...]
    total: Row
    together: Row
    warnings: tuple[str, ...] = ()
    folder: Path | None = None

    headings = ("source", "tolerance", "pattern dB", "fitted dB", "gain dB", "side lobe dB")

    def __repr__(self) -> str:
        return f"<ErrorBudget {self.name!r}: {len(self.rows)} sources, {self.trials} trials>"

    @property
    def table(self) -> tuple[Row, ...]:
        return (*self.rows, self.total, self.together)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds. docs/budget.md explains the keys."""
        return {
            "name": self.name,
            "state": "done",
            "points": self.points,
            "reconstruction": self.method,
            "trials": self.trials,
            "warnings": list(self.warnings),
            "results": [
                {"frequency_hz": frequency, "budget": [row.figures(index) for row in self.table]}
                for index, frequency in enumerate(self.frequencies)
            ],
        }
