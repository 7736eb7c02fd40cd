"""The statements of a Galileo file, each with its line."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from relbayes.errors import InputError
from relbayes.tables.words import numbers

GATE = re.compile(
    r"(?P<kind>and|or|[chw]sp|spare|fdep|seq|mutex)|(?P<priority>pand|por)(?P<ties><=?|-incl|-excl)?"
    r"|(?P<least>\d+)of(?P<of>\d+)|vot(?P<vote>\d+)|(?P<rule>pdep)=(?P<chance>.+)"
)
_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|/\*.*?\*/)|(?P<end>;)|"(?P<quoted>[^"\n]+)"
    |(?P<word>(?:\s*(?<![<])=\s*|[^\s;"/]|/(?![/*]))+)|(?P<bad>.)""",
    re.S | re.X,
)


@dataclass(frozen=True)
class Statement:
    """A statement up to its semicolon: its first word as `name`, and the other `words`."""

    place: str
    name: str
    words: tuple[str, ...]
    keyword: bool = False
    """Whether the first word has no quotes, and so may be a keyword of the format."""

    def refuse(self, problem: str) -> NoReturn:
        raise InputError(f"{self.place}: {problem}")

    def number(self, key: str, text: str) -> float:
        found = None if "," in text else numbers.parse(text, ".")
        if found is None or not math.isfinite(found):
            self.refuse(
                f"{key} of {self.name!r} must be a number with a decimal point, not {text!r}."
            )
        return found


def statements(path: Path, text: str) -> list[Statement]:
    line, keyword = 1, False
    found: list[tuple[list[str], list[int], bool]] = []
    words: list[str] = []
    lines: list[int] = []
    for token in _TOKEN.finditer(re.sub(r"\r\n?", "\n", text)):
        if token["bad"]:
            raise InputError(f"{path}, line {line}: a quote or a comment is not closed here.")
        if token["end"] and words:
            found.append((words, lines, keyword))
            words, lines = [], []
        elif word := token["quoted"] or "".join((token["word"] or "").split()):
            keyword = keyword if words else not token["quoted"]
            words.append(word)
            lines.append(line)
        line += token[0].count("\n")
    defined = {each[0] for each, _, _ in found}
    for each, places, _ in (*found, (words, lines, keyword)):
        # A line that begins like a statement ends the one before it.
        for at in range(2, len(each) - 1):
            name, second = each[at : at + 2]
            begins = name.lower() == "toplevel" or "=" in second or GATE.fullmatch(second.lower())
            inputs = name in defined and second in defined
            if places[at] > places[at - 1] and begins and "=" not in name and not inputs:
                raise InputError(
                    f"{path}, line {places[at - 1]}: this statement has no semicolon at its end."
                )
    if words:
        raise InputError(f"{path}, line {lines[-1]}: this statement has no semicolon at its end.")
    return [
        Statement(f"{path}, line {at[0]}", each[0], tuple(each[1:]), own) for each, at, own in found
    ]
