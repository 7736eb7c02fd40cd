"""The files of one model, and its definitions by name."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from relbayes.errors import InputError, suggestion
from relbayes.formats.xml import parse_xml
from relbayes.tables.files import Source, source_of

_INCLUDES = ("include", "{http://www.w3.org/2001/XInclude}include")
_CONTAINERS = ("opsa-mef", "model-data", "define-fault-tree", "define-component")
_SPACES = {
    **dict.fromkeys(["define-gate", "define-basic-event", "define-house-event"], "event"),
    **{
        f"define-{kind}": kind
        for kind in (
            "parameter",
            "CCF-group",
            "initiating-event",
            "event-tree",
            "rule",
            "substitution",
        )
    },
}


@dataclass(frozen=True, eq=False)
class Element:
    """An XML element that knows its file, and the containers around it."""

    xml: Any
    path: Path
    scope: tuple[str, ...] = ()

    @property
    def tag(self) -> str:
        return self.xml.tag

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.xml.sourceline}"

    def __getitem__(self, attribute: str) -> str:
        if (value := self.xml.get(attribute, "").strip()) == "":
            self.refuse(f"<{self.tag}> needs the attribute {attribute}.")
        return value

    def children(self, least: int = 0, most: int | None = None) -> list[Element]:
        found = [
            Element(child, self.path, self.scope)
            for child in self.xml
            if child.tag not in ("label", "attributes")
        ]
        if len(found) < least or (most is not None and len(found) > most):
            wanted = (
                str(least)
                if least == most
                else f"at least {least}"
                if most is None
                else f"{least} to {most}"
            )
            self.refuse(
                (
                    f"<{self.tag}> {self.xml.get('name', '')} takes {wanted} arguments, not "
                    f"{len(found)}."
                ).replace("  ", " ")
            )
        return found

    def only(self) -> Element:
        return self.children(1, 1)[0]

    def whole(self, attribute: str) -> int:
        if not (self[attribute].isascii() and self[attribute].isdigit()):
            self.refuse(f"{attribute} must be a whole number, not {self[attribute]!r}.")
        return int(self[attribute])

    def truth(self) -> bool:
        if self.tag not in ("constant", "bool") or self["value"] not in ("true", "false", "1", "0"):
            self.refuse("expected a constant that is true or false.")
        return self["value"] in ("true", "1")

    def refuse(self, problem: str) -> NoReturn:
        raise InputError(f"{self.place}: {problem}")

    def unsupported(self) -> NoReturn:
        self.refuse(f"<{self.tag}> is not supported here. docs/openpsa.md lists what is.")


@dataclass(frozen=True, eq=False)
class Definition:
    name: str
    """Its bare name if it is public, and its whole path if it is private."""
    element: Element
    group: Definition | None = None
    """The common-cause group that defines this basic event."""

    @property
    def kind(self) -> str:
        return self.element.tag.removeprefix("define-")


class Document:
    def __init__(self, paths: Sequence[Path]) -> None:
        self.sources: list[Source] = []
        self.definitions: dict[str, dict[str, Definition]] = {
            space: {} for space in _SPACES.values()
        }
        self._paths: dict[tuple[str, str], Definition] = {}
        self._read: set[Path] = set()
        for path in paths:
            self._file(path, path.resolve().parent, (), False)

    def _file(self, path: Path, folder: Path, scope: tuple[str, ...], private: bool) -> None:
        if path.resolve() in self._read:
            raise InputError(f"{path} is given or included twice.")
        self._read.add(path.resolve())
        root = Element(parse_xml(path), path, scope)
        self.sources.append(source_of(path))
        if root.tag != "opsa-mef":
            root.refuse(f"an Open-PSA file starts with <opsa-mef>, not <{root.tag}>.")
        self._container(root, folder, private)

    def _container(self, container: Element, folder: Path, private: bool) -> None:
        for element in container.children():
            hidden = element.xml.get("role", "private" if private else "public") == "private"
            if element.tag in _INCLUDES:
                self._file(self._included(element, folder), folder, element.scope, private)
            elif element.tag in _CONTAINERS:
                named = (element["name"],) if element.tag.startswith("define") else ()
                self._container(
                    Element(element.xml, element.path, element.scope + named), folder, hidden
                )
            elif element.tag in _SPACES:
                defined = self._define(_SPACES[element.tag], element, hidden)
                if element.tag == "define-CCF-group":
                    for member in members_of(element):
                        self._define("event", member, hidden, defined)
            else:
                element.unsupported()

    @staticmethod
    def _included(element: Element, folder: Path) -> Path:
        name = element["file" if element.tag == "include" else "href"]
        path = element.path.parent / name
        if "://" in name or not path.resolve().is_relative_to(folder):
            element.refuse(f"the include {name!r} is outside the model's folder. Copy it there.")
        if not path.is_file():
            element.refuse(f"the include {name!r} does not exist.")
        if element.xml.get("xpointer", "xpointer(/opsa-mef/*)") != "xpointer(/opsa-mef/*)":
            element.refuse("only a whole file can be included, as with xpointer(/opsa-mef/*).")
        return path

    def _define(
        self, space: str, element: Element, private: bool, group: Definition | None = None
    ) -> Definition:
        path = ".".join((*element.scope, element["name"]))
        definition = Definition(path if private else element["name"], element, group)
        for other in (
            self.definitions[space].setdefault(definition.name, definition),
            self._paths.setdefault((space, path), definition),
        ):
            if other is not definition:
                element.refuse(
                    f"{definition.name!r} is defined twice; the first is at {other.element.place}."
                )
        return definition

    def find(self, space: str, reference: Element, attribute: str = "name") -> Definition:
        """The innermost definition of that name."""
        name, scope = reference[attribute], reference.scope
        for depth in range(len(scope), -1, -1):
            if found := self._paths.get((space, ".".join((*scope[:depth], name)))):
                return found
        if name not in self.definitions[space]:
            reference.refuse(
                f"the {space} {name!r} is not defined. {suggestion(name, self.definitions[space])}"
            )
        return self.definitions[space][name]

    def of_kind(self, space: str, kind: str) -> Iterator[Definition]:
        return (each for each in self.definitions[space].values() if each.kind == kind)


def members_of(group: Element) -> list[Element]:
    return [
        member for part in group.children() if part.tag == "members" for member in part.children()
    ]
