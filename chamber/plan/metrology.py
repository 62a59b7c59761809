"""The sections that ask for corrections, and the reference antenna of a calibration."""

from math import radians
from typing import Annotated, Self

from pydantic import model_validator

from chamber.plan.section import Angle, FilePath, Position, Radius, Section
from chamber.plan.units import Quantity


class DriftSection(Section):
    interval: Annotated[float, Quantity("time", least=1)] = 300.0
    """Of chamber time between visits to the reference point. Each batch ends with one too."""
    warn_db: Annotated[float, Quantity("level", above=0)] = 0.2
    warn_phase: Annotated[float, Quantity("angle", above=0, most=180)] = radians(3)


class GateSection(Section):
    span: Annotated[float, Quantity("time", above=0)] | None = None
    """Its full width. Left out: what the minimum sphere and the bandwidth need."""
    centre: Annotated[float, Quantity("time")] | None = None
    """Its delay. Left out: that of the strongest wave."""


class ModeFilterSection(Section):
    centre: Position
    radius: Radius
    """Of the least sphere about that centre that holds the antenna."""


class CorrectionsSection(Section):
    drift: DriftSection | None = None
    gate: GateSection | None = None
    mode_filter: ModeFilterSection | None = None


class FrameSection(Section):
    """The antenna's own frame, as seen in the chamber's."""

    origin: Position = (0.0, 0.0, 0.0)
    at_phase_centre: bool = False
    """Put the origin at the phase centre in the middle of the band instead."""
    rotation: tuple[Angle, Angle, Angle] = (0.0, 0.0, 0.0)
    """Euler's phi, theta and chi: its z axis points to (theta, phi), and it is rolled by chi."""


class ReferenceSection(Section):
    """The known antenna that `chamber calibrate` measures."""

    pattern: FilePath | None = None
    """Its far field over the whole sphere, or its modes, turned as it is mounted."""
    dipoles: FilePath | None = None
    position: Position = (0.0, 0.0, 0.0)
    """Where the origin of either lies in the chamber."""
    gain: FilePath | None = None
    """A table of its realised gain, which makes the calibration absolute."""

    @property
    def has_pattern(self) -> bool:
        return bool(self.pattern or self.dipoles)

    @model_validator(mode="after")
    def _is_known(self) -> Self:
        if self.pattern and self.dipoles:
            raise ValueError("give either pattern or dipoles")
        if not (self.has_pattern or self.gain):
            raise ValueError("give its pattern or dipoles, its gain, or both")
        return self
