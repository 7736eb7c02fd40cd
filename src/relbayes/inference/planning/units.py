"""The units that parameters get from separate evidence, where they state none themselves.

Such a parameter cannot know its unit when a metric is made from it, so the two are compared here.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.nodes import Node
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.core.graph.units import HOURS, UNKNOWN, TimeUnit
from relbayes.core.model.evidence import Evidence
from relbayes.core.model.parameter import Parameter, parameters_in
from relbayes.errors import InputError


def informed_by(evidence: Evidence) -> list[Parameter]:
    """Return the parameters that take their unit from some evidence."""
    under = steps(evidence.timed) if evidence.time_unit else []
    parameters = [node for node in under if isinstance(node, Parameter)]
    if any(p.time_unit for p in parameters) or any(map(_may_convert, under)):
        return []
    return [p for p in parameters if p.meaning.kind != "probability"]


def _may_convert(node: Node) -> bool:
    """Return whether a node multiplies or divides by a number that may be a manual unit conversion."""
    if not isinstance(node, Quantity) or node.operation not in ("multiply", "divide"):
        return False
    numbers = [a.bounds[0] for a in node.args if isinstance(a, Constant) and not a.time_unit]
    factors = [x**sign for x in numbers if x > 0 for sign in (1, -1)]
    return any(HOURS.times(factor).conversion() for factor in factors)


def taken_as(roots: Iterable[Node], names: Iterable[str]) -> dict[str, set[TimeUnit]]:
    """Return the units that models and metrics take the named parameters to be in."""
    wanted, found = set(names), defaultdict(set)
    pending, seen = [(root, UNKNOWN) for root in roots], set()
    while pending:
        node, unit = pending.pop()
        if (node.key, unit) in seen or _may_convert(node):
            continue
        seen.add((node.key, unit))
        if isinstance(node, Evidence):
            # A component that holds its records states their unit itself.
            wanted -= {p.name for p in informed_by(node)} if node.owner else set()
        elif isinstance(node, Parameter) and unit:
            found[node.name].add(TimeUnit(unit.base))
        if not isinstance(node, Evidence):
            pending += [(link, _unit_at(node) or unit) for link in node.links]
    return {name: units for name, units in found.items() if name in wanted}


def _unit_at(node: Node) -> TimeUnit:
    if not isinstance(node, Quantity):
        return node.time_unit.settled
    stated = (arg.time_unit for arg in node.args if isinstance(arg, Constant) and arg.time_unit)
    return next(stated, node.meaning.unit.settled)


def in_one_unit(
    evidence: Sequence[Evidence], roots: Sequence[Node]
) -> tuple[list[Evidence], dict[str, TimeUnit]]:
    """Return the evidence, converted to one unit for each parameter, and those units by parameter name."""
    bearing: dict[Parameter, list[int]] = defaultdict(list)
    for place, each in enumerate(evidence):
        for parameter in informed_by(each):
            bearing[parameter].append(place)
    found, units = list(evidence), {}
    used = taken_as(roots, (p.name for p in bearing)) if bearing else {}
    for parameter, places in bearing.items():
        own = {TimeUnit(found[place].time_unit.base) for place in places}
        wanted = used.get(parameter.name, set())
        unit, *others = sorted(wanted or own, key=lambda each: (each != HOURS, each.text()))
        if len(own | wanted) > 1:
            # Only an improper prior is the same in every unit.
            unit = HOURS if others and unit.converts_to(HOURS) and not wanted else unit
            same = [found[place].in_unit(unit) for place in places]
            alone = all(len(parameters_in(found[place].source.args)) == 1 for place in places)
            if parameter.prior.proper or len(wanted) > 1 or not (alone and all(same)):
                raise _in_two_units(parameter.name, own, wanted)
            for place, each in zip(places, filter(None, same), strict=True):
                found[place] = each
        units[parameter.name] = unit
    return found, units


def require_as_fitted(metric: Quantity, units: Mapping[str, TimeUnit]) -> None:
    """Refuse a metric that takes a parameter to be in another unit than its evidence gave it."""
    for name, wanted in taken_as([metric], units).items():
        if wanted != {units[name]}:
            raise _in_two_units(name, {units[name]}, wanted)


def _in_two_units(name: str, own: set[TimeUnit], wanted: set[TimeUnit]) -> InputError:
    records, uses = (
        " and in ".join(sorted(u.text() for u in each)) for each in (own, wanted - own)
    )
    word = min(unit.base.name for unit in own if unit.base)
    return InputError(
        f"{name!r} states no unit. Its records are in {records}"
        + (f", but a model or a time beside it takes it to be in {uses}" if uses else "")
        + f". State its unit in its prior, or use .in_unit({word!r}) on it wherever it is used."
    )
