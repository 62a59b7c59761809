"""Where the last run left a chamber's axes, and whether the controller still agrees with that.

A controller without encoders takes the place where it restarts for zero. Only this record shows
whether the axes were really there.
"""

import hashlib
import json
import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from getpass import getuser
from pathlib import Path

from chamber.errors import InputError
from chamber.storage.files import write_text

_SAME_COORDINATE = 0.002
"""In degrees: controllers report three decimals."""


@dataclass(frozen=True)
class LastPosition:
    """What a run knew of the axes when it ended, or before it was killed.

    Attributes:
        coordinates: the controller's, by channel. None for an axis that may have moved since.
        lost: the controller had restarted or raised an alarm.
    """

    coordinates: Mapping[str, float | None] = field(default_factory=dict)
    lost: bool = False

    def doubt(
        self, reported: Mapping[str, float], restarted: bool, counts_steps: bool
    ) -> str | None:
        """Why the coordinates that the controller reports now may be wrong, if they may."""
        left = [self.coordinates.get(channel, 0.0) for channel in reported]
        if self.lost:
            return "the controller lost its position in the last run"
        if all(
            before is not None and abs(now - before) <= _SAME_COORDINATE
            for now, before in zip(reported.values(), left, strict=True)
        ):
            return None
        # Behind a network bridge, a restart shows only in coordinates that are all zero.
        if restarted or (counts_steps and not any(reported.values())):
            return (
                "the controller has restarted, and the last run did not park the axes at its zero"
            )
        if counts_steps and None not in left and any(left):
            return "the last run did not park the axes, and the controller's position has changed"
        return None


class PositionMemory:
    """Keeps the last position for as long as this object lives, which is enough for a dry run."""

    def __init__(self) -> None:
        self.last: LastPosition | None = None

    def note(self, coordinates: Mapping[str, float | None], lost: bool = False) -> None:
        """The channels that are not named keep their entries."""
        position = LastPosition(
            {**(self.last.coordinates if self.last else {}), **coordinates}, lost
        )
        if position != self.last:
            self._store(position)
            self.last = position

    def _store(self, position: LastPosition) -> None:
        """Nothing outlives the process."""


class StoredPositionMemory(PositionMemory):
    """Keeps it in a folder that all users of the computer share, under each name of the chamber.

    Windows does not let one user replace another's file. So each user has a file, and that with
    the highest number counts.
    """

    def __init__(self, names: Collection[str]) -> None:
        super().__init__()
        self._folder = state_folder()
        self._keys = [_digest(name) for name in names]
        self._number = 0
        for path in self._files():
            number, position = _read(path)
            if number >= self._number:
                self._number, self.last = number, position

    def forget(self) -> None:
        for path in self._files():
            with suppress(OSError):
                path.unlink()

    def _files(self) -> list[Path]:
        return [path for key in self._keys for path in self._folder.glob(f"position-{key}-*.json")]

    def _store(self, position: LastPosition) -> None:
        self._number += 1
        text = json.dumps({"number": self._number} | asdict(position))
        try:
            with suppress(FileExistsError):
                self._folder.mkdir(parents=True)
                self._folder.chmod(0o1777)
            for key in self._keys:
                path = self._folder / f"position-{key}-{_digest(_user())[:8]}.json"
                write_text(path, text, durable=True)
                path.chmod(0o644)
        except OSError as error:
            raise InputError(
                f"cannot record the position of the axes in {self._folder}: {error.strerror}; "
                "set CHAMBER_STATE to a folder that you can write"
            ) from error


def state_folder() -> Path:
    """Unlike /tmp, it is kept when the computer restarts."""
    shared = Path(os.environ.get("PROGRAMDATA", "/var/tmp")) / "chamber"
    return Path(os.environ.get("CHAMBER_STATE") or shared)


def _read(path: Path) -> tuple[int, LastPosition]:
    """A damaged record counts as a lost position, unless a sound one has a number."""
    try:
        keys = json.loads(path.read_bytes())
        coordinates = {c: x if x is None else float(x) for c, x in keys["coordinates"].items()}
        return int(keys["number"]), LastPosition(coordinates, bool(keys["lost"]))
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return 0, LastPosition(lost=True)


def _digest(name: str) -> str:
    return hashlib.sha256(name.encode()).hexdigest()[:24]


def _user() -> str:
    with suppress(OSError, KeyError):
        return getuser()
    return ""
