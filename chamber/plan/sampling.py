"""The `sampling` section."""

from __future__ import annotations

from math import pi
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from chamber.limits import MAX_POINTS
from chamber.plan.cut import CutSection
from chamber.plan.section import (
    Angle,
    AnyCase,
    Count,
    Section,
    Seed,
)
from chamber.plan.units import Quantity, format_quantity
from chamber.plan.validation import KeyProblem


class ConeSection(Section):
    cone: Annotated[float, Quantity("angle", least=1, most=180)]
    """Its half angle."""
    theta: Annotated[float, Quantity("angle", least=0, most=180)] = 0.0
    """Of its axis, in the chamber's frame, as is phi."""
    phi: Angle = 0.0


class SamplingSection(Section):
    strategy: Annotated[Literal["uniform", "voronoi", "learned"], AnyCase] = "voronoi"
    motion: Annotated[Literal["stepped", "continuous"], AnyCase] = "stepped"
    """Whether the axes stop for each reading."""
    cut: CutSection | None = None
    """Measure one cut instead of the sphere. A turntable always does."""
    states: Annotated[Literal["cycle", "repeat"], AnyCase] | None = None
    """Read all ports or beams on the way, or repeat the path for each. Left out: the quicker."""
    max_time: Annotated[float, Quantity("time", least=5, most=1e7)] | None = None
    """A budget of chamber time."""
    step: Annotated[float, Quantity("angle", least=0.2, most=90)] | None = None
    """Of the uniform grid, or of the positions that an adaptive run chooses from."""
    initial_points: Annotated[Count, Field(le=MAX_POINTS)] | None = None
    max_points: Annotated[Count, Field(le=MAX_POINTS)] | None = None
    """A point is one direction, with both polarisations and all frequencies."""
    max_stops: Count | None = None
    """A stop is one position of the mechanics."""
    target_error_db: Annotated[float, Quantity("level", least=-120, most=-10)] | None = None
    """Stop as soon as the estimated error is this low at every frequency."""
    stop_when: Annotated[Literal["decided"], AnyCase] | None = None
    """Stop once every line of the spec is settled. The default strategy is then learned."""
    target_region: Annotated[Literal["sphere", "measured"], AnyCase] | ConeSection | None = None
    """Where that error is taken. `measured` leaves out the cap. Left out: the whole sphere."""
    batch_size: Count | None = None
    start: Annotated[Literal["spread", "random"], AnyCase] | None = None
    """How the initial points are picked. Left out: random for the paper's method, else spread."""
    seed: Seed | None = None

    @property
    def may_end_early(self) -> bool:
        return self.target_error_db is not None or self.stop_when is not None

    @model_validator(mode="before")
    @classmethod
    def _decides_with_the_learned_model(cls, keys: Any) -> Any:
        decides = isinstance(keys, dict) and keys.get("stop_when")
        return {"strategy": "learned"} | keys if decides else keys

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.initial_points and self.max_points and self.initial_points > self.max_points:
            raise KeyProblem(
                ("initial_points",),
                f"{self.initial_points} is more than max_points, {self.max_points}; "
                "lower it or raise the budget",
            )
        if self.step and abs((count := 2 * pi / self.step) - round(count)) > 1e-3:
            raise KeyProblem(
                ("step",),
                f"{format_quantity(self.step, 'angle')} does not divide 360 deg; "
                "try 1, 2, 3, 4, 5, 6, 7.5, 10 or 15 deg",
            )
        return self
