"""Frozen dataclasses and their arrays in one file, without pickle.

The file is a ZIP archive with two members, neither compressed. `arrays.bin` holds the bytes of all
arrays. `objects.json` holds the format's number and the objects. There, a tuple is a JSON array,
and any other container is a JSON object whose one key names its type.
"""

import json
import math
from collections.abc import Collection, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import IO, Any, get_args, get_type_hints
from zipfile import ZIP_STORED, BadZipFile, ZipFile, ZipInfo

import numpy as np
from numpy.typing import NDArray

from chamber.errors import InputError

_OBJECTS, _ARRAYS = "objects.json", "arrays.bin"
_ALIGNMENT = 16
_PLAIN = (str, int, float, bool, type(None))
_DAMAGE = (BadZipFile, EOFError, LookupError, RuntimeError, TypeError, ValueError)


class OtherLayout(InputError):
    """The file is sound, but its objects have other fields than those of this release."""


def classes_within(*hints: Any) -> set[type]:
    """The dataclasses and named tuples that these type hints lead to, through all their fields."""
    found, pending = set[type](), list(hints)
    while pending:
        hint = pending.pop()
        pending += get_args(hint)
        if isinstance(hint, type) and hint not in found and _field_names(hint):
            found.add(hint)
            pending += get_type_hints(hint).values()
    return found


def write_objects(path: Path, root: object, classes: Collection[type], version: int) -> None:
    """`root` may hold only instances of `classes`, arrays, numbers, text and containers."""
    with ZipFile(path, "w") as archive:
        with archive.open(ZipInfo(_ARRAYS), "w", force_zip64=True) as arrays:
            objects = _Packer(classes, arrays).encode(root)
        text = json.dumps({"format": version, "root": objects}, separators=(",", ":"))
        archive.writestr(ZipInfo(_OBJECTS), text)


def read_objects(path: Path, classes: Collection[type], version: int) -> Any:
    """What `write_objects` wrote, in this format or an older one. Only `classes` are ever made."""
    try:
        with ZipFile(path) as archive:
            if any(member.compress_type != ZIP_STORED for member in archive.infolist()):
                raise BadZipFile("it is compressed")
            stored = json.loads(archive.read(_OBJECTS))
            if stored["format"] > version:
                raise InputError(
                    f"{path} has format {stored['format']}, and this release reads up to "
                    f"{version}; upgrade chamber"
                )
            arrays = bytearray(archive.read(_ARRAYS))
        return _decode(stored["root"], {one.__name__: one for one in classes}, arrays)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except _DAMAGE as error:
        raise InputError(
            f"{path} is damaged ({error}). Copy it again; or delete it, and the result is then "
            "read from the other files"
        ) from error


def _field_names(kind: type) -> list[str]:
    if is_dataclass(kind):
        return [field.name for field in fields(kind)]
    return list(getattr(kind, "_fields", ()))


class _Packer:
    """Writes each array once, however many objects share it."""

    def __init__(self, classes: Collection[type], arrays: IO[bytes]) -> None:
        self._fields = {one: _field_names(one) for one in classes}
        self._arrays, self._length = arrays, 0
        self._written: dict[int, list[Any]] = {}

    def encode(self, value: Any) -> Any:
        kind = type(value)
        if kind in _PLAIN:
            return value
        if kind in self._fields:
            members = {name: self.encode(getattr(value, name)) for name in self._fields[kind]}
            return {kind.__name__: members}
        match value:
            case np.ndarray():
                return {"array": self._written.get(id(value)) or self._write(value)}
            case np.generic():
                return self.encode(value.item())
            case str() | int() | float():
                return value
            case tuple():
                return [self.encode(item) for item in value]
            case list():
                return {"list": self.encode(tuple(value))}
            case frozenset():
                return {"set": sorted(value)}
            case Mapping():
                return {"dict": self.encode(tuple(value.items()))}
            case complex():
                return {"complex": [value.real, value.imag]}
            case slice():
                return {"slice": self.encode((value.start, value.stop, value.step))}
        raise TypeError(f"{kind.__name__} is not among the classes that may be packed")

    def _write(self, array: NDArray[Any]) -> list[Any]:
        place = self._written[id(array)] = [array.dtype.str, array.shape, self._length]
        self._length += self._arrays.write(array.tobytes() + bytes(-array.nbytes % _ALIGNMENT))
        return place


def _decode(value: Any, classes: Mapping[str, type], arrays: bytearray) -> Any:
    if isinstance(value, list):
        return tuple(_decode(item, classes, arrays) for item in value)
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    if kind in classes:
        members = {name: _decode(one, classes, arrays) for name, one in content.items()}
        try:
            return classes[kind](**members)
        except TypeError as error:
            raise OtherLayout(f"another release wrote this {kind}: {error}") from error
    if kind == "array":
        dtype, shape, start = content
        return np.frombuffer(arrays, dtype, math.prod(shape), start).reshape(shape)
    items = _decode(content, classes, arrays)
    if kind in ("complex", "slice"):
        return complex(*items) if kind == "complex" else slice(*items)
    return {"list": list, "set": frozenset, "dict": dict}[kind](items)
