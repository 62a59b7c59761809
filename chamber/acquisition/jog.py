"""Moving one axis at a person's command, and setting its zero."""

from collections.abc import Callable
from dataclasses import replace

from chamber.acquisition.station import Station, as_fault
from chamber.errors import InputError, InstrumentFault
from drivers.errors import DriverError, LinkError, NearMiss
from drivers.protocols import Axis

IDLE_SECONDS = 1800.0
"""A jog that is given no command for this long ends, and frees the instruments."""

NOT_PARKED = (
    "The axes are not parked. This controller counts steps from where it starts, and most boards "
    "restart when their port is opened; the position would then be in doubt."
)

_MOVED = 2.0
"""Degrees. An axis that has gone this far without a command was moved by someone else."""


class CommandFailed(InstrumentFault):
    """One command has failed, and the jog can go on. Any other `InstrumentFault` ends it."""


def with_offset(axis: Axis, offset: float) -> Axis:
    """The axis with another zero. Its limits stay at the same places, and so get other numbers."""
    shift = axis.sign * (offset - axis.offset)
    low, high = (round(limit - shift, 6) + 0.0 for limit in (axis.minimum, axis.maximum))
    return replace(axis, offset=offset, minimum=low, maximum=high)


class Jog:
    """The axes of a connected station, in degrees. A move that fails is never repeated.

    After a KeyboardInterrupt in any method, call `stop`.

    Attributes:
        position: by axis name, as it was last read. Empty while an alarm locks the controller.
        doubt: why the position may be wrong. Until `trust` or `home`, nothing moves.
        on_motion: is told of each move that has passed its checks, just before it begins.
    """

    def __init__(self, station: Station, save_zero: Callable[[Axis], str]) -> None:
        """`save_zero` makes an axis's new offset last, and says how."""
        self._station, self._save_zero = station, save_zero
        self.position: dict[str, float] = {}
        self.on_motion: Callable[[str], None] = lambda _: None
        mechanics = station.mechanics
        with as_fault():
            self.doubt = mechanics.doubt()
            if mechanics.is_unconfirmed and not self.doubt:
                self.doubt = "the controller has restarted, and no earlier run has parked the axes"
            if not self.doubt:
                mechanics.accept_position()
        self.read_position()

    @property
    def axes(self) -> tuple[Axis, ...]:
        return self._station.settings.axes

    @property
    def can_home(self) -> bool:
        mechanics = self._station.mechanics
        return mechanics.can_home and (mechanics.positioner.counts_steps or bool(self.doubt))

    @property
    def needs_parking(self) -> bool:
        """A restart of the controller would lose the position, and parking would prevent that."""
        mechanics = self._station.mechanics
        if self.doubt or not mechanics.positioner.counts_steps or self._station.settings.home:
            return False
        parked = mechanics.parking_position()
        return any(abs(angle - parked[name]) > 0.002 for name, angle in self.position.items())

    def axis(self, name: str) -> Axis:
        """By its name, or the first letters of it."""
        found = [axis for axis in self.axes if axis.name.startswith(name.lower())]
        if not name or len(found) != 1:
            names = " or ".join(axis.name for axis in self.axes)
            raise InputError(f"there is no axis {name[:40]!r}; use {names}")
        return found[0]

    def read_position(self) -> dict[str, float]:
        mechanics = self._station.mechanics
        with as_fault():
            try:
                self.position = mechanics.positioner.position()
            except DriverError as error:
                if isinstance(error, LinkError) or not (self.doubt and mechanics.is_lost):
                    raise
                self.position = {}
        return self.position

    def describe_position(self) -> str:
        angles = (f"{name} {angle:g} deg" for name, angle in self.position.items())
        return ", ".join(angles) or "no position"

    def describe_doubt(self) -> str:
        if not self.position:
            return f"The position is in doubt: {self.doubt}. Home the axes."
        remedy = "home them" if self.can_home else "turn them there by hand first"
        return (
            f"The position is in doubt: {self.doubt}. The controller reads "
            f"{self.describe_position()}. If the axes stand there, trust that position; "
            f"if not, {remedy}."
        )

    def trust(self) -> None:
        """A person confirms that the axes stand where the controller says."""
        if not self.read_position():
            raise CommandFailed(self.describe_doubt())
        with as_fault():
            self._station.mechanics.accept_position()
        self.doubt = None

    def home(self) -> None:
        if not self.can_home:
            counts_steps = self._station.mechanics.positioner.counts_steps
            cause = "its homing is not enabled" if counts_steps else "it has absolute encoders"
            raise InputError(f"this controller does not home, since {cause}")
        self.on_motion("Homing")
        self.doubt = "homing was cut short"
        with as_fault():
            self._station.mechanics.home()
        self.doubt = None
        self.read_position()

    def move(self, name: str, angle: float, *, relative: bool = False) -> None:
        """The other axes are sent no command."""
        axis = self.axis(name)
        self._require_known_position()
        target = round(angle + relative * self.position[axis.name], 6)
        if not axis.minimum <= target <= axis.maximum:
            raise InputError(
                f"will not move {axis.name} to {target:g} deg: its limits are "
                f"{axis.minimum:g} and {axis.maximum:g} deg"
            )
        self._move({axis.name: target}, f"Moving {axis.name} to {target:g} deg")

    def park(self) -> None:
        """Go to where a finished run leaves the axes."""
        self._require_known_position()
        self._move(self._station.mechanics.parking_position(), "Parking")

    def set_zero(self, name: str, angle: float = 0.0) -> str:
        """Give the present position of an axis this angle from now on. Returns what was done.

        The controller's coordinates stay as they are. So the record of the last position holds,
        and so does the zero of a stored run, which has its own offset.
        """
        old = self.axis(name)
        self._require_no_doubt()
        coordinate = old.coordinate(self.read_position()[old.name])
        new = with_offset(old, round(coordinate - old.sign * angle, 6) + 0.0)
        saved = self._save_zero(new)
        self._station.replace_axes(tuple(new if axis is old else axis for axis in self.axes))
        self.read_position()
        return (
            f"This position is now {new.name} {angle:g} deg. The limits stay at the same places, "
            f"which are now {new.minimum:g} and {new.maximum:g} deg; chamber check says "
            f"whether a plan still fits them. {saved}"
        )

    def stop(self) -> None:
        """Stop the axes, and record where they have come to rest."""
        self._station.stop_axes()
        if self._station.mechanics.is_lost and not self.doubt:
            self.doubt = "the controller has restarted or raised an alarm"
        self._record_position()

    def _require_no_doubt(self) -> None:
        if self.doubt:
            raise CommandFailed(self.describe_doubt())

    def _require_known_position(self) -> None:
        self._require_no_doubt()
        before = self.position
        for name, angle in self.read_position().items():
            if abs(angle - before[name]) > _MOVED:
                raise CommandFailed(
                    f"{name} has moved from {before[name]:g} deg to {angle:g} deg without a "
                    "command, so nothing was moved; someone may be at the controller"
                )

    def _move(self, target: dict[str, float], description: str) -> None:
        self.on_motion(description)
        with as_fault():
            try:
                self._station.mechanics.move_to(target)
            except NearMiss as error:
                self._record_position()
                raise CommandFailed(str(error)) from error
        self._record_position()

    def _record_position(self) -> None:
        if not self.doubt:
            self._station.mechanics.note_final_position()
        self.read_position()
