"""Parsing of a column's heading into its words and its unit."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from relbayes.tables.words import vocabulary
from relbayes.tables.words.units import UNITS, Unit, multiple_of
from relbayes.tables.words.vocabulary import MULTIPLES, Role

BRACKETED = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_FACTOR = re.compile(
    r"(?:10 ?\^ ?|1e\+?0?)(\d)\b|\bx? ?(1(?:[ ,.']?000)+|100|10)(?!\d)", re.IGNORECASE
)
_MARKED = re.compile(r"\b(x ?10.*|in (thousands|millions))$", re.IGNORECASE)
_PLURAL = re.compile(r"\b(?!time|age|life|duration)([a-z]{3,})\(s\)", re.IGNORECASE)
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_AMBIGUOUS_UNITS = vocabulary.UNITS_ONLY_IN_BRACKETS.split()
_FILLERS = vocabulary.FILLERS.split()


class Heading(NamedTuple):
    """A column's heading, parsed."""

    text: str
    """All the words, in lower case."""
    bare: str
    """The words outside brackets that are neither units nor fillers."""
    unit: Unit | None
    remark: str
    """The text in brackets, if it is not a unit."""
    factor: float = 1
    """The multiplier that the remark states, if it states nothing else."""


def fold(name: object) -> str:
    """Return a column name in a form to compare, without differences of case and spacing."""
    text = unicodedata.normalize("NFKC", "" if name is None else str(name))
    return re.sub(r"[\s_-]+", "_", text.strip().casefold())


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][A-Za-z])", " ", text.replace("#", " number "))
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c)
    )
    words = re.findall(r"[^\W\d_]+|\d+", plain.casefold())
    return ["number" if re.fullmatch(vocabulary.NUMBER_WORDS, w) else w for w in words]


def _one_unit(word: str) -> Unit | None:
    if word in UNITS:
        return UNITS[word]
    for prefix, factor in MULTIPLES.items():
        rest = word.removeprefix(prefix)
        if rest != word and rest in UNITS and (len(rest) > 1 or rest == "h"):
            return multiple_of(UNITS[rest], factor)
    return None


def split_unit(text: str, sure: bool) -> tuple[Unit | None, float, list[str]]:
    """Return the one unit that a text names, a multiplier, and the other words.

    `sure` says that a unit is expected here, as in brackets, so that words such as "min" count as units.
    """
    factor, text = 1.0, re.sub("10([\u00b3\u2076])", r"10^\1", text).replace("_", " ")
    text = re.sub(
        r"(^|(?<!\d) )['\u2019]?(1?000['\u2019]?[sS]|000)\b",
        " 1000",
        unicodedata.normalize("NFKC", text),
    )
    found = _FACTOR.search(text)
    # In "hours at 100 C" the number is not a multiplier of the unit.
    if found and found[2] and not sure and not found[0].strip().casefold().startswith("x"):
        after = _words(text[found.end() :])[:1]
        found = found if any(map(_one_unit, after)) or (not after and len(found[2]) > 3) else None
    if found:
        factor = 10.0 ** int(found[1]) if found[1] else float(re.sub(r"\D", "", found[2]))
        text = text[: found.start()] + " " + text[found.end() :]
    words, units, others = _words(text), [], []
    for place, word in enumerate(words):
        after_in = words[place - 1 : place] == ["in"] and len(word) > 1
        unit = _one_unit(word) if sure or after_in or word not in _AMBIGUOUS_UNITS else None
        if word.removesuffix("s") in MULTIPLES and (word != "k" or len(words) > place + 1):
            factor *= MULTIPLES[word.removesuffix("s")]
        elif unit and not (word == "h" and len(words) == 1 and not sure):
            units.append(unit)
        else:
            others.append(word)
    # A rate or a speed is not a time.
    if (
        len(set(units)) != 1
        or re.search(r"/ *(h|d|y|1)|-1\b|\u22121", text)
        or "per" in words[:-1][:2]
    ):
        per_unit = len(set(units)) == 1 and re.search(
            r"\bper (unit|item|component)$", " ".join(words)
        )
        if not per_unit:
            return None, factor, words if units else others
    return units[0], factor, others


@lru_cache(maxsize=4096)
def unit_of(text: str) -> Unit | None:
    """Return the unit that text such as "1000 h" or "operating hours" names, or None."""
    unit, factor, others = split_unit(text, True)
    return multiple_of(unit, factor) if unit and len(others) < 2 else None


@lru_cache(maxsize=4096)
def heading_of(name: str) -> Heading:
    name = _PLURAL.sub(r"\1s", name.translate(_WIDE_BRACKETS))
    brackets = [a or b for a, b in BRACKETED.findall(name)]
    outside = BRACKETED.sub(" ", name)
    # As in "t / h" and "Age, years".
    if (tail := re.fullmatch(r"(.+?)(?: /|,) *([^/,]+)", outside)) and unit_of(tail[2]):
        outside, brackets = tail[1], [*brackets, tail[2]]
    unit, factor, words = split_unit(outside, False)
    unit, remark = multiple_of(unit, factor) if unit else None, ""
    if unit is None and factor != 1 and (marked := _MARKED.search(outside)):
        remark = marked[0].strip()
    else:
        factor = 1
    for inside in brackets:
        own, multiple, others = split_unit(inside, True)
        if own and len(others) < 2:
            unit = multiple_of(own, multiple)
        elif unit and multiple != 1 and set(others) <= {"x", "in", "s"}:
            unit = multiple_of(unit, multiple)
        elif re.fullmatch(vocabulary.AFTER, inside.casefold()):
            words.append(inside.casefold())
        else:
            remark, factor = inside.strip(), multiple if {*others} <= {"x", "in"} else 1
    bare = " ".join(word for word in words if word not in _FILLERS) or " ".join(words[:1])
    return Heading(" ".join(_words(name)), bare or ("time" if unit else ""), unit, remark, factor)


def rank(role: Role, heading: Heading) -> int:
    """Return how well a heading fits a role: 2 for a known name, 1 for a weak one, and otherwise 0."""
    if role.never and re.search(role.never, heading.text):
        return 0
    if role.names and re.fullmatch(role.names, heading.bare):
        return 2
    if role.within and re.search(role.within, heading.text):
        return 2
    if role.within and heading.unit and re.search(role.within, heading.bare):
        return 1
    return int(bool(role.weak and re.fullmatch(role.weak, heading.bare)))
