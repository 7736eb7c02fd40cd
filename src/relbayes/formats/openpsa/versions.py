"""Unique names for versions of a definition. Equal versions are one node, and others are renamed."""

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
        """Return the node that `make` builds from a name, or an equal one that was built before.

        A later version that differs is named after its file, as in "pump [LOCA]".
        """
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
