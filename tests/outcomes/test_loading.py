"""A result folder loads back into the result that was reported."""

import inspect
import json
import shutil
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest

import chamber
from chamber.report.folder import write_result
from chamber.report.result_file import stored_classes
from chamber.storage.packing import read_objects, write_objects

KINDS = ["gain", "again", "learned", "ports", "cuts", "power", "dipole", "ground", "planar"]
RELEASED = Path(__file__).parent.parent / "storage" / "format_1"


def assert_same(found, expected, where="result"):
    """In every field but the functions. Only the error draws are in single precision."""
    if is_dataclass(expected):
        assert type(found) is type(expected), where
        for name in {field.name for field in fields(expected)} - {"motion"}:
            assert_same(getattr(found, name), getattr(expected, name), f"{where}.{name}")
    elif isinstance(expected, dict):
        assert list(found) == list(expected), where
        for key in expected:
            assert_same(found[key], expected[key], f"{where}[{key}]")
    elif isinstance(expected, tuple | list):
        assert isinstance(found, type(expected)), where
        for one, other in zip(found, expected, strict=True):
            assert_same(one, other, where)
    elif isinstance(expected, np.ndarray):
        wanted = expected.astype(np.complex64) if where.endswith("error_draws") else expected
        assert np.array_equal(found, wanted, equal_nan=True), where
    elif not callable(expected):
        assert found == expected or (np.isnan(found) and np.isnan(expected)), where


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def copy_of(result, tmp_path, *left_out):
    ignored = shutil.ignore_patterns("report.html", *left_out)
    return shutil.copytree(result.folder, tmp_path / "moved", ignore=ignored)


@pytest.mark.parametrize("kind", KINDS)
def test_a_loaded_result_equals_the_one_in_memory(sample, kind):
    result = sample(kind)
    before = contents(result.folder)
    loaded = chamber.load(result.folder)
    assert_same(loaded, result)
    assert loaded.summary == json.loads((result.folder / "summary.json").read_text())
    assert loaded.warnings == result.warnings
    assert contents(result.folder) == before


def test_a_loaded_result_is_plotted_and_diagnosed_alike(sample):
    result = sample("learned")
    loaded = chamber.load(result.folder)
    assert loaded.far.patterns[0].estimate.sources is not None
    assert np.array_equal(loaded.far_field.values, result.far_field.values)
    assert np.array_equal(loaded.far.is_extrapolated(result.far.grid), result.extrapolated)
    found, expected = (chamber.diagnose(one, aperture=0.1).aperture for one in (loaded, result))
    assert np.allclose(found.values, expected.values)


def test_loaded_ports_combine_alike(sample):
    """After a continuous scan, the combined near field is computed through the probe."""
    ports = sample("ports")
    found, expected = (one.combine([1, 1j]) for one in (chamber.load(ports.folder), ports))
    assert np.allclose(found.near_field.values, expected.near_field.values)
    assert found.table().equals(expected.table())
    assert ports.summary["name"] == "test"
    assert found.summary["dry_run"]


def test_a_combined_pattern_loads(sample, tmp_path):
    result = replace(sample("ports").combine([1, -1]), folder=tmp_path)
    write_result(result, tmp_path)
    assert_same(chamber.load(tmp_path), result)


def test_a_file_with_other_fields_gives_way_to_the_tables(sample, tmp_path):
    folder = copy_of(sample("dipole"), tmp_path, "result.bin")
    with (
        ZipFile(sample("dipole").folder / "result.bin") as old,
        ZipFile(folder / "result.bin", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'"peak_field"', b'"renamed"'))
    assert chamber.load(folder).figures(0)["directivity_dbi"] == pytest.approx(2.15, abs=0.005)


@pytest.mark.parametrize("kind", ["ports", "cuts"])
def test_the_folder_of_one_port_loads_in_place_and_alone(sample, kind, tmp_path):
    port = sample(kind)["-x"]
    assert_same(chamber.load(port.folder), port)
    alone = chamber.load(copy_of(port, tmp_path))
    assert (alone.folder, alone.summary) == (tmp_path / "moved", port.summary)
    assert (alone.run.started, len(alone.run.points)) == (port.run.started, len(port.run.points))


@pytest.mark.parametrize("kind", ["gain", "again", "dipole", "ground", "planar"])
def test_without_its_file_a_result_is_read_from_its_tables(sample, kind, tmp_path):
    result = sample(kind)
    folder = copy_of(result, tmp_path, "result.bin")
    before, loaded = contents(folder), chamber.load(folder)
    assert (loaded.summary, loaded.warnings) == (result.summary, result.warnings)
    assert np.array_equal(loaded.extrapolated, result.extrapolated)
    assert (loaded.has_gain, len(loaded.near_field)) == (result.has_gain, len(result.near_field))
    found, expected, grid = loaded.far.patterns[-1], result.far.patterns[-1], result.far.grid
    peak = expected.metrics.peak_field
    assert np.abs(loaded.far_field.values - result.far_field.values).max() < 1e-9 * peak
    assert np.abs(found.function()(grid) - expected.function()(grid)).max() < 1e-5 * peak
    assert np.allclose(found.error, expected.error, rtol=1e-3, atol=1e-12 * peak)
    assert found.estimate.rms_error == pytest.approx(expected.estimate.rms_error, rel=0.05)
    for key in ("directivity_dbi", "gain_dbi", "trp_dbm"):
        assert loaded.figures(0).get(key) == pytest.approx(result.figures(0).get(key), abs=1e-3)
    assert contents(folder) == before


