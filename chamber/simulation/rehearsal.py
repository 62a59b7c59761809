"""The points that a plan would measure, and the pattern that they give with chosen errors."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from chamber.acquisition.session import Session
from chamber.acquisition.settings import Measurement
from chamber.arrays import Real
from chamber.corrections.chain import Corrections
from chamber.corrections.motion.chain import MotionCorrections
from chamber.corrections.motion.samples import PathSamples
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.plan.simulation import PositionErrors, SimulationSection
from chamber.reconstruction.tracking import Tracker
from chamber.sampling.legs.leg import PathStrategy
from chamber.scanners.probe_circle import ProbeCircle
from chamber.scanners.scanner import Scanner
from chamber.simulation.antennas import KnownAntenna
from chamber.simulation.error_sources import Errors
from chamber.simulation.simulation import Simulation
from chamber.storage.records import Point, Run, batch_ends
from chamber.storage.store import Store, create_store, read_run
from chamber.waves.expansion import analyse_whole_grid, whole_grid
from chamber.waves.modes import Modes


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """A dry run with nothing wrong but noise, cut down to the band's edges and middle.

    Attributes:
        simulation, corrections: at those F frequencies, without flaws, calibration or gate.
        points, batch_ends: those of the run. For a continuous scan they are its averages.
        averaging_db: by how much those have less noise than one reading.
        timing_error: for a continuous scan, the RMS error of its positions in radians.
        cap: the points that would carry the scan on beyond `theta_max`, as densely as it is.
        receiver_noise: (F,), if the reconstruction uses it.
    """

    simulation: Simulation
    corrections: Corrections
    points: tuple[Point, ...]
    batch_ends: list[int]
    averaging_db: float
    timing_error: float | None
    theta_max: float
    cap: tuple[Point, ...]
    receiver_noise: Real | None

    @classmethod
    def of(
        cls, measurement: Measurement, simulation: Simulation, noise_db: float | None, step: float
    ) -> Rehearsal:
        """`step` is that of the candidates' grid."""
        antenna, room = simulation.antenna, replace(simulation.range, calibration=None)
        assert isinstance(antenna, KnownAntenna)
        keys = SimulationSection(seed=simulation.keys.seed, noise_db=noise_db)
        corrections = replace(measurement.corrections, calibration=None, feed=None)
        run = _dry_run(
            replace(measurement, by_state=(corrections,), watch_channels=False),
            Simulation(room, keys, antenna),
        )
        strategy, points, averaged, timing_error = measurement.strategy, run.points, 1.0, None
        if isinstance(strategy, PathStrategy):
            scanner, scan = strategy.paths.scanner, MotionCorrections.of_run(corrections, run).scan
            assert isinstance(scan, PathSamples)
            points, averaged = _as_points(scan, run, scanner), float(scan.placed.weight.mean())
            timing_error = scan.position_error
        else:
            scanner = strategy.scanner
        kept = sorted({0, len(room.frequencies) // 2, len(room.frequencies) - 1})
        frequencies = tuple(antenna.frequencies[kept].tolist())
        antenna = replace(antenna, frequencies=np.array(frequencies), drive=antenna.drive[kept])
        noise = run.receiver_noise if corrections.model.method == "learned" else None
        return cls(
            Simulation(replace(room, frequencies=frequencies), keys, antenna),
            replace(corrections, frequencies=frequencies, gate=None, motion=None),
            points,
            batch_ends(points),
            10 * np.log10(averaged),
            timing_error,
            scanner.theta_max,
            _cap(scanner, strategy.adapts, step, points),
            None if noise is None else noise[kept] / np.sqrt(averaged),
        )

    @property
    def noise_db(self) -> float | None:
        return self.simulation.keys.noise_db

    def truth(self) -> list[Modes]:
        """Per frequency, the antenna's own far field."""
        antenna, degree = self.simulation.antenna, self.simulation.range.degree
        assert isinstance(antenna, KnownAntenna)
        grid = whole_grid(degree)
        return [
            Modes(frequency, analyse_whole_grid(antenna.far_field(frequency, grid), degree))
            for frequency in self.corrections.frequencies
        ]

    def readings(self, trial: int, errors: Errors, *, noisy: bool, whole: bool) -> list[Point]:
        """A point's noise depends on the trial alone. `whole` adds the cap."""
        seed = int(np.random.SeedSequence([self.simulation.keys.seed, trial]).generate_state(1)[0])
        flawed = self.simulation.with_keys(
            seed=seed,
            noise_db=self.noise_db - self.averaging_db
            if noisy and self.noise_db is not None
            else None,
            position_offset=PositionErrors().model_copy(update=errors.offset),
            position_scatter=PositionErrors().model_copy(update=errors.scatter),
            channels=errors.channels and errors.channels.model_copy(update={"seed": seed}),
        )
        points = flawed.read_again(self.points + self.cap * whole)
        drift = errors.drift.conjugate() if self.corrections.phase_sign < 0 else errors.drift
        rate = drift / self.points[-1].time
        return [replace(p, readings=p.readings * np.exp(rate * p.time)) for p in points]

    def measure(
        self, trial: int, errors: Errors, *, noisy: bool = True, whole: bool = False
    ) -> list[Modes]:
        """Per frequency, by the plan's reconstruction. The learned one sees the run's batches."""
        points = self.readings(trial, errors, noisy=noisy, whole=whole)
        noise = None if self.receiver_noise is None else noisy * self.receiver_noise
        corrected = self.corrections.of_points(points, (), noise)
        earlier = self.batch_ends[:-1] if corrected.model.method == "learned" else []
        tracker = Tracker.after(corrected.model, corrected.field, [*earlier, len(points)])
        return [estimate.modes for estimate in tracker.all_frequencies()]


def _dry_run(measurement: Measurement, simulation: Simulation) -> Run:
    with TemporaryDirectory() as name, simulation.links() as links:
        folder = Path(name)
        create_store(folder, {}, dry_run=True)
        with Store(folder) as store:
            Session(measurement, links, store, read_run(folder)).run()
        return read_run(folder)


def _as_points(scan: PathSamples, run: Run, scanner: Scanner) -> tuple[Point, ...]:
    """As if the axes had stopped wherever the theta port has an average."""
    placed = scan.placed[scan.placed.port == 0]
    seen = scanner.look(placed.position, placed.probe)
    return tuple(
        replace(
            run.points[placed.point[i] - 1],
            commanded=dict(zip(scanner.axes, placed.position[i].tolist(), strict=True)),
            theta=seen.theta[i],
            phi=seen.phi[i],
            sign=int(side),
        )
        for i, side in enumerate(seen.side)
    )


def _cap(
    scanner: Scanner, adapts: bool, step: float, points: tuple[Point, ...]
) -> tuple[Point, ...]:
    """A uniform scan's own grid; else as many of that grid as keep the mean density."""
    cap = Directions.grid(step)
    assert isinstance(scanner, ProbeCircle)
    if not len(cap := cap[cap.theta > scanner.theta_max + SAME_DIRECTION]):
        return ()
    if adapts:
        spiral = Directions.spiral(round(len(points) / np.sin(scanner.theta_max / 2) ** 2))
        wanted = spiral[spiral.theta >= min(scanner.theta_max, spiral.theta[-1])]
        cap = cap[np.unique(cap.nearest(wanted)[0])]
    lowest = -np.pi if any(point.sign < 0 for point in points) else 0.0
    found = replace(scanner, theta_max=np.pi, elevation_limits=(lowest, np.pi)).locate(cap)
    seen = found.directions
    return tuple(
        replace(
            points[-1],
            probe=found.probe[index],
            commanded=dict(zip(scanner.axes, found.position_of(index), strict=True)),
            theta=seen.theta[index],
            phi=seen.phi[index],
            sign=int(side),
        )
        for index, side in enumerate(seen.side)
    )
