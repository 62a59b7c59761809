"""What the simulator must know of the chamber that it stands in for."""

from dataclasses import dataclass
from pathlib import Path

from chamber.acquisition.settings import StationSettings
from chamber.plan.probe import ProbeSection
from chamber.waves.functions import truncation_degree


@dataclass(frozen=True, eq=False)
class Range:
    """In SI units and radians.

    Attributes:
        min_sphere: the antenna's stated radius, to which a built-in one is scaled.
        phase_sign, probe, calibration: as the chamber states them. The simulated chamber has the
            same, unless the simulation says otherwise.
        positioner_on_serial: so that opening its port restarts a GRBL board.
    """

    frequencies: tuple[float, ...]
    radius: float
    min_sphere: float
    probe_angles: tuple[float, ...]
    station: StationSettings
    sweep_overhead: float
    phase_sign: int
    probe: ProbeSection | None
    calibration: Path | None
    positioner_on_serial: bool

    @property
    def degree(self) -> int:
        return truncation_degree(self.frequencies[-1], self.min_sphere)
