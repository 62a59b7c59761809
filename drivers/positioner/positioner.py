"""What stands between a request and any motion controller: mapping, limits and read-back."""

from collections.abc import Mapping, Sequence

from drivers.clock import Clock
from drivers.errors import DriverError, NearMiss
from drivers.protocols import Axis, Controller

_NEAR_MISS = 2.0
"""An axis that stops farther off than this has met something, and is not driven at it again."""


class Positioner:
    """Positions are the chamber's angles in degrees, by axis name. They never wrap."""

    def __init__(
        self,
        controller: Controller,
        axes: Sequence[Axis],
        clock: Clock,
        settle: float,
        tolerance: float,
    ) -> None:
        self._controller = controller
        self._axes = {axis.name: axis for axis in axes}
        self._clock = clock
        self._settle = settle
        self._tolerance = tolerance + controller.resolution / 2
        self._taut: set[str] = set()
        """The axes whose last move was upwards."""

    def position(self) -> dict[str, float]:
        return {axis.name: axis.angle(value) for axis, value in self._controller.position().items()}

    def move_to(self, target: Mapping[str, float]) -> dict[str, float]:
        """Move, let the mechanics settle, and return the position read back."""
        for name, value in target.items():
            if (axis := self._axes.get(name)) is None:
                raise DriverError(f"there is no axis {name!r}; use {' or '.join(self._axes)}")
            if not axis.minimum <= value <= axis.maximum:
                raise DriverError(
                    f"will not move {name} to {value:g} deg: its limits are "
                    f"{axis.minimum:g} and {axis.maximum:g} deg"
                )
        if run_up := self._run_up(target):
            self._move({**target, **run_up})
        self._move(target)
        self._taut |= set(target)
        self._clock.sleep(self._settle)
        reached = self.position()
        for name, value in target.items():
            if not (miss := abs(reached[name] - value)) <= self._tolerance:
                self._taut.discard(name)
                raise (NearMiss if miss < _NEAR_MISS else DriverError)(
                    f"{name} stopped at {reached[name]:g} deg instead of {value:g} deg; look for "
                    "an obstruction or a limit switch, or widen the positioner's tolerance"
                )
        return reached

    def _run_up(self, target: Mapping[str, float]) -> dict[str, float]:
        """Where axes with backlash must go first, so as to arrive from below."""
        loose = [self._axes[name] for name in target if self._axes[name].backlash]
        here = self.position() if loose else {}
        return {
            axis.name: max(target[axis.name] - axis.backlash, axis.minimum)
            for axis in loose
            if target[axis.name] - here[axis.name]
            < (-self._tolerance if axis.name in self._taut else axis.backlash)
        }

    def _move(self, target: Mapping[str, float]) -> None:
        step, coordinates = self._controller.resolution, {}
        for name, angle in target.items():
            axis = self._axes[name]
            coordinate = step * round(axis.coordinate(angle) / step)
            # Rounding to the controller's resolution must not cross a limit.
            inward = (axis.angle(coordinate) < axis.minimum) - (
                axis.angle(coordinate) > axis.maximum
            )
            coordinates[axis] = round(coordinate + axis.sign * inward * step, 6)
        self._controller.move(coordinates)
