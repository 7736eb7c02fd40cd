"""The two network formats that are written in braces: BIF and Hugin's NET."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np

from relbayes.errors import InputError, listing, position, warn
from relbayes.networks.nodes import NetworkNode, StoredNode
from relbayes.tables.words import numbers

Variable = tuple[str, list[str], str]
"""A variable's name, its states and its place in the file."""


class Declared(NamedTuple):
    """A node's table of probabilities, as the file declares it."""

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
    """Return the nodes, after checking that each variable has exactly one table."""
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


class _Word(str):
    """A token that knows whether a space stood before it, so that a name can be rejoined as written."""

    spaced = False


class _Tokens:
    def __init__(self, text: str, path: Path, comment: str, marks: str) -> None:
        marks = re.escape(marks)
        pattern = rf'({comment})|"(?:[^"\\]|\\.)*"|[{marks}]|(?:(?!{comment})[^\s"{marks}])+|\S'
        self.path, self.next = path, 0
        self.words: list[str] = []
        self.lines: list[int] = []
        line, last = 1, 0
        for match in re.finditer(pattern, text, re.DOTALL):
            line, last = line + text.count("\n", last, match.start()), match.start()
            if match[1] is None:
                self.words.append(word := _Word(match[0]))
                word.spaced = text[match.start() - 1].isspace()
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
    """Return the nodes in the text of a BIF or NET file."""
    text = re.sub(r"\r\n?", "\n", text)
    if re.search(r"\bpotential\s*\(", text) or path.suffix.lower() == ".net":
        return _read_net(_Tokens(text, path, r"%[^\n]*", "{}()|;="))
    return _read_bif(_Tokens(text, path, r"//[^\n]*|/\*.*?(?:\*/|\Z)", "{}()[]|;,"))


def _bare(word: str) -> str:
    quoted = len(word) > 1 and word[0] == word[-1] == '"'
    return re.sub(r'\\(["\\])', r"\1", word[1:-1]) if quoted else str(word)


def _joined(words: Sequence[str]) -> str:
    return "".join(
        (" " if getattr(word, "spaced", True) else "") + _bare(word) for word in words
    ).strip(" ")


def _split(words: Sequence[str], at_commas: bool, outside_brackets: bool) -> list[str]:
    groups: list[list[str]] = [[]]
    depth = 0
    for word in words:
        free = depth <= 0 or not outside_brackets
        if at_commas and word == "," and free:
            groups.append([])
            continue
        if not at_commas and free and (getattr(word, "spaced", True) or word[0] == '"'):
            groups.append([])
        groups[-1].append(word)
        if word in ("(", "["):
            depth += 1
        elif word in (")", "]"):
            depth -= 1
    return [_joined(group) for group in groups if group]


def _names(words: Sequence[str], count: int | None = None) -> list[str]:
    """Split tokens into names: at commas if there are any, and otherwise at spaces.

    A comma within brackets, as in R's (0,5], is part of a name unless `count` says otherwise.
    """
    ways = [_split(words, True, True), _split(words, True, False), _split(words, False, True)]
    usual = ways[0] if len(ways[0]) > 1 else ways[2]
    return next((way for way in ways if len(way) == count), usual)


def _read_bif(tokens: _Tokens) -> list[NetworkNode]:
    variables: list[Variable] = []
    tables = []
    while tokens.left:
        keyword, place = tokens.take(), tokens.place
        if keyword == "network":
            tokens.until("}")
        elif keyword == "variable":
            variables.append((_joined(tokens.until("{")), _bif_states(tokens), place))
        elif keyword == "probability":
            tables.append(_bif_table(tokens, place, [name for name, _, _ in variables]))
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
            states = _names(tokens.until("}"), int(size[1:-1]) if size[1:-1].isdecimal() else None)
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


