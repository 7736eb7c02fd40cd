"""The gates and rules of dynamic fault trees."""

from __future__ import annotations

from collections.abc import Mapping

from relbayes.core.graph.domains import NON_NEGATIVE, PROBABILITY
from relbayes.core.graph.inputs import as_quantity, as_whole
from relbayes.core.graph.quantity import Constant, Quantity, Value
from relbayes.errors import InputError, position
from relbayes.signatures import checked, internal
from relbayes.systems.dynamic import importance, modules
from relbayes.systems.dynamic.parts import Rule
from relbayes.systems.gates import checked_inputs
from relbayes.systems.logic.events import BasicEvent, Event
from relbayes.systems.system import Combination, System


class DynamicGate(Rule, Combination):
    """A dynamic gate or rule that has the metrics of a system, and implements `Dynamics`."""

    def over(self, inputs: tuple[Event, ...]) -> DynamicGate:
        return DynamicGate(self.shown, inputs, bool(self.least), self.figures, self.histories)

    @internal
    def reduced(self, top: Event) -> Event:
        return modules.static(top)

    @internal
    def as_one(self, top: Event) -> BasicEvent | None:
        return modules.as_one(top)

    @internal
    def importance_in(self, top: Event, measure: str, t: Quantity | None) -> Quantity:
        return importance.importance(top, measure, t)


def _distinct(function: str, systems: tuple[System, ...], least: int = 1) -> tuple[System, ...]:
    if all(isinstance(each, System) for each in systems) and len(set(systems)) < len(systems):
        raise InputError(f"{function} was given one system twice. Give each unit its own name.")
    if len(checked_inputs(function, systems)) < least:
        raise InputError(
            f"{function} needs at least {least} items or systems after the first argument."
        )
    return systems


def checked_histories(function: str, histories: int | None) -> int | None:
    return None if histories is None else as_whole(histories, f"{function}: histories", 1)


@checked
def pand_gate(*systems: System, strict: bool = False, histories: int | None = None) -> System:
    """Return a priority AND gate, which fails when all of `systems` have failed, from left to right.

    Once they fail in another order it can never fail, so its MTTF may be infinite. Nothing under a dynamic
    gate is repaired.

    Args:
        systems: Its inputs.
        strict: Whether inputs that fail at one instant are out of order.
        histories: How many are simulated in each draw. Given, all the tree's dynamic parts are simulated.

    Example:
        >>> alarm, pump = rb.NonRepairable("alarm", rate=1e-3), rb.NonRepairable("pump", rate=3e-3)
        >>> round(rb.estimate(rb.pand_gate(alarm, pump).unreliability(float("inf"))).mean, 9)
        0.25
    """
    inputs = _distinct("pand_gate", systems)
    return DynamicGate("pand", inputs, bool(strict), {}, checked_histories("pand_gate", histories))


@checked
def por_gate(*systems: System, strict: bool = False, histories: int | None = None) -> System:
    """Return a priority OR gate, which fails with the first of `systems` unless another failed before it.

    The arguments are those of `pand_gate`.

    Example:
        >>> leak, trip = rb.NonRepairable("leak", rate=1e-3), rb.NonRepairable("trip", rate=1e-3)
        >>> round(rb.estimate(rb.por_gate(leak, trip).unreliability(500)).mean, 4)
        0.3161
    """
    inputs = _distinct("por_gate", systems)
    return DynamicGate("por", inputs, bool(strict), {}, checked_histories("por_gate", histories))


