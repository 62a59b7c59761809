"""The numbers that a calibration's page draws, for its usable probes."""

from typing import Any

import numpy as np

from chamber.corrections.channels import Calibration
from chamber.fields.levels import decibels


def calibration_data(calibration: Calibration) -> dict[str, Any]:
    usable = calibration.usable
    own = np.einsum("kfii->kfi", calibration.matrices[usable])
    other = np.einsum("kfii->kfi", calibration.matrices[usable][..., ::-1])
    curves = {
        "angles": np.array(calibration.chamber["probes_deg"])[usable],
        "frequencies": calibration.frequencies,
        "gain": decibels(own),
        "phase": np.angle(own, deg=True),
        "leakage": decibels(other) - decibels(own),
        "uncertainty": decibels(calibration.uncertainty[usable]),
    }
    return {name: values.round(2).tolist() for name, values in curves.items()}
