"""The columns and cells of an FMECA worksheet."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from relbayes.decisions.design import vocabulary
from relbayes.decisions.design.vocabulary import RATINGS
from relbayes.errors import InputError
from relbayes.tables.columns.clocks import converted
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.contents import holds_counts, loose_numbers
from relbayes.tables.columns.rate_headings import rate_unit
from relbayes.tables.columns.reading import Reading, readings
from relbayes.tables.columns.records import Data, Records, pooled
from relbayes.tables.words.headings import fold, rank


def read_worksheet(data: Data, scale: int) -> Records:
    """Return the columns of an FMECA worksheet by their roles."""
    return pooled(
        [
            _read(reading, scale)
            for reading in readings(
                data, vocabulary.FMECA, needs=[["mode"], ["severity"], ["occurrence"]]
            )
        ]
    )


def _read(reading: Reading, scale: int) -> Records:
    def rated(column: Column) -> bool:
        """Return whether a column holds ratings, and not their descriptions under a similar heading."""
        texts = [text for text in column.texts() if text]
        if column.kind == "date" or not texts:
            return True
        return 2 * sum(
            bool(re.fullmatch(r"[\d\s.,;/|\u2013to-]+", t)) and t[:2] != "0." for t in texts
        ) >= len(texts)

    _read_letters(reading)
    for role in RATINGS:
        reading.look(f"{role}_after", rated)
        # The usual form has each rating twice, with the action between them.
        twice = [c for c in reading.free if rank(RATINGS[role], c.heading) == 2 and rated(c)]
        if len(twice) == 2 and not reading.found.keys() & {role, f"{role}_after"}:
            first, second = map(reading.sheet.columns.index, twice)
            if not any("action" in c.heading.text for c in reading.sheet.columns[first:second]):
                raise InputError(
                    f"{reading.sheet.title}: {twice[0].name!r} and {twice[1].name!r} mean the "
                    "same. Keep one, or end the later one's heading with 'after'."
                )
            reading.found |= {role: twice[0], f"{role}_after": twice[1]}
        reading.look(role, rated) or reading.look(role, lambda c, r=role: fold(c.name) == r)  # type: ignore[misc]
    for role in ("mode", "severity", "occurrence"):
        reading.require(role)
    for role in ("item", "cause", "rater"):
        reading.look(role)
    _ask_about_ratings(reading, [c for c in reading.free if rated(c) and any(c.texts())], scale)
    columns = _quantitative(reading) if reading.look("mode_ratio") else {}
    product = loose_numbers(reading["severity"]) * loose_numbers(reading["occurrence"])
    reading.warn_of_unused(
        detection=lambda c: (
            holds_counts(c)
            and np.nanmax(values := loose_numbers(c)) <= scale
            and (values != product).any()
        )
    )
    return Records(reading.found | columns, reading.closing_notes(), reading.sheet.sources)


def _read_letters(reading: Reading) -> None:
    """Turn ratings that are letters into numbers.

    A is the lowest rating in some schemes and the highest in others, so a column of products must decide.
    """
    found = {
        role: [reading[role]] if role in reading else reading.candidates(role) for role in RATINGS
    }
    columns = {role: own[0] for role, own in found.items() if len(own) == 1}
    lettered = {role: c for role, c in columns.items() if {*c.coded()[0]} <= {*"abcdef"}}
    if not lettered:
        return
    others = np.prod(
        [loose_numbers(c) for role, c in columns.items() if role not in lettered], axis=0
    )
    stated = [
        loose_numbers(c) for c in reading.free if c.kind == "number" and c not in columns.values()
    ]
    fitting = {}
    for letters in ("abcdef", "edcba", "fedcba"):
        ratings = {
            role: [letters.find(t.casefold()) + 1 for t in c.texts()]
            for role, c in lettered.items()
        }
        if any(
            np.array_equal(others * np.prod([*ratings.values()], axis=0), each) for each in stated
        ):
            fitting[repr(ratings)] = letters, ratings
    if len(fitting) != 1:
        next(iter(lettered.values())).refuse(
            0,
            "has letters, and A may be the lowest rating or, as in MIL-STD-1629A, the highest. Write them as "
            "numbers, or add a column with the product of each row's ratings.",
        )
    ((letters, ratings),) = fitting.values()
    for role, column in lettered.items():
        reading.found[role] = column
        reading.rewrite(role, ratings[role])
        reading.note(
            f"Under {column.name!r}, the products show that {letters[0].upper()} is 1, "
            f"{letters[1].upper()} is 2, and so on."
        )


def _ask_about_ratings(reading: Reading, columns: list[Column], scale: int) -> None:
    product = loose_numbers(reading["severity"]) * loose_numbers(reading["occurrence"])
    stated = [loose_numbers(column) for column in columns if column.heading.bare == "rpn"]
    for column in columns:
        values = loose_numbers(column)
        if (values > scale).any():
            continue
        for role, spec in RATINGS.items():
            after = f"{role}_after" if role in reading else role
            if re.search(spec.hints, column.heading.text) and after not in reading:
                reading.ask(column, after)
        if "detection" not in reading and any(
            np.array_equal(product * values, rpn) for rpn in stated
        ):
            reading.ask(column, "detection")


def _quantitative(reading: Reading) -> dict[str, Column]:
    """Return the rate and time columns in matching units, if the rate's heading states a unit or a factor."""
    rate, _, time = (reading.require(role) for role in ("rate", "effect_probability", "time"))
    reading.look("error_factor")
    per = rate_unit(rate)
    rates = replace(rate, cells=rate.amounts() * per.factor)
    if per.unit is None:
        return {"rate": rates} if per.words else {}
    if not time.heading.unit:
        raise InputError(
            f"{reading.sheet.title}: {rate.name!r} has a unit, so state that of {time.name!r} too, "
            f"as in '{time.name} (h)'."
        )
    return {"rate": rates, "time": converted(time, time.heading.unit, per.unit)}