@pytest.mark.parametrize("kind", ["ports", "cuts", "power"])
def test_other_kinds_load_without_their_files(sample, kind, tmp_path):
    result = sample(kind)
    loaded = chamber.load(copy_of(result, tmp_path, "result.bin"))
    assert (type(loaded), loaded.request) == (type(result), result.request)
    assert loaded.table().equals(result.table())
    assert loaded.run.started == result.run.started


def test_a_result_loads_without_its_store(sample, tmp_path):
    loaded = chamber.load(copy_of(sample("gain"), tmp_path, "run.sqlite"))
    assert (loaded.run, loaded.verdict) == (None, "fail")
    assert "dry run" in repr(loaded)


@pytest.mark.parametrize("name", ["finished", "calibrated"])
def test_a_run_of_the_first_release_loads(name, tmp_path):
    folder = shutil.copytree(RELEASED / name, tmp_path / name)
    before, loaded = contents(folder), chamber.load(folder)
    stored = json.loads((folder / "summary.json").read_text())
    assert (loaded.summary, loaded.verdict) == (stored, None)
    directivity = stored["results"][0]["directivity_dbi"]
    assert loaded.table()["directivity_dbi"][0] == directivity
    assert loaded.figures(0)["directivity_dbi"] == pytest.approx(directivity, abs=0.02)
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("interrupted", "has not finished.*chamber resume"),
        ("calibration", "holds a calibration"),
        ("service", "not a result folder: it has no summary.json"),
        ("expected.json", "is not a folder"),
        ("nowhere", "does not exist"),
    ],
)
def test_what_is_no_result_is_refused(name, message):
    with pytest.raises(chamber.InputError, match=message):
        chamber.load(RELEASED / name)


def _flipped(data):
    return data[:1000] + bytes([data[1000] ^ 1]) + data[1001:]


@pytest.mark.parametrize(
    ("file", "damage", "message"),
    [
        ("result.bin", lambda data: data[: len(data) // 2], "result.bin is damaged"),
        ("result.bin", _flipped, "result.bin is damaged.*CRC"),
        ("result.bin", lambda data: b"", "result.bin is damaged"),
        ("summary.json", lambda data: data[:100], "summary.json is damaged"),
        ("summary.json", lambda data: b'{"results": [1]}', "not that of a result"),
        ("summary.json", lambda data: data.replace(b"scan", b"other"), "do not fit"),
        ("far_field.csv", lambda data: data[: data.index(b"\n", 9000)], "rows are missing"),
        ("pattern.csv", lambda data: data.replace(b",", b";"), "pattern.csv is damaged"),
    ],
)
def test_a_damaged_folder_is_refused(sample, tmp_path, file, damage, message):
    folder = copy_of(sample("dipole"), tmp_path, *["result.bin"] * file.endswith(".csv"))
    (folder / file).write_bytes(damage((folder / file).read_bytes()))
    with pytest.raises(chamber.InputError, match=message):
        chamber.load(folder)


def test_a_summary_cannot_name_a_folder_outside_its_own(sample, tmp_path):
    path = copy_of(sample("cuts"), tmp_path) / "summary.json"
    path.write_text(path.read_text().replace("ports/-x", "ports/../.."))
    with pytest.raises(chamber.InputError, match="outside ports/"):
        chamber.load(path.parent)


def test_only_known_classes_and_formats_are_unpacked(tmp_path):
    write_objects(path := tmp_path / "file", chamber.Directions.spiral(3), [chamber.Directions], 2)
    assert len(read_objects(path, [chamber.Directions], 2)) == 3
    with pytest.raises(chamber.InputError, match="is damaged"):
        read_objects(path, [chamber.Field], 2)
    with pytest.raises(chamber.InputError, match=r"has format 2.*upgrade chamber"):
        read_objects(path, [chamber.Directions], 1)


def test_files_of_format_1_still_fit_the_classes():
    """format_1.json has the fields that such files hold. Any that was added needs a default."""
    stored = json.loads((Path(__file__).parent / "format_1.json").read_text())
    classes = {one.__name__: one for one in stored_classes()}
    assert len(classes) == len(stored_classes())
    for name, names in stored.items():
        inspect.signature(classes[name]).bind(**dict.fromkeys(names.split()))
