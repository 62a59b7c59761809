"""Reading the antennas that a plan describes: its probe, and a calibration's reference."""

import hashlib
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from scipy.constants import speed_of_light

from chamber.arrays import Complex, Real
from chamber.corrections.gain import ISOTROPIC
from chamber.errors import InputError, errors_at
from chamber.fields.field import wavenumber
from chamber.fields.metrics import pattern_metrics
from chamber.formats import read_dipoles, read_planned
from chamber.formats.gain_csv import read_gain_table
from chamber.formats.touchstone import read_transmission
from chamber.limits import MAX_DEGREE
from chamber.plan.metrology import ReferenceSection
from chamber.plan.probe import ProbeSection
from chamber.plan.states import PortSection
from chamber.waves.expansion import expand_dipoles, stacked, trimmed
from chamber.waves.functions import truncation_degree
from chamber.waves.modes import Modes
from chamber.waves.motion import translate
from chamber.waves.probes import Probe, huygens_pattern, waveguide_pattern


def pattern_modes(path: Path, frequencies: Real) -> Complex:
    """(F, 2, L), of a far-field file. A .sph gives its own."""
    contents = read_planned(path, frequencies)
    try:
        if contents.kind == "near":
            raise InputError("it is a near field")
        coefficients = stacked([modes.coefficients for modes in contents.modes])
    except InputError as error:
        raise InputError(
            f"{path} must hold a far field on a regular grid over the whole sphere, in steps fine "
            f"enough to resolve it, but {error}"
        ) from error
    if not coefficients.any(axis=(1, 2)).all():
        raise InputError(f"the field in {path} is zero")
    return coefficients


def waveguide_size(section: ProbeSection, frequencies: tuple[float, ...]) -> tuple[float, float]:
    width = section.width or 1.5 * speed_of_light / (frequencies[0] + frequencies[-1])
    return width, section.height or width / 2


def feed_transmission(port: PortSection | None, frequencies: Sequence[float]) -> Complex | None:
    """(F,): S21 of what lies before a port, if the plan gives that."""
    if port and port.feed:
        with errors_at("antenna.ports"):
            return read_transmission(port.feed, np.array(frequencies))
    if port and port.feed_loss_db is not None:
        return np.full(len(frequencies), 10 ** (-port.feed_loss_db / 20))
    return None


def load_probe(section: ProbeSection | None, frequencies: tuple[float, ...]) -> Probe | None:
    """None for an ideal one. Its name differs from that of any other probe."""
    if section is None or section.model == "dipole":
        return None
    if path := section.pattern or section.dipoles:
        pattern = _source(section.pattern, section.dipoles, frequencies)
        name = f"{path.name} ({hashlib.sha256(path.read_bytes()).hexdigest()[:8]})"
    elif section.model == "huygens":
        name, pattern = "huygens", huygens_pattern
    else:
        width, height = waveguide_size(section, frequencies)
        name = f"waveguide {1e3 * width:.1f} x {1e3 * height:.1f} mm"
        pattern = partial(waveguide_pattern, width=width, height=height)
    probe = Probe(name, pattern, section.first_order)
    for frequency in {frequencies[0], frequencies[-1]}:
        probe.unit_pattern(frequency)
    return probe


def reference_modes(
    reference: ReferenceSection, frequencies: tuple[float, ...], min_sphere: float
) -> list[Modes]:
    """Where it stands in the chamber; with a gain table, as it radiates for one watt."""
    found = []
    with errors_at("reference"):
        source = _source(reference.pattern, reference.dipoles, frequencies)
        for frequency in frequencies:
            own = trimmed(source(frequency), MAX_DEGREE)
            degree = truncation_degree(frequency, min_sphere)
            moved = translate(own, wavenumber(frequency), -np.array(reference.position), degree)
            if np.linalg.norm(moved) < 0.999 * np.linalg.norm(own):
                raise InputError("it does not fit the minimum sphere; enlarge min_sphere_radius")
            found.append(Modes(frequency, moved))
    if (wanted := reference_peaks(reference, frequencies)) is None:
        return found
    return [
        Modes(modes.frequency, modes.coefficients * peak / peak_field(modes))
        for modes, peak in zip(found, wanted, strict=True)
    ]


def reference_peaks(
    reference: ReferenceSection | None, frequencies: tuple[float, ...]
) -> Real | None:
    """(F,): the reference's strongest far field in V for one watt, if its gain is known."""
    if not (reference and reference.gain):
        return None
    with errors_at("reference.gain"):
        gain_dbi = read_gain_table(reference.gain, np.array(frequencies))
    return ISOTROPIC * 10 ** (gain_dbi / 20)


def peak_field(modes: Modes) -> float:
    return pattern_metrics(modes.pattern(), modes.mean_square, modes.degree).peak_field


def _source(
    pattern: Path | None, dipoles: Path | None, frequencies: tuple[float, ...]
) -> Callable[[float], Complex]:
    if pattern:
        modes = pattern_modes(pattern, listed := np.array(frequencies))
        return lambda frequency: modes[np.abs(listed - frequency).argmin()]
    assert dipoles
    positions, electric, magnetic = read_dipoles(dipoles)
    if truncation_degree(frequencies[-1], np.linalg.norm(positions, axis=1).max()) > MAX_DEGREE:
        raise InputError(
            f"the dipoles of {dipoles} lie too far out; are their positions in metres?"
        )
    return lambda frequency: expand_dipoles(frequency, positions, electric, magnetic)
