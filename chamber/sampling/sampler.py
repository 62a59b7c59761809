"""What a sampler is told, and what it answers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, TypeAlias

from chamber.arrays import Index
from chamber.fields.field import Field
from chamber.reconstruction.estimate import Estimate
from chamber.scanners.scanner import Candidates

StopReason: TypeAlias = Literal["target", "budget", "complete"]


@dataclass(frozen=True, eq=False)
class Batch:
    """Candidates in the order in which they were `chosen`. `route` indexes them as measured."""

    chosen: Index
    route: Index

    @property
    def in_order(self) -> Index:
        return self.chosen[self.route]


@dataclass(frozen=True)
class Finished:
    """The answer when there is nothing more to measure.

    If a target was not met, `limited_by` names the cause and `message` explains it.
    """

    reason: StopReason
    limited_by: str | None = None
    message: str | None = None


class Sampler(Protocol):
    """Chooses among candidates. It never touches an instrument.

    Its answer depends only on what it was committed to and told. So a resumed run can commit it to
    the stored batches without asking for them, and it can be asked before it has been told.
    """

    def ask(self) -> Index | Finished:
        """The candidates to measure after all that it is committed to."""
        ...

    def commit(self, batch: Batch) -> None:
        """This batch will be measured, or has been."""
        ...

    def tell(
        self, samples: Field, estimates: Sequence[Estimate], target_db: float | None = None
    ) -> None:
        """All samples so far, any reconstructions from them, and any error to aim at."""
        ...


@dataclass(frozen=True)
class Budget:
    """The most points and stops that a run may take."""

    points: int
    stops: int

    def left_after(self, taken: Index, candidates: Candidates) -> Budget | Finished:
        if len(taken) == len(candidates):
            return Finished("complete")
        left = Budget(self.points - len(taken), self.stops - candidates.stops_for(taken))
        return left if left.points > 0 and left.stops > 0 else Finished("budget")
