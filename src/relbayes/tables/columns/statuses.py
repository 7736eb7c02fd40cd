"""The meaning of each cell of a status column."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from relbayes.errors import InputError, listing
from relbayes.tables.columns.column import Column, is_empty
from relbayes.tables.columns.roles import (
    BESIDE,
    GONE,
    IN_SERVICE,
    ONE_FAILED,
    UNCLEAR_BESIDE_FAILED,
)
from relbayes.tables.words import numbers
from relbayes.tables.words.options import Options
from relbayes.tables.words.vocabulary import TRUTHS

Meanings = Mapping[str, str]
"""A map from each meaning to the pattern of its words. The first meaning is a failure."""

_FIGURES = {1: "one", 0: "zero"}
_MOST_WORDS = 200


def _not_failed(meanings: Meanings) -> str:
    return "running" if "running" in meanings else "end"


def _word_meanings(words: list[str], meanings: Meanings, options: Options) -> list[str | None]:
    """Return each word's meaning: "one" or "zero" if that depends on the heading, and None if unknown."""
    given = {" ".join(str(word).casefold().split()): m for word, m in options.words.items()}
    given = {
        word: _not_failed(meanings) if m in ("running", "removed") else m
        for word, m in given.items()
    }

    def meant(word: str) -> str | None:
        if word in given:
            if given[word] not in meanings:
                raise InputError(
                    f"The word {word!r} cannot mean {given[word]!r}. The meanings are {listing(meanings)}."
                )
            return given[word]
        figure = TRUTHS.get(word, numbers.parse(word.replace(",", "."), "."))
        matching = (m for m, pattern in meanings.items() if re.fullmatch(pattern, word))
        return _FIGURES.get(figure) or next(matching, None)  # type: ignore[arg-type]

    found = [meant(word) for word in words]
    if "t" in words and {*words} <= {"t", "f"} - given.keys():
        return ["one" if word == "t" else "zero" for word in words]
    for place, word in enumerate(words):
        meaning, beside = BESIDE.get(word, (None, None))
        if found[place] is None and meaning in meanings and beside in found:
            found[place] = meaning
        unclear = word in UNCLEAR_BESIDE_FAILED and {"failed", "failure"} & {*words}
        # Where 2 is a failure, as in R, 1 may not be one.
        rival = word == "1" and any(w.isdigit() and given[w] == "failed" for w in given)
        if (unclear or rival) and word not in given:
            found[place] = None
    return found


def spelled_out(column: Column, meanings: Meanings, options: Options) -> bool:
    """Return whether every cell says in words what happened, so that the heading does not matter."""
    return column.kind == "text" and share_known(column, meanings, options, figures=False) == 1


def share_known(
    column: Column, meanings: Meanings, options: Options, figures: bool = True
) -> float:
    """Return the share of the first cells that are known statuses. With `figures`, 1 and 0 count too."""
    words, places = column.take(range(min(len(column), 2000))).coded()
    if len(words) > _MOST_WORDS:
        return 0
    known = [
        m in meanings or (figures and bool(m)) for m in _word_meanings(words, meanings, options)
    ]
    return float(np.mean(np.array(known)[places]))


def meanings_in(column: Column, meanings: Meanings, options: Options) -> np.ndarray:
    """Return the meaning of each cell that states one in words, and an empty string for the others."""
    words, places = column.coded()
    return np.array([m if m in meanings else "" for m in _word_meanings(words, meanings, options)])[
        places
    ]


def read_status(
    column: Column, meanings: Meanings, options: Options, one_means: str | None
) -> np.ndarray:
    """Return the meaning of each cell. Without `one_means`, the heading must say what 1 means."""
    words, places = column.coded()
    found = _word_meanings(words, meanings, options)
    if words == ["f"] and re.fullmatch("fail(ed|ure)?", column.heading.text) and not options.words:
        column.refuse(0, "is F on every row, which could be failed or false. Write it out.")
    if None in found:
        word, other = words[found.index(None)], _not_failed(meanings)
        marks = "0 for a failure or 1" if one_means == "running" else "1 for a failure or 0"
        rest = [meaning for meaning in meanings if meaning not in ("failed", other)]
        column.refuse(
            int(np.argmax(places == found.index(None))),
            f"must be {marks} for a unit still working, not {word!r}. Say what that means: "
            f"{options.wording(word, 'failed')} or {options.wording(word, other)}. It may also be "
            f"{' or '.join(rest)}.",
        )
    figures = {*found} & {*_FIGURES.values()}
    if figures and not one_means and not re.fullmatch(ONE_FAILED, column.heading.text):
        ways = (
            "--one-means running, or --one-means failed"
            if options.flags is not None
            else f"running={column.name!r}, or {options.option_hint('words', {1: 'failed', 0: 'running'})}"
        )
        raise InputError(
            f"{column.place(0)}: it is not clear what 1 or yes means in a column called "
            f"{column.label!r}. Say which: {ways}."
        )
    one, zero = "failed", _not_failed(meanings)
    if one_means == "running":
        one, zero = zero, one
    return np.array([{"one": one, "zero": zero}.get(m or "", m) for m in found])[places]


def removals(status: Column | None, dates: Column | None, options: Options) -> np.ndarray:
    """Return which rows say that their unit was taken out of service, by a word or by a date of removal."""
    given = {
        " ".join(str(word).casefold().split())
        for word, m in options.words.items()
        if m == "removed"
    }
    gone = stays = np.array(False)
    if status is not None:
        words, places = status.coded()
        pattern = f"{GONE}|replaced|pulled|disposed|sold"
        gone = np.array([w in given or bool(re.fullmatch(pattern, w)) for w in words])[places]
        stays = np.array([bool(re.fullmatch(IN_SERVICE, w)) for w in words])[places]
    # A date of suspension may be only the end of observation.
    if dates is not None and "suspen" not in dates.heading.text:
        gone = gone | (~np.array([*map(is_empty, dates.cells)]) & ~stays)
    return gone


def flags(column: Column) -> np.ndarray:
    """Return a column of yes and no as booleans. X is a yes, and in a column with X an empty cell is a no."""
    words, places = column.coded()
    ticked = {"x": 1, "": 0} if "x" in words else {}
    known = {**TRUTHS, "t": 1, "f": 0, **ticked}
    figures = [known.get(word, numbers.parse(word.replace(",", "."), ".")) for word in words]
    column.check(np.array([f in (0, 1) for f in figures])[places], "must be 1 or 0, or yes or no")
    return np.array(figures, bool)[places]
