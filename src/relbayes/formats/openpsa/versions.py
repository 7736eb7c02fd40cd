"""One name for each thing. Like definitions are one, and each that differs gets a name of its own."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar

from relbayes.core.graph.nodes import Node
from relbayes.formats.openpsa.elements import Element

N = TypeVar("N", bound=Node)


class Versions:
    def __init__(self) -> None:
        self._known: dict[tuple[str, str], dict[str, Any]] = defaultdict(dict)

    def of(self, space: str, name: str, where: Element, make: Callable[[str], N]) -> N:
        """`make` builds it under a name. A later version is called as in "pump [LOCA]", after its file."""
        known = self._known[space, name]
        for own, node in known.items():
            if make(own) == node:
                return node
        own, count = name, 0
        while own in known:
            count += 1
            own = (
                f"{name} [{where.home.stem} {count}]"
                if count > 1
                else f"{name} [{where.home.stem}]"
            )
        known[own] = make(own)
        return known[own]
