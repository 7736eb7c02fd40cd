"""The files of one model, and its definitions by name.

A file that holds an event tree may define a name in its own way, and its references then find that version.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relbayes.errors import InputError, suggestion
from relbayes.formats.openpsa.elements import Element, broken
from relbayes.formats.xml import parse_xml
from relbayes.tables.cells.files import Source, source_of

_INCLUDES = ("include", "{http://www.w3.org/2001/XInclude}include")
_CONTAINERS = ("opsa-mef", "model-data", "define-fault-tree", "define-component")
REFERENCES = ("event", "gate", "basic-event", "house-event")
_LOOKED_UP = ("parameter", "test-initiating-event", "test-functional-event")
_XFTA: dict[str, tuple[str, dict[str, str]]] = {
    "open-psa": ("opsa-mef", {}),
    "mission-time": ("system-mission-time", {}),
    "true": ("constant", {"value": "true"}),
    "false": ("constant", {"value": "false"}),
}
"""XFTA's own tags, with the standard's tag and attributes for each."""
_KINDS = "parameter CCF-group initiating-event initiating-event-group event-tree rule substitution"
_SPACES = {
    **dict.fromkeys(["define-gate", "define-basic-event", "define-house-event"], "event"),
    **{f"define-{kind}": kind for kind in f"{_KINDS} consequence consequence-group".split()},
    **dict.fromkeys(["define-alignment", "define-mission"], "alignment"),
}


@dataclass(eq=False, slots=True)
class Definition:
    """A named definition in a model's files."""

    name: str
    """The bare name of a public definition, or the whole path of a private one."""
    element: Element
    text: bytes
    """The element as XML, by which a repeat in another file is known."""
    group: Definition | None = None
    """The common-cause group that defines this basic event."""

    @property
    def kind(self) -> str:
        return self.element.tag.removeprefix("define-")

    def is_like(self, other: Definition) -> bool:
        one, two = self.group or self, other.group or other
        return one.text == two.text or one.element.content() == two.element.content()


_Index = dict[tuple[str, str], dict[Path, Definition]]
"""The definitions of each (space, name), by the file that the user gave."""


