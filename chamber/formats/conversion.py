"""Writing a field in the format that a file's extension names."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from chamber.errors import InputError
from chamber.fields.grid import Grid, even_steps
from chamber.fields.metrics import Metrics, pattern_metrics
from chamber.fields.patterns import PatternFunction
from chamber.formats.cst_ffs import format_ffs
from chamber.formats.feko_ffe import format_ffe
from chamber.formats.field_csv import write_field_csv
from chamber.formats.hfss_ffd import format_ffd
from chamber.formats.lines import MAX_DIRECTIONS
from chamber.formats.matlab import write_mat
from chamber.formats.planet import format_planet
from chamber.formats.recognition import Contents
from chamber.formats.ticra_cut import format_cut
from chamber.formats.ticra_sph import format_sph
from chamber.limits import MAX_DEGREE
from chamber.storage.files import atomic_file, writing
from chamber.waves.modes import Modes
from chamber.waves.resampling import field_of

_GRIDS = {".cut": format_cut, ".ffs": format_ffs, ".ffe": format_ffe, ".ffd": format_ffd}
_TABLES = (".csv", ".mat")
_PLANET = (".msi", ".pln")
_EXTENSIONS = (*_TABLES, ".sph", *_GRIDS, *_PLANET)
_FINEST_STEP = np.pi / int(np.sqrt(MAX_DIRECTIONS / 2) - 1)
_LOST_SHARE = 1e-8
_TRANSFORM_FIRST = "chamber transform gives a result folder that can be converted"


@dataclass(frozen=True)
class Target:
    """The file to write. `step`, in radians, resamples a grid; `axes` orients a Planet file."""

    path: Path
    step: float | None = None
    axes: str | None = None

    @property
    def extension(self) -> str:
        return self.path.suffix.lower()

    @property
    def is_planet(self) -> bool:
        return self.extension in _PLANET

    @property
    def needs_modes(self) -> bool:
        return bool(self.step) or self.extension not in (*_TABLES, *_GRIDS)

    @property
    def keeps_rows(self) -> bool:
        return self.extension in _TABLES and not self.step

    def check(self, force: bool) -> None:
        """All that can be refused before the source is read."""
        path = self.path
        if self.extension not in _EXTENSIONS:
            raise InputError(
                f"{path}: the extension names the format; use {', '.join(_EXTENSIONS)}"
            )
        if path.is_dir() or (path.exists() and not force):
            remedy = "choose another name" + ", or give --force" * (not path.is_dir())
            raise InputError(f"{path} exists; {remedy}")
        if self.axes and not self.is_planet:
            raise InputError("--axes is for MSI Planet files")
        if (step := self.step) is None:
            return
        steps = np.pi / step
        if not _FINEST_STEP <= step <= np.pi / 2 or abs(steps - round(steps)) > 1e-4 * steps:
            raise InputError(
                f"--step is {np.degrees(step):g} deg; it must divide 180 deg, and lie between "
                f"{np.degrees(_FINEST_STEP):.2f} and 90 deg"
            )


def write_converted(
    contents: Contents,
    name: str,
    target: Target,
    pattern: tuple[PatternFunction, Metrics] | None = None,
    remarks: Sequence[str] = (),
    is_calibrated: bool = False,
) -> None:
    """`name` is the source's, for messages.

    A Planet file takes the `remarks`, and the `pattern` if that is not the one of the modes.
    It and a .ffs state the realised gain if the field `is_calibrated`, and else the directivity.
    """
    path, extension = target.path, target.extension
    if contents.kind == "near" and extension not in _TABLES:
        raise InputError(
            f"{name} is a near field, and a {extension} file holds a far field; {_TRANSFORM_FIRST}"
        )
    if target.step and extension in (*_TABLES, *_GRIDS):
        field = field_of(_modes(contents, name, "resampled"), even_steps(target.step))
        if contents.kind != "far":
            field = replace(field, range_removed=contents.field.range_removed)
        contents = Contents(field, contents.kind)
    with writing(path), atomic_file(path) as draft:
        path.parent.mkdir(parents=True, exist_ok=True)
        if extension == ".csv":
            write_field_csv(draft, contents.field)
        elif extension == ".mat":
            write_mat(draft, contents.field, {"kind": np.array(contents.kind)})
        else:
            with draft.open("w", encoding="ascii", newline="\n") as file:
                if target.is_planet:
                    file.writelines(
                        _planet(contents, name, target, pattern, remarks, is_calibrated)
                    )
                else:
                    file.writelines(_text(contents, name, extension, is_calibrated))


def _text(contents: Contents, name: str, extension: str, is_calibrated: bool) -> Iterable[str]:
    if extension not in _GRIDS:
        modes = _modes(contents, name, f"written as {extension}")
        return format_sph([_within_limit(one, name) for one in modes])
    if (grid := Grid.of(contents.field, even_phi=extension != ".cut")) is None:
        raise InputError(
            f"a {extension} file holds a regular grid of theta and phi, and the directions of "
            f"{name} are none; write .csv or .mat, or else {_TRANSFORM_FIRST}"
        )
    return format_ffs(grid, is_calibrated) if extension == ".ffs" else _GRIDS[extension](grid)


def _planet(
    contents: Contents,
    name: str,
    target: Target,
    pattern: tuple[PatternFunction, Metrics] | None,
    remarks: Sequence[str],
    is_calibrated: bool,
) -> Iterable[str]:
    if len(contents.frequencies) > 1:
        raise InputError(
            f"{name} has {len(contents.frequencies)} frequencies, and a Planet file holds one; "
            "choose it with --frequency"
        )
    if pattern is None:
        (modes,) = _modes(contents, name, f"written as {target.extension}")
        if not modes.mean_square:
            raise InputError("the field is zero, so it has no gain")
        pattern = modes.pattern(), pattern_metrics(modes.pattern(), modes.mean_square, modes.degree)
    frequency, title = contents.frequencies[0], target.path.stem
    return format_planet(*pattern, frequency, title, target.axes, remarks, is_calibrated)


def _modes(contents: Contents, name: str, purpose: str) -> list[Modes]:
    try:
        return contents.modes
    except InputError as error:
        raise InputError(f"{name} cannot be {purpose}: {error}; {_TRANSFORM_FIRST}") from error


def _within_limit(modes: Modes, name: str) -> Modes:
    kept = Modes(modes.frequency, modes.coefficients[:, : MAX_DEGREE * (MAX_DEGREE + 2)])
    if kept.mean_square < (1 - _LOST_SHARE) * modes.mean_square:
        raise InputError(f"{name} holds modes past the limit of order {MAX_DEGREE}")
    return kept
