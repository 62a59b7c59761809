"""LibreVNA, through the SCPI server of its GUI, version 1.6.1 or later."""

import re

import numpy as np
from numpy.typing import NDArray

from drivers.protocols import Sweep
from drivers.transport import Link
from drivers.vna.checks import check_bandwidth, check_frequencies, check_power
from drivers.vna.span_vna import SpanVna
from drivers.vna.spans import Span

_OLDEST_VERSION = (1, 6, 1)
_ERROR_BITS = 0b111100
"""Of *ESR?. There is no error queue."""

_PORTS = 2
_RETUNE_AT_MOST = 1e-3


class LibreVna(SpanVna):
    """The source is on only during a sweep."""

    parameters = ("S11", "S12", "S21", "S22")
    most_points = 4501

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._bandwidth = 1.0
        self._span: Span | None = None

    @classmethod
    def point_time(cls, sweep: Sweep) -> float:
        """By default, the GUI drives both ports at each point."""
        return _PORTS / sweep.if_bandwidth

    def identify(self) -> str:
        self._link.write("*CLS")  # cancels an *OPC? of the last connection
        identity = self._link.query("*IDN?")
        if not (match := re.fullmatch(r"LibreVNA,[^,]*,([^,]*),v?(\d+)\.(\d+)\.(\d+).*", identity)):
            raise self._link.garbled(identity)
        if tuple(map(int, match.groups()[1:])) < _OLDEST_VERSION:
            raise self._link.refused(f"it is {identity!a}; install LibreVNA-GUI 1.6.1 or later")
        if match[1] == "Not connected":
            raise self._link.refused("the GUI has no analyser; connect one in its Device menu")
        return identity

    def rf_off(self) -> None:
        self._link.write("*CLS", "VNA:ACQ:STOP")
        if self._ask("VNA:ACQ:RUN?"):
            raise self._link.refused("it goes on sweeping")

    def _set_up(self, sweep: Sweep) -> list[str]:
        link = self._link
        self._send(
            "*CLS",
            "DEV:MODE VNA",
            "VNA:ACQ:STOP",
            "VNA:SWEEP FREQUENCY",
            "VNA:SWEEPTYPE LIN",
            "VNA:ACQ:AVG 1",
            f"VNA:ACQ:IFBW {sweep.if_bandwidth:.0f}",
            f"VNA:STIM:LVL {sweep.power_dbm:.12g}",
        )
        check_power(link, sweep, self._number("VNA:STIM:LVL?"))
        self._bandwidth = self._number("VNA:ACQ:IFBW?")
        warnings = check_bandwidth(link, sweep, self._bandwidth)
        self._define_traces(sweep)
        for span in reversed(self._spans):
            self._select(span)
            ends = [self._number(f"VNA:FREQ:{end}?") for end in ("START", "STOP")]
            check_frequencies(link, (span.start, span.stop), ends)
        self._send("VNA:ACQ:SINGLE TRUE", "VNA:ACQ:STOP")  # choosing single sweeps starts one
        return warnings

    def _define_traces(self, sweep: Sweep) -> None:
        """The user's traces may be paused, or hold maxima or a time gate. They are left alone."""
        # The list is a blank line if there are no traces, so it needs a line to follow it.
        self._link.write("VNA:TRAC:LIST?", "*OPC?")
        if (listed := self._link.read_line(self._link.deadline())) != "1":
            self._read_completion(0.0)
        for parameter in dict.fromkeys(sweep.parameters):
            name = _trace(parameter)
            if name not in listed.upper().split(","):
                self._send(f"VNA:TRAC:NEW {name}")
            self._send(
                f"VNA:TRAC:PARAM {name} {parameter}",
                f"VNA:TRAC:TYPE {name} OVERWRITE",
                f"VNA:TRAC:RESUME {name}",
            )

    def _select(self, span: Span) -> None:
        self._send(
            "VNA:ACQ:STOP",
            f"VNA:FREQ:START {span.start}",
            f"VNA:FREQ:STOP {span.stop}",
            f"VNA:ACQ:POINTS {span.points}",
        )
        self._span = span

    def _read(self, sweep: Sweep, span: Span) -> NDArray[np.complex128]:
        """RUN always clears the traces. SINGLE does not while the last sweep has yet to stop."""
        if span != self._span:
            self._select(span)
        self._link.write("VNA:ACQ:RUN", "*OPC?")
        self._read_completion(span.points * (_PORTS / self._bandwidth + _RETUNE_AT_MOST))
        if not self._ask("VNA:ACQ:FIN?"):
            raise self._link.broken("the sweep ended early; check the GUI and its USB cable")
        if self._ask("DEV:STA:ADCOVER?"):
            raise self._link.refused("its receiver is overloaded; lower sweep.power")
        values = np.array([self._fetch(parameter, span) for parameter in sweep.parameters])
        self._send()
        return values

    def _read_completion(self, duration: float) -> None:
        if (reply := self._link.read_line(self._link.deadline(duration))) != "1":
            raise self._link.garbled(reply)

    def _fetch(self, parameter: str, span: Span) -> NDArray[np.complex128]:
        link = self._link
        reply = link.query(f"VNA:TRAC:DATA? {_trace(parameter)}")
        points = [point.split(",") for point in reply[1:-1].split("],[")]
        if reply[0] + reply[-1] != "[]" or [len(point) for point in points] != [3] * span.points:
            raise link.garbled(reply)
        x, real, imaginary = np.array([[link.number(text) for text in p] for p in points]).T
        if span.count > 1:  # in a zero span, x is a time
            check_frequencies(link, span.frequencies, x)
        return real + 1j * imaginary

    def _send(self, *commands: str) -> None:
        """Send settings, if any, and fail if the GUI has refused a command since the last time."""
        self._link.write(*commands, "*ESR?")
        if int(self._link.number(self._link.read_line(self._link.deadline()))) & _ERROR_BITS:
            raise self._link.refused(
                f"it reports an error after {'; '.join(commands) or 'a sweep'}"
            )

    def _number(self, query: str) -> float:
        return self._link.number(self._link.query(query))

    def _ask(self, query: str) -> bool:
        if (reply := self._link.query(query)) not in ("TRUE", "FALSE"):
            raise self._link.garbled(reply)
        return reply == "TRUE"


def _trace(parameter: str) -> str:
    return f"CHAMBER_{parameter}"