class Document:
    """The definitions in a model's files, by namespace ("space"), such as event or parameter."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.sources: list[Source] = []
        self.roots: list[Element] = []
        self.definitions: dict[str, list[Definition]] = defaultdict(list)
        self._named: _Index = defaultdict(dict)
        self._paths: _Index = defaultdict(dict)
        self._found: dict[tuple[Any, ...], Definition] = {}
        self._read: dict[Path, set[Path]] = {}
        self._fault_trees: list[tuple[Element, list[Definition]]] = []
        for path in paths:
            resolved = path.resolve()
            if any(resolved in each for each in self._read.values()):
                raise InputError(f"{path} is given or included twice.")
            self._read[path] = set()
            self._file(path, path, (), False)
        self._trees = {tree.element.home for tree in self.definitions["event-tree"]}
        self.differing = dict(self._differences())
        """The definitions of each (space, name) that the files define differently."""
        self._originals: dict[Definition, Definition] = {}
        if len(paths) > 1:
            self._drop_repeats()

    def _file(self, path: Path, home: Path, scope: tuple[str, ...], private: bool) -> None:
        if path.resolve() in self._read[home]:
            raise broken(home, f"{path} is given or included twice.")
        self._read[home].add(path.resolve())
        try:
            root = Element(parse_xml(path), path, home, scope)
        except InputError as error:
            raise broken(home, str(error)) from None
        self.sources.append(source_of(path))
        self.roots.append(root)
        for each in root.within(*_XFTA):
            tag, attributes = _XFTA[each.tag]
            each.xml.tag = tag
            each.xml.attrib.update(attributes)
        if root.tag != "opsa-mef":
            root.refuse(f"an Open-PSA file starts with <opsa-mef>, not <{root.tag}>.")
        self._container(root, private)

    def _container(self, container: Element, private: bool) -> None:
        for element in container.children():
            hidden = element.get("role", "private" if private else "public") == "private"
            if element.tag in _INCLUDES:
                self._file(self._included(element), element.home, element.scope, private)
            elif element.tag in _CONTAINERS:
                if element.tag.startswith("define"):
                    element.scope += (element["name"],)
                before = len(self.definitions["event"])
                self._container(element, hidden)
                if element.tag == "define-fault-tree":
                    self._fault_trees.append((element, self.definitions["event"][before:]))
            elif element.tag in _SPACES:
                if element.tag == "define-substitution" and not element.get("name"):
                    element.xml.set("name", f"unnamed {len(self.definitions['substitution']) + 1}")
                defined = self._define(_SPACES[element.tag], element, hidden)
                if element.tag == "define-CCF-group":
                    for member in members_of(element):
                        self._define("event", member, hidden, defined)
                elif element.tag == "define-event-tree":
                    # Sequences are known throughout the model, and the rest within their tree.
                    for part in element.within("define-sequence", "define-initiating-event-group"):
                        self._define(part.tag.removeprefix("define-"), part, False)
            else:
                element.unsupported()

    @staticmethod
    def _included(element: Element) -> Path:
        name = element["file" if element.tag == "include" else "href"]
        path = element.path.parent / name
        if "://" in name or not path.resolve().is_relative_to(element.home.resolve().parent):
            element.refuse(f"the include {name!r} is outside the model's folder. Copy it there.")
        if not path.is_file():
            element.refuse(f"the include {name!r} does not exist.")
        if element.get("xpointer", "xpointer(/opsa-mef/*)") != "xpointer(/opsa-mef/*)":
            element.refuse("only a whole file can be included, as with xpointer(/opsa-mef/*).")
        return path

    def _define(
        self, space: str, element: Element, private: bool, group: Definition | None = None
    ) -> Definition:
        name = element["name"]
        path = ".".join((*element.scope, name))
        definition = Definition(path if private else name, element, element.text(), group)
        for others in (self._named[space, definition.name], self._paths[space, path]):
            if element.home in others:
                _refuse_duplicate(definition, others[element.home])
            others[element.home] = definition
        self.definitions[space].append(definition)
        return definition

    def _differences(self) -> Iterator[tuple[tuple[str, str], list[Definition]]]:
        for key, by_file in self._named.items():
            first, *others = by_file.values()
            if unlike := [each for each in others if not each.is_like(first)]:
                for shared in (
                    each for each in (first, *others) if each.element.home not in self._trees
                ):
                    _refuse_duplicate(unlike[0] if shared.is_like(first) else shared, first)
                yield key, [first, *others]

    def _drop_repeats(self) -> None:
        """Let the first of some definitions stand for the others, where they must mean the same.

        An exported plant repeats its basic events and fault trees in the file of each event tree.
        """
        # Deviates are numbered by their owner's name, in each file.
        others = {name for space, name in self._named if space != "event"}
        first: dict[object, list[Definition]] = {}
        for each in self.of_kind("event", "basic-event"):
            if not (each.group or each.name in others or each.element.within(*_LOOKED_UP)):
                self._originals[each] = first.setdefault((each.name, each.text), [each])[0]
        for tree, gates in self._fault_trees:
            if any(gate.kind != "gate" or gate.element.scope != tree.scope for gate in gates):
                continue
            inside = {gate.element["name"] for gate in gates}
            references = (each for gate in gates for each in gate.element.within(*REFERENCES))
            named = {each["name"]: each for each in references}
            inputs = [self.find("event", named[name]) for name in named if name not in inside]
            key = (*((gate.name, gate.text) for gate in gates), tree.scope, *inputs)
            self._originals.update(zip(gates, first.setdefault(key, gates), strict=True))
        self.definitions["event"] = [
            each for each in self.definitions["event"] if self._originals.get(each, each) is each
        ]

    def _candidates(
        self, space: str, name: str, scope: tuple[str, ...]
    ) -> Iterator[Mapping[Path, Definition]]:
        """Yield the definitions that a name may mean, in order of precedence.

        First is the reference's own container, then the public names, and then each container further out.
        """
        yield self._paths.get((space, ".".join((*scope, name))), {})
        yield self._named.get((space, name), {})
        for depth in range(len(scope) - 1, -1, -1):
            yield self._paths.get((space, ".".join((*scope[:depth], name))), {})

    def find(self, space: str, reference: Element, attribute: str = "name") -> Definition:
        """Return the definition that a reference names.

        It is sought in the reference's own file, then in files without an event tree, and then in any.
        """
        key = (space, reference[attribute], reference.scope, reference.home)
        if (found := self._found.get(key)) is None:
            found = self._found[key] = self._resolve(space, key[1], reference)
        return self._originals.get(found, found)

    def _resolve(self, space: str, name: str, reference: Element) -> Definition:
        elsewhere: list[Definition] = []
        for found in self._candidates(space, name, reference.scope):
            if own := found.get(reference.home):
                return own
            if shared := [each for home, each in found.items() if home not in self._trees]:
                return shared[0]
            elsewhere += found.values()
        if not elsewhere:
            known = [each.name for each in self.definitions[space]]
            reference.refuse(f"the {space} {name!r} is not defined. {suggestion(name, known)}")
        first = elsewhere[0]
        if unlike := [
            e for e in self.differing.get((space, first.name), ()) if not e.is_like(first)
        ]:
            reference.refuse(
                f"the {space} {name!r} could be that at {first.element.place}, or that at "
                f"{unlike[0].element.place}, which differs. Define it in this file."
            )
        return first

    def of_kind(self, space: str, kind: str) -> Iterator[Definition]:
        return (each for each in self.definitions[space] if each.kind == kind)


def _refuse_duplicate(later: Definition, first: Definition) -> None:
    apart = later.element.home != first.element.home
    rule = " They differ, which only files that each hold an event tree may do." if apart else ""
    later.element.refuse(
        f"{later.name!r} is defined twice; the first is at {first.element.place}.{rule}"
    )


def members_of(group: Element) -> list[Element]:
    return [
        member for part in group.children() if part.tag == "members" for member in part.children()
    ]
