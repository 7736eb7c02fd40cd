"""Evidence in its general form: any distribution and its records, or any term of the log density."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.distributions.counts import UnitsFormulas
from relbayes.core.distributions.definition import require_proper
from relbayes.core.distributions.formulas import Spec, open_uniform
from relbayes.core.distributions.inputs import as_distribution
from relbayes.core.graph.arrays import SEARCHING
from relbayes.core.graph.dimensions import Dimensions, shape_of
from relbayes.core.graph.functions import where
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.nodes import checked_name
from relbayes.core.graph.quantity import Constant, Quantity, Value, as_plain, fixed_value, operate
from relbayes.core.model.evidence import Evidence, record_dimensions, records_along, records_in
from relbayes.errors import InputError
from relbayes.signatures import internal
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.records import Data, Records
from relbayes.tables.columns.table import Cells

# A check of fit looks at a random sample of this many units.
_MOST_UNITS = 3000


class Observed(Evidence):
    """Evidence that some values came from a distribution, independently of one another.

    The distribution's arguments may have a value for each record, as `a + b * table.age` has. Hand it to
    `fit`. A value that is known only to lie in a range has `lower`, `upper` or both, and an empty or
    infinite end is open. For a distribution of whole numbers, both ends are included.

    Args:
        name: Its name in every output.
        distribution: The distribution that each value came from.
        value: The values, or a column name. If the distribution has a unit, they are converted to that.
        lower: What each value is known to be above. It is used in place of `value`, or where that is empty.
        upper: What each value is known to be below, used in the same way.
        count: How many identical records each row stands for.
        data: A DataFrame or the path of a table, if the other arguments are column names.

    Raises:
        InputError: The records do not line up with the distribution's, or a value is outside its range.

    Example:
        >>> mean = rb.Parameter("mean", rb.Normal(mean=0, sd=1000))
        >>> seen = rb.Observed("wear", rb.Normal(mean=mean, sd=2), value=[4.1, 5.3, 6.0, 4.6])
        >>> round(rb.estimate(mean, seen, seed=1).median, 1)
        5.0
    """

    _name = ""
    """The user's name for the evidence.

    `Counts`, `Demands`, `Lifetimes` and `measured` have none, so a fit may hold several that look alike.
    """

    def __init__(
        self,
        name: str,
        distribution: Distribution,
        *,
        value: Cells | None = None,
        lower: Cells | None = None,
        upper: Cells | None = None,
        count: Cells | None = None,
        data: Data = None,
    ) -> None:
        self._name = self.owner = checked_name(name, "Observed")
        owner = f"Observed {name!r}"
        self._distribution = as_distribution(distribution, f"{owner}: distribution")
        require_proper(distribution, "data")
        # Only a column in the role of a time has its unit read.
        role = "time" if distribution.time_unit and distribution.power != -1 else "value"
        columns: dict[str, Any] = {role: value, "lower": lower, "upper": upper, "count": count}
        stated = {name: each for name, each in columns.items() if each is not None}
        if not stated.keys() - {"count"}:
            if data is None:
                raise InputError(f"{owner}: give value, or lower and upper.")
            stated[role] = None
        if isinstance(data, Records):
            records, role = data, "value"
        else:
            records = records_along(distribution.dimensions, owner, data, **stated)
        if role == "time":
            records, self.time_unit = records_in(records, distribution.time_unit, owner)
        self._lower, self._upper = _ranges(records, role, distribution)
        dimensions = distribution.dimensions or record_dimensions(self._lower.size)
        self.notes, self.sources, self.excerpt = records.notes, records.sources, records.excerpt()
        exact = self._lower == self._upper
        self.assumption = f"Its {exact.size} records come independently from {distribution!r}."
        if not exact.all():
            self.assumption += f" Of those, {np.sum(~exact)} are known only to lie in a range."
        if "count" in records:
            self.weights = records["count"].counts()
        if exact.all() and self.weights is None and not distribution.spec.any_is("numeric"):
            source, observed = distribution, self._lower
        else:
            terms = log_likelihoods(distribution, self._lower, self._upper, dimensions)
            source = Distribution(Spec(UnitsFormulas, 1), [terms])
            observed = np.ones(exact.size) if self.weights is None else self.weights
        super().__init__(owner, source, observed, dimensions, name)

    @property
    def unique_name(self) -> tuple[str, str] | None:
        return ("observation", self._name) if self._name else None

    @property
    def title(self) -> str:
        return self._name or super().title

    def by_record(self) -> np.ndarray:
        return (
            self._lower
            if (self._lower == self._upper).all()
            else np.stack([self._lower, self._upper], -1)
        )

    def values_seen(self) -> np.ndarray:
        known = np.isfinite(self._lower), np.isfinite(self._upper)
        total = np.where(known[0], self._lower, 0) + np.where(known[1], self._upper, 0)
        return np.asarray(total / np.sum(known, 0))

    def simulated(
        self, draws: Mapping[Any, np.ndarray], rng: np.random.Generator, count: int
    ) -> np.ndarray | None:
        formulas = formulas_of(self._distribution, draws, self.dimensions, SEARCHING)
        found = formulas.sample(rng, (count, *shape_of(self.dimensions)))
        # A record with an open end would have shown no more than its other end.
        found = np.where(np.isinf(self._upper), np.minimum(found, self._lower), found)
        return np.where(np.isinf(self._lower), np.maximum(found, self._upper), found)

    def levels(
        self, draws: Mapping[Any, np.ndarray], rng: np.random.Generator
    ) -> np.ndarray | None:
        """Return the share of the distribution above each value. It is drawn if the value is a range."""
        formulas = formulas_of(self._distribution, draws, self.dimensions)
        lower = self._lower - 1 if self._distribution.discrete else self._lower
        size = (len(next(iter(draws.values()))), lower.size)
        most, least = (
            np.broadcast_to(
                np.where(
                    np.isinf(end), end < 0, formulas.sf(np.nan_to_num(end, posinf=0, neginf=0))
                ),
                size,
            )
            for end in (lower, self._upper)
        )
        counts = np.ones(lower.size) if self.weights is None else self.weights
        rows = rows_to_check(counts, rng)
        return np.asarray(
            least[:, rows] + (most - least)[:, rows] * open_uniform(rng, (size[0], rows.size))
        )


def rows_to_check(counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the row of each unit that a check of fit looks at, where each row stands for `counts` units."""
    total = int(counts.sum())
    few = total <= _MOST_UNITS
    units = np.arange(total) if few else rng.choice(total, _MOST_UNITS, replace=False)
    return np.searchsorted(counts.cumsum(), units, "right")


