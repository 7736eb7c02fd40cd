"""A scenario of a layer-of-protection analysis: its causes, and the layers between each and the harm."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import reduce
from operator import mul
from typing import NamedTuple

from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import POSITIVE_RATE, PROBABILITY, RATE
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.meaning import FREQUENCY, Direction, Meaning
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import (
    Alias,
    Constant,
    Quantity,
    QuantityArray,
    Value,
    as_plain,
    operate,
)
from relbayes.core.graph.stated import Fixed
from relbayes.core.graph.units import YEARS
from relbayes.core.graph.validity import ValidityCheck
from relbayes.errors import InputError, listing, position
from relbayes.signatures import internal
from relbayes.systems.gates import all_of
from relbayes.systems.items.kinds import OnDemand
from relbayes.systems.logic.gates import substituted
from relbayes.systems.safety.exact_model import DeviceFailure
from relbayes.systems.safety.functions import SafetyFunction
from relbayes.systems.safety.protection import Method, Protection
from relbayes.systems.system import System

YEARLY, NEEDED = FREQUENCY.per(YEARS), Meaning("ratio", Direction.LESS)
_ONE = Constant(1)


class Factor(NamedTuple):
    """One line of the worksheet."""

    kind: str
    name: str
    value: Quantity


def _product(factors: Iterable[Quantity]) -> Quantity:
    return reduce(mul, map(as_plain, factors), _ONE)


class InitiatingCause(Node):
    """One cause of a scenario, with all that stands between it and the harm.

    Its frequency is the initiator's, times every enabling condition, every layer's probability of failure on
    demand, and every modifier. Layers that are systems may share items, and are then solved together.

    Args:
        name: Its name within the scenario.
        frequency: The frequency of the initiating event. A plain number is per year.
        layers: From each layer's name to its PFD, or to a system such as a `SafetyFunction`, in the order in
            which they are called on.
        enabling: From a name to the probability of a condition without which nothing follows.
        modifiers: From a name to a probability that the harm follows, such as that of ignition.
        failed: The item whose failure the initiating event is, or `function.device(tag)`. The layers get no
            credit for it.
        control: The names of the layers that are part of the control system. Together they may claim a
            factor of 10.
        method: How to find the PFD of a safety function that shares nothing. Any other is solved exactly.

    Example:
        >>> cause = rb.InitiatingCause("loop", 0.1, layers={"relief": 0.01}, modifiers={"ignition": 0.3})
        >>> round(rb.estimate(cause.mitigated_frequency()).mean, 6)
        0.0003
    """

    _keeps_arguments = False  # The worksheet has them.

    def __init__(
        self,
        name: str,
        frequency: Value,
        *,
        layers: Mapping[str, Value | System] | None = None,
        enabling: Mapping[str, Value] | None = None,
        modifiers: Mapping[str, Value] | None = None,
        failed: System | None = None,
        control: Collection[str] = (),
        method: Method = "iec61508",
    ) -> None:
        self.name = checked_name(name, "InitiatingCause")
        self.initiator = name
        self._owner = owner = f"InitiatingCause {name!r}"
        position(method, ["exact", "iec61508", "pds"], f"{owner} has no method")
        if not all(isinstance(each, Mapping | None) for each in (layers, enabling, modifiers)):
            raise InputError(
                f"{owner}: layers, enabling and modifiers are dicts, as in layers={{'relief': 0.01}}."
            )
        if not isinstance(failed, System | None):
            raise InputError(
                f"{owner}: failed must be an item, or function.device(tag), not {failed!r}."
            )
        self.frequency = as_quantity(frequency, f"{owner}: frequency", RATE, unit=YEARS)
        self.time_unit = YEARS
        self.enabling, self.modifiers = (
            {
                key: as_quantity(value, f"{owner}: {key}", PROBABILITY)
                for key, value in (given or {}).items()
            }
            for given in (enabling, modifiers)
        )
        self.layers: dict[str, Quantity | System] = {
            key: value
            if isinstance(value, System)
            else as_quantity(value, f"{owner}: {key}", PROBABILITY)
            for key, value in (layers or {}).items()
        }
        self._failed, self._method = failed, method
        self._control = [control] if isinstance(control, str) else [*control]
        for key in self._control:
            position(key, [*self.layers], f"{owner} has no layer")
        self._check_layers()
        self.key = digest("cause", name, [*self.layers], [*self.links], method, self._control)

    def _check_layers(self) -> None:
        seen: dict[System, str] = {}
        for name, layer in self.layers.items():
            if isinstance(layer, System) and seen.setdefault(layer, name) != name:
                raise InputError(
                    f"{self._owner}: {seen[layer]!r} and {name!r} are one layer, which is credited "
                    f"twice. Keep one."
                )
            if isinstance(layer, SafetyFunction) and layer.demand == "high":
                raise InputError(
                    f"{self._owner}: {name!r} is in high demand, so it has no PFD. Take its PFH as the "
                    f"initiator's frequency."
                )

    @property
    def links(self) -> Iterable[Node]:
        failed = [] if self._failed is None else [self._failed]
        return (
            self.frequency,
            *self.enabling.values(),
            *self.layers.values(),
            *self.modifiers.values(),
            *failed,
        )

    def _independent_sets(self, names: Sequence[str]) -> list[list[str]]:
        """Return the layers in sets that are independent of each other.

        Systems depend on each other if they share an item, or if both are tested, since tests keep in step.
        """
        sets: list[tuple[list[str], set[object]]] = []
        for name in names:
            layer, ties = self.layers[name], set[object]()
            if isinstance(layer, System):
                ties |= {item.name for item in layer.items} | {
                    "tests" for item in layer.items if item.schedules
                }
            joined = [each for each in sets if each[1] & ties]
            sets = [each for each in sets if each not in joined]
            sets.append(
                (
                    [*(one for own, _ in joined for one in own), name],
                    ties.union(*(own for _, own in joined)),
                )
            )
        return [own for own, _ in sets]

    def _pfd(self, names: Sequence[str]) -> Quantity:
        """Return the probability that all of some layers fail, given the initiating event."""
        first = self.layers[names[0]]
        if isinstance(first, Quantity):
            return first
        whole = first if len(names) == 1 else all_of([self.layers[name] for name in names])  # type: ignore[misc]
        ways = (
            self._failed.ways if isinstance(self._failed, DeviceFailure) else [(self._failed, _ONE)]
        )
        keys = {part.key for part in whole.parts}
        if not any(event is not None and event.key in keys for event, _ in ways):
            return (
                whole.pfd(method=self._method)
                if isinstance(whole, Protection)
                else whole.unavailability()
            )
        total: Quantity = Constant(0)
        for event, share in ways:
            assert event is not None
            given: System = substituted(
                whole, {event.key: OnDemand("the initiator's failure", probability=1)}
            )  # type: ignore[assignment]
            total += share * as_plain(given.unavailability()).replaced(meaning=Meaning())
        return total

    @internal
    def pfd_alone(self, function: SafetyFunction) -> Quantity:
        return as_plain(function.pfd(method=self._method))

    @internal
    def factors(self, without: Collection[str] = ()) -> list[Factor]:
        """Return the factors whose product is the cause's frequency. Dependent layers form one factor."""
        sets = self._independent_sets([name for name in self.layers if name not in without])
        return [
            Factor("initiator", self.initiator, self.frequency),
            *(Factor("enabling", name, value) for name, value in self.enabling.items()),
            *(Factor("layer", " and ".join(names), self._pfd(names)) for names in sets),
            *(Factor("modifier", name, value) for name, value in self.modifiers.items()),
        ]

    @internal
    def without(self, layers: Collection[str]) -> Quantity:
        """Return the cause's frequency with no credit for the named layers."""
        return _product(factor.value for factor in self.factors(layers))

    def mitigated_frequency(self) -> Quantity[float]:
        """Return how often this cause leads to the harm, per year."""
        value = self.without(())
        if self._control:
            credit = _product(map(self._pfd, self._independent_sets(self._control)))
            message = (
                f"In {self.name!r}, the control system ({listing(self._control)}) is credited with more "
                f"than a factor of 10, which IEC 61511 does not allow."
            )
            value = ValidityCheck(value, 0.1 * (1 - 1e-9) - credit, message, beyond=0.85)
        for place, (name, layer) in enumerate(self.layers.items()):
            if place and not isinstance(layer, Protection):
                continue
            demands = _product(
                each.value
                for each in self.factors([*self.layers][place:])
                if each.kind != "modifier"
            )
            message = (
                f"In {self.name!r}, {name!r} has more than {self._most_demands(layer):.2g} demands a "
                f"year, which is too many for a PFD. Treat it as in high demand, and take its own rate "
                f"of failure as the initiator's frequency."
            )
            value = ValidityCheck(
                value, demands - self._most_demands(layer) * (1 + 1e-9), message, beyond=0.5
            )
        return Alias(value, label=f"frequency of {self.name}", linked=[self]).replaced(
            meaning=YEARLY
        )

    @staticmethod
    def _most_demands(layer: Quantity | System) -> float:
        """Return the most demands a year that count as low demand: one, and two between proof tests."""
        if not isinstance(layer, Protection) or not layer.time_unit.converts_to(YEARS):
            return 1.0
        years = max(
            each.interval * group.time_unit.factor_to(YEARS)
            for group in layer.groups
            for each in group.devices
        )
        return min(1.0, 2 / years)

    def __repr__(self) -> str:
        return f"InitiatingCause({self.name!r}, {len(self.layers)} layers)"


