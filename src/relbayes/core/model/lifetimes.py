"""Records of lives, however they were censored, and their likelihood."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeGuard, runtime_checkable

import numpy as np

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.distributions.counts import UnitsFormulas
from relbayes.core.distributions.formulas import Spec, open_uniform
from relbayes.core.graph.arrays import SEARCHING
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.graph.indexing import scatter
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.core.graph.units import TimeUnit
from relbayes.core.model.evidence import Evidence, SufficientStats, record_dimensions
from relbayes.core.model.observed import Observed, log_probability_between, rows_to_check
from relbayes.errors import InputError
from relbayes.solvers.numerics.condensing import condensed, gauss_rules
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.records import Records

_LEAST_BINS = 16


@runtime_checkable
class HasLife(Protocol):
    """A distribution or a system: anything that has a time to failure."""

    @property
    def discrete(self) -> bool: ...
    @property
    def time_unit(self) -> TimeUnit: ...
    def timed_parameters(self) -> Iterable[Quantity]: ...
    def b_life(self, percent: Any) -> Quantity: ...
    def reliability(self, t: Any) -> Quantity: ...
    def log_density(self, t: Quantity) -> Quantity: ...
    def log_reliability(self, t: Quantity) -> Quantity: ...
    def log_unreliability(self, t: Quantity) -> Quantity: ...
    def constant_rate(self) -> Quantity | None: ...


def has_life(value: object) -> TypeGuard[HasLife]:
    """Return whether a value is a distribution or a system. A bare family, such as `Weibull`, is neither."""
    return not isinstance(value, type) and isinstance(value, HasLife)


@dataclass(frozen=True)
class Lives:
    """Records of lives: `count` units were seen from age `entry`, and failed after `lower` and by `upper`.

    Equal ends are an exact time. An infinite `upper` is a unit that is still running.
    """

    lower: np.ndarray
    upper: np.ndarray
    count: np.ndarray
    entry: np.ndarray
    column: Column
    """The times as they were given, for errors."""
    truncation: np.ndarray
    """The greatest age at which a failure would have been recorded, which is usually infinite."""
    removed: np.ndarray | bool = False
    """Whether the units were taken out of service, and so cannot fail any more."""
    unsure: float = 0
    """The number of failures of uncertain cause that may belong to this failure mode."""

    @property
    def truncated(self) -> bool:
        return bool(np.isfinite(self.truncation).any())

    @property
    def failed(self) -> np.ndarray:
        return np.isfinite(self.upper)

    @property
    def in_service(self) -> np.ndarray:
        return ~(self.failed | self.removed)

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
        """Return the ages of the first failure and the last record.

        If no failure comes before the last record, the span starts at half that record's age.
        """
        times = self.typical
        end = float(times.max()) or 1.0
        first = float(times[self.failed & (times > 0)].min(initial=end))
        return (first if first < end else end / 2), end

    def table(self) -> np.ndarray:
        columns = [self.lower, self.upper, self.count, self.entry]
        return np.stack(columns + ([self.truncation] if self.truncated else []), axis=-1)

    def scaled(self, factor: float) -> Lives:
        ages = {
            name: getattr(self, name) * factor for name in ("lower", "upper", "entry", "truncation")
        }
        return replace(self, **ages)

    def only(self, failed: np.ndarray) -> Lives:
        """Return the lives with each failure outside the mask `failed` taken as the end of observation."""
        return replace(self, upper=np.where(failed, self.upper, np.inf))

    def __str__(self) -> str:
        units = self.count.sum()
        more = f" for certain, and up to {self.unsure:.12g} more" if self.unsure else ""
        return f"{self.failures:.12g} of {units:.12g} unit{'' if units == 1 else 's'} failed{more}"


def read_lives(records: Records) -> Lives:
    """Return the checked lives in records that have either times or lower and upper ends."""
    if "time" in records:
        column = records["time"]
        lower = column.amounts()
        upper = np.where(records["failed"].cells, lower, np.inf)
    else:
        column = records["upper"]
        lower = records["lower"].numbers(optional=True)
        upper = column.numbers(optional=True, infinite=True)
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
    truncation = np.full(lower.size, np.inf)
    if "truncation" in records:
        truncation = np.fmin(records["truncation"].numbers(optional=True, infinite=True), np.inf)
        records["truncation"].check(
            (upper <= truncation) & (entry < truncation),
            "must be above the age of entry, and at least that of the unit's failure",
            "It is for records that list only failures.",
        )
    removed = np.array(records["removed"].cells, bool) if "removed" in records else False
    return Lives(lower, upper, count, entry, column, truncation, removed)


class LifeEvidence(Observed):
    """Evidence from records of lives, which may be censored or truncated.

    `life_of(rows)` gives the life of the units in some rows, along their dimension `record`. Rows with the
    same number in `alike` have the same life. By default all do.
    """

    def __init__(
        self,
        label: str,
        life_of: Callable[[np.ndarray], HasLife],
        lives: Lives,
        rate: Quantity | None = None,
        identity: str = "",
        alike: np.ndarray | None = None,
    ) -> None:
        self.life_of, self.lives = life_of, lives
        self._alike = np.zeros(lives.lower.size, int) if alike is None else alike
        lower, upper, exact = lives.lower, lives.upper, lives.exact
        self.discrete = life_of(np.arange(lower.size)).discrete
        if self.discrete:
            lives.column.check(~exact | (lower % 1 == 0), "must be a whole number for this family")
            lives.column.check(~exact | (lower > lives.entry) | (lower == 0), "must be after entry")
        elif rate is None:
            lives.column.check(
                upper > 0,
                "must be above 0 for a failure (a unit found failed by some age has a lower of 0 "
                "and that age as its upper)",
            )
        if rate is not None and (exact | ~lives.failed).all() and not lives.truncated:
            exposure = lives.count @ (lower - lives.entry)
            self.target = rate
            self.stats = SufficientStats(False, np.asarray(lives.failures), np.asarray(exposure))
        counted = lives.count > 0
        between = counted & lives.failed & ~exact
        running = counted & ~lives.failed & ((lower > lives.entry) | self.discrete)
        cut = counted & np.isfinite(lives.truncation)
        late = (lives.entry > 0) & counted & (lives.failed | running) & ~cut
        terms = {
            "log_density": (counted & exact, upper),
            "log_reliability": (running, lower),
            "log_unreliability": (between & (lower == 0), upper),
        }
        self._terms = [(name, rows, t, 1) for name, (rows, t) in terms.items() if rows.any()]
        parts = [
            (rows, self._at(name, np.flatnonzero(rows), t[rows]))
            for name, rows, t, _ in self._terms
        ]
        self._spans = [(inner, lower, upper, 1)] if (inner := between & (lower > 0)).any() else []
        parts += [
            (rows, self._between(np.flatnonzero(rows), a, b)) for rows, a, b, _ in self._spans
        ]
        if not parts:
            raise InputError(f"{label}: no unit was observed for any time.")
        dimensions = record_dimensions(lower.size)
        total = scatter(parts, dimensions[0])
        # Each record is conditional on being one that would have been kept.
        for name, rows, t in (
            ("log_reliability", late, lives.entry),
            ("log_unreliability", cut & (lives.entry == 0), lives.truncation),
        ):
            if rows.any():
                self._terms.append((name, rows, t, -1))
                total -= scatter(
                    [(rows, self._at(name, np.flatnonzero(rows), t[rows]))], dimensions[0]
                )
        if (both := cut & (lives.entry > 0)).any():
            self._spans.append((both, lives.entry, lives.truncation, -1))
            kept = self._between(np.flatnonzero(both), lives.entry, lives.truncation)
            total -= scatter([(both, kept)], dimensions[0])
        source = Distribution(Spec(UnitsFormulas, 1), [total])
        Evidence.__init__(self, label, source, lives.count, dimensions, identity)
        self.weights = lives.count

    def _at(self, method: str, rows: np.ndarray, times: np.ndarray) -> Quantity:
        dimensions = record_dimensions(rows.size)
        term: Quantity = getattr(self.life_of(rows), method)(Constant(times, dimensions))
        if term.dimensions != dimensions:
            raise InputError("Lifetimes: the life has dimensions of its own. Pick one with .sel().")
        return term

    def _between(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Quantity:
        start, end = (self._at("log_reliability", rows, t[rows]) for t in (lower, upper))
        return log_probability_between(start, end)

    def condensed(self, bins: int | None) -> Sequence[Evidence]:
        lives, parts = self.lives, []
        for method, chosen, times, sign in self._terms:
            rows, counts = _merged(np.flatnonzero(chosen), lives.count, [self._alike, times])
            ages = times[rows]
            if bins and not self.discrete and ages.min() > 0:
                rows, ages, counts = binned(rows, ages, counts, self._alike[rows], bins)
            parts.append((self._at(method, rows, ages), sign * counts))
        for chosen, lower, upper, sign in self._spans:
            rows, counts = _merged(np.flatnonzero(chosen), lives.count, [self._alike, lower, upper])
            parts.append((self._between(rows, lower, upper), sign * counts))
        return [
            Evidence(
                self.label, Distribution(Spec(UnitsFormulas, 1), [term]), counts, term.dimensions
            )
            for term, counts in parts
        ]

    def levels(self, draws: Mapping[Any, np.ndarray], rng: np.random.Generator) -> np.ndarray:
        """Return each unit's reliability at its failure. It is drawn if the failure was not seen exactly."""
        lives = self.lives
        rows = rows_to_check(lives.count, rng)
        life, dimensions = self.life_of(rows), record_dimensions(rows.size)

        def lasting(times: np.ndarray, applies: np.ndarray, otherwise: float) -> np.ndarray:
            ages = Constant(np.where(applies, times, 1)[rows], dimensions)
            return np.where(
                applies[rows], evaluate([life.log_reliability(ages)], draws)[0], otherwise
            )

        lower = lives.lower - lives.exact if self.discrete else lives.lower
        entry = lasting(lives.entry, lives.entry > 0, 0)
        most = np.exp(lasting(lower, (lower > 0) | lives.exact | ~lives.failed, 0) - entry)
        least = np.exp(lasting(lives.upper, lives.failed, -np.inf) - entry)
        levels = least + (most - least) * open_uniform(rng, most.shape)
        if not lives.truncated:
            return levels
        unseen = np.exp(lasting(lives.truncation, np.isfinite(lives.truncation), -np.inf) - entry)
        return np.clip((levels - unseen) / np.maximum(1 - unseen, 1e-300), 0, 1)

    def in_unit(self, unit: TimeUnit) -> Evidence | None:
        if self.owner or self.discrete or not self.time_unit.converts_to(unit):
            return super().in_unit(unit)
        lives = self.lives.scaled(self.time_unit.factor_to(unit))
        return LifeEvidence(self.label, self.life_of, lives, self.target).informing(
            self.timed, unit
        )

    def values_seen(self) -> np.ndarray:
        return self.lives.typical

    def simulated(
        self, draws: Mapping[Any, np.ndarray], rng: np.random.Generator, count: int
    ) -> np.ndarray | None:
        lives = self.lives
        life = self.life_of(np.arange(lives.lower.size))
        if not isinstance(life, Distribution):
            return None
        formulas = formulas_of(life, draws, self.dimensions, SEARCHING)
        # Each unit is known to have lasted to its entry, and a censored unit stays censored at its age.
        most = np.where(lives.entry > 0, formulas.sf(lives.entry), 1)
        least = formulas.sf(np.minimum(lives.truncation, 1e300)) if lives.truncated else 0
        found = formulas.isf(least + (most - least) * open_uniform(rng, (count, lives.lower.size)))
        return np.where(lives.failed, found, np.minimum(found, lives.lower))

    def by_record(self) -> np.ndarray:
        return self.lives.table()

    def __repr__(self) -> str:
        return f"<{self.label}: {self.lives}>"


