"""Figures with even digits, and their units."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from relbayes.core.graph.meaning import PER_TIME, Meaning
from relbayes.inference.summaries.summary import Point


def written(value: float, digits: int = 3, scientific: bool | None = None) -> str:
    """Write a number with its trailing zeros, so that a column is even."""
    if not value or not math.isfinite(value):
        return "none" if math.isnan(value) else f"{value + 0.0:g}".replace("inf", "infinite")
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    if is_scientific([value]) if scientific is None else scientific:
        return f"{mantissa}e{int(power)}"
    return f"{float(f'{mantissa}e{power}'):.{max(digits - 1 - int(power), 0)}f}"


def is_scientific(values: Iterable[float]) -> bool:
    return any(x and math.isfinite(x) and not 0.00995 <= abs(x) < 999_500 for x in values)


def _significant_digits(text: str) -> int:
    return len(re.sub(r"e.*|\D", "", text).lstrip("0"))


def even(points: Sequence[Point], alike: bool = False) -> list[list[str]]:
    """Write each point's four figures to three digits, or two where the draws support no more.

    A row gets more digits where its interval is narrow, or its probability is near 1. With `alike`, all rows
    share one notation.
    """
    supported = [
        _significant_digits(text)
        for p in points
        if p.values[2] != p.values[3]
        for text in p.figures
        if text[-1].isdigit()
    ]
    digits = 2 if supported and np.median(supported) <= 2 else 3
    medians = [abs(p.values[1]) for p in points if p.values[1]]
    # Shares from a few in a thousand up to 1 read best as they are.
    plain = min(medians, default=1) >= 1e-3 and 0.1 <= max(medians, default=1) < 1e6
    scientific = is_scientific(medians) and not plain if alike else None
    rows = []
    for point in points:
        _, median, lower, upper = point.values
        gap = min([upper - lower or math.inf, 1 - median if 0.9 < median < 1 else math.inf])
        own = digits
        if 0 < gap < math.inf and median and math.isfinite(median):
            own = min(
                max(own, math.floor(math.log10(abs(median))) - math.floor(math.log10(gap)) + 2), 12
            )
        notation = is_scientific([median or upper]) if scientific is None else scientific
        rows.append([written(x, own, notation or not 1e-4 <= abs(x) < 1e8) for x in point.values])
        whole = all(float(x).is_integer() for x in point.values[1:]) and upper < 1e6
        if whole:
            start = 0 if lower == upper else 1  # The mean of an uncertain count need not be whole.
            rows[-1][start:] = [f"{x:.0f}" for x in point.values[start:]]
    return rows


def plural(unit: str) -> str:
    return unit if unit.endswith("s") or unit in ("km", "h") or " " in unit else f"{unit}s"


def unit_of(meaning: Meaning, time_unit: str | None) -> str:
    """Return a figure's unit in words. `time_unit` is used for a time or a rate that has no unit itself."""
    if own := meaning.unit_text:
        return f"cost {own}" if meaning.kind == "cost" else own
    # A figure that a plain number has multiplied may have any unit, so it is given none.
    kind = meaning.sure_kind
    if kind in PER_TIME:
        return f"per {time_unit or 'unit of time'}"
    if kind == "time":
        return plural(time_unit) if time_unit else "units of time"
    if kind == "cost" and meaning.power == -1:
        return f"cost per {time_unit or 'unit of time'}"
    return {"probability": "probability", "count": "number", "cost": "cost", "ratio": "ratio"}.get(
        kind or "", ""
    )


def chance(probability: float) -> str:
    """Write a share of draws as a probability. It is never 0 or 1, since draws cannot show a certainty."""
    if not 0.001 <= probability <= 0.999:
        return "below 0.001" if probability < 0.5 else "above 0.999"
    return f"{probability:.2f}" if 0.01 <= probability <= 0.99 else f"{probability:.3f}"


def on_ties(count: int, which: str = "the last") -> str:
    """Return the sentence that follows the top of a ranking, if `count` others tie with its last entry."""
    return f" {count:,} more {'ties' if count == 1 else 'tie'} with {which}." if count else ""
