"""The priors of a predictor's terms: those that a user states, and defaults that do not depend on units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from relbayes.components.predictor.terms import Term
from relbayes.core.families.normal import Normal
from relbayes.core.graph.dimensions import Dimension, Dimensions, merge_dimensions, shape_of
from relbayes.core.graph.domains import REAL, Domain
from relbayes.core.graph.indexing import take
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.core.model.parameter import DefaultParameter, Parameter
from relbayes.errors import InputError, listing, suggestion

_RANK_TOLERANCE = 1e-7


class Priors:
    """A user's `priors`. Each part of a model takes its own, and any that is left over is refused."""

    def __init__(self, owner: str, given: Any) -> None:
        if given is not None and not (
            isinstance(given, Mapping) and all(isinstance(k, str) for k in given)
        ):
            raise InputError(
                f"{owner}: priors must be a dict from a parameter's name to its prior, such as "
                f"{{'age': rb.Normal(mean=0, sd=1)}}, not {given!r}."
            )
        self._owner, self._offered = owner, list[str]()
        self._given = {_normal_key(key): (key, value) for key, value in (given or {}).items()}

    def __contains__(self, key: str) -> bool:
        return _normal_key(key) in self._given

    def take(
        self, key: str, name: str, domain: Domain = REAL, dimensions: Dimensions = ()
    ) -> Quantity | None:
        """Return the prior stated for `key` as a quantity, or None.

        A distribution becomes a parameter called `name`. A quantity or a number is used as it is.
        """
        self._offered.append(key)
        if key not in self:
            return None
        value, field = self._given[_normal_key(key)][1], f"{self._owner}: the prior of {key!r}"
        if isinstance(value, Quantity | int | float | np.number):
            found = as_quantity(value, field, domain)
            if dimensions and not found.dimensions:
                found = found * _ones(dimensions)
        else:
            found = as_quantity(
                Parameter(name, value, coords=dict(dimensions) or None), field, domain
            )
        if found.dimensions != dimensions:
            wanted = "one value"
            if dimensions:
                wanted = f"along {dimensions[0].name!r}, which has {listing(dimensions[0].labels)}"
            raise InputError(f"{field} must be {wanted}.")
        return found

    def require_used(self) -> None:
        """Refuse any stated prior that no part of the model has taken."""
        offered = {*map(_normal_key, self._offered)}
        for plain, (key, _) in self._given.items():
            if plain not in offered:
                hint = (
                    suggestion(key, dict.fromkeys(self._offered))
                    if offered
                    else "It has no formula."
                )
                raise InputError(
                    f"{self._owner}: priors names {key!r}, which it does not have. {hint}"
                )


def _normal_key(key: str) -> str:
    return (
        "".join(key.split()).replace("`", "").replace("(1|", "(").replace("Intercept", "intercept")
    )


def _ones(dimensions: Dimensions) -> Quantity:
    return Constant(np.ones(shape_of(dimensions)), dimensions)


def require_distinct(
    designs: Mapping[str, np.ndarray], labels: Mapping[str, Sequence[Any]]
) -> None:
    """Refuse terms whose columns are constant or collinear. `labels` name a term's several columns."""
    names = [(name, place) for name, design in designs.items() for place in range(design.shape[1])]
    if not names:
        return
    matrix = np.hstack([*designs.values()])
    for (name, place), column in zip(names, matrix.T, strict=True):
        if not np.ptp(column):
            if name in labels:
                raise InputError(
                    f"No record tells the effect of {labels[name][place]!r} in the term {name}, so it cannot "
                    f"be learned. Leave the term out, or pool it as a grouping, as in (1|{name})."
                )
            raise InputError(f"The term {name} is {column[0]:g} on every row. Leave it out.")
    scaled = (matrix - matrix.mean(axis=0)) / matrix.std(axis=0)
    _, sizes, directions = np.linalg.svd(np.linalg.qr(scaled, mode="r"))
    if sizes.size < len(names) or sizes[-1] < _RANK_TOLERANCE * np.sqrt(len(matrix)):
        together = dict.fromkeys(
            n for (n, _), x in zip(names, directions[-1], strict=True) if abs(x) > 1e-4
        )
        raise InputError(
            f"The columns {listing(together)} only change together, so their effects cannot be told apart. "
            "Leave one out, or state its coefficient."
        )


def give_default_priors(
    model: str, terms: Sequence[Term], designs: Mapping[str, np.ndarray], width: float
) -> None:
    """Give a coefficient with a default prior to each term in `designs`. The others have theirs already.

    A change of one standard deviation in a number, or a change of level, has a normal effect with the
    standard deviation `width`. In an interaction, that holds for what the lower terms do not explain, and for
    each lower term at the mean of the others. So no prior depends on a unit, or on where a scale has its 0.
    """
    learned = sorted(
        (term for term in terms if term.name in designs), key=lambda term: len(term.columns)
    )
    own: dict[str, np.ndarray] = {}
    shares: dict[str, list[tuple[Term, np.ndarray]]] = {term.name: [] for term in learned}
    for index, term in enumerate(learned):
        design = own[term.name] = designs[term.name]
        lower = [each for each in learned[:index] if {*each.columns} <= {*term.columns}]
        if lower:
            basis = np.hstack([own[each.name] - own[each.name].mean(axis=0) for each in lower])
            sizes = np.linalg.norm(basis, axis=0)
            fit = np.linalg.lstsq(basis / sizes, design - design.mean(axis=0))[0] / sizes[:, None]
            own[term.name] = design - design.mean(axis=0) - basis @ fit
            ends = np.cumsum([own[each.name].shape[1] for each in lower])[:-1]
            for each, rows in zip(lower, np.split(fit, ends), strict=True):
                shares[each.name].append((term, rows))
    for term in reversed(learned):
        design, shape = designs[term.name], shape_of(term.dimensions)
        if term.has_levels and np.isin(design, (-1, 0, 1)).all():
            scale = np.ones(design.shape[1])
        else:
            filled = (design != 0).mean(axis=0) if term.has_levels else 1
            scale = np.array([column.std() for column in own[term.name].T]) / np.sqrt(filled)
        mean: Quantity = Constant(0)
        for higher, rows in shares[term.name]:
            mean = mean - matrix_times(rows, higher.coefficient, term.dimensions)
        prior = Normal(mean=mean, sd=Constant((width / scale).reshape(shape), term.dimensions))
        term.coefficient = DefaultParameter(f"{model} ({term.title})", prior)


def matrix_times(matrix: np.ndarray, vector: Quantity, dimensions: Dimensions) -> Quantity:
    """Return a fixed matrix times a coefficient or a vector of them, along `dimensions`."""
    if not vector.dimensions:
        return vector * Constant(matrix.reshape(shape_of(dimensions)), dimensions)
    inner = Dimension("column of the matrix", range(matrix.shape[1]))
    both = merge_dimensions(dimensions, (inner,))
    matrix = matrix.T if both[0] == inner else matrix
    entries = Constant(matrix.reshape(shape_of(both)), both)
    return (entries * take(vector, np.arange(len(inner.labels)), inner)).sum(inner.name)
