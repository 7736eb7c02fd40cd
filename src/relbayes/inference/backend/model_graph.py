"""A block's arithmetic apart from its numbers, so that blocks of one form share one compiled function."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import Spec
from relbayes.core.graph.dimensions import Dimensions, presence, shape_of
from relbayes.core.graph.nodes import walk
from relbayes.core.graph.quantity import Apply, Quantity, fixed_value
from relbayes.core.model.parameter import Parameter
from relbayes.inference.planning.blocks import Block


@dataclass(frozen=True)
class Variable:
    """A parameter or an observation. Its fields that are integers refer to earlier entries."""

    name: str
    dimensions: Dimensions
    spec: Spec
    args: tuple[int, ...]
    layout: tuple[tuple[bool, ...], ...]
    values: int
    """The observed values. For a parameter, an array of its shape."""
    observed: bool
    guide: tuple[int, ...] = ()


@dataclass(frozen=True)
class Given:
    """A variable of a user's PyMC model, in the place of a parameter."""

    variable: Any


class ModelGraph:
    """A block as a list of entries in order of use: arrays of data, formulas with inputs, and variables."""

    def __init__(
        self,
        block: Block,
        given: Mapping[Parameter, Any] = {},
        metrics: Mapping[str, Quantity] = {},
    ) -> None:
        self.entries: list[np.ndarray | tuple[Apply, tuple[int, ...]] | Variable | Given] = []
        self._place: dict[Quantity, int] = {}
        for parameter, prior in block.priors.items():
            if parameter in given:
                self._place[parameter] = self._add(Given(given[parameter]))
                continue
            guide = tuple(
                self._inputs([each])[0]
                if isinstance(each, Quantity)
                else self._add(np.asarray(each))
                for each in block.guide(parameter)
            )
            shape = np.zeros(shape_of(parameter.dimensions))
            self._place[parameter] = self._variable(
                parameter.name, parameter.dimensions, prior, shape, False, guide
            )
        for each in block.evidence:
            self._variable(each.title, each.dimensions, each.source, each.observed, True)
        self.needed = len(self.entries)
        """The number of entries that the density needs. Later ones serve only the metrics."""
        self.metrics = {name: (self._inputs([q])[0], q.dimensions) for name, q in metrics.items()}

    @property
    def data(self) -> list[np.ndarray]:
        return [np.array(e, float, order="C") for e in self.entries if isinstance(e, np.ndarray)]

    @property
    def dimension(self) -> int:
        """The count of numbers that the parameters hold."""
        free = (e for e in self.entries if isinstance(e, Variable) and not e.observed)
        return sum(self.array(variable.values).size for variable in free)

    @property
    def form(self) -> Hashable:
        """A key that is equal for model graphs that differ only in their names and data."""
        parts: list[Hashable] = []
        for entry in self.entries:
            if isinstance(entry, np.ndarray):
                parts.append(entry.ndim)
            elif isinstance(entry, Variable):
                parts.append(
                    (entry.spec.name, entry.args, entry.layout, entry.observed, entry.guide)
                )
            elif not isinstance(entry, Given):
                parts.append((entry[0].signature, entry[0].layout, entry[1]))
        return tuple(parts)

    def array(self, place: int) -> np.ndarray:
        return np.asarray(self.entries[place])

    def _add(self, entry: Any) -> int:
        self.entries.append(entry)
        return len(self.entries) - 1

    def _variable(
        self,
        name: str,
        dimensions: Dimensions,
        source: Distribution,
        values: np.ndarray,
        observed: bool,
        guide: tuple[int, ...] = (),
    ) -> int:
        args = self._inputs(source.args)
        layout = tuple(presence(a.dimensions, dimensions) for a in source.args)
        place = self._add(np.asarray(values))
        return self._add(
            Variable(name, dimensions, source.spec, args, layout, place, observed, guide)
        )

    def _inputs(self, args: Sequence[Quantity]) -> tuple[int, ...]:
        for node in walk(args, lambda q: q.args if q.uncertain and q not in self._place else ()):
            if node.uncertain and node not in self._place:
                assert isinstance(node, Apply) and not isinstance(node, Parameter)
                self._place[node] = self._add((node, self._places(node.args)))
        return self._places(args)

    def _places(self, args: Sequence[Quantity]) -> tuple[int, ...]:
        # Each use of a fixed value is its own entry. Otherwise the form would change whenever two
        # numbers happened to be equal.
        return tuple(self._place[a] if a.uncertain else self._add(fixed_value(a)) for a in args)
