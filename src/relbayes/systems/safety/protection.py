"""The figures of a voted group or a whole safety function: PFD, PFH and trips."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal, Protocol, Self, TypeAlias

from relbayes.core.graph.domains import RATE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import FREQUENCY, Direction, Meaning
from relbayes.core.graph.quantity import (
    Alias,
    Constant,
    Quantity,
    Times,
    Value,
    as_plain,
    operate,
    scaled,
)
from relbayes.core.graph.stated import Fixed, unit_of
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError, position
from relbayes.signatures import internal
from relbayes.solvers.bdd.measures import DOWN, FAILING
from relbayes.systems.analysis.initiators import frequency_while_down
from relbayes.systems.analysis.labels import named
from relbayes.systems.safety.architecture import Demand
from relbayes.systems.safety.devices import Figures
from relbayes.systems.safety.iec_and_pds import Formulas, Handbook
from relbayes.systems.system import Combination, System
from relbayes.tables.words.units import is_stated

Method: TypeAlias = Literal["exact", "iec61508", "pds"]
_NONE = Constant(0)


class Group(Protocol):
    """The interface that a safety function needs from each of its voted groups."""

    name: str

    @property
    def devices(self) -> Sequence[Figures]: ...
    @property
    def formulas(self) -> Formulas: ...
    @property
    def time_unit(self) -> TimeUnit: ...
    def pfd(self) -> Quantity: ...
    def pfh(self) -> Quantity: ...
    def spurious(self) -> System: ...


class Protection(Combination):
    """The base of a voted group and of a safety function, which adds their figures to a system's metrics."""

    name: str
    groups: tuple[Group, ...]
    demand: Demand = "low"

    def _formula(self, metric: str, method: Handbook) -> Quantity:
        position(method, ["exact", "iec61508", "pds"], f"{metric}() has no method")
        parts = [as_plain(group.formulas.figure(method, metric == "pfh")) for group in self.groups]
        return named(
            self,
            sum(parts[1:], parts[0]) if metric == "pfd" else self._summed(parts),
            f"{metric} by {method}",
            self.judged(DOWN if metric == "pfd" else FAILING, None),
        )

    @internal
    def tested_every(self, interval: float) -> Self:
        """Return the same protection with another interval between its proof tests."""
        raise NotImplementedError

    def _factor_of(self, group: Group) -> float:
        """Return the factor that converts a group's times to this protection's unit."""
        return group.time_unit.factor_to(self.time_unit)

    def _summed(self, rates: Iterable[Quantity]) -> Quantity:
        """Return the sum of one rate from each group, in this protection's unit."""
        pairs = zip(self.groups, rates, strict=True)
        first, *others = (
            scaled(as_plain(rate), 1 / self._factor_of(group)) for group, rate in pairs
        )
        return sum(others, first)

    def _averaging_horizon(self) -> float | None:
        """Return the time to average over if overhauls do not fall on proof tests, and otherwise None."""
        uneven = [
            each.needed_overhaul * self._factor_of(group)
            for group in self.groups
            for each in group.devices
            if each.needed_overhaul
            and abs(math.remainder(each.needed_overhaul / each.interval, 1)) > 1e-9
        ]
        return max(uneven, default=None)

    def _out_of_step(self) -> bool:
        """Return whether an average up to one overhaul would cut another group's cycle short."""
        overhauls = {
            max(each.needed_overhaul or 0 for each in group.devices) * self._factor_of(group)
            for group in self.groups
        }
        return bool(self._averaging_horizon()) and not math.isclose(min(overhauls), max(overhauls))

    def pfd(self, t: Times | None = None, *, method: Method = "exact") -> Quantity[Times]:
        """Return the probability of failure on demand at `t`; without `t`, its average over the tests.

        The methods "iec61508" (IEC 61508-6, annex B) and "pds" are those handbooks' formulas for the
        average. Their estimates carry a warning outside their range.

        Raises:
            InputError: A handbook's formula is asked for with `t`, or "pds" for a redundant group of more
                than 6 channels.
        """
        if isinstance(t, str) and not is_stated(t):
            raise InputError(f"Name the method, as in pfd(method={t!r}).")
        if method != "exact":
            if t is not None:
                raise InputError("The handbook formulas give only the average. Leave out t.")
            return self._formula("pfd", method)
        if t is None and self._out_of_step():
            logs = sum((operate("log1p", -group.pfd()) for group in self.groups), _NONE)
            return named(self, abs(operate("expm1", logs)), "pfd", self.judged(DOWN, None))
        horizon = self._averaging_horizon() if t is None else None
        end = Constant(horizon or 0, meaning=Meaning(unit=self.time_unit.inner))
        value = self.interval_unavailability(end) if horizon else self.unavailability(t)
        return named(self, value, "pfd", value.meaning, None if t is None else self.checked_time(t))

    def pfh(self, *, method: Method = "exact") -> Quantity[float]:
        """Return the average frequency of dangerous failure per unit of time: per hour if times are hours.

        The methods are those of `pfd`. The exact figure counts detected failures too. The handbooks assume
        that those trip the plant.
        """
        if method != "exact":
            return self._formula("pfh", method)
        means = self.judged(FAILING, None)
        if self._out_of_step():
            return named(self, self._summed(group.pfh() for group in self.groups), "pfh", means)
        horizon = self._averaging_horizon()
        value = (
            self._average(FAILING, _NONE, Constant(horizon))
            if horizon
            else self.failure_frequency()
        )
        return named(self, value, "pfh", means)

    def spurious_trip_rate(self) -> Quantity[float]:
        """Return the trips per unit of time in which safe failures affect k channels of a group at once.

        Raises:
            InputError: A group has no `safe_rate`, or has k above 1 and no `downtime`.
        """
        parts = [group.spurious().failure_frequency() for group in self.groups]
        return named(self, self._summed(parts), "spurious_trip_rate", FREQUENCY.at("average"))

    def hazardous_event_frequency(self, demand_rate: Value) -> Quantity[float]:
        """Return the frequency of the demands that the protection fails, in the unit of `demand_rate`.

        Demands are taken to reveal no failure, so this errs high if they are frequent. A rate that is given
        as text, such as "0.1 per year", gives a result per hour; `in_unit` converts that.
        """
        unit = unit_of(demands=demand_rate)
        demands = as_quantity(demand_rate, "demand_rate", RATE, unit=unit)
        value = (
            demands * self.pfd()
            if self._averaging_horizon()
            else frequency_while_down(demands, self, None, "the demands")
        )
        # Its unit is that of the demands, whatever the function's own figures are in.
        meaning = replace(value.meaning, kind="frequency", better=Direction.LESS, rescaled=False)
        meaning = replace(meaning, unit=unit, power=-1)
        return Alias(
            as_plain(value),
            label=f"hazardous_event_frequency({demands.label})",
            linked=[self],
            meaning=meaning,
        )

    def with_interval(self, interval: Fixed) -> Self:
        """Return the same protection with every group proof-tested at `interval`."""
        raise NotImplementedError
