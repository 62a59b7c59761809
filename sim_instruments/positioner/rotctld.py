"""Hamlib's rotctld 4.5, in front of a rotator whose axes move independently."""

from sim_instruments.positioner.controller import ControllerTwin

_NAMES = {"P": "set_pos", "p": "get_pos", "S": "stop", "_": "get_info"}
_INVALID_PARAMETER = -1


class RotctldTwin(ControllerTwin):
    """An axis that the chamber lacks reads 0, and has 0 for both its limits."""

    def execute(self, line: str) -> None:
        """A leading + asks for labelled replies. An unknown command gets no reply at all."""
        if not (words := line.removeprefix("+").split()):
            return
        name, arguments = _NAMES.get(words[0], words[0].removeprefix("\\")), words[1:]
        if (outcome := self._obey(name, arguments)) is None:
            return
        code, values = outcome
        if line.startswith("+"):
            lines = [" ".join([f"{name}:", *arguments])]
            lines += [*(f"{label}: {value}" for label, value in values.items()), f"RPRT {code}"]
        else:
            lines = list(values.values()) or [f"RPRT {code}"]
        self.reply("".join(f"{text}\n" for text in lines).encode())

    def _obey(self, name: str, arguments: list[str]) -> tuple[int, dict[str, str]] | None:
        axes = {"Azimuth": self.drives.get("AZ"), "Elevation": self.drives.get("EL")}
        match name:
            case "get_info":
                return 0, {"Info": "SIMULATED rotator"}
            case "get_pos":
                return 0, {
                    label: f"{drive.position(self.time) if drive else 0:.2f}"
                    for label, drive in axes.items()
                }
            case "dump_state":
                limits = {
                    f"{end} {label}": f"{drive.limits[index] if drive else 0:f}"
                    for label, drive in axes.items()
                    for index, end in enumerate(("Minimum", "Maximum"))
                }
                version = {"rotctld Protocol Ver": "1", "Rotor Model": "1"}
                return 0, version | limits | {"South Zero": "0"}
            case "stop":
                for drive in self.drives.values():
                    drive.halt(self.time)
                return 0, {}
            case "set_pos" if len(arguments) == 2:
                return self._set_position(*map(float, arguments)), {}
        return None

    def _set_position(self, azimuth: float, elevation: float) -> int:
        """It returns at once. If either angle is beyond its limits, neither axis moves."""
        goals = {}
        for channel, goal in (("AZ", azimuth), ("EL", elevation)):
            if (drive := self.drives.get(channel)) and drive.accepts(goal):
                goals[drive] = goal
            elif drive or goal:
                return _INVALID_PARAMETER
        fault = self.operate()
        for drive, goal in goals.items():
            drive.halt(self.time)
            if abs(goal - drive.target) > 0.005:
                self.drive_to({drive: goal}, self.time, fault)
                fault = None
        return 0
