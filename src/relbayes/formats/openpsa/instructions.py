"""The instructions on a path through an event tree, or in a phase of an alignment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from relbayes.core.graph.nodes import Node
from relbayes.errors import position
from relbayes.formats.openpsa.document import Definition
from relbayes.formats.openpsa.elements import Element
from relbayes.formats.openpsa.events import PathContexts, constant
from relbayes.formats.openpsa.expressions import Expressions, PathContext
from relbayes.systems.system import System

_SET = ("set-house-event", "set-gate", "set-basic-event", "set-parameter")


@dataclass(frozen=True)
class Walk:
    """The state of a walk through an event tree: its context, and what it has collected so far."""

    context: PathContext = field(default_factory=PathContext)
    collected: tuple[tuple[Element, PathContext], ...] = ()
    """The collected formulas and expressions. They are evaluated last, as an instruction may reach back."""
    phase: tuple[System, ...] = ()
    """The events that pick the walk's phase."""
    link: Definition | None = None
    branches: tuple[tuple[str, str], ...] = ()


def follow(contexts: PathContexts, instructions: Sequence[Element], walk: Walk) -> Walk:
    """Return the walk after these instructions."""
    document = contexts.reading.document
    for step in instructions:
        if step.tag in ("collect-formula", "collect-expression"):
            walk = replace(walk, collected=(*walk.collected, (step, walk.context)))
        elif step.tag in _SET:
            walk = _set(contexts, step, walk)
        elif step.tag in ("block", "rule"):
            block = step if step.tag == "block" else document.find("rule", step).element
            walk = follow(contexts, block.children(), walk)
        elif step.tag == "if":
            test, *choices = step.children(2, 3)
            value = Expressions(contexts.reading, walk.context).value(test, "a test")
            if value.uncertain:
                test.refuse(
                    "a test on an uncertain value, or on the mission time, is not supported."
                )
            walk = follow(contexts, choices[:1] if float(value) else choices[1:], walk)
        elif step.tag == "event-tree":
            walk = replace(walk, link=document.find("event-tree", step))
        else:
            step.unsupported()
    return walk


def _set(contexts: PathContexts, step: Element, walk: Walk) -> Walk:
    """Apply a set- instruction. The new value is evaluated in the context before it."""
    kind, element, events = step.tag.removeprefix("set-"), step.only(), contexts[walk.context]
    space = "parameter" if kind == "parameter" else "event"
    target = contexts.reading.document.find(space, step)
    if target.kind != kind:
        step.refuse(f"{target.name!r} is not a {kind.replace('-', ' ')}.")
    value: Node
    if kind == "parameter":
        expressions = Expressions(contexts.reading, walk.context)
        scale = expressions.converted(step if step.get("unit") else target.element, element)
        value = expressions.value(element, f"{target.name} as set")
        value = value if scale == 1 else value * scale
    elif kind == "basic-event":
        value = events.basic_event(target, element, recorded=False)
    else:
        value = events.formula(element) if kind == "gate" else constant(element.truth())
    direction = step.get("direction", "forward")
    position(direction, ["forward", "backward", "both"], "there is no direction")
    if direction != "forward":
        earlier = tuple(
            (each, then.setting(space, target.name, value)) for each, then in walk.collected
        )
        walk = replace(walk, collected=earlier)
    return (
        walk
        if direction == "backward"
        else replace(walk, context=walk.context.setting(space, target.name, value))
    )
