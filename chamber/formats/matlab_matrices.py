"""A scan as anyone's MATLAB matrices. A variable's name is read as a column's title would be."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chamber.arrays import Real
from chamber.errors import InputError
from chamber.formats.field_columns import understood
from chamber.formats.matlab import NAMES, list_variables, load_arrays
from chamber.formats.options import ReadOptions, assignments
from chamber.formats.table import MissingColumns, NumberTable

MAX_POINTS = 20_000_000
_EXAMPLE = "ex=A,ey=B,x_mm=C,y_mm=D,z_mm=E,freq_ghz=F"
_DOWN_THE_ROWS = ("x", "theta", "azimuth", "phi")
"""In a square matrix, the first of these that the file has."""


@dataclass(frozen=True, eq=False)
class _Matrix:
    """A variable, without its dimensions of length 1. `named` says that the user chose it."""

    name: str
    title: str
    role: str
    values: NDArray[Any]
    named: bool

    @property
    def is_reading(self) -> bool:
        return "_" in self.role


@contextmanager
def listing_variables(path: Path) -> Iterator[None]:
    """Add the file's variables, and how to name them, to a refusal for want of one."""
    try:
        yield
    except MissingColumns as error:
        variables = list_variables(path)
        listed = ", ".join(map(str, variables[:40])) or "no variables; is it cut short?"
        advice = f"Say what each is, as in --variables {_EXAMPLE}, or etheta=, ephi=, theta=, phi="
        if any(variable.kind == "struct" for variable in variables):
            advice += ". Save the fields of a struct as variables, with save -struct"
        raise InputError(f"{error}. The file holds {listed}. {advice}") from error


def read_matrices(path: Path, options: ReadOptions) -> NumberTable:
    """One row for each element of the field's matrices."""
    matrices = _load(path, options)
    readings = _readings(path, [matrix for matrix in matrices if matrix.is_reading])
    shape = readings[0].values.shape
    if not 0 < readings[0].values.size <= MAX_POINTS:
        raise InputError(f"{path}: {readings[0].name} must have 1 to {MAX_POINTS:,} values")
    coordinates, notes = _spread(path, [m for m in matrices if not m.is_reading], shape, options)
    has_phase = any(np.iscomplexobj(matrix.values) for matrix in readings)
    columns = [(matrix.title, matrix.values.ravel()) for matrix in coordinates]
    for matrix in readings:
        columns += _parts(matrix, has_phase)
    return NumberTable.of(path, columns, notes=notes)


def _load(path: Path, options: ReadOptions) -> list[_Matrix]:
    """The variables that the option names, and those with usual names for what it leaves out."""
    named = assignments(options.variables, "--variables", _EXAMPLE)
    variables = [v.name for v in list_variables(path) if v.is_array and v.kind != "char"]
    for title, name in named.items():
        if not understood([title]):
            raise InputError(f"--variables has {title!r}, which is no quantity; write {_EXAMPLE}")
        if name not in variables:
            raise MissingColumns(f"{path} has no numeric variable {name}")
    titles = {name: name for name in variables if name not in named.values()} | named
    roles = {title: column.role for title in titles for column in understood([title])}
    taken = {roles[title] for title in named}
    used = [t for t, role in roles.items() if t in named or role not in {*taken, "polarisation"}]
    arrays = load_arrays(path, [titles[title] for title in used])
    return [
        _Matrix(titles[t], t, roles[t], np.squeeze(arrays[titles[t]]), t in named) for t in used
    ]


def _readings(path: Path, found: list[_Matrix]) -> list[_Matrix]:
    """Those that the user named; else those whose names have a component; else any."""
    found = (
        [matrix for matrix in found if matrix.named]
        or [matrix for matrix in found if matrix.role.startswith("e_")]
        or found
    )
    if not found:
        held = {variable.name for variable in list_variables(path)}
        missing = next((name for name in NAMES if name not in held), "e_theta")
        raise MissingColumns(
            f"{path} has no numeric variable {missing} as chamber writes it, and no field under a "
            "usual name such as Etheta or Ex"
        )
    for other in found:
        if other.values.shape != found[0].values.shape:
            raise MissingColumns(f"{path}: {found[0].name} and {other.name} differ in size")
    return found


