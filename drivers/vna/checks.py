"""Comparing what an analyser has set with what was asked. They round and clip without an error."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from drivers.protocols import Sweep
from drivers.transport import Link

_FREQUENCY_TOLERANCE = 2.0
"""In Hz: analysers resolve 1 Hz."""

_POWER_TOLERANCE = 0.1
"""In dB."""

_BANDWIDTH_STEP = 3.4
"""The greatest ratio by which rounding changes an IF bandwidth, as from 3 kHz to 10 kHz."""

_LARGEST_READING = 1e30
"""9.91E37 marks a point that was not measured, and 9.9E37 an overflow."""


def check_sweep(link: Link, sweep: Sweep, parameters: Collection[str]) -> None:
    """`parameters` are those that the analyser has."""
    if not sweep.frequencies:
        raise link.refused("a sweep needs at least one frequency")
    for parameter in sweep.parameters:
        if parameter not in parameters:
            raise link.refused(
                f"it cannot measure {parameter!r}, only {', '.join(parameters)}; change "
                "sweep.parameter, or connect several ports through a switch"
            )


def check_range(link: Link, sweep: Sweep, lowest: float, highest: float) -> None:
    for frequency in sweep.frequencies:
        if not lowest <= frequency <= highest:
            raise link.refused(
                f"{frequency / 1e6:.10g} MHz is outside its frequency range, "
                f"{lowest / 1e6:g} to {highest / 1e6:g} MHz"
            )


def check_frequencies(
    link: Link, wanted: Sequence[float], actual: NDArray[np.float64] | Sequence[float]
) -> None:
    wrong = ~(np.abs(np.subtract(actual, wanted)) <= _FREQUENCY_TOLERANCE)
    if wrong.any():
        first = int(wrong.argmax())
        raise link.refused(
            f"asked for {wanted[first] / 1e9:.10g} GHz, it sweeps {actual[first] / 1e9:.10g} GHz; "
            "check its frequency range"
        )


def check_power(link: Link, sweep: Sweep, power: float) -> None:
    if abs(power - sweep.power_dbm) > _POWER_TOLERANCE:
        raise link.refused(
            f"asked for {sweep.power_dbm:g} dBm, it sets {power:g} dBm; set sweep.power "
            "within its range"
        )


def check_bandwidth(link: Link, sweep: Sweep, bandwidth: float) -> list[str]:
    """Returns a warning if the IF bandwidth has only been rounded."""
    ratio = bandwidth / sweep.if_bandwidth
    if not 1 / _BANDWIDTH_STEP <= ratio <= _BANDWIDTH_STEP:
        raise link.refused(
            f"asked for an IF bandwidth of {sweep.if_bandwidth:g} Hz, it sets "
            f"{bandwidth:g} Hz; set sweep.if_bandwidth within its range"
        )
    rounded = f"The VNA's IF bandwidth is {bandwidth:g} Hz, not {sweep.if_bandwidth:g} Hz."
    return [rounded] if abs(ratio - 1) > 1e-3 else []


def check_readings(link: Link, readings: NDArray[np.inexact]) -> None:
    if not np.abs(readings).max() < _LARGEST_READING:
        raise link.broken("the sweep holds values that are not finite, or were not measured")
