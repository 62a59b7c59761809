"""Whether a run has settled every line of its spec, or never can."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from chamber.fields.cone import Cone
from chamber.reconstruction.estimate import Estimate
from chamber.reconstruction.states import Trackers
from chamber.sampling import tuning
from chamber.sampling.sampler import Finished
from chamber.sampling.stopping import Target

_FEW_ESTIMATES = 8
"""With no more frequencies and states than this, the spec is judged after every batch."""


@dataclass(frozen=True, eq=False)
class OpenLine:
    """A line of the spec that is not yet settled.

    Attributes:
        estimate: at the frequency and for the state that is farthest from being settled.
        shortfall_db: by how much the error there must fall, if the figure stays as it is.
        focus: the directions that matter most, in the chamber's frame, unless all do.
    """

    name: str
    estimate: Estimate
    shortfall_db: float
    focus: Cone | None = None


Judge: TypeAlias = Callable[[Trackers], Sequence[OpenLine]]


class DecidingRule:
    """Holds a run's reconstruction against its spec, batch by batch.

    `finest` is the error past which nothing is measured, even if a line is still open.
    """

    def __init__(self, finest: Target, tracker: Trackers) -> None:
        self._finest, self._tracker = finest, tracker
        self._open: Sequence[OpenLine] | None = None
        self._points, self._is_current = 0, False
        self.target_db = tuning.FIRST_DECIDING_DB
        """The error of the guiding estimates at which the spec is expected to be settled."""
        self._next_look_db = self.target_db + tuning.LOOK_AHEAD_DB

    def observe(self, followed: list[Estimate], points: int, judge: Judge) -> list[Estimate]:
        """Take the estimates at the followed frequencies. Returns those that guide the sampling."""
        self._points, level_db = points, max(estimate.region_error_db for estimate in followed)
        self._is_current = len(self._tracker.stages) > 1 and (
            self._tracker.estimate_count <= _FEW_ESTIMATES or level_db <= self._next_look_db
        )
        if not self._is_current:
            return followed
        self._open = sorted(judge(self._tracker), key=lambda line: -line.shortfall_db)
        worst = self._open[: tuning.MOST_GUIDES]
        guides = list(dict.fromkeys(line.estimate for line in worst)) or followed
        guides += [replace(line.estimate, region=line.focus) for line in worst if line.focus]
        fall_db = _fall_db(self._open[0]) if self._open else 0.0
        self.target_db = max(estimate.region_error_db for estimate in guides) - fall_db
        self._next_look_db = level_db - fall_db + tuning.LOOK_AHEAD_DB
        return guides

    def verdict(self) -> Finished | None:
        """Whether the run should end with what was last observed."""
        if not self._is_current:
            return None
        if not self._open:
            return Finished("target")
        if all(self._finest.is_met(line.estimate) for line in self._open):
            finest = f"the error has reached {self._finest.error_db:g} dB"
            return self._undecided(Finished("complete"), "target_error_db", finest)
        barriers = list(map(self._barrier, self._open))
        if all(barriers) and (first := barriers[0]):
            return self._undecided(first, first.limited_by, first.message)
        return None

    def explain(self, ending: Finished) -> Finished:
        """For a sampler that has nothing more to measure."""
        if ending.reason == "budget":
            return self._undecided(ending, "budget", "the budget ran out")
        return self._undecided(ending, "directions", "every direction is measured")

    def _barrier(self, line: OpenLine) -> Finished | None:
        needed_db = line.estimate.region_error_db - _fall_db(line)
        needed = replace(self._finest, error_db=round(needed_db), name="needed error")
        return needed.barrier(line.estimate, self._points)

    def _undecided(self, ending: Finished, limit: str | None, cause: str | None) -> Finished:
        names = "; ".join(line.name for line in self._open or ()) or "the spec"
        cause = f"{cause[0].upper()}{cause[1:].rstrip('.')}." if cause else ""
        message = f"The run ended before it had settled this with a margin: {names}. {cause}"
        return replace(ending, limited_by=limit, message=message)


def _fall_db(line: OpenLine) -> float:
    """A figure may still move away from its limit, so no long step is planned on it."""
    return float(np.clip(line.shortfall_db, *tuning.DECIDING_STEPS_DB))
