"""A linear predictor: the sum of a formula's terms, on the log scale of a life, a rate, a hazard or odds."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from relbayes.components.predictor.covariates import Conditions, Covariates, distinct
from relbayes.components.predictor.formula import Formula, columns_of
from relbayes.components.predictor.groups import GroupTerm, Slope, default_spread
from relbayes.components.predictor.priors import Priors, give_default_priors, require_distinct
from relbayes.components.predictor.terms import (
    Designs,
    DesignTerm,
    StressTerm,
    Term,
    labels_of,
    names_in,
)
from relbayes.core.graph.domains import POSITIVE
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.errors import InputError, listing

# If a covariate's 0 is this many standard deviations away, a group's slope on it would act as an intercept.
_FARTHEST_ZERO = 20


class Basis(NamedTuple):
    """The facts about a model's records and scale that its predictor needs."""

    failures: np.ndarray
    observed: np.ndarray
    """A mask of the records that carry any information."""
    on_life: bool = False
    """Whether the predictor is the log of a life, or else that of a hazard, a rate or odds."""
    precision: float = 1.0
    """The rough precision that one failure gives the predictor. This and `offset` only guide the sampler."""
    offset: Quantity | None = None
    width: float = 4.0
    """The default prior's standard deviation for the effect of one standard deviation of a covariate."""
    prefix: str = ""
    """The prefix of the names of the predictor's parameters."""

    @property
    def weights(self) -> np.ndarray:
        """Each record's weight in the baseline's average: its failures, or 1 if no record has any."""
        return self.failures if self.failures.any() else 1.0 * self.observed


