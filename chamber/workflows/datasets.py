"""The patterns of an overlay, from results, folders, files and fields."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from chamber.analysis.cuts.result import CutResult
from chamber.analysis.overlay.cuts import cuts_of, of_cut
from chamber.analysis.overlay.dataset import Dataset
from chamber.analysis.overlay.magnitudes import of_magnitudes, of_power_result
from chamber.analysis.overlay.pair import NEAR_FREQUENCY
from chamber.analysis.overlay.spheres import of_far_field, of_result
from chamber.analysis.power.result import PowerResult
from chamber.analysis.result import Result
from chamber.analysis.screening import Stated
from chamber.errors import InputError
from chamber.fields.eirp import Eirp
from chamber.fields.field import Field
from chamber.fields.frequencies import frequency_text
from chamber.formats import Contents, Selection, read_contents
from chamber.formats.blocks import NoFrequency
from chamber.formats.gain_pattern import read_gain_pattern
from chamber.formats.power_files import read_power
from chamber.formats.table import MissingColumns
from chamber.report.result_file import AnyKind
from chamber.workflows.compare import contents_of
from chamber.workflows.loading import load_result

Source: TypeAlias = AnyKind | Field | Path


def read_datasets(sources: Mapping[str, Source], options: Selection) -> list[Dataset]:
    """A file that states no frequency takes that of another pattern which has just one."""
    options, found, unstated = replace(options, shared=True), {}, {}
    for name, source in sources.items():
        try:
            found[name] = _near_frequency(name, source, options)
        except NoFrequency as error:
            unstated[name] = error
    single = [one for one in found.values() if len(one.frequencies) == 1]
    for name, refusal in unstated.items():
        if not single:
            raise refusal
        frequency = float(single[-1].frequencies[0])
        own = _dataset(name, sources[name], replace(options, frequency=frequency))
        note = f"It states no frequency, and is taken to be at {frequency_text(frequency)}."
        found[name] = replace(own, notes=(note, *own.notes))
    return [found[name] for name in sources]


def _near_frequency(name: str, source: Source, options: Selection) -> Dataset:
    """At the frequency of the options, or else at the nearest that it has."""
    if (wanted := options.frequency) is None:
        return _dataset(name, source, options)
    try:
        dataset = _dataset(name, source, options)
    except InputError as refusal:
        try:
            dataset = _dataset(name, source, replace(options, frequency=None))
        except InputError:
            raise refusal from None
    index = int(np.abs(dataset.frequencies - wanted).argmin())
    if abs(dataset.frequencies[index] / wanted - 1) > NEAR_FREQUENCY:
        raise InputError(
            f"{name} has no data at {frequency_text(wanted)}; the nearest frequency is "
            f"{frequency_text(dataset.frequencies[index])}"
        )
    return dataset.at_index(index)


def _dataset(name: str, source: Source, options: Selection) -> Dataset:
    if isinstance(source, Field):
        return _of_contents(name, contents_of(source, options))
    if not isinstance(source, Path):
        return _of_any_result(name, source, options.frequency)
    if (source / "summary.json").is_file():
        return _of_any_result(name, load_result(source), options.frequency)
    if powers := read_power(source, options):
        if np.isnan(powers.eirp.frequencies[0]):
            raise NoFrequency(f"{source}: the file states no frequency; give one with --frequency")
        with _naming(name):
            found = of_magnitudes(name, powers.eirp, "peak_eirp_dbm" if powers.is_eirp else None)
        return replace(found, notes=powers.notes)
    try:
        contents = read_contents(source, options)
    except MissingColumns:
        if (gains := read_gain_pattern(source, options)) is None:
            raise
        with _naming(name):
            return of_magnitudes(name, *gains)
    if contents.kind == "near":
        raise InputError(
            f"{source} holds a near field; give it to chamber transform, and compare the result"
        )
    found = _of_contents(name, contents)
    is_assumed = found.has_phase and contents.kind != "far"
    return replace(found, kind="taken to be a far field") if is_assumed else found


def _of_any_result(name: str, result: AnyKind, frequency: float | None) -> Dataset:
    """`frequency` is for a result of a table of power that states none."""
    if isinstance(result, Result):
        return replace(of_result(result), name=name)
    if isinstance(result, CutResult):
        return replace(of_cut(result), name=name)
    if isinstance(result, PowerResult):
        found = replace(of_power_result(result), name=name)
        if not np.isnan(found.frequencies[0]):
            return found
        if frequency is None:
            raise NoFrequency(f"{name} states no frequency; give one with --frequency")
        figures = [found.figures[0] | {"frequency_hz": frequency}]
        return replace(found, frequencies=np.array([frequency]), figures=figures)
    raise InputError(
        f"{name} holds several patterns; give one of them, such as "
        f"{result.kind}/{next(iter(result.results))}"
    )


def _of_contents(name: str, contents: Contents) -> Dataset:
    """Magnitudes, and cuts that no whole pattern can be made from, are compared by level alone."""
    stated = Stated(is_far=True, ground=contents.ground, directivity_dbi=contents.directivity_dbi)
    with _naming(name):
        try:
            found = of_far_field(name, contents.stored, stated)
        except InputError:
            field = contents.field
            if not (cuts_of(field.directions) or np.all(field.values == np.abs(field.values))):
                raise
            powers = Eirp(field.frequencies, field.directions, np.abs(field.values) ** 2)
            found = of_magnitudes(name, powers, None)
    return replace(found, notes=contents.notes + found.notes)


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
