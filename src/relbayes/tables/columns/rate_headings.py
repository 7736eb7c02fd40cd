"""The unit and the multiplier that the heading of a column of rates states."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple, NoReturn

from relbayes.errors import InputError
from relbayes.tables.columns.column import Column
from relbayes.tables.words import vocabulary
from relbayes.tables.words.headings import BRACKETED, split_unit
from relbayes.tables.words.units import HOUR, UNITS, Unit

# Words that are a unit of rate by themselves, each with the unit of time and its multiple.
_PER_WORDS = {
    **dict.fromkeys(["fit", "fits"], (HOUR, 1e9)),
    "fpmh": (HOUR, 1e6),
    **dict.fromkeys(["annual", "annually", "yearly", "pa", "p.a.", "p.a"], (UNITS["year"], 1.0)),
    **{f"{name}ly": (UNITS[name], 1.0) for name in ("hour", "week", "month")},
    "daily": (UNITS["day"], 1.0),
}
_ALONE = re.compile(rf"(?<![\w.])({'|'.join(map(re.escape, _PER_WORDS))})(?![\w.])")
_SMALL = re.compile(
    r"(?:[x\u00d7*] ?)?(?:(?<![\w.])10 ?\^? ?|(?<![\w.])1?e)\(?-0*(\d\d?)(?!\d)\)?|(%)|(\u2030)"
)
_INVERSE = re.compile(r"(?<![a-z])([a-z]+) ?\^?\(?-1\)?(?!\d)")
_PER = re.compile(r"(?:(?<![\w.])1 ?)?/|\bper\b")
_KINDS_OF_TIME = re.compile(
    r"\b(reactor|calendar|critical|shutdown|operating|running|service|plant|"
    r"component|unit|item|of operation)s?\b"
)
_FILLERS = re.compile(r"\b(failures?|events?|occurrences?|f|in|x|units? of)\b|[\s,*\u00d7]")
_NUMBER = re.compile(
    rf"[x\u00d7*] ?\d|10 ?\^|\b1?e\+?\d|\b1[ ,.']?000|\b({'|'.join(vocabulary.MULTIPLES)})s?\b(?<!\bk)"
)


class RateUnit(NamedTuple):
    """The unit of a column of rates. A cell times `factor` is a rate per one `unit`."""

    unit: Unit | None = None
    factor: float = 1.0
    words: str = ""
    """The words that state the unit, if there are any."""

    def per_hour(self, column: Column) -> float:
        """Return the factor that turns a cell into a rate per hour. Any other measure is refused."""
        if self.unit is None or not self.unit.hours:
            _refuse(column, self.words, "is no rate in time")
        return self.factor / self.unit.hours


def rate_unit(column: Column, text: str | None = None) -> RateUnit:
    """Read the unit in a column's heading, or in `text` that stands in for it.

    Raises:
        InputError: It has a unit or a multiplier that is not understood.
    """
    whole = unicodedata.normalize("NFKC", column.label if text is None else f"({text})")
    whole = whole.casefold().replace("_", " ").replace("\u2212", "-")
    whole = re.sub(r"(?<=10)\^?\((-?\d+)\)", r"^\1", re.sub(r"(?<=[a-z])\(s\)", "s", whole))
    brackets = [a or b for a, b in BRACKETED.findall(whole)]
    outside = BRACKETED.sub(" ", whole)
    # Outside brackets, the unit begins at its first sign. What stands before that is the column's name.
    signs = [
        found.start() for p in (_SMALL, _INVERSE, _PER, _NUMBER) if (found := p.search(outside))
    ]
    start = min(signs, default=len(outside))
    named = _ALONE.findall(outside[:start])
    parts = [*named, outside[start:], *(b for b in brackets if not _says_nothing(b))]
    parts = [part.strip() for part in parts if part.strip()]
    read = [_read(part, column) for part in parts]
    units = {(per.unit, per.factor) for per in read if per.unit}
    if len(units) > 1:
        _refuse(column, ", ".join(parts), "names two units")
    unit, factor = units.pop() if units else (None, 1.0)
    for per in read:
        factor *= 1 if per.unit else per.factor
    return RateUnit(unit, factor, " ".join(dict.fromkeys(parts)))


def _says_nothing(remark: str) -> bool:
    return bool(re.fullmatch(vocabulary.NOT_A_UNIT, remark.strip()))


def _read(words: str, column: Column) -> RateUnit:
    """Read one phrase, all of which must be understood."""
    rest, factor = words, 1.0
    for found in _SMALL.finditer(words):
        if found[2]:  # Per cent.
            factor *= 0.01
        elif found[3]:  # Per mille.
            factor *= 0.001
        else:
            factor *= 10.0 ** -int(found[1])
    rest = _INVERSE.sub(r"/\1", _SMALL.sub(" ", rest))
    above, *below = _PER.split(rest)
    units = [_PER_WORDS[word] for word in _ALONE.findall(above)]
    above = _FILLERS.sub("", _ALONE.sub(" ", above))
    if above in UNITS and not below:
        # As in "rate (hours)".
        above, below = "", [above]
    for each in below:
        each = re.sub(r"\brc?r?y\b", "year", _KINDS_OF_TIME.sub(" ", each.replace("-", " ")))
        unit, many, others = split_unit(each, True)
        if others or (unit is None and (many != 1 or not _KINDS_OF_TIME.search(words))):
            _refuse(column, words, "is not known")
        if unit is not None:
            one = UNITS.get(unit.name.split()[-1], unit)
            units.append((one, many * unit.size / one.size))
    if above or len(units) > 1:
        _refuse(column, words, "is not known")
    return (
        RateUnit(units[0][0], factor / units[0][1], words)
        if units
        else RateUnit(None, factor, words)
    )


def _refuse(column: Column, words: str, problem: str) -> NoReturn:
    raise InputError(
        f"{column.place(0)}: {column.name} has the unit {words!r}, which {problem}. Write it like "
        "'per hour', '1e-6 per hour', 'per 1000 years' or 'FIT'."
    )
