"""A YAML mapping that remembers where each of its keys stands."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.events import CollectionEndEvent, CollectionStartEvent
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from chamber.errors import InputError
from chamber.limits import MAX_PLAN_BYTES, MAX_PLAN_DEPTH, MAX_PLAN_VALUES
from chamber.text import decode_text, encoding_warnings, read_bytes

Location: TypeAlias = tuple[str | int, ...]

_STANDARD_TAG = re.compile(r"tag:yaml.org,2002:(map|seq|str|int|float|bool|null|timestamp|value)")


@dataclass(frozen=True)
class Document:
    """Plain data in which every scalar is still text, so that YAML guesses no types.

    Attributes:
        data: keys with no value are left out.
        places: "file:line" for the root, and for each key and list item.
        warnings: for the user, about how the file was read.
    """

    data: dict[str, Any]
    places: dict[Location, str]
    warnings: tuple[str, ...] = ()

    @classmethod
    def read(cls, path: Path) -> Document:
        raw = read_bytes(path, MAX_PLAN_BYTES)
        document = cls.parse(decode_text(raw, path), str(path))
        return replace(document, warnings=encoding_warnings(raw, path))

    @classmethod
    def parse(cls, text: str, name: str) -> Document:
        # Word processors and web pages bring no-break spaces with them.
        text = text.replace("\N{NO-BREAK SPACE}", " ")
        try:
            _check_nesting(text, name)
            root = YAML(typ="safe", pure=True).compose(text)
        except MarkedYAMLError as error:
            line = error.problem_mark.line
            advice = _syntax_advice([*text.split("\n"), ""][line])
            raise InputError(
                f"{name}:{line + 1}: not valid YAML: {error.problem}; {advice}"
            ) from error
        except YAMLError as error:
            raise InputError(f"{name}: not valid YAML: {str(error).splitlines()[0]}") from error
        if not isinstance(root, MappingNode):
            raise InputError(f"{name}:1: expected lines of the form 'key: value'")
        document = cls({}, {(): f"{name}:{root.start_mark.line + 1}"})
        document.data.update(_Builder(name, text, document).build(root, ()))
        return document

    def graft(self, key: str, other: Document) -> Document:
        """This document with another one in place of a top-level key."""
        places = {(key, *location): place for location, place in other.places.items()}
        warnings = self.warnings + other.warnings
        return Document(self.data | {key: other.data}, self.places | places, warnings)

    def describe(self, location: Location, message: str) -> str:
        """A message behind its key, and the line of the deepest part of that key that exists."""
        known = next(
            location[:n] for n in range(len(location), -1, -1) if location[:n] in self.places
        )
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in location)
        return ": ".join(filter(None, (self.places[known], key.lstrip("."), message)))

    def error(self, location: Location, message: str) -> InputError:
        return InputError(self.describe(location, message))


def _syntax_advice(line: str) -> str:
    if re.match(r" *\t", line):
        return "indent with spaces"
    if re.search(r'"[^"]*\\', line):
        return "put a path with backslashes in single quotes"
    return "check indentation, colons and brackets"


def _check_nesting(text: str, name: str) -> None:
    """Done on the stream of events, since building the tree recurses."""
    depth = 0
    for event in YAML(typ="safe", pure=True).parse(text):
        depth += isinstance(event, CollectionStartEvent) - isinstance(event, CollectionEndEvent)
        if depth > MAX_PLAN_DEPTH:
            raise InputError(
                f"{name}:{event.start_mark.line + 1}: nested deeper than the limit of "
                f"{MAX_PLAN_DEPTH} levels"
            )


@dataclass
class _Builder:
    """Turns nodes into data, and notes their places in the document."""

    name: str
    text: str
    document: Document
    values: int = 0

    def build(self, node: Node, location: Location) -> Any:
        self.values += 1
        if self.values > MAX_PLAN_VALUES or len(location) > MAX_PLAN_DEPTH:
            raise self.document.error(
                location[:1],
                f"with its aliases expanded, this passes the limit of {MAX_PLAN_VALUES} values "
                f"or {MAX_PLAN_DEPTH} levels",
            )
        if not _STANDARD_TAG.fullmatch(str(node.tag)):
            raise self.document.error(location, f"the tag {node.tag} is not allowed; remove it")
        if isinstance(node, MappingNode):
            return self._mapping(node, location)
        if isinstance(node, SequenceNode):
            return [self._child(item, item, (*location, i)) for i, item in enumerate(node.value)]
        return None if str(node.tag).endswith(":null") else node.value

    def _child(self, marker: Node, node: Node, location: Location) -> Any:
        self.document.places[location] = f"{self.name}:{marker.start_mark.line + 1}"
        return self.build(node, location)

    def _mapping(self, node: MappingNode, location: Location) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for key_node, value in node.value:
            key, line = key_node.value, key_node.start_mark.line + 1
            if not isinstance(key, str):
                raise InputError(f"{self.name}:{line}: a key must be a plain word")
            if node.flow_style and value.value == "" and not self._has_colon(key_node):
                raise self._stray_entry(key, location, line)
            if key in lines:
                self.document.places[*location, key] = f"{self.name}:{line}"
                raise self.document.error(
                    (*location, key), f"repeated key, first given on line {lines[key]}; remove one"
                )
            lines[key] = line
            if key == "<<" and isinstance(value, MappingNode):
                merged = self.build(value, (*location, key))
            else:
                own[key] = self._child(key_node, value, (*location, key))
        return {key: value for key, value in (merged | own).items() if value is not None}

    def _has_colon(self, key: Node) -> bool:
        return self.text[key.end_mark.index :].lstrip().startswith(":")

    def _stray_entry(self, entry: str, location: Location, line: int) -> InputError:
        """YAML takes `{tilt: 7,5 deg}` for a tilt of 7 and a key "5 deg" that has no value."""
        self.document.places[location] = f"{self.name}:{line}"
        advice = (
            "inside braces a comma ends the value, so use a decimal point"
            if entry[:1].isdigit()
            else "write 'key: value', with a space after the colon"
        )
        return self.document.error(location, f"{entry[:40]!r} stands alone; {advice}")
