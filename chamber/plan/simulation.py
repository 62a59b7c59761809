"""The `simulation` section: the antenna of a dry run, and what is wrong with its range."""

from math import hypot
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from chamber.plan.faults import FaultSection
from chamber.plan.power import RadiatedPower
from chamber.plan.probe import ProbeSection
from chamber.plan.section import AnyCase, FilePath, Offset, OneOf, Position, Section, Seed, Sign
from chamber.plan.units import Quantity
from chamber.plan.validation import KeyProblem

BuiltIn = Annotated[
    Literal["dipole", "patch", "panel", "horn", "handset", "cloud", "rlsa"], AnyCase
]
Loss = Annotated[float, Quantity("level", most=0)]
SmallLevel = Annotated[float, Quantity("level", least=-20, most=20)]
SmallAngle = Annotated[float, Quantity("angle", least=-180, most=180)]


class SimulatedAntenna(OneOf):
    built_in: BuiltIn | None = None
    dipoles: FilePath | None = None
    replay: FilePath | None = None
    sph: FilePath | None = None
    pattern: FilePath | None = None
    """A far field over the whole sphere."""

    @model_validator(mode="before")
    @classmethod
    def _a_name_is_built_in(cls, value: Any) -> Any:
        return {"built_in": value} if isinstance(value, str) else value


class ChannelErrors(Section):
    gain_db: SmallLevel = 0.0
    """RMS over the ports, as is the phase."""
    phase: SmallAngle = 0.0
    leakage_db: Loss | None = None
    """From each port of a probe into the other."""
    seed: Seed = 1


class DriftErrors(Section):
    """What the receiver's gain and phase settle to as it warms up."""

    gain_db: SmallLevel = 0.0
    phase: SmallAngle = 0.0
    time_constant: Annotated[float, Quantity("time", above=0)] = 600.0


class PositionErrors(Section):
    radial: Offset = 0.0
    theta: SmallAngle = 0.0
    phi: SmallAngle = 0.0


class WallSection(Section):
    position: Position
    """Its point nearest the centre, with both axes at zero."""
    level_db: Loss
    """Of its wave against the direct one."""

    @model_validator(mode="after")
    def _is_off_centre(self) -> Self:
        if not hypot(*self.position):
            raise KeyProblem(("position",), "a wall cannot pass through the centre")
        return self


class SimulationSection(Section):
    antenna: SimulatedAntenna = SimulatedAntenna(built_in="panel")
    antennas: tuple[SimulatedAntenna, ...] = ()
    """One for each port or beam. Left out: `antenna`, turned about z or steered."""
    noise_db: Loss | None = None
    """RMS of the complex noise in one reading, against the strongest field on the sphere."""
    seed: Seed = 1
    dead_elements: tuple[Annotated[int, Field(ge=0)], ...] = ()
    """The antenna's dipoles or slots, counted from 0, that do not radiate."""
    efficiency_db: Loss | None = None
    """Scale the antenna so that it radiates this share of one watt."""
    trp: RadiatedPower | None = None
    """What the device radiates in a scan of power alone."""
    probe: ProbeSection | None = None
    """Left out: the chamber's."""
    channels: ChannelErrors | None = None
    """Left out: as the chamber's calibration says."""
    phase_sign: Sign | None = None
    """Left out: as the chamber's VNA says."""
    drift: DriftErrors | None = None
    walls: Annotated[tuple[WallSection, ...], Field(max_length=20)] = ()
    position_offset: PositionErrors | None = None
    """Of every probe from where it should be."""
    position_scatter: PositionErrors | None = None
    """RMS, and different for every probe at every stop."""
    faults: Annotated[tuple[FaultSection, ...], Field(max_length=100)] = ()
