"""From the chamber file to the VISA library and the serial port. Nothing is opened."""

import pytest
import pyvisa
import serial

import chamber
from chamber.workflows.setup.instruments import live_links_of
from drivers.errors import LinkError
from drivers.transport import Connection, SerialFormat, open_link
from sim_instruments.frontends.visa import TwinVisaLibrary
from tests.acquisition.lab import lab
from tests.bench import make_bench
from tests.support import small_plan

ADDRESSES = {role: {"address": f"unused-{role}"} for role in ("vna", "switch", "positioner")}


@pytest.mark.parametrize(
    ("key", "variable", "library"),
    [
        (None, None, "@py"),
        (None, "@ivi", "@ivi"),
        ("IVI", "@py", "@ivi"),
        ("@py", "@ivi", "@py"),
        ("C:/visa64.dll", None, "C:/visa64.dll"),
    ],
)
def test_the_chamber_file_then_the_environment_chooses_the_library(
    monkeypatch, key, variable, library
):
    monkeypatch.setenv("PYVISA_LIBRARY", variable or "")
    with live_links_of(small_plan(chamber=ADDRESSES | {"visa_library": key}).chamber) as links:
        assert links.visa_library == library


def test_a_library_that_does_not_load_is_named(tmp_path):
    missing = str(tmp_path / "visa64.dll")
    with pytest.raises(LinkError, match=r"(?s)visa64\.dll' does not load.*PYVISA_LIBRARY"):
        open_link(Connection("vna", "GPIB0::16::INSTR", visa_library=missing))


@pytest.mark.parametrize(
    ("address", "extra"), [("GPIB0::16::INSTR", "gpib"), ("USB0::1::2::3", "usb")]
)
def test_a_bus_that_lacks_its_packages_names_the_extra(monkeypatch, address, extra):
    def refuse(*_, **__):
        raise ValueError("Please install a package")

    monkeypatch.setattr(pyvisa.ResourceManager, "open_resource", refuse)
    with pytest.raises(LinkError, match=rf"install chamber\[{extra}\]"):
        open_link(Connection("vna", address))


def test_a_serial_port_gets_the_chamber_files_speed_and_framing(tmp_path, monkeypatch):
    form = {"baud_rate": 9600, "data_bits": 7, "parity": "Even", "stop_bits": 2}
    ports, open_port = [], serial.serial_for_url
    monkeypatch.setattr(
        serial, "serial_for_url", lambda *a, **k: ports.append(open_port(*a, **k)) or ports[-1]
    )
    with lab(tmp_path, positioner={"serial": form | {"flow_control": "rts_cts"}}) as room:
        assert not chamber.inspect(room.plan).problems
    (port,) = ports
    assert (port.baudrate, port.bytesize, port.parity, port.stopbits) == (9600, 7, "E", 2)
    assert (port.rtscts, port.xonxoff) == (True, False)


def test_a_serial_port_behind_visa_gets_them_too():
    with make_bench() as bench:
        library: TwinVisaLibrary = bench.visa_library
        library.devices["ASRL1::INSTR"] = bench.twins["vna"]
        form = SerialFormat(19200, 7, "odd", 2, "xon_xoff")
        link = open_link(Connection("vna", "ASRL1::INSTR", bench.clock, 1, library, serial=form))
        port = link._port._resource
        assert (port.baud_rate, port.data_bits, port.parity.name) == (19200, 7, "odd")
        assert (port.stop_bits.name, port.flow_control.name) == ("two", "xon_xoff")
        assert "N5227B" in link.query("*IDN?")


def test_the_check_passes_on_the_controllers_advice_and_the_rounded_bandwidth(tmp_path):
    board = {"idle_delay": 25, "homing": False}
    with lab(
        tmp_path, positioner={"home": True}, board=board, sweep={"if_bandwidth": 1200}
    ) as room:
        found = chamber.inspect(room.plan)
        assert room.moves == 0
    assert "cannot home" in found.problems[0]
    for text in ("$1=25", "homes Z first", "IF bandwidth is 1500 Hz"):
        assert text in " ".join(found.advice)


def test_a_rounded_bandwidth_is_in_the_result_once(tmp_path):
    with lab(tmp_path, sweep={"if_bandwidth": 1200}) as room:
        room.interrupt(after=3)
        assert sum("1500 Hz" in warning for warning in room.resume().warnings) == 1
