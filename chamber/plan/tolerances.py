"""The `tolerances` of a chamber, from which `chamber budget` works."""

from chamber.plan.section import Section


class TolerancesSection(Section):
    """What is left wrong after calibration and correction."""
