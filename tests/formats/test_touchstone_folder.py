import numpy as np
import pytest

from chamber.errors import InputError
from chamber.formats import far_field_file
from tests.formats.huygens import assert_is_huygens, mesh, parts, read, rows, spherical

SWEEP = np.array([1e9, 1.1e9])
WHOLE, SIGNED = mesh([0, 30, 60], [0, 45]), mesh([-22.5, 0, 22.5], [0, 45])


def lettered(angle):
    return f"{angle:g}".replace("-", "m").replace(".", "p")


def folder(path, name, labels="VH", grid=WHOLE, gains=(1, 1)):
    """`gains` are the factors of S21 and S12."""
    for theta, phi in zip(*grid, strict=True):
        values = np.transpose([spherical(theta, phi, hertz) for hertz in SWEEP])
        for label, e in zip(labels, values, strict=False):
            file = path / f"{name(theta, phi, label)}.s2p"
            file.parent.mkdir(exist_ok=True)
            data = rows(SWEEP / 1e9, *parts(0.1, gains[0] * e, gains[1] * e, 0.2))
            file.write_text(f"! analyser\n# GHz S RI R 50\n{data}", encoding="ascii")
    return path


def usual(theta, phi, label):
    return f"theta{theta:g}_phi{phi:g}_{label}"


@pytest.mark.parametrize(
    ("name", "labels", "grid"),
    [
        (usual, "VH", SIGNED),
        (usual, ["Etheta", "Ephi"], WHOLE),
        (usual, ["0", "90"], WHOLE),
        (usual, ["pol000", "pol090"], SIGNED),
        (lambda t, p, pol: f"T{t:03.0f}_P{p:03.0f}_{pol}", "VH", WHOLE),
        (lambda t, p, pol: f"hornT{t:g}P{p:g}{pol}", "VH", WHOLE),
        (lambda t, p, pol: f"{pol} th={t:g}, ph={p:g}", ["vpol", "hpol"], SIGNED),
        (
            lambda t, p, pol: f"{pol}/phi_{lettered(p)}_theta_{lettered(t)}",
            ["theta", "phi"],
            SIGNED,
        ),
        (lambda t, p, pol: f"horn_v2_2.4GHz-theta-{t:g}deg-phi-{p:g}deg-{pol}", "VH", SIGNED),
        (
            lambda t, p, pol: f"Theta{t:+06.1f}Phi{p:+06.1f}_{pol}",
            ["Vertical", "Horizontal"],
            SIGNED,
        ),
    ],
    ids=range(10),
)
def test_the_angles_come_from_the_names(tmp_path, name, labels, grid):
    (tmp_path / "notes.txt").write_text("not a reading")
    contents = read(far_field_file(folder(tmp_path, name, labels, grid)))
    assert (contents.kind, len(contents.field)) == ("unknown", 6)
    assert contents.frequencies == pytest.approx(SWEEP)
    assert_is_huygens(contents.field)


@pytest.mark.parametrize(
    ("name", "labels", "message", "options"),
    [
        (lambda t, p, x: f"{t:g}_{p:g}_{x}", "VH", "no theta", {"names": "{theta}_{phi}_{pol}"}),
        (
            lambda t, p, x: f"az{p:g}_el{90 - t:g}_{x}",
            "VH",
            "azimuth and elevation",
            {"names": "az{phi}_el{elevation}*"},
        ),
        (
            lambda t, p, x: f"theta{t:.1f}_phi{p:g}_{x}".replace(".", "_"),
            "VH",
            "decimals",
            {"names": "theta{theta}_phi{phi}_{pol}.s2p"},
        ),
        (usual, ["co", "cx"], "which polarisation", {"polarisations": "theta=co,phi=cx"}),
        (usual, ["ch2", "ch1"], "which polarisation", {"polarisations": "theta=ch2,phi=ch1"}),
    ],
    ids=range(5),
)
def test_an_ambiguous_name_is_settled_by_an_option(tmp_path, name, labels, message, options):
    folder(tmp_path, name, labels, SIGNED)
    with pytest.raises(InputError, match=f"{message}.*--{next(iter(options))}"):
        read(tmp_path)
    assert_is_huygens(read(tmp_path, **options).field)


def test_the_parameter_is_the_one_that_was_measured_or_is_asked_for(tmp_path):
    assert_is_huygens(read(folder(tmp_path, usual, gains=(0, 1)), 1.1e9).field)
    with pytest.raises(InputError, match="S12 is much stronger than S21; give --parameter"):
        read(folder(tmp_path, usual, gains=(0.01, 1)))
    assert_is_huygens(read(tmp_path, parameter="s12").field)


def test_one_file_may_hold_both_polarisations(tmp_path):
    folder(tmp_path, usual, "V", gains=(1, 2))
    with pytest.raises(InputError, match="only one polarisation"):
        read(tmp_path)
    values = read(tmp_path, 1e9, parameter="S21,S12").field.values[0]
    np.testing.assert_allclose(values[0], spherical(0, 0)[0] * np.array([1, 2]))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda file: file.unlink(), "theta30_phi45_V.s2p: no file has the other polarisation"),
        (lambda file: file.write_text("# GHz S RI R 50\n1 0 0 1 0 1 0 0 0\n"), "cut short"),
        (lambda file: file.with_stem(f"{file.stem} (copy)").write_text("!"), "both have theta 30"),
        (lambda file: file.rename(file.with_stem("t30p22p5_H")), "two ways"),
    ],
    ids=range(4),
)
def test_a_spoiled_folder_is_refused(tmp_path, spoil, message):
    spoil(folder(tmp_path, usual) / "theta30_phi45_H.s2p")
    with pytest.raises(InputError, match=message):
        read(tmp_path)


def test_a_folder_with_nothing_to_read_says_so(tmp_path):
    with pytest.raises(InputError, match=r"holds no run, no far_field\.csv .* no Touchstone files"):
        read(tmp_path)
