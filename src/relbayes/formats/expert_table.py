"""Experts' quantiles in a plain table."""

from __future__ import annotations

import math
import re
from typing import Literal

import numpy as np

from relbayes.errors import InputError, suggestion
from relbayes.experts.panel import Answer, ExpertPanel
from relbayes.signatures import checked
from relbayes.tables.column import Column
from relbayes.tables.records import Data, open_sheet, unused_note

_LEVEL = re.compile(r"([qp]?)[\s_]*(\d+(?:[.,]\d+)?)\s*(%|th|st|nd|rd)?", re.IGNORECASE | re.ASCII)
_SCALES = {"log": True, "logarithmic": True, "uni": False, "uniform": False, "linear": False}


@checked
def read_experts(data: Data, *, scale: Literal["log", "uniform"] | None = None) -> ExpertPanel:
    """Read a table with one row for each expert and item.

    The columns are `expert`, `item`, one for each quantile (`5%`, `q05` or `0.05`), and optionally
    `realisation` and `scale`. An item with a realisation, on any of its rows, is a seed.

    Args:
        data: A DataFrame, or the path of a table.
        scale: For items that state none. The default is "log", which suits rates.

    Example:
        >>> rb.read_experts(MODELS / "seal_experts.csv")
        ExpertPanel(3 experts, 8 seeds, 1 targets)
    """
    if scale not in (None, "log", "uniform"):
        raise InputError(f"read_experts: scale must be 'log' or 'uniform', not {scale!r}.")
    sheet = open_sheet(
        data, ["expert", "item"], lambda name: bool(_level(name)) or name.startswith("reali")
    )
    experts, items = (sheet.require(name) for name in ("expert", "item"))
    scales, truths = sheet.find("scale"), sheet.find("realisation") or sheet.find("realization")
    leveled = sorted(
        ((p, c) for c in sheet.columns if (p := _level(c.name))), key=lambda pair: pair[0]
    )
    levels = [level for level, _ in leveled]
    if len(set(levels)) < max(len(levels), 2):
        raise InputError(
            f"{sheet.title} needs one column for each of at least two quantiles, named like 5%, 50% and 95%."
        )
    names = items.names()
    values = np.stack([column.numbers(optional=True) for _, column in leveled], axis=1)
    stated = _scales(scales, names)
    answers = [
        Answer(expert, item, values[row], stated.get(item, scale != "uniform"), items.place(row))
        for row, (expert, item) in enumerate(zip(experts.names(), names, strict=True))
    ]
    realisations: dict[str, tuple[float, str]] = {}
    for row, truth in enumerate(truths.numbers(optional=True).tolist() if truths else []):
        if (
            not math.isnan(truth)
            and realisations.setdefault(names[row], (truth, items.place(row)))[0] != truth
        ):
            raise InputError(
                f"{items.place(row)}: {names[row]!r} has another realisation on an earlier row."
            )
    used = [
        c
        for c in (experts, items, scales, truths, *(column for _, column in leveled))
        if c is not None
    ]
    notes = sheet.notes + unused_note(sheet, used)
    if scale is None and len(stated) < len(set(names)):
        notes += ("Items that state no scale were put on a log scale.",)
    return ExpertPanel(levels, answers, realisations, notes, sheet.sources)


def _level(header: str) -> float | None:
    match = _LEVEL.fullmatch(header.strip())
    if not match:
        return None
    digits = match[2].replace(",", ".")
    number = float(digits)
    # q025 and q975 leave out the decimal point.
    if match[1] and digits.isdigit() and len(digits) > 2:
        return number / 10 ** len(digits) or None
    level = number if number < 1 and not match[3] else number / 100
    return level if 0 < level < 1 else None


def _scales(column: Column | None, items: list[str]) -> dict[str, bool]:
    stated: dict[str, bool] = {}
    if column is None:
        return stated
    for row, word in enumerate(column.texts()):
        if word and word.casefold() not in _SCALES:
            column.refuse(row, f"{word!r} is not known. {suggestion(word, ['log', 'uniform'])}")
        if (
            word
            and stated.setdefault(items[row], _SCALES[word.casefold()]) != _SCALES[word.casefold()]
        ):
            column.refuse(
                row, f"of {items[row]!r} differs from an earlier row. An item has one scale."
            )
    return stated