@checked
def spare_gate(
    primary: System,
    *spares: System,
    dormancy: Value | Mapping[str, Value] = 0,
    histories: int | None = None,
) -> System:
    """Return a system that uses `primary`, and then each of `spares` that has not failed or been taken.

    It fails when none is left. A spare may be a whole system, and several gates may share it.

    Args:
        primary: What it uses first.
        spares: The spares, in the order of use.
        dormancy: How fast a spare's items age while they wait: 0 for cold, 1 for hot, or in between for warm.
            A dict gives it by item, with 0 for the others.
        histories: As for `pand_gate`.

    Raises:
        UnknownNameError: `dormancy` names an item that is in no spare.

    Example:
        >>> main, spare = (rb.NonRepairable(name, rate=1e-3) for name in ("main", "spare"))
        >>> round(rb.estimate(rb.spare_gate(main, spare, dormancy=0.25).mttf()).mean, 6)
        1800.0
    """
    inputs = _distinct("spare_gate", (primary, *spares))
    names = [item.name for spare in spares for item in spare.items]
    for name in dormancy if isinstance(dormancy, Mapping) else ():
        position(name, names, "spare_gate: dormancy is given, but the spares have no item")
    given = dormancy if isinstance(dormancy, Mapping) else {"": dormancy}
    figures = {
        name: as_quantity(each, "spare_gate: dormancy", NON_NEGATIVE)
        for name, each in given.items()
    }
    return DynamicGate(
        "spare",
        inputs,
        False,
        {"": Constant(0)} | figures,
        checked_histories("spare_gate", histories),
    )


@checked
def with_dependence(
    system: System, trigger: System, *dependents: System, probability: Value = 1
) -> System:
    """Return `system` with a functional dependence: the failure of `trigger` fails each of `dependents`.

    Each dependent fails with the `probability`, independently of the others.

    The trigger's failure passes through all gates first. The dependents then fail one by one, as listed.

    Raises:
        InputError: `system` holds no item of the dependents. It must be the whole system.

    Example:
        >>> a, b, bus = (rb.NonRepairable(name, rate=1e-3) for name in ("a", "b", "bus"))
        >>> round(rb.estimate(rb.with_dependence(rb.spare_gate(a, b), bus, a, b).mttf()).mean, 6)
        750.0
    """
    inputs = (
        *checked_inputs("with_dependence", (system,)),
        *_distinct("with_dependence", (trigger, *dependents), 2),
    )
    _require_inside("with_dependence", system, dependents)
    chance = as_quantity(probability, "with_dependence: probability", PROBABILITY)
    return DynamicGate("dependence", inputs, False, {"": chance})


@checked
def with_sequence(system: System, *ordered: System) -> System:
    """Return `system` with the rule that each of `ordered` ages and fails only after those before it.

    Raises:
        InputError: `system` holds no item of `ordered`. It must be the whole system.

    Example:
        >>> a, b = (rb.NonRepairable(name, rate=1e-3) for name in "ab")
        >>> round(rb.estimate(rb.with_sequence(rb.and_gate(a, b), a, b).mttf()).mean, 6)
        2000.0
    """
    return _restricted("sequence", system, ordered)


@checked
def with_exclusion(system: System, *exclusive: System) -> System:
    """Return `system` with the rule that at most one of `exclusive` can fail.

    An example is a valve that sticks either open or shut.

    Raises:
        InputError: `system` holds no item of `exclusive`. It must be the whole system.

    Example:
        >>> opened, shut = (rb.NonRepairable(name, rate=1e-3) for name in ("open", "shut"))
        >>> round(rb.estimate(rb.with_exclusion(shut, opened, shut).unreliability(float("inf"))).mean, 9)
        0.5
    """
    return _restricted("exclusion", system, exclusive)


def _restricted(rule: str, system: System, systems: tuple[System, ...]) -> System:
    inputs = (*checked_inputs(f"with_{rule}", (system,)), *_distinct(f"with_{rule}", systems, 2))
    _require_inside(f"with_{rule}", system, systems)
    return DynamicGate(rule, inputs)


def _require_inside(function: str, system: System, systems: tuple[System, ...]) -> None:
    if {*system.items}.isdisjoint(item for each in systems for item in each.items):
        raise InputError(
            f"{function}: its first argument is the whole system, but that holds none of the others."
        )
