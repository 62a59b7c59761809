"""The labels that tell two polarisations apart, and pairing the readings that carry them."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chamber.arrays import Index, Mask, Real
from chamber.errors import InputError
from chamber.formats.options import ReadOptions, assignments

_VERTICAL = "v vv ver vert vertical"
_HORIZONTAL = "h hh hor horz horiz horizontal"
_THETA = "theta th t \N{GREEK SMALL LETTER THETA}"
_PHI = "phi ph p \N{GREEK SMALL LETTER PHI} \N{GREEK PHI SYMBOL}"
_AROUND = re.compile(r"(?:pol|e(?=.))?(.+?)(?:pol|deg)?")


@dataclass(frozen=True)
class Labels:
    """The `names` of a surface's two components, and the `usual` labels of each."""

    names: tuple[str, str]
    usual: tuple[str, str]

    @property
    def example(self) -> str:
        return f"{self.names[0]}=A,{self.names[1]}=B"

    def meanings(self, options: ReadOptions) -> dict[str, int]:
        """For each label as `plain_label` gives it, its component: 0 or 1."""
        given = assignments(options.polarisations, "--polarisations", self.example)
        if not given:
            return {word: index for index, words in enumerate(self.usual) for word in words.split()}
        meanings = {plain_label(given.get(name, "")): i for i, name in enumerate(self.names)}
        if given.keys() != set(self.names) or len(meanings) != 2:
            raise InputError(f"--polarisations needs two different labels, as in {self.example}")
        return meanings

    def only(self, options: ReadOptions) -> int | None:
        """The component that the option names alone."""
        name = (options.polarisations or "").strip().lower()
        return self.names.index(name) if name in self.names else None


SPHERE = Labels(("theta", "phi"), (f"{_THETA} {_VERTICAL} 0", f"{_PHI} {_HORIZONTAL} 90"))
PLANE = Labels(("x", "y"), (f"x {_HORIZONTAL} 0", f"y {_VERTICAL} 90"))
CYLINDER = Labels(("azimuth", "y"), (f"azimuth az {_PHI} {_HORIZONTAL}", f"y z {_VERTICAL}"))


def plain_label(label: str) -> str:
    """`E_theta` is theta, `V-pol` is v, and `90.0 deg` is 90. A minus sign is kept."""
    label = label.strip().lower().replace("\N{DEGREE SIGN}", "")
    if number := re.fullmatch(r"([-+]?\d{1,9}(?:[.,]\d*)?(?:e[-+]?\d\d?)?)\s*(?:deg)?", label):
        return f"{float(number[1].replace(',', '.')) + 0:g}"
    match = _AROUND.fullmatch(re.sub(r"[\W_]", "", label[:80]))
    return match[1] if match else ""


def paired(places: Real, is_second: Mask, lone: Callable[[int], InputError]) -> Index:
    """(P, 2): the two readings at each of the `places` (N, K), in the order of the first.

    A place that was read several times gives as many pairs. `lone` refuses a reading with none.
    """
    _, place = np.unique(places + 0.0, axis=0, return_inverse=True)
    place = place.ravel()
    surplus = np.bincount(place, np.where(is_second, -1, 1))[place]
    for row in np.flatnonzero(np.where(is_second, surplus < 0, surplus > 0))[:1]:
        raise lone(int(row))
    order = np.argsort(place, kind="stable")
    pairs = np.column_stack([order[~is_second[order]], order[is_second[order]]])
    return pairs[np.argsort(pairs[:, 0])]
