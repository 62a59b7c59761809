"""The `sampling.cut` section: one circle of directions instead of the sphere."""

from math import pi
from typing import Annotated, Self

from pydantic import model_validator

from chamber.plan.section import Section
from chamber.plan.units import Quantity
from chamber.plan.validation import KeyProblem

ConeAngle = Annotated[float, Quantity("angle", least=1, most=179)]
CutAngle = Annotated[float, Quantity("angle", least=-360, most=360)]


class CutSection(Section):
    theta: ConeAngle | None = None
    """A cut at this theta, along phi. With neither theta nor phi: 90 deg, or the turntable's."""
    phi: CutAngle | None = None
    """A cut through the pole in this plane. Its negative angles lie at phi + 180 deg."""
    start: CutAngle | None = None
    """Left out, with stop: as much of a full turn as the scanner reaches."""
    stop: CutAngle | None = None

    @model_validator(mode="after")
    def _is_one_arc(self) -> Self:
        if self.theta is not None and self.phi is not None:
            raise KeyProblem(("phi",), "a cut holds either theta or phi fixed; remove one")
        if self.start is None or self.stop is None:
            if self.start != self.stop:
                given = "stop" if self.start is None else "start"
                raise KeyProblem((given,), "give both start and stop, or neither")
        elif not 0 < self.stop - self.start <= 2 * pi + 1e-9:
            raise KeyProblem(("stop",), "it must lie above start, by 360 deg at most")
        return self
