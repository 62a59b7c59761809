"""The `vna`, `switch` and `positioner` sections of a chamber."""

import re
from math import radians
from typing import Annotated, ClassVar, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from chamber.limits import MAX_STATES
from chamber.plan.section import Angle, AnyCase, Section, Sign, Wait
from chamber.plan.units import Quantity
from chamber.plan.validation import nearest, refuse_repeats
from drivers.registry import BUILT_IN, Kind, driver_names

_TERMINATIONS = {"lf": "\n", "cr": "\r", "crlf": "\r\n"}


def _channel(text: str) -> str:
    """Only letters and digits, since a channel's name goes into commands."""
    switch, colon, name = text.rpartition(":")
    if not re.fullmatch(r"(\w{1,20}:)?[A-Za-z0-9]{1,8}", text, re.ASCII):
        raise ValueError(f"{text[:40]!r} is not a channel; they look like 1101, A3 or box:A3")
    return switch + colon + name.upper()


Channel = Annotated[str, BeforeValidator(str), AfterValidator(_channel)]
StateName = Annotated[
    str,
    BeforeValidator(str),
    Field(pattern=r"^[A-Za-z0-9_+-]([A-Za-z0-9_+. -]{0,38}[A-Za-z0-9_+-])?$"),
]
"""Of a port or a beam. It names a folder too."""

Line = Annotated[str, BeforeValidator(str), Field(pattern=r"^[!-~]([ -~]{0,3998}[!-~])?$")]


class SerialSection(Section):
    baud_rate: Annotated[int, Field(ge=50, le=12_000_000)] = 115200
    data_bits: Annotated[int, Field(ge=7, le=8)] = 8
    parity: Annotated[Literal["none", "even", "odd"], AnyCase] = "none"
    stop_bits: Annotated[int, Field(ge=1, le=2)] = 1
    flow_control: Annotated[Literal["none", "rts_cts", "xon_xoff"], AnyCase] = "none"


class InstrumentSection(Section):
    kind: ClassVar[Kind]

    driver: str
    address: Annotated[str, Field(max_length=200)] | None = None
    """A VISA resource name, a serial port, or a socket:// URL. Only a live run needs it."""
    timeout: Annotated[float, Quantity("time", above=0, most=600)] = 5.0
    """How long to wait for a reply, beyond the time that a sweep or move should take."""
    termination: Annotated[Literal["lf", "cr", "crlf"], AnyCase] | None = None
    """What ends a command, if not what the driver expects."""
    serial: SerialSection | None = None
    """The speed and framing of a serial port."""

    @property
    def line_end(self) -> str | None:
        return _TERMINATIONS[self.termination] if self.termination else None

    @field_validator("driver")
    @classmethod
    def _driver_exists(cls, driver: str) -> str:
        if driver.lower() in BUILT_IN[cls.kind]:
            return driver.lower()
        if driver not in (known := driver_names(cls.kind)):
            raise ValueError(
                f"there is no {cls.kind} driver {driver!r}; did you mean "
                f"{nearest(driver, known, 0)!r}? The drivers are {', '.join(known)}"
            )
        return driver

    @field_validator("address")
    @classmethod
    def _address_is_plain(cls, address: str | None) -> str | None:
        if address and not address.isprintable():
            raise ValueError("an address is one line of plain text")
        if address and "://" in address and not address.startswith(("socket://", "rfc2217://")):
            raise ValueError("of pyserial's URLs, only socket:// and rfc2217:// are allowed")
        return address


class VnaSection(InstrumentSection):
    kind = "vna"

    driver: str = "keysight_pna"
    sweep_overhead: Wait = 0.005
    """What a triggered sweep takes beyond its points; used for predicting and simulating."""
    max_power: Annotated[float, Quantity("power")] | None = None
    """The most that a plan's sweep may ask of it."""
    phase_sign: Sign = 1
    """-1 for a receiver whose phase grows with distance. Its readings are then conjugated."""


class ProbePaths(Section):
    """The switch channels to close for each port of one probe."""

    theta: Annotated[tuple[Channel, ...], Field(min_length=1)]
    phi: Annotated[tuple[Channel, ...], Field(min_length=1)]


class CascadedSwitch(InstrumentSection):
    kind = "switch"

    name: Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,19}$")]
    """Its channels are written NAME:CHANNEL."""
    driver: str = "keysight_34980a"


class SwitchSection(InstrumentSection):
    kind = "switch"

    driver: str = "keysight_34980a"
    settle: Wait = 0.015
    cascade: Annotated[tuple[CascadedSwitch, ...], Field(max_length=64)] = ()
    """Further switches."""
    paths: tuple[ProbePaths, ...] | None = None
    """One entry per probe, from `first` to `last`."""
    antenna_channels: tuple[Channel, ...] = ()
    """Those that the ports of an antenna may close. Left out: any, but not through the service."""


class BeamStateSection(Section):
    name: StateName
    command: Line | None = None
    """The one line that sets it. Left out: its name."""
    settle: Wait | None = None
    """Left out: the beamformer's."""


class BeamformerSection(InstrumentSection):
    kind = "beamformer"

    driver: str = "scpi"
    settle: Wait = 0.01
    reply: Line | None = None
    """The line with which a text device confirms each command."""
    states: Annotated[tuple[BeamStateSection, ...], Field(min_length=1, max_length=MAX_STATES)]
    """A plan can choose among these, and can send nothing else."""

    @field_validator("states")
    @classmethod
    def _differ(cls, states: tuple[BeamStateSection, ...]) -> tuple[BeamStateSection, ...]:
        refuse_repeats([state.name for state in states], "name")
        refuse_repeats([state.command or state.name for state in states], "command")
        return states


class AxisSection(Section):
    """One axis of the mechanics. What is left out depends on the scanner and the driver."""

    channel: Annotated[str, Field(pattern=r"^[A-Za-z0-9]{1,9}$")] | None = None
    """The controller's name for the axis."""
    min: Angle | None = None
    max: Angle | None = None
    speed: Annotated[float, Quantity("speed", least=0.01)] | None = None
    acceleration: Annotated[float, Quantity("acceleration", least=0.01)] = radians(10)
    offset: Angle = 0.0
    """What the controller reads when the angle is zero."""
    sign: Sign = 1
    """-1 if the controller counts down as the angle grows."""
    backlash: Annotated[float, Quantity("angle", least=0, most=20)] = 0.0
    """Approach every position from at least this far below."""


class PositionerSection(InstrumentSection):
    kind = "positioner"

    driver: str = "grbl"
    settle: Wait = 1.0
    """How long the mechanics ring after a move."""
    tolerance: Annotated[float, Quantity("angle", least=0.001, most=1)] = radians(0.05)
    """How far the position read back may lie from the one commanded."""
    home: bool = False
    """Whether each run begins with the controller's homing cycle."""
    park: bool | None = None
    """Whether a finished run takes the axes back to zero. Left out: unless they are manual."""
    azimuth: AxisSection = AxisSection()
    elevation: AxisSection = AxisSection()
    """The theta axis of a two-axis range, or the tilt of an arch."""
    roll: AxisSection = AxisSection()
    """Turns a single-polarised probe: at 0 it lies along theta, at 90 deg along phi."""
