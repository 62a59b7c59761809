"""From a plan's tolerances to the errors of a trial."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from math import log, sqrt

import numpy as np
from scipy.linalg import hadamard

from chamber.acquisition.corrections import Corrections
from chamber.fields.levels import decibels
from chamber.plan.models import Plan
from chamber.plan.section import Section
from chamber.plan.simulation import ChannelErrors

AXES = ("radial", "theta", "phi")
NEPER_DB = 20 / log(10)

_SIGNS = hadamard(8)[:, [1, 5, 7, 3, 2]]
"""Per trial, of the three offsets and the drift's gain and phase. The columns are orthogonal, so
their cross terms cancel over eight trials; those of the radius and the drift already over four."""


@dataclass(frozen=True)
class Errors:
    """What a trial has wrong besides its noise.

    Attributes:
        offset, scatter: by axis, in metres and radians.
        drift: the change of the logarithm of the gain over the run.
    """

    offset: dict[str, float] = field(default_factory=dict)
    scatter: dict[str, float] = field(default_factory=dict)
    drift: complex = 0j
    channels: ChannelErrors | None = None

    @property
    def is_random(self) -> bool:
        return bool(self.scatter or self.channels)

    def signed(self, trial: int) -> Errors:
        """A tolerance does not say which way an offset or a drift goes."""
        *signs, gain, phase = _SIGNS[trial % len(_SIGNS)].tolist()
        offset = {axis: signs[AXES.index(axis)] * size for axis, size in self.offset.items()}
        drift = complex(gain * self.drift.real, phase * self.drift.imag)
        return Errors(offset, self.scatter, drift, self.channels)

    def __or__(self, other: Errors) -> Errors:
        return Errors(
            self.offset | other.offset,
            self.scatter | other.scatter,
            self.drift + other.drift,
            self.channels or other.channels,
        )


@dataclass(frozen=True)
class Source:
    """A row of the budget, with its tolerance in words; without `errors` if none is stated."""

    name: str
    tolerance: str
    errors: Errors | None


def stated_noise_db(plan: Plan) -> float | None:
    stated = plan.chamber.tolerances.noise_db
    return plan.simulation.noise_db if stated is None else stated


def stated_sources(plan: Plan) -> list[Source]:
    """Position, drift and channels."""
    _check_clearance(plan)
    tolerances, sources = plan.chamber.tolerances, []
    for axis in AXES:
        sources += [
            position_source(axis, "offset", getattr(tolerances.position_offset, axis)),
            position_source(axis, "scatter", getattr(tolerances.position_scatter, axis)),
        ]
    drift = tolerances.drift
    change = complex((drift.gain_db or 0) / NEPER_DB, drift.phase or 0)
    words = _words(drift)
    return [
        *sources,
        Source("drift", words, Errors(drift=change) if words else None),
        _channels(plan),
    ]


def position_source(axis: str, kind: str, size: float | None) -> Source:
    """An `offset` or a `scatter`, in metres or radians."""
    name = f"{axis} {kind}"
    if size is None:
        return Source(name, "", None)
    words = f"{1e3 * size:g} mm" if axis == "radial" else f"{np.degrees(size):g} deg"
    if kind == "offset":
        return Source(name, words, Errors(offset={axis: size}))
    return Source(name, f"{words} RMS", Errors(scatter={axis: size}))


def combined(sources: Iterable[Source]) -> Errors:
    errors = Errors()
    for source in sources:
        errors |= source.errors or Errors()
    return errors


def _channels(plan: Plan) -> Source:
    stated = plan.chamber.tolerances.channels
    if words := _words(stated):
        given = {key: value for key, value in stated if value is not None}
        errors = ChannelErrors().model_copy(update=given)
        return Source("channels", words, Errors(channels=errors))
    calibration = Corrections.of(plan).calibration
    if calibration is None or not (relative := float(calibration.systematic.max())):
        return Source("channels", "", None)
    each = relative / sqrt(2)
    errors = ChannelErrors().model_copy(update={"gain_db": NEPER_DB * each, "phase": each})
    return Source("channels", f"calibrated to {decibels(relative):.0f} dB", Errors(channels=errors))


def _words(section: Section) -> str:
    forms = {"gain_db": "{:g} dB", "phase": "{:g} deg", "leakage_db": "leakage {:g} dB"}
    return ", ".join(
        forms[key].format(np.degrees(value) if key == "phase" else value)
        for key, value in section
        if value is not None
    )


def _check_clearance(plan: Plan) -> None:
    tolerances = plan.chamber.tolerances
    offset, scatter = (
        tolerances.position_offset.radial or 0,
        tolerances.position_scatter.radial or 0,
    )
    if offset + 5 * scatter >= plan.chamber.radius - plan.antenna.min_sphere_radius:
        key = "position_offset" if offset > 5 * scatter else "position_scatter"
        raise plan.error(
            f"chamber.tolerances.{key}.radial",
            "it would put a probe inside the minimum sphere; check its unit (a bare number is "
            "metres)",
        )
