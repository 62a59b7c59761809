"""Any rotator that Hamlib knows, through its daemon rotctld. The channels are AZ and EL."""

import re
from collections.abc import Mapping, Sequence

from drivers.positioner.polled import PolledController
from drivers.protocols import Axis, MotionListener
from drivers.transport import Link

_LABELS = {"AZ": "Azimuth", "EL": "Elevation"}
_MOST_LINES = 30
_PASSING = {
    -5: "the rotator does not answer rotctld",
    -6: "rotctld cannot use the rotator's port",
    -8: "rotctld does not understand the rotator's reply",
}
_REFUSALS = {
    -1: "it is beyond the rotator's limits, or not valid",
    -4: "Hamlib lacks that command for this rotator",
    -9: "the rotator has rejected it",
    -11: "this rotator lacks that command",
    -21: "it is beyond the rotator's limits",
}
_AT_A_LIMIT = 1.0
"""Degrees. An axis that rests on its end stop may read this much beyond it."""


class Rotctld(PolledController):
    """Few rotators say whether they move, so an axis is busy while it is seen to move.

    Commands ask for labelled replies, which name their command and always end in a status.
    """

    channels = ("AZ", "EL", "ROLL")
    """Hamlib has no third axis."""
    channel_pattern = "AZ|EL"

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._limits: dict[str, tuple[float, float]] = {}
        self._seen: dict[Axis, float] = {}
        self._unsent: dict[str, float] = {}

    def identify(self) -> str:
        """By its model's number, and its own words if it has any."""
        model = self._field(self._command("dump_state"), "Rotor Model")
        return f"Hamlib model {model}: {self._field(self._command('get_info'), 'Info')}"

    def prepare(self, axes: Sequence[Axis]) -> None:
        super().prepare(axes)
        state = self._command("dump_state")
        if state.get("South Zero", "0") != "0":
            raise self._link.refused(
                "with south_zero, its azimuth jumps at 180 deg; start rotctld without that, and "
                "give the axis an offset"
            )
        self._limits = {
            channel: (
                self._angle(state, f"Minimum {label}"),
                self._angle(state, f"Maximum {label}"),
            )
            for channel, label in _LABELS.items()
        }
        for axis in axes:
            low, high = sorted(map(axis.coordinate, (axis.minimum, axis.maximum)))
            least, most = self.travel(axis)
            if low < least - 1e-6 or high > most + 1e-6:
                raise self._link.refused(
                    f"{axis.name} needs {low:g} to {high:g} deg on the rotator, which allows "
                    f"{least:g} to {most:g}; correct its min, max, offset or sign"
                )

    def travel(self, axis: Axis) -> tuple[float, float]:
        return self._limits[axis.channel]

    def _move(self, targets: Mapping[Axis, float], listener: MotionListener | None) -> None:
        self._unsent = {axis.channel: target for axis, target in targets.items()}
        super()._move(targets, listener)

    def _start(self, axis: Axis, target: float, here: float) -> None:
        """One command starts both axes. One that has no target is sent to where it stands."""
        targets, self._unsent = self._unsent, {}
        if targets:
            azimuth, elevation = (
                targets[channel] if channel in targets else self._resting(channel)
                for channel in _LABELS
            )
            self._command("set_pos", f"{azimuth:.2f}", f"{elevation:.2f}")

    def _resting(self, channel: str) -> float:
        angle, (least, most) = self._position(channel), self._limits[channel]
        inside = min(max(angle, least), most)
        return inside if abs(inside - angle) <= _AT_A_LIMIT else angle

    def _is_busy(self, axis: Axis) -> bool:
        before, self._seen[axis] = self._seen.get(axis), self._read(axis)
        return before != self._seen[axis]

    def _read(self, axis: Axis) -> float:
        return self._position(axis.channel)

    def _halt(self, axis: Axis) -> None:
        self._command("stop")  # of both axes

    def _position(self, channel: str) -> float:
        return self._angle(self._command("get_pos"), _LABELS[channel])

    def _angle(self, fields: Mapping[str, str], label: str) -> float:
        return self._link.number(self._field(fields, label))

    def _field(self, fields: Mapping[str, str], label: str) -> str:
        if label not in fields:
            raise self._link.broken(f"its reply lacks {label!r}; rotctld 4.0 or later is needed")
        return fields[label]

    def _command(self, name: str, *arguments: str) -> dict[str, str]:
        """The values of the reply, by their labels."""
        link, command = self._link, " ".join([name, *arguments])
        link.write(f"+\\{command}")
        deadline = link.deadline()
        fields: dict[str, str] = {}
        if (line := link.read_line(deadline)).split() != [f"{name}:", *arguments]:
            raise link.garbled(line)
        for _ in range(_MOST_LINES):
            line = link.read_line(deadline)
            if match := re.fullmatch(r"RPRT (-?\d{1,3})", line):
                if (code := int(match[1])) in _PASSING:
                    raise link.broken(f"{command!r} failed: {_PASSING[code]}")
                if code:
                    cause = _REFUSALS.get(code, f"Hamlib's error {code}")
                    raise link.refused(f"{command!r} failed: {cause}")
                return fields
            label, _colon, value = line.partition(":")
            fields[label] = value.strip()
        raise link.garbled(line)
