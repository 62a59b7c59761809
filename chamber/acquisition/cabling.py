"""Which switch channels lead to which probe port."""

from typing import TypeAlias

from chamber.plan.models import Plan

Path: TypeAlias = tuple[int, ...]

_WAYS = 4
_BANKS = [1000 * slot + 100 * bank for slot in range(1, 9) for bank in range(1, 5)]
"""The 1x4 banks of a 34980A whose eight slots all hold 34941A modules."""


def switch_paths(plan: Plan) -> tuple[tuple[Path, Path], ...]:
    """Per probe, the channels to close for its theta port and for its phi port.

    If the plan has no table, the ports hang in order on a tree of 1x4 banks.
    """
    if (given := plan.chamber.switch.paths) is not None:
        return tuple((probe.theta, probe.phi) for probe in given)
    ports = 2 * len(plan.chamber.scanner.probe_angles)
    paths: list[Path] = [()] * ports
    banks_used, ports_per_input = 0, 1
    while ports_per_input < ports:
        banks = -(-ports // (_WAYS * ports_per_input))
        if banks_used + banks > len(_BANKS):
            raise plan.error("chamber.switch.paths", f"one mainframe cannot switch {ports} ports")
        for port in range(ports):
            bank, way = divmod(port // ports_per_input, _WAYS)
            paths[port] += (_BANKS[banks_used + bank] + way + 1,)
        banks_used, ports_per_input = banks_used + banks, _WAYS * ports_per_input
    return tuple(zip(paths[::2], paths[1::2], strict=True))
