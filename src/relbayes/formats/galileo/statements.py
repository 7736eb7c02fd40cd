"""The statements of a Galileo file, each with its line."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from relbayes.errors import InputError
from relbayes.tables.words import numbers

_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|/\*.*?\*/)|(?P<end>;)|"(?P<quoted>[^"\n]+)"
    |(?P<word>(?:\s*(?<![<])=\s*|[^\s;"/]|/(?![/*]))+)|(?P<bad>.)""",
    re.S | re.X,
)


@dataclass(frozen=True)
class Statement:
    place: str
    name: str
    words: tuple[str, ...]
    keyword: bool = False
    """Whether its first word has no quotes, and so may be one of the format's own."""

    def refuse(self, problem: str) -> NoReturn:
        raise InputError(f"{self.place}: {problem}")

    def number(self, key: str, text: str) -> float:
        found = None if "," in text else numbers.parse(text, ".")
        if found is None or not math.isfinite(found):
            self.refuse(
                f"{key} of {self.name!r} must be a number with a decimal point, not {text!r}."
            )
        return found


def statements(path: Path, text: str) -> Iterator[Statement]:
    line, start, keyword = 1, 1, False
    words: list[str] = []
    for token in _TOKEN.finditer(text):
        if token["bad"]:
            raise InputError(f"{path}, line {line}: a quote or a comment is not closed here.")
        if token["end"] and words:
            yield Statement(f"{path}, line {start}", words[0], tuple(words[1:]), keyword)
            words = []
        elif word := token["quoted"] or "".join((token["word"] or "").split()):
            if not words:
                start, keyword = line, not token["quoted"]
            words.append(word)
        line += token[0].count("\n")
    if words:
        raise InputError(f"{path}, line {start}: this statement has no semicolon at its end.")
