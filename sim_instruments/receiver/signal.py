"""What arrives at an analyser's input from a device that transmits."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from sim_instruments.chamber import Chamber
from sim_instruments.dipoles import Real

_FLOOR_MW = 1e-20


@dataclass(frozen=True)
class Signal:
    """`power` in mW, spread evenly over `bandwidth` Hz about the centre of the sweep."""

    power: float
    bandwidth: float

    @classmethod
    def received(
        cls, chamber: Chamber, centre: float, start: float, end: float, bandwidth: float
    ) -> "Signal":
        (amplitude,) = chamber.receive(np.array([centre]), start, end, 1, rf_on=True)
        return cls(abs(amplitude) ** 2, bandwidth)

    def through_filter(self, offsets: Real, resolution: float) -> Real:
        """In dBm, behind a Gaussian filter of this 3 dB width at some offsets from the centre."""
        sigma = resolution / math.sqrt(8 * math.log(2))
        share = np.exp(-((offsets / sigma) ** 2) / 2)
        if self.bandwidth:
            low, high = (ndtr((offsets + side * self.bandwidth / 2) / sigma) for side in (-1, 1))
            share = (high - low) * sigma * math.sqrt(2 * math.pi) / self.bandwidth
        return 10 * np.log10(self.power * share + _FLOOR_MW)

    def peak(self, resolution: float) -> float:
        return float(self.through_filter(np.zeros(1), resolution)[0])

    def in_channel(self, width: float) -> float:
        return 10 * math.log10(self.power * width / max(width, self.bandwidth) + _FLOOR_MW)
