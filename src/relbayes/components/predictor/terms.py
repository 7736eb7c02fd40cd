"""The terms of a predictor that all records share: stresses, and the columns of a design matrix."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from relbayes.components.predictor.covariates import UNSEEN, Conditions, Covariates, on_grid
from relbayes.components.predictor.formula import NAMESPACE, RELATIONSHIPS, columns_of, function_of
from relbayes.components.stress import Linear, Stress
from relbayes.core.graph.dimensions import Dimension, Dimensions, shape_of
from relbayes.core.graph.indexing import take
from relbayes.core.graph.quantity import Constant, Quantity, fixed_value
from relbayes.core.model.evidence import record_dimensions
from relbayes.errors import InputError

# A term with at most this many columns is 0 for the average record. A longer one is 0 at its first level.
_MOST_CENTRED = 12
_MOST_LEVELS = 300


class Term:
    """A coefficient, or a vector of them, times some columns of numbers."""

    name: str
    title: str
    """The name of the coefficient, which follows the model's name in brackets."""
    columns: tuple[str, ...]
    dimensions: Dimensions = ()
    coefficient: Quantity
    has_levels = False

    def design(self, conditions: Conditions) -> np.ndarray:
        """Return the design matrix, with a row for each point of the conditions."""
        raise NotImplementedError

    def value(self, conditions: Conditions) -> Quantity:
        raise NotImplementedError

    def at_zero(self) -> Quantity:
        """Return the term's value where its design is 0."""
        raise NotImplementedError


class StressTerm(Term):
    """A numeric column that acts through a life-stress relationship. The term is 0 at its reference."""

    def __init__(self, name: str, covariates: Covariates, on_life: bool) -> None:
        self.name, self.columns = name, (name,)
        self.stress: Stress = covariates[name].stress or Linear()
        self.title = f"{name} {self.stress.word}"
        self._reference = Constant(covariates[name].reference)
        # A physical relationship is stated for the life, and a longer life means a lower hazard.
        self._negated = self.stress.physical and not on_life

    def design(self, conditions: Conditions) -> np.ndarray:
        found = np.reshape(fixed_value(self.stress.term(conditions[self.name])), (-1, 1))
        return -found if self._negated else found

    def value(self, conditions: Conditions) -> Quantity:
        stress, x, reference = self.stress, conditions[self.name], self._reference
        effect = self.coefficient * (stress.term(x) - stress.term(reference))
        effect += stress.offset(x) - stress.offset(reference)
        return -effect if self._negated else effect

    def at_zero(self) -> Quantity:
        effect = -self.coefficient * self.stress.term(self._reference) - self.stress.offset(
            self._reference
        )
        return -effect if self._negated else effect


class _Relationship:
    """A stress's relationship as a function that a formula can call, for use in interactions."""

    def __init__(self, word: str, stresses: Sequence[StressTerm]) -> None:
        self._word = word
        self._terms = {
            each.name: each for each in stresses if type(each.stress) is RELATIONSHIPS[word]
        }

    def __call__(self, series: Any, **options: object) -> np.ndarray:
        if (term := self._terms.get(getattr(series, "name", ""))) is None:
            raise ValueError(f"{self._word}(column) must also be a term of its own, as * makes it")
        values = Constant(np.asarray(series), record_dimensions(len(series)))
        return term.design({term.name: values})[:, 0]


