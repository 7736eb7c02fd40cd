"""Basic events, common-cause groups and gates as systems."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial, reduce
from typing import Any

from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.curve import TIME
from relbayes.core.graph.domains import PROBABILITY
from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.given import Caption
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Constant, Quantity, as_plain
from relbayes.errors import InputError
from relbayes.formats.openpsa.document import REFERENCES, Definition, members_of
from relbayes.formats.openpsa.elements import Element
from relbayes.formats.openpsa.expressions import (
    BUILT_IN,
    Expressions,
    PathContext,
    Reading,
    located,
)
from relbayes.systems.common_cause import models
from relbayes.systems.common_cause.group import expand
from relbayes.systems.gates import all_of, any_of, negation
from relbayes.systems.items.kinds import NonRepairable, OnDemand, Repairable, TimeDependent
from relbayes.systems.items.tested import Tested
from relbayes.systems.logic.events import Event
from relbayes.systems.logic.state import State
from relbayes.systems.system import Combination, Item, System

_RATE_AT = {"exponential": 0, "GLM": 1, "periodic-test": 0}


def constant(failed: bool) -> System:
    return all_of([]) if failed else any_of([])


def _depends_on_time(*quantities: Quantity) -> bool:
    return TIME in steps(quantities)


def item_of(name: str, probability: Quantity) -> Item:
    """Return the item that has this probability, which may depend on the mission time."""
    checked = as_quantity(probability, f"The probability of {name!r}", PROBABILITY)
    return (
        TimeDependent(name, checked)
        if _depends_on_time(checked)
        else OnDemand(name, probability=checked)
    )


def _built_in(tag: str, args: list[Quantity], name: str) -> Item:
    zero = Constant(0)
    if args[-1] == TIME and not _depends_on_time(*args[:-1]):
        if tag == "exponential":
            return NonRepairable(name, rate=args[0])
        if tag == "Weibull" and args[2] == zero:
            return NonRepairable(name, life=Weibull(shape=args[1], scale=args[0]))
        if tag == "GLM" and args[0] == zero and args[2] != zero:
            return Repairable(name, rate=args[1], downtime=1 / args[2])
        if (
            tag == "periodic-test"
            and len(args) == 4
            and not (args[1].uncertain or args[2].uncertain)
        ):
            return Tested(name, rate=args[0], interval=float(args[1]), first_test=float(args[2]))
    return item_of(name, BUILT_IN[tag][0](*args))


class Unquantified(Item):
    """A basic event whose file gives no probability. It still has its place in cut sets."""

    def __init__(self, name: str, place: str) -> None:
        super().__init__(name)
        self._place = place

    @property
    def timeless(self) -> bool:
        return True

    def first_failure(self, t: Quantity) -> State:
        raise InputError(
            f"{self._place}: the basic event {self.name!r} has no probability, so only cut sets "
            "can be had. Give it one, there or in the table of data."
        )


class PathContexts:
    """The model's events in each `PathContext`, built as they are needed."""

    def __init__(self, reading: Reading, common_cause: bool) -> None:
        self.reading, self.common_cause = reading, common_cause
        self.aliases: dict[str, dict[Event, None]] = defaultdict(dict)
        self.interned: dict[System, System] = {}
        self._events: dict[PathContext, Events] = {}
        held = (
            each
            for space in ("event", "parameter", "CCF-group")
            for each in reading.document.definitions[space]
        )
        tests = ("test-initiating-event", "test-functional-event")
        self._tested = any(root.within(*tests) for root in reading.document.roots) and any(
            each.element.within(*tests) for each in held
        )

    def __getitem__(self, context: PathContext) -> Events:
        context = context if self._tested else PathContext(context.settings)
        if context not in self._events:
            self._events[context] = Events(self, context)
        return self._events[context]


