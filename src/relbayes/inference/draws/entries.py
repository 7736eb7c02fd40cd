"""Labelled estimates, summarised once for every kind of output."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import Gamma
from relbayes.core.graph.dimensions import is_time
from relbayes.core.graph.meaning import PLAIN, Meaning
from relbayes.core.graph.quantity import Value
from relbayes.errors import InputError, quiet
from relbayes.inference.draws.joint import Joint
from relbayes.inference.progress import progress
from relbayes.inference.summaries.display import figure, rounded
from relbayes.inference.summaries.estimates import Estimate
from relbayes.inference.summaries.figures import Figure
from relbayes.inference.summaries.level import Level
from relbayes.inference.summaries.summary import Point

if TYPE_CHECKING:
    import pandas as pd


# The number of results that keep their estimate, and so their draws, for plots.
MOST_KEPT = 24


@dataclass(frozen=True)
class Result:
    """The summaries of one estimate."""

    name: str
    points: list[Point]
    note: str
    prior_only: bool
    predictive: bool
    warnings: tuple[str, ...]
    estimate: Estimate | None
    """The estimate itself, kept only for the first few results, which a report plots."""
    carried: tuple[tuple[float, ...], ...] = ()
    """The figures that `Results.extras` names, for each point. A missing one is NaN."""
    exact: bool = False
    meaning: Meaning = PLAIN
    errors: tuple[float, ...] = ()
    """The standard error of each point that is due to simulation. It is empty if nothing was simulated."""

    @property
    def unit(self) -> str:
        return self.meaning.unit_text

    @property
    def unit_of_times(self) -> str:
        """The unit of the times that a curve is given at, or "" if there is none."""
        timed = any(is_time(*each) for each in self.points[0].coords.items())
        return self.meaning.unit.text() if timed else ""

    def extras(self, index: int = 0) -> list[str]:
        """Return the extra figures of one point as text."""
        digits = 10, 10, 3 if self.exact else 2
        figures = zip(self.carried[index] if self.carried else (), digits, strict=False)
        return ["" if math.isnan(value) else rounded(value, n) for value, n in figures]


class Choice(NamedTuple):
    """A number that was read from the draws, and so has no interval of its own."""

    value: float
    mcse: float
    meaning: Meaning = PLAIN

    def result(self, name: str) -> Result:
        text = figure(self.value, max(self.mcse, abs(self.value) * 1e-4) if self.mcse else 0)
        note = f"Monte Carlo error {rounded(self.mcse, 1)}" if self.mcse else "a choice"
        point = Point({}, (float(self.value),) * 4, (text,) * 4)
        return Result(name, [point], note, False, False, (), None, meaning=self.meaning)


def _carried(estimate: Estimate, point: Point, upper: float) -> tuple[float, ...]:
    """Return the two parameters of an exact gamma or beta posterior, and the error factor, or NaNs."""
    exact, median = estimate.exact, point.values[1]
    shapes = map(float, exact.args) if isinstance(exact, (Gamma, Beta)) else (math.nan, math.nan)
    counted = estimate.meaning.kind not in (None, "ratio")
    return *shapes, upper / median if median and counted else math.nan


def require_labelled(results: object) -> None:
    if not isinstance(results, Mapping):
        raise InputError(
            "results must be a dict from label to quantity, such as {'MTTF': system.mttf()}."
        )


def summarised(
    joint: Joint,
    quantities: Mapping[str, Value | Estimate | Choice | Result],
    carried: bool = False,
    unplotted: Collection[str] = (),
) -> list[Result]:
    """Return a `Result` for each labelled quantity. `carried` adds alpha, beta and the error factor."""
    require_labelled(quantities)
    entries: list[Result] = []
    with progress("Summarising") as bar:
        for name, quantity in {str(name): each for name, each in quantities.items()}.items():
            if isinstance(quantity, Result):
                entries.append(quantity)
                continue
            if isinstance(quantity, Choice) or (isinstance(quantity, Figure) and quantity.mcse):
                choice = (
                    quantity if isinstance(quantity, Choice) else Choice(quantity, quantity.mcse)
                )
                entries.append(choice.result(name))
                continue
            try:
                with quiet():  # The entry carries the warnings.
                    found = (
                        quantity.with_level(joint.level)
                        if isinstance(quantity, Estimate)
                        else joint.to_summarise(quantity)
                    )
            except InputError as error:
                raise type(error)(f"{name}: {error}") from None
            points, own = [*found.points()], (*found.inherited, *found.own_warnings(name))
            kept = found if len(entries) < MOST_KEPT and name not in unplotted else None
            # An error factor is of the 95th percentile, whatever the level.
            uppers = found.sample.quantile(0.95).ravel().tolist() if carried else []
            extras = tuple(_carried(found, *each) for each in zip(points, uppers, strict=False))
            marks = found.note(), found.prior_only, found.predictive
            exact = found.exact is not None
            errors = found.simulation_errors()
            entries.append(
                Result(name, points, *marks, own, kept, extras, exact, found.meaning, errors)
            )
            bar.show(len(entries) / len(quantities))
    return entries


def as_frame(
    entries: Sequence[Result], level: Level, extra_keys: Sequence[str] = ()
) -> pd.DataFrame:
    """Return results as one table, with a row for each point."""
    import pandas as pd

    dims = list(dict.fromkeys(dim for entry in entries for dim in entry.points[0].coords))
    rows = [
        [entry.name, *map(point.coords.get, dims), *point.values, level.prob, entry.note, *extras]
        for entry in entries
        for point, extras in zip(entry.points, entry.carried or itertools.repeat(()), strict=False)
    ]
    columns = ["name", *dims, "mean", "median", "lower", "upper", "prob", "note"]
    frame = pd.DataFrame(rows, columns=[*columns, *extra_keys])
    # These come last, and only where they say something, since programs read columns by their places.
    further: dict[str, list[Any]] = {
        "unit": [entry.unit for entry in entries for _ in entry.points],
        "time_unit": [entry.unit_of_times for entry in entries for _ in entry.points],
        "simulation_error": [
            e for each in entries for e in each.errors or [None] * len(each.points)
        ],
    }
    filled = {
        name: cells for name, cells in further.items() if any(c not in ("", None) for c in cells)
    }
    return frame.assign(**filled)
