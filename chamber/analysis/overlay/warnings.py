"""What a reader must know before trusting a comparison."""

from collections.abc import Iterator

import numpy as np

from chamber.analysis.overlay.alignment import Fits
from chamber.analysis.overlay.contrast import Contrast
from chamber.analysis.overlay.pair import ROUNDED
from chamber.analysis.views import Quantity
from chamber.fields.frequencies import frequency_text

_POOR_MISMATCH, _POOR_CORRELATION = 0.05, 0.9
_NOTICEABLE_TURN = np.radians(1)
_OTHER_LEVEL_DB = 3.0
_FROM_EXTRAPOLATION_DB = 3.0
_WORTH_NOTING_DB = -60.0


def warnings_of(contrast: Contrast, asked: Fits, quantity: Quantity) -> Iterator[str]:
    yield from _of_frequencies(contrast)
    yield from _of_alignment(contrast)
    if contrast.pair.has_phase:
        yield from _of_errors(contrast, quantity)
    elif asked.phase or asked.scale:
        pair = contrast.pair
        lacking = pair.reference if pair.pattern.has_phase else pair.pattern
        yield (f"{lacking.name} has no phase, so no origin, phase or scale can be fitted.")


def _of_frequencies(contrast: Contrast) -> Iterator[str]:
    pair = contrast.pair
    ours, theirs = (
        pair.pattern.frequencies[pair.matches[:, 0]],
        pair.reference.frequencies[pair.matches[:, 1]],
    )
    if (gaps := np.abs(ours / theirs - 1)).max() > ROUNDED:
        worst = gaps.argmax()
        yield (
            f"{pair.pattern.name} has none of the frequencies of {pair.reference.name}, so the "
            f"nearest are compared. They differ by up to {100 * gaps[worst]:.2g} %: "
            f"{frequency_text(ours[worst])} against {frequency_text(theirs[worst])}."
        )


def _of_alignment(contrast: Contrast) -> Iterator[str]:
    alignment, pair, name = contrast.alignment, contrast.pair, contrast.pattern.name
    fitted = alignment.fitted
    correlations = [one.correlation for one in contrast.errors if one.correlation is not None]
    if alignment.has_opposite_phase:
        yield (
            f"{name} seems to have the opposite phase sign to {pair.reference.name}: its complex "
            "conjugate fits much better. That is not corrected, and the fitted origin may be "
            "wrong. Check the time convention of the file, or the plan's phase_sign."
        )
    elif alignment.mismatch > _POOR_MISMATCH or (
        (fitted.phase or fitted.scale) and np.median(correlations) < _POOR_CORRELATION
    ):
        yield (
            f"{name} is still unlike {pair.reference.name} after the fit, so the fitted values may "
            "mean nothing. Check that both are of the same antenna"
            + ("." if fitted.frame and fitted.phase else ", or try --align.")
        )
    elif alignment.is_ambiguous and alignment.turn > _NOTICEABLE_TURN:
        yield (
            f"Other rotations of {name} fit about as well, as they do for a symmetrical pattern. "
            "The smallest is used. If you know the rotation, give it with --rotate."
        )
    if fitted.frame and (pair.pattern.coverage.cuts or pair.reference.coverage.cuts):
        yield f"The rotation of {name} is fitted to cuts alone, which may not fix it."


def _of_errors(contrast: Contrast, quantity: Quantity) -> Iterator[str]:
    name, middle = contrast.pattern.name, contrast.errors[len(contrast.errors) // 2]
    ratio_db = middle.power_ratio_db or 0.0
    is_unscaled = quantity != "realised_gain" and not contrast.alignment.fitted.scale
    if is_unscaled and abs(ratio_db) > _OTHER_LEVEL_DB:
        yield (
            f"The field of {name} is {abs(ratio_db):.1f} dB {'above' if ratio_db > 0 else 'below'} "
            "the reference's, which adds to its pattern error. If their units or input powers "
            "differ, give --fit-scale. The plots and the level error do not depend on this."
        )
    if middle.field and middle.measured_rms_db is not None:
        limit = max(middle.measured_rms_db + _FROM_EXTRAPOLATION_DB, _WORTH_NOTING_DB)
        if middle.field.rms_db > limit:
            yield (
                f"Most of the pattern error of {name} lies in directions that a result "
                f"extrapolates. Without them it is {middle.measured_rms_db:.1f} dB, not "
                f"{middle.field.rms_db:.1f} dB."
            )
