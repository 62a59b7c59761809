"""What the motion controllers have in common: drives by channel, and how a move goes wrong."""

import math

from sim_instruments.chamber import Chamber
from sim_instruments.mechanics import Drive
from sim_instruments.twin import Twin

_MISS = 0.5
_STALLED = 1e-6


class ControllerTwin(Twin):
    delays = (1e-3, 4e-3), (4e-3, 16e-3)
    """Together they are the 5 to 20 ms that GRBL's interface document gives for a report."""

    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.drives = {drive.setup.channel: drive for drive in chamber.drives.values()}

    @property
    def arrival(self) -> float:
        return max(drive.arrival for drive in self.drives.values())

    def drive_to(
        self, goals: dict[Drive, float], start: float, fault: str | None, feed: float = math.inf
    ) -> None:
        """A straight line at up to `feed` degrees a minute: the axes start and arrive together."""
        travel = {drive: goal - drive.target for drive, goal in goals.items()}
        if not (length := math.hypot(*travel.values())):
            return
        share = 0.5 if fault in ("limit_switch", "reset", "hold", "door") else 1
        share = max(1 - _MISS / length, 0) if fault == "off_target" else share
        cruise = max(60 * length / feed, *(abs(far) / d.setup.speed for d, far in travel.items()))
        cruise /= _STALLED if fault == "stall" else 1
        ramp = max(abs(far) / drive.setup.acceleration for drive, far in travel.items())
        for drive, far in travel.items():
            goal = goals[drive] if share == 1 else round(drive.target + share * far, 1)
            drive.move(start, goal, abs(far) / cruise, abs(far) / ramp)
