"""Checking a chamber without moving it: the instruments, the limits and the signal."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.constants import speed_of_light

from chamber.acquisition.links import Links
from chamber.acquisition.power_checks import received_signal
from chamber.acquisition.settings import StationSettings
from chamber.acquisition.signals import with_clean_up
from chamber.acquisition.station import Station
from chamber.corrections.phase_sign import ADVICE, group_delay
from chamber.errors import InstrumentFault
from chamber.fields.levels import decibels
from chamber.storage.records import Identity
from drivers.errors import DriverError
from drivers.protocols import StepCounter

_NOISE_SWEEPS = 12
_ENOUGH_DB = 40.0
_SILENT_DB = 12.0


@dataclass(frozen=True)
class Inspection:
    """`problems` would stop or spoil a run, and `advice` might. Each says what to do."""

    instruments: tuple[Identity, ...]
    facts: tuple[str, ...]
    advice: tuple[str, ...]
    problems: tuple[str, ...]


@dataclass(frozen=True)
class Expected:
    """What the signal is judged by: the chamber's radius in m, the phase sign and the target."""

    radius: float
    phase_sign: int
    target_db: float | None


def inspect_chamber(settings: StationSettings, links: Links, expected: Expected) -> Inspection:
    found: dict[str, list[str]] = {"fact": [], "advice": [], "problem": []}
    station = Station(settings, links, lambda fault: found["advice"].append(f"Retried: {fault}."))

    def examine() -> None:
        try:
            station.connect()
        except InstrumentFault as error:
            found["problem"].append(f"{error}.")
            return
        signal = received_signal(station) if settings.power else _signal(station, expected)
        for check in (_mechanics(station), signal):
            try:
                for kind, text in check:
                    found[kind].append(text)
            except (DriverError, InstrumentFault) as error:
                found["problem"].append(f"{error}.")

    with_clean_up(examine, lambda _: found["problem"].extend(station.make_safe()))
    return Inspection(tuple(station.identities.values()), *map(tuple, found.values()))


def _mechanics(station: Station) -> Iterator[tuple[str, str]]:
    mechanics = station.mechanics
    for axis in mechanics.axes:
        low, high = sorted(map(axis.coordinate, (axis.minimum, axis.maximum)))
        if (travel := mechanics.controller.travel(axis)) is None:
            yield (
                "advice",
                f"The controller states no limits for {axis.name}, so only the chamber file's "
                "protect it.",
            )
        elif low < travel[0] - 0.1 or high > travel[1] + 0.1:
            yield (
                "problem",
                (
                    f"{axis.name} needs {low:g} to {high:g} on the controller, which allows "
                    f"{travel[0]:g} to {travel[1]:g}; correct its min, max, offset or sign."
                ),
            )
    if isinstance(mechanics.controller, StepCounter):
        yield from (("advice", text) for text in mechanics.controller.advice())
    if station.settings.home:
        if not mechanics.can_home:
            yield "problem", "The controller cannot home; set home: false, or enable its homing."
        if mechanics.controller.position_lost:
            yield "advice", "The controller has restarted or is locked; it will home first."
            return
    elif doubt := mechanics.doubt():
        yield (
            "problem",
            (
                f"A run would not move, since {doubt}. Set home: true, or check the "
                "position yourself and run with --trust-position."
            ),
        )
    elif mechanics.is_unconfirmed:
        yield (
            "advice",
            (
                "The controller has restarted, and takes the present position for zero. "
                "Make sure that the axes stand there."
            ),
        )
    yield "fact", f"Position: {mechanics.describe_position()}"
    position = mechanics.positioner.position()
    for axis in mechanics.axes:
        if not axis.minimum - 0.1 <= position[axis.name] <= axis.maximum + 0.1:
            yield "problem", f"{axis.name} stands outside its limits; check its offset and sign."


def _signal(station: Station, expected: Expected) -> Iterator[tuple[str, str]]:
    frequencies = station.settings.sweep.frequencies
    yield from (("advice", text) for text in station.switch_on())
    yield "fact", f"The VNA sweeps the plan's frequencies ({len(frequencies)})."
    _, noise = station.read_pair(0, _NOISE_SWEEPS, roll=False)
    assert noise is not None
    probes = range(len(station.settings.paths))
    level = decibels(np.array([station.read_pair(probe, roll=False)[0] for probe in probes]))
    above_noise = level - decibels(noise)[:, None]
    worst = int(above_noise.max(axis=(0, 2)).argmin())
    margin_db = float(above_noise[:, worst].max())
    yield (
        "fact",
        (
            f"Strongest reading here: {level[:, worst].max():.1f} dB, {margin_db:.0f} dB above the "
            f"noise, at {frequencies[worst] / 1e9:g} GHz."
        ),
    )
    states = range(len(station.settings.states))
    if len(states) > 1:
        traces, _ = station.read(
            int(level[:, worst].max(axis=-1).argmax()), roll=False, states=states
        )
        each = decibels(np.reshape([t.values[worst] for t in traces], (len(states), -1))).max(1)
        yield "fact", f"By port or beam: {', '.join(f'{one:.1f}' for one in each)} dB."
    if margin_db > 30:
        strongest = int(level[:, worst].max(axis=-1).argmax())
        yield _phase_sign(station, expected, strongest, frequencies[worst])
    target_db = expected.target_db
    if margin_db < _SILENT_DB:
        yield (
            "problem",
            (
                "There is no signal. Check the cables, sweep.parameter and the switch paths, "
                "and that the probe does not look into a null."
            ),
        )
    elif margin_db < (_ENOUGH_DB if target_db is None else -target_db):
        yield (
            "advice",
            "The signal is weak, unless the beam points elsewhere. Narrow the IF bandwidth, "
            "average, or raise the power.",
        )
    elif len(probes) > 1 and (silent := np.argwhere(above_noise.mean(axis=1) < _SILENT_DB)).size:
        ports = [("theta", "phi")[port] for port in station.settings.ports]
        names = ", ".join(f"{probe + 1} {ports[port]}" for probe, port in silent)
        yield (
            "advice",
            f"Only noise on probe {names}. Unless that is a null, check cables and paths.",
        )


def _phase_sign(
    station: Station, expected: Expected, probe: int, frequency: float
) -> tuple[str, str]:
    """Steps of 1 MHz, or less, tell delays of up to 500 ns. They stay inside a wide plan's band."""
    step = min(1e6, frequency / 200)
    start = frequency - 20 * step * (frequency + 20 * step > station.settings.sweep.frequencies[-1])
    frequencies = start + step * np.arange(21)
    station.switch_on(frequencies.tolist())
    delay, coherence = group_delay(frequencies, station.read_pair(probe, roll=False)[0])
    delay *= expected.phase_sign
    if coherence < 0.9 or abs(delay) < 0.5 * expected.radius / speed_of_light:
        return "advice", "The signal shows no clear delay, so the phase sign could not be checked."
    if delay < 0:
        return "problem", f"The signal arrives {-delay * 1e9:.1f} ns before it is sent; {ADVICE}."
    return "fact", f"The signal takes {delay * 1e9:.1f} ns, so the phase sign is right."
