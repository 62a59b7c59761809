"""A calibration as JSON. docs/calibration.md describes it."""

import json
from datetime import datetime
from pathlib import Path

import numpy as np

from chamber.corrections.channels import Calibration
from chamber.errors import InputError
from chamber.limits import MAX_DATA_BYTES
from chamber.text import read_text

_KIND = "chamber calibration"
_VERSION = 1


def write_calibration(path: Path, calibration: Calibration) -> None:
    keys = {
        "kind": _KIND,
        "version": _VERSION,
        "date": calibration.date,
        "chamber": calibration.chamber,
        "simulated": calibration.simulated,
        "absolute": calibration.absolute,
        "dead": calibration.dead.tolist(),
        "unlit": calibration.unlit.tolist(),
        "frequencies_hz": calibration.frequencies.tolist(),
        "residual": calibration.residual.tolist(),
        "uncertainty": calibration.uncertainty.tolist(),
        "matrices_re": calibration.matrices.real.tolist(),
        "matrices_im": calibration.matrices.imag.tolist(),
    }
    lines = (
        f"{json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in keys.items()
    )
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def read_calibration(path: Path) -> Calibration:
    text = read_text(path, MAX_DATA_BYTES)
    try:
        keys = json.loads(text)
        if keys["kind"] != _KIND:
            raise ValueError("it is of another kind")
        if keys["version"] > _VERSION:
            raise InputError(f"{path} has format {keys['version']}; upgrade chamber")
        frequencies = np.array(keys["frequencies_hz"], float)
        shape = len(keys["unlit"]), len(frequencies)
        real, imaginary = (np.array(keys[f"matrices_{part}"], float) for part in ("re", "im"))
        calibration = Calibration(
            date=datetime.fromisoformat(keys["date"]).isoformat(),
            chamber=dict(keys["chamber"]),
            simulated=bool(keys["simulated"]),
            absolute=bool(keys["absolute"]),
            frequencies=frequencies,
            matrices=(real + 1j * imaginary).reshape(*shape, 2, 2),
            uncertainty=np.array(keys["uncertainty"], float).reshape(shape),
            dead=np.array(keys["dead"], bool).reshape(shape[0], 2),
            unlit=np.array(keys["unlit"], bool),
            residual=np.array(keys["residual"], float).reshape(shape[1]),
        )
        invertible = np.abs(np.linalg.det(calibration.matrices[calibration.usable])) > 0
        if not (invertible.size and invertible.all() and (np.diff(frequencies) > 0).all()):
            raise ValueError("its frequencies or its matrices are damaged")
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not a calibration: {error.msg}") from error
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is not a calibration from chamber calibrate: {cause}") from error
    return calibration
