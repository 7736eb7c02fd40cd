"""Detecting experts whose answers differ by about the factor between two units."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from relbayes.errors import listing

# Smaller factors, such as the 24 of hours and days, are left out: experts often differ by that much.
_FACTORS = {
    365: "per day and per year",
    1e3: "a unit and its thousandth",
    8760: "per hour and per year",
    1e6: "per hour and per million hours",
    1e9: "per hour and FIT",
}
_LEAST = 250


def unit_slip(subject: str, experts: Sequence[str], quantiles: np.ndarray) -> str | None:
    """Return a warning if the experts form two camps so far apart that they may have used different units.

    The camps' ranges must not meet. `quantiles` has each expert's low end, middle and high end.
    """
    if len(experts) < 2 or not (quantiles > 0).all():
        return None
    order = np.argsort(quantiles[:, 1])
    low, middle, high = np.log(quantiles[order]).T
    split = int(np.argmax(np.diff(middle))) + 1
    gap = np.median(middle[split:]) - np.median(middle[:split])
    if gap < np.log(_LEAST) or high[:split].max() >= low[split:].min():
        return None
    factor = min(_FACTORS, key=lambda factor: abs(np.log(factor) - gap))
    lower, upper = ([experts[i] for i in camp] for camp in (order[:split], order[split:]))
    return (
        f"For {subject}, the answer of {listing(upper)} is about {float(f'{np.exp(gap):.2g}'):,.0f} times "
        f"that of {listing(lower)}, and their ranges do not meet. Did they use one unit? Between "
        f"{_FACTORS[factor]} there is a factor of {factor:,.0f}."
    )
