"""What every driver must do, shown against its twin through pyvisa or pyserial."""

import numpy as np
import pytest

from drivers.errors import DriverError, LinkError
from drivers.positioner.positioner import Positioner
from drivers.protocols import Sweep
from drivers.registry import driver_class, driver_names
from drivers.transport import Connection, open_link
from tests.bench import AXES, link_to, make_bench


def opened(kind):
    @pytest.fixture(params=driver_names(kind))
    def fixture(request):
        with make_bench(**{kind: request.param}) as bench:
            yield bench, driver_class(kind, request.param)(link_to(bench, kind))

    return fixture


vna, switch, controller = opened("vna"), opened("switch"), opened("positioner")


@pytest.fixture
def positioner(controller):
    bench, driver = controller
    driver.prepare(AXES, home=False)
    return bench, Positioner(driver, AXES, bench.clock, settle=0.5, tolerance=0.01)


@pytest.mark.parametrize(
    "frequencies", [(2.6e9,), (1e9, 1.1e9, 5e9), tuple(np.linspace(1e9, 2e9, 2001))], ids=len
)
def test_a_vna_reads_the_field_at_each_frequency(vna, frequencies):
    _, driver = vna
    driver.configure(Sweep(frequencies, 1e3, -10))
    np.testing.assert_allclose(driver.measure(), np.array(frequencies) / 1e9, rtol=1e-10)


def test_a_vna_waits_for_all_the_averages_of_a_slow_sweep(vna):
    bench, driver = vna
    driver.configure(Sweep((1e9, 2e9), 1, -10, averages=30))
    driver.measure()
    assert bench.clock.now() == pytest.approx(60)


def test_a_vna_turns_rf_off(vna):
    _, driver = vna
    driver.configure(Sweep((1e9,), 1e3, -10))
    driver.rf_off()
    assert driver.measure() == 0


def test_a_vna_reports_a_setting_that_is_refused(vna):
    with pytest.raises(DriverError, match="out of range"):
        vna[1].configure(Sweep((1e9,), 1e3, 99))


def test_a_switch_connects_the_port(switch):
    bench, driver = switch
    driver.select([1102])
    assert bench.chamber.receive(np.array([1e9]), 1, 1, 1, True) == 2j


def test_a_positioner_returns_once_it_has_arrived_and_settled(positioner):
    bench, driver = positioner
    started = bench.clock.now()
    assert driver.move_to({"azimuth": 90, "elevation": -7.5}) == {"azimuth": 90, "elevation": -7.5}
    assert bench.chamber.drives["azimuth"].angle(bench.clock.now()) == 90
    assert bench.clock.now() - started == pytest.approx(9 + 1 + 0.5, abs=0.3)


@pytest.mark.parametrize("elevation", [90.01, -11, float("nan")])
def test_nothing_moves_if_any_axis_would_pass_its_limit(positioner, elevation):
    bench, driver = positioner
    with pytest.raises(DriverError, match="will not move elevation"):
        driver.move_to({"azimuth": 10, "elevation": elevation})
    assert bench.chamber.drives["azimuth"].target == 0


def test_a_controller_stops_a_move(controller):
    bench, driver = controller
    driver.prepare(AXES, home=False)
    drive = bench.chamber.drives["azimuth"]
    drive.move(bench.clock.now(), 300, 10, 10)
    bench.clock.sleep(3)
    driver.stop()
    assert drive.target < 40
    assert drive.arrival <= bench.clock.now()


@pytest.mark.parametrize(
    "address", ["TCPIP0::simulated-none::5025::SOCKET", "twin://none", "no://x"]
)
def test_an_address_where_nothing_answers_is_named(address):
    with make_bench() as bench, pytest.raises(LinkError, match=f"vna at {address}: cannot connect"):
        open_link(Connection("vna", address, bench.clock, 1, bench.visa_library))
