"""The drivers by name. A driver's module is imported only when it is used.

Other packages add theirs under the entry points `chamber.KIND`, such as `chamber.vna`.
"""

from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import Any, Literal, TypeAlias

Kind: TypeAlias = Literal["vna", "receiver", "switch", "positioner", "beamformer"]

BUILT_IN: dict[Kind, dict[str, str]] = {
    "vna": {
        "keysight_pna": "drivers.vna.keysight_pna:KeysightPna",
        "keysight_ena": "drivers.vna.keysight_ena:KeysightEna",
        "rohde_schwarz": "drivers.vna.rohde_schwarz:RohdeSchwarz",
        "copper_mountain": "drivers.vna.copper_mountain:CopperMountain",
        "hp_8753": "drivers.vna.hp_8753:Hp8753",
        "hp_8720": "drivers.vna.hp_8753:Hp8720",
        "librevna": "drivers.vna.librevna:LibreVna",
        "nanovna": "drivers.vna.nanovna:NanoVna",
        "nanovna_v2": "drivers.vna.nanovna_v2:NanoVnaV2",
    },
    "receiver": {
        "keysight_x_series": "drivers.receiver.keysight_x_series:KeysightXSeries",
        "rohde_schwarz_fsv": "drivers.receiver.rohde_schwarz_fsv:RohdeSchwarzFsv",
        "tinysa": "drivers.receiver.tinysa:TinySa",
    },
    "switch": {
        "keysight_34980a": "drivers.switch.keysight_34980a:Keysight34980A",
        "mini_circuits": "drivers.switch.mini_circuits:MiniCircuits",
    },
    "beamformer": {
        "scpi": "drivers.beamformer.commanded:ScpiBeamformer",
        "text": "drivers.beamformer.commanded:TextBeamformer",
    },
    "positioner": {
        "grbl": "drivers.positioner.grbl:Grbl",
        "maturo": "drivers.positioner.maturo:Maturo",
        "innco": "drivers.positioner.innco:Innco",
        "ets_lindgren": "drivers.positioner.ets_lindgren:EtsLindgren",
        "rotctld": "drivers.positioner.rotctld:Rotctld",
        "manual": "drivers.positioner.manual:Manual",
    },
}


def driver_names(kind: Kind) -> list[str]:
    return sorted({*BUILT_IN[kind], *entry_points(group=f"chamber.{kind}").names})


def driver_class(kind: Kind, name: str) -> Any:
    """Raises KeyError for a name that is not known."""
    if name in BUILT_IN[kind]:
        return resolve_name(BUILT_IN[kind][name])
    return entry_points(group=f"chamber.{kind}")[name].load()
