"""What SCPI spectrum analysers have in common: a table of settings, single sweeps and a marker."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from sim_instruments.chamber import Chamber
from sim_instruments.receiver.signal import Signal
from sim_instruments.scpi import ScpiError, ScpiTwin, boolean, choice, command, number

_BAD_VALUES = {"not_finite": "NAN", "not_measured": "9.91E+37"}
_DBUV_AT_0_DBM = 106.99


@dataclass(frozen=True)
class Setting:
    """A header as the manual writes it, its value after a preset, and how a parameter is read.

    Setting it by hand turns off the coupling `auto`.
    """

    header: str
    preset: Any
    parse: Callable[[str], Any]
    auto: str | None = None


def between(least: float, most: float) -> Callable[[str], float]:
    return lambda text: number(text, least, most)


def one_of(*mnemonics: str) -> Callable[[str], str]:
    return lambda text: choice(text, *mnemonics)


def coupled(name: str, header: str, preset: Any, parse: Callable[[str], Any]) -> dict[str, Setting]:
    """A setting with its AUTO switch."""
    auto = f"{name}_auto"
    return {
        name: Setting(header, preset, parse, auto),
        auto: Setting(f"{header}:AUTO", True, boolean),
    }


@dataclass
class Sweep:
    """It is evaluated when first read, once it is known what moved during it."""

    start: float
    end: float
    centre: float
    signal: Signal | None = None


class SpectrumAnalyser(ScpiTwin):
    """It starts as after a preset, sweeping freely. `state` holds its `settings` by name."""

    settings: ClassVar[Mapping[str, Setting]]

    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.state = {name: setting.preset for name, setting in self.settings.items()}
        self.signal_bandwidth = 0.0
        """Of the device's signal, in Hz. Zero is a carrier."""
        self._finished: Sweep | None = None
        self._latest: Sweep | None = None
        self._held = 0.0
        self._marked: Signal | None = None

    def connect(self, serial: bool = False) -> None:
        super().connect()
        self.chamber.visits.clear()

    def sweep_time(self) -> float:
        return self.state["sweep_time"]

    def signal(self) -> Signal:
        """That of the last sweep that has ended, which is stale while another is under way."""
        done = self._latest if self._latest and self._latest.end <= self.time else self._finished
        if self.state["continuous"]:
            done = Sweep(self.time - 2 * self.sweep_time(), self.time, self.state["centre"])
        if done is None:
            raise ScpiError(-230)
        done.signal = done.signal or Signal.received(
            self.chamber, done.centre, done.start, done.end, self.signal_bandwidth
        )
        return done.signal

    def on_trace(self, mode: str) -> Signal:
        signal = self.signal()
        self._held = max(self._held * (mode == "MAXH"), signal.power)
        return Signal(self._held, signal.bandwidth)

    def displayed(self, level: float) -> str:
        """A level in dBm, as the analyser reports it."""
        if (fault := self.operate()) == "queue_error":
            raise ScpiError(-230)
        level += self.state["offset"] + _DBUV_AT_0_DBM * (self.state["unit"] == "DBUV")
        return _BAD_VALUES.get(fault or "", f"{level:+.8E}")

    @command("INITiate[:IMMediate]")
    def start_sweep(self) -> None:
        if self._latest and self._latest.end <= self.time:
            self._finished = self._latest
        self.pending_until = self.time + self.chamber.setup.sweep_overhead + self.sweep_time()
        self._latest = Sweep(self.time, self.pending_until, self.state["centre"])

    @command("CALCulate:MARKer1:MAXimum[:PEAK]")
    def search_peak(self) -> None:
        self._marked = self.on_trace(self.state["trace"])

    @command("CALCulate:MARKer1:Y?")
    def marker_level(self) -> str:
        if self._marked is None:
            raise ScpiError(-221)
        return self.displayed(self._marked.peak(self.state["resolution"]))


Analyser = TypeVar("Analyser", bound=SpectrumAnalyser)


def with_setting_commands(twin: type[Analyser]) -> type[Analyser]:
    """Give a twin a command and a query for each of its `settings`."""

    def bind(name: str, setting: Setting) -> None:
        def put(self: SpectrumAnalyser, text: str) -> None:
            self.state[name] = setting.parse(text)
            if setting.auto:
                self.state[setting.auto] = False

        def get(self: SpectrumAnalyser) -> str:
            value = self.state[name]
            if isinstance(value, bool):
                return str(int(value))
            return value if isinstance(value, str) else f"{value:+.11E}"

        setattr(twin, f"put_{name}", command(setting.header)(put))
        setattr(twin, f"get_{name}", command(f"{setting.header}?")(get))

    for name, setting in twin.settings.items():
        bind(name, setting)
    return twin
