"""The kind of diagram that suits a system, by how it was stated."""

from __future__ import annotations

from relbayes.report.diagrams.blocks import block_diagram, block_pages, is_block_diagram
from relbayes.report.diagrams.canvas import Canvas
from relbayes.report.diagrams.fault_trees import fault_tree
from relbayes.report.diagrams.graphs import network_diagram, state_diagram
from relbayes.report.diagrams.outline import Figure, Part
from relbayes.states.model import StateModel
from relbayes.systems.logic.events import Event
from relbayes.systems.safety.causes import Arrangement
from relbayes.systems.safety.protection import Protection
from relbayes.systems.safety.voted_groups import VotedGroup


def diagram_of(system: Event, figure: Figure, most: int) -> tuple[list[Canvas], bool]:
    """Return the first `most` pages of the diagram that suits a system, and whether they show all of it."""
    if isinstance(system, Protection):
        return block_pages(_channels(system), lambda event: "", most)
    own = state_diagram(system) if isinstance(system, StateModel) else None
    if own := own or (network_diagram(system.network) if system.network else None):
        return [own], True
    return (block_diagram if is_block_diagram(system) else fault_tree)(system, figure, most)


def _channels(function: Protection) -> Part:
    """Return a safety function's outline. Each channel is one block, whatever its kinds of failure."""
    parts = []
    for group in function.groups:
        assert isinstance(group, VotedGroup)
        parts += _in_series(group.arrangement._replace(name=group.short_name))
    return Part(None, "or", function.name, inputs=parts)


def _in_series(group: Arrangement) -> list[Part]:
    name, n, channels = group.name, len(group.channels), []
    for number, members in enumerate(group.channels[:12], 1):
        parts = []
        for member in members:
            if isinstance(member, Arrangement):
                parts += _in_series(member)
            else:
                parts.append(
                    Part(None, "item", member.name or name, f"channel {number}" if n > 1 else "")
                )
        if n == 1:
            return parts
        channels.append(parts[0] if len(parts) == 1 else Part(None, "or", name, inputs=parts))
    vote = Part(None, "vote", name, least=n - group.k + 1, size=n, inputs=channels)
    betas = [
        each.betas["beta"] if isinstance(each, Arrangement) else each.beta
        for own in group.channels
        for each in own
    ]
    return (
        [vote, Part(None, "item", name, "common cause")]
        if any(beta.bounds[1] > 0 for beta in betas)
        else [vote]
    )
