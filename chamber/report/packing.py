"""Arrays as integers in base 64, which take a third of the space of JSON numbers."""

import base64
from typing import Any

import numpy as np

from chamber.arrays import Complex

MOST_NUMBERS = 2_400_000
"""Of 16 bits, in the patterns of one page. With its scripts, the page then stays under 15 MB."""


def pack(values: Any) -> dict[str, Any]:
    """In hundredths, as 16-bit integers."""
    hundredths = np.clip(np.round(100.0 * values), -32768, 32767).astype("<i2")
    return {"shape": values.shape, "int16": base64.b64encode(hundredths.tobytes()).decode()}


def pack_complex(values: Complex, bits: int = 16) -> dict[str, Any]:
    """Real and imaginary parts in turn. Each index of the first axis has its own scale."""
    parts = np.ascontiguousarray(values, complex).view(float).reshape(len(values), -1)
    scales = np.maximum(np.abs(parts).max(axis=1) / (2 ** (bits - 1) - 2), 1e-30)
    integers = np.round(parts / scales[:, None]).astype(f"<i{bits // 8}")
    return {
        "bits": bits,
        "scales": [float(f"{scale:.5e}") for scale in scales],
        "integers": base64.b64encode(integers.tobytes()).decode(),
    }
