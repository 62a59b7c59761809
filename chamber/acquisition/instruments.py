"""Opening a plan's instruments, and leaving them safe."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from math import degrees
from typing import Any

from chamber.acquisition.record import Identity
from chamber.errors import InstrumentFault
from chamber.plan.models import Plan
from drivers.clock import Clock, WallClock
from drivers.errors import DriverError
from drivers.positioner.positioner import Positioner
from drivers.protocols import Axis, Sweep, Switch, Vna
from drivers.registry import driver_class
from drivers.transport import Connection, open_link


@dataclass(frozen=True)
class Links:
    """What answers the bytes: all that differs between a live run and a dry one."""

    addresses: dict[str, str]
    clock: Clock = field(default_factory=WallClock)
    visa_library: Any = "@py"


@dataclass(frozen=True)
class Instruments:
    vna: Vna
    switch: Switch
    positioner: Positioner
    clock: Clock
    identities: tuple[Identity, ...]


def live_links(plan: Plan) -> Links:
    """The plan's own addresses. A live run assumes nothing about an arch's cabling."""
    addresses = {}
    for section in plan.chamber.instruments:
        if section.address is None:
            raise plan.error(
                f"chamber.{section.kind}.address",
                "a live run needs it; add it, or rehearse with --dry-run",
            )
        addresses[str(section.kind)] = section.address
    if plan.chamber.scanner.kind == "arch" and plan.chamber.switch.paths is None:
        raise plan.error(
            "chamber.switch.paths", "a live run on an arch needs the channels of each probe's ports"
        )
    return Links(addresses)


@contextmanager
def connect(plan: Plan, links: Links) -> Iterator[Instruments]:
    """Open and configure the instruments. However the block ends, motion stops and RF goes off."""
    chamber, sweep = plan.chamber, plan.sweep
    try:
        with ExitStack() as stack:
            drivers, identities = [], []
            for section in chamber.instruments:
                address = links.addresses[section.kind]
                link = open_link(
                    Connection(
                        section.kind, address, links.clock, section.timeout, links.visa_library
                    )
                )
                stack.callback(link.close)
                drivers.append(driver_class(section.kind, section.driver)(link))
                identities.append(
                    Identity(section.kind, section.driver, address, drivers[-1].identify())
                )
            vna, switch, controller = drivers
            stack.callback(_attempt, vna.rf_off)
            stack.callback(_attempt, controller.stop)
            vna.configure(
                Sweep(
                    plan.frequencies,
                    sweep.if_bandwidth,
                    sweep.power,
                    sweep.averages,
                    sweep.parameter,
                )
            )
            axes, motion = [Axis(**axis.in_degrees()) for axis in chamber.axes], chamber.positioner
            controller.prepare(axes, motion.home)
            positioner = Positioner(
                controller, axes, links.clock, motion.settle, degrees(motion.tolerance)
            )
            yield Instruments(vna, switch, positioner, links.clock, tuple(identities))
    except DriverError as error:
        raise InstrumentFault(str(error)) from error


def _attempt(step: Callable[[], None]) -> None:
    """An instrument that refuses to be made safe must not keep the others from it."""
    with suppress(DriverError):
        step()
