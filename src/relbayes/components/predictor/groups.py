"""The terms of a predictor that differ by group, and pool partially."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from relbayes.components.predictor.covariates import (
    UNSEEN,
    Conditions,
    Covariates,
    distinct,
    on_grid,
)
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.normal import Normal
from relbayes.core.graph.dimensions import Dimension, shape_of
from relbayes.core.graph.indexing import stack, take
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.core.model.parameter import DefaultParameter, Effects, NewGroupRank, Parameter
from relbayes.errors import InputError

_MOST_UNSEEN = 2000


def default_spread(name: str, scale: float = 1) -> Parameter:
    """Return a standard deviation of effects, with a prior from 0.18 to 2.4 times `scale` (90%)."""
    return DefaultParameter(name, Gamma(shape=2, rate=2 / scale))


class GroupTerm:
    """A normal effect for each level of a grouping, which may multiply a `slope`.

    Attributes:
        name: The term's name, such as "site" or "site:kind", or "age|site" for a slope.
        columns: The columns that the term depends on. `grouping` holds only those that name its levels.
        membership: The index of each record's level.
    """

    def __init__(
        self,
        model: str,
        name: str,
        covariates: Covariates,
        grouping: Sequence[str],
        spread: Quantity,
        information: np.ndarray,
        offset: Quantity | None = None,
        slope: Slope | None = None,
    ) -> None:
        """Make the effects. `information` is roughly the precision that each record gives its level."""
        self.name, self.spread, self.slope, self._covariates = name, spread, slope, covariates
        self.grouping = tuple(grouping)
        self.columns = (*grouping, *(slope.columns if slope else ()))
        keys, self.membership = distinct(np.column_stack([covariates[c].values for c in grouping]))
        self._places = {key: place for place, key in enumerate(map(tuple, keys.tolist()))}
        labels = tuple(self._label(key) for key in self._places)
        self.dimension = Dimension(":".join(grouping), labels)
        self.squares = slope.values**2 if slope else np.ones(self.membership.size)
        prior = Normal(mean=0, sd=spread)
        precision = np.bincount(self.membership, information * self.squares)
        self.effects = Effects(
            f"{model} ({name} effect)", prior, self.dimension, precision, offset=offset
        )
        self.new = Parameter(f"{model} (new {name} effect)", prior)

    def _label(self, key: Sequence[float]) -> Any:
        parts = [self._covariates[c].label(x) for c, x in zip(self.grouping, key, strict=True)]
        return parts[0] if len(parts) == 1 else ":".join(map(str, parts))

    def value(self, conditions: Conditions) -> Quantity:
        effect = self._effect(conditions)
        return effect * self.slope(conditions) if self.slope else effect

    def _effect(self, conditions: Conditions) -> Quantity:
        dimensions, values = on_grid(conditions, self.grouping)
        found, rows = distinct(values)
        keys = [*map(tuple, found.tolist())]
        places = np.array([self._places.get(key, UNSEEN) for key in keys])
        if not dimensions:
            if places[0] == UNSEEN:
                self._require_possible(keys[0])
                return self._unseen(keys[0])
            return self.effects.sel(**{self.dimension.name: self.dimension.labels[places[0]]})
        if dimensions == self.effects.dimensions and (places[rows] == np.arange(rows.size)).all():
            return self.effects
        rows = rows.reshape(shape_of(dimensions))
        seen = take(self.effects, np.maximum(places, 0)[rows], *dimensions)
        if not (unseen := places == UNSEEN).any():
            return seen
        if unseen.sum() > _MOST_UNSEEN:
            raise InputError(
                f"This asks for {unseen.sum():,} levels of {self.dimension.name!r} that have no records, and "
                f"the limit is {_MOST_UNSEEN:,}. Name the levels that you want in at()."
            )
        each = [self._unseen(key) for key, new in zip(keys, unseen, strict=True) if new]
        stacked = stack(each, Dimension("new", range(len(each))))
        new = take(stacked, np.maximum(unseen.cumsum() - 1, 0)[rows], *dimensions)
        return seen * Constant(~unseen[rows], dimensions) + new * Constant(unseen[rows], dimensions)

    def _unseen(self, key: tuple[float, ...]) -> Quantity:
        """Return the effect of a level that has no records. Each such level has its own."""
        if all(
            self._covariates[c].levels and x == UNSEEN
            for c, x in zip(self.grouping, key, strict=True)
        ):
            return self.new
        return self.spread * Normal(mean=0, sd=1).quantile(NewGroupRank(self.effects, key))

    def _require_possible(self, key: tuple[float, ...]) -> None:
        """Refuse a nested level that is named together with an outer level that it does not belong to."""
        at = dict(zip(self.grouping, key, strict=True))
        for outer in at:
            for inner in at.keys() - {outer}:
                fixed = self._covariates.fixed_by(outer, inner)
                if fixed is not None and at[inner] != UNSEEN and fixed[int(at[inner])] != at[outer]:
                    label = self._covariates[outer].label
                    own = self._covariates[inner].label(at[inner])
                    raise InputError(
                        f"The {inner} {own!r} belongs to the {outer} {label(fixed[int(at[inner])])!r}, "
                        f"not to {label(at[outer])!r}. For a {inner} that has no records, give rb.NEW."
                    )


class Slope:
    """The column of a design matrix that a group's effect multiplies."""

    def __init__(
        self,
        design: Callable[[Conditions], np.ndarray],
        columns: Sequence[str],
        place: int,
        values: np.ndarray,
    ) -> None:
        self._design, self.columns, self._place, self.values = design, tuple(columns), place, values

    def __call__(self, conditions: Conditions) -> Quantity:
        dimensions = on_grid(conditions, self.columns)[0]
        return Constant(
            self._design(conditions)[:, self._place].reshape(shape_of(dimensions)), dimensions
        )
