"""How a driver fails. Messages name the instrument, its address and the cause."""


class DriverError(Exception):
    """The instrument refused, or is not where or what it should be. Trying again will not help."""


class LinkError(DriverError):
    """A reply was late, cut short or garbled. The link may be out of step, and must be reopened."""


class NearMiss(DriverError):
    """An axis missed its target by a little, and nobody stopped it. It may be moved again."""
