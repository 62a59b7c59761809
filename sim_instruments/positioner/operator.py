"""A person who reads the manual positioner's prompt, turns the axes, and presses Enter."""

import re

from sim_instruments.positioner.controller import ControllerTwin


class OperatorTwin(ControllerTwin):
    def execute(self, line: str) -> None:
        wishes = re.findall(r"(\w+) to (\S+) deg", line)
        goals = {self.drives[name]: float(angle) for name, angle in wishes}
        # A person who cannot reach the position does not say that they have.
        if all(drive.accepts(goal) for drive, goal in goals.items()) and self.operate() is None:
            self.drive_to(goals, self.time, None)
            self.reply(b"ok\n", max(self.time, self.arrival))
