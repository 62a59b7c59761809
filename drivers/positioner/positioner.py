"""What stands between a request and any motion controller: limits, settling and read-back."""

from collections.abc import Mapping, Sequence

from drivers.clock import Clock
from drivers.errors import DriverError
from drivers.protocols import Axis, Controller


class Positioner:
    """Positions are degrees, by axis name."""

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
        self._tolerance = tolerance

    def position(self) -> dict[str, float]:
        return {axis.name: value for axis, value in self._controller.position().items()}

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
        self._controller.move({self._axes[name]: value for name, value in target.items()})
        self._clock.sleep(self._settle)
        reached = self.position()
        for name, value in target.items():
            if not abs(reached[name] - value) <= self._tolerance:
                raise DriverError(
                    f"{name} stopped at {reached[name]:g} deg instead of {value:g} deg; look for "
                    "an obstruction, or widen the positioner's tolerance"
                )
        return reached
