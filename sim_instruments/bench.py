"""A chamber with a twin of each instrument, reachable through pyvisa and pyserial."""

from collections.abc import Callable, Mapping
from typing import Self

from sim_instruments.beamformer import ScpiBeamformerTwin, TextBeamformerTwin
from sim_instruments.chamber import Chamber, ChamberSetup
from sim_instruments.clock import VirtualClock
from sim_instruments.frontends import protocol_twin
from sim_instruments.frontends.visa import TwinVisaLibrary
from sim_instruments.positioner.ets_lindgren import EtsLindgrenTwin
from sim_instruments.positioner.grbl import GrblTwin
from sim_instruments.positioner.maturo import InncoTwin, MaturoTwin
from sim_instruments.positioner.operator import OperatorTwin
from sim_instruments.positioner.rotctld import RotctldTwin
from sim_instruments.receiver.keysight_x_series import KeysightXSeriesTwin
from sim_instruments.receiver.rohde_schwarz_fsv import RohdeSchwarzFsvTwin
from sim_instruments.receiver.tinysa import TinySaTwin
from sim_instruments.switch.keysight_34980a import Keysight34980ATwin
from sim_instruments.switch.mini_circuits import MiniCircuitsTwin
from sim_instruments.twin import Twin
from sim_instruments.vna.copper_mountain import CopperMountainTwin
from sim_instruments.vna.hp_8753 import Hp8720Twin, Hp8753Twin
from sim_instruments.vna.keysight_ena import KeysightEnaTwin
from sim_instruments.vna.keysight_pna import KeysightPnaTwin
from sim_instruments.vna.librevna import LibreVnaTwin
from sim_instruments.vna.nanovna import NanoVnaTwin
from sim_instruments.vna.nanovna_v2 import NanoVnaV2Twin
from sim_instruments.vna.rohde_schwarz import RohdeSchwarzTwin

TWINS: Mapping[str, Callable[[Chamber, str], Twin]] = {
    "keysight_pna": KeysightPnaTwin,
    "keysight_ena": KeysightEnaTwin,
    "rohde_schwarz": RohdeSchwarzTwin,
    "copper_mountain": CopperMountainTwin,
    "hp_8753": Hp8753Twin,
    "hp_8720": Hp8720Twin,
    "librevna": LibreVnaTwin,
    "nanovna": NanoVnaTwin,
    "nanovna_v2": NanoVnaV2Twin,
    "keysight_x_series": KeysightXSeriesTwin,
    "rohde_schwarz_fsv": RohdeSchwarzFsvTwin,
    "tinysa": TinySaTwin,
    "keysight_34980a": Keysight34980ATwin,
    "mini_circuits": MiniCircuitsTwin,
    "grbl": GrblTwin,
    "maturo": MaturoTwin,
    "innco": InncoTwin,
    "ets_lindgren": EtsLindgrenTwin,
    "rotctld": RotctldTwin,
    "manual": OperatorTwin,
    "scpi": ScpiBeamformerTwin,
    "text": TextBeamformerTwin,
}
ON_A_SERIAL_PORT = {"tinysa", "nanovna", "nanovna_v2", "grbl", "ets_lindgren", "manual", "text"}


class Bench:
    """`models` names the twin for each role. `addresses` says where each role answers."""

    def __init__(self, setup: ChamberSetup, models: Mapping[str, str], speed: float = 0.0) -> None:
        self.clock = VirtualClock(speed)
        self.chamber = Chamber(setup, self.clock)
        self.twins = {role: TWINS[model](self.chamber, role) for role, model in models.items()}
        self.visa_library = TwinVisaLibrary.create()
        self.addresses = {}
        for role, twin in self.twins.items():
            front = protocol_twin if models[role] in ON_A_SERIAL_PORT else self.visa_library
            self.addresses[role] = front.attach(role, twin)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.visa_library.release()
        for address in self.addresses.values():
            protocol_twin.detach(address)
