"""One small result of each kind, in memory and in its folder. Each is made when first asked for."""

from functools import cache

import numpy as np
import pytest

import chamber
from chamber.examples import examples_folder
from tests.support import FREQUENCY, SMALL, antenna, far, plan_keys

GRID = {"strategy": "uniform", "step": 20}
PORTS = {"ports": [{"name": "-45", "path": [2101]}, {"name": "-x", "path": [2102]}]}
SPEC = [
    {"name": "=1+1", "figure": "realised_gain_dbi", "min": 3},
    {"cut": "xz", "max": -15, "angles": [60, 180]},
]
REFERENCE = {
    "dipoles": examples_folder() / "reference_dipole.csv",
    "gain": examples_folder() / "reference_gain.csv",
}


def _plane(path):
    x, y = (axis.ravel() for axis in np.meshgrid(*2 * [np.linspace(-0.5, 0.5, 21)]))
    points = np.c_[x, y, np.full(len(x), 0.3)]
    field = antenna("horn", SMALL).field(np.array([FREQUENCY]), points)[0, :, :2]
    table = np.c_[np.full(len(x), FREQUENCY), points, field.copy().view(float)]
    header = "frequency_hz,x_m,y_m,z_m,e_x_re,e_x_im,e_y_re,e_y_im"
    np.savetxt(path, table, delimiter=",", header=header, comments="")
    return path


@pytest.fixture(scope="package")
def sample(tmp_path_factory):
    top = tmp_path_factory.mktemp("results")

    def run(out, calibration=None, **sections):
        keys = plan_keys(**{"sampling": GRID} | sections)
        return chamber.run(keys, out, dry_run=True, calibration=calibration)

    gain = {
        "name": "<b>R&D</b>\a",
        "operator": "@shift 2",
        "frequencies": ["2.5 GHz", "2.6 GHz"],
        "antenna": {"serial_number": "007", "s11_db": -14, "input_power": "20 dBm"},
        "chamber": {"theta_max": 150},
        "simulation": {"antenna": "patch", "efficiency_db": -1},
        "reference": REFERENCE,
        "sampling": {"strategy": "uniform", "step": 15},
    }
    arch = {"kind": "arch", "probes": {"first": -160, "last": 160, "step": 20}, "tilt": 10}
    makers = {
        "calibration": lambda out: chamber.calibrate(plan_keys(**gain), out, dry_run=True),
        "gain": lambda out: run(out, made("calibration").path, spec=SPEC, **gain),
        "again": lambda out: chamber.transform(made("gain").folder, out, frequency="2.6 GHz"),
        "learned": lambda out: run(out, sampling={"strategy": "learned", "max_points": 30}),
        "ports": lambda out: run(
            out,
            antenna=PORTS,
            chamber={"scanner": arch, "probe": "huygens", "theta_max": 160},
            sampling=GRID | {"motion": "continuous"},
            spec=[{"figure": "ecc", "max": 0.9}],
        ),
        "cuts": lambda out: run(
            out, antenna=PORTS, chamber={"scanner": {"kind": "turntable"}}, sampling={"step": 10}
        ),
        "power": lambda out: chamber.run(
            examples_folder() / "radiated_power.yaml", out, dry_run=True
        ),
        "dipole": lambda out: chamber.transform(far(antenna("dipole", SMALL)), out, far_field=True),
        "ground": lambda out: chamber.transform(
            far(antenna("dipole", SMALL)), out, far_field=True, ground_plane=True
        ),
        "planar": lambda out: chamber.transform(_plane(top / "plane.csv"), out, min_sphere=0.05),
    }

    @cache
    def made(name):
        return makers[name](top / name)

    return made
