"""The live signal of a jog: one frequency, one probe, and one port or beam of the antenna."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from chamber.acquisition.jog import CommandFailed
from chamber.acquisition.station import Station
from chamber.errors import InputError, InstrumentFault
from chamber.fields.levels import decibels


@dataclass(frozen=True)
class Level:
    """One port of the probe, as the receiver reports it, with no correction."""

    name: str
    level_db: float
    phase_deg: float


class Monitor:
    """RF is on from the first `read` until `switch_off`. Nothing moves.

    Attributes:
        frequency: in Hz. None until one is chosen, if there is no plan.
        probe: counted from 1.
        ports, port: the names of the antenna's ports or beams, and the one that is read.
    """

    def __init__(
        self,
        station: Station,
        frequency: float | None,
        ports: Sequence[str],
        warn: Callable[[str], None],
    ) -> None:
        self._station, self._warn = station, warn
        self.frequency, self.probe = frequency, (self.probes + 1) // 2
        self.ports, self.port = tuple(ports), next(iter(ports), None)
        self._swept: float | None = None
        """The frequency that the receiver is set to, while RF is on."""
        self._cut_short = False
        self._warned: set[str] = set()

    @property
    def probes(self) -> int:
        return len(self._station.settings.paths)

    def choose(
        self, frequency: float | None = None, probe: int | None = None, port: str | None = None
    ) -> None:
        """What is left out stays as it is."""
        if probe is not None and not 1 <= probe <= self.probes:
            known = f"count from 1 to {self.probes}" if self.probes > 1 else "there is only probe 1"
            raise InputError(f"there is no probe {probe}; {known}")
        if port is not None and port not in self.ports:
            known = f"use {', '.join(self.ports)}" if self.ports else "a plan must list them"
            raise InputError(f"the antenna has no port or beam {port[:40]!r}; {known}")
        self.frequency = frequency or self.frequency
        self.probe, self.port = probe or self.probe, port or self.port

    def read(self) -> list[Level]:
        """A probe that is turned for its other polarisation is read as it stands."""
        if self.frequency is None:
            raise InputError("a chamber file has no frequency; choose one first")
        station, state = self._station, self.ports.index(self.port) if self.port else 0
        self._cut_short = True
        try:
            if self._swept != self.frequency:
                for warning in set(station.switch_on([self.frequency])) - self._warned:
                    self._warn(warning)
                    self._warned.add(warning)
                self._swept = self.frequency
            traces, _ = station.read(self.probe - 1, roll=False, states=(state,))
        except InstrumentFault as error:
            self.switch_off()
            raise CommandFailed(str(error)) from error
        self._cut_short = False
        names = ("probe",) * 2 if station.settings.polarisation == "roll" else ("theta", "phi")
        values = {names[trace.polarisation]: complex(trace.values[0]) for trace in traces}
        return [
            Level(name, decibels(abs(value)), float(np.angle(value, deg=True)))
            for name, value in values.items()
        ]

    def switch_off(self) -> None:
        reconnect, self._cut_short, self._swept = self._cut_short, True, None
        self._station.switch_off(reconnect)
        self._cut_short = False
