"""The highest SIL that a group's hardware fault tolerance allows, whatever its failure rates."""

from __future__ import annotations

from bisect import bisect_right
from typing import Literal, TypeAlias

Route: TypeAlias = Literal["1H", "2H", "61511"]
Demand: TypeAlias = Literal["low", "high"]
ROUTES: dict[Route, str] = {"1H": "route 1H", "2H": "route 2H", "61511": "IEC 61511"}

# IEC 61508-2, tables 2 and 3: by type and band of the safe failure fraction, for tolerances 0, 1 and 2.
_BANDS = (0.6, 0.9, 0.99)
_ROUTE_1H = {
    "A": ((1, 2, 3), (2, 3, 4), (3, 4, 4), (3, 4, 4)),
    "B": ((0, 1, 2), (1, 2, 3), (2, 3, 4), (3, 4, 4)),
}
# IEC 61508-2, 7.4.4.3, and IEC 61511-1, table 6: the least tolerance for SIL 1 to 4.
_LEAST_TOLERANCE = {"low": (0, 0, 1, 2), "high": (0, 1, 1, 2)}
LEAST_COVERAGE = 0.6


def highest_sil(
    route: Route, demand: Demand, kind: str, tolerance: int, safe_fraction: float, coverage: float
) -> int:
    """Return the highest SIL that a route allows a channel of type `kind`, or 0 if it allows none."""
    # Rounding keeps 900 of 1000 FIT at 90%, however the unit was converted.
    if route == "1H":
        return _ROUTE_1H[kind][bisect_right(_BANDS, round(safe_fraction, 9))][min(tolerance, 2)]
    if route == "2H" and kind == "B" and round(coverage, 9) < LEAST_COVERAGE:
        return 0
    return sum(tolerance >= least for least in _LEAST_TOLERANCE[demand])
