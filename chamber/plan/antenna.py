"""The `antenna` section."""

from math import hypot
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from chamber.limits import MAX_PORTS, MAX_STATES
from chamber.plan.metrology import FrameSection
from chamber.plan.section import (
    Angle,
    AnyCase,
    FilePath,
    Label,
    OneOf,
    Position,
    Radius,
    Section,
)
from chamber.plan.states import BeamSection, PortSection, ReturnLevel
from chamber.plan.units import Quantity
from chamber.plan.validation import KeyProblem, refuse_repeats
from chamber.reconstruction.support import Support

Extent = Annotated[float, Quantity("length", least=0)]


class BoxSection(Section):
    size: tuple[Extent, Extent, Extent]
    centre: Position = (0.0, 0.0, 0.0)


class CylinderSection(Section):
    radius: Radius
    height: Extent
    centre: Position = (0.0, 0.0, 0.0)
    axis: Annotated[Literal["x", "y", "z"], AnyCase] = "z"


class SupportSection(OneOf):
    box: BoxSection | None = None
    cylinder: CylinderSection | None = None

    @property
    def shape(self) -> Support:
        if self.box:
            return Support(self.box.size, self.box.centre)
        assert self.cylinder
        axis, radius = "xyz".index(self.cylinder.axis), self.cylinder.radius
        size = tuple(self.cylinder.height if i == axis else 2 * radius for i in range(3))
        return Support(size, self.cylinder.centre, axis)


class AntennaSection(Section):
    min_sphere_radius: Radius
    """Of the least sphere about the centre of rotation that holds everything that radiates."""
    serial_number: Label | None = None
    polarisation_angle: Angle | None = None
    """Ludwig 3 co-polar direction, from +x towards +y. Left out, it is found from the pattern."""
    support: SupportSection | None = None
    """Where inside the minimum sphere the antenna is, for the learned model."""
    frame: FrameSection | None = None
    """The pattern is given in this frame instead of the chamber's."""
    input_power: Annotated[float, Quantity("power", least=-200, most=100)] | None = None
    """Incident on its port, for EIRP and total radiated power."""
    s11_db: ReturnLevel | None = None
    """Its mismatch, unless `touchstone` gives that over frequency."""
    touchstone: FilePath | None = None
    ports: Annotated[tuple[PortSection, ...], Field(max_length=MAX_PORTS)] = ()
    beams: Annotated[tuple[BeamSection, ...], Field(max_length=MAX_STATES)] = ()
    cross_polar_ratio_db: Annotated[float, Quantity("level", least=-30, most=30)] = 0.0
    """Of the waves that arrive in use, theta over phi, for the correlation and MEG of ports."""

    @property
    def state_kind(self) -> Literal["ports", "beams"]:
        return "ports" if self.ports else "beams"

    @property
    def state_names(self) -> list[str]:
        return [state.name for state in self.ports or self.beams]

    @field_validator("ports", "beams")
    @classmethod
    def _names_differ(cls, states: tuple[Any, ...]) -> tuple[Any, ...]:
        refuse_repeats([state.name for state in states], "name")
        return states

    @model_validator(mode="after")
    def _states_can_be_compared(self) -> Self:
        if self.ports and self.beams:
            raise KeyProblem(("beams",), "give ports or beams; measure each port's beams in turn")
        if self.state_names and self.frame and self.frame.at_phase_centre:
            raise KeyProblem(
                ("frame", "at_phase_centre"), "ports and beams need one origin; give that instead"
            )
        return self

    @model_validator(mode="after")
    def _has_one_mismatch(self) -> Self:
        if self.touchstone and self.s11_db is not None:
            raise KeyProblem(("s11_db",), "touchstone gives it too; remove one")
        return self

    @model_validator(mode="after")
    def _support_is_inside(self) -> Self:
        if self.support:
            shape = self.support.shape
            if max(hypot(*shape.centre), max(shape.size) / 4) > self.min_sphere_radius:
                raise KeyProblem(
                    ("support",), "it lies mostly outside the minimum sphere; check its units"
                )
        return self
