"""What `Positioner` decides, with a controller that stops wherever the test says."""

from dataclasses import replace

import pytest

from drivers.errors import DriverError, LinkError, NearMiss
from drivers.positioner.positioner import Positioner
from drivers.protocols import Axis

AXIS = Axis("azimuth", "X", -180, 180, speed=4, acceleration=8)


class Scripted:
    """It is its own clock. `outcome` turns a target into the place where the axis stops."""

    resolution = 0.1

    def __init__(self, at, **changes):
        self.at, self.time, self.targets = at, 1000.0, []
        self.outcome, self.loses_the_reply = lambda target: target, False
        self.axis = replace(AXIS, **changes)
        self.positioner = Positioner(self, [self.axis], self, settle=0.5, tolerance=0.2)

    def now(self):
        return self.time

    def sleep(self, seconds):
        self.time += seconds

    def position(self):
        return {self.axis: self.at}

    def move(self, targets):
        self.targets.append(targets[self.axis])
        self.at = self.outcome(targets[self.axis])
        if self.loses_the_reply:
            raise LinkError("no reply")

    def go(self, angle):
        return self.positioner.move_to({"azimuth": angle})["azimuth"]


@pytest.mark.parametrize(("start", "target"), [(10, 30), (30, 10), (-30, -10), (-0.5, 0.5)])
@pytest.mark.parametrize(
    ("beyond", "error"),
    [
        (0.25, None),
        (-0.25, None),
        (0.26, NearMiss),
        (-0.26, DriverError),
        (1.9, NearMiss),
        (2.1, DriverError),
    ],
)
def test_only_a_small_overshoot_may_be_tried_again(start, target, beyond, error):
    rig = Scripted(start)
    rig.outcome = lambda angle: angle + beyond * (1 if target > start else -1)
    if error is None:
        assert rig.go(target) == pytest.approx(rig.at)
    else:
        with pytest.raises(DriverError) as raised:
            rig.go(target)
        assert raised.type is error


@pytest.mark.parametrize(("stops_at", "goes_on"), [(10, True), (50, True), (30, False)])
def test_a_move_whose_reply_is_lost_gets_its_time_and_must_not_end_part_way(stops_at, goes_on):
    rig = Scripted(10)
    rig.outcome, rig.loses_the_reply = lambda _: stops_at, True
    with pytest.raises(LinkError):
        rig.go(50)
    rig.sleep(3)
    for _ in range(2):
        rig.positioner.wait_for_lost_move()
        assert rig.time == pytest.approx(1000 + 1.5 * (40 / 4 + 4 / 8))
    if goes_on:
        rig.positioner.confirm_lost_move()
    else:
        with pytest.raises(DriverError, match="stopped at 30 deg instead of 50"):
            rig.positioner.confirm_lost_move()


def test_the_run_up_is_made_only_when_the_gears_may_be_slack():
    rig = Scripted(10, backlash=2)
    for angle in (11, 12, 11.9, 30, 20):
        rig.go(angle)
    assert rig.targets == [9, 11, 12, 11.9, 30, 18, 20]
    assert rig.time == 1000 + 5 * 0.5  # no settling after a run-up
