"""What the user says about a file where the file itself does not."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TypedDict

from chamber.errors import InputError

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
NEGATIVE_THETA = ("continuous", "folded", "folded-zero")


@dataclass(frozen=True)
class ReadOptions:
    """All but `frequency` settle an ambiguous field CSV. Where its header speaks, the header holds.

    Attributes:
        frequency: `--frequency`, in Hz. Selects one of several, or gives it to a file with none.
        frequency_unit: `--frequency-unit Hz|kHz|MHz|GHz|THz`, of a frequency column with no unit.
        angle_unit: `--angle-unit deg|rad`, of theta and phi columns with no unit.
        phase_unit: `--phase-unit deg|rad`, of phase columns with no unit.
        magnitude: `--magnitude db|linear`, of magnitude columns with no unit.
        negative_theta: `--negative-theta continuous|folded|folded-zero`. The components at
            (-theta, phi) lie along unit vectors that run on through the pole, or along those of
            (theta, phi + 180 deg). With `folded-zero`, so do those at theta = 0.
    """

    frequency: float | None = None
    frequency_unit: str | None = None
    angle_unit: str | None = None
    phase_unit: str | None = None
    magnitude: str | None = None
    negative_theta: str | None = None

    def __post_init__(self) -> None:
        if self.frequency is not None and not 0 < self.frequency < float("inf"):
            raise InputError(f"--frequency is {self.frequency:g} Hz; it must be above zero")
        self._choose("frequency_unit", HERTZ)
        self._choose("angle_unit", ("deg", "rad"))
        self._choose("phase_unit", ("deg", "rad"))
        self._choose("magnitude", ("db", "linear"))
        self._choose("negative_theta", NEGATIVE_THETA)

    def _choose(self, name: str, choices: Collection[str]) -> None:
        """Check a choice, and keep it in lower case."""
        if (given := getattr(self, name)) is None:
            return
        if given.lower() not in choices:
            option = name.replace("_", "-")
            raise InputError(f"--{option} is {given!r}; it must be one of {', '.join(choices)}")
        object.__setattr__(self, name, given.lower())


class ReadKeys(TypedDict, total=False):
    """Options for an ambiguous file. Each is the command line's option of that name."""

    block: int | None
    frequency_unit: str | None
    angle_unit: str | None
    phase_unit: str | None
    magnitude: str | None
    negative_theta: str | None
