"""The two network formats that are written in braces: BIF and Hugin's NET."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np

from relbayes.errors import InputError, position
from relbayes.networks.nodes import NetworkNode, StoredNode
from relbayes.tables import numbers

Variable = tuple[str, list[str], str]


class Declared(NamedTuple):
    name: str
    parents: list[str]
    rows: Any
    place: str
    default: list[float] | None = None


def numbers_in(words: Sequence[str], place: str) -> list[float]:
    values = []
    for word in words:
        value = None if "," in word else numbers.parse(word, ".")
        if value is None:
            raise InputError(f"{place}: expected a probability, but found {word!r}.")
        values.append(value)
    return values


def assemble(variables: Sequence[Variable], tables: Sequence[Declared]) -> list[NetworkNode]:
    """Give each variable its one table."""
    found: dict[str, Declared] = {}
    for table in tables:
        position(
            table.name, [name for name, _, _ in variables], f"{table.place}: there is no variable"
        )
        if found.setdefault(table.name, table) is not table:
            raise InputError(f"{table.place}: {table.name!r} has a second table.")
    nodes: list[NetworkNode] = []
    for name, states, place in variables:
        if name not in found:
            raise InputError(f"{place}: {name!r} has no table.")
        nodes.append(StoredNode(name, states, *found[name][1:]))
    return nodes


class _Tokens:
    def __init__(self, text: str, path: Path, comment: str, marks: str) -> None:
        marks = re.escape(marks)
        pattern = rf'({comment})|"(?:[^"\\]|\\.)*"|[{marks}]|(?:(?!{comment})[^\s"{marks}])+|\S'
        self.path, self.next, self.words, self.lines = path, 0, [], []
        line, last = 1, 0
        for match in re.finditer(pattern, text, re.DOTALL):
            line, last = line + text.count("\n", last, match.start()), match.start()
            if match[1] is None:
                self.words.append(match[0])
                self.lines.append(line)

    @property
    def left(self) -> bool:
        return self.next < len(self.words)

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.lines[max(self.next - 1, 0)]}"

    def refuse(self, problem: str) -> NoReturn:
        raise InputError(f"{self.place}: {problem}.")

    def take(self, expected: str | None = None) -> str:
        if not self.left:
            self.refuse("the file ends in the middle of a definition")
        self.next += 1
        word = self.words[self.next - 1]
        if expected not in (None, word):
            self.refuse(f"expected {expected!r}, but found {word!r}")
        return word

    def until(self, end: str) -> list[str]:
        return list(iter(self.take, end))


def read_text(text: str, path: Path) -> list[NetworkNode]:
    text = re.sub(r"\r\n?", "\n", text)
    if re.search(r"\bpotential\s*\(", text) or path.suffix.lower() == ".net":
        return _read_net(_Tokens(text, path, r"%[^\n]*", "{}()|;="))
    return _read_bif(_Tokens(text, path, r"//[^\n]*|/\*.*?(?:\*/|\Z)", "{}()[]|;,"))


def _names(words: Sequence[str], count: int | None = None) -> list[str]:
    """Names are separated by commas, and may then hold spaces, or else by spaces."""
    bare = [word.strip('"') for word in words]
    if "," not in words and count != 1:
        return bare
    groups: list[list[str]] = [[]]
    for word, name in zip(words, bare, strict=True):
        groups.append([]) if word == "," else groups[-1].append(name)
    return [" ".join(group) for group in groups if group]


def _read_bif(tokens: _Tokens) -> list[NetworkNode]:
    variables: list[Variable] = []
    tables = []
    while tokens.left:
        keyword, place = tokens.take(), tokens.place
        if keyword == "network":
            tokens.until("}")
        elif keyword == "variable":
            variables.append((" ".join(_names(tokens.until("{"))), _bif_states(tokens), place))
        elif keyword == "probability":
            tables.append(_bif_table(tokens, place))
        else:
            tokens.refuse(
                f"expected network, variable or probability, as in a BIF file, but found {keyword!r}"
            )
    sizes = {name: len(states) for name, states, _ in variables}
    for index, table in enumerate(tables):
        # After the word "table", the child's state varies slowest.
        if (
            isinstance(table.rows, list)
            and sizes.get(table.name)
            and not len(table.rows) % sizes[table.name]
        ):
            tables[index] = table._replace(
                rows=np.reshape(table.rows, (sizes[table.name], -1)).T.ravel().tolist()
            )
    return assemble(variables, tables)


def _bif_states(tokens: _Tokens) -> list[str]:
    states: list[str] = []
    for keyword in iter(tokens.take, "}"):
        if keyword == "type":
            tokens.take("discrete")
            size = "".join(tokens.until("{"))
            states = _names(tokens.until("}"), 1 if size == "[1]" else None)
            if size != f"[{len(states)}]":
                tokens.refuse(
                    f"the variable is said to have {size} states, but lists {len(states)}"
                )
            tokens.take(";")
        elif keyword == "property":
            tokens.until(";")
        else:
            tokens.refuse(f"expected type or property, but found {keyword!r}")
    return states


def _bif_table(tokens: _Tokens, place: str) -> Declared:
    tokens.take("(")
    head = tokens.until(")")
    if "|" in head:
        name, parents = (
            " ".join(_names(head[: head.index("|")])),
            _names(head[head.index("|") + 1 :]),
        )
    else:
        name, *parents = _names(head) or [""]
    tokens.take("{")
    parts: dict[Any, list[float]] = {}
    for keyword in iter(tokens.take, "}"):
        if keyword == "property":
            tokens.until(";")
            continue
        if keyword not in ("(", "table", "default"):
            tokens.refuse(f"expected a row of {name!r}, but found {keyword!r}")
        key = tuple(_names(tokens.until(")"), len(parents))) if keyword == "(" else keyword
        if key in parts:
            tokens.refuse(f"{name!r} has the row {key!r} twice")
        parts[key] = numbers_in([word for word in tokens.until(";") if word != ","], tokens.place)
    if "table" in parts and len(parts) > 1:
        raise InputError(f"{place}: {name!r} has both a whole table and single rows.")
    default = parts.pop("default", None)
    return Declared(name, parents, parts.get("table", parts), place, default)


def _read_net(tokens: _Tokens) -> list[NetworkNode]:
    variables: list[Variable] = []
    tables = []
    while tokens.left:
        keyword, place = tokens.take(), tokens.place
        keyword = tokens.take() if keyword == "discrete" else keyword
        if keyword == "net":
            _net_fields(tokens)
        elif keyword == "node":
            name = tokens.take()
            variables.append((name, _names(_net_fields(tokens).get("states", [])), place))
        elif keyword == "potential":
            tokens.take("(")
            name, *rest = tokens.until(")") or [""]
            fields = _net_fields(tokens)
            if "data" not in fields or rest[:1] not in ([], ["|"]):
                raise InputError(
                    f"{place}: the potential of {name!r} needs one child and a table of data."
                )
            tables.append(Declared(name, rest[1:], numbers_in(fields["data"], place), place))
        else:
            tokens.refuse(f"only discrete chance nodes are read, but here is {keyword!r}")
    return assemble(variables, tables)


def _net_fields(tokens: _Tokens) -> dict[str, list[str]]:
    tokens.take("{")
    fields = {}
    for name in iter(tokens.take, "}"):
        tokens.take("=")
        fields[name] = [word for word in tokens.until(";") if word not in ("(", ")")]
    return fields