class Events:
    """The systems that the model's events are in one `PathContext`."""

    def __init__(self, contexts: PathContexts, context: PathContext) -> None:
        self._shared, self._document = contexts, contexts.reading.document
        self.expressions = Expressions(contexts.reading, context)
        self._set: dict[str, Any] = {
            name: v for space, name, v in context.settings if space == "event"
        }
        self.built: dict[Definition, System] = {}
        self.used: set[Definition] = set()
        """The events that some gate has as an input."""

    def __getitem__(self, event: Definition) -> System:
        """Return an event as a system. Its inputs are built first, on a stack that cannot overflow."""
        stack = {} if event in self.built else {event: self._inputs(event)}
        while stack:
            current = next(reversed(stack))
            child = next((each for each in stack[current] if each not in self.built), None)
            if child in stack:
                cycle = [*[*stack][[*stack].index(child) :], child]
                child.element.refuse(
                    f"there is a cycle: {' -> '.join(gate.name for gate in cycle[:20])}."
                )
            if child is None:
                with located(current.element, current.name):
                    self._build(current)
                del stack[current]
            else:
                stack[child] = self._inputs(child)
        return self.built[event]

    def _inputs(self, event: Definition) -> Iterator[Definition]:
        asked = event.kind == "gate" and event.name not in self._set
        found = [*map(self._target, event.element.within(*REFERENCES))] if asked else []
        self.used.update(found)
        return iter(found)

    def _keep(self, event: Definition, system: System) -> None:
        if system not in self._shared.interned:
            element = event.element
            source = f"{element.path.name}, line {element.xml.sourceline}"
            self._shared.interned[system] = system.replaced(
                caption=Caption(event.name, element.label, source)
            )
        system = self.built[event] = self._shared.interned[system]
        for name in filter(None, [event.name, event.element.label]):
            self._shared.aliases[name][system] = None

    def _build(self, event: Definition) -> None:
        if event.kind == "house-event":
            stated = constant(any(child.truth() for child in event.element.children(0, 1)))
            value = self._set.get(event.name, stated)
            # A key of its own lets a what-if case set it apart from other constants.
            self._keep(event, value.replaced(key=digest("house", event.name, value)))
        elif event.name in self._set:
            self._keep(event, self._set[event.name])
        elif event.kind == "gate":
            self._keep(event, self.formula(event.element.only()))
        elif event.group is not None:
            with located(event.group.element, event.group.name):
                self._group(event.group)
        else:
            self._keep(
                event, self.basic_event(event, next(iter(event.element.children(0, 1)), None))
            )

    def _version(self, name: str, where: Element, make: Callable[[str], Item]) -> Item:
        def named(own: str) -> Item:
            item, unit = make(own), self.expressions.records.unit
            if unit and not item.timeless:
                item = item.replaced(
                    time_unit=unit, lifetime=item.lifetime and item.lifetime.stated_as(unit, 1)
                )
            return item if own == name else item.replaced(known_as=name)

        return self._shared.reading.versions.of("event", name, where, named)

    def formula(self, element: Element) -> System:
        tag = element.tag
        if tag in REFERENCES:
            return self[self._target(element)]
        if tag == "constant":
            return constant(element.truth())
        counts = {"not": (1, 1), "imply": (2, 2), "iff": (2, 2), "xor": (2, None)}
        if tag not in (*counts, "and", "or", "nand", "nor", "atleast", "cardinality"):
            element.unsupported()
        inputs = [self.formula(child) for child in element.children(*counts.get(tag, (1, None)))]
        if tag in ("atleast", "cardinality"):
            least = element.whole("min")
            if least > len(inputs) or (tag == "cardinality" and element.whole("max") < least):
                element.refuse(
                    f"<{tag}> can never be true with min {least} and {len(inputs)} arguments."
                )
            enough = Combination(f"VOTE {least}", "vote", tuple(inputs), least)
            if tag == "atleast":
                return enough
            return all_of(
                [
                    enough,
                    negation(Combination("VOTE", "vote", tuple(inputs), element.whole("max") + 1)),
                ]
            )
        if tag == "imply":
            return any_of([negation(inputs[0]), inputs[1]])
        if tag in ("xor", "iff"):
            plain = reduce(lambda a, b: Combination("XOR", "xor", (a, b)), inputs)
        elif tag == "not":
            plain = inputs[0]
        else:
            plain = all_of(inputs) if tag.endswith("and") else any_of(inputs)
        return negation(plain) if tag in ("not", "nand", "nor", "iff") else plain

    def _target(self, reference: Element) -> Definition:
        target = self._document.find("event", reference)
        stated = reference.get("type", reference.tag)
        if stated not in ("event", target.kind):
            reference.refuse(f"{target.name!r} is used as a {stated}, but is a {target.kind}.")
        return target

    def basic_event(
        self, event: Definition, element: Element | None = None, recorded: bool = True
    ) -> Item:
        """Return a basic event as an item.

        It is one of the library's own kinds where possible, so that it has a reliability and a frequency.
        """
        name, expressions = event.name if recorded else f"{event.name} as set", self.expressions
        make: Callable[[str], Item]
        if element is None and name in expressions.records:
            make = partial(item_of, probability=expressions.records.component(name, None, True))
        elif element is None:
            make = partial(Unquantified, place=event.element.place)
        elif (args := self._arguments(name, element)) is None:
            scale = 1 / self._shared.reading.units.scale(element)
            make = partial(item_of, probability=expressions.updated(name, element, True, scale))
        else:
            make = partial(_built_in, element.tag, [*map(as_plain, args)])
        return self._version(event.name, element or event.element, make)

    def _arguments(self, name: str, element: Element) -> list[Quantity] | None:
        """Return the arguments of a built-in function, or None for another element.

        The records of `name` update the function's rate.
        """
        if element.tag not in BUILT_IN:
            return None
        if element.tag not in _RATE_AT and name in self.expressions.records:
            self.expressions.records.refuse(name, "has a Weibull life, which counts cannot update.")
        return [
            self.expressions.updated(name, child, False)
            if i == _RATE_AT.get(element.tag)
            else self.expressions.value(child, name)
            for i, child in enumerate(self.expressions.arguments(element))
        ]

    def _group(self, group: Definition) -> None:
        parts = {part.tag: part for part in group.element.children()}
        if "distribution" not in parts or not parts.keys() & {"factor", "factors"}:
            raise InputError("a common-cause group needs members, a distribution and its factors.")
        element = parts["distribution"].only()
        args = self._arguments(group.name, element)
        total = (
            self.expressions.updated(group.name, element, True)
            if args is None
            else BUILT_IN[element.tag][0](*args)
        )
        total = as_quantity(total, "Its distribution", PROBABILITY)
        members = [self._document.find("event", member) for member in members_of(group.element)]
        names, kind = [member.name for member in members], group.element["model"]
        listed = parts["factors"].children(1) if "factors" in parts else [parts["factor"]]
        first = {"beta-factor": len(names), "MGL": 2}.get(kind, 1)
        by_level = {
            f.whole("level") if f.get("level") else first + i: f.only()
            for i, f in enumerate(listed)
        }
        # As in SCRAM, the highest levels may be left out, and are then 0.
        if (
            kind != "beta-factor"
            and sorted(by_level) != list(range(first, len(names) + 1))[: len(listed)]
        ):
            raise InputError(
                f"a {kind} group of {len(names)} needs one factor for each level from {first} to "
                f"at most {len(names)}."
            )
        factors = [
            as_quantity(
                self.expressions.used_as(by_level[k], f"{group.name} factor {k}", True),
                "A factor",
                PROBABILITY,
            )
            for k in sorted(by_level)
        ]
        missing = 0 if kind == "beta-factor" else len(names) + 1 - first - len(factors)
        factors += [Constant(0)] * missing
        model: models.CauseModel
        if kind == "beta-factor" and len(listed) == 1:
            model = models.BetaFactor(factors[0])
        elif kind == "MGL":
            model = models.MultipleGreekLetter(*factors)
        elif kind in ("alpha-factor", "phi-factor"):
            if not any(f.uncertain for f in factors):
                whole = sum(map(float, factors))
                if abs(whole - 1) > (0.01 if kind == "phi-factor" else 0.1):
                    raise InputError(f"the factors of {group.name!r} add up to {whole:g}, not 1.")
            model = models.StatedShares(factors, "phi" if kind == "phi-factor" else "non-staggered")
        else:
            raise InputError(f"the model {kind!r} with {len(listed)} factors is not supported.")

        def event(name: str, size: Quantity, _: object = None) -> Item:
            item = self._version(name, group.element, partial(item_of, probability=size))
            self._shared.aliases[group.name][item] = None
            return item

        # The format divides the probability at the mission time, not the rate.
        systems = (
            expand(group.name, names, lambda: model.sizes(len(names), total), event)
            if self._shared.common_cause
            else [event(name, total) for name in names]
        )
        for member, system in zip(members, systems, strict=True):
            self._keep(member, self._set.get(member.name, system))
