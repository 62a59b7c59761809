"""The `simulation.faults` section: what goes wrong in a rehearsal, and when."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from chamber.plan.section import AnyCase, Count, Section
from chamber.plan.validation import KeyProblem

_ANY = ("vna", "switch", "positioner", "beamformer")
_VICTIMS = {
    **dict.fromkeys(("late_reply", "hang_up", "garbled"), _ANY),
    "queue_error": ("vna", "switch", "beamformer"),
    **dict.fromkeys(("not_finite", "not_measured", "dead_channel"), ("vna",)),
    **dict.fromkeys(
        ("stall", "limit_switch", "reset", "off_target", "hold", "door"), ("positioner",)
    ),
    "full_disk": ("store",),
}
"""The instruments that each kind can strike. The first is the default."""

FaultKind = Literal[
    "late_reply",
    "hang_up",
    "garbled",
    "queue_error",
    "not_finite",
    "not_measured",
    "dead_channel",
    "stall",
    "limit_switch",
    "reset",
    "off_target",
    "hold",
    "door",
    "full_disk",
]


class FaultSection(Section):
    kind: Annotated[FaultKind, AnyCase]
    at: Count = 1
    """Which sweep, change of the switch, move or stored point it strikes."""
    times: Count = 1
    instrument: Annotated[Literal["vna", "switch", "positioner", "beamformer"], AnyCase] | None = (
        None
    )
    probe: Count = 1
    """Of a dead channel, counted from 1."""
    port: Annotated[Literal["theta", "phi"], AnyCase] = "theta"

    @property
    def victim(self) -> str:
        return self.instrument or _VICTIMS[self.kind][0]

    @model_validator(mode="after")
    def _can_happen(self) -> Self:
        if self.victim not in _VICTIMS[self.kind]:
            raise KeyProblem(
                ("instrument",), f"{self.kind} strikes only the {' or '.join(_VICTIMS[self.kind])}"
            )
        return self
