"""A field as plain named arrays in a MATLAB v5 file."""

import math
import warnings
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.field import Field
from chamber.limits import MAX_FREQUENCIES

_NAMES = ("frequency_hz", "theta_deg", "phi_deg", "e_theta", "e_phi")
_FLAGS = ("range_removed", "kind")
_MOST_VALUES = 250_000_000
_DAMAGE = (OSError, ValueError, TypeError, LookupError, ArithmeticError, zlib.error, MemoryError)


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


def read_mat(path: Path) -> tuple[Field, str]:
    """What `write_mat` wrote, and its `kind`. Without one, r E exp(+jkr) is a far field."""
    arrays = _load(path)
    for name in _NAMES:
        kinds = "fciu" if name.startswith("e_") else "fiu"
        if name not in arrays:
            raise InputError(
                f"{path} has no numeric variable {name}; it needs {', '.join(_NAMES)}, as chamber "
                "writes them. Is it cut short?"
            )
        if arrays[name].dtype.kind not in kinds or not np.isfinite(arrays[name]).all():
            raise InputError(f"{path}: {name} must hold finite numbers")
    hertz, theta, phi = (arrays[name].ravel().astype(float) for name in _NAMES[:3])
    shape = len(hertz), len(theta)
    if len(phi) != len(theta) or not arrays["e_theta"].shape == arrays["e_phi"].shape == shape:
        raise InputError(
            f"{path}: e_theta and e_phi must have a row per frequency_hz, and a column per "
            "theta_deg and phi_deg"
        )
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


def _load(path: Path) -> dict[str, NDArray[Any]]:
    """Only our own variables, and only once their sizes are known."""
    from scipy.io import loadmat, whosmat
    from scipy.io.matlab import MatReadError

    try:
        with warnings.catch_warnings(action="error"), path.open("rb") as file:
            sizes = {
                name: math.prod(shape)
                for name, shape, kind in whosmat(file)
                if name in _NAMES + _FLAGS and kind not in ("cell", "struct", "object", "sparse")
            }
            if max(sizes.values(), default=0) > _MOST_VALUES:
                raise InputError(f"{path} has an array past the limit of {_MOST_VALUES:,} values")
            arrays = loadmat(file, variable_names=list(sizes))
    except NotImplementedError:
        raise InputError(f"{path} is a MATLAB 7.3 file; save it with -v7") from None
    except (MatReadError, Warning, *_DAMAGE) as error:
        raise InputError(
            f"{path} is cut short or is not a MATLAB file ({str(error)[:80]}); copy it again"
        ) from error
    return {name: arrays[name] for name in sizes}
