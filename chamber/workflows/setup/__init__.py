"""Taking a plan apart into the plain settings that the packages below are given."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from math import cos, degrees

import numpy as np

from chamber.acquisition.settings import Measurement
from chamber.analysis.result import Brief
from chamber.analysis.screening.geometry import radius_warnings, sampling_warnings
from chamber.corrections.chain import Corrections
from chamber.errors import InputError, SettingError
from chamber.plan.chamber import ChamberSection
from chamber.plan.models import Plan
from chamber.plan.resolving import as_stepped, with_defaults
from chamber.sampling.forecast import Forecast
from chamber.sampling.legs.leg import PathStrategy
from chamber.sampling.strategy import Strategy
from chamber.simulation.range import Range
from chamber.simulation.simulation import Simulation
from chamber.waves.resolution import degree_by_count, resolved_degree
from chamber.workflows.setup.cuts import cut_of, cut_strategy_of, cut_warnings, unused_by_cut
from chamber.workflows.setup.geometry import timing_of
from chamber.workflows.setup.instruments import station_of
from chamber.workflows.setup.paths import likely_time, path_strategy_of, speed_warnings
from chamber.workflows.setup.power import (
    check_power,
    power_forecast,
    power_strategy_of,
    power_warnings,
    transmitter_of,
)
from chamber.workflows.setup.processing import Processing
from chamber.workflows.setup.sampling import likely_points, strategy_of, unused_keys
from chamber.workflows.setup.spec import check_request, judge_of, lines_without_gain, request_of
from chamber.workflows.setup.states import check_common_scale

_EFFORT_TO_DECIDE = 0.3
"""Against a target of -50 dB, for a spec with margins of 1 dB."""


@dataclass(frozen=True, eq=False)
class Setup:
    """A plan that has passed every check that needs no instrument.

    Attributes:
        plan: with its defaults, as it is stored.
        simulation: for a dry run.
        warnings: what the user should know before starting.
    """

    plan: Plan
    measurement: Measurement
    simulation: Simulation | None
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, plan: Plan, dry_run: bool, chamber: ChamberSection | None = None) -> Setup:
        """`chamber` gives other addresses and timeouts than the plan's own."""
        if plan.power:
            check_power(plan)
        check_request(plan)
        station = station_of(plan, chamber or plan.chamber)
        simulation = simulation_of(plan) if dry_run else None
        recorded = simulation.antenna.recorded if simulation else None
        resolved = with_defaults(plan, replay=recorded is not None)
        by_state = tuple(processing.load() for processing in Processing.of_states(resolved))
        check_common_scale(by_state)
        corrections = _with_probes_of_all(by_state)
        strategy: Strategy | PathStrategy
        warnings = (
            *plan.warnings,
            *(unused_by_cut(plan) if plan.is_cut else unused_keys(plan.sampling)),
            *(simulation.antenna.warnings if simulation else ()),
        )
        if cut := cut_of(plan):
            strategy = cut_strategy_of(resolved, cut, corrections, recorded)
        elif plan.is_continuous:
            strategy = path_strategy_of(resolved, corrections, recorded)
        elif plan.power:
            strategy = power_strategy_of(resolved, recorded)
        else:
            strategy = strategy_of(resolved, corrections, recorded)
        if isinstance(strategy, PathStrategy):
            warnings += speed_warnings(plan, strategy.paths)
        watched = plan.chamber.watch_channels and not cut  # a whole cut may lie in a null
        measurement = Measurement(
            station, strategy, by_state, watched, judge_of(resolved, by_state)
        )
        setup = cls(resolved, measurement, simulation, warnings)
        if plan.sampling.max_time and not setup.own_forecast.points:
            raise SettingError("sampling.max_time", "nothing can be measured in so short a time")
        return setup

    def forecast(self) -> Forecast:
        """With all that the user should know before starting."""
        if self.plan.power:
            own = (*self.warnings, *power_warnings(self.plan), *self.own_forecast.warnings)
            return replace(self.own_forecast, warnings=own)
        corrections = self.measurement.corrections
        _, limits = corrections.model.within_limits(corrections.frequencies[-1])
        warnings = (
            *self.warnings,
            *corrections.warnings,
            *limits,
            *(f"A run would be refused: {e.problem}." for e in self.unanswerable_lines()),
            *self._of_geometry(),
            *self._quicker_stepped(),
        )
        return replace(self.own_forecast, warnings=warnings + self.own_forecast.warnings)

    def unanswerable_lines(self) -> list[SettingError]:
        """Those of the spec. Another calibration, given with the run, may let it answer them."""
        return list(lines_without_gain(self.plan, self.measurement.by_state))

    @cached_property
    def own_forecast(self) -> Forecast:
        plan, strategy, drift = self.plan, self.measurement.strategy, self.plan.corrections.drift
        interval = drift.interval if drift else None
        effort = 2 ** ((-50 - (plan.sampling.target_error_db or -50)) / 40)  # twice per 40 dB
        effort = _EFFORT_TO_DECIDE if plan.sampling.stop_when else effort
        if isinstance(strategy, PathStrategy):
            return Forecast.of_path(strategy, interval, effort * likely_time(plan, strategy.paths))
        if plan.power:
            return power_forecast(plan, strategy)
        return Forecast.of(strategy, interval, effort * likely_points(plan))

    def _of_geometry(self) -> Iterator[str]:
        """What the finished run will say of its radius, and of a grid that is too coarse."""
        plan, strategy = self.plan, self.measurement.strategy
        if cut := cut_of(plan):
            yield from cut_warnings(plan, cut, strategy)
            return
        yield from radius_warnings(self.measurement.corrections.model.spheres)
        resolved = None
        if plan.sampling.strategy == "uniform":
            resolved = resolved_degree(strategy.candidates.directions)
        elif plan.method != "learned" and not isinstance(strategy, PathStrategy):
            covered = (1 - cos(plan.chamber.theta_max)) / 2
            resolved = degree_by_count(self.own_forecast.points, covered)
        if resolved is not None:
            yield from sampling_warnings(resolved, plan.frequencies, plan.antenna.min_sphere_radius)

    def _quicker_stepped(self) -> Iterator[str]:
        """Only a scan that its sweep has slowed can lose."""
        strategy, plan = self.measurement.strategy, self.plan
        if not isinstance(strategy, PathStrategy) or plan.sampling.max_time:
            return
        if (speed := strategy.paths.timing.speed.max()) >= timing_of(plan).speed.max():
            return
        with suppress(InputError):
            stepped = Setup.of(as_stepped(plan), dry_run=False).own_forecast.likely_time_s
            if stepped < (own := self.own_forecast.likely_time_s):
                yield (
                    f"This sweep allows only {degrees(speed):.2g} deg/s. With motion: stepped the "
                    f"run is likely to take {stepped:.0f} s instead of {own:.0f} s."
                )


