"""The outcome of a measurement or a transform over the sphere, and its parts."""

from chamber.analysis.result.far_field import FarField, Pattern
from chamber.analysis.result.run import Brief, Milestone, Review, Truth, run_summary
from chamber.analysis.result.sphere import Applied, Result, Scan

__all__ = [
    "Applied",
    "Brief",
    "FarField",
    "Milestone",
    "Pattern",
    "Result",
    "Review",
    "Scan",
    "Truth",
    "run_summary",
]
