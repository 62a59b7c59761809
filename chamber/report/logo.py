"""A lab's logo, checked and scaled for print."""

import warnings
from io import BytesIO
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from chamber.errors import InputError
from chamber.text import read_bytes

Pixels: TypeAlias = NDArray[np.uint8]
"""(rows, columns, 4), from the top: red, green, blue and alpha."""

_MAX_BYTES, _MAX_PIXELS = 10_000_000, 25_000_000
_PRINTED_PIXELS = 1250, 284
"""The room for it on a page, at 600 dots per inch."""


def read_logo(path: Path) -> Pixels:
    data = BytesIO(read_bytes(path, _MAX_BYTES))
    too_large = InputError(
        f"{path} has more than {_MAX_PIXELS / 1e6:g} million pixels; scale the logo down"
    )
    try:
        with warnings.catch_warnings(action="ignore"):
            image: Image.Image = Image.open(data, formats=("PNG", "JPEG"))
            if image.width * image.height > _MAX_PIXELS:
                raise too_large
            image = ImageOps.exif_transpose(image)
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(
            f"{path} is damaged, or is not a PNG or JPEG picture; save the logo as a PNG"
        ) from error
    if image.mode.startswith("I"):  # grey in 16 bits
        image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
    image = image.convert("RGBA")
    image.thumbnail(_PRINTED_PIXELS)
    return np.asarray(image)
