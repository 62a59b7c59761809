"""What a driver of each kind provides. Its constructor takes an open `Link`.

A driver raises `LinkError` when trying again on a new link may help, and `DriverError` otherwise.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Sweep:
    """Frequencies, ascending, and IF bandwidth in Hz."""

    frequencies: tuple[float, ...]
    if_bandwidth: float
    power_dbm: float
    averages: int = 1
    parameters: tuple[str, ...] = ("S21",)


@dataclass(frozen=True)
class Axis:
    """One axis, in degrees and seconds. Its limits are angles of the chamber.

    Attributes:
        channel: the controller's name for it.
        offset, sign: the controller's coordinate is offset + sign * angle.
        backlash: if not zero, every position is approached from at least this far below.
    """

    name: str
    channel: str
    minimum: float
    maximum: float
    speed: float
    acceleration: float
    offset: float = 0.0
    sign: int = 1
    backlash: float = 0.0

    def coordinate(self, angle: float) -> float:
        return self.offset + self.sign * angle

    def angle(self, coordinate: float) -> float:
        return round(self.sign * (coordinate - self.offset), 9) + 0.0


class Instrument(Protocol):
    def identify(self) -> str:
        """What the instrument calls itself."""
        ...


class Vna(Instrument, Protocol):
    """It may also have `warnings`: sentences about the last `configure`, for the result.

    If a frequency takes longer than averages / IF bandwidth, the class also has a class method
    `dwell(sweep)` that gives the seconds. Forecasts and continuous scans use it.
    """

    def configure(self, sweep: Sweep) -> None:
        """Set everything that a reading depends on, check the frequencies, and turn RF on."""
        ...

    def measure(self) -> NDArray[np.complex128]:
        """(parameters, F): trigger a fresh sweep, wait for it and fetch it."""
        ...

    def rf_off(self) -> None: ...


class Switch(Instrument, Protocol):
    banks: ClassVar[Sequence[Sequence[str]]]
    """The channels of each multiplexer of a typical unit, for a dry run without a table."""

    def check(self, channels: Sequence[str]) -> None:
        """Refuse a path that this switch cannot make, without switching."""
        ...

    def select(self, channels: Sequence[str]) -> None:
        """Connect these channels, and return when the switch says that it has."""
        ...


class Beamformer(Instrument, Protocol):
    def select(self, command: str, reply: str | None) -> None:
        """Set the state that has this text in the chamber file. Return once that is confirmed."""
        ...


class Controller(Instrument, Protocol):
    """A motion controller, in its own coordinates. `Positioner` adds mapping, limits and checks."""

    channels: ClassVar[tuple[str, str, str]]
    """The usual names of azimuth, elevation and roll."""
    resolution: ClassVar[float]
    """Of the positions that it takes and reports."""

    @property
    def position_lost(self) -> bool:
        """It has restarted or been locked, so its coordinates may mean nothing."""
        ...

    def prepare(self, axes: Sequence[Axis]) -> None:
        """Stop any motion, and set the modes that later commands rely on."""
        ...

    def home(self) -> None:
        """Find the reference position again, if the controller can lose it."""
        ...

    def travel(self, axis: Axis) -> tuple[float, float] | None:
        """The controller's own limits, if it tells them."""
        ...

    def move(self, targets: Mapping[Axis, float]) -> None:
        """Return when the axes have stopped."""
        ...

    def position(self) -> dict[Axis, float]: ...

    def stop(self) -> None:
        """Stop every axis, even if one refuses."""
        ...


@runtime_checkable
class StepCounter(Protocol):
    """What a `Controller` adds if it has no encoders, and counts steps from where it started.

    It must tell when a person or an interlock has stopped it: `move` and `position` then raise
    `DriverError`, and `stop` leaves that hold in force. After `stop`, its link is in step.
    """

    @property
    def can_home(self) -> bool: ...

    @property
    def alarm(self) -> str | None:
        """What it has reported that puts its position in doubt."""
        ...

    def step(self, axis: Axis) -> float:
        """The least move of an axis."""
        ...

    def release(self) -> None:
        """End a person's hold, and drop the move that it interrupted."""
        ...

    def accept_position(self) -> None:
        """Its coordinates are known to be right, although it has restarted."""
        ...

    def advice(self) -> list[str]:
        """Sentences about those of its settings that may spoil a run."""
        ...


class MotionListener(Protocol):
    """What is told where the axes are during a move, and uses the time between two reports."""

    def now(self) -> float: ...

    def wait(self, seconds: float) -> None:
        """Do other work until at least this long after the last position was asked for."""
        ...

    def note(self, asked: float, coordinates: Mapping[Axis, float]) -> None:
        """The answer that has just come to a request that was sent at the time `asked`."""
        ...


@runtime_checkable
class ReportsInMotion(Protocol):
    """What a `Controller` adds for continuous scans."""

    @property
    def sets_speed(self) -> bool:
        """If not, each axis moves at the speed that is set on the controller."""
        ...

    def move_and_report(
        self, targets: Mapping[Axis, float], speeds: Mapping[Axis, float], listener: MotionListener
    ) -> None:
        """As `move`, at no more than `speeds`. The first report is made before the axes start."""
        ...
