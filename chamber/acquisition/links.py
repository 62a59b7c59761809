"""What answers the bytes, and who may talk to it."""

import hashlib
import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, TypeAlias

from filelock import FileLock, Timeout

from chamber.errors import InstrumentFault
from chamber.plan.models import Plan
from drivers.clock import Clock, WallClock
from drivers.transport import CONSOLE

WireLog: TypeAlias = Callable[[str, str, bytes], None]

_LOCKS = Path(os.environ.get("PROGRAMDATA", "/tmp"))
"""The same folder for every user and environment of a machine."""


@dataclass(frozen=True)
class Links:
    """The address for each role. This is all that differs between a live run and a dry one."""

    addresses: dict[str, str]
    clock: Clock
    visa_library: Any = "@py"


def live_addresses(plan: Plan) -> dict[str, str]:
    chamber, addresses = plan.chamber, {}
    for role, section in chamber.instruments.items():
        if not (address := section.address or (CONSOLE if section.driver == "manual" else None)):
            key = f"{role}.address" if role == section.kind else "switch.cascade"
            raise plan.error(
                f"chamber.{key}", "a live run needs an address; add it, or rehearse with --dry-run"
            )
        addresses[role] = address
    if chamber.scanner.kind == "arch" and chamber.switch.paths is None:
        raise plan.error(
            "chamber.switch.paths", "a live run on an arch needs the channels of each probe's ports"
        )
    return addresses


@contextmanager
def live_links(plan: Plan) -> Iterator[Links]:
    """The plan's own addresses, each reserved against other runs on this computer."""
    addresses = live_addresses(plan)
    with ExitStack() as held:
        for name, address in {
            _instrument_at(a): a for a in addresses.values() if a != CONSOLE
        }.items():
            digest = hashlib.sha256(name.encode()).hexdigest()[:24]
            try:
                held.enter_context(
                    FileLock(_LOCKS / f"chamber-{digest}.lock", timeout=0, mode=0o666)
                )
            except (Timeout, PermissionError):
                raise InstrumentFault(
                    f"another run is using {address}; let it finish first"
                ) from None
        yield Links(addresses, WallClock(plan.chamber.simulated_speed))


def _instrument_at(address: str) -> str:
    """One name for the usual ways of writing an address. On a network, a host is an instrument."""
    address = address.lower().replace("localhost", "127.0.0.1")
    if match := re.match(r"(?:tcpip\d*::|\w+://)([^:]+):*(\d*)", address):
        return f"{match[1]}:{match[2]}" if match[1].startswith("127.") else match[1]
    return os.path.realpath(address) if address.startswith("/") else address


@contextmanager
def wire_log(path: Path | None) -> Iterator[WireLog | None]:
    """Append every byte to a file, with its time, role and direction."""
    if path is None:
        yield None
        return
    with path.open("ab", buffering=0) as file:

        def log(role: str, direction: str, data: bytes) -> None:
            with suppress(OSError):  # a full disk must not keep a stop command from being sent
                file.write(f"{datetime.now():%F %T.%f} {role} {direction} {data!r}\n".encode())

        yield log
