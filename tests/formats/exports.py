"""Small files as range software and people write them, from a closed-form antenna."""

import itertools
from pathlib import Path

import numpy as np

from chamber.errors import InputError
from chamber.formats.options import ReadOptions
from tests.support import FREQUENCY, SMALL, antenna

CLOUD = antenna("cloud", SMALL)
ARCH = np.radians(np.linspace(-157.5, 157.5, 15))
HALF_TURN = np.radians([0, 45, 90, 135])
THROUGH_POLE = np.radians(np.linspace(-180, 180, 9))
SWEEP = np.array([2.5e9, FREQUENCY])


def parsed(parse, text, **options):
    return parse(text, Path("scan"), ReadOptions(**options))


def continuous(theta, phi, frequency=FREQUENCY, dipoles=CLOUD):
    """(P, 2): the far field along unit vectors that run on through the pole."""
    theta, phi = np.broadcast_arrays(np.atleast_1d(theta), phi)
    sin, cos = np.sin(theta), np.cos(theta)
    towards = np.stack([sin * np.cos(phi), sin * np.sin(phi), cos], -1)
    theta_hat = np.stack([cos * np.cos(phi), cos * np.sin(phi), -sin], -1)
    phi_hat = np.stack([-np.sin(phi), np.cos(phi), 0 * phi], -1)
    vectors = dipoles.far_field(np.array([frequency]), towards)[0]
    return np.stack([(vectors * theta_hat).sum(-1), (vectors * phi_hat).sum(-1)], -1)


def assert_is_the_antenna(field, tolerance=1e-8, dipoles=CLOUD):
    truth = dipoles.far_field(field.frequencies, field.directions.vectors)
    assert np.abs(field.cartesian() - truth).max() < tolerance * np.abs(truth).max()


def cut_reads_the_same_or_is_refused(parse, text, size, **options):
    """A refusal must name a line."""
    whole = parsed(parse, text, **options)
    try:
        cut = parsed(parse, text[:size], **options)
    except InputError as error:
        return str(error).split(":")[1].isdigit()
    return np.array_equal(cut.values, whole.values)


def satimo_point(kind, at):
    """The four stored numbers at the positions `at`, by the name of each axis."""
    theta = ARCH[int(at["Probe"]) - 1] if "Probe" in at else at.get("Theta", at.get("Elevation"))
    v, h = continuous(theta, at.get("Phi", at.get("Azimuth")), at.get("Frequency", FREQUENCY))[0]
    pair = {
        "raw": np.array([h, v]),
        "near": np.array([v + h, v - h]) / np.sqrt(2),
        "far": np.array([-h, v]) * (1 if theta > 0 else -1),
    }[kind]
    return [f"{number:.15g}" for number in pair.view(float)]


SATIMO_AXES = {
    "raw": {"Frequency": SWEEP, "Azimuth": HALF_TURN, "Elevation": ARCH},
    "near": {"Azimuth": HALF_TURN, "Frequency": SWEEP, "Probe": np.arange(1, 16)},
    "far": {"Phi": HALF_TURN, "Theta": THROUGH_POLE, "Frequency": SWEEP},
}
SATIMO_COLUMNS = {
    kind: [form.format(name, part) for name in names for part in ("Real", "Imaginary")]
    for kind, form, names in (
        ("raw", "Polar {} {} Part", "HV"),
        ("near", "Polar {} {} Part", "12"),
        ("far", "E({}). {} part", ("Phi", "Theta")),
    )
}


def satimo_points(kind, order):
    positions = itertools.product(*(SATIMO_AXES[kind][name] for name in order))
    return [dict(zip(order, point, strict=True)) for point in positions]


def trx(kind, order=None):
    order = order or list(SATIMO_AXES[kind])
    lines = ["TRXV5", str(len(order)), "4", "1", "3", "string Generator=SPM"]
    lines += [f"double FirstProbeAngle={ARCH[0]}", f"double AngleBetweenProbes={np.pi / 8}"]
    for name in order:
        axis = SATIMO_AXES[kind][name]
        lines += [name, f"7\t{len(axis)}\t{axis[0]:.15g}\t{axis[-1]:.15g}\tLIN"]
    for name in SATIMO_COLUMNS[kind]:
        lines += [name, "13"]
    lines += ["Magnitude (dB)", "12 0xC0000002 0 1"]
    lines += ["\t".join(satimo_point(kind, at)) + "\t" for at in satimo_points(kind, order)]
    return "\n".join(lines) + "\n"


