"""LibreVNA: an exact transcript, and what a person may have left or done in its GUI."""

import numpy as np
import pytest

from drivers.errors import DriverError
from drivers.protocols import Sweep
from drivers.vna.librevna import LibreVna
from tests.bench import link_to, make_bench
from tests.drivers.transcript import transcript

SWEEP = Sweep((1e9, 1.5e9, 2e9), 1e3, -10)


def steps(text):
    """Commands are separated by |, and a reply follows its command after =."""
    pairs = (step.strip().partition("=") for step in text.split("|"))
    return [(f"{ask}\n".encode(), f"{reply}\n".encode() * bool(sep)) for ask, sep, reply in pairs]


@pytest.mark.parametrize("traces", ["S11,S12,S21,S22", ""])
def test_the_transcript(traces):
    script = steps(f"""
        *CLS | *IDN?=LibreVNA,LibreVNA-GUI,2061A,1.6.5-a849f64 |
        *CLS | DEV:MODE VNA | VNA:ACQ:STOP | VNA:SWEEP FREQUENCY | VNA:SWEEPTYPE LIN |
        VNA:ACQ:AVG 1 | VNA:ACQ:IFBW 1000 | VNA:STIM:LVL -10 | *ESR?=0 |
        VNA:STIM:LVL?=-10 | VNA:ACQ:IFBW?=1000 | VNA:TRAC:LIST?={traces} | *OPC?=1 |
        VNA:TRAC:NEW CHAMBER_S21 | *ESR?=0 | VNA:TRAC:PARAM CHAMBER_S21 S21 |
        VNA:TRAC:TYPE CHAMBER_S21 OVERWRITE | VNA:TRAC:RESUME CHAMBER_S21 | *ESR?=0 |
        VNA:ACQ:STOP | VNA:FREQ:START 1000000000 | VNA:FREQ:STOP 2000000000 | VNA:ACQ:POINTS 3 |
        *ESR?=0 | VNA:FREQ:START?=1000000000 | VNA:FREQ:STOP?=2000000000 |
        VNA:ACQ:SINGLE TRUE | VNA:ACQ:STOP | *ESR?=0 |
        VNA:ACQ:RUN | *OPC?=1 | VNA:ACQ:FIN?=TRUE | DEV:STA:ADCOVER?=FALSE |
        VNA:TRAC:DATA? CHAMBER_S21=[1000000000,0.5,-1e-05],[1500000000,0,1],[2000000000,2,0] |
        *ESR?=0 | *CLS | VNA:ACQ:STOP | VNA:ACQ:RUN?=FALSE
    """)
    with transcript(*script) as link:
        vna = LibreVna(link)
        vna.identify()
        vna.configure(SWEEP)
        assert vna.measure().tolist() == [[0.5 - 1e-5j, 1j, 2]]
        vna.rf_off()


@pytest.mark.parametrize(
    ("identity", "cause"), [("Not connected,1.6.5", "no analyser"), ("2061A,1.5.0", "1.6.1 or")]
)
def test_a_gui_that_cannot_measure_is_refused(identity, cause):
    script = steps(f"*CLS | *IDN?=LibreVNA,LibreVNA-GUI,{identity}")
    with transcript(*script) as link, pytest.raises(DriverError, match=cause):
        LibreVna(link).identify()


def test_settings_left_in_the_gui_do_not_matter_and_its_traces_stay():
    with make_bench(vna="librevna") as bench:
        twin, vna = bench.twins["vna"], LibreVna(link_to(bench, "vna"))
        twin.receive(b"VNA:SWEEPTYPE LOG\nVNA:ACQ:AVG 50\nNONSENSE\n")
        for _ in range(2):
            vna.configure(SWEEP)
        np.testing.assert_allclose(vna.measure(), [[1, 1.5, 2]])
        assert list(twin.traces) == ["S11", "S12", "S21", "S22", "CHAMBER_S21"]


@pytest.mark.parametrize(
    ("attribute", "cause"), [("overloaded", "lower sweep.power"), ("logarithmic", "it sweeps 1.41")]
)
def test_a_sweep_that_is_spoiled_during_a_run_is_not_returned(attribute, cause):
    with make_bench(vna="librevna") as bench:
        vna = LibreVna(link_to(bench, "vna"))
        vna.configure(SWEEP)
        setattr(bench.twins["vna"], attribute, True)
        with pytest.raises(DriverError, match=cause):
            vna.measure()


def test_a_sweep_that_someone_stops_half_way_is_not_returned(monkeypatch):
    with make_bench(vna="librevna") as bench:
        twin, vna = bench.twins["vna"], LibreVna(link_to(bench, "vna"))
        vna.configure(SWEEP)
        receive = twin.receive
        monkeypatch.setattr(
            twin, "receive", lambda data: receive(data.replace(b"RUN\n", b"RUN\nVNA:ACQ:STOP\n"))
        )
        with pytest.raises(DriverError, match="ended early"):
            vna.measure()
