"""An offset Huygens source in closed form, and helpers that save and read files of it.

It is polarised along x, with a little of y in quadrature, so that no two bases look alike.
"""

import numpy as np

from chamber.formats import Selection, read_contents

HERTZ = 1e9
PEAK_DBI = 10 * np.log10(3)
_OFFSET = np.array([0.02, -0.01, 0.03])
_ALONG_X, _ALONG_Y = 0.8, 0.6 * np.exp(1j)


def mesh(first, second):
    """Every pair, the first running fastest."""
    return [grid.ravel().astype(float) for grid in np.meshgrid(first, second)]


THETA, PHI = mesh(np.arange(0, 181, 30), np.arange(0, 360, 45))


def ludwig(theta, phi, hertz=HERTZ):
    """The components along x and y in Ludwig's third definition; their square is directivity."""
    t, p = np.radians(theta), np.radians(phi)
    path = _OFFSET @ [np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)]
    shape = np.sqrt(3) * (1 + np.cos(t)) / 2 * np.exp(2j * np.pi * hertz / 299792458 * path)
    return _ALONG_X * shape, _ALONG_Y * shape


def spherical(theta, phi, hertz=HERTZ):
    """E_theta and E_phi, along unit vectors that run on through the poles."""
    (x, y), p = ludwig(theta, phi, hertz), np.radians(phi)
    return x * np.cos(p) + y * np.sin(p), y * np.cos(p) - x * np.sin(p)


def assert_is_huygens(field, scale=1.0, tolerance=1e-6):
    theta, phi = np.degrees([field.directions.theta, field.directions.phi])
    for hertz, values in zip(field.frequencies, field.values, strict=True):
        expected = np.column_stack(spherical(theta, phi, hertz))
        np.testing.assert_allclose(values / scale, expected, atol=tolerance)


def db(values):
    return 20 * np.log10(np.maximum(np.abs(values), 1e-10))


def degrees(values):
    return np.angle(values, deg=True)


def rows(*columns, separator=" "):
    table = np.column_stack(np.broadcast_arrays(*columns))
    return "".join(separator.join(f"{cell:.9e}" for cell in row) + "\n" for row in table)


def parts(*values):
    return [part for one in values for part in (np.real(one), np.imag(one))]


def saved(folder, text, name="file.txt"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def read(path, frequency=None, **options):
    return read_contents(path, Selection(frequency, **options))
