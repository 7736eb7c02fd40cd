"""Reliability read from the records alone, without a family."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from relbayes.components.life.risk_sets import (
    JUST_ABOVE,
    MOST_OVERLAPS,
    MOST_STEPS,
    known_working,
    merged_on_grid,
    observed_span,
    overlapping,
    steps_of,
)
from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import Gamma
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNIT_INTERVAL
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import AGE, PERCENT, PROBABILITY
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import FAILURE, FAILURES, LIFETIME, SUCCESS
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import (
    Alias,
    Apply,
    Constant,
    Quantity,
    Times,
    Values,
    fixed_value,
    operate,
)
from relbayes.core.graph.units import UNKNOWN, TimeUnit
from relbayes.core.graph.validity import ValidityCheck
from relbayes.core.model.evidence import records_in
from relbayes.core.model.lifetimes import Lives, read_lives
from relbayes.core.model.parameter import Solved
from relbayes.errors import InputError, TooLargeError
from relbayes.layouts.lives.reader import gather_lives
from relbayes.signatures import internal
from relbayes.solvers.numerics import turnbull
from relbayes.tables.columns.records import Data
from relbayes.tables.columns.table import Cells


def _bootstrapped(name: str, cells: Any, counts: Any, data: str) -> Quantity:
    """Return Turnbull's hazard steps under the Bayesian bootstrap.

    One extra unit outlasts all the others, to match the 1 in Beta(d, r - d + 1).
    """
    last = (cells.ends.size, cells.ends.size + 1, 0)
    cells = turnbull.Cells(*cells[:2], *map(np.append, cells[2:], last))
    shapes = Constant(np.append(counts, 1), (Dimension("record", range(1, counts.size + 2)),))
    weights = Solved(f"{name} (weights of the records)", Gamma(shape=shapes, rate=1), data)
    return Apply(
        f"turnbull:{digest(*cells)}",
        partial(_turnbull, cells),
        [weights],
        dimensions=(Dimension("step", tuple(cells.ends.tolist())),),
        label=f"{name} (hazard steps)",
        bounds=UNIT_INTERVAL,
        costly=True,
    )


def _turnbull(cells: turnbull.Cells, xp: Namespace, weights: Array) -> Array:
    return turnbull.hazards(cells, np.atleast_2d(weights)).reshape(*weights.shape[:-1], -1)


class KaplanMeier(Node):
    """The Bayesian counterpart of the Kaplan-Meier and Nelson-Aalen curves.

    Where d of r units at risk fail, the hazard is Beta(d, r - d + 1). Half a failure is added at the
    age asked about, so the band is never empty and widens as units leave. On complete data that is
    close to the Jeffreys interval of a share. Bands hold point by point. With late entry for all
    units, the curves are conditional on lasting until the first entry.

    The data arguments are those of `LifeModel`. Where intervals overlap, each draw is Turnbull's
    estimate under random weights on the units: the Bayesian bootstrap, which without overlaps gives
    the same betas.

    Args:
        ages: The only ages that will be asked about. Give them if there are over 2,000 ages of failure. The
            steps between two of them become one, with the same mean and variance.

    Raises:
        InputError: If the records list only failures, or the curve would have more than 2,000 steps. List the
            ages of interest with `ages`, or round the ends of intervals.
        TooLargeError: If more than 800 different intervals overlap. Give `ages`, and the intervals are
            widened to those.

    Attributes:
        ages: The ages at which the curves step, or those given.

    Example:
        >>> seen = rb.KaplanMeier("seal", time=[90, 310, 600, 600], failed=[1, 1, 0, 0])
        >>> round(rb.estimate(seen.reliability(400), seed=1).median, 1)
        0.5
    """

    def __init__(
        self,
        name: str,
        *,
        data: Data = None,
        time: Cells | None = None,
        failed: Cells | None = None,
        running: Cells | None = None,
        count: Cells | None = None,
        entry: Cells | None = None,
        lower: Cells | None = None,
        upper: Cells | None = None,
        ages: Sequence[float] | None = None,
    ) -> None:
        given = dict(
            time=time,
            failed=failed,
            running=running,
            count=count,
            entry=entry,
            lower=lower,
            upper=upper,
        )
        records = gather_lives(f"KaplanMeier {checked_name(name, 'KaplanMeier')!r}", data, given)
        records, self.time_unit = records_in(records, UNKNOWN, f"KaplanMeier {name!r}")
        self.notes, self.sources = records.notes, records.sources
        self.excerpt = records.excerpt()
        self._read(name, read_lives(records), ages)

    @classmethod
    @internal
    def of_group(
        cls, name: str, lives: Lives, ages: Sequence[float] | None, unit: TimeUnit
    ) -> KaplanMeier:
        """Return the curve of records that are already read."""
        view = object.__new__(cls)
        view.time_unit = unit
        view._read(name, lives, ages)
        return view

    def _read(self, name: str, lives: Lives, ages: Sequence[float] | None) -> None:
        self.name, self._lives, self._gridded = name, lives, ages is not None
        if lives.unsure:
            raise InputError(
                f"A model-free curve rests on the records alone, and those of {name!r} lack the failures "
                "whose mode is uncertain. Ask the model of all modes, or use this mode's fitted figures."
            )
        if lives.truncated:
            raise InputError(
                f"KaplanMeier {name!r}: records that list only failures do not show the share that "
                "fails. Use a LifeModel."
            )
        steps = steps_of(lives)
        cells, counts = (None, None) if steps else self._limited_cells(lives, ages)
        spans = lives.failed & ~lives.exact & (lives.count > 0)
        self._failure_intervals = (
            (cells.starts, cells.ends) if cells else (lives.lower[spans], lives.upper[spans])
        )
        self.begin, self._end = observed_span(lives)
        times = steps.times if steps else self._failure_intervals[1]
        if ages is None:
            given = times[times <= self._end]
        else:
            given = fixed_value(as_quantity(ages, "ages", AGE, "time", self.time_unit))
        self.ages = np.unique(given) if given.size else np.array([self._end])
        if max(self.ages.size, 0 if steps else times.size) > MOST_STEPS:
            advice = (
                "List the ages of interest with ages=." if steps else "Round the intervals' ends."
            )
            raise InputError(
                f"KaplanMeier {name!r} would have {times.size:,} steps, and the limit is {MOST_STEPS:,}. "
                f"{advice}"
            )
        if self.begin:
            late = (
                f"No unit of {name!r} was observed before {self.begin:g}, so its model-free "
                "curves are for units that reached that age."
            )
            self.notes = (*self.notes, late)
        self.key = digest("model-free", name, lives.table(), self.ages)
        half = Solved(f"{name} (half a failure)", Gamma(shape=0.5, rate=1), str(lives))
        self._parts: list[Quantity] = [half]
        if steps is None:
            self._steps = times
            self._parts.append(_bootstrapped(name, cells, counts, str(lives)))
            return
        self._steps, alpha, beta = merged_on_grid(steps, self.ages)
        if self._steps.size:
            dimensions = (Dimension("step", tuple(self._steps.tolist())),)
            formulas = Beta(alpha=Constant(alpha, dimensions), beta=Constant(beta, dimensions))
            self._parts.append(Solved(f"{name} (hazard steps)", formulas, str(lives)))

    def _limited_cells(
        self, lives: Lives, ages: Sequence[float] | None
    ) -> tuple[turnbull.Cells, np.ndarray]:
        """Return Turnbull's cells and their counts, within the limit on their number.

        Each draw iterates over every kind of record. So where there are many, they are widened to `ages`.
        """
        cells, counts = overlapping(lives)
        if counts.size > MOST_OVERLAPS / 4 and ages is not None:
            given = fixed_value(as_quantity(ages, "ages", AGE, "time", self.time_unit))
            grid = np.unique([0, *given.ravel(), np.inf])
            working = np.where(lives.exact, np.nextafter(lives.lower, 0), lives.lower)
            lower = grid[np.searchsorted(grid, working, "right") - 1]
            upper = grid[np.searchsorted(grid, lives.upper)]
            cells, counts = overlapping(
                replace(lives, lower=np.maximum(lower, lives.entry), upper=upper)
            )
            note = (
                f"The intervals of {self.name!r} are widened to the ages given, which suits only "
                "ages that are close."
            )
            self.notes = (*self.notes, note)
        if counts.size > MOST_OVERLAPS:
            raise TooLargeError(
                f"KaplanMeier {self.name!r} has {counts.size:,} different intervals that overlap, and the "
                f"limit is {MOST_OVERLAPS:,}. List some ages of interest with ages=, and the intervals are "
                "widened to those."
            )
        return cells, counts

    @property
    def links(self) -> Iterable[Node]:
        return self._parts

    def _label(self, metric: str, time: Quantity) -> str:
        return f"{metric}({time.label})" + (
            f" of a unit that reached {self.begin:g}" if self.begin else ""
        )

    def _ages(self, t: Values | None) -> Quantity:
        """Return `t` as a quantity, and refuse any age at which the curve has no value."""
        time = as_quantity(self.ages if t is None else t, "The time t", AGE, "time", self.time_unit)
        if time.uncertain:
            raise InputError("A model-free curve is read at fixed ages.")
        if time.meaning.unit and isinstance(time, Constant):
            time = self._snapped(time)
        for age in np.ravel(fixed_value(time)):
            if age > self._end:
                problem = (
                    f"The records end at {self._end:g}, or have a gap there; only a LifeModel "
                    "reaches further"
                )
            elif age < self.begin:
                problem = f"No unit was observed before {self.begin:g}"
            elif ((self._failure_intervals[0] < age) & (age < self._failure_intervals[1])).any():
                problem = "Units failed in an interval around it; ask at the interval's ends"
            elif self._gridded and age > self.begin and age not in self.ages:
                problem = "It is not among the ages given"
            else:
                continue
            raise InputError(f"KaplanMeier {self.name!r} has no value at {age:g}. {problem}.")
        return time

    def _snapped(self, time: Constant) -> Constant:
        """Return converted ages without the rounding that could put one on the wrong side of a step."""
        known = np.unique([*self.ages, *self._steps, self.begin, self._end])
        nearest = known[np.abs(time.value[..., None] - known).argmin(axis=-1)]
        ages = np.where(np.isclose(time.value, nearest, rtol=1e-11, atol=0), nearest, time.value)
        return Constant(ages, time.dimensions, time.meaning, time.label)

    @property
    @internal
    def exact_ages(self) -> bool:
        """Whether every failure has an exact age, and the curve is not limited to given `ages`."""
        return not self._gridded and bool((self._lives.exact | ~self._lives.failed).all())

    @internal
    def plot_ages(self) -> np.ndarray:
        """Return ages for a plot, which show both sides of each step and the band's growth between steps."""
        between = (
            [*np.nextafter(self.ages, 0), *np.linspace(self.begin, self._end, 60)]
            if self.exact_ages
            else []
        )
        return np.unique(np.maximum([0, *self.ages, *between], self.begin))

    def cumulative_hazard(self, t: Values | None = None) -> Quantity:
        """Return the Nelson-Aalen curve at `t`, which is minus the log of the reliability.

        Returns:
            A quantity, along the dimension `time` if `t` is a list. The default `t` is `ages`.

        Raises:
            InputError: If an age lies outside the span that was observed, or inside an interval in which
                units failed, or is not among the `ages` given.
        """
        time = self._ages(t)
        ages = fixed_value(time)
        # Minus the log of a Beta(r + 1/2, 1/2) is very nearly a Gamma(1/2, r + 1/4).
        total = self._parts[0] * Constant(
            (ages > self.begin) / (known_working(self._lives, ages) + 0.25), time.dimensions
        )
        if self._steps.size:
            reached = ages * JUST_ABOVE if time.time_unit else ages
            passed = Constant(np.searchsorted(self._steps, reached, "right"), time.dimensions)
            args = [self._parts[1], passed]
            total += Apply(
                "steps", _summed, args, dimensions=time.dimensions, label="", bounds=NOT_NEGATIVE
            )
        unit = self.time_unit.at(time.meaning.unit)
        return Alias(
            total,
            label=self._label("cumulative_hazard", time),
            linked=[self],
            meaning=FAILURES.per(unit),
        )

    def reliability(self, t: Values | None = None) -> Quantity:
        """Return the probability of lasting beyond `t`, which is taken as in `cumulative_hazard`."""
        lasting = operate("exp", -self.cumulative_hazard(t))
        return Alias(
            lasting, label=self._label("reliability", self._ages(t)), meaning=SUCCESS.at("up to")
        )

    def unreliability(self, t: Values | None = None) -> Quantity:
        """Return the probability of failing by `t`, which is taken as in `cumulative_hazard`."""
        failing = abs(operate("expm1", -self.cumulative_hazard(t)))
        return Alias(
            failing, label=self._label("unreliability", self._ages(t)), meaning=FAILURE.at("up to")
        )

    def b_life(self, percent: Times) -> Quantity[Times]:
        """Return the age by which `percent` in a hundred have failed. A list gives the dimension `percent`.

        It is infinite in draws that do not get there before the records end: that means later, not never.
        Between the ends of intervals, or the `ages` given, the hazard is taken as constant.
        """
        failed = as_quantity(percent, "percent", PERCENT, dim="percent")
        grid = self.plot_ages()
        spent = self.cumulative_hazard(grid[grid <= self._end])
        if failed.uncertain:
            raise InputError("A model-free B-life is for a fixed percent.")
        args = [
            spent,
            Constant(grid[grid <= self._end], spent.dimensions),
            Constant(-np.log1p(-fixed_value(failed) / 100), failed.dimensions),
        ]
        label = self._label("b_life", failed)
        age = Apply(
            "age reached",
            _reached,
            args,
            dimensions=failed.dimensions,
            label=label,
            meaning=LIFETIME.per(self.time_unit),
        )
        message = (
            f"That share has not failed when the records end, at {self._end:g}, in {{share}} of the draws. "
            "An infinite age here means only: later than that."
        )
        return ValidityCheck(age, age - self._end, message, beyond=0.05)

    def restricted_mean(self, t: Times | None = None) -> Quantity[Times]:
        """Return the mean time that a unit works before age `t`: the area under `reliability`.

        The default `t` is the end of the records. Across an interval the curve is taken as straight.

        Raises:
            InputError: If the curve has no value at `t`; see `cumulative_hazard`.
        """
        last = self._end if self.exact_ages else self.ages[self.ages <= self._end].max()
        time = self._ages(last if t is None else t)
        ends, grid = fixed_value(time), self.plot_ages()
        grid = np.union1d(grid[grid < ends.max()], ends)
        lasting = self.reliability(grid)
        args = [
            lasting,
            Constant(grid, lasting.dimensions),
            Constant(np.searchsorted(grid, ends), time.dimensions),
        ]
        return Apply(
            "area under steps",
            _area,
            args,
            dimensions=time.dimensions,
            label=self._label("restricted_mean", time),
            bounds=NOT_NEGATIVE,
            meaning=LIFETIME.per(self.time_unit),
        )

    def total_time_on_test(self, p: Values | None = None) -> Quantity:
        """Return the share of all running time that is spent by the time a share `p` of the failures occur.

        Both shares are counted up to the last failure. The result equals `p` for a constant hazard, and lies
        above it for a rising one.

        Returns:
            A quantity, along the dimension `p` for a list. The default `p` runs from 0 to 1.

        Raises:
            InputError: If there are fewer than two ages of failure.
        """
        if self._steps.size < 2:
            raise InputError(
                f"KaplanMeier {self.name!r}: total_time_on_test needs two ages of failure."
            )
        share = as_quantity(
            np.linspace(0, 1, 21).round(2) if p is None else p, "p", PROBABILITY, "p"
        )
        hazards = self._parts[1]
        args = [
            hazards,
            Constant(np.diff(self._steps, prepend=self.begin), hazards.dimensions),
            Constant(fixed_value(share), share.dimensions),
        ]
        label = "total time on test"
        return Apply(
            label,
            _time_on_test,
            args,
            dimensions=share.dimensions,
            label=label,
            bounds=UNIT_INTERVAL,
            linked=[self],
        )

    def __repr__(self) -> str:
        return f"KaplanMeier({self.name!r}, {self._lives})"


def _running_total(values: Array) -> Array:
    return np.concatenate([np.zeros_like(values[..., :1]), values.cumsum(axis=-1)], axis=-1)


def _summed(xp: Namespace, hazards: Array, passed: Array) -> Array:
    return _running_total(-np.log1p(-hazards))[..., passed.astype(int)]


def _area(xp: Namespace, heights: Array, ages: Array, ends: Array) -> Array:
    slices = (heights[..., 1:] + heights[..., :-1]) / 2 * np.diff(ages)
    return _running_total(slices)[..., ends.astype(int)]


def _reached(xp: Namespace, spent: Array, ages: Array, targets: Array) -> Array:
    # Late entries narrow the half failure, which could otherwise make the curve dip.
    rising = np.maximum.accumulate(spent, axis=-1)
    return np.array([np.interp(targets, row, ages, right=np.inf) for row in rising])


def _time_on_test(xp: Namespace, hazards: Array, gaps: Array, shares: Array) -> Array:
    failed = -np.expm1(_running_total(np.log1p(-hazards)))
    spent = _running_total((1 - failed[:, :-1]) * gaps)
    return np.array(
        [np.interp(shares * f[-1], f, s / s[-1]) for f, s in zip(failed, spent, strict=True)]
    )
