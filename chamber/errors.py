"""The errors that chamber raises on purpose. Their messages are written for the user."""


class ChamberError(Exception):
    """Base of the errors below."""


class InputError(ChamberError):
    """A plan, file or option is wrong. The command line exits with status 2."""


class InstrumentFault(ChamberError):
    """An instrument failed or refused. The command line exits with status 3."""
