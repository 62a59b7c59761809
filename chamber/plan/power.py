"""The keys of a scan of power alone: `power`, and the chamber's `receiver` and `path_loss`."""

import re
from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, model_validator

from chamber.errors import InputError
from chamber.formats.path_loss_csv import MOST_LOSS_DB
from chamber.plan.instruments import InstrumentSection
from chamber.plan.section import Count, FilePath, Section, Wait
from chamber.plan.units import Quantity
from chamber.plan.validation import KeyProblem

Loss = Annotated[float, Quantity("level", least=0, most=MOST_LOSS_DB)]
RadiatedPower = Annotated[float, Quantity("power", least=-100, most=100)]


class PowerSection(Section):
    resolution_bandwidth: Annotated[float, Quantity("frequency", least=1, most=80e6)] = 100e3
    channel_bandwidth: Annotated[float, Quantity("frequency", least=100, most=2e9)] | None = None
    """The power within it is read. Left out: the peak, which suits a carrier."""
    reference_level: Annotated[float, Quantity("power", least=-100, most=30)] = 0.0
    """The most that the receiver's input will get."""
    sweep_time: Annotated[float, Quantity("time", least=0.001, most=100)] = 0.01
    """At each frequency. It must span many bursts of a transmitter that is not always on."""
    averages: Annotated[Count, Field(le=1000)] = 1
    tolerance_db: Annotated[float, Quantity("level", least=0.02, most=3)] | None = None
    """Choose points until TRP is known to within this. Left out: a uniform grid."""
    reference_trp: RadiatedPower | None = None
    """What the known transmitter radiates. Used by `chamber calibrate` only."""

    @model_validator(mode="after")
    def _channel_is_resolved(self) -> Self:
        if self.channel_bandwidth and self.resolution_bandwidth > self.channel_bandwidth / 5:
            raise KeyProblem(
                ("resolution_bandwidth",), "it must be at most a fifth of channel_bandwidth"
            )
        return self


class ReceiverSection(InstrumentSection):
    kind = "receiver"

    driver: str = "keysight_x_series"
    sweep_overhead: Wait = 0.01
    """What a sweep takes beyond its sweep time; used for predicting and simulating."""


class PathLossSection(Section):
    """From EIRP to the receiver's input. A lone number is for both ports, and a name is a table."""

    theta: Loss | None = None
    phi: Loss | None = None
    table: FilePath | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_one_value(cls, value: Any) -> Any:
        if not isinstance(value, str | int | float):
            return value
        is_number = re.fullmatch(r"\W?[\d.,e]+\s*(db\w?)?", str(value).strip(), re.IGNORECASE)
        return {"theta": value, "phi": value} if is_number else {"table": value}

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if {self.theta is None, self.phi is None} != {self.table is not None}:
            raise ValueError("give one loss in dB, or theta and phi, or the name of a table")
        return self


def parse_path_loss(text: str) -> PathLossSection:
    """The value of --calibration: a loss in dB, or the name of a table."""
    try:
        return PathLossSection.model_validate(text)
    except ValidationError as error:
        raise InputError(
            f"--calibration is {text!r}; give a path loss from 0 to {MOST_LOSS_DB:g} dB, or a table"
        ) from error
