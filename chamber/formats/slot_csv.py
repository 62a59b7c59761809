"""The layout of a slot array, and perhaps its design drives."""

from pathlib import Path

import numpy as np

from chamber.analysis.diagnosis.slots import SlotArray
from chamber.fields.field import wavenumber
from chamber.formats.table_files import read_table
from chamber.limits import MAX_SLOTS

_LAYOUT = ["x_m", "y_m", "angle_deg"]
_DESIGN = ["design_re", "design_im"]


def read_slots(path: Path, frequency: float) -> SlotArray:
    """The frequency says what sizes make sense."""
    table = read_table(path, _LAYOUT + _DESIGN)
    if not 2 <= len(table.rows) <= MAX_SLOTS:
        raise table.error(None, f"it has {len(table.rows)} slots; the limits are 2 and {MAX_SLOTS}")
    designed = any(map(table.has, _DESIGN))
    numbers = table.numbers(_LAYOUT + _DESIGN * designed)
    design = numbers[:, 3] + 1j * numbers[:, 4] if designed else None
    slots = SlotArray(numbers[:, :2], np.radians(numbers[:, 2]), design)

    wavelength, gaps = 2 * np.pi / wavenumber(frequency), slots.gaps
    if np.median(gaps) > 20 * wavelength or slots.radius > 200 * wavelength:
        raise table.error(
            None,
            f"the slots lie up to {slots.radius:g} m from the centre, which is "
            f"{slots.radius / wavelength:.0f} wavelengths; are millimetres given as metres?",
        )
    if 0 < np.median(gaps) < wavelength / 100:
        raise table.error(
            None, f"the slots are only {np.median(gaps):.2g} m apart; give x_m and y_m in metres"
        )
    if gaps.min() < wavelength / 1000:
        first = int(gaps.argmin())
        distance = np.linalg.norm(slots.positions - slots.positions[first], axis=1)
        again = max(np.argsort(distance, kind="stable")[:2])
        raise table.error(
            again,
            f"this position is repeated from line {table.line_numbers[first]}; give each slot once",
        )
    if design is not None and not design.any():
        raise table.error(None, "every design drive is zero; fill them in, or remove both columns")
    return slots