def _bif_table(tokens: _Tokens, place: str, known: Collection[str]) -> Declared:
    tokens.take("(")
    *head, closing = tokens.until("{") or [""]
    if closing != ")":
        tokens.refuse("expected ')' after the parents")
    if "|" in head:
        name, after = _joined(head[: head.index("|")]), head[head.index("|") + 1 :]
        parents = [_joined(after)] if _joined(after) in known else _names(after)
    else:
        name, *parents = [_joined(head)] if _joined(head) in known else _names(head) or [""]
    parts: dict[Any, list[float]] = {}
    for keyword in iter(tokens.take, "}"):
        if keyword == "property":
            tokens.until(";")
            continue
        if keyword not in ("(", "table", "default"):
            tokens.refuse(f"expected a row of {name!r}, but found {keyword!r}")
        key: Any = keyword
        row = tokens.until(";")
        if keyword == "(":
            # A state's name may hold brackets, and a probability cannot.
            if ")" not in row:
                tokens.refuse(f"expected ')' after the states of the parents of {name!r}")
            last = len(row) - 1 - row[::-1].index(")")
            key, row = tuple(_names(row[:last], len(parents))), row[last + 1 :]
        if key in parts:
            tokens.refuse(f"{name!r} has the row {key!r} twice")
        parts[key] = numbers_in([word for word in row if word != ","], tokens.place)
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
            tokens.take("{")
            _net_fields(tokens)
        elif keyword == "node":
            name = _joined(tokens.until("{"))
            states = [_bare(word) for word in _net_fields(tokens).get("states", []) if word != ","]
            variables.append((name, states, place))
        elif keyword == "potential":
            tokens.take("(")
            head, fields = tokens.until("{")[:-1], _net_fields(tokens)
            bar = head.index("|") if "|" in head else len(head)
            known = [name for name, _, _ in variables]
            children, parents = (
                _known_names(w, known, place) for w in (head[:bar], head[bar + 1 :])
            )
            if "data" not in fields or len(children) != 1:
                raise InputError(
                    f"{place}: the potential of {_joined(head[:bar])!r} needs one child and a table of data."
                )
            tables.append(Declared(children[0], parents, numbers_in(fields["data"], place), place))
        else:
            tokens.refuse(f"only discrete chance nodes are read, but here is {keyword!r}")
    sizes = {name: len(states) for name, states, _ in variables}
    return assemble(variables, [_normalised(table, sizes.get(table.name, 0)) for table in tables])


def _normalised(table: Declared, states: int) -> Declared:
    """Divide each row by its sum, as Hugin does, so that a file may hold counts or percentages."""
    if not states or len(table.rows) % states or min(table.rows, default=-1) < 0:
        return table
    rows = np.reshape(table.rows, (-1, states))
    sums = rows.sum(axis=1, keepdims=True)
    scaled = (np.abs(sums - 1) > 1e-4) & (sums > 0) & np.isfinite(sums)
    if (slips := sums[scaled & (sums < 2)]).size:
        warn(
            f"{table.place}: a row of {table.name!r} sums to {slips[0]:.8g}, not to 1. As in Hugin, it is "
            "divided by its sum. Check it for a slip."
        )
    return table._replace(rows=(rows / np.where(scaled, sums, 1)).ravel().tolist())


def _known_names(words: Sequence[str], known: Collection[str], place: str) -> list[str]:
    """Split tokens into names that may hold spaces, by matching the `known` names of nodes."""
    ways: dict[int, list[list[str]]] = {0: [[]]}
    for end in range(1, len(words) + 1):
        names = ((start, _joined(words[start:end])) for start in range(max(end - 12, 0), end))
        ways[end] = [[*way, n] for start, n in names if n in known for way in ways[start]][:2]
    found = ways[len(words)]
    if len(found) > 1:
        raise InputError(
            f"{place}: these nodes may be {listing(found[0])}, or {listing(found[1])}. Put "
            "quotation marks round each name."
        )
    return found[0] if found else [*map(_bare, words)]


def _net_fields(tokens: _Tokens) -> dict[str, list[str]]:
    fields = {}
    for name in iter(tokens.take, "}"):
        tokens.take("=")
        fields[name] = [word for word in tokens.until(";") if word not in ("(", ")")]
    return fields
