"""A field as plain named arrays in a MATLAB v5 file."""

import math
import warnings
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.field import Field
from chamber.limits import MAX_FREQUENCIES

NAMES = ("frequency_hz", "theta_deg", "phi_deg", "e_theta", "e_phi")
_FLAGS = ("range_removed", "kind")
_MOST_VALUES = 250_000_000
_DAMAGE = (OSError, ValueError, TypeError, LookupError, ArithmeticError, zlib.error, MemoryError)


@dataclass(frozen=True)
class Variable:
    """As MATLAB's `whos` lists it. `kind` is its class, such as `double` or `struct`."""

    name: str
    shape: tuple[int, ...]
    kind: str

    def __str__(self) -> str:
        size = "x".join(map(str, self.shape))
        return f"{self.name} ({size if self.is_array and self.kind != 'char' else self.kind})"

    @property
    def is_array(self) -> bool:
        return self.kind not in ("cell", "struct", "object", "sparse", "function", "opaque")


def is_mat(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(7) == b"MATLAB " or path.suffix.lower() == ".mat"
    except OSError:
        return False


def write_mat(path: Path, field: Field, extra: Mapping[str, NDArray[Any]] | None = None) -> None:
    """`e_theta` and `e_phi` are (F, P), in the field's own precision. `extra` are further ones."""
    from scipy.io import savemat

    described = {"range_removed": np.array(field.range_removed), **(extra or {})}
    variables = {
        "frequency_hz": field.frequencies,
        "theta_deg": np.degrees(field.directions.theta).round(9),
        "phi_deg": np.degrees(field.directions.phi).round(9),
        "e_theta": field.values[..., 0],
        "e_phi": field.values[..., 1],
    }
    with path.open("wb") as file:
        # The field comes last, so that a file that is cut short cannot be read.
        savemat(file, described | variables, oned_as="row")


def has_own_layout(path: Path) -> bool:
    """Whether it has the variables of `write_mat`, in their sizes."""
    shapes = {one.name: one.shape for one in list_variables(path) if one.is_array}
    if not shapes.keys() >= set(NAMES):
        return False
    frequencies, theta, phi = (math.prod(shapes[name]) for name in NAMES[:3])
    return theta == phi and shapes["e_theta"] == shapes["e_phi"] == (frequencies, theta)


def read_mat(path: Path) -> tuple[Field, str]:
    """A file that `has_own_layout`, and its `kind`. Without one, r E exp(+jkr) is a far field."""
    arrays = load_arrays(path, NAMES + _FLAGS)
    for name in NAMES:
        kinds = "fciu" if name.startswith("e_") else "fiu"
        if arrays[name].dtype.kind not in kinds or not np.isfinite(arrays[name]).all():
            raise InputError(f"{path}: {name} must hold finite numbers")
    hertz, theta, phi = (arrays[name].ravel().astype(float) for name in NAMES[:3])
    if not (0 < len(hertz) <= MAX_FREQUENCIES and hertz[0] > 1e3 and (np.diff(hertz) > 0).all()):
        raise InputError(f"{path}: frequency_hz must be 1 to {MAX_FREQUENCIES} rising values in Hz")
    if not len(theta) or np.abs([theta, phi]).max() > 720:
        raise InputError(f"{path}: theta_deg and phi_deg must be angles within two turns")
    directions, sign = Directions.fold(np.radians(theta), np.radians(phi))
    values = np.stack([arrays.pop("e_theta"), arrays.pop("e_phi")], -1)
    values = values.astype(np.result_type(values, np.complex64), copy=False)
    values[:, sign < 0] *= -1
    removed = bool(np.any(arrays.get("range_removed", False)))
    kind = "".join(map(str, np.ravel(arrays.get("kind", "far" if removed else "unknown"))))
    return Field(hertz, directions, values, range_removed=removed), kind


def list_variables(path: Path) -> list[Variable]:
    from scipy.io import whosmat

    with _opened(path) as file:
        return [Variable(*entry) for entry in whosmat(file)]


def load_arrays(path: Path, names: Collection[str]) -> dict[str, NDArray[Any]]:
    """Those of these variables that are plain arrays, and only once their sizes are known."""
    from scipy.io import loadmat

    wanted = [one for one in list_variables(path) if one.name in names and one.is_array]
    if any(math.prod(one.shape) > _MOST_VALUES for one in wanted):
        raise InputError(f"{path} has an array past the limit of {_MOST_VALUES:,} values")
    with _opened(path) as file:
        arrays = loadmat(file, variable_names=[one.name for one in wanted])
        return {one.name: arrays[one.name] for one in wanted}


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    """Turn whatever SciPy raises on a damaged file into a refusal."""
    from scipy.io.matlab import MatReadError

    try:
        with warnings.catch_warnings(action="error"), path.open("rb") as file:
            yield file
    except NotImplementedError:
        raise InputError(f"{path} is a MATLAB 7.3 file (HDF5); save it with -v7") from None
    except (MatReadError, Warning, *_DAMAGE) as error:
        raise InputError(
            f"{path} is cut short or is not a MATLAB file ({str(error)[:80]}); copy it again"
        ) from error
