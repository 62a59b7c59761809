"""The axes during a session: no move on a doubtful position, and a record of where they stay."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial

from chamber.storage.last_position import LastPosition, PositionMemory
from drivers.errors import DriverError, LinkError
from drivers.positioner.positioner import Positioner
from drivers.protocols import Axis, Controller, MotionListener, StepCounter


class Mechanics:
    """Angles are in degrees, by axis name. `ask` puts a question to the operator, if any."""

    def __init__(
        self,
        positioner: Positioner,
        axes: Sequence[Axis],
        memory: PositionMemory,
        ask: Callable[[str], bool] | None,
    ) -> None:
        self.positioner, self.axes, self.ask = positioner, axes, ask
        self._memory = memory
        self._accepted: Controller | None = None
        """A controller whose position was accepted, although it still says that it is lost."""
        self._established = False

    @property
    def controller(self) -> Controller:
        return self.positioner.controller

    @property
    def can_home(self) -> bool:
        return self.controller.can_home if isinstance(self.controller, StepCounter) else True

    @property
    def is_unconfirmed(self) -> bool:
        """The controller has restarted, and nothing is known of earlier runs."""
        return self._memory.last is None and self.controller.position_lost

    @property
    def is_lost(self) -> bool:
        return self.controller.position_lost and self.controller is not self._accepted

    def describe_position(self) -> str:
        angles = self.positioner.position()
        return ", ".join(f"{name} {angle:g} deg" for name, angle in angles.items())

    def doubt(self, has_moved: bool = False) -> str | None:
        """Why the controller's position may be wrong. `has_moved` replaces a missing record."""
        if not (self.positioner.counts_steps or self.controller.position_lost):
            return None
        try:
            reported = {axis.channel: value for axis, value in self.controller.position().items()}
        except LinkError:
            raise
        except DriverError:
            if not self.controller.position_lost:
                raise
            return "the controller is locked by an alarm"
        last = self._memory.last or (LastPosition(dict.fromkeys(reported)) if has_moved else None)
        restarted = self.controller.position_lost
        return last.doubt(reported, restarted, self.positioner.counts_steps) if last else None

    def home(self) -> None:
        self._established = True
        self._memory.note(self._unknown(), lost=self.positioner.counts_steps)
        self.positioner.home()
        self.accept_position()

    def accept_position(self) -> None:
        if isinstance(self.controller, StepCounter):
            self.controller.accept_position()
        elif self.controller.position_lost:
            self._accepted = self.controller
        self._established = True
        self._note(self.positioner.position())

    def move_to(self, target: Mapping[str, float]) -> dict[str, float]:
        return self._guarded(partial(self.positioner.move_to, target))

    def scan_to(
        self, target: Mapping[str, float], speeds: Mapping[str, float], listener: MotionListener
    ) -> dict[str, float]:
        return self._guarded(partial(self.positioner.scan_to, target, speeds, listener))

    def _guarded(self, move: Callable[[], dict[str, float]]) -> dict[str, float]:
        """The record says "moving" from before the axes leave zero until they are back."""
        if not self._established or self.is_lost:
            raise DriverError(
                "the positioner has restarted or raised an alarm, so its position is lost"
            )
        self._memory.note(self._unknown())
        reached = move()
        if not any(axis.coordinate(reached[axis.name]) for axis in self.axes):
            self._note(reached)
        return reached

    def parking_position(self) -> dict[str, float]:
        """Where a restart does no harm: the controller's zero. Failing that, the chamber's."""
        zero = {axis.name: axis.angle(0.0) for axis in self.axes}
        may_restart = self.positioner.counts_steps or self._accepted is not None
        if may_restart and all(a.minimum <= zero[a.name] <= a.maximum for a in self.axes):
            return zero
        return {axis.name: min(max(0.0, axis.minimum), axis.maximum) for axis in self.axes}

    def note_final_position(self) -> list[str]:
        """After the axes were stopped. Returns what the user must know."""
        if not self._established:
            return []
        if not self.is_lost:
            with suppress(DriverError):  # under a hold, a person may yet let the move go on
                self._note(self.positioner.position())
        if not self.is_lost:
            return []
        self._memory.note(self._unknown(), lost=True)
        alarm = self.controller.alarm if isinstance(self.controller, StepCounter) else None
        cause = f"reports {alarm}" if alarm else "has restarted"
        return [f"The positioner {cause}. Its position is in doubt until it is homed."]

    def _note(self, angles: Mapping[str, float]) -> None:
        self._memory.note({a.channel: round(a.coordinate(angles[a.name]), 6) for a in self.axes})

    def _unknown(self) -> dict[str, None]:
        return dict.fromkeys(axis.channel for axis in self.axes)
