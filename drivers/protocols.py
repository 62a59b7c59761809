"""What a driver of each kind provides. Its constructor takes an open `Link`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Sweep:
    """Frequencies, ascending, and IF bandwidth in Hz."""

    frequencies: tuple[float, ...]
    if_bandwidth: float
    power_dbm: float
    averages: int = 1
    parameter: str = "S21"


@dataclass(frozen=True)
class Axis:
    """One axis, in degrees and seconds. `channel` is the controller's name for it."""

    name: str
    channel: str
    minimum: float
    maximum: float
    speed: float
    acceleration: float


class Instrument(Protocol):
    def identify(self) -> str:
        """What the instrument calls itself."""
        ...


class Vna(Instrument, Protocol):
    def configure(self, sweep: Sweep) -> None:
        """Set everything that a reading depends on, check the frequencies, and turn RF on."""
        ...

    def measure(self) -> NDArray[np.complex128]:
        """(F,): trigger a fresh sweep, wait for it and fetch it."""
        ...

    def rf_off(self) -> None: ...


class Switch(Instrument, Protocol):
    def select(self, channels: Sequence[int]) -> None:
        """Connect these channels, and return when the switch says that it has."""
        ...


class Controller(Instrument, Protocol):
    """A motion controller, in its own coordinates. `Positioner` adds limits and checks."""

    def prepare(self, axes: Sequence[Axis], home: bool) -> None:
        """Set the modes that later commands rely on. Move only to home, and only if `home`."""
        ...

    def move(self, targets: Mapping[Axis, float]) -> None:
        """Return when the axes have stopped."""
        ...

    def position(self) -> dict[Axis, float]: ...

    def stop(self) -> None: ...
