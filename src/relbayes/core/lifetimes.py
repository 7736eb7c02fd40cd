"""Records of lives, however they were censored, and their likelihood."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from relbayes.core.computing import evaluate
from relbayes.core.count_laws import UnitsLaw
from relbayes.core.distribution import Distribution
from relbayes.core.evidence import Evidence, Tally, record_axes
from relbayes.core.indexing import scatter
from relbayes.core.laws import Recipe, open_uniform
from relbayes.core.quantity import Constant, Quantity, operate
from relbayes.errors import InputError
from relbayes.solvers.condensing import condensed
from relbayes.tables.column import Column
from relbayes.tables.records import Data, Records, gather

# A check of fit looks at a random sample of this many.
_MOST_UNITS = 3000

SURVIVAL = re.compile(
    r"cens|susp|surviv|running|working|alive|in.service|passed|run.?out|operational|"
    r"\b(ok|active)\b|(not|non|un|0 ?=).?fail",
    re.IGNORECASE,
)
"""Headings under which 1 may well mean that a unit did not fail."""


class Lasting(Protocol):
    """A distribution or a system: anything that has a time to failure."""

    @property
    def _discrete(self) -> bool: ...
    def b_life(self, percent: Any) -> Quantity: ...
    def _log_density(self, t: Quantity) -> Quantity: ...
    def _log_reliability(self, t: Quantity) -> Quantity: ...
    def _log_unreliability(self, t: Quantity) -> Quantity: ...
    def _constant_rate(self) -> Quantity | None: ...


@dataclass(frozen=True)
class Lives:
    """`count` units were seen from age `entry`, and failed after `lower` and by `upper`.

    Equal ends are an exact time. An infinite `upper` is a unit that is still running.
    """

    lower: np.ndarray
    upper: np.ndarray
    count: np.ndarray
    entry: np.ndarray
    column: Column
    """The times as they were given, for errors."""

    @property
    def failed(self) -> np.ndarray:
        return np.isfinite(self.upper)

    @property
    def exact(self) -> np.ndarray:
        return self.lower == self.upper

    @property
    def failures(self) -> float:
        return float(self.count[self.failed].sum())

    @property
    def typical(self) -> np.ndarray:
        """One time for each row, good enough to set a scale by."""
        end = np.where(self.failed, self.upper, self.lower)
        middle = np.where(self.lower > 0, np.sqrt(self.lower) * np.sqrt(end), end / 2)
        return np.where(self.lower == end, end, middle)

    def span(self) -> tuple[float, float]:
        """The first failure and the last record, or failing that, the second half of the ages."""
        times = self.typical
        end = float(times.max()) or 1.0
        first = float(times[self.failed & (times > 0)].min(initial=end))
        return first if first < end else end / 2, end

    def table(self) -> np.ndarray:
        return np.stack([self.lower, self.upper, self.count, self.entry], axis=-1)

    def only(self, failed: np.ndarray) -> Lives:
        """With all other failures taken as the end of observation."""
        return replace(self, upper=np.where(failed, self.upper, np.inf))

    def __str__(self) -> str:
        units = self.count.sum()
        return f"{self.failures:.12g} of {units:.12g} unit{'' if units == 1 else 's'} failed"


def gather_lives(
    owner: str, data: Data, given: Mapping[str, Any], more: Mapping[str, Any] | None = None
) -> Records:
    """The columns of a table of lives, by whichever of the two forms was given or is there."""
    if isinstance(data, Records):
        return data
    by_time = [name for name in ("time", "failed", "running") if given.get(name) is not None]
    by_ends = [name for name in ("lower", "upper") if given.get(name) is not None]
    if (by_time and by_ends) or {"failed", "running"} <= set(by_time):
        raise InputError(
            f"{owner}: give time with failed (or with running), or else lower with upper. "
            f"It was given {', '.join(by_time + by_ends)}."
        )

    def read(*form: str) -> Records:
        required = {**{name: given.get(name) for name in form}, **(more or {})}
        optional = {name: given.get(name) for name in ("count", "entry")}
        return gather(owner, data, required, optional, texts=["group", "mode"])

    if by_ends:
        return read("lower", "upper")
    try:
        return read("time", "running" if "running" in by_time else "failed")
    except InputError as error:
        if by_time or data is None:
            raise
        try:
            return read("lower", "upper")
        except InputError:
            raise error from None


def read_status(records: Records) -> np.ndarray:
    if "running" in records:
        return records["running"].flags(one_failed=False)
    column = records["failed"]
    if SURVIVAL.search(column.name) and not column.is_spelled_out():
        raise InputError(
            f"The column {column.name!r} is given as failed, but its name suggests that 1 means "
            f"still running. If so, pass running={column.name!r}. If 1 is a failure, rename it."
        )
    return column.flags()


def read_lives(records: Records) -> Lives:
    if "time" in records:
        column = records["time"]
        lower = column.amounts()
        upper = np.where(read_status(records), lower, np.inf)
    else:
        column = records["upper"]
        lower = records["lower"].numbers(optional=True)
        upper = column.numbers(optional=True, endless=True)
        column.check(~np.isnan(lower) | ~np.isnan(upper), "or lower is needed on every row")
        lower, upper = np.where(np.isnan(lower), 0, lower), np.where(np.isnan(upper), np.inf, upper)
        records["lower"].check(lower >= 0, "cannot be negative")
        column.check(upper >= lower, f"cannot be below {records['lower'].name}")
    count = records["count"].counts() if "count" in records else np.ones(lower.size)
    entry = np.zeros(lower.size)
    if "entry" in records:
        entry = np.nan_to_num(records["entry"].numbers(optional=True))
        records["entry"].check(entry >= 0, "cannot be negative")
        # A unit that failed by some age did so after it came under observation.
        lower = np.where((lower == 0) & np.isfinite(upper) & (entry < upper), entry, lower)
        records["entry"].check(
            entry <= lower, "cannot be after the failure or the end of observation"
        )
    if not count.any():
        records["count"].check(count > 0, "must be above 0 on at least one row")
    if not (lower.any() or np.where(np.isfinite(upper), upper, 0).any()):
        column.check(~np.isfinite(upper), "must be above 0 for at least one unit")
    return Lives(lower, upper, count, entry, column)


class LifeEvidence(Evidence):
    """`life_of(rows)` is the life of the units in some rows, along their dimension `record`.

    Rows with one number in `alike` have the same life. By default all do.
    """

    def __init__(
        self,
        label: str,
        life_of: Callable[[np.ndarray], Lasting],
        lives: Lives,
        rate: Quantity | None = None,
        identity: str = "",
        alike: np.ndarray | None = None,
    ) -> None:
        self.life_of, self.lives = life_of, lives
        self._alike = np.zeros(lives.lower.size, int) if alike is None else alike
        lower, upper, exact = lives.lower, lives.upper, lives.exact
        self.discrete = life_of(np.arange(lower.size))._discrete
        if self.discrete:
            lives.column.check(~exact | (lower % 1 == 0), "must be a whole number for this family")
            lives.column.check(~exact | (lower > lives.entry) | (lower == 0), "must be after entry")
        elif rate is None:
            lives.column.check(
                upper > 0,
                "must be above 0 for a failure (a unit found failed by some age has a lower of 0 "
                "and that age as its upper)",
            )
        if rate is not None and (exact | ~lives.failed).all():
            exposure = lives.count @ (lower - lives.entry)
            self.target = rate
            self.tally = Tally(False, np.asarray(lives.failures), np.asarray(exposure))
        counted = lives.count > 0
        between = counted & lives.failed & ~exact
        running = counted & ~lives.failed & ((lower > lives.entry) | self.discrete)
        late = (lives.entry > 0) & counted & (lives.failed | running)
        terms = {
            "_log_density": (counted & exact, upper),
            "_log_reliability": (running, lower),
            "_log_unreliability": (between & (lower == 0), upper),
        }
        self._terms = [(name, rows, t, 1) for name, (rows, t) in terms.items() if rows.any()]
        parts = [
            (rows, self._at(name, np.flatnonzero(rows), t[rows]))
            for name, rows, t, _ in self._terms
        ]
        self._inner = inner = between & (lower > 0)
        if inner.any():
            parts.append((inner, self._between(np.flatnonzero(inner))))
        if not parts:
            raise InputError(f"{label}: no unit was observed for any time.")
        axes = record_axes(lower.size)
        total = scatter(parts, axes[0])
        if late.any():
            self._terms.append(("_log_reliability", late, lives.entry, -1))
            entered = self._at("_log_reliability", np.flatnonzero(late), lives.entry[late])
            total -= scatter([(late, entered)], axes[0])
        super().__init__(
            label, Distribution(Recipe(UnitsLaw, 1), [total]), lives.count, axes, identity
        )
        self.weights = lives.count

    def _at(self, method: str, rows: np.ndarray, times: np.ndarray) -> Quantity:
        axes = record_axes(rows.size)
        term: Quantity = getattr(self.life_of(rows), method)(Constant(times, axes))
        if term.axes != axes:
            raise InputError("Lifetimes: the life has dimensions of its own. Pick one with .sel().")
        return term

    def _between(self, rows: np.ndarray) -> Quantity:
        ends = (self.lives.lower[rows], self.lives.upper[rows])
        start, end = (self._at("_log_reliability", rows, t) for t in ends)
        return start + operate("log", -operate("expm1", end - start))

    def _condensed(self, bins: int | None) -> Sequence[Evidence]:
        lives, parts = self.lives, []
        for method, chosen, times, sign in self._terms:
            rows, counts = _merged(np.flatnonzero(chosen), lives.count, [self._alike, times])
            ages = times[rows]
            if bins and not self.discrete and ages.min() > 0:
                rows, ages, counts = _binned(rows, ages, counts, self._alike[rows], bins)
            parts.append((self._at(method, rows, ages), sign * counts))
        if self._inner.any():
            keys = [self._alike, lives.lower, lives.upper]
            rows, counts = _merged(np.flatnonzero(self._inner), lives.count, keys)
            parts.append((self._between(rows), counts))
        return [
            Evidence(self.label, Distribution(Recipe(UnitsLaw, 1), [term]), counts, term.axes)
            for term, counts in parts
        ]

    def _levels(self, draws: Mapping[Any, np.ndarray], rng: np.random.Generator) -> np.ndarray:
        """Each unit's reliability at its failure, which is drawn where that was not seen exactly."""
        lives = self.lives
        units = (
            np.arange(lives.count.sum())
            if lives.count.sum() <= _MOST_UNITS
            else rng.choice(int(lives.count.sum()), _MOST_UNITS, replace=False)
        )
        rows = np.searchsorted(lives.count.cumsum(), units, "right")
        life, axes = self.life_of(rows), record_axes(rows.size)

        def lasting(times: np.ndarray, applies: np.ndarray, otherwise: float) -> np.ndarray:
            ages = Constant(np.where(applies, times, 1)[rows], axes)
            return np.where(
                applies[rows], evaluate([life._log_reliability(ages)], draws)[0], otherwise
            )

        lower = lives.lower - self.discrete * lives.exact
        entry = lasting(lives.entry, lives.entry > 0, 0)
        most = np.exp(lasting(lower, (lower > 0) | lives.exact | ~lives.failed, 0) - entry)
        least = np.exp(lasting(lives.upper, lives.failed, -np.inf) - entry)
        return least + (most - least) * open_uniform(rng, most.shape)

    def _records(self) -> np.ndarray:
        return self.lives.table()

    def __repr__(self) -> str:
        return f"<{self.label}: {self.lives}>"


