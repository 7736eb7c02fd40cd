"""Experts' quantiles in a plain table."""

from __future__ import annotations

import difflib
import math
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np

from relbayes.core.graph.units import UNKNOWN, TimeUnit
from relbayes.errors import InputError, suggestion
from relbayes.experts.panel import Answer, ExpertPanel
from relbayes.formats.vocabulary.experts import EXPERTS, QUANTILE_HINTS
from relbayes.signatures import checked
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.rate_headings import rate_unit
from relbayes.tables.columns.reading import Reading, readings
from relbayes.tables.columns.records import Data, Records, pooled
from relbayes.tables.columns.table import as_table
from relbayes.tables.words.headings import BRACKETED, unit_of
from relbayes.tables.words.options import Options
from relbayes.tables.words.units import UNITS, multiple_of
from relbayes.tables.words.vocabulary import Role

_LEVEL = re.compile(
    r"(q|p|percentile|quantile|)[\s_]*(\d+(?:[.,]\d+)?)\s*(%|th|st|nd|rd)?[\s_-]*(?:percentile|quantile|pct|%?ile)?",
    re.IGNORECASE | re.ASCII,
)
_SCALES = {"log": True, "logarithmic": True, "uni": False, "uniform": False, "linear": False}


@checked
def read_experts(data: Data, *, scale: Literal["log", "uniform"] | None = None) -> ExpertPanel:
    """Read experts' quantiles from a table with one row for each expert and item.

    The usual headings are `expert`, `item`, one for each quantile (`5%`, `q05` or `0.05`), and optionally
    `realisation` and `scale`. An item with a realisation, on any of its rows, is a seed.

    Args:
        data: A DataFrame, or the path of a table.
        scale: The scale of items that state none. The default is "log", which suits rates.

    Returns:
        The panel, which scores and pools the experts by Cooke's classical model.

    Raises:
        InputError: The table cannot be read, an item's rows disagree on its unit, scale or realisation, or a
            name looks misspelt.

    Example:
        >>> rb.read_experts(MODELS / "seal_experts.csv")
        ExpertPanel(3 experts, 8 seeds, 1 targets)
    """
    if scale not in (None, "log", "uniform"):
        raise InputError(f"read_experts: scale must be 'log' or 'uniform', not {scale!r}.")
    table = as_table(data)
    roles = EXPERTS | {
        name: Role(f"{name} quantile", "number") for name in table.options.columns if _level(name)
    }
    found = readings(
        table, roles, also=lambda name: name if _level(name) else "", needs=[["expert"], ["item"]]
    )
    records = pooled([*map(_read, found)])
    experts, items = _respelt(records["expert"], records["item"], table.options)
    scales, truths = records.columns.get("scale"), records.columns.get("realisation")
    leveled = sorted((float(role), c) for role, c in records.columns.items() if role[0].isdigit())
    levels = [level for level, _ in leveled]
    names = items.names()
    _require_one_unit(records["unit"], names)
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
    notes = records.notes
    if scale is None and len(stated) < len(set(names)):
        notes += ("Items that state no scale were put on a log scale.",)
    panel = ExpertPanel(levels, answers, realisations, notes, records.sources)
    texts = {name: text for name, text in zip(names, records["unit"].texts(), strict=True) if text}
    panel.item_units = {name: _time_unit(records["unit"], text) for name, text in texts.items()}
    return panel


def _time_unit(column: Column, text: str) -> tuple[TimeUnit, int | None]:
    """Return an item's unit of time and its power. The unit is unknown unless it is a time or a rate."""
    if text.casefold() in UNITS:
        # As with "rate (hours)", it may be a time or a rate.
        unit = UNITS[text.casefold()]
        return TimeUnit(unit) if unit.hours else UNKNOWN, None
    with suppress(InputError):
        if (per := rate_unit(column, text)).unit and per.unit.hours:
            return TimeUnit(multiple_of(per.unit, float(f"{1 / per.factor:.12g}"))), -1
    return UNKNOWN, None


