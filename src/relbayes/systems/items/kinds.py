"""The kinds of item, apart from the periodically tested one in `tested.py`."""

from __future__ import annotations

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.definition import require_proper
from relbayes.core.distributions.inputs import as_distribution, as_duration, require_kind
from relbayes.core.distributions.scaled import in_unit
from relbayes.core.families.exponential import Exponential
from relbayes.core.graph.curve import Curve
from relbayes.core.graph.domains import DURATION, PROBABILITY, RATE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import Direction
from relbayes.core.graph.quantity import Constant, Quantity, Value, as_plain, operate
from relbayes.core.graph.renewal import fixed_outages, renewal
from relbayes.core.graph.stated import unit_of
from relbayes.core.graph.units import UNKNOWN, TimeUnit
from relbayes.errors import InputError, warn_of
from relbayes.systems.logic.state import ChainStage, LocalChain, Recovery, State
from relbayes.systems.system import Item


class NonRepairable(Item):
    """An item that is new at time 0 and stays down once it has failed.

    Args:
        name: Its name. Two items that share a rate but fail separately need two names.
        rate: Its constant failure rate, per unit of time.
        life: The distribution of its time to failure, in place of `rate`.

    Example:
        >>> bearing = rb.NonRepairable("bearing", life=rb.Weibull(shape=2, scale=1000))
        >>> round(rb.estimate(bearing.unreliability(100)).mean, 5)
        0.00995
    """

    def __init__(
        self, name: str, *, rate: Value | None = None, life: Distribution | None = None
    ) -> None:
        owner = f"NonRepairable {name!r}"
        if (rate is None) == (life is None):
            raise InputError(f"{owner}: give either rate or life.")
        unit = self.time_unit = unit_of(rate=rate, life=life)
        if life is None:
            constant = as_quantity(rate, f"{owner}: rate", RATE, unit=unit)
            super().__init__(name, rate=constant)
            self.lifetime = Exponential(rate=constant)
        else:
            require_proper(as_distribution(life, f"{owner}: life"), "a life")
            require_kind(life, "time", f"{owner}: life")
            self.lifetime = in_unit(life, unit, f"{owner}: life")
            super().__init__(name, life=life)


class OnDemand(Item):
    """An item that fails when it is called on, with a probability that does not depend on time.

    There is one demand, at the start of the mission. This is a fault tree's plain basic event.

    Args:
        name: Its name.
        probability: Its probability of failing the demand.

    Example:
        >>> valves = rb.parallel(*(rb.OnDemand(name, probability=1e-3) for name in "AB"))
        >>> f"{rb.estimate(valves.unavailability()).mean:.1e}"
        '1.0e-06'
    """

    def __init__(self, name: str, *, probability: Value) -> None:
        self.chance = as_quantity(probability, f"OnDemand {name!r}: probability", PROBABILITY)
        if self.chance.meaning.better is Direction.MORE and self.chance.meaning.timing == "up to":
            self.input_warnings = warn_of(
                f"OnDemand {name!r} takes a probability of failure, but {self.chance.label!r} is one of "
                "success. Give the unreliability."
            )
        super().__init__(name, probability=self.chance)
        if (
            not self.chance.uncertain
            and not self.chance.dimensions
            and float(self.chance) in (0, 1)
        ):
            self.certain = float(self.chance) == 1


_NEVER = Constant(0)