def _merged(
    rows: np.ndarray, counts: np.ndarray, keys: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """One row for all that agree in the keys, in the order of those, and their total count."""
    rows = rows[np.lexsort([key[rows] for key in reversed(keys)])]
    changes = np.any([np.diff(key[rows]) != 0 for key in keys], axis=0)
    firsts = np.flatnonzero(np.append(True, changes))
    return rows[firsts], np.add.reduceat(counts[rows], firsts)


def _binned(
    rows: np.ndarray, ages: np.ndarray, counts: np.ndarray, alike: np.ndarray, bins: int
) -> tuple[np.ndarray, ...]:
    """Each large run of like units as a few ages, with the same moments of the log age."""
    firsts = np.flatnonzero(np.append(True, np.diff(alike) != 0))
    sizes = np.diff(firsts, append=alike.size)
    large = sizes > 10 * bins
    parts = [tuple(each[~np.repeat(large, sizes)] for each in (rows, ages, counts))]
    for first, size in zip(firsts[large], sizes[large], strict=True):
        own = slice(first, first + size)
        logs, weights = condensed(np.log(ages[own]), counts[own], bins)
        points = np.clip(np.exp(logs), ages[first], ages[own][-1])
        parts.append((np.full(logs.size, rows[first]), points, weights))
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


class Same:
    """One life for all rows. Unlike a lambda, it can be sent to another process."""

    def __init__(self, life: Lasting) -> None:
        self.life = life

    def __call__(self, rows: np.ndarray) -> Lasting:
        return self.life


class Lifetimes(LifeEvidence):
    """Evidence on a life: the ages at which units failed, or were last seen working.

    Units are independent, and why observation ended says nothing of when a unit would have failed.
    Hand it to `fit`. The data arguments are those of `LifeModel`.

    Args:
        distribution_or_system: What each unit's life follows.

    Example:
        >>> rate = rb.FailureRate("seal")
        >>> seen = rb.Lifetimes(rb.Exponential(rate=rate), time=[90, 310, 600], failed=[1, 1, 0])
        >>> rb.estimate(rate, seen, seed=1).as_prior()
        Gamma(shape=2.5, rate=1000)
    """

    def __init__(
        self,
        distribution_or_system: Lasting,
        *,
        data: Data = None,
        time: Any = None,
        failed: Any = None,
        running: Any = None,
        count: Any = None,
        entry: Any = None,
        lower: Any = None,
        upper: Any = None,
    ) -> None:
        life = distribution_or_system
        if isinstance(life, type) or not hasattr(life, "_log_reliability"):
            raise InputError(
                f"Lifetimes needs a distribution or a system, not {life!r}. "
                "For a constant rate, pass rb.Exponential(rate=...)."
            )
        given = dict(
            time=time,
            failed=failed,
            running=running,
            count=count,
            entry=entry,
            lower=lower,
            upper=upper,
        )
        records = gather_lives("Lifetimes", data, given)
        self.notes, self.sources = records.notes, records.sources
        super().__init__(
            f"Lifetimes of {life!r}", Same(life), read_lives(records), life._constant_rate()
        )
