"""The results that any model with a predictor offers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from relbayes.components.predictor.groups import GroupTerm
from relbayes.components.predictor.predictor import Predictor
from relbayes.components.predictor.priors import matrix_times
from relbayes.components.predictor.terms import Term
from relbayes.core.graph.arithmetic import UNIT_INTERVAL
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.meaning import RATIO
from relbayes.core.graph.nodes import Node
from relbayes.core.graph.quantity import Alias, Constant, Quantity, QuantityArray, operate
from relbayes.errors import InputError, listing, position
from relbayes.signatures import Checked, internal


class Multilevel(Checked):
    """The results of a model with a `formula`. Each is a quantity, so it can go into a system.

    A *factor* multiplies what the predictor acts on: the rate, the odds, the intensity of repairs, the life
    (under `effect="aft"`, and for wear) or the hazard (under `effect="ph"`).
    """

    name: str

    @internal
    def predictor_and_evidence(self) -> tuple[Predictor, Node]:
        """Return the model's predictor, and the node that brings its records into a fit."""
        raise NotImplementedError

    def _result(self, value: Quantity, label: str) -> Quantity:
        return Alias(value, label=label, linked=[self.predictor_and_evidence()[1]], meaning=RATIO)

    @internal
    def group_term(self, grouping: str | None) -> GroupTerm:
        """Return the term of the named grouping, or the only one if `grouping` is None."""
        terms = {term.name: term for term in self.predictor_and_evidence()[0].groups}
        if not terms:
            raise InputError(
                f"{self.name!r} has no groups. Add one to its formula, as in (1|site)."
            )
        if grouping is None and len(terms) > 1:
            raise InputError(f"{self.name!r} has several groupings. Name one of {listing(terms)}.")
        place = (
            0
            if grouping is None
            else position(grouping, [*terms], f"{self.name!r} has no grouping")
        )
        return [*terms.values()][place]

    def level_factors(self, grouping: str | None = None) -> QuantityArray:
        """Return each level's factor over that of the median level, with all other terms held alike.

        Args:
            grouping: A name such as "site" or "site:kind", if the model has several. For a slope such as
                "age|site", the factor is for each unit of the number.

        Returns:
            A quantity along the grouping. `rb.plot` draws its estimate as a forest plot.

        Raises:
            InputError: If the model has no groups, or has several groupings and none is named.
            UnknownNameError: If it has no such grouping.

        Example:
            >>> table = {"site": ["A", "B", "C"], "failures": [2, 9, 30], "exposure": [1e4] * 3}
            >>> rb.LogLinearRate("leak", data=table, formula="(1|site)").level_factors().dims
            ('site',)
        """
        term = self.group_term(grouping)
        return self._result(operate("exp", term.effects), f"{self.name} ({term.name} factor)")

    def variance_shares(self) -> QuantityArray:
        """Return each term's share of the variation in the log of the factor.

        A grouping counts with its variance, and any other term with the variance of its effect over the
        records (Nakagawa and Schielzeth, 2013). The shares add up to 1, so the chance scatter of counts or
        lives is not among them, and neither is any correlation between two terms.

        Returns:
            A quantity along the dimension `term`.

        Raises:
            InputError: If the model has no terms.

        Example:
            >>> table = {"site": [*"AABB"], "age": [1, 5] * 2, "failures": [2, 9, 3, 7], "exposure": [9] * 4}
            >>> rb.LogLinearRate("leak", data=table, formula="age + (1|site)").variance_shares().dims
            ('term',)
        """
        predictor = self.predictor_and_evidence()[0]
        if not predictor:
            raise InputError(f"{self.name!r} has no terms. Give it a formula.")
        seen = predictor.basis.observed
        records = predictor.covariates.of_rows(np.flatnonzero(seen))
        parts = {term.name: _variance(term, term.design(records)) for term in predictor.fixed}
        parts |= {t.name: t.spread**2 * float(t.squares[seen].mean()) for t in predictor.groups}
        each = stack([*parts.values()], Dimension("term", tuple(parts)))
        shares = (each / each.sum("term")).replaced(bounds=UNIT_INTERVAL)
        return self._result(shares, f"{self.name} (share of the variation)")

    def contrast(self, first: Mapping[str, Any], second: Mapping[str, Any]) -> Quantity:
        """Return the factor under the `first` conditions divided by the factor under the `second`.

        Its estimate's `prob_above(1)` is the probability that the first has the greater rate, hazard or life.

        Args:
            first: A dict from column to value, as `at` takes them. Only the columns that differ are needed,
                and those that interact with them.
            second: The same columns, with other values. All else is alike, except the levels that these are
                nested in.

        Raises:
            InputError: If a life's shape depends on a column that differs, so that no one factor holds at all
                ages.
            UnknownNameError: If a level is not in the records.

        Example:
            >>> table = {"maker": ["A", "B"], "failures": [4, 19], "exposure": [1e4] * 2}
            >>> leaks = rb.LogLinearRate("leak", data=table, formula="maker")
            >>> rb.estimate(leaks.contrast({"maker": "B"}, {"maker": "A"}), seed=1).prob_above(1) > 0.99
            True
        """
        predictor, owner = self.predictor_and_evidence()[0], f"contrast of {self.name!r}"
        if not (
            isinstance(first, Mapping)
            and isinstance(second, Mapping)
            and first.keys() == second.keys()
        ):
            raise InputError(
                f"{owner}: give two dicts with the same columns, such as {{'maker': 'A'}}."
            )
        stated = [predictor.covariates.stated(owner, each, whole=False) for each in (first, second)]
        above, below = (predictor.covariates.completed(each, within=False) for each in stated)
        changed = {name for name in above if above[name] != below[name]}
        self._require_one_factor(changed)
        total: Quantity = Constant(0)
        terms: list[Term | GroupTerm] = [*predictor.fixed, *predictor.groups]
        for term in terms:
            if changed & {*term.columns}:
                total = total + term.value(above) - term.value(below)
        label = " over ".join(described(each) for each in stated)
        return self._result(operate("exp", total), f"{self.name}: {label}")

    def _require_one_factor(self, changed: set[str]) -> None:
        """Refuse a contrast in these columns if no single factor describes it."""


def described(conditions: Mapping[str, Quantity]) -> str:
    """Return conditions in words, for a label."""
    return ", ".join(
        name if each.dimensions else f"{name} {each.label}" for name, each in conditions.items()
    )


def _variance(term: Term, design: np.ndarray) -> Quantity:
    """Return the variance of a term's effect over the records that have this design."""
    if not term.dimensions:
        return term.coefficient**2 * float(design.var())
    root = np.linalg.qr(design - design.mean(axis=0), mode="r") / np.sqrt(len(design))
    return (matrix_times(root, term.coefficient, (Dimension("row", range(len(root))),)) ** 2).sum()
