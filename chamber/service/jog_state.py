"""What the server and a jog's process tell each other."""

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict

Command: TypeAlias = Literal["move", "home", "park", "trust", "zero", "signal", "continue"]


@dataclass(frozen=True)
class Order:
    """Besides these, the server sends the words "keep open", "stop" and "close"."""

    number: int
    command: Command
    arguments: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Answer:
    """An order is done, or its move has begun; or `refusal` has the HTTP status and the reason."""

    number: int
    refusal: tuple[int, str] | None = None


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


class JogAxis(_Record):
    name: str
    position_deg: float | None
    """As it was last read; not during a move. Null while an alarm locks the controller."""
    min_deg: float
    max_deg: float


class JogLevel(_Record):
    name: str
    level_db: float
    phase_deg: float | None


class JogSignal(_Record):
    on: bool = False
    frequency_hz: float | None = None
    probe: int = 1
    probes: int = 1
    port: str | None = None
    ports: list[str] = []
    levels: list[JogLevel] = []
    """The last reading, for each port of the probe."""


class JogState(_Record):
    state: Literal["closed", "opening", "ready", "moving", "closing"] = "closed"
    axes: list[JogAxis] = []
    signal: JogSignal = JogSignal()
    doubt: str | None = None
    """Why nothing moves until the axes are homed, or their position is trusted."""
    stopped: bool = False
    """STOP was pressed, and nothing moves until a person continues."""
    stops: int = 0
    """How many stops it has carried out."""
    can_home: bool = False
    needs_parking: bool = False
    message: str | None = None
    """What it is doing, or has last done."""
    problem: str | None = None
    """What went wrong after a command was accepted, or why it has closed by itself."""
    warnings: list[str] = []