class Predictor:
    """The sum of a formula's terms on some records. It is 0 at the baseline.

    Attributes:
        fixed: The terms that all records share.
        groups: The terms that differ by group.
        parameters: Each coefficient under its term's name, and each standard deviation as "sd(site)".
    """

    def __init__(
        self, model: str, formula: Formula, covariates: Covariates, basis: Basis, priors: Priors
    ) -> None:
        self.covariates, self.basis, self.formula = covariates, basis, formula
        self._model, self._priors = f"{model} {basis.prefix}".strip(), priors
        self._records = covariates.of_rows(np.arange(basis.failures.size))
        plain = [
            t.name
            for t in formula.common
            if t.name in covariates.numbers and names_in(t) == (t.name,)
        ]
        if twice := [name for name in plain if name in formula.stresses]:
            raise InputError(
                f"{model!r}: {twice[0]!r} is both a plain term and a stress. Keep one."
            )
        stresses = [
            StressTerm(name, covariates, basis.on_life) for name in (*formula.stresses, *plain)
        ]
        self.fixed: list[Term] = [*stresses]
        self.groups: list[GroupTerm] = []
        self.parameters: dict[str, Quantity] = {}
        designs = Designs(repr(model), covariates, stresses) if formula.text else None
        if designs and len(plain) < len(formula.common):
            self.fixed += self._design_terms(designs, plain)
        self._default_designs = self._set_coefficients()
        if designs:
            self._add_groups(designs)

    def _design_terms(self, designs: Designs, plain: Sequence[str]) -> Iterator[Term]:
        from formulae.terms import Intercept, Model

        for name, each in self.covariates.items():
            used = any(name in names_in(term) for term in self.formula.common)
            if used and each.levels and len(each.levels) == 1:
                raise InputError(
                    f"The column {name!r} is {each.levels[0]!r} on every row, so its effect cannot be "
                    "learned. Leave it out."
                )
        # A relationship's main term decides how its interactions are coded, though it is not made here.
        # Terms may share parts, and `formulae` keeps a part's coding in the part, so each term is copied.
        model = Model(
            Intercept(), *map(copy.deepcopy, (*self.formula.relationships, *self.formula.common))
        )
        with designs.computing(f"the formula {self.formula.text!r}"):
            model.eval(designs.records(model.common_terms[1:]), designs.environment)
        made = {*plain, *(term.name for term in self.formula.relationships)}
        for term in model.common_terms[1:]:
            if term.name not in made:
                yield DesignTerm(term, designs, self.basis.weights)

    def _set_coefficients(self) -> dict[str, np.ndarray]:
        """Give each fixed term its coefficient, and return the designs of those with a default prior."""
        learned = {}
        for term in self.fixed:
            key, name = self.basis.prefix + term.name, f"{self._model} ({term.title})"
            stated = self._priors.take(key, name, dimensions=term.dimensions)
            if isinstance(term, StressTerm) and term.stress.coefficient is not None:
                if stated is not None:
                    raise InputError(
                        f"{key!r} has its {term.stress.word} and a prior as well. Keep one."
                    )
                stated = term.stress.coefficient
            if stated is not None:
                term.coefficient = stated
                continue
            self._require_every_pair(term)
            learned[term.name] = term.design(self._records)[self.basis.observed]
            if isinstance(term, StressTerm) and not np.ptp(learned[term.name]):
                own = self.covariates[term.name]
                raise InputError(
                    f"The column {own.heading!r} is {own.values[self.basis.observed][0]:g} on every row, so "
                    f"its effect cannot be learned. Leave it out, or state its {term.stress.word}."
                )
        require_distinct(
            learned, {t.name: t.dimensions[0].labels for t in self.fixed if t.dimensions}
        )
        give_default_priors(self._model, self.fixed, learned, self.basis.width)
        self.parameters |= {self.basis.prefix + term.name: term.coefficient for term in self.fixed}
        return learned

    def _require_every_pair(self, term: Term) -> None:
        levels = [self.covariates[name].levels or () for name in term.columns]
        if len(levels) == 2 and all(levels):
            first, second = (
                self.covariates[name].values[self.basis.observed] for name in term.columns
            )
            seen = np.zeros([*map(len, levels)], bool)
            seen[first.astype(int), second.astype(int)] = True
            if not seen.all():
                a, b = np.argwhere(~seen)[0]
                raise InputError(
                    f"No record has both the {term.columns[0]} {levels[0][a]!r} and the {term.columns[1]} "
                    f"{levels[1][b]!r}, so the term {term.name} cannot be learned. Pool the pairs with "
                    f"(1|{':'.join(term.columns)}), or state its prior."
                )

    def _add_groups(self, designs: Designs) -> None:
        wanted = []
        for stated in self.formula.grouped:
            grouping = [columns_of(part)[0] for part in stated.factor.components]
            levels = ":".join(grouping)
            for name, slope in self._slopes(stated, designs):
                wanted.append((f"{name}|{levels}" if slope else levels, grouping, slope))
        members = {
            name: distinct(np.column_stack([self.covariates[c].values for c in grouping]))[1]
            for name, grouping, slope in wanted
            if not slope
        }
        self._require_separate(members)
        finest = max(members, key=lambda name: members[name].max(), default=None)
        for name, grouping, slope in wanted:
            title = f"{self._model} (sd({name}))"
            spread = self._priors.take(f"{self.basis.prefix}sd({name})", title, POSITIVE)
            if spread is None:
                scale = np.sqrt(np.mean(slope.values[slope.values != 0] ** 2)) if slope else 1
                spread = default_spread(title, min(self.basis.width / 2, 1) / scale)
            term = self.add_group(name, grouping, spread, slope, offset=name == finest)
            if len(term.dimension.labels) == 1:
                raise InputError(
                    f"The grouping {term.dimension.name!r} has only the level {term.dimension.labels[0]!r}, "
                    "so there is nothing to pool. Leave it out."
                )
            self.parameters[f"{self.basis.prefix}sd({name})"] = spread

    def add_group(
        self,
        name: str,
        grouping: Sequence[str],
        spread: Quantity,
        slope: Slope | None = None,
        *,
        offset: bool = False,
    ) -> GroupTerm:
        """Add a term that differs by group. With `offset`, it is sampled together with the baseline."""
        basis = self.basis
        information = basis.failures * basis.precision
        shift = basis.offset if offset else None
        self.groups.append(
            GroupTerm(
                self._model, name, self.covariates, grouping, spread, information, shift, slope
            )
        )
        return self.groups[-1]

    def _slopes(self, term: Any, designs: Designs) -> Iterator[tuple[str, Slope | None]]:
        """Yield each slope of a group term with its name: None, a number, or each column of a category."""
        if not hasattr(own := copy.deepcopy(term.expr), "components"):
            yield "", None
            return
        others = [
            each.expr for each in self.formula.grouped if each.factor.name == term.factor.name
        ]
        with designs.computing(f"the term {own.name}"):
            own.set_type(designs.records([own]), designs.environment)
            own.set_data(all(hasattr(each, "components") for each in others))
        design = partial(designs.matrix, own)
        matrix, labels = design(self._records), labels_of(own, self.covariates)
        for place, (label, values) in enumerate(zip(labels, matrix.T, strict=True)):
            if abs(values.mean()) >= _FARTHEST_ZERO * values.std():
                raise InputError(
                    f"In ({term.name}), each group's line pivots where {own.name} is 0, and the records are "
                    f"all near {values.mean():g}. Write center({own.name}), or leave the slope out."
                )
            several = len(labels) > 1 or own.kind == "categoric"
            yield (
                f"{own.name}[{label}]" if several else own.name,
                Slope(design, names_in(own), place, values),
            )

    def _require_separate(self, members: dict[str, np.ndarray]) -> None:
        """Refuse a grouping that divides the records just as another does, or as a category does."""
        categories = {
            term.name: self.covariates[term.columns[0]].values
            for term in self.fixed
            if term.has_levels and len(term.columns) == 1 and term.name in self._default_designs
        }
        named = [(f"(1|{name})", each) for name, each in members.items()] + [*categories.items()]
        for (first, a), (second, b) in combinations(named, 2):
            if first.startswith("(1|") and divide_alike(a, b):
                raise InputError(
                    f"The terms {first} and {second} divide the records in the same way, so their effects "
                    "cannot be told apart. Leave one out."
                )

    def __bool__(self) -> bool:
        return bool(self.fixed or self.groups)

    @property
    def links(self) -> list[Quantity]:
        """The effects of new levels, which must come into every fit."""
        return [term.new for term in self.groups]

    def value(self, conditions: Conditions) -> Quantity:
        terms: list[Term | GroupTerm] = [*self.fixed, *self.groups]
        return sum((term.value(conditions) for term in terms), Constant(0))

    def at_zero(self) -> Quantity:
        """Return the predictor's value where every number is 0 and every category is at its first level."""
        return sum((term.at_zero() for term in self.fixed), Constant(0))

    def where(self) -> str:
        """Return the conditions of the baseline in words."""
        parts = []
        for term in self.fixed:
            if isinstance(term, StressTerm):
                parts.append(f"{term.name} = {self.covariates[term.name].reference:g}")
            else:
                which = "average" if getattr(term, "centred", True) else "first"
                parts.append(f"the {which} {term.name}")
        return ", ".join(parts) or "the median group"

    @property
    def assumption(self) -> str:
        """The predictor's assumptions, as a report states them."""
        said = []
        if self.fixed:
            terms = listing((term.name for term in self.fixed), 20)
            said.append(f"Each of {terms} acts as a factor, which is the same at every age.")
        if self.groups:
            terms = listing((term.name for term in self.groups), 20)
            said.append(
                f"Each level of {terms} has a factor of its own. Those of one grouping come from one "
                "lognormal population, which is learned from all. So a level with few records is drawn "
                "towards the others."
            )
        return " ".join(said)

    @property
    def unsettled(self) -> list[str]:
        """The names of the terms with a default prior whose failures are all at one value."""
        failed = (self.basis.failures > 0)[self.basis.observed]
        own = {
            term.name: self._default_designs.get(term.name)
            for term in self.fixed
            if not term.has_levels
        }
        return [
            name for name, x in own.items() if x is not None and len(distinct(x[failed])[0]) < 2
        ]

    @property
    def cautions(self) -> Iterator[str]:
        """A warning for each category with a default prior that has levels without a failure."""
        for term in self.fixed:
            if term.has_levels and term.name in self._default_designs:
                names = [
                    name for name in term.columns if self.covariates[name].levels
                ] or term.columns
                keys, rows = distinct(
                    np.column_stack([self.covariates[name].values for name in names])
                )
                none = keys[np.bincount(rows, self.basis.failures) == 0]
                labels = [
                    ":".join(
                        str(self.covariates[n].label(x)) for n, x in zip(names, key, strict=True)
                    )
                    for key in none
                ]
                if labels:
                    yield (
                        f"No failure was seen for {':'.join(names)} {listing(labels, 4)}, so the default "
                        "prior decides how much better that is. To pool the levels, make it a grouping, as "
                        f"(1|{':'.join(names)}) or --group does."
                    )


def without_units(
    formula: Formula, covariates: Covariates, units: np.ndarray
) -> tuple[Formula, str | None]:
    """Return the formula without a term such as (1|pump) that only names the units, and its column."""
    for term in formula.grouped:
        names = [columns_of(part)[0] for part in term.factor.components]
        plain = len(names) == 1 and not hasattr(term.expr, "components")
        if plain and divide_alike(covariates[names[0]].values, units):
            return replace(formula, grouped=[t for t in formula.grouped if t is not term]), names[0]
    return formula, None


def divide_alike(a: np.ndarray, b: np.ndarray) -> bool:
    """Return whether two columns put the same records together."""
    return len({len(distinct(np.column_stack(each))[0]) for each in ([a], [b], [a, b])}) == 1