def log_probability_between(start: Quantity, end: Quantity) -> Quantity:
    """Return the log probability of a range, from the log reliabilities at its two ends."""
    return start + operate("log", -operate("expm1", end - start))


def _ranges(
    records: Records, role: str, distribution: Distribution
) -> tuple[np.ndarray, np.ndarray]:
    """Return the checked ends of each record. They are equal for an exact value, and infinite where open."""
    first = next(records[each] for each in (role, "lower", "upper") if each in records)
    bounded = "lower" in records or "upper" in records
    value = (
        records[role].numbers(optional=bounded) if role in records else np.full(len(first), np.nan)
    )
    ends = []
    for name, open_end in (("lower", -np.inf), ("upper", np.inf)):
        given = _ends(records[name]) if name in records else np.full(len(first), np.nan)
        ends.append(np.where(np.isnan(value), np.where(np.isnan(given), open_end, given), value))
    (lower, upper), (least, most) = ends, distribution.bounds
    first.check(np.isfinite(lower) | np.isfinite(upper), "needs a value, or one end of its range")
    first.check(lower <= upper, "cannot be above the upper end of its range")
    # Nothing lies beyond an end of a continuous distribution, and a density there is seldom finite.
    inside = (
        (upper >= least) & (lower <= most)
        if distribution.discrete
        else (upper > least) & (lower < most)
    )
    at_an_end = (lower == upper) & ((lower == least) | (lower == most))
    first.check(
        inside | (at_an_end & _has_density_at_ends(distribution)),
        f"must be within the range of {distribution!r}, which is from {least:g} to {most:g}",
        "Correct it, or use another family.",
    )
    if distribution.discrete:
        whole = [np.isinf(end) | (end == np.floor(end)) for end in ends]
        first.check(whole[0] & whole[1], f"must be a whole number for {distribution!r}")
        if (trials := distribution.inner_parameters.get("trials")) is not None:
            first.check(lower <= fixed_value(trials), "cannot be more than the trials")
    return lower, upper


