"""The checks that a person may override, each with its own option."""

from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

from chamber.errors import InstrumentFault

Override: TypeAlias = Literal[
    "trust_position", "ignore_instrument_change", "ignore_field_change", "ignore_dead_channel"
]


class CheckFailed(InstrumentFault):
    """The message ends with the one option that overrides the check."""

    def __init__(self, text: str, override: Override) -> None:
        super().__init__(text, override)
        self.override = override

    def __str__(self) -> str:
        return f"{self.args[0]} go on with --{self.override.replace('_', '-')}"


@dataclass(frozen=True)
class Overrides:
    """`force` stands for every override but that of the position."""

    names: frozenset[str] = frozenset()
    force: bool = False

    @classmethod
    def of(cls, force: bool = False, **options: bool) -> Self:
        return cls(frozenset(name for name, wanted in options.items() if wanted), force)

    def allow(self, override: Override) -> bool:
        return override in self.names or (self.force and override != "trust_position")


NO_OVERRIDES = Overrides()
