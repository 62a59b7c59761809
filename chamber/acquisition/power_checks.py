"""Checks of a receiver's signal: before a run, and before one is resumed."""

from collections.abc import Iterator

import numpy as np

from chamber.acquisition.station import Station
from chamber.fields.levels import decibels
from chamber.storage.records import Run

_REPEATS = 12
_TOLERANCE_DB = 0.5
"""A device's power sags by tenths of a dB as it warms, and as its battery drains."""

_UNSTEADY_DB = 0.2


def changed_level(record: Run, station: Station) -> Iterator[str]:
    """Read again where the device was strongest. There is no phase to compare."""
    if not record.sweeps:
        return
    sweep = max(record.sweeps, key=lambda sweep: float(np.linalg.norm(sweep.values)))
    station.move({name: sweep.position[name] for name in sweep.commanded})
    readings, noise = station.read_pair(sweep.probe, _REPEATS)
    assert noise is not None
    then, now = (float(np.linalg.norm(v)) for v in (sweep.values, readings[:, sweep.polarisation]))
    if abs(now - then) > then * (10 ** (_TOLERANCE_DB / 20) - 1) + 4 * np.linalg.norm(noise):
        yield (
            f"the power at theta {np.degrees(sweep.theta):.4g}, phi {np.degrees(sweep.phi):.4g} "
            f"deg has changed by {decibels(now) - decibels(then):+.2f} dB: the device has moved, "
            "or does not transmit as before"
        )


def received_signal(station: Station) -> Iterator[tuple[str, str]]:
    """Facts, advice and problems, as an inspection gives them. Nothing moves."""
    sweep = station.settings.power
    assert sweep
    yield from (("advice", text) for text in station.switch_on())
    probes = range(len(station.settings.paths))
    levels = decibels(np.array([station.read_pair(probe, roll=False)[0] for probe in probes]))
    weakest = int(levels.max(axis=(0, 2)).argmin())
    probe, port = np.unravel_index(levels[:, weakest].argmax(), levels[:, weakest].shape)
    repeats = [station.read_pair(int(probe), roll=False)[0][weakest, port] for _ in range(_REPEATS)]
    scatter_db = float(np.std(decibels(np.array(repeats)), ddof=1))
    yield (
        "fact",
        f"Strongest reading here: {levels[probe, weakest, port]:.1f} dBm at "
        f"{sweep.frequencies[weakest] / 1e9:g} GHz, steady to {scatter_db:.2f} dB.",
    )
    if levels.max() > sweep.reference_level:
        yield "problem", f"The receiver reads {levels.max():.1f} dBm; raise power.reference_level."
    elif scatter_db > _UNSTEADY_DB:
        yield (
            "advice",
            "The level is unsteady. If the device transmits in bursts, lengthen power.sweep_time. "
            "Otherwise it may be off, or the probe may look into a null.",
        )