class Designs:
    """A maker of design matrices from conditions, through the library `formulae`."""

    def __init__(self, owner: str, covariates: Covariates, stresses: Sequence[StressTerm]) -> None:
        from formulae.environment import Environment

        self.owner, self.covariates = owner, covariates
        relationships = {word: _Relationship(word, stresses) for word in RELATIONSHIPS}
        self.environment = Environment([NAMESPACE | relationships])

    def frame(self, names: Sequence[str], values: np.ndarray) -> Any:
        import pandas as pd

        columns: dict[str, Any] = {}
        for name, own in zip(names, values.T, strict=True):
            if (levels := self.covariates[name].levels) is None:
                columns[name] = own
            elif (own == UNSEEN).any():
                raise InputError(
                    f"{self.owner}: each {name} has a coefficient of its own, which says nothing of others. "
                    f"For a new one, make it a grouping alone, as in (1|{name}) or with --group."
                )
            elif len(levels) > _MOST_LEVELS:
                raise InputError(
                    f"{self.owner}: {name!r} has {len(levels):,} levels, and a category may have "
                    f"{_MOST_LEVELS}. Pool them as a grouping, with (1|{name})."
                )
            else:
                columns[name] = pd.Categorical.from_codes(own.astype(int), levels, ordered=True)
        return pd.DataFrame(columns)

    def records(self, terms: Sequence[Any]) -> Any:
        """Return the records' columns that some terms use."""
        names = list(dict.fromkeys(name for term in terms for name in names_in(term)))
        return self.frame(names, np.column_stack([self.covariates[name].values for name in names]))

    @contextlib.contextmanager
    def computing(self, what: str) -> Iterator[None]:
        """Silence `formulae` within the block, and turn its errors into an `InputError` about `what`."""
        try:
            # The library prints a line of its own before it raises.
            with np.errstate(all="ignore"), contextlib.redirect_stdout(io.StringIO()):
                yield
        except (ValueError, TypeError, KeyError, AttributeError, IndexError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(
                f"{self.owner}: {what} cannot be computed: {str(error).rstrip('.')}."
            ) from None

    def _require_within_splines(self, term: Any, names: Sequence[str], values: np.ndarray) -> None:
        splined = {
            name
            for part in term.components
            if function_of(part) == "bs"
            for name in columns_of(part)
        }
        for name, own in zip(names, values.T, strict=True):
            least, most = self.covariates[name].values.min(), self.covariates[name].values.max()
            if name in splined and (own.min() < least or own.max() > most):
                raise InputError(
                    f"{self.owner}: bs() says nothing beyond the records, whose {name} is from {least:g} to "
                    f"{most:g}. Use cr(), which goes on in a straight line."
                )

    def matrix(self, term: Any, conditions: Conditions) -> np.ndarray:
        """Return a term's design under some conditions."""
        names = names_in(term)
        values = on_grid(conditions, names)[1]
        self._require_within_splines(term, names, values)
        # `formulae` must see every level of a C(), so one record of each level is appended.
        labelled = [self.covariates[name].values for name in names if self.covariates[name].levels]
        rows = [row for own in labelled for row in np.unique(own, return_index=True)[1]]
        padded = np.vstack(
            [values, np.column_stack([self.covariates[name].values[rows] for name in names])]
        )
        with self.computing(f"the term {term.name}"):
            found = np.asarray(term.eval_new_data(self.frame(names, padded)), float)
        found = found.reshape(len(padded), -1)[: len(values)]
        if not (finite := np.isfinite(found).all(axis=1)).all():
            at = zip(names, values[np.argmin(finite)], strict=True)
            where = ", ".join(f"{name} is {self.covariates[name].label(x)}" for name, x in at)
            raise InputError(
                f"{self.owner}: the term {term.name} has no finite value where {where}. Change the term, or "
                "leave those records out."
            )
        return found


def names_in(term: Any) -> tuple[str, ...]:
    """Return the names of the columns that a term of `formulae` uses."""
    return tuple(dict.fromkeys(name for part in term.components for name in columns_of(part)))


def labels_of(term: Any, covariates: Covariates) -> tuple[Any, ...]:
    """Return the label of each of a term's columns, which for a category is its level."""
    names, count = names_in(term), np.shape(term.data)[1] if np.ndim(term.data) > 1 else 1
    texts = (
        term.levels
        if term.levels is not None and len(term.levels) == count
        else range(1, count + 1)
    )
    levels: dict[Any, Any] = (
        {str(level): level for level in covariates[names[0]].levels or ()}
        if len(names) == 1
        else {}
    )
    return tuple(levels.get(text, text) for text in texts)


class DesignTerm(Term):
    """A category, an interaction, a spline or a function of columns."""

    def __init__(self, term: Any, designs: Designs, weights: np.ndarray) -> None:
        self.name = self.title = term.name
        self.columns, self._term, self._designs = names_in(term), term, designs
        self.has_levels = any(part.kind == "categoric" for part in term.components)
        labels = labels_of(term, designs.covariates)
        if self.has_levels or len(labels) > 1:
            single = self.has_levels and len(self.columns) == 1
            self.dimensions = (Dimension(self.columns[0] if single else self.name, labels),)
        matrix = self.design(designs.covariates.of_rows(np.arange(weights.size)))
        self.centred = len(labels) <= _MOST_CENTRED
        average = np.average(matrix, axis=0, weights=weights)
        self._centre = average if self.centred else np.zeros_like(average)

    def design(self, conditions: Conditions) -> np.ndarray:
        return self._designs.matrix(self._term, conditions)

    def value(self, conditions: Conditions) -> Quantity:
        dimensions, matrix = on_grid(conditions, self.columns)[0], self.design(conditions)
        shape = shape_of(dimensions)
        if not self.dimensions:
            return self.coefficient * Constant((matrix - self._centre).reshape(shape), dimensions)
        # Most entries of a category's rows are 0, so only the others are multiplied.
        most = max((matrix != 0).sum(axis=1).max(), 1)
        filled = np.argsort(matrix == 0, axis=1, kind="stable")[:, :most]
        total = self.at_zero()
        for places, entries in zip(filled.T, np.take_along_axis(matrix, filled, 1).T, strict=True):
            own = take(self.coefficient, places.reshape(shape), *dimensions)
            total = total + own * Constant(entries.reshape(shape), dimensions)
        return total

    def at_zero(self) -> Quantity:
        if not self.centred:
            return Constant(0)
        centre = Constant(-self._centre.reshape(shape_of(self.dimensions)), self.dimensions)
        return (self.coefficient * centre).sum()
