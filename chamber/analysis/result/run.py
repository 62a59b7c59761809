"""What a run adds to its result: its plan, how its error fell, and a dry run's truth."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from chamber.analysis.spec.lines import NO_REQUEST, Request
from chamber.analysis.spec.verdict import request_summary
from chamber.arrays import Index, Real
from chamber.fields.error import PatternError
from chamber.storage.records import Run
from chamber.waves.modes import Modes


@dataclass(frozen=True)
class Brief:
    """What a plan says about its run, for the summary and the report."""

    name: str
    notes: str
    strategy: str
    target_error_db: float | None
    seed: int
    request: Request = NO_REQUEST


@dataclass(frozen=True, eq=False)
class Truth:
    """What a dry run's result should have been. Only the report and the summary see it.

    Attributes:
        modes: per frequency, the simulated antenna's far field.
        errors: per frequency, of the result against the closed form of that.
        region_errors_db: the RMS of those over the target's region, if there is one.
    """

    description: str
    modes: tuple[Modes, ...]
    errors: tuple[PatternError, ...]
    region_errors_db: tuple[float, ...] = ()


@dataclass(frozen=True)
class Milestone:
    """The error had the run ended after some batch; the true one is at the highest frequency."""

    points: int
    stops: int
    chamber_time_s: float
    estimated_error_db: float
    true_error_db: float | None


@dataclass(frozen=True, eq=False)
class Review:
    """The run behind a result, how its error fell and, for a dry run, the truth.

    Attributes:
        batches: (P,), the batch or leg of each point of the near field.
        delay: (F,), for a continuous scan: the seconds by which its readings were dated too early.
    """

    run: Run
    brief: Brief
    milestones: tuple[Milestone, ...]
    truth: Truth | None
    batches: Index
    delay: Real | None = None


def run_summary(run: Run, brief: Brief) -> dict[str, Any]:
    return {
        "name": brief.name,
        **request_summary(brief.request),
        "state": run.state,
        "dry_run": run.dry_run,
        "motion": "continuous" if run.polls else "stepped",
        "points": len(run.points),
        "sweeps": len(run.sweeps),
        "stops": run.stops,
        "chamber_time_s": round(run.chamber_time_s, 3),
        "stop_reason": run.stop_reason,
        "target_error_db": brief.target_error_db,
        "limited_by": run.limited_by,
    }
