"""The phases of an alignment: the configurations that a plant spends shares of its time in."""

from __future__ import annotations

from dataclasses import replace

from relbayes.errors import InputError, listing, position, warn_of
from relbayes.formats.openpsa.elements import Element
from relbayes.formats.openpsa.events import PathContexts
from relbayes.formats.openpsa.expressions import located
from relbayes.formats.openpsa.instructions import Walk, follow
from relbayes.systems.gates import negation
from relbayes.systems.items.kinds import OnDemand
from relbayes.systems.system import System
from relbayes.tables.words import numbers


def _share(phase: Element) -> float:
    share = numbers.parse(phase["time-fraction"], ".")
    if phase.tag != "define-phase" or share is None or not 0 < share <= 1:
        phase.refuse("a phase needs a time-fraction above 0 and at most 1.")
    return share


def _start(contexts: PathContexts, phase: Element) -> Walk:
    with located(phase, phase["name"]):
        walk = follow(contexts, phase.children(), Walk())
    if walk.collected or walk.link:
        phase.refuse("a phase can only set events and parameters.")
    return walk


def mission_time_warnings(contexts: PathContexts) -> tuple[str, ...]:
    """Return a warning if the figures of a phase depend on how its mission time is read."""
    document = contexts.reading.document
    if not any(root.within("system-mission-time") for root in document.roots):
        return ()
    shares = {
        _share(each) for d in document.definitions["alignment"] for each in d.element.children(1)
    }
    if shares == {1}:
        return ()
    return warn_of(
        "Each phase has the whole mission time here: its time-fraction is the chance that the plant "
        "is in it. SCRAM multiplies the mission time by that fraction. For SCRAM's figure, pick one "
        "phase with alignment=, or --alignment, and give its share of the mission as the time."
    )


def phases(contexts: PathContexts, chosen: str | bool | None) -> tuple[list[Walk], tuple[str, ...]]:
    """Return the walk that each phase starts with, and a note on how the phases are taken.

    Added basic events pick one phase by its share of the time, so each figure is an average over the phases.
    """
    document = contexts.reading.document
    alignments = {each.name: each.element for each in document.definitions["alignment"]}
    if chosen is False or (chosen is None and not alignments):
        return [Walk()], ()
    for (space, name), (first, *_) in document.differing.items():
        if space == "alignment":
            first.element.refuse(
                f"the files define the alignment {name!r} differently. A plant has one."
            )
    single = {
        f"{name}.{each['name']}": each
        for name, element in alignments.items()
        for each in element.children(1)
    }
    if chosen is None and len(alignments) > 1:
        raise InputError(
            f"The model has the alignments {listing(alignments)}. Pick one with alignment=, or --alignment."
        )
    name = next(iter(alignments)) if chosen is None else str(chosen)
    position(name, [*alignments, *single], "The model has no alignment or phase")
    if name in single:
        return [_start(contexts, single[name])], (f"The plant is in the phase {name} throughout.",)
    # The longest phase needs no event of its own, so that cut sets name only the others.
    *others, usual = sorted(alignments[name].children(), key=_share)
    left = sum(map(_share, [*others, usual]))
    if abs(left - 1) > 1e-4:
        alignments[name].refuse(f"the time fractions of {name!r} add up to {left:g}, not 1.")
    walks: list[Walk] = []
    passed: list[System] = []
    for phase in others:
        event = OnDemand(f"{name}.{phase['name']}", probability=_share(phase) / left)
        walks.append(replace(_start(contexts, phase), phase=(*passed, event)))
        passed.append(negation(event))
        left -= _share(phase)
    note = f"Figures are averages over the phases of {name!r}, by their time fractions."
    return [*walks, replace(_start(contexts, usual), phase=tuple(passed))], (note,)
