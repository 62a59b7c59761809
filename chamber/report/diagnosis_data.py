"""The numbers that a diagnosis's page draws."""

from typing import Any

import numpy as np

from chamber.analysis.diagnosis.findings import Diagnosis
from chamber.analysis.diagnosis.slots import deviations
from chamber.arrays import Complex
from chamber.fields.levels import decibels


def diagnosis_data(diagnosis: Diagnosis) -> dict[str, Any]:
    data: dict[str, Any] = {
        "cuts": [_cut(diagnosis, along) for along in (0, 1)],
        "delta": decibels(np.sqrt(diagnosis.delta)).round(2).tolist(),
        "epsilon": decibels(np.sqrt(diagnosis.epsilon)).round(2).tolist(),
    }
    if aperture := diagnosis.aperture:
        stronger = aperture.values[..., np.sum(np.abs(aperture.values) ** 2, axis=(0, 1)).argmax()]
        level = np.linalg.norm(aperture.values, axis=-1)
        data["aperture"] = {
            "x": (1e3 * aperture.x).round(2).tolist(),
            "y": (1e3 * aperture.y).round(2).tolist(),
            "level": decibels(level / level.max()).T.round(1).tolist(),
            "phase": np.angle(stronger, deg=True).T.round().tolist(),
        }
    if slots := diagnosis.slots:
        unit = float(
            np.sqrt(
                np.mean(np.abs(diagnosis.drives if slots.design is None else slots.design) ** 2)
            )
        )
        x, y = (1e3 * slots.positions).T.round(2).tolist()
        data["slots"] = {"x": x, "y": y, **_polar(diagnosis.drives / unit)}
        data["slots"] |= {"suspects": np.flatnonzero(diagnosis.suspect).tolist()}
        if slots.design is not None:
            deviation = deviations(diagnosis.drives, slots.design)
            data["design"] = _polar(slots.design / unit) | {
                "deviation": (100 * deviation).round(1).tolist(),
                "turn": np.angle(diagnosis.drives * slots.design.conj(), deg=True)
                .round(1)
                .tolist(),
                "uncertainty": (100 * diagnosis.uncertainty / unit).round(1).tolist(),
            }
    return data


def _polar(drives: Complex) -> dict[str, list[float]]:
    return {
        "level": decibels(drives).round(2).tolist(),
        "phase": np.angle(drives, deg=True).round(1).tolist(),
    }


def _cut(diagnosis: Diagnosis, along: int) -> dict[str, list[float]]:
    """The directions in the plane XOZ or YOZ, or else those nearest to it."""
    spectrum = diagnosis.spectrum
    vectors = spectrum.directions.vectors
    off_plane = np.abs(vectors[:, 1 - along])
    chosen = np.flatnonzero(
        off_plane <= np.quantile(off_plane, 0.1 / np.sqrt(len(off_plane))) + 1e-9
    )
    if len(chosen) < 0.3 * np.sqrt(len(off_plane)):
        chosen = np.argsort(off_plane)[: int(np.sqrt(len(off_plane)))]
    chosen = chosen[np.argsort(vectors[chosen, along])]
    peak = np.linalg.norm(spectrum.far_field, axis=-1).max()
    fields = {"measured": spectrum.far_field, "recomputed": diagnosis.recomputed}
    fields["difference"] = spectrum.far_field - diagnosis.recomputed
    levels = {
        name: decibels(np.linalg.norm(f[chosen], axis=-1) / peak).round(2).tolist()
        for name, f in fields.items()
    }
    return {"angle": np.degrees(np.arcsin(vectors[chosen, along])).round(2).tolist(), **levels}
