"""The drivers by name. A driver's module is imported only when it is used."""

from pkgutil import resolve_name
from typing import Any, Literal, TypeAlias

Kind: TypeAlias = Literal["vna", "switch", "positioner"]

_DRIVERS: dict[Kind, dict[str, str]] = {
    "vna": {"keysight_pna": "drivers.vna.keysight_pna:KeysightPna"},
    "switch": {"keysight_34980a": "drivers.switch.keysight_34980a:Keysight34980A"},
    "positioner": {"grbl": "drivers.positioner.grbl:Grbl"},
}


def driver_names(kind: Kind) -> list[str]:
    return sorted(_DRIVERS[kind])


def driver_class(kind: Kind, name: str) -> Any:
    return resolve_name(_DRIVERS[kind][name])