class Scenario(Node):
    """A harm with its causes, whose frequencies add up, and how often it may be tolerated.

    Args:
        name: Its name in every output.
        causes: One or more `InitiatingCause`.
        tolerable: The frequency that it may have. A plain number is per year.

    Example:
        >>> cause = rb.InitiatingCause("loop fails", 0.1, layers={"relief": 0.01})
        >>> round(rb.estimate(rb.Scenario("rupture", cause, tolerable=1e-5).required_rrf()).mean)
        100
    """

    _keeps_arguments = False

    def __init__(self, name: str, *causes: InitiatingCause, tolerable: Fixed) -> None:
        self.name, self.causes, self.time_unit = checked_name(name, "Scenario"), causes, YEARS
        if (
            not causes
            or not all(isinstance(each, InitiatingCause) for each in causes)
            or len({each.name for each in causes}) < len(causes)
        ):
            raise InputError(
                f"Scenario {name!r} takes one or more rb.InitiatingCause, each with its own name."
            )
        self.tolerable = as_number(tolerable, f"Scenario {name!r}: tolerable", POSITIVE_RATE, YEARS)
        self.key = digest("scenario", name, causes, self.tolerable)

    @property
    def links(self) -> Iterable[Node]:
        return self.causes

    @property
    @internal
    def functions(self) -> list[SafetyFunction]:
        layers = (layer for cause in self.causes for layer in cause.layers.values())
        return [*dict.fromkeys(layer for layer in layers if isinstance(layer, SafetyFunction))]

    def by_cause(self) -> QuantityArray:
        """Return each cause's mitigated frequency per year, along the dimension `cause`."""
        each = [cause.mitigated_frequency() for cause in self.causes]
        found = stack(each, Dimension("cause", tuple(cause.name for cause in self.causes)))
        return Alias(found, label=f"{self.name}, by cause", linked=[self]).replaced(meaning=YEARLY)

    def mitigated_frequency(self) -> Quantity[float]:
        """Return how often the harm comes, per year, with all its layers."""
        each = [as_plain(cause.mitigated_frequency()) for cause in self.causes]
        return Alias(
            sum(each[1:], each[0]), label=f"frequency of {self.name}", linked=[self]
        ).replaced(meaning=YEARLY)

    def required_rrf(self, function: SafetyFunction | None = None) -> Quantity[float]:
        """Return the risk reduction factor that safety functions must give to make the scenario tolerable.

        If no safety function is among the layers, this is the scenario's frequency over the tolerable one,
        and below 1 nothing is needed. Otherwise it is what the functions must give to the causes that they
        guard. It is infinite where the other causes are too frequent by themselves.

        Args:
            function: The one safety function to ask about. The others then count as they are.

        Raises:
            InputError: `function` is not a layer of this scenario.
        """
        wanted = self.functions if function is None else [function]
        if not {*wanted} <= {*self.functions}:
            raise InputError(f"{function!r} is no layer of the scenario {self.name!r}.")
        return self._over_allowance(wanted, lambda cause, own: cause.without(own))

    @internal
    def target_of(self, function: SafetyFunction) -> Quantity:
        """Return the RRF that a function needs by itself, which is higher if it shares a device."""
        return self._over_allowance(
            [function], lambda cause, own: cause.without(()) / (cause.pfd_alone(function) + 1e-300)
        )

    def _over_allowance(
        self,
        wanted: Sequence[SafetyFunction],
        frequency: Callable[[InitiatingCause, list[str]], Quantity],
    ) -> Quantity:
        """Return the `frequency` of the causes that `wanted` guard, over the frequency allowed for them.

        That allowance is the tolerable frequency less the frequency of the other causes.
        """
        guarded, others = list[Quantity](), list[Quantity]()
        for cause in self.causes:
            own = [name for name, layer in cause.layers.items() if layer in wanted]
            if own or not wanted:
                guarded.append(frequency(cause, own))
            else:
                others.append(cause.without(()))
        room = self.tolerable - sum(others, Constant(0))
        value = sum(guarded[1:], guarded[0]) / room
        if others:
            value = operate("where", room > 0, value, math.inf)
        return Alias(value, label=f"required RRF of {self.name}", linked=[self]).replaced(
            meaning=NEEDED
        )

    def __repr__(self) -> str:
        return f"Scenario({self.name!r}, {len(self.causes)} causes, tolerable={self.tolerable:g} per year)"
