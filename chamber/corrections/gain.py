"""Gain, efficiency and power, from the far field for one watt incident on the antenna."""

from dataclasses import dataclass, replace

import numpy as np

from chamber.arrays import Real
from chamber.fields.levels import decibels
from chamber.waves.expansion import IMPEDANCE

ISOTROPIC = float(np.sqrt(2 * IMPEDANCE / (4 * np.pi)))
"""The peak far field in V of an isotropic antenna that radiates one watt."""

OF_THE_PEAK = ("realised_gain_dbi", "gain_dbi", "eirp_dbm")
OF_THE_POWER = ("total_efficiency_db", "radiation_efficiency_db", "trp_dbm")
"""The figures that follow the peak field, and those that follow the radiated power."""


@dataclass(frozen=True, eq=False)
class Feed:
    """|S11| (F,) of the antenna's port and the power incident on it, each if it is known."""

    reflection: Real | None = None
    power_dbm: float | None = None

    def at_index(self, index: int) -> "Feed":
        return (
            self if self.reflection is None else replace(self, reflection=self.reflection[[index]])
        )

    def figures(self, index: int, peak_field: float, directivity_dbi: float) -> dict[str, float]:
        """The terms are those of IEEE Std 145: realised gain includes mismatch, gain does not."""
        realised = decibels(peak_field / ISOTROPIC)
        efficiency = realised - directivity_dbi
        figures = {"realised_gain_dbi": realised, "total_efficiency_db": efficiency}
        if self.reflection is not None:
            loss = -decibels(float(np.sqrt(1 - self.reflection[index] ** 2)))
            figures |= {
                "mismatch_loss_db": loss,
                "gain_dbi": realised + loss,
                "radiation_efficiency_db": efficiency + loss,
            }
        if self.power_dbm is not None:
            figures |= {
                "eirp_dbm": self.power_dbm + realised,
                "trp_dbm": self.power_dbm + efficiency,
            }
        return figures
