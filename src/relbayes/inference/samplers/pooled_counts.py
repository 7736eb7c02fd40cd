"""Poisson or binomial counts in a form that has the same likelihood, and takes less work."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.counts import BinomialFormulas, PoissonFormulas, UnitsFormulas
from relbayes.core.distributions.formulas import Spec
from relbayes.core.families.binomial import BinomialCyclesFormulas
from relbayes.core.families.poisson import PoissonCyclesFormulas
from relbayes.core.graph.arrays import SEARCHING, Array, Namespace
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.graph.indexing import is_take, rows_of, take
from relbayes.core.graph.quantity import (
    Apply,
    Constant,
    Quantity,
    as_plain,
    fixed_value,
    operate,
    unaliased,
)
from relbayes.core.model.evidence import Evidence, record_dimensions
from relbayes.core.model.parameter import parameters_in
from relbayes.inference.planning.factors import is_coefficient
from relbayes.inference.samplers.exact import Draws

_LEAST_RECORDS = 600
# A draw with a log rate beyond this is too extreme to compare records by.
_ABSURD = 60


def pooled(evidence: Evidence, draws: Draws) -> Evidence:
    """Merge the records whose probabilities are equal, or whose rates are proportional, in these draws."""
    formulas, args, seen = evidence.source.spec.formulas, evidence.source.args, evidence.observed
    on_demand = formulas in (BinomialFormulas, BinomialCyclesFormulas)
    if formulas in (PoissonFormulas, BinomialFormulas):
        value, size = args
    elif formulas in (PoissonCyclesFormulas, BinomialCyclesFormulas):
        value, size = args[::-1] if on_demand else _without_exposure(args[0])
    else:
        return evidence
    if seen.size < _LEAST_RECORDS or seen.ndim > 1 or size.uncertain or not value.dimensions:
        return evidence
    some = {parameter: values[:3] for parameter, values in draws.items()}
    logs = np.log(evaluate([value], some, SEARCHING)[0])
    if len(logs) < 3 or not (np.abs(logs) < _ABSURD).all():
        return evidence
    # Rates go together if their ratio is fixed, since that is only another exposure.
    keys = np.round(logs if on_demand else logs[1:] - logs[0], 10)
    _, firsts, cells = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    own, cells = rows_of(value, firsts), cells.ravel()
    if own is None:
        return evidence
    sizes = fixed_value(size) * np.exp(0 * seen if on_demand else logs[0] - logs[0, firsts][cells])
    failures, sizes = (Constant(np.bincount(cells, each), own.dimensions) for each in (seen, sizes))
    if on_demand:
        own = as_plain(own)
        term = failures * operate("log", own) + (sizes - failures) * operate("log1p", -own)
    else:
        term = _poisson_terms(own, failures.value, sizes.value)
    # What is left of the likelihood is constant. It is kept, so that the two forms can be compared.
    rest = evidence.log_likelihood(some)[0].sum() - evaluate([term], some)[0][0].sum()
    count = len(term.dimensions[0].labels)
    source = Distribution(Spec(UnitsFormulas, 1), [term + rest / count])
    return Evidence(evidence.label, source, np.ones(count), term.dimensions)


def _without_exposure(mean: Quantity) -> tuple[Quantity, Quantity]:
    """Return a mean count as a rate and a fixed exposure."""
    product = unaliased(mean)
    for rate, exposure in (
        (product.args, product.args[::-1]) if product.operation == "multiply" else ()
    ):
        if (
            not exposure.uncertain
            and exposure.bounds[0] >= 0
            and rate.dimensions == mean.dimensions
        ):
            return rate, exposure
    return mean, Constant(1)


def _addends(total: Quantity) -> Iterator[Quantity]:
    if total.operation == "add":
        for arg in total.args:
            yield from _addends(arg)
        return
    for scale, other in (total.args, total.args[::-1]) if total.operation == "multiply" else ():
        if is_take(other) and not scale.dimensions:
            yield take(scale * other.args[0], fixed_value(other.args[1]), *total.dimensions)
            return
    yield as_plain(total)


def _poisson_terms(rate: Quantity, failures: np.ndarray, exposure: np.ndarray) -> Quantity:
    """Return the log likelihood up to a constant: by combination of levels if possible, else by record."""
    plain = unaliased(rate)
    linked = plain.args[0] if plain.operation == "exp" else operate("log", as_plain(rate))
    addends = [*_addends(linked)]
    effects = [each for each in addends if is_take(each) and each.dimensions == rate.dimensions]
    others = [each for each in addends if each.dimensions and each not in effects]
    if effects and others and all(map(is_coefficient, parameters_in(others))):
        places = np.array([fixed_value(each.args[1]) for each in effects])
        combinations, rows, sizes = np.unique(
            places, axis=1, return_inverse=True, return_counts=True
        )
        order = np.argsort(rows.ravel(), kind="stable")
        if (own := rows_of(sum(others[1:], others[0]), order)) is not None:
            # A level's effect is a factor on all its records, so it meets only two sums over those.
            (dim,), starts = record_dimensions(sizes.size), sizes.cumsum() - sizes
            parts = [
                take(as_plain(e.args[0]), x, dim)
                for e, x in zip(effects, combinations, strict=True)
            ]
            level = sum([*parts[1:], *(each for each in addends if not each.dimensions)], parts[0])
            counts, times = (Constant(each[order], own.dimensions) for each in (failures, exposure))
            seen = _by_run(counts, starts) * level + _by_run(counts * own, starts)
            return seen - operate("exp", level) * _by_run(times * operate("exp", own), starts)
    counts, times = (Constant(each, rate.dimensions) for each in (failures, exposure))
    return counts * as_plain(linked) - times * operate("exp", as_plain(linked))


def _by_run(values: Quantity, starts: np.ndarray) -> Quantity:
    """Return the sum of each run of records."""
    dimensions = record_dimensions(starts.size)
    return Apply(
        "sums of runs",
        _sums_of_runs,
        [values, Constant(starts, dimensions)],
        dimensions=dimensions,
        label="sums",
    )


def _sums_of_runs(xp: Namespace, values: Array, starts: Array) -> Array:
    return np.add.reduceat(values, starts.astype(np.intp), axis=-1)
