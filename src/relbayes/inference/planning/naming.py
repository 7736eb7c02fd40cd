"""Names that PyMC, ArviZ and netCDF accept, for names that users chose freely."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from relbayes.core.graph.dimensions import Dimensions


class Names:
    """A supply of names for variables and dimensions that do not clash."""

    def __init__(
        self,
        all_dimensions: Iterable[Dimensions],
        coords: Mapping[str, Any] = {},
        taken: Iterable[str] = (),
    ) -> None:
        """Name the dimensions, sharing equal ones. `coords` and `taken` come from a model being extended."""
        self._taken = {"chain", "draw", *coords, *taken}
        self._dims: dict[Any, str] = {}
        self.coords: dict[str, list[Any]] = {}
        for dimensions in all_dimensions:
            for dim in dimensions:
                if dim not in self._dims:
                    shared = tuple(coords.get(dim.name) or ()) == tuple(dim.labels)
                    self._dims[dim] = dim.name if shared else self.variable(dim.name)
                    self.coords[self._dims[dim]] = list(dim.labels)

    def dims(self, dimensions: Dimensions) -> list[str]:
        return [self._dims[dim] for dim in dimensions]

    def variable(self, wanted: str) -> str:
        # A slash separates groups in netCDF, and a double colon nested models in PyMC.
        plain = re.sub(
            r"[\x00-\x1f\x7f\ud800-\udfff]|::|^[._]|__$", "-", wanted.replace("/", "\u2215")
        )
        name, copy = plain, 1
        while name in self._taken:
            copy += 1
            name = f"{plain}_{copy}"
        self._taken.add(name)
        return name
