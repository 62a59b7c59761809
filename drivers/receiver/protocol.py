"""What the driver of a receiver provides. Its constructor takes an open `Link`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from drivers.errors import DriverError, LinkError
from drivers.protocols import Instrument

_BANDWIDTHS_IN_SPAN = 10
_CHANNELS_IN_SPAN = 1.5


@dataclass(frozen=True)
class PowerSweep:
    """How a level is read at each of some frequencies. In Hz, dBm and seconds.

    Attributes:
        reference_level: the most that the input is to receive. It sets the attenuator.
        sweep_time: of one sweep about one frequency.
        channel_bandwidth: the power within it is read. If None, the peak within the span is read.
        averages: the sweeps whose power is averaged.
    """

    frequencies: tuple[float, ...]
    resolution_bandwidth: float
    reference_level: float
    sweep_time: float
    channel_bandwidth: float | None = None
    averages: int = 1

    @property
    def span(self) -> float:
        if self.channel_bandwidth:
            return _CHANNELS_IN_SPAN * self.channel_bandwidth
        return _BANDWIDTHS_IN_SPAN * self.resolution_bandwidth


class Receiver(Instrument, Protocol):
    warnings: list[str]
    """Sentences about the last `configure`, for the result."""

    def save(self, sweep: PowerSweep) -> list[str]:
        """The commands that will undo `configure`. They hold on a new link too."""
        ...

    def configure(self, sweep: PowerSweep) -> None:
        """Set everything that a reading depends on, and check that it was set."""
        ...

    def measure(self) -> NDArray[np.float64]:
        """(F,) in dBm at the input, from fresh sweeps."""
        ...

    def restore(self, saved: Sequence[str]) -> None:
        """Put back what `save` found. If one setting is refused, the others are still sent."""
        ...


def mean_level(levels: Sequence[float]) -> float:
    """The mean power of some levels in dBm. A mean of decibels would read noise 2.5 dB low."""
    return float(10 * np.log10(np.mean(10 ** (np.array(levels) / 10))))


def send_each(send: Callable[[str], None], commands: Iterable[str]) -> None:
    """A refusal is raised only after the other commands have been sent."""
    refusals = []
    for command in commands:
        try:
            send(command)
        except LinkError:
            raise
        except DriverError as refusal:
            refusals.append(refusal)
    if refusals:
        raise refusals[0]
