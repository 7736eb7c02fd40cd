"""The mode of each failure, which may be unknown or one of several candidates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relbayes.errors import listing, suggestion
from relbayes.tables.columns.column import Column, is_empty
from relbayes.tables.words.vocabulary import UNKNOWN_CAUSE


def candidates_of(column: Column, stated: Sequence[str] | None = None) -> dict[str, np.ndarray]:
    """Return, for each mode, a mask of the failures that it may have caused.

    The modes are those `stated`, or else those that stand alone in some cell.
    """
    texts = column.texts()
    firsts = {text: row for row, text in reversed([*enumerate(texts)])}
    for text, row in sorted(firsts.items(), key=lambda pair: pair[1]):
        if is_empty(text) and text not in (stated or ()):
            what = f"{text!r}, which is no mode" if text else "empty"
            column.refuse(
                row, f"is {what}. Fill it in on every row, with 'unknown' if nobody knows."
            )
        if (plain := text.strip("(?) ")) != text and "?" in text and plain in firsts:
            column.refuse(
                row,
                f"is {text!r}. Write {plain!r}, or candidates such as '{plain}|other', or 'unknown'.",
            )
    unknown = {t for t in firsts if re.fullmatch(UNKNOWN_CAUSE, " ".join(t.casefold().split()))} - {
        *(stated or ())
    }
    alone = [text for text in dict.fromkeys(texts) if text not in unknown and "|" not in text]
    rows = [firsts[text] for text in alone]
    replace(column.take(rows), cells=alone).names()  # This refuses one mode in two spellings.
    modes = [*stated] if stated is not None else [t for t in alone if not _lists_modes(t, alone)]
    if not modes:
        column.refuse(
            0, "never names one mode alone, so the modes cannot be told apart. Leave it out."
        )
    causes = {
        text: modes if text in unknown else _modes_in_cell(column, row, text, modes, stated is None)
        for text, row in firsts.items()
    }
    return {mode: np.array([mode in causes[text] for text in texts]) for mode in modes}


def _lists_modes(text: str, modes: Sequence[str]) -> bool:
    """Return whether text lists some of the modes, as in "wear or corrosion"."""
    parts = re.split(" or ", text, flags=re.IGNORECASE)
    return len(parts) > 1 and all(part.strip() in modes for part in parts)


def _modes_in_cell(
    column: Column, row: int, text: str, modes: Sequence[str], found: bool
) -> list[str]:
    """Return the modes that a cell names. `found` says that the modes came from the cells themselves."""
    joined = [part.strip() for part in re.split(r"[/;,+&]", text)]
    if found and len(joined) > 1 and all(part in modes for part in joined):
        column.refuse(
            row,
            f"is {text!r}, which may be a mode of its own, or one of {listing(joined)}. For the "
            f"second, write {'|'.join(joined)!r}. For the first, give it another name.",
        )
    if text in modes:
        return [text]
    parts = (
        re.split(" or ", text, flags=re.IGNORECASE)
        if _lists_modes(text, modes)
        else text.split("|")
    )
    spellings = {mode.casefold(): mode for mode in modes}
    for part in (part.strip() for part in parts):
        if len(parts) == 1:
            column.refuse(row, f"must be one of {listing(modes)}, but is {text!r}.")
        if part.casefold() not in spellings:
            why = "no failure has that mode alone" if found else "that is no mode"
            column.refuse(
                row, f"names the candidate {part!r}, but {why}. {suggestion(part, modes)}"
            )
    return [spellings[part.strip().casefold()] for part in parts]
