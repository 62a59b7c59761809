"""`chamber compare --out`: several patterns side by side, aligned if that is asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from scipy.spatial.transform import Rotation

from chamber.analysis.overlay.alignment import Fits
from chamber.analysis.overlay.result import Overlay
from chamber.errors import InputError
from chamber.formats import Selection
from chamber.report.overlay_folder import write_overlay
from chamber.storage.folders import claim_folder
from chamber.workflows.datasets import Source, read_datasets

MAX_PATTERNS = 8
ALL = ""
"""In place of a name: every pattern but the reference."""


def overlay(
    sources: Sequence[Source] | Mapping[str, Source],
    out: Path | None,
    options: Selection,
    fits: Fits,
    rotations: Mapping[str, Sequence[float]],
    theta_max: float | None,
) -> Overlay:
    """`rotations` are Euler angles by name. Nothing is written unless all input can be used."""
    if not 2 <= len(sources) <= MAX_PATTERNS:
        raise InputError(
            f"give 2 to {MAX_PATTERNS} patterns, not {len(sources)}; the last is the reference"
        )
    named = dict(sources) if isinstance(sources, Mapping) else _named(sources)
    stated = _stated(rotations, list(named)[:-1])
    result = Overlay.of(read_datasets(named, options), fits, stated, theta_max)
    if out:
        result = replace(result, folder=claim_folder(out))
        write_overlay(result, out)
    return result


def _named(sources: Sequence[Source]) -> dict[str, Source]:
    """Each by the shortest of its names that no other shares, or else with its place."""
    choices = [_names_of(source, place) for place, source in enumerate(sources, 1)]
    named: dict[str, Source] = {}
    for place, (source, own) in enumerate(zip(sources, choices, strict=True), 1):
        taken = {name for others in choices if others is not own for name in others}
        name = next((name for name in own if name not in taken), f"{own[0]} ({place})")
        while name in named:
            name += f" ({place})"
        named[name] = source
    return named


def _names_of(source: Source, place: int) -> list[str]:
    if isinstance(source, Path):
        path = source.resolve()
        return [path.name if path.is_dir() else path.stem, path.name, "/".join(path.parts[-2:])]
    name, folder = getattr(source, "name", f"pattern {place}"), getattr(source, "folder", None)
    return [name, folder.resolve().name] if folder else [name]


def _stated(rotations: Mapping[str, Sequence[float]], names: list[str]) -> dict[str, Rotation]:
    for name in rotations.keys() - {ALL, *names}:
        raise InputError(
            f"--rotate names {name[:60]!r}; the patterns that can be turned are {', '.join(names)}"
        )
    angles = {name: rotations.get(name, rotations.get(ALL)) for name in names}
    return {name: Rotation.from_euler("ZYZ", own) for name, own in angles.items() if own}
