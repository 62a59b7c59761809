"""What answers the bytes, and who may talk to it."""

import hashlib
import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, TypeAlias

from filelock import FileLock, Timeout

from chamber.acquisition import operator
from chamber.acquisition.last_position import PositionMemory, StoredPositionMemory
from chamber.errors import InstrumentFault
from chamber.plan.models import Plan
from drivers.clock import Clock, WallClock
from drivers.transport import CONSOLE

WireLog: TypeAlias = Callable[[str, str, bytes], None]

_LOCKS = Path(os.environ.get("PROGRAMDATA", "/tmp"))
"""The same folder for every user and environment of a machine."""


@dataclass(frozen=True)
class Links:
    """All that differs between a live run and a dry one.

    Attributes:
        addresses: by role.
        memory: of where the last run left the axes.
        ask: puts a question to the operator, if there is one.
    """

    addresses: dict[str, str]
    clock: Clock
    visa_library: Any = "@py"
    memory: PositionMemory = field(default_factory=PositionMemory)
    ask: Callable[[str], bool] | None = None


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
        yield Links(
            addresses,
            WallClock(plan.chamber.simulated_speed),
            _visa_library(plan),
            position_memory(addresses["positioner"], plan.chamber.name),
            operator.confirms if operator.is_present() else None,
        )


def position_memory(address: str, chamber_name: str | None = None) -> StoredPositionMemory:
    """A chamber is known by its positioner's address, and by its name in case that changes.

    Twins on loopback may carry a real chamber's name. A pseudo-terminal's number is soon reused,
    so only a link to one is of use.
    """
    instrument = _instrument_at(address)
    names = {address.lower(), *[instrument] * (not instrument.startswith("/dev/pts/"))}
    if chamber_name and not instrument.startswith("127."):
        names.add(f"chamber {chamber_name}")
    return StoredPositionMemory(names)


def _visa_library(plan: Plan) -> str:
    """In pyvisa's spelling. YAML cannot begin a plain word with @, so a plan may leave it out."""
    name = plan.chamber.visa_library or os.environ.get("PYVISA_LIBRARY") or "py"
    return f"@{name.lower()}" if name.lower() in ("py", "ivi") else name


def _instrument_at(address: str) -> str:
    """One name for the usual ways of writing an address. On a network, a host is an instrument."""
    if address.startswith("/"):
        return os.path.realpath(address)
    address = address.lower().replace("localhost", "127.0.0.1")
    if match := re.match(r"(?:tcpip\d*::|\w+://)([^:]+):*(\d*)", address):
        return f"{match[1]}:{match[2]}" if match[1].startswith("127.") else match[1]
    return address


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
