"""From raw readings to the samples that are reconstructed. The readings are never altered."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.constants import speed_of_light

from chamber.acquisition.cabling import switch_paths
from chamber.acquisition.known import blaming, load_probe
from chamber.acquisition.record import Point, Revisit, drift_of, near_field
from chamber.arrays import Index, Real
from chamber.calibration.channels import Calibration
from chamber.calibration.drift import Drift
from chamber.calibration.gain import Feed
from chamber.calibration.gating import time_gate
from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.fields.levels import decibels
from chamber.formats.calibration_file import read_calibration
from chamber.formats.touchstone import read_reflection
from chamber.plan.chamber import join_channel
from chamber.plan.models import Plan
from chamber.reconstruction.estimate import Spheres
from chamber.reconstruction.model import ModeFilter, Model
from chamber.waves.probes import Probe

_LEAST_GATED = 8
_NOTICEABLE_ORDERS_DB = -60.0


@dataclass(frozen=True, eq=False)
class Corrected:
    """Samples, the factor (F,) by which correcting them changed the noise, and their drift."""

    field: Field
    noise_gain: Real
    drift: Drift | None = None


@dataclass(frozen=True, eq=False)
class Corrections:
    """What a plan asks for, with its files read and checked.

    Attributes:
        calibration: at the plan's frequencies.
        feed: if the calibration is absolute.
        gate_span: in seconds, if the sweeps are gated.
    """

    plan: Plan
    probe: Probe | None
    calibration: Calibration | None
    feed: Feed | None
    gate_span: float | None
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, plan: Plan) -> Corrections:
        with blaming(plan, "chamber.probe"):
            probe = load_probe(plan.chamber.probe, plan.frequencies)
        with blaming(plan, "chamber.calibration"):
            calibration, warnings = _calibration(plan, probe)
        antenna, reflection = plan.antenna, None
        if antenna.touchstone:
            with blaming(plan, "antenna.touchstone"):
                reflection = np.abs(read_reflection(antenna.touchstone, np.array(plan.frequencies)))
        elif antenna.s11_db is not None:
            reflection = np.full(len(plan.frequencies), 10 ** (antenna.s11_db / 20))
        feed = None
        if calibration and calibration.absolute:
            feed = Feed(reflection, antenna.input_power)
        elif reflection is not None or antenna.input_power is not None:
            warnings.append("Gain and power need a calibration with the reference's gain table.")
        found = cls(plan, probe, calibration, feed, _gate_span(plan), ())
        return replace(found, warnings=(*warnings, *found._probe_warnings()))

    @property
    def spheres(self) -> Spheres:
        return replace(self.plan.model.spheres, probe=self.probe)

    def model(self, corrected: Corrected | None = None, raw_noise: Real | None = None) -> Model:
        """For some corrected samples, and the noise of their readings if that was measured."""
        section, left = self.plan.corrections.mode_filter, np.zeros(len(self.plan.frequencies))
        if self.calibration:
            left = np.hypot(left, self.calibration.systematic)
        if corrected and corrected.drift:
            left = np.hypot(left, corrected.drift.uncertainty)
        return replace(
            self.plan.model,
            spheres=self.spheres,
            receiver_noise=raw_noise * corrected.noise_gain
            if corrected and raw_noise is not None
            else None,
            mode_filter=ModeFilter(section.centre, section.radius) if section else None,
            systematic=left if left.any() else None,
        )

    def of_points(self, points: Sequence[Point], revisits: Sequence[Revisit]) -> Corrected:
        field = near_field(points, self.plan.frequencies)
        if drift := drift_of(revisits) if self.plan.corrections.drift else None:
            gain = drift.gain(np.array([point.time for point in points]))
            field = replace(field, values=field.values / gain.T[..., None])
        probes = np.array([point.probe for point in points], int)
        return replace(self.of_field(field, probes), drift=drift)

    def of_field(self, field: Field, probes: Index) -> Corrected:
        """The channels of a calibration run may differ in delay, so each has its own gate."""
        values = field.values
        noise_gain: Real = np.ones(len(field.frequencies))
        if self.plan.chamber.vna.phase_sign < 0:
            values = values.conj()
        if self.calibration:
            values, noise_gain = (
                self.calibration.correct(values, probes),
                self.calibration.noise_gain,
            )
        if (gate := self.plan.corrections.gate) and self.gate_span and values.any():
            apart = bool(self.plan.reference and self.plan.reference.has_pattern)
            channel, values = apart * (2 * probes[:, None] + np.arange(2)), values.copy()
            for own in (channel == number for number in np.unique(channel)):
                matrix = time_gate(field.frequencies, values[:, own], self.gate_span, gate.centre)
                values[:, own] = matrix @ values[:, own]
            noise_gain = noise_gain * np.linalg.norm(matrix, axis=1)
        return Corrected(replace(field, values=values), noise_gain)

    def describe(self) -> dict[str, Any]:
        """For the summary."""
        section, calibration = self.plan.corrections, self.calibration
        return {
            "probe": self.probe and self.probe.name,
            "phase_sign": self.plan.chamber.vna.phase_sign,
            "calibration": calibration and calibration.date,
            "gate_s": self.gate_span,
            "mode_filter_m": section.mode_filter and section.mode_filter.radius,
        }

    def _probe_warnings(self) -> list[str]:
        if self.probe is None:
            return []
        response = self.spheres.response(self.plan.frequencies[-1])
        if response.constants and self.plan.method == "paper":
            raise self.plan.error(
                "reconstruction.method",
                "it corrects first-order probes only; set first_order: true",
            )
        if (level_db := decibels(response.neglected**0.5)) < _NOTICEABLE_ORDERS_DB:
            return []
        return [
            f"The probe's higher orders, at {level_db:.0f} dB of what it reads, are not corrected, "
            "and the estimated error may not show them."
        ]


def chamber_identity(plan: Plan, probe: Probe | None) -> dict[str, Any]:
    """All that a calibration depends on, as it is stored with one."""
    chamber = plan.chamber
    return {
        "name": chamber.name,
        "radius_m": round(chamber.radius, 9),
        "probes_deg": np.degrees(chamber.scanner.probe_angles).round(6).tolist(),
        "polarisation": chamber.scanner.polarisation,
        "probe": probe.name if probe else "dipole",
        "parameters": list(plan.parameters),
        "phase_sign": chamber.vna.phase_sign,
        "paths": [
            " ".join(sorted(join_channel(*channel) for channel in path))
            for ports in switch_paths(plan)
            for path in ports
        ],
    }


def _calibration(plan: Plan, probe: Probe | None) -> tuple[Calibration | None, list[str]]:
    if (path := plan.chamber.calibration) is None:
        return None, []
    stored = read_calibration(path)
    for key, ours in chamber_identity(plan, probe).items():
        if (theirs := stored.chamber.get(key)) != ours:
            raise InputError(
                f"{path} is of another chamber: its {key} is {theirs!s:.80}, not {ours!s:.80}; "
                "calibrate this one, or give a file's chamber with --plan"
            )
    if len(stored.unlit) != len(plan.chamber.scanner.probe_angles):
        raise InputError(f"{path} is damaged: it does not have one matrix per probe")
    calibration, interpolated = stored.at(np.array(plan.frequencies))
    warnings = [f"By the calibration, {fault}; that probe is left out." for fault in stored.faults]
    if interpolated:
        warnings.append("The calibration is interpolated between its own frequencies.")
    return calibration, warnings


def _gate_span(plan: Plan) -> float | None:
    if (gate := plan.corrections.gate) is None:
        return None
    steps = np.diff(plan.frequencies)
    if len(steps) + 1 < _LEAST_GATED or np.ptp(steps) > 1e-3 * steps[0]:
        raise plan.error(
            "corrections.gate", f"it needs at least {_LEAST_GATED} frequencies in even steps"
        )
    own = 2 * plan.antenna.min_sphere_radius / speed_of_light
    # The strongest delay may be that of either edge of the sphere.
    span = gate.span or own * (1 + (gate.centre is None)) + 4 / steps.sum()
    if span < own:
        raise plan.error(
            "corrections.gate.span",
            f"it would cut the antenna's own field, which spreads over {own * 1e9:.3g} ns",
        )
    if span > 0.75 / steps[0]:
        raise plan.error(
            "corrections.gate",
            f"a gate of {span * 1e9:.3g} ns leaves little of the {1e9 / steps[0]:.3g} ns that the "
            "sweep tells apart; use more frequencies, or a shorter span",
        )
    return float(span)
