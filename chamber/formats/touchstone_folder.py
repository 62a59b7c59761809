"""A scan as a folder with one Touchstone file per direction, or per direction and polarisation."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from chamber.arrays import Complex, Index, Real
from chamber.errors import InputError
from chamber.fields.field import SAME_FREQUENCY, Field
from chamber.formats.angle_names import angles_of, are_phi_polarised, parse_names
from chamber.formats.field_units import HIGHEST_HZ, LOWEST_HZ
from chamber.formats.negative_theta import Cuts
from chamber.formats.options import ReadOptions
from chamber.formats.polarisation_labels import paired
from chamber.formats.spherical_points import check_signs
from chamber.formats.touchstone import is_touchstone_name, read_network
from chamber.limits import MAX_FREQUENCIES

MAX_FILES = 150_000
MAX_READINGS = 50_000_000
_DEEPEST = 3

_Ports = list[tuple[int, int]]


def read_touchstone_folder(folder: Path, options: ReadOptions) -> Field:
    """The S-parameters stand for E_theta and E_phi, with an unknown factor."""
    files, ports = _files(folder), _ports(options.parameter)
    names = parse_names(folder, files, options)
    angles = angles_of(names, options)
    both = len(ports) == 2
    is_phi = np.zeros(len(files), bool) if both else are_phi_polarised(names, options)
    _check_once(files, np.column_stack([angles, is_phi]))
    if both:
        pairs: Index = np.arange(len(files))[:, None]
    else:
        pairs = paired(
            angles,
            is_phi,
            lambda i: InputError(
                f"{files[i]}: no file has the other polarisation in this direction"
            ),
        )
    pairs = pairs[np.lexsort(angles[pairs[:, 0]].T[::-1])]
    frequencies, readings = _readings(files, ports, options.frequency)
    theta, phi = np.radians(angles[pairs[:, 0]]).T
    cuts = Cuts(theta, phi, readings[:, pairs].reshape(len(frequencies), -1, 2))
    check_signs(cuts, options, lambda index, why: InputError(f"{files[pairs[index, 0]]}: {why}"))
    return cuts.field(frequencies, options.negative_theta or "continuous", range_removed=False)


def _files(folder: Path) -> list[Path]:
    try:
        entries = list(islice(_entries(folder, _DEEPEST), MAX_FILES + 1))
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from error
    if len(entries) > MAX_FILES:
        raise InputError(f"{folder} has more files than the limit of {MAX_FILES:,}")
    if files := sorted(filter(is_touchstone_name, entries)):
        return files
    raise InputError(
        f"{folder} holds no run, no far_field.csv of a result, and no Touchstone files (.s1p, "
        ".s2p, ...); to read one file in it, name that file"
    )


def _entries(folder: Path, depth: int) -> Iterator[Path]:
    """Without the hidden files that operating systems add."""
    for entry in folder.iterdir():
        if not entry.name.startswith((".", "__MACOSX")):
            yield entry
            if depth and entry.is_dir():
                yield from _entries(entry, depth - 1)


def _ports(given: str | None) -> _Ports:
    """The row and column, from 0, of each S-parameter that the option names."""
    if not given:
        return []
    found = [re.fullmatch(r"s([1-9])([1-9])", name.strip().lower()) for name in given.split(",")]
    ports = [(int(match[1]) - 1, int(match[2]) - 1) for match in found if match]
    if len(found) > 2 or len(set(ports)) < len(found):
        raise InputError(f"--parameter is {given!r}; write S21, or S21,S31 for theta and phi")
    return ports


def _check_once(files: list[Path], keys: Real) -> None:
    seen: dict[tuple[float, ...], Path] = {}
    for file, key in zip(files, map(tuple, keys.tolist()), strict=True):
        if (first := seen.setdefault(key, file)) != file:
            raise InputError(
                f"{first} and {file} both have theta {key[0]:g}, phi {key[1]:g} deg and the same "
                "polarisation; keep one scan in the folder, or say how it is named with --names"
            )


def _readings(files: list[Path], ports: _Ports, wanted: float | None) -> tuple[Real, Complex]:
    """The frequencies (F,), and the readings (F, files, 1 or 2)."""
    listed, first = read_network(files[0])
    kept, size = _kept(files[0], listed, wanted), first.shape[1]
    if len(kept) * len(files) > MAX_READINGS:
        raise InputError(
            f"{files[0].parent} has more readings than the limit of {MAX_READINGS:,}; choose one "
            "frequency with --frequency"
        )
    if not ports and size > 2:
        raise InputError(
            f"{files[0]} has {size} ports; give --parameter, such as S21, to say which "
            "S-parameter is the reading"
        )
    rows, columns = np.transpose(ports or ([(1, 0), (0, 1)] if size == 2 else [(0, 0)]))
    if max(*rows, *columns) >= size:
        raise InputError(f"{files[0]} has only {size} port(s); correct --parameter")
    readings = np.empty((len(kept), len(files), len(rows)), complex)
    for index, file in enumerate(files):
        own, s = read_network(file)
        if s.shape != first.shape or not np.allclose(own, listed, SAME_FREQUENCY, 0):
            raise InputError(
                f"{file} and {files[0].name} differ in frequencies or ports; is one cut short?"
            )
        if not (np.abs(chosen := s[kept][:, rows, columns]) < 9e37).all():
            raise InputError(f"{file} holds a value that is no reading; measure it again")
        readings[:, index] = chosen
    return listed[kept], readings if ports or size == 1 else _transmission(files[0], readings)


def _kept(file: Path, listed: Real, wanted: float | None) -> Index:
    """A frequency that is `wanted` but not there gives the nearest, which the caller refuses."""
    kept = (
        np.arange(len(listed)) if wanted is None else np.abs(listed - wanted).argmin(keepdims=True)
    )
    if len(kept) > MAX_FREQUENCIES:
        raise InputError(
            f"{file} has more frequencies than the limit of {MAX_FREQUENCIES}; choose one with "
            "--frequency"
        )
    if listed[kept[0]] < LOWEST_HZ or listed[kept[-1]] > HIGHEST_HZ:
        raise InputError(
            f"{file} has frequencies outside 10 MHz to 10 THz; check the unit after its #, or "
            "choose one with --frequency"
        )
    return kept


def _transmission(file: Path, readings: Complex) -> Complex:
    """S21 of (..., [S21, S12]), unless it was not measured or S12 is clearly the stronger."""
    forward, reverse = np.linalg.norm(readings - readings[:, :1], axis=(0, 1))
    if not forward and reverse:
        return readings[..., 1:]
    if reverse > 2 * forward or not forward:
        problem = "S12 is much stronger than S21" if forward else "S21 is the same in every file"
        raise InputError(
            f"{file.parent}: {problem}; give --parameter S21, S12 or whichever is the reading"
        )
    return readings[..., :1]
