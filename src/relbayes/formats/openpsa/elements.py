"""An XML element that knows where it stands, and so can refuse by file and line."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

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
    """The file that was given, which may include its own."""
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
        """One of those that the format leaves to each tool."""
        own = (
            each for each in self.xml.iterfind("attributes/attribute") if each.get("name") == name
        )
        return next((each.get("value", "") for each in own), "")

    def reference(self, tag: str, name: str) -> Element:
        """As if it held one."""
        xml = self.xml.makeelement(tag, name=name)
        xml.sourceline = self.xml.sourceline
        return Element(xml, self.path, self.home, self.scope)

    def within(self, *tags: str) -> list[Element]:
        """Itself and all below it that have one of these tags."""
        return [Element(each, self.path, self.home, self.scope) for each in self.xml.iter(*tags)]

    def text(self) -> bytes:
        from lxml import etree

        return etree.tostring(self.xml, with_tail=False)

    def content(self) -> list[Any]:
        """Equal for elements that differ only in their labels, their spacing and how a number is written."""
        found, pending = [], [self]
        while pending:
            pending += (below := (each := pending.pop()).children())
            given: dict[str, Any] = {name: text.strip() for name, text in each.xml.items()}
            if each.tag in ("float", "int"):
                given["value"] = numbers.parse(each.get("value"), ".")
            found.append((each.tag, given, len(below)))
        return found

    def children(self, least: int = 0, most: int | None = None) -> list[Element]:
        found = [
            Element(child, self.path, self.home, self.scope)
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
        raise broken(self.home, f"{self.place}: {problem}")

    def unsupported(self) -> NoReturn:
        self.refuse(f"<{self.tag}> is not supported here. docs/openpsa.md lists what is.")
