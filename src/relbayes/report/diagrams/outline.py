"""A system's logic as it is drawn, without gates of one input, and cut into pages."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from relbayes.systems.logic.events import Event
from relbayes.systems.logic.gates import Gate

Figure = Callable[[Event], str]
"""A function that gives an event's probability as text, which may be empty."""
_RULES = {"dependence": "FDEP", "sequence": "SEQ", "exclusion": "MUTEX"}


@dataclass(eq=False)
class Part:
    """A gate or an item as it is drawn.

    `kind` is "item", "true", "false", "or", "and", "vote", "not", "xor", the name of a dynamic gate, or
    "more" for the inputs that continue on another page.
    """

    event: Event | None
    kind: str
    name: str
    text: str = ""
    least: int = 0
    size: int = 0
    """The number of inputs, however they are spread over pages."""
    inputs: list[Part] = field(default_factory=list)


class Page(NamedTuple):
    top: Part
    opened: Collection[Part]
    """The gates whose inputs are drawn here."""
    elsewhere: dict[Part, int]
    """The number of the page on which each gate is opened. It fills as the pages are made."""


def outline(system: Event, most_inputs: int) -> Part:
    """Return the top part of a system. Inputs beyond `most_inputs` go under a part of the kind "more"."""
    parts: dict[Event, Part] = {}
    for event in system.parts:
        name, text, _ = event.caption
        if not isinstance(event, Gate):
            parts[event] = Part(event, "item", event.own_name or name, text)
            continue
        name, kind = name or event.own_name, _kind(event)
        inputs = [parts[each] for each in event.inputs]
        if kind in ("or", "and") and len(inputs) == 1:
            (only,) = inputs
            # The input takes the name and text of the dropped gate, unless it has its own.
            own = only.name or not (name or text)
            parts[event] = only if own else replace(only, name=name, text=only.text or text)
            continue
        if kind in ("or", "and"):
            merged = (
                [*p.inputs] if p.kind == kind and not (p.name or p.text) else [p] for p in inputs
            )
            inputs = [*dict.fromkeys(part for each in merged for part in each)]
        parts[event] = Part(event, kind, name, text, event.least, len(inputs), inputs)
    top, unnamed = parts[system], 0
    for part in [*under(top)]:
        if not part.name and part is top:
            part.name = "System"
        elif not part.name:
            unnamed += 1
            part.name = f"G{unnamed}"
        while len(part.inputs) > most_inputs:
            rest = part.inputs[most_inputs - 1 :]
            more = Part(None, "more", part.name, f"{len(rest)} more inputs", inputs=rest)
            part.inputs, part = [*part.inputs[: most_inputs - 1], more], more
    return top


def _kind(gate: Gate) -> str:
    if gate.kind == "dynamic":
        return _RULES.get(gate.shown, gate.shown.upper())
    if gate.kind != "vote":
        return gate.kind
    if not 0 < gate.least <= len(gate.inputs):
        return "false" if gate.least else "true"
    if gate.least == 1:
        return "or"
    return "and" if gate.least == len(gate.inputs) else "vote"


def under(top: Part) -> Iterator[Part]:
    """Yield `top` and each part under it once, from the top down."""
    found, seen = [top], {top}
    for part in found:
        yield part
        fresh = [each for each in dict.fromkeys(part.inputs) if each not in seen]
        seen.update(fresh)
        found += fresh


def paged(
    top: Part, fits: Callable[[Part, Collection[Part]], bool], most: int
) -> tuple[list[Page], bool]:
    """Return at most `most` pages, and whether they hold the whole outline.

    Gates are opened from the top down while they fit.
    """
    pages: list[Page] = []
    elsewhere: dict[Part, int] = {}
    waiting = [top]
    for start in waiting:
        if start in elsewhere:
            continue
        if len(pages) == most:
            return pages, False
        opened, seen = {start}, [*start.inputs]
        for part in seen:
            if not part.inputs or part in elsewhere or part in opened:
                continue
            if part.kind != "more" and fits(start, opened | {part}):
                opened.add(part)
                seen += part.inputs
            else:
                waiting.append(part)
        pages.append(Page(start, opened, elsewhere))
        elsewhere |= dict.fromkeys(opened, len(pages))
    return pages, True


def heading(kind: str, pages: list[Page], number: int) -> str:
    place = f", page {number} of {len(pages)}" if len(pages) > 1 else ""
    return f"{kind}{place}: {pages[number - 1].top.name}"
