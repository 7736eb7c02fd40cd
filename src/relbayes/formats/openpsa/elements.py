"""XML elements that know their file and line, for error messages."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from lxml import etree

from relbayes.errors import InputError
from relbayes.tables.words import numbers


class BrokenFile(InputError):
    """A fault in one of the files that were given, or in one that it includes."""

    home: Path


def broken(home: Path, message: str) -> BrokenFile:
    error = BrokenFile(message)
    error.home = home
    return error


@dataclass(eq=False, slots=True)
class Element:
    """An XML element that knows its file, and the containers around it."""

    xml: Any
    path: Path
    home: Path
    """The file that the user gave: `path` itself, or a file that includes it."""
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

    def get(self, attribute: str, default: str = "") -> str:
        return self.xml.get(attribute, default).strip()

    @property
    def label(self) -> str:
        return (self.xml.findtext("label") or "").strip()

    def attribute(self, name: str) -> str:
        """Return the value of a tool-specific attribute, from the child <attributes>, or ""."""
        own = (
            each for each in self.xml.iterfind("attributes/attribute") if each.get("name") == name
        )
        return next((each.get("value", "") for each in own), "")

    def reference(self, tag: str, name: str) -> Element:
        """Return a new reference to `name`, placed as if this element held it."""
        xml = self.xml.makeelement(tag, name=name)
        xml.sourceline = self.xml.sourceline
        return Element(xml, self.path, self.home, self.scope)

    def within(self, *tags: str) -> list[Element]:
        """Return the elements that have one of these tags, among this one and its descendants."""
        return [Element(each, self.path, self.home, self.scope) for each in self.xml.iter(*tags)]

    def text(self) -> bytes:
        return etree.tostring(self.xml, with_tail=False)

    def content(self) -> list[Any]:
        """Return a form for comparing elements, which ignores labels, spacing and how numbers are written."""
        found, pending = [], [self]
        while pending:
            pending += (below := (each := pending.pop()).children())
            given: dict[str, Any] = {name: text.strip() for name, text in each.xml.items()}
            if each.tag in ("float", "int"):
                given["value"] = numbers.parse(each.get("value"), ".")
            found.append((each.tag, given, len(below)))
        return found

    def children(self, least: int = 0, most: int | None = None) -> list[Element]:
        """Return the children other than labels and attributes, and refuse too few or too many."""
        found = [
            Element(child, self.path, self.home, self.scope)
            for child in self.xml
            if child.tag not in ("label", "attributes")
        ]
        if len(found) < least or (most is not None and len(found) > most):
            if least == most:
                wanted = str(least)
            elif most is None:
                wanted = f"at least {least}"
            else:
                wanted = f"{least} to {most}"
            name = self.xml.get("name", "")
            problem = f"<{self.tag}> {name} takes {wanted} arguments, not {len(found)}."
            self.refuse(problem.replace("  ", " "))
        return found

    def only(self) -> Element:
        return self.children(1, 1)[0]

    def whole(self, attribute: str) -> int:
        """Return an attribute as a whole number."""
        if not (self[attribute].isascii() and self[attribute].isdigit()):
            self.refuse(f"{attribute} must be a whole number, not {self[attribute]!r}.")
        return int(self[attribute])

    def truth(self) -> bool:
        if self.tag not in ("constant", "bool") or self["value"] not in ("true", "false", "1", "0"):
            self.refuse("expected a constant that is true or false.")
        return self["value"] in ("true", "1")

    def refuse(self, problem: str) -> NoReturn:
        raise broken(self.home, f"{self.place}: {problem}")

    def unsupported(self) -> NoReturn:
        self.refuse(f"<{self.tag}> is not supported here. docs/openpsa.md lists what is.")
