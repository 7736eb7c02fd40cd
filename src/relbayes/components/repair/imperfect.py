"""Processes in which a repair does some good: from a little to making the unit as good as new."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Literal, TypeAlias

import numpy as np

from relbayes.components.repair import late_start, recurrence
from relbayes.components.repair.histories import Spells, only
from relbayes.components.repair.poisson import PoissonProcess
from relbayes.components.repair.process import NEW, ZERO, Now, Process
from relbayes.components.repair.simulation import Simulator
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.inputs import as_duration, as_life
from relbayes.core.distributions.scaled import in_unit
from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNBOUNDED
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.domains import AGE, PROBABILITY
from relbayes.core.graph.indexing import scatter, take
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Apply, Constant, Quantity, Value, as_plain, operate
from relbayes.core.graph.renewal import delayed, renewal
from relbayes.core.graph.stated import unit_of
from relbayes.core.graph.units import UNKNOWN, TimeUnit
from relbayes.core.model.evidence import record_dimensions
from relbayes.core.model.parameter import Chance, Noise
from relbayes.errors import InputError, TooLargeError, position
from relbayes.signatures import internal

Memory: TypeAlias = Literal["one-step", "full"] | int

_MOST_PAIRS, _LONGEST_MEMORY = 1_000_000, 50


class Helped(Process):
    def __init__(
        self,
        life: Distribution,
        rule: str,
        effectiveness: Value | None,
        more: Mapping[str, Quantity] | None = None,
    ) -> None:
        owner = type(self).__name__
        as_duration(life, f"{owner}: life")
        self._rule, steps = rule, rule.rpartition(" ")[2]
        self._memory = int(steps) if steps.isdecimal() else 0
        self._share = as_quantity(
            1 if effectiveness is None else effectiveness, f"{owner}: effectiveness", PROBABILITY
        )
        own = {} if effectiveness is None else {"effectiveness": self._share}
        super().__init__(life, {**life.inner_parameters, **own} if more is None else more, rule)

    def _simulated(self, wanted: str, seed: Chance, horizon: Quantity, now: Now) -> Quantity:
        simulator = Simulator(self.lifetime.spec, self._rule, self._memory)
        formula = partial(simulator.mean if isinstance(seed, Noise) else simulator.outcome, wanted)
        args = [
            seed,
            horizon,
            self._age_drawn(now, seed),
            now.relief,
            self._since(now),
            self._share,
            *map(Constant, [*now.recent, *[0.0] * self._memory][: self._memory]),
            *self.lifetime.args,
        ]
        name = f"repairs:{wanted}:{self._rule}:{self.lifetime.spec.name}"
        return Apply(name, formula, args, label=wanted, bounds=NOT_NEGATIVE, costly=True)

    def _remembered(self, values: Quantity, spells: Spells) -> Quantity:
        """What the last repairs have taken off, where `values` are each spell's own at its start."""
        rows, total = np.arange(spells.position.size), values
        for back in range(1, min(self._memory, spells.position.max() + 1)):
            earlier = take(values, np.maximum(rows - back, 0), spells.dimensions[0])
            total += (1 - self._share) ** back * earlier * spells.constant(spells.position >= back)
        return self._share * total

    def _age_drawn(self, now: Now, chance: Chance) -> Quantity:
        if now.weights is None:
            return now.age
        args = [Chance("origin", chance), now.weights, now.age]
        return Apply("pick", _pick, args, dimensions=(), label="age", bounds=NOT_NEGATIVE)

    def _expected(self, t: Quantity) -> Quantity:
        return self._simulated("spent", Noise(), t, NEW)

    def _intensity(self, t: Quantity) -> Quantity:
        return self._simulated("rate", Noise(), t, NEW)

    def next_failure_after(self, now: Now, chance: Chance) -> Quantity:
        return self._simulated("first", chance, ZERO, now)

    def to_come(self, now: Now, period: Quantity, chance: Chance) -> Quantity:
        return self._simulated("count", chance, self._since(now, period) - self._since(now), now)


def _pick(xp: Namespace, chance: Array, weights: Array, values: Array) -> Array:
    return values[(weights.cumsum(axis=-1)[..., :-1] < chance[:, None]).sum(axis=-1)]


def _faded_sums(values: Quantity, keep: Quantity, spells: Spells) -> Quantity:
    """Each spell's value, plus `keep` times that sum for the spell before, in log2(n) steps."""
    rows, reach = np.arange(spells.position.size), 1
    while reach <= spells.position.max():
        earlier = take(values, np.maximum(rows - reach, 0), spells.dimensions[0])
        values = values + keep * earlier * spells.constant(spells.position >= reach)
        keep, reach = keep * keep, 2 * reach
    return values


