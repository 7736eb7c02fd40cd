"""`System`, which offers every metric of items that are joined by logic. `analysis` computes them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Self, cast

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.graph import curve, meaning
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNIT_INTERVAL
from relbayes.core.graph.domains import AGE, NON_NEGATIVE, POSITIVE
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.notebook import picture_of
from relbayes.core.graph.quantity import (
    Constant,
    MoreTimes,
    Quantity,
    QuantityArray,
    Times,
    Value,
    Values,
    operate,
)
from relbayes.core.graph.stated import unit_of
from relbayes.core.graph.validity import ValidityCheck
from relbayes.errors import InputError, listing
from relbayes.signatures import internal
from relbayes.solvers.bdd.measures import DOWN, FAILING, UP
from relbayes.systems.analysis import cut_sets, first_failure, settled
from relbayes.systems.analysis.availability import NAMES, condition, measure_at
from relbayes.systems.analysis.bounds import bounds
from relbayes.systems.analysis.importance import importance
from relbayes.systems.analysis.labels import named
from relbayes.systems.analysis.life import life_of
from relbayes.systems.analysis.long_run import from_new
from relbayes.systems.analysis.overlap import without_repair
from relbayes.systems.logic.events import MEANINGS, BasicEvent, Event
from relbayes.systems.logic.gates import Gate
from relbayes.systems.logic.state import test_times

if TYPE_CHECKING:
    from relbayes.inference.posterior.posterior import Posterior


class System(Event):
    """Items joined by logic. Every metric is a quantity, computed exactly in each draw.

    Given the parameters, items fail and are repaired independently, and all are new at time 0. An
    item that appears twice is one item. A time `t` is a number, a quantity, or a list of numbers,
    which gives the result the dimension `time`. Items in different units of time are converted, and
    the results are then in hours.

    A metric raises `TooLargeError` if the system's binary decision diagram needs more than 40 million
    nodes. `unavailability_bounds` still works then.

    Example:
        >>> pumps = [rb.NonRepairable(name, rate=1e-3) for name in "ABC"]
        >>> round(rb.estimate(rb.k_of_n(2, *pumps).mttf()).mean, 2)
        833.33
    """

    discrete = False

    @property
    def items(self) -> tuple[Item, ...]:
        """The system's items, each listed once."""
        return cast(tuple[Item, ...], self.basic_events)

    def described(self, text: str, *, source: str = "") -> Self:
        """Return a copy with `text` for its box in a diagram, and the `source` of its figures for a report.

        Example:
            >>> pump = rb.NonRepairable("P1", rate=1e-5).described("Feed pump stops", source="Vendor")
            >>> pump == rb.NonRepairable("P1", rate=1e-5)
            True
        """
        return self.replaced(caption=self.caption._replace(text=str(text), source=str(source)))

    def reliability(self, t: Times | None = None) -> Quantity[Times]:
        """Return the probability that the system does not fail at any time up to `t`.

        Where an item that is repaired or tested is redundant, this solves the Markov chain of that part,
        with exponential downtimes. `t` may be left out where all items are `OnDemand`.

        Raises:
            InputError: A redundant part with repair has an item without constant rates, or with tests that
                take time; or a failure can bring the system back. Use `unavailability`.
            TooLargeError: The Markov chain needs more than 5,000 states. Make like units one
                `RedundantGroup`, or use `failure_frequency`.
        """
        return self._survival(UP, t)

    def unreliability(self, t: Times | None = None) -> Quantity[Times]:
        """Return the probability that the system fails by `t`.

        This is 1 - `reliability`, with the same limits, but it keeps all its digits when it is small.
        """
        return self._survival(DOWN, t)

    def hazard(self, t: Times) -> Quantity[Times]:
        """Return the rate of the system's first failure at `t`, given none before, per unit of time.

        Raises:
            InputError: An item's life ends in steps, as a simulated one does, or `reliability` is refused.
        """
        time = self.checked_time(t)
        first_failure.require_lifetime(self._unrepaired, "hazard")
        ratio = operate("exp", self.log_density(time) - self.log_reliability(time))
        return named(self, ratio, "hazard", meaning.HAZARD.at("instant"), time)

    @property
    def life(self) -> Distribution:
        """The distribution of the time to the system's first failure, for any model that takes a life.

        Raises:
            InputError: No item fails over time, or `reliability` is refused.

        Example:
            >>> pair = rb.parallel(*(rb.NonRepairable(name, rate=1e-3) for name in "AB"))
            >>> round(float(pair.life.quantile(0.5)))
            1228
        """
        return life_of(self, self._unrepaired)

    def density(self, t: Times) -> Quantity[Times]:
        """Return the probability density of the system's first failure at `t`, per unit of time.

        Raises:
            InputError: The system has no `life`, or an item's life ends in steps.
        """
        first_failure.require_lifetime(self._unrepaired, "density")
        return self.life.density(t)

    def conditional_reliability(self, t: Times, *, age: MoreTimes) -> Quantity[Times | MoreTimes]:
        """Return the probability of no failure in a further time `t`, given none up to `age`.

        Nothing else is known at `age`: a redundant item may be down by then.
        """
        return self.life.conditional_reliability(t, age=age)

    def mean_residual_life(self, t: Times) -> Quantity[Times]:
        """Return the mean further time to the system's first failure, given none up to `t`.

        Raises:
            InputError: The system has no `life`, or an item's life ends in steps.
        """
        first_failure.require_lifetime(self._unrepaired, "mean_residual_life")
        return self.life.mean_residual_life(t)

    def mttf(self) -> Quantity[float]:
        """Return the mean time to the system's first failure: the integral of `reliability` over all time.

        A failure on demand counts as a failure at time 0. It is infinite if failure is not certain.

        Raises:
            InputError: One of several items has a life that ends in steps, or `reliability` is refused.
        """
        return first_failure.mttf(self, self._unrepaired)

    def b_life(self, percent: Times) -> Quantity[Times]:
        """Return the time by which the system has failed with a probability of `percent` in a hundred.

        A list of percentages gives the result the dimension `percent`.
        """
        return first_failure.b_life(self, self._unrepaired, percent)

    def availability(self, t: Times | None = None) -> Quantity[Times]:
        """Return the probability that the system works at `t`; without `t`, the long-run average.

        Raises:
            InputError: `t` is left out, but the system has no long-run average. See `unavailability`.
        """
        return condition(self, UP, t)

    def unavailability(self, t: Times | None = None) -> Quantity[Times]:
        """Return the probability that the system is down at `t`; without `t`, the long-run average.

        With periodic tests, the long-run average is that of the system's own unavailability over a
        whole cycle of tests. For a safety function this is the average PFD.

        Raises:
            InputError: `t` is left out, but an item fails over time and is never repaired, or the tests do
                not repeat together within 20,000 tests. Give `t`, or use `interval_unavailability`.
        """
        return condition(self, DOWN, t)

    def interval_availability(self, t: Times, *, start: Value = 0) -> Quantity[Times]:
        """Return the expected share of the time from `start` to `t` in which the system works.

        It has the limits of `interval_unavailability`.
        """
        return self._interval(UP, t, start)

    def interval_unavailability(self, t: Times, *, start: Value = 0) -> Quantity[Times]:
        """Return the expected share of the time from `start` to `t` in which the system is down.

        Raises:
            InputError: The system holds a simulated item, or an item that states only a probability at each
                time.
        """
        return self._interval(DOWN, t, start)

    def failure_frequency(self, t: Times | None = None) -> Quantity[Times]:
        """Return the expected failures per unit of time at `t`; without `t`, the long-run average.

        An `OnDemand` item is a fixed condition here. It can make the failure of another item fatal,
        but has no frequency of its own.

        Raises:
            InputError: No item fails over time, or an item has a `test_duration`; or `t` is left out, but
                an item fails over time and is never repaired.
        """
        return condition(self, FAILING, t)

    def mean_uptime(self) -> Quantity[float]:
        """Return the mean length of a spell of working: long-run availability over failure frequency.

        Raises:
            InputError: An item fails over time and is never repaired. Use `mttf`.
        """
        return self._spell(UP, "mean_uptime", meaning.LIFETIME)

    def mean_downtime(self) -> Quantity[float]:
        """Return the mean length of an outage: long-run unavailability over failure frequency.

        Raises:
            InputError: An item fails over time and is never repaired.
        """
        return self._spell(DOWN, "mean_downtime", meaning.DELAY)

    def importance(self, measure: str, t: Values | None = None) -> QuantityArray:
        """Return how much each item matters to the unavailability at `t`, or in the long run.

        The measures are "birnbaum", "structural", "improvement_potential", "criticality",
        "fussell_vesely", "diagnostic", "differential", "differential_uniform", "raw", "rrw",
        "cut_set_share" and "barlow_proschan". docs/risk.md defines them.

        Returns:
            A quantity along the dimension `item`, which is labelled with the items' names.

        Raises:
            UnknownNameError: There is no such measure, or none for a system with dynamic gates.
            InputError: The measure is "cut_set_share" or "barlow_proschan", and the system is not coherent.
            TooLargeError: The measure is "cut_set_share", and the number of items times that of nodes in
                the cut sets' diagram is above 3 million. Use "fussell_vesely".

        Example:
            >>> line = rb.series(rb.OnDemand("a", probability=0.01), rb.OnDemand("b", probability=0.1))
            >>> rb.estimate(line.importance("birnbaum")).mean.values.round(2).tolist()
            [0.9, 0.99]
        """
        time = None if t is None else self.checked_time(t)
        if self.dynamic:
            return named(
                self,
                self.dynamic.importance_in(self.working, measure, time),
                measure,
                meaning.RATIO,
                time,
            )
        structure = self.structure
        if structure.fixed and measure in settled.NEEDS and not structure.unfolded.fits(200_000):
            return named(
                self, settled.importance(structure, measure, time), measure, meaning.RATIO, time
            )
        return named(self, importance(self.working, measure, time), measure, meaning.RATIO, time)

    def cut_sets(
        self,
        *,
        max_order: int | None = None,
        most: int | None = None,
        by: Posterior | None = None,
        t: Value | None = None,
    ) -> list[frozenset[str]]:
        """Return the minimal cut sets: the least sets of items whose failure alone fails the system.

        Args:
            max_order: The most items that a listed set may have.
            most: The most sets to list.
            by: A posterior, to list the likeliest first, by the product of the items' mean
                unavailabilities at `t`. Sets that cannot happen are then left out.
            t: The time, for `by`.

        Returns:
            The sets of item names, the smallest first, or with `by` the likeliest first.

        Raises:
            InputError: The system has dynamic gates, or both `max_order` and `by` are given.
            TooLargeError: More than a million sets would be listed. Ask for fewer with `max_order` or
                `most`.
        """
        self.require_static("cut_sets()")
        # A listing by likelihood leaves out the sets with an event of probability 0 in any case.
        structure = self.structure.unfolded if by is None else self.structure.possible
        costs = None
        if by is not None:
            with np.errstate(divide="ignore"):
                costs = -np.log(
                    [float(by[condition(item, DOWN, t)].mean) for item in structure.items]
                )
        return cut_sets.listed(structure.cuts, structure.items, max_order, most, costs)

    def path_sets(
        self, *, max_order: int | None = None, most: int | None = None
    ) -> list[frozenset[str]]:
        """Return the minimal path sets: the least sets of items that alone keep the system working.

        They are sets of item names, the smallest first. The arguments and limits are those of `cut_sets`.
        """
        self.require_static("path_sets()")
        structure = self.structure.unfolded
        return cut_sets.listed(structure.paths, structure.items, max_order, most)

    def count_cut_sets(self, *, max_order: int | None = None) -> int:
        """Return the number of minimal cut sets. They are not listed, so there may be billions."""
        self.require_static("count_cut_sets()")
        return self.structure.unfolded.cuts.count(max_order)

    def count_path_sets(self, *, max_order: int | None = None) -> int:
        """Return the number of minimal path sets, without listing them."""
        self.require_static("count_path_sets()")
        return self.structure.unfolded.paths.count(max_order)

    def cut_set_shares(
        self, sets: Sequence[Iterable[str]], t: Values | None = None
    ) -> QuantityArray:
        """Return the probability that all the items of each set are down, given that the system is.

        Returns:
            A quantity along the dimension `cut_set`, with labels such as "pump & valve".

        Raises:
            UnknownNameError: A set names an item that the system does not have.
        """
        self.require_static("cut_set_shares()")
        return named(self, cut_sets.shares(self, sets, t), "cut_set_shares", meaning.RATIO)

    def single_points_of_failure(self) -> list[str]:
        """Return the names of the items whose failure alone fails the system."""
        return [name for names in self.cut_sets(max_order=1) for name in names]

    def is_coherent(self) -> bool:
        """Return whether no failure can ever bring the system back. Irrelevant items are allowed."""
        self.require_static("is_coherent()")
        return self.structure.unfolded.coherent

    def dual(self) -> System:
        """Return the dual system, whose cut sets are this system's path sets."""
        self.require_static("dual()")
        turned: dict[Event, Event] = {}
        for part in self.parts:
            inputs = tuple(turned[each] for each in part.inputs)
            if not isinstance(part, Gate):
                turned[part] = part
            elif part.kind == "vote":
                turned[part] = Combination("dual", "vote", inputs, len(inputs) - part.least + 1)
            else:
                same = part.over(inputs)
                turned[part] = same if part.kind == "not" else Combination.negation(same)
        return cast(System, turned[self])

    def approximate_unavailability(
        self, method: str, t: Times | None = None, *, terms: int = 2
    ) -> Quantity[Times]:
        """Return the unavailability that a cut-set tool would report, from each item's own at `t`.

        `method` is "rare_event" (the sum over cut sets, which may pass 1), "upper_bound" (the minimal
        cut set upper bound), or "inclusion_exclusion" to a number of `terms`.

        Raises:
            InputError: The system has dynamic gates.
            TooLargeError: Inclusion-exclusion needs more than 200,000 products. Ask for fewer `terms`.
        """
        self.require_static("approximate_unavailability()")
        time = None if t is None else self.checked_time(t)
        value, structure = cut_sets.approximation(self, method, terms, time), self.structure
        if time is None and not structure.in_series and self.count_periodic() > 1:
            value = ValidityCheck(
                value,
                Constant(1),
                f"The {method} approximation multiplies the averages of tested items. That is too low "
                "where they are tested together. Use unavailability(), or give a time t.",
            )
        return named(self, value, method, self.judged(DOWN, time), time)

    def unavailability_bounds(
        self, t: Values | None = None, *, exact_up_to: int = 300, within: float = 0.05
    ) -> tuple[Quantity, Quantity]:
        """Return rigorous bounds on the unavailability of a system that is too large for its diagram.

        They come from truncated diagrams, which grow until the upper bound is `within` that share of the
        lower at the items' means, or for a minute or two. If that is not enough, parts of at most
        `exact_up_to` items are also solved exactly and joined by inequalities. The bounds hold in every draw.

        Returns:
            The lower and the upper bound, as quantities.

        Raises:
            InputError: The system has dynamic gates, or has tested items and `t` is left out.
        """
        self.require_static("unavailability_bounds()")
        time = None if t is None else self.checked_time(t)
        if time is None and self.count_periodic():
            raise InputError("unavailability_bounds() needs a time t where items are tested.")
        lower, upper = bounds(
            self.working, time, exact_up_to, as_number(within, "within", POSITIVE)
        )
        means = self.judged(DOWN, time)
        lower = named(self, lower, "lower bound", means, time)
        upper = named(self, upper, "upper bound", means, time)
        return lower, upper

    def _average(self, measure: int, start: Quantity, end: Quantity) -> Quantity:
        """Return the time average of DOWN, UP or FAILING from `start` to `end`, with all items new at 0."""
        relevant = self.structure.relevant
        if rough := [item.name for item in relevant if item.simulated]:
            raise InputError(
                f"{listing(rough)} is simulated, so only it alone has an average over time, from 0."
            )
        schedules = sorted({schedule for item in relevant for schedule in item.schedules})
        return curve.average(
            partial(measure_at, self, measure, from_new),
            start,
            end,
            partial(test_times, schedules, False),
            label="",
            bounds=NOT_NEGATIVE if measure == FAILING else UNIT_INTERVAL,
        )

    def _interval(self, side: int, t: Values, start: Value) -> Quantity:
        name = f"interval_{NAMES[side]}"
        self.refuse_probability_only(name)
        unit = self.time_unit or unit_of(t=t, start=start)
        end = as_quantity(t, "The time t", AGE, "time", unit)
        begin = as_quantity(start, "start", AGE, unit=unit)
        length = as_quantity(end - begin, "t - start", NON_NEGATIVE)
        value = self._average(side, begin, begin + length if length.uncertain else end)
        return named(
            self,
            value,
            name,
            self.timed(MEANINGS[side], "average", (begin.key, end.key)),
            *([end] if begin == Constant(0) else [begin, end]),
            complement=partial(self._interval, 1 - side, end, begin),
        )

    def _spell(self, side: int, name: str, means: meaning.Meaning) -> Quantity:
        lasting = [item.name for item in self.structure.relevant if item.never_repaired()]
        if lasting:
            raise InputError(
                f"{name}() is a long-run figure, but {listing(lasting)} is never repaired. Use "
                "mttf(), or a metric at a mission time such as unavailability(720)."
            )
        return named(self, condition(self, side, None) / self.failure_frequency(), name, means)

    @cached_property
    def _unrepaired(self) -> Event:
        return without_repair(self.working)

    def _survival(self, side: int, t: Values | None) -> Quantity:
        return first_failure.survival(self, self._unrepaired, side, t)

    @internal
    def log_density(self, t: Quantity) -> Quantity:
        return first_failure.logarithm(self, self._unrepaired, FAILING, t)

    @internal
    def log_reliability(self, t: Quantity) -> Quantity:
        return first_failure.logarithm(self, self._unrepaired, UP, t)

    @internal
    def log_unreliability(self, t: Quantity) -> Quantity:
        return first_failure.logarithm(self, self._unrepaired, DOWN, t)

    @internal
    def constant_rate(self) -> Quantity | None:
        return first_failure.constant_rate(self)

    def _repr_html_(self) -> str | None:
        return picture_of(self)


class Item(BasicEvent, System):
    """A basic event that users make, and so has the metrics of a system."""


class Combination(Gate, System):
    """A gate that users make, and so has the metrics of a system."""

    def over(self, inputs: tuple[Event, ...]) -> Combination:
        return Combination(self.shown, self.kind, inputs, self.least)
