"""Which switch channels lead to which probe port."""

from chamber.acquisition.settings import SwitchPath
from chamber.errors import SettingError
from chamber.plan.chamber import MAIN_SWITCH, ChamberSection, split_channel
from drivers.registry import driver_class


def switch_paths(chamber: ChamberSection) -> tuple[tuple[SwitchPath, SwitchPath], ...]:
    """Per probe, the path to its theta port and that to its phi port.

    If the plan has no table, the ports are connected in order to a tree of the switches'
    multiplexers. They are connected to two trees if they go to two ports of the VNA. Those that
    select the antenna's ports are left out.
    """
    if not chamber.switches_probes:
        return (((), ()),)
    if (given := chamber.switch.paths) is not None:
        return tuple(
            (tuple(map(split_channel, p.theta)), tuple(map(split_channel, p.phi))) for p in given
        )
    of_antenna = set(map(split_channel, chamber.switch.antenna_channels))
    banks = [
        [(role, channel) for channel in bank]
        for role, section in chamber.instruments.items()
        if section.kind == MAIN_SWITCH
        for bank in driver_class("switch", section.driver).banks
        if not any((role, channel) in of_antenna for channel in bank)
    ]
    probes = len(chamber.scanner.probe_angles)
    try:
        if chamber.scanner.polarisation == "two_ports":
            return tuple(zip(_tree(probes, banks), _tree(probes, banks), strict=True))
        paths = _tree(2 * probes, banks)
        return tuple(zip(paths[::2], paths[1::2], strict=True))
    except IndexError:
        raise SettingError(
            "chamber.switch",
            f"it has too few channels for {probes} probes; add switches under cascade",
        ) from None


def _tree(ports: int, banks: list[list[tuple[str, str]]]) -> list[SwitchPath]:
    """Join ports to one output, using up `banks` from the front."""
    paths: list[SwitchPath] = [()] * ports
    branches = [[port] for port in range(ports)]
    while len(branches) > 1:
        bank = banks.pop(0)
        joined, branches = branches[: len(bank)], branches[len(bank) :]
        for channel, branch in zip(bank, joined, strict=False):
            for port in branch:
                paths[port] += (channel,)
        branches.append([port for branch in joined for port in branch])
    return paths
