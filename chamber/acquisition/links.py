"""Where the instruments are, and the locks that keep two runs from sharing one."""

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
from chamber.errors import InstrumentFault
from chamber.storage.last_position import PositionMemory, StoredPositionMemory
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
        log: is given every byte.
    """

    addresses: dict[str, str]
    clock: Clock
    visa_library: Any = "@py"
    memory: PositionMemory = field(default_factory=PositionMemory)
    ask: Callable[[str], bool] | None = None
    log: WireLog | None = None


@contextmanager
def live_links(
    addresses: dict[str, str], chamber_name: str | None, visa_library: str | None, speed: float
) -> Iterator[Links]:
    """Each address is reserved against other runs on this computer. `speed` is that of twins."""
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
            WallClock(speed),
            _visa_library(visa_library),
            position_memory(addresses["positioner"], chamber_name),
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


def _visa_library(stated: str | None) -> str:
    """In pyvisa's spelling. YAML cannot begin a plain word with @, so a plan may leave it out."""
    name = stated or os.environ.get("PYVISA_LIBRARY") or "py"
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
