"""A plan's ports or beams: how each is selected, and what that costs."""

from collections.abc import Mapping, Sequence

import numpy as np

from chamber.acquisition.settings import AntennaState
from chamber.analysis.result import Result
from chamber.analysis.spec.lines import Request
from chamber.analysis.states import ResultSet
from chamber.corrections.chain import Corrections
from chamber.errors import SettingError
from chamber.fields.directions import Directions
from chamber.plan.chamber import split_channel
from chamber.plan.models import Plan
from chamber.scanners.timing import Timing

_POINTS_PER_BATCH = 15
"""A usual number. A repeated batch or leg still sets each beam once."""


def states_of(plan: Plan) -> tuple[AntennaState, ...]:
    """An antenna with neither ports nor beams has one state."""
    antenna, beamformer = plan.antenna, plan.chamber.beamformer
    if antenna.beams:
        assert beamformer
        known = {state.name: state for state in beamformer.states}
        return tuple(
            AntennaState(
                plan.parameters,
                command=state.command or state.name,
                settle=beamformer.settle if state.settle is None else state.settle,
                name=state.name,
            )
            for state in (known[beam.name] for beam in antenna.beams)
        )
    ports = (
        AntennaState(plan.parameters_of(port), tuple(map(split_channel, port.path)), name=port.name)
        for port in antenna.ports
    )
    return tuple(ports) or (AntennaState(plan.parameters),)


def reading_time(plan: Plan, sweep: float, repeats: bool) -> float:
    """Seconds to read both polarisations of one probe: in one state, or else in all in turn."""
    chamber, states = plan.chamber, states_of(plan)
    sweep += chamber.switch.settle * chamber.has_switch
    pair = sweep * (2 if chamber.scanner.polarisation in ("switch", "roll") else 1)
    settings = {state.setting: state.settle for state in states}
    if repeats or len(settings) == 1:
        return pair
    return len(settings) * pair + sum(settings.values()) * (
        1 + (chamber.scanner.polarisation == "roll")
    )


def settling_time(plan: Plan) -> float:
    """Seconds of waiting to set each beam once."""
    return sum(state.settle for state in states_of(plan))


def repeats_path(plan: Plan, timing: Timing) -> bool:
    """Whether the path is measured again for each state, instead of all states on the way.

    Unless the plan says, it is whichever takes less time from one point to the next.
    """
    count = len(plan.antenna.state_names)
    if count < 2 or (plan.is_continuous and any(timing.backlash)):
        return False
    if plan.sampling.states:
        return plan.sampling.states == "repeat"
    step, probes = np.pi / (plan.electrical_radius + 4), len(plan.chamber.scanner.probe_angles)
    one, every = (probes * reading_time(plan, timing.sweep, flag) for flag in (True, False))
    every -= settling_time(plan) / _POINTS_PER_BATCH
    if plan.is_continuous:
        travel = step / timing.speed[0]
        return bool(passes_in_motion(count) * max(travel, one) < max(travel, every))
    travel = float(timing.move(np.zeros(2), np.array([step, 0])))
    return count * (travel + one) < travel + every


def passes_in_motion(states: int) -> int:
    """They go to and fro, and the last must end where the next leg begins."""
    return states | 1


def check_common_scale(by_state: Sequence[Corrections]) -> None:
    """Ports are compared and added, so their levels must mean the same."""
    if len({own.calibration and own.calibration.absolute for own in by_state}) > 1:
        raise SettingError(
            "antenna.ports",
            "some have a calibration, or one with gain, and others do not; give all the same kind",
        )


def result_set_of(plan: Plan, results: Mapping[str, Result], request: Request) -> ResultSet:
    """With what the plan states of its ports or beams."""
    antenna = plan.antenna
    aims = {
        beam.name: Directions.fold(np.array([beam.theta]), np.array([beam.phi]))[0]
        for beam in antenna.beams
        if beam.theta is not None
    }
    ratio = 10 ** (antenna.cross_polar_ratio_db / 10)
    return ResultSet(plan.name, antenna.state_kind, results, aims, ratio, request=request)