def _ends(column: Column) -> np.ndarray:
    """Return a column's numbers, of which any may be empty or infinite."""
    open_ = [isinstance(cell, float) and cell == -np.inf for cell in column.cells]
    cells = [None if is_open else cell for is_open, cell in zip(open_, column.cells, strict=True)]
    return replace(column, cells=cells).numbers(optional=True, infinite=True)


def _has_density_at_ends(distribution: Distribution) -> bool:
    return distribution.spec.formulas.stored_name() in (
        "ExponentialLaw",
        "HalfNormalLaw",
        "UniformLaw",
        "TruncatedLaw",
    )


def log_likelihoods(
    distribution: Distribution, lower: np.ndarray, upper: np.ndarray, dimensions: Dimensions
) -> Quantity:
    """Return the log likelihood of each record."""
    exact, (least, most) = lower == upper, distribution.bounds
    below = lower - 1 if distribution.discrete else lower
    no_lower = ~exact & (below < least if distribution.discrete else lower <= least)
    no_upper = ~exact & (upper >= most)

    def term(method: str, rows: np.ndarray, at: np.ndarray) -> Quantity:
        # The other rows get a harmless value, so that their unused terms have finite gradients.
        return getattr(distribution, method)(Constant(np.where(rows, at, at[rows][0]), dimensions))

    total: Quantity = Constant(np.zeros(lower.size), dimensions)
    for rows, method, at in (
        (exact, "log_density", lower),
        (no_upper & ~no_lower, "log_reliability", below),
        (no_lower & ~no_upper, "log_unreliability", upper),
    ):
        if rows.any():
            total = where(Constant(rows, dimensions), as_plain(term(method, rows, at)), total)
    if (rows := ~(exact | no_lower | no_upper)).any():
        start, end = (as_plain(term("log_reliability", rows, at)) for at in (below, upper))
        between = log_probability_between(start, end)
        total = where(Constant(rows, dimensions), between, total)
    return total


class Potential(Evidence):
    """A term that is added to the log density, for a likelihood or a constraint that is not a distribution.

    Hand it to `fit`. It has no records, so it has no check of its fit.

    Args:
        name: Its name in every output.
        log_density: The term. If it has dimensions, its values are added up.

    Example:
        >>> p = rb.Parameter("p", rb.Uniform(lower=0, upper=1))
        >>> round(rb.estimate(p, rb.Potential("three in a row", 3 * np.log(p)), seed=1).mean, 1)
        0.8
    """

    has_records = False

    def __init__(self, name: str, log_density: Value) -> None:
        self.name = self.owner = checked_name(name, "Potential")
        term = as_quantity(log_density, f"Potential {name!r}: log_density")
        self.assumption = f"It adds {term.label} to the logarithm of the posterior density."
        source = Distribution(Spec(UnitsFormulas, 1), [as_plain(term)])
        super().__init__(
            f"Potential {name!r}", source, np.ones(shape_of(term.dimensions)), term.dimensions, name
        )

    @property
    def unique_name(self) -> tuple[str, str]:
        return "observation", self.name

    @property
    @internal
    def title(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<{self.label}>"