def _parts(matrix: _Matrix, has_phase: bool) -> list[tuple[str, Real]]:
    """Beside a complex matrix, a real one with a bare name is a field whose phase is zero."""
    values = matrix.values.ravel()
    is_bare = matrix.role.endswith("magnitude") and not re.search(
        "mag|amp|abs|db", matrix.title, re.I
    )
    if np.iscomplexobj(values) or (has_phase and is_bare):
        return [(f"re({matrix.title})", values.real), (f"im({matrix.title})", values.imag)]
    return [(matrix.title, values)]


def _spread(
    path: Path, found: list[_Matrix], shape: tuple[int, ...], options: ReadOptions
) -> tuple[list[_Matrix], list[str]]:
    """Each coordinate at every element of the field. One that does not fit it is left out."""
    chosen = _one_per_role(path, [matrix for matrix in found if np.isrealobj(matrix.values)])
    axes, notes = list(range(len(shape))), []
    along: dict[str, list[int]] = {}
    if (sweep := chosen.get("frequency")) and sweep.values.shape not in ((), shape):
        fitting = [axis for axis in axes if (shape[axis],) == sweep.values.shape]
        if not fitting:
            raise MissingColumns(
                f"{path}: no dimension of the field has the length of {sweep.name}"
            )
        if len(fitting) > 1:
            notes.append(f"In {path}, {sweep.name} is read as the last dimension of its length.")
        along["frequency"] = fitting[-1:]
        axes.remove(fitting[-1])
    vectors = [role for role, m in chosen.items() if m.values.ndim == 1 and role not in along]
    if len(axes) == 2 and shape[axes[0]] == shape[axes[1]]:
        vectors = [role for role in vectors if len(chosen[role].values) == shape[axes[0]]]
        first = options.rows or next((role for role in _DOWN_THE_ROWS if role in vectors), None)
        if vectors and first not in vectors:
            raise InputError(f"{path}: give --rows with one of {', '.join(vectors)}")
        along |= {role: axes[:1] if role == first else axes[1:] for role in vectors}
        if vectors and not options.rows:
            other = " or ".join(role for role in vectors if role != first)
            notes.append(
                f"The matrices of {path} are square, and are read with {first} changing from row "
                f"to row. If it changes from column to column, the pattern is wrong: give --rows "
                f"{other}."
            )
    else:
        for role in vectors:
            along[role] = [axis for axis in axes if shape[axis] == len(chosen[role].values)][:1]
    spread = []
    for role, matrix in chosen.items():
        own = matrix.values.shape
        kept = along.get(role) or {(): [], shape: list(range(len(shape)))}.get(own, axes)
        if own == tuple(shape[axis] for axis in kept):
            values = matrix.values.reshape([n if i in kept else 1 for i, n in enumerate(shape)])
            spread.append(replace(matrix, values=np.broadcast_to(values, shape)))
        elif matrix.named:
            raise MissingColumns(f"{path}: the size of {matrix.name} does not fit the field's")
    return spread, notes


def _one_per_role(path: Path, found: list[_Matrix]) -> dict[str, _Matrix]:
    """Of a vector x and its mesh X, the mesh: it shows which way the matrices lie."""
    chosen: dict[str, _Matrix] = {}
    for matrix in sorted(found, key=lambda matrix: -matrix.values.size):
        first = chosen.setdefault(matrix.role, matrix)
        same_size = first.values.size == matrix.values.size
        if first is not matrix and same_size and not np.array_equal(first.values, matrix.values):
            raise MissingColumns(f"{path}: {first.name} and {matrix.name} may both be {first.role}")
    return chosen
