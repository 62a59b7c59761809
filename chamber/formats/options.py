"""What the user says about a file where the file itself does not."""

import re
from collections.abc import Collection
from dataclasses import KW_ONLY, dataclass
from typing import TypedDict

from chamber.errors import InputError

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "mil": 25.4e-6}
NEGATIVE_THETA = ("continuous", "folded", "folded-zero")

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?"


@dataclass(frozen=True)
class ReadOptions:
    """All but `frequency` settle an ambiguous file. Where its header speaks, the header holds.

    Attributes:
        frequency: `--frequency`, in Hz. Selects one of several, or gives it to a file with none.
        frequency_unit: `--frequency-unit Hz|kHz|MHz|GHz|THz`, of a frequency column with no unit.
        angle_unit: `--angle-unit deg|rad`, of theta and phi columns with no unit.
        phase_unit: `--phase-unit deg|rad`, of phase columns with no unit.
        magnitude: `--magnitude db|linear`, of magnitude columns with no unit.
        negative_theta: `--negative-theta continuous|folded|folded-zero`. The components at
            (-theta, phi) lie along unit vectors that run on through the pole, or along those of
            (theta, phi + 180 deg). With `folded-zero`, so do those at theta = 0.
        length_unit: `--length-unit m|cm|mm|um|in|mil`, of positions with no unit.
        distance: `--distance 45mm`, a plane's distance from the aperture or a cylinder's radius.
            It replaces the file's own, which a scanner may count from anywhere.
        polarisations: `--polarisations theta=A,phi=B`, the labels of the two polarisations in a
            column or in file names. A lone `x` or `y` names the only one of a planar scan.
        copolar: `--copolar x|y|DEG`, the co-polar direction on the z axis, from +x.
        sheet: `--sheet NAME`, of a workbook.
        variables: `--variables ex=A,x_mm=B`, a column title for each MATLAB variable.
        rows: `--rows x|y|z|theta|phi|azimuth`, what changes from row to row of a square matrix.
        parameter: `--parameter S21`, of Touchstone files; `S21,S31` gives both polarisations.
        names: `--names el{theta}_az{phi}_{pol}`, how Touchstone files are named.
    """

    frequency: float | None = None
    frequency_unit: str | None = None
    angle_unit: str | None = None
    phase_unit: str | None = None
    magnitude: str | None = None
    negative_theta: str | None = None
    _: KW_ONLY
    length_unit: str | None = None
    distance: str | float | None = None
    polarisations: str | None = None
    copolar: str | float | None = None
    sheet: str | None = None
    variables: str | None = None
    rows: str | None = None
    parameter: str | None = None
    names: str | None = None

    def __post_init__(self) -> None:
        if self.frequency is not None and not 0 < self.frequency < float("inf"):
            raise InputError(f"--frequency is {self.frequency:g} Hz; it must be above zero")
        self._choose("frequency_unit", HERTZ)
        self._choose("angle_unit", ("deg", "rad"))
        self._choose("phase_unit", ("deg", "rad"))
        self._choose("magnitude", ("db", "linear"))
        self._choose("negative_theta", NEGATIVE_THETA)
        self._choose("length_unit", METRES)
        self._choose("rows", ("x", "y", "z", "theta", "phi", "azimuth"))

    @property
    def distance_m(self) -> float | None:
        if self.distance is None:
            return None
        given = str(self.distance).strip().lower()
        match = re.fullmatch(rf"({_NUMBER})\s*({'|'.join(METRES)})?", given)
        if not match or float(match[1]) <= 0:
            raise InputError(f"--distance is {given!r}; give a length above zero, such as 45mm")
        return float(match[1]) * METRES[match[2] or "m"]

    @property
    def copolar_deg(self) -> float | None:
        if self.copolar is None:
            return None
        given = str(self.copolar).strip().lower()
        if not (match := re.fullmatch(rf"x|y|({_NUMBER})\s*(?:deg)?", given)):
            raise InputError(f"--copolar is {given!r}; give x, y or an angle from +x in degrees")
        return float(match[1] or {"x": 0, "y": 90}[given])

    def _choose(self, name: str, choices: Collection[str]) -> None:
        """Check a choice, and keep it in lower case."""
        if (given := getattr(self, name)) is None:
            return
        if given.lower() not in choices:
            option = name.replace("_", "-")
            raise InputError(f"--{option} is {given!r}; it must be one of {', '.join(choices)}")
        object.__setattr__(self, name, given.lower())


def assignments(given: str | None, option: str, example: str) -> dict[str, str]:
    """The pairs of an option such as `theta=V,phi=H`, with the keys in lower case."""
    pairs = [[side.strip() for side in pair.split("=")] for pair in (given or "").split(",")]
    if not given:
        return {}
    if not all(len(pair) == 2 and all(pair) for pair in pairs):
        raise InputError(f"{option} is {given!r}; write it as in {option} {example}")
    return {key.lower(): value for key, value in pairs}


class ReadKeys(TypedDict, total=False):
    """Options for an ambiguous file. Each is the command line's option of that name."""

    block: int | None
    frequency_unit: str | None
    angle_unit: str | None
    phase_unit: str | None
    magnitude: str | None
    negative_theta: str | None
    length_unit: str | None
    distance: str | float | None
    polarisations: str | None
    copolar: str | float | None
    sheet: str | None
    variables: str | None
    rows: str | None
    parameter: str | None
    names: str | None
