"""What the settings of GRBL, grblHAL and FluidNC mean for a positioner."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, Self

from drivers.protocols import Axis

CHANNELS = "XYZ"
REPORTED_RESOLUTION = 0.001

_STEPS, _RATE, _ACCELERATION, _TRAVEL = 100, 110, 120, 130
"""The number of each setting for X. Those for Y and Z follow it."""

_COARSE_STEP = 0.05


@dataclass(frozen=True)
class GrblSettings:
    """`origin_at_switch` is the build option Z: homing puts zero at the switches."""

    firmware: Literal["grbl", "grblhal", "fluidnc"] = "grbl"
    origin_at_switch: bool = False
    numbered: dict[int, float] = field(default_factory=dict)

    @classmethod
    def parse(cls, lines: Sequence[str]) -> Self:
        """From the replies to $I and $$."""
        text = "\n".join(lines)
        return cls(
            "fluidnc" if "FluidNC" in text else "grblhal" if "grblHAL" in text else "grbl",
            bool(re.search(r"^\[OPT:[^,\]]*Z", text, re.MULTILINE)),
            {
                int(number): float(value)
                for number, value in re.findall(r"^\$(\d+)=(\d+\.?\d*)", text, re.MULTILINE)
            },
        )

    @property
    def can_home(self) -> bool:
        """In grblHAL, the higher bits of $22 are options."""
        return bool(int(self.numbered.get(22, 0)) & 1)

    def step(self, axis: Axis) -> float:
        steps = self._of(axis, _STEPS)
        return max(1 / steps, REPORTED_RESOLUTION) if steps else REPORTED_RESOLUTION

    def speed(self, axis: Axis) -> float:
        """The lower of the controller's limit and the chamber file's."""
        return min(axis.speed, (self._of(axis, _RATE) or 60 * axis.speed) / 60)

    def acceleration(self, axis: Axis) -> float:
        """The controller is never told the chamber file's."""
        return self._of(axis, _ACCELERATION) or axis.acceleration

    def travel(self, axis: Axis, switch_at: float = 0.0) -> tuple[float, float] | None:
        """Where the soft limits lie. `switch_at` is FluidNC's coordinate of the switch."""
        if (length := self._of(axis, _TRAVEL)) is None:
            return None
        downwards = int(self.numbered.get(23, 0)) >> CHANNELS.index(axis.channel) & 1
        if self.firmware == "fluidnc":
            return (switch_at, switch_at + length) if downwards else (switch_at - length, switch_at)
        # With hard limits on, grblHAL keeps the pull-off distance clear of the switches.
        has_margin = self.firmware == "grblhal" and self.numbered.get(21)
        margin = self.numbered.get(27, 0.0) if has_margin else 0.0
        if self.origin_at_switch:
            return (0, length - margin) if downwards else (margin - length, 0)
        return margin - length, 0 - margin

    def advice(self, axes: Sequence[Axis]) -> Iterator[str]:
        if (delay := self.numbered.get(1, 255)) != 255:
            yield (
                f"$1={delay:g} releases the motors after each move, so an axis can slip unnoticed. "
                "Set $1=255."
            )
        if not self.can_home:
            yield (
                "The controller cannot home ($22=0). If it restarts while the axes are not parked, "
                "you must turn them back to zero by hand."
            )
        if self.firmware == "grbl" and all(axis.channel != "Z" for axis in axes):
            yield (
                "Stock GRBL's $H homes Z first, and fails without a switch on Z. To home this "
                "chamber, the firmware's HOMING_CYCLE lines must name only the axes that exist."
            )
        for axis in axes:
            index = CHANNELS.index(axis.channel)
            if self.step(axis) > _COARSE_STEP:
                yield (
                    f"{axis.name} moves in steps of {self.step(axis):.3g} deg (${_STEPS + index}). "
                    "Each reading keeps the angle that was reached."
                )
            if self.speed(axis) < 0.99 * axis.speed or (
                self.acceleration(axis) < 0.99 * axis.acceleration
            ):
                yield (
                    f"${_RATE + index} and ${_ACCELERATION + index} hold {axis.name} to "
                    f"{self.speed(axis):.3g} deg/s and {self.acceleration(axis):.3g} deg/s^2. "
                    "Put these in the chamber file, or a run takes longer than predicted."
                )

    def _of(self, axis: Axis, first: int) -> float | None:
        return self.numbered.get(first + CHANNELS.index(axis.channel))
