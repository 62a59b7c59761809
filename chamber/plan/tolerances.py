"""The `tolerances` of a chamber, from which `chamber budget` works."""

from typing import Annotated

from chamber.plan.section import Section
from chamber.plan.simulation import Loss
from chamber.plan.units import Quantity

LevelTolerance = Annotated[float, Quantity("level", least=0, most=20)]
AngleTolerance = Annotated[float, Quantity("angle", least=0, most=180)]


class PositionTolerances(Section):
    radial: Annotated[float, Quantity("length", least=0, most=1000)] | None = None
    theta: AngleTolerance | None = None
    phi: AngleTolerance | None = None


class DriftTolerances(Section):
    """The change from the start of a run to its end, either way."""

    gain_db: LevelTolerance | None = None
    phase: AngleTolerance | None = None


class ChannelTolerances(Section):
    gain_db: LevelTolerance | None = None
    """RMS over the ports, as is the phase."""
    phase: AngleTolerance | None = None
    leakage_db: Loss | None = None
    """From each port of a probe into the other."""


class TolerancesSection(Section):
    """What is left wrong after calibration and correction. What is left out is not counted."""

    noise_db: Loss | None = None
    """In one reading, against the strongest field. Left out: the simulation's."""
    position_offset: PositionTolerances = PositionTolerances()
    """Of all probes alike, either way."""
    position_scatter: PositionTolerances = PositionTolerances()
    """RMS, and different for every probe at every stop."""
    drift: DriftTolerances = DriftTolerances()
    channels: ChannelTolerances = ChannelTolerances()
    """Left out: the calibration's own uncertainty, if there is one."""
