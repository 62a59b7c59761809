"""An antenna's ports or beams. One scan measures them all, and each is called a state."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from chamber.plan.instruments import Channel, StateName
from chamber.plan.section import Angle, FilePath, Section
from chamber.plan.units import Quantity
from chamber.plan.validation import KeyProblem

Parameter = Annotated[
    str, BeforeValidator(lambda text: str(text).upper()), Field(pattern=r"^S[1-4][1-4]$")
]
ReturnLevel = Annotated[float, Quantity("level", most=-0.01)]


class PortSection(Section):
    name: StateName
    path: Annotated[tuple[Channel, ...], Field(max_length=16)] = ()
    """The switch channels to close for it."""
    parameter: Parameter | None = None
    """Left out: that of the sweep, as for phi_parameter."""
    phi_parameter: Parameter | None = None
    calibration: FilePath | None = None
    """One that was made through this port's cable. Left out: the chamber's."""
    feed: FilePath | None = None
    """A Touchstone file of what lies before this port, and was not there in the calibration."""
    feed_loss_db: Annotated[float, Quantity("level", least=-60, most=60)] | None = None
    """The same as one loss, without phase."""
    s11_db: ReturnLevel | None = None
    """Its mismatch, unless `touchstone` gives that over frequency. Left out: the antenna's."""
    touchstone: FilePath | None = None

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        for file, number in (("feed", "feed_loss_db"), ("touchstone", "s11_db")):
            if getattr(self, file) and getattr(self, number) is not None:
                raise KeyProblem((number,), f"{file} gives it too; remove one")
        return self


class BeamSection(Section):
    name: StateName
    """That of a state of the chamber's beamformer."""
    theta: Annotated[float, Quantity("angle", least=-180, most=180)] | None = None
    """Where it should point, as does phi. A dry run steers its antenna there."""
    phi: Angle = 0.0

    @model_validator(mode="before")
    @classmethod
    def _a_name_is_enough(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str | int) else value
