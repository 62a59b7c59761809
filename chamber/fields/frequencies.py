"""Frequencies as text."""

from collections.abc import Sequence


def frequency_text(*hertz: float | None) -> str:
    """Of one frequency, or of the two ends of a band."""
    known = [one for one in hertz if one is not None]
    if not known:
        return "not stated"
    scale, unit = (1e9, "GHz") if max(known) >= 1e9 else (1e6, "MHz")
    return " to ".join(f"{one / scale:.7g}" for one in dict.fromkeys(known)) + f" {unit}"


def frequencies_text(hertz: Sequence[float]) -> str:
    """Of a list: its one frequency, or its length and its ends."""
    if len(hertz) <= 1:
        return frequency_text(*hertz)
    return f"{len(hertz)} frequencies from {frequency_text(min(hertz), max(hertz))}"
