"""What a session is given: the instruments, where to measure, and the corrections."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias

from chamber.corrections.chain import Corrected, Corrections
from chamber.reconstruction.states import Trackers
from chamber.sampling.deciding import Judge, OpenLine
from chamber.sampling.legs.leg import PathStrategy
from chamber.sampling.strategy import Strategy
from drivers.protocols import Axis, Sweep
from drivers.receiver.protocol import PowerSweep
from drivers.registry import Kind
from drivers.transport import SerialFormat

SwitchPath: TypeAlias = tuple[tuple[str, str], ...]
"""The channels to close, each with the role of its switch."""

ROLL = "roll"
"""The axis that turns a probe with one port: 0 deg along theta, and 90 deg along phi."""


@dataclass(frozen=True)
class InstrumentSettings:
    kind: Kind
    driver: str
    timeout: float
    termination: str | None
    serial: SerialFormat | None


@dataclass(frozen=True)
class AntennaState:
    """How one port or beam is selected.

    Attributes:
        parameters: the S-parameter that measures it, or one for each port of the probes.
        command, settle: for the beamformer, and the seconds to wait after it.
    """

    parameters: tuple[str, ...]
    path: SwitchPath = ()
    command: str | None = None
    settle: float = 0.0
    name: str = ""

    @property
    def setting(self) -> tuple[SwitchPath, str | None]:
        """States that have the same are read in one sweep."""
        return self.path, self.command


@dataclass(frozen=True)
class StationSettings:
    """Angles are in degrees, as drivers take them, and times in seconds.

    Attributes:
        instruments: by role.
        paths: per probe, the path to its theta port and that to its phi port.
        polarisation: how the two are read: through the switch, on two VNA ports, or by rolling.
            `theta` or `phi` is the only one that is read.
        tolerance: of the position that is read back.
        home, park: at the start of each session, and at the end of a run.
        twins_only: the waits are shortened for served twins.
        continuous: the run reads in motion.
        beam_reply: the line with which the beamformer confirms a command.
        power: if a receiver reads power alone, in place of the VNA.
    """

    instruments: Mapping[str, InstrumentSettings]
    sweep: Sweep
    paths: tuple[tuple[SwitchPath, SwitchPath], ...]
    polarisation: Literal["switch", "two_ports", "roll", "theta", "phi"]
    switch_settle: float
    axes: tuple[Axis, ...]
    settle: float
    tolerance: float
    home: bool
    park: bool
    twins_only: bool
    continuous: bool
    states: tuple[AntennaState, ...]
    beam_reply: str | None = None
    power: PowerSweep | None = None

    @property
    def ports(self) -> tuple[int, ...]:
        """Those of a probe that are read: 0 for theta, and 1 for phi."""
        return {"theta": (0,), "phi": (1,)}.get(self.polarisation, (0, 1))


@dataclass(frozen=True, eq=False)
class Measurement:
    """With `watch_channels`, a run stops when a probe's port falls silent.

    `by_state` has the corrections of each port or beam, or of the antenna alone. A run that is to
    settle a spec has a `judge`, which is given their corrected samples.
    """

    station: StationSettings
    strategy: Strategy | PathStrategy
    by_state: tuple[Corrections, ...]
    watch_channels: bool
    judge: Callable[[Sequence[Corrected], Trackers], Sequence[OpenLine]] | None = None

    @property
    def corrections(self) -> Corrections:
        return self.by_state[0]

    def judge_of(self, corrected: Sequence[Corrected]) -> Judge | None:
        return partial(self.judge, corrected) if self.judge else None
