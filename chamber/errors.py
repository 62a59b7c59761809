"""The errors that chamber raises on purpose. Their messages are written for the user."""

from collections.abc import Iterator
from contextlib import contextmanager


class ChamberError(Exception):
    """Base of the errors below."""


class InputError(ChamberError):
    """A plan, file or option is wrong. The command line exits with status 2."""


class InstrumentFault(ChamberError):
    """An instrument failed or refused. The command line exits with status 3."""


class SettingError(InputError):
    """One key of a plan is wrong. The plan's workflow adds its file and line."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key, self.problem = key, problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}"


@contextmanager
def errors_at(key: str) -> Iterator[None]:
    """Attribute an InputError to a plan's key, such as the one that names a bad file."""
    try:
        yield
    except SettingError:
        raise
    except InputError as error:
        raise SettingError(key, str(error)) from error
