"""Processes in which each repair makes the unit as good as new."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from relbayes.components.repair import late_start, recurrence
from relbayes.components.repair.histories import Spells, only
from relbayes.components.repair.imperfect import ImperfectRepair
from relbayes.components.repair.poisson import PoissonProcess
from relbayes.components.repair.process import NEW, ZERO, EndOfRecord, Process
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.inputs import as_duration, as_life
from relbayes.core.distributions.scaled import in_unit
from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNBOUNDED
from relbayes.core.graph.domains import AGE
from relbayes.core.graph.indexing import scatter
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Constant, Quantity, Value, as_plain, operate
from relbayes.core.graph.renewal import delayed, renewal
from relbayes.core.graph.stated import unit_of
from relbayes.core.graph.units import UNKNOWN, TimeUnit
from relbayes.core.model.parameter import Chance
from relbayes.errors import InputError
from relbayes.signatures import internal


class Renewal(ImperfectRepair):
    """A process in which each repair makes the unit as good as new.

    `expected_failures` is then the renewal function, and `intensity` the renewal density. Both are
    solved to about six digits. With a Weibull life, its records may begin long after installation: the
    renewals before that are summed out.

    Args:
        life: The distribution of the times between failures.
        first: The distribution of the time to the first failure, if it differs, as for a unit that is not
            new. Such a delayed process predicts, but takes no records.

    Example:
        >>> replaced = rb.Renewal(life=rb.Gamma(shape=2, rate=1))
        >>> round(rb.estimate(replaced.expected_failures(5)).mean, 5)
        2.25001
    """

    _first: Distribution | None = None
    _stationary = False

    def __init__(self, *, life: Distribution, first: Distribution | None = None) -> None:
        unit = unit_of(life=life, first=first)
        super().__init__(as_duration(life, "Renewal: life", unit).stated_as(unit), "age full", None)
        if first is not None:
            self._first, self.key = as_duration(first, "Renewal: first", unit), digest(self, first)

    @property
    def links(self) -> Iterable[Node]:
        return (*super().links, *([] if self._first is None else [self._first]))

    def stationary(self) -> Renewal:
        """Return the same process as it is found after it has run for very long.

        Its time 0 is a moment in that long run, so the failures expected within any time `t` are `t` divided
        by the mean life.

        Raises:
            InputError: If the process is a `TrendRenewal`.

        Example:
            >>> replaced = rb.Renewal(life=rb.Gamma(shape=2, rate=1)).stationary()
            >>> rb.estimate(replaced.expected_failures(5)).mean
            2.5
        """
        first = self._recurrence("remaining_life", None).stated_as(self.time_unit.inner)
        return self.replaced(_first=first, _stationary=True, key=digest(self, "stationary"))

    def age(self, t: Value | None = None) -> Distribution:
        """Return the distribution of the age of the unit in place at `t`; without `t`, in the long run.

        If no unit has failed by then, the age is `t`. A long life is more likely to be under way than a short
        one, so in the long run the mean is more than half a mean life.

        Raises:
            InputError: If the process is a `TrendRenewal`.

        Example:
            >>> round(rb.estimate(rb.Renewal(life=rb.Gamma(shape=2, rate=1)).age().mean()).mean, 6)
            1.5
        """
        return self._recurrence("age", t)

    def remaining_life(self, t: Value | None = None) -> Distribution:
        """Return the distribution of the time from `t` to the next failure; without `t`, in the long run.

        Raises:
            InputError: If the process is a `TrendRenewal`.

        Example:
            >>> left = rb.Renewal(life=rb.Gamma(shape=2, rate=1)).remaining_life(1)
            >>> round(rb.estimate(left.mean()).mean, 4)
            1.5677
        """
        return self._recurrence("remaining_life", t)

    def _recurrence(self, what: str, t: Value | None) -> Distribution:
        if isinstance(self, TrendRenewal):
            raise InputError(f"{what}() needs a Renewal without a trend.")
        time = None if t is None else as_quantity(t, f"{what}: t", AGE, unit=self.time_unit)
        unit = self.time_unit if time is None else self.time_unit.at(time.meaning.unit)
        life = self.lifetime.stated_as(UNKNOWN, 0).replaced(power=None)
        first = (
            life if self._first is None else self._first.stated_as(UNKNOWN, 0).replaced(power=None)
        )
        if time is None or self._stationary:
            found = recurrence.in_the_long_run(life)
        elif what == "age":
            found = recurrence.age_at(as_plain(time), first, life)
        else:
            found = recurrence.remaining_at(as_plain(time), first, life)
        shown = f"{self!r}.{what}({'' if time is None else time.label})"
        return found.replaced(_shown=shown).stated_as(unit)

    @internal
    def in_unit(self, unit: TimeUnit, field: str) -> Renewal:
        """Return the same process in the unit of a model that takes it."""
        life, first = (
            each and in_unit(each.stated_as(self.time_unit), unit, field)
            for each in (self.lifetime, self._first)
        )
        assert life is not None
        return (
            Renewal(life=life).stationary() if self._stationary else Renewal(life=life, first=first)
        )

    def to_come(self, now: EndOfRecord, period: Quantity, chance: Chance) -> Quantity:
        if self._first is None:
            return super().to_come(now, period, chance)
        own = Chance("first", chance, dimensions=chance.dimensions)
        left = operate("maximum", period - self._first.formula("ppf", "", own, NOT_NEGATIVE), 0)
        return operate("minimum", left * 1e200, 1) + super().to_come(now, left, chance)

    def trend_of(self) -> Distribution | None:
        return None

    def _after_repairs(self, spells: Spells) -> tuple[Quantity, Quantity]:
        if self._first is not None:
            raise InputError(
                "A Renewal with first= takes no records. Fit the first lives and the later ones as two "
                "rb.LifeModel, and give those."
            )
        return ZERO, ZERO

    def require_seen(self, spells: Spells, owner: str) -> None:
        plain = type(self) is Renewal and type(self.lifetime) is Weibull
        if not plain or spells.unseen[~spells.late].any():
            super().require_seen(spells, owner)

    def hazards_borne(self, spells: Spells, log_factor: Quantity) -> Quantity:
        late, usual = spells.late, super().hazards_borne(spells, log_factor)
        if not late.any():
            return usual
        first = late_start.hazard_borne(self.lifetime, *_first_spells(spells, late, log_factor))
        return usual * spells.constant(~late) + scatter([(late, first)], spells.dimensions[0])

    def log_likelihood_of(self, spells: Spells, log_factor: Quantity) -> Quantity:
        late = spells.late
        if not late.any():
            return super().log_likelihood_of(spells, log_factor)
        others = replace(
            spells, end=np.where(late, spells.start, spells.end), failures=spells.failures * ~late
        )
        first = _first_spells(spells, late, log_factor)
        failed = only(spells.constant(spells.failures), late)
        own = failed * late_start.log_hazard(self.lifetime, *first) - late_start.hazard_borne(
            self.lifetime, *first
        )
        return super().log_likelihood_of(others, log_factor) + scatter(
            [(late, own)], spells.dimensions[0]
        )

    def present(self, spells: Spells, row: int, log_factor: Quantity) -> EndOfRecord:
        if spells.late[row]:
            return late_start.without_failure(
                self.lifetime, log_factor, spells.start[row], spells.end[row]
            )
        return super().present(spells, row, log_factor)

    def present_mtbf(self, now: EndOfRecord) -> Quantity:
        return super().present_mtbf(now if now.weights is None else NEW)

    def _expected(self, t: Quantity) -> Quantity:
        if self._stationary:
            return t * self._intensity(t)
        if self._first is not None:
            return delayed("failures", t, self._first.unreliability, self.lifetime.unreliability)
        return renewal("failures", self._clock(t), self.lifetime.unreliability)

    def _intensity(self, t: Quantity) -> Quantity:
        if self._stationary:
            return 0 * as_plain(t) + 1 / as_plain(self.lifetime.mean())
        if (first := self._first) is not None:
            later = delayed(
                "later_failure_rate", t, first.unreliability, self.lifetime.unreliability
            )
            return first.density(t) + later
        time = self._clock(t)
        density = self.lifetime.density(time) + renewal(
            "later_failure_rate", time, self.lifetime.unreliability
        )
        return density * operate("exp", self._log_pace(t))


def _first_spells(
    spells: Spells, late: np.ndarray, log_factor: Quantity
) -> tuple[Quantity, Quantity, Quantity]:
    """Return the log factor, the entry and the length (at least half a tick) of the `late` spells."""
    length = np.maximum(spells.end - spells.start, spells.resolution / 2)
    return (
        only(log_factor, late),
        only(spells.constant(spells.start), late),
        only(spells.constant(length), late),
    )


class TrendRenewal(Renewal):
    """Renewals on a clock that speeds up or slows down (Lindqvist, Elvebakk and Heggland 2003).

    Args:
        trend: A Poisson process, such as `PowerLaw`, whose expected failures are the clock.
        gaps: The distribution of the gaps on that clock. With a mean of 1, the trend keeps its meaning;
            an exponential one gives the Poisson process itself.

    Example:
        >>> trend = rb.PowerLaw(shape=2, scale=100)
        >>> process = rb.TrendRenewal(trend=trend, gaps=rb.Exponential(rate=1))
        >>> round(rb.estimate(process.expected_failures(300)).mean, 4)
        9.0
    """

    def timed_parameters(self) -> list[Quantity]:
        return self._pace.timed_parameters()

    def __init__(self, *, trend: Process, gaps: Distribution) -> None:
        if not isinstance(trend, PoissonProcess):
            raise InputError(
                f"TrendRenewal: trend must be a Poisson process, such as rb.PowerLaw(...), not {trend!r}."
            )
        self._pace = trend.replaced(time_unit=trend.time_unit.inner)
        own = {
            f"gap {name}": value
            for name, value in as_life(gaps, "TrendRenewal: gaps").inner_parameters.items()
        }
        ImperfectRepair.__init__(self, gaps, "age full", None, {**trend.inner_parameters, **own})
        if gaps.time_unit:
            raise InputError(
                "TrendRenewal: gaps counts the trend's expected failures, so it has no unit."
            )
        self.time_unit = trend.time_unit
        self.key = digest(self, trend)

    def trend_of(self) -> Distribution | None:
        return self._pace.trend_of()

    def _clock(self, t: Quantity) -> Quantity:
        return self._pace.spent(t)

    def _log_pace(self, t: Quantity) -> Quantity:
        return self._pace.lifetime.formula("log_hazard", "", t, UNBOUNDED)

    def next_failure_after(self, now: EndOfRecord, chance: Chance) -> Quantity:
        reached = self._clock(Constant(now.end)) + super().next_failure_after(now, chance)
        return operate(
            "maximum",
            self._pace.lifetime.formula("at_hazard", "", reached, NOT_NEGATIVE) - now.end,
            0,
        )