def _with_probes_of_all(by_state: Sequence[Corrections]) -> Corrections:
    """The first state's, without the probes that the calibration of any has found dead."""
    calibrations = [own.calibration for own in by_state if own.calibration]
    if not calibrations:
        return by_state[0]
    unlit = ~np.all([calibration.usable for calibration in calibrations], axis=0)
    return replace(by_state[0], calibration=replace(calibrations[0], unlit=unlit))


def brief_of(plan: Plan) -> Brief:
    """A run that is to settle a spec claims no pattern error."""
    sampling = plan.sampling
    target_db = None if sampling.stop_when else sampling.target_error_db
    return Brief(plan.name, plan.notes, sampling.strategy, target_db, plan.seed, request_of(plan))


def simulation_of(plan: Plan) -> Simulation:
    chamber, address = plan.chamber, plan.chamber.positioner.address
    room = Range(
        frequencies=plan.frequencies,
        radius=chamber.radius,
        min_sphere=plan.antenna.min_sphere_radius,
        probe_angles=tuple(chamber.scanner.probe_angles),
        station=station_of(plan, chamber),
        sweep_overhead=(chamber.receiver or chamber.vna).sweep_overhead,
        phase_sign=chamber.vna.phase_sign,
        probe=chamber.probe,
        calibration=chamber.calibration,
        positioner_on_serial=address is not None and not address.startswith("socket://"),
    )
    passive = Simulation.of(
        room, plan.simulation, plan.reference, plan.antenna.ports or plan.antenna.beams
    )
    return transmitter_of(plan, passive) if plan.power else passive