def scores(column: Column, row: int, text: str, scale: int) -> np.ndarray:
    """Return the probability of each rating that a cell states. Each person's entry counts alike."""
    parts = re.split(r"\s*[;/|]\s*|,\s+" + ("|," if text.count(",") > 1 else ""), text)
    chances = np.zeros(scale)
    for part in parts:
        found = re.fullmatch(
            r"(\d{1,3})(?:\.0)?(?:\s*(?:-|\u2013|to|\.\.)\s*(\d{1,3}))?", part, re.ASCII
        )
        if not found:
            column.refuse(
                row,
                "must be a whole rating, a range such as 5-7, or scores such as 5; 6; 8, "
                f"not {text!r}. A spreadsheet may have made a date of it.",
            )
        low, high = int(found[1]), int(found[2] or found[1])
        if not 1 <= low <= high <= scale:
            column.refuse(
                row,
                f"is {text!r}, but ratings run from 1 to {scale}, and a range from low to high.",
            )
        chances[low - 1 : high] += 1 / (high - low + 1)
    return chances / len(parts)


def row_names(found: dict[str, Column]) -> tuple[list[list[str]], tuple[str, ...]]:
    """Return the columns that name a row, and notes on the blanks that were filled.

    Merged cells arrive as one text with blanks below it.
    """
    parts: list[list[str]] = []
    notes = []
    for role in ("item", "mode"):
        if role not in found or not (any(texts := found[role].texts()) or role == "mode"):
            continue
        for row in range(1, len(texts)):
            new_item = role == "mode" and parts and parts[0][row] != parts[0][row - 1]
            if (
                not texts[row]
                and not new_item
                and (role == "item" or found.keys() & {"cause", "rater"})
            ):
                texts[row] = texts[row - 1]
        if texts != found[role].texts():
            notes.append(
                f"Each empty cell under {found[role].name!r} was taken to repeat the one above."
            )
        parts.append(replace(found[role], cells=texts, from_text=True).names())
    return [*parts, *([found["cause"].texts()] if "cause" in found else [])], tuple(notes)
