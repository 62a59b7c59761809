"""An antenna as a table of elementary electric and magnetic dipoles."""

from pathlib import Path

import numpy as np

from chamber.arrays import Complex, Real
from chamber.formats.table_files import read_table
from chamber.limits import MAX_DIPOLES

_POSITION = ["x_m", "y_m", "z_m"]
_ELECTRIC, _MAGNETIC = (
    [f"{k}{axis}_{part}" for axis in "xyz" for part in ("re", "im")] for k in "jm"
)


def read_dipoles(path: Path) -> tuple[Real, Complex, Complex]:
    """Positions in m, electric moments in A m and magnetic moments in V m, each (D, 3).

    All six columns of one kind of moment may be absent.
    """
    table = read_table(path, _POSITION + _ELECTRIC + _MAGNETIC)
    if len(table.rows) > MAX_DIPOLES:
        raise table.error(MAX_DIPOLES, f"more dipoles than the limit of {MAX_DIPOLES}")
    present = [any(map(table.has, group)) for group in (_ELECTRIC, _MAGNETIC)]
    numbers = table.numbers(_POSITION + _ELECTRIC * present[0] + _MAGNETIC * present[1])
    moments = np.zeros((len(numbers), 2, 3), complex)
    moments[:, present] = (numbers[:, 3::2] + 1j * numbers[:, 4::2]).reshape(
        len(numbers), sum(present), 3
    )
    if not moments.any():
        raise table.error(
            None, f"no dipole has a moment; expected the columns {', '.join(_ELECTRIC)}"
        )
    return numbers[:, :3], moments[:, 0], moments[:, 1]