class Repairable(Item):
    """An item whose failure shows at once, and which its own crew then makes as good as new.

    Its long-run unavailability is rate x downtime / (1 + rate x downtime). Figures at a given time
    also assume that downtimes are exponential; long-run figures do not.

    Args:
        name: Its name.
        rate: Its constant failure rate while it is up, per unit of time.
        downtime: The mean time from a failure until it works again.

    Example:
        >>> pump = rb.Repairable("pump", rate=1e-3, downtime=5)
        >>> round(rb.estimate(pump.unavailability()).mean, 6)
        0.004975
    """

    recovery = Recovery.REPAIR

    def __init__(self, name: str, *, rate: Value, downtime: Value) -> None:
        owner, self.time_unit = f"Repairable {name!r}", unit_of(rate=rate, downtime=downtime)
        self.rate = as_quantity(rate, f"{owner}: rate", RATE, unit=self.time_unit)
        self.downtime = as_quantity(downtime, f"{owner}: downtime", DURATION, unit=self.time_unit)
        super().__init__(name, rate=self.rate, downtime=self.downtime)
        self.lifetime = Exponential(rate=self.rate)

    def state_at(self, t: Quantity, settled: bool) -> State:
        odds = self.rate * self.downtime
        down, up = odds / (1 + odds), 1 / (1 + odds)
        if not settled:
            exponent = -(self.rate + 1 / self.downtime) * t
            down, up = -down * operate("expm1", exponent), up + down * operate("exp", exponent)
        return State(down, up, self.rate * up, down / self.downtime)

    def own_chain(self) -> LocalChain:
        moves = [(0, 1, self.rate), (1, 0, 1 / self.downtime)]
        return LocalChain({0: Constant(1)}, [ChainStage(moves, {1})])


class AlternatingRenewal(Item):
    """An item with any life and any downtime, which each repair makes as good as new.

    Long-run figures need only the two means. Those at a time solve the renewal equation to about five
    digits, which is far slower than a `Repairable`.

    Args:
        name: Its name.
        life: The distribution of its time to failure.
        downtime: The distribution of the time from a failure until it works again; or that time, if
            it is always the same.

    Example:
        >>> life, downtime = rb.Gamma(shape=3, scale=330), rb.Uniform(lower=5, upper=15)
        >>> pump = rb.AlternatingRenewal("pump", life=life, downtime=downtime)
        >>> round(rb.estimate(pump.unavailability()).mean, 9)
        0.01
    """

    recovery = Recovery.REPAIR

    def __init__(self, name: str, *, life: Distribution, downtime: Distribution | Value) -> None:
        owner = f"AlternatingRenewal {name!r}"
        unit = self.time_unit = unit_of(life=life, downtime=downtime)
        self.lifetime = as_duration(life, f"{owner}: life", unit)
        self._outage = (
            as_duration(downtime, f"{owner}: downtime", unit)
            if isinstance(downtime, Distribution)
            else as_quantity(downtime, f"{owner}: downtime", DURATION, unit=unit)
        )
        super().__init__(name, life=self.lifetime, downtime=self._outage)

    def state_at(self, t: Quantity, settled: bool) -> State:
        life, outage = self.lifetime, self._outage
        assert life is not None
        if settled:
            mean = outage.mean() if isinstance(outage, Distribution) else outage
            odds, frequency = mean / life.mttf(), 1 / (life.mttf() + mean)
            return State(odds / (1 + odds), 1 / (1 + odds), frequency, frequency)
        if isinstance(outage, Distribution):
            down, failing, restoring = (
                renewal(figure, t, life.unreliability, outage.unreliability)
                for figure in ("unavailability", "later_failure_rate", "repair_rate")
            )
        else:
            then = operate("maximum", t - outage, 0)
            down = fixed_outages("unavailability", t, life.unreliability, outage)
            failing, earlier = (
                fixed_outages("later_failure_rate", each, life.unreliability, outage)
                for each in (t, then)
            )
            begun = operate("minimum", then * 1e100, 1)
            restoring = begun * (life.density(operate("maximum", then, 1e-100)) + earlier)
        down = operate("minimum", down, 1)
        return State(down, 1 - down, life.density(t) + failing, restoring)


class TimeDependent(Item):
    """An event whose probability is any expression in `core.graph.curve.TIME`."""

    recovery = Recovery.UNKNOWN

    def __init__(self, name: str, probability: Quantity, unit: TimeUnit = UNKNOWN) -> None:
        probability, self.time_unit = as_plain(probability), unit
        self.curve = Curve(lambda t: probability)
        super().__init__(name, expression=probability)

    def first_failure(self, t: Quantity) -> State:
        down = self.curve.at(t)
        return State(down, 1 - down, _NEVER, _NEVER)