def _read(reading: Reading) -> Records:
    for role in ("expert", "item"):
        reading.require(role)
    reading.look("realisation")
    reading.look("scale")
    leveled = [(_level(role), c) for role, c in reading.found.items() if _level(role)]
    # Beside a column for 50%, one named "median" may be a summary.
    stated = [(level, c) for c in reading.free if (level := _level(c.name))]
    medians = [(0.5, c) for c in reading.free if c.heading.bare == "median"]
    leveled += stated
    if all(level != 0.5 for level, _ in leveled):
        leveled += medians
    reading.also_read += [column for _, column in leveled]
    for column in reading.hinted("realisation"):
        reading.ask(column, "realisation")
    for column in reading.free:
        if column.kind == "number" and re.search(QUANTILE_HINTS, column.heading.text):
            raise InputError(
                f"{reading.sheet.title}: the column {column.name!r} may be a quantile (give its level, as in "
                f"{reading.options.naming('5%', column.name)}), or have no bearing "
                f"({reading.options.ignore_hint(column.name)}). Say which."
            )
    if len(dict(leveled)) < max(len(leveled), 2):
        raise InputError(
            f"{reading.sheet.title} needs one column for each of at least two quantiles, named "
            "like 5%, 50% and 95%."
        )
    units = {_unit_in(column) for _, column in leveled} - {""}
    if len(units) > 1:
        raise InputError(
            f"{reading.sheet.title}: the quantiles' headings have different units. Give them all in one."
        )
    reading.look("unit")
    if "unit" not in reading:
        reading.found["unit"] = replace(
            reading["item"], name="the unit", cells=[max(units, default="")] * len(reading["item"])
        )
    columns = {role: column for role, column in reading.found.items() if not _level(role)}
    columns |= {str(level): column for level, column in leveled}
    return Records(columns, reading.closing_notes(), reading.sheet.sources)


def _unit_in(column: Column) -> str:
    heading = column.heading
    for unit, power in (_time_unit(column, a or b) for a, b in BRACKETED.findall(column.label)):
        if power:
            return unit.text(power)
    if heading.unit:
        return heading.unit.name
    return "" if _level(heading.remark) else heading.remark


def _require_one_unit(units: Column, items: list[str]) -> None:
    known: dict[str, str] = {}
    for row, text in enumerate(units.texts()):
        unit = getattr(unit_of(text), "name", text.casefold())
        if text and known.setdefault(items[row], unit) != unit:
            units.refuse(
                row,
                f"of {items[row]!r} is {text!r}, and {known[items[row]]!r} on an earlier row. Give "
                "all its answers in one unit.",
            )


def _respelt(experts: Column, items: Column, options: Options) -> tuple[Column, Column]:
    """Return the experts and items with the user's respellings, and refuse a likely misspelling.

    A name is suspect if it is used once, and its row would fill a gap in those of a similar name.
    """
    given = {str(word).casefold(): meant for word, meant in options.words.items()}
    experts, items = (
        replace(c, cells=[given.get(text.casefold(), text) for text in c.texts()])
        for c in (experts, items)
    )
    for column, other in ((items, experts), (experts, items)):
        names, partners = column.names(), other.names()
        uses, pairs = Counter(names), set(zip(names, partners, strict=True))
        for row, name in enumerate(names):
            if uses[name] > 1 or name.casefold() in given:
                continue
            gaps = {
                n.casefold(): n
                for n in uses
                if (n, partners[row]) not in pairs and n.casefold() not in given
            }
            # Among experts, "A" and "B" or "expert 1" and "expert 2" are different people.
            near = difflib.get_close_matches(name.casefold(), gaps, 1, 0.8)
            if near and (
                column is items
                or (uses[gaps[near[0]]] > 1 and name[:-1].casefold() != near[0][:-1])
            ):
                like = gaps[near[0]]
                column.refuse(
                    row,
                    f"{name!r} is on this row only, and is spelt nearly like {like!r}, which has no row with "
                    f"{partners[row]!r}. If they are the same, respell it or give "
                    f"{options.wording(name, like)}. If not, give {options.wording(name, name)}.",
                )
    return experts, items


def _level(header: str) -> float | None:
    """Return the probability that a heading such as 5%, q05 or 0.05 names, or None."""
    inside = re.search(r"[(\[](.*%.*)[)\]]", header)
    match = _LEVEL.fullmatch(re.sub(r"[(\[].*", "", header).strip()) or (
        inside and _LEVEL.fullmatch(inside[1])
    )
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