def satenv_text(kind, order=None, pivoted=False):
    order = order or list(SATIMO_AXES[kind])
    lines = [str(len(order))] + ([] if "Frequency" in order else ["Frequency=2600(MHz)", ""])
    down, titles, across = order, SATIMO_COLUMNS[kind], [{}]
    if pivoted:
        down, across = order[:-1], satimo_points(kind, order[-1:])
        positions = "\t".join(f"{at[order[-1]]:.11g}" for at in across)
        titles = [f"{title}={positions}" for title in titles]
    lines.append("\t".join([*down, *titles]))
    for row in satimo_points(kind, down):
        cells = np.array([satimo_point(kind, row | at) for at in across]).T.ravel()
        lines.append("\t".join([*(f"{at:.11g}" for at in row.values()), *cells]))
    return "\n".join(lines) + "\n"


def nsi(theta=(-180, 180, 9), phi=(-90, 90, 5), phi_fastest=False):
    lines = ["Far-field amplitude, Eprincipal: Linear, Tau = 0.000  deg", "Far-field display setup"]
    for name, (start, stop, count) in (("Theta", theta), ("Phi", phi)):
        lines += [
            f"   {name} (deg)",
            f"     Span = {stop - start:.3f}  deg, Center = 0.000  deg, #pts = {count}    ",
            f"     Start= {start:.3f}  deg, Stop = {stop:.3f}  deg, Delta = 45.000  deg",
        ]
    lines += [
        "   Plot rotation= 0.000  deg",
        "   Coordinate system: Th-Phi; Polarization: L2 Eth-Eph, Auto Tau: Off",
        "Beam    Frequency        Phi axis",
        "1       2.6000000  GHz  Phi axis",
        "Measured data:",
        "   Theta (deg)",
        "     Span = 240.000  deg, Center = 0.000  deg, #pts = 129",
        "     Start= -120.000  deg, Stop = 120.000  deg, Delta = 1.875  deg",
    ]
    grid = np.meshgrid(np.linspace(*theta), np.linspace(*phi), indexing="xy")
    t, p = (angles.ravel("F" if phi_fastest else "C") for angles in grid)
    values = continuous(np.radians(t), np.radians(p)) * np.where(t > 0, 1, -1)[:, None]
    for name, e in zip("PX", values.T, strict=True):
        lines += ["", f"Theta(deg)  Phi(deg)  Amp  Phase  {name}-pol Data starts on next line:"]
        rows = np.column_stack([t, p, 20 * np.log10(np.abs(e)), np.angle(e, deg=True)])
        lines += [" ".join(f"{number:9.3f}" for number in row) for row in rows]
    return "\n".join(lines) + "\n"


def table(columns, separator=",", form=".12g"):
    rows = np.column_stack(np.broadcast_arrays(*columns.values()))
    lines = [columns, *([format(number, form) for number in row] for row in rows)]
    return "".join(separator.join(line) + "\n" for line in lines)


def angles(theta, phi):
    """Every theta with every phi, in degrees."""
    return [grid.ravel() for grid in np.meshgrid(theta, phi)]


def cuts_csv(theta, phi, convention="continuous", dipoles=CLOUD, noise=0.0):
    t, p = angles(theta, phi)
    flipped = {"continuous": t > 999, "folded": t < 0, "folded-zero": t <= 0}[convention]
    e = continuous(np.radians(t), np.radians(p), dipoles=dipoles)
    e = np.where(flipped[:, None], -e, e).view(float)
    e += noise * np.abs(e).max() * np.random.default_rng(0).normal(size=e.shape)
    names = ("e_theta_re", "e_theta_im", "e_phi_re", "e_phi_im")
    where = {"frequency_hz": FREQUENCY, "theta_deg": t, "phi_deg": p}
    return table(where | dict(zip(names, e.T, strict=True)))
