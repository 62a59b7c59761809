"""From a plan's tolerances to the errors of a trial."""

from __future__ import annotations

from math import log, sqrt

import numpy as np

from chamber.corrections.channels import Calibration
from chamber.fields.levels import decibels
from chamber.plan.models import Plan
from chamber.plan.section import Section
from chamber.plan.simulation import ChannelErrors
from chamber.simulation.error_sources import AXES, Errors, ErrorSource, position_source

NEPER_DB = 20 / log(10)


def stated_noise_db(plan: Plan) -> float | None:
    stated = plan.chamber.tolerances.noise_db
    return plan.simulation.noise_db if stated is None else stated


def stated_sources(plan: Plan, calibration: Calibration | None) -> list[ErrorSource]:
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
        ErrorSource("drift", words, Errors(drift=change) if words else None),
        _channels(plan, calibration),
    ]


def _channels(plan: Plan, calibration: Calibration | None) -> ErrorSource:
    stated = plan.chamber.tolerances.channels
    if words := _words(stated):
        given = {key: value for key, value in stated if value is not None}
        errors = ChannelErrors().model_copy(update=given)
        return ErrorSource("channels", words, Errors(channels=errors))
    if calibration is None or not (relative := float(calibration.systematic.max())):
        return ErrorSource("channels", "", None)
    each = relative / sqrt(2)
    errors = ChannelErrors().model_copy(update={"gain_db": NEPER_DB * each, "phase": each})
    return ErrorSource(
        "channels", f"calibrated to {decibels(relative):.0f} dB", Errors(channels=errors)
    )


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