class Renewal(Helped):
    """Each repair makes the unit as good as new.

    `expected_failures` is then the renewal function, and `intensity` the renewal density. Both are
    solved to about six digits. With a Weibull life, its records may begin long after installation: the
    renewals before that are summed out.

    Args:
        life: The distribution of the times between failures.
        first: That of the time to the first failure, if it differs, as for a unit that is not new. Such a
            delayed process predicts, but takes no records.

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

        Its time 0 is a moment of that, so it expects `t` over the mean life failures within any time `t`.

        Example:
            >>> replaced = rb.Renewal(life=rb.Gamma(shape=2, rate=1)).stationary()
            >>> rb.estimate(replaced.expected_failures(5)).mean
            2.5
        """
        first = self._recurrence("remaining_life", None).stated_as(self.time_unit.inner)
        return self.replaced(_first=first, _stationary=True, key=digest(self, "stationary"))

    def age(self, t: Value | None = None) -> Distribution:
        """Return the distribution of the age of the unit in place at `t`; without `t`, in the long run.

        If none has failed by then, that is `t`. A long life is more likely to be under way than a short one,
        so in the long run the mean is more than half a mean life.

        Example:
            >>> round(rb.estimate(rb.Renewal(life=rb.Gamma(shape=2, rate=1)).age().mean()).mean, 6)
            1.5
        """
        return self._recurrence("age", t)

    def remaining_life(self, t: Value | None = None) -> Distribution:
        """Return the distribution of the time from `t` to the next failure; without `t`, in the long run.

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
        else:
            found = (recurrence.age_at if what == "age" else recurrence.remaining_at)(
                as_plain(time), first, life
            )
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

    def to_come(self, now: Now, period: Quantity, chance: Chance) -> Quantity:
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

    def present(self, spells: Spells, row: int, log_factor: Quantity) -> Now:
        if spells.late[row]:
            return late_start.without_failure(
                self.lifetime, log_factor, spells.start[row], spells.end[row]
            )
        return super().present(spells, row, log_factor)

    def present_mtbf(self, now: Now) -> Quantity:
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
    """Return the log factor, the entry and the length of the `late` spells, which is half a tick at least."""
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
        Helped.__init__(self, gaps, "age full", None, {**trend.inner_parameters, **own})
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

    def next_failure_after(self, now: Now, chance: Chance) -> Quantity:
        reached = self._clock(Constant(now.end)) + super().next_failure_after(now, chance)
        return operate(
            "maximum",
            self._pace.lifetime.formula("at_hazard", "", reached, NOT_NEGATIVE) - now.end,
            0,
        )


def _rule(kind: str, owner: str, memory: Memory) -> str:
    if isinstance(memory, (int, np.integer)) and not isinstance(memory, bool):
        if not 1 <= memory <= _LONGEST_MEMORY:
            raise InputError(
                f"{owner}: memory must be from 1 to {_LONGEST_MEMORY} repairs, or 'full'."
            )
        return f"{kind} {'one-step' if memory == 1 else memory}"
    if not isinstance(memory, str):
        raise InputError(
            f"{owner}: memory must be a whole number, 'one-step' or 'full', not {memory!r}."
        )
    position(memory, ["one-step", "full"], f"{owner} has no memory")
    return f"{kind} {memory}"


class AgeReduction(Helped):
    """Each repair takes a share off the unit's age (Doyen and Gaudoin 2004).

    Its expected failures and intensity are simulated, and their estimates state the noise.

    Args:
        life: The time to the first failure.
        effectiveness: The share. 0 is minimal repair, and 1 is renewal.
        memory: "full" takes it off the whole age (Kijima II); "one-step", off the age gained since the
            repair before (Kijima I). A number m is between the two: a repair reaches back over m repairs.

    Example:
        >>> process = rb.AgeReduction(life=rb.Weibull(shape=2, scale=100), effectiveness=0.5)
        >>> round(rb.estimate(process.expected_failures(300), seed=1).mean)
        4
    """

    def __init__(
        self, *, life: Distribution, effectiveness: Value, memory: Memory = "full"
    ) -> None:
        super().__init__(life, _rule("age", "AgeReduction", memory), effectiveness)

    def _after_repairs(self, spells: Spells) -> tuple[Quantity, Quantity]:
        keep, start = 1 - self._share, spells.constant(spells.start)
        if self._memory:
            return operate("maximum", start - self._remembered(start, spells), 0), ZERO
        if self._rule == "age one-step":
            return keep * start, ZERO
        before = np.where(spells.position > 0, np.diff(spells.start, prepend=0), 0)
        return keep * _faded_sums(spells.constant(before), keep, spells), ZERO


class IntensityReduction(Helped):
    """Each repair takes a share off the intensity, which then rises as it would have anyway.

    The arguments are those of `AgeReduction`. The life's hazard must never fall. An effectiveness of 1
    brings the intensity to 0, which is renewal only for a hazard that is proportional to the age.

    Example:
        >>> process = rb.IntensityReduction(life=rb.Weibull(shape=2, scale=100), effectiveness=0)
        >>> round(rb.estimate(process.expected_failures(300), seed=1).mean, 6)
        9.0
    """

    def __init__(
        self, *, life: Distribution, effectiveness: Value, memory: Memory = "full"
    ) -> None:
        super().__init__(life, _rule("intensity", "IntensityReduction", memory), effectiveness)

    def _after_repairs(self, spells: Spells) -> tuple[Quantity, Quantity]:
        age, repaired = spells.constant(spells.start), spells.start > 0
        if not repaired.any():
            return age, ZERO
        hazards = scatter(
            [(repaired, self.lifetime.hazard(only(age, repaired)))], spells.dimensions[0]
        )
        if self._memory:
            return age, self._remembered(hazards, spells)
        if self._rule == "intensity full":
            hazards = _faded_sums(hazards, 1 - self._share, spells)
        return age, self._share * hazards


class BrownProschan(Helped):
    """Each repair is either a renewal or minimal, and nobody knows which (Brown and Proschan 1983).

    Args:
        life: The time to the first failure.
        effectiveness: The probability that a repair is a renewal.

    Example:
        >>> process = rb.BrownProschan(life=rb.Weibull(shape=2, scale=100), effectiveness=0)
        >>> round(rb.estimate(process.expected_failures(300), seed=1).mean, 6)
        9.0
    """

    def __init__(self, *, life: Distribution, effectiveness: Value) -> None:
        super().__init__(life, "hidden", effectiveness)

    def _filtered(self, spells: Spells, log_factor: Quantity, part: int) -> Quantity:
        sizes = spells.position + 1
        if sizes.sum() > _MOST_PAIRS:
            raise TooLargeError(
                f"BrownProschan weighs every pair of a unit's failures, and the limit is {_MOST_PAIRS:,} "
                "pairs. Use rb.AgeReduction."
            )
        spell = np.repeat(np.arange(sizes.size), sizes)
        origin = spells.start[spell - (sizes.cumsum()[spell] - 1 - np.arange(spell.size))]
        pairs = replace(
            spells,
            start=spells.start[spell] - origin,
            end=spells.end[spell] - origin,
            failures=spells.failures[spell],
        )
        factor = (
            take(log_factor, spell, pairs.dimensions[0]) if log_factor.dimensions else log_factor
        )
        args = [super().log_likelihood_of(pairs, factor), self._share]
        name = f"hidden renewals:{part}:{digest(sizes)}"
        return Apply(
            name,
            partial(_filter, sizes, part),
            args,
            dimensions=(spells, pairs)[part].dimensions,
            label="",
        )

    def log_likelihood_of(self, spells: Spells, log_factor: Quantity) -> Quantity:
        return self._filtered(spells, log_factor, 0)

    def present(self, spells: Spells, row: int, log_factor: Quantity) -> Now:
        rows = slice(row - spells.position[row], row + 1)
        run = replace(
            spells,
            **{
                k: getattr(spells, k)[rows]
                for k in ("unit", "start", "end", "failures", "position")
            },
        )
        origins, size = self._filtered(run, log_factor, 1), run.start.size
        last = np.arange(len(origins.dimensions[0].labels))[-size:]
        weights = operate("exp", take(origins, last, record_dimensions(size)[0]))
        return Now(
            run.constant(run.start[-1] - run.start),
            ZERO,
            run.start[-1],
            run.end[-1],
            size - 1,
            weights,
        )


def _heights(sizes: np.ndarray, part: int, inputs: np.ndarray) -> np.ndarray:
    from relbayes.solvers.markov.hidden_renewals import forward

    return forward(sizes, np.array(inputs))[part]


def _slopes(sizes: np.ndarray, weights: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    from relbayes.solvers.markov.hidden_renewals import backward

    return backward(sizes, np.array(weights), np.array(inputs))


def _filter(sizes: np.ndarray, part: int, xp: Namespace, terms: Array, share: Array) -> Array:
    chances = xp.stack([xp.log(share), xp.log1p(-share)], -1)
    if xp.symbolic:
        inputs = xp.concatenate([terms, chances], -1)
        return xp.kernel(partial(_heights, sizes, part), partial(_slopes, sizes), inputs, 1)
    draws = np.broadcast_shapes(terms.shape[:-1], share.shape)
    inputs = np.concatenate(
        [np.broadcast_to(x, (*draws, x.shape[-1])) for x in (terms, chances)], -1
    )
    return np.apply_along_axis(partial(_heights, sizes, part), -1, inputs)
