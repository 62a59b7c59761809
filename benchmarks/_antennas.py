"""Relatives of the reference antennas: turned at random, with each dipole a little changed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks._common import paper_case, reference_data, rehearse
from chamber.formats import read_dipoles, write_table
from chamber.reconstruction.estimate import complex_normal
from sim_instruments.dipoles import Dipoles


def relative(name: str, seed: int) -> Dipoles:
    """Seed 0 is the antenna itself. Others have 10 % of scatter on drives and 1 mm on positions."""
    antenna = Dipoles(*read_dipoles(reference_data() / "dipoles" / f"{name}.csv"))
    if not seed:
        return antenna
    rng = np.random.default_rng([seed, len(antenna.positions)])
    turn = Rotation.from_quat(rng.standard_normal(4)).as_matrix()
    drive = 1 + 0.1 * complex_normal(rng, len(antenna.positions), 1)
    positions = antenna.positions @ turn + 1e-3 * rng.standard_normal(antenna.positions.shape)
    positions *= np.minimum(1, antenna.extent / np.linalg.norm(positions, axis=1))[:, None]
    return Dipoles(positions, drive * antenna.electric @ turn, drive * antenna.magnetic @ turn)


@contextmanager
def as_file(antenna: Dipoles) -> Iterator[dict[str, Path]]:
    """The value of a plan's `simulation.antenna`."""
    columns = {f"{axis}_m": antenna.positions[:, i] for i, axis in enumerate("xyz")}
    for kind, moments in (("j", antenna.electric), ("m", antenna.magnetic)):
        for axis, moment in zip("xyz", moments.T, strict=True):
            columns |= {f"{kind}{axis}_re": moment.real, f"{kind}{axis}_im": moment.imag}
    with TemporaryDirectory() as folder:
        write_table(path := Path(folder) / "antenna.csv", columns)
        yield {"dipoles": path}


def run_relative(name: str, seed: int, scanner: str, sections: dict[str, Any]) -> dict[str, Any]:
    """A run's summary, with the figures of its one frequency beside the rest."""
    with as_file(relative(name, seed)) as antenna:
        keys = paper_case(antenna, scanner, **sections)
        keys["simulation"]["seed"] = seed + 1
        summary = rehearse(keys).summary
    return summary | summary["results"][0]
