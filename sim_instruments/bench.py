"""A chamber with a twin of each instrument, reachable through pyvisa and pyserial."""

from collections.abc import Callable, Mapping
from typing import Self

from sim_instruments.chamber import Chamber, ChamberSetup
from sim_instruments.clock import VirtualClock
from sim_instruments.frontends import protocol_twin
from sim_instruments.frontends.visa import TwinVisaLibrary
from sim_instruments.positioner.grbl import GrblTwin
from sim_instruments.switch.keysight_34980a import Keysight34980ATwin
from sim_instruments.twin import Twin
from sim_instruments.vna.keysight_pna import KeysightPnaTwin

TWINS: Mapping[str, Callable[[Chamber], Twin]] = {
    "keysight_pna": KeysightPnaTwin,
    "keysight_34980a": Keysight34980ATwin,
    "grbl": GrblTwin,
}
_ON_A_SERIAL_PORT = {"grbl"}


class Bench:
    """`models` names the twin for each role. `addresses` says where each role answers."""

    def __init__(self, setup: ChamberSetup, models: Mapping[str, str]) -> None:
        self.clock = VirtualClock()
        self.chamber = Chamber(setup, self.clock)
        self.twins = {role: TWINS[model](self.chamber) for role, model in models.items()}
        self.visa_library = TwinVisaLibrary.create()
        self.addresses = {}
        for role, twin in self.twins.items():
            front = protocol_twin if models[role] in _ON_A_SERIAL_PORT else self.visa_library
            self.addresses[role] = front.attach(role, twin)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.visa_library.release()
        for address in self.addresses.values():
            protocol_twin.detach(address)
