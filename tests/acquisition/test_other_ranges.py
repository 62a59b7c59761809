"""A range and drivers that chamber does not have, written to its protocols alone."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from chamber.acquisition.links import Links
from chamber.fields.directions import Directions
from chamber.sampling.strategy import Strategy
from chamber.sampling.uniform import UniformSampler
from chamber.scanners.scanner import Candidates
from chamber.scanners.timing import Timing
from chamber.storage.store import read_run
from chamber.workflows.measuring import Options, measure
from chamber.workflows.run_folder import folder_for
from chamber.workflows.setup import Setup
from drivers.protocols import Axis
from tests.support import small_plan


class Turntable:
    """One axis, and one probe on the horizon."""

    axes, probes, theta_max, home = ("table",), 1, np.pi / 2, np.zeros(1)

    def look(self, positions, probes):
        return Directions.fold(np.full(len(positions), np.pi / 2), positions[:, 0])[0]

    def lattice(self, step):
        positions = np.arange(0, 2 * np.pi - 1e-9, step)[:, None]
        probe = np.zeros(len(positions), int)
        return Candidates(self.look(positions, probe), np.arange(len(probe)), probe, positions)


class Acme:
    """All three instruments, with only what docs/adding-a-driver.md asks for.

    The analyser reads (1 + port) exp(j angle).
    """

    channels, resolution, position_lost = ("1", "2", "3"), 0.1, False
    angle, port, rf_on = 0.0, 0, False

    def __init__(self, link):
        pass

    def identify(self):
        return "Acme"

    def configure(self, sweep):
        Acme.rf_on = True

    def measure(self):
        return np.array([[(1 + Acme.port) * np.exp(1j * np.radians(Acme.angle))]])

    def rf_off(self):
        Acme.rf_on = False

    def check(self, channels):
        pass

    def select(self, channels):
        Acme.port = int(channels[0])

    def prepare(self, axes):
        (self.axis,) = axes

    def home(self):
        pass

    def travel(self, axis):
        return None

    def move(self, targets):
        Acme.angle = targets[self.axis]

    def position(self):
        return {self.axis: Acme.angle}

    def stop(self):
        pass


def test_a_one_axis_range_is_measured_stored_and_resumed(tmp_path, monkeypatch):
    monkeypatch.setattr("chamber.acquisition.station.driver_class", lambda *_: Acme)
    setup, scanner = Setup.of(small_plan(), dry_run=True), Turntable()
    candidates = scanner.lattice(np.radians(20))
    timing = Timing(np.ones(1), np.ones(1), settle=0.5, point=0.1, sweep=0.03)
    measurement = replace(
        setup.measurement,
        station=replace(
            setup.measurement.station,
            axes=(Axis("table", "1", 0, 360, 10, 10),),
            paths=(((("switch", "0"),), (("switch", "1"),)),),
        ),
        strategy=Strategy(scanner, timing, candidates, partial(UniformSampler, candidates)),
    )

    def interrupt(step):
        if step.points == 7:
            raise KeyboardInterrupt

    with setup.simulation.bench() as bench, folder_for(setup.plan, tmp_path, dry_run=False):
        links = Links(bench.addresses, bench.clock, bench.visa_library)
        session = partial(measure, tmp_path, replace(setup, measurement=measurement), links)
        with pytest.raises(KeyboardInterrupt):
            session(Options(on_step=interrupt))
        session(Options(), resuming=True)
    run, angles = read_run(tmp_path), np.radians(np.arange(0, 360, 20))
    assert (run.state, Acme.rf_on, Acme.angle) == ("done", False, 0)
    assert [point.position for point in run.points] == [pytest.approx({"table": a}) for a in angles]
    readings = [point.readings[0] for point in run.points]
    np.testing.assert_allclose(readings, np.outer(np.exp(1j * angles), [1, 2]), atol=1e-12)
