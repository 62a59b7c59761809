"""The `chamber.lab` section."""

from chamber.plan.section import FilePath, Label, Section


class LabSection(Section):
    name: Label | None = None
    """Printed on reports."""
    logo: FilePath | None = None
    """A PNG or JPEG file, for the PDF."""
