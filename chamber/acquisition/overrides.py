"""The checks that a person may override, each with its own option."""

from typing import Literal, TypeAlias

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


def chosen(**options: bool) -> frozenset[str]:
    return frozenset(name for name, wanted in options.items() if wanted)
