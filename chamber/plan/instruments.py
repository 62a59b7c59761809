"""The `vna`, `switch` and `positioner` sections of a chamber."""

from math import radians
from typing import Annotated, ClassVar, Literal

from pydantic import Field, field_validator

from chamber.plan.section import Angle, Section, Wait
from chamber.plan.units import Quantity
from chamber.plan.validation import nearest
from drivers.registry import driver_names

Channels = Annotated[tuple[Annotated[int, Field(ge=0)], ...], Field(min_length=1)]


class InstrumentSection(Section):
    kind: ClassVar[Literal["vna", "switch", "positioner"]]

    driver: str
    address: str | None = None
    """A VISA resource name, or a serial port or URL. Only a live run needs it."""
    timeout: Annotated[float, Quantity("time", above=0, most=600)] = 5.0
    """How long to wait for a reply, beyond the time that a sweep or move should take."""

    @field_validator("driver")
    @classmethod
    def _driver_exists(cls, driver: str) -> str:
        known = driver_names(cls.kind)
        if (driver := driver.lower()) not in known:
            raise ValueError(
                f"there is no {cls.kind} driver {driver!r}; did you mean "
                f"{nearest(driver, known, 0)!r}? The drivers are {', '.join(known)}"
            )
        return driver


class VnaSection(InstrumentSection):
    kind = "vna"

    driver: str = "keysight_pna"
    sweep_overhead: Wait = 0.005
    """What a triggered sweep takes beyond its points; used for predicting and simulating."""


class ProbePaths(Section):
    """The switch channels to close for each port of one probe."""

    theta: Channels
    phi: Channels


class SwitchSection(InstrumentSection):
    kind = "switch"

    driver: str = "keysight_34980a"
    settle: Wait = 0.015
    paths: tuple[ProbePaths, ...] | None = None
    """One entry per probe, from `first` to `last`."""


class AxisSection(Section):
    """One axis of the mechanics. What is left out depends on the axis and the scanner."""

    channel: Annotated[str, Field(pattern=r"^[A-Za-z0-9]{1,8}$")] | None = None
    """The controller's name for the axis."""
    min: Angle | None = None
    max: Angle | None = None
    speed: Annotated[float, Quantity("speed", above=0)] | None = None
    acceleration: Annotated[float, Quantity("acceleration", above=0)] = radians(10)


class PositionerSection(InstrumentSection):
    kind = "positioner"

    driver: str = "grbl"
    settle: Wait = 1.0
    """How long the mechanics ring after a move."""
    tolerance: Annotated[float, Quantity("angle", least=0.001, most=1)] = radians(0.05)
    """How far the position read back may lie from the one commanded."""
    home: bool = False
    """Whether the controller may run its homing cycle when it asks for one."""
    azimuth: AxisSection = AxisSection()
    elevation: AxisSection = AxisSection()
    """The theta axis of a two-axis range, or the tilt of an arch."""