def _merged(
    rows: np.ndarray, counts: np.ndarray, keys: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Return one row for each distinct combination of the keys, sorted by them, and its total count."""
    rows = rows[np.lexsort([key[rows] for key in reversed(keys)])]
    changes = np.any([np.diff(key[rows]) != 0 for key in keys], axis=0)
    firsts = np.flatnonzero(np.append(True, changes))
    return rows[firsts], np.add.reduceat(counts[rows], firsts)


def binned(
    rows: np.ndarray, ages: np.ndarray, counts: np.ndarray, alike: np.ndarray, bins: int
) -> tuple[np.ndarray, ...]:
    """Return each large run of like units as a few ages, with the same moments of the log age.

    With few `bins`, as suits many short runs, each run becomes just that many ages.
    """
    firsts = np.flatnonzero(np.append(True, np.diff(alike) != 0))
    sizes = np.diff(firsts, append=alike.size)
    large = sizes > (bins + 2 if bins < _LEAST_BINS else 10 * bins)
    parts = [tuple(each[~np.repeat(large, sizes)] for each in (rows, ages, counts))]
    if bins < _LEAST_BINS and large.any():
        inside = np.repeat(large, sizes)
        logs, weights = gauss_rules(np.log(ages[inside]), counts[inside], sizes[large], bins)
        parts.append((np.repeat(rows[firsts[large]], bins), np.exp(logs), weights))
        large[:] = False
    for first, size in zip(firsts[large], sizes[large], strict=True):
        own = slice(first, first + size)
        logs, weights = condensed(np.log(ages[own]), counts[own], bins)
        points = np.clip(np.exp(logs), ages[first], ages[own][-1])
        parts.append((np.full(logs.size, rows[first]), points, weights))
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


class SharedLife:
    """One life for all rows. Unlike a lambda, it can be sent to another process."""

    def __init__(self, life: HasLife) -> None:
        self.life = life

    def __call__(self, rows: np.ndarray) -> HasLife:
        return self.life
