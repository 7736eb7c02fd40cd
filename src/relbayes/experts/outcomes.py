"""Joint priors from several judgments: a life from two points of its curve, and a row of states."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.distributions.definition import require_proper
from relbayes.core.distributions.formulas import Formulas
from relbayes.core.distributions.inputs import as_distribution
from relbayes.core.distributions.scaled import in_unit
from relbayes.core.distributions.truncation import confine
from relbayes.core.families.exponential import Exponential
from relbayes.core.families.loglogistic import LogLogistic
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.families.normal import Normal
from relbayes.core.families.uniform import Uniform
from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNIT_INTERVAL
from relbayes.core.graph.arrays import Array, Namespace, numerically
from relbayes.core.graph.domains import DURATION, PERCENT
from relbayes.core.graph.given import Citation
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.meaning import FAILURE, LIFETIME
from relbayes.core.graph.nodes import checked_name, digest
from relbayes.core.graph.quantity import Apply, Constant, Quantity, as_plain, operate
from relbayes.core.graph.stated import unit_of
from relbayes.core.model.parameter import Parameter
from relbayes.errors import InputError, warn
from relbayes.experts.elicitation import POOR, Elicitation, Statement
from relbayes.signatures import checked
from relbayes.tables.columns.arguments import by_label

_LEVELS = np.array([0.05, 0.5, 0.95])
_TAILS = special.ndtr(-np.linspace(0, 7, 701))
# The most by which the means of a row's judgments may miss a total of 1.
_SLACK = 0.1


def _judgment(given: Any, field: str, bounds: tuple[float, float]) -> Distribution:
    prior = as_distribution(given, field)
    require_proper(prior, "a judgment")
    if prior.uncertain or prior.dimensions or prior.stepped:
        raise InputError(
            f"{field} must be a continuous distribution with fixed numbers, as from rb.elicit."
        )
    if (kept := confine(prior, bounds, field)) is not prior:
        outside = formulas_of(prior).cdf(np.float64(bounds[0])) + formulas_of(prior).sf(
            np.float64(min(bounds[1], 1e300))
        )
        if outside > 0.01:
            raise InputError(
                f"{field} must lie between {bounds[0]:g} and {bounds[1]:g}, but {outside:.0%} of "
                f"{prior!r} does not."
            )
    return kept


@checked
def elicit_life(
    name: str,
    family: type[Distribution],
    *,
    failed: Mapping[Any, Distribution] | None = None,
    b_lives: Mapping[float, Distribution] | None = None,
) -> Distribution:
    """Return a life whose joint prior comes from judgments of two points of its curve.

    Each point keeps the distribution that the expert gave it, and the later one is always above the earlier.
    Beyond that, they are as independent as they can be (Butucea, Delmas, Dutfoy and Fischer 2018). The result
    can be the family of a `LifeModel`, or the life of an item.

    Args:
        name: The start of the names of the life's parameters.
        family: `rb.Weibull`, `rb.LogNormal`, `rb.LogLogistic` or `rb.Normal`; or `rb.Exponential`, which
            takes one point.
        failed: A dict from an age to the distribution of the share that has failed by then.
        b_lives: In place of `failed`: a dict from a percentage to the distribution of the age by which that
            share has failed.

    Raises:
        InputError: The later point is judged to be below the earlier one.

    Example:
        >>> early, late = rb.Beta(alpha=2, beta=38), rb.Beta(alpha=10, beta=10)
        >>> life = rb.elicit_life("seal", rb.Weibull, failed={1000: early, 5000: late})
        >>> round(rb.estimate(life.unreliability(5000), seed=1).mean, 2)
        0.5
    """
    owner = f"elicit_life {checked_name(name, 'elicit_life')!r}"
    if family not in (Weibull, LogNormal, LogLogistic, Normal, Exponential):
        raise InputError(
            f"{owner}: family must be rb.Weibull, rb.LogNormal, rb.LogLogistic, rb.Normal or rb.Exponential."
        )
    given, needed = failed if b_lives is None else b_lives, 1 if family is Exponential else 2
    if (
        (failed is None) == (b_lives is None)
        or not isinstance(given, Mapping)
        or len(given) != needed
    ):
        raise InputError(
            f"{owner}: give failed or b_lives, as a dict with {needed} "
            f"judgment{'s' if needed > 1 else ''}, "
            "such as failed={1000: early, 5000: late}."
        )
    unit = unit_of(ages=[*given] if b_lives is None else [*given.values()])
    points = {}
    for key, judged in given.items():
        if b_lives is None:
            fixed = as_number(key, f"{owner}: each age", DURATION, unit)
            words = f"share failed by {key}"
            points[fixed] = words, _judgment(judged, f"{owner}: the {words}", UNIT_INTERVAL)
        else:
            fixed = as_number(key, f"{owner}: each percentage", PERCENT) / 100
            words, field = f"B{100 * fixed:g} life", f"{owner}: the B{100 * fixed:g} life"
            points[fixed] = (
                words,
                _judgment(
                    in_unit(as_distribution(judged, field), unit, field), field, NOT_NEGATIVE
                ),
            )
    if len(points) < needed:
        raise InputError(f"{owner}: the two ages are the same. Give two different ones.")
    stated = sorted(points)
    words, first = points[stated[0]]
    meaning = FAILURE if b_lives is None else LIFETIME.per(unit.inner)
    values: list[Quantity] = [
        as_plain(Parameter(f"{name} ({words})", first).replaced(meaning=meaning))
    ]
    if needed == 2:
        values.append(_later(owner, name, values[0], *(points[each] for each in stated)))
    constants: list[Quantity] = [*map(Constant, stated)]
    ages, shares = (constants, values) if b_lives is None else (values, constants)
    said = "; ".join(
        f"its {words} is {judged!r}" for words, judged in map(points.__getitem__, stated)
    )
    life = _through(family, ages, shares).stated_as(unit)
    return life.replaced(notes=(Citation(f"The prior of {name!r} is from judgment: {said}."),))


def _through(family: Any, ages: list[Quantity], shares: list[Quantity]) -> Distribution:
    """Return the member of a family whose distribution function passes through the points."""
    if family is Exponential:
        return Exponential(rate=-operate("log1p", -shares[0]) / ages[0])
    standard: Any = {
        Weibull: lambda p: operate("log", -operate("log1p", -p)),
        LogLogistic: partial(operate, "logit"),
    }.get(family, Normal(mean=0, sd=1).quantile)
    rise = operate("maximum", standard(shares[1]) - standard(shares[0]), 1e-12)
    run = ages[1] - ages[0] if family is Normal else operate("log", ages[1] / ages[0])
    spread = operate("maximum", run, 1e-12) / rise
    # Two shares that nearly meet would need a scale beyond the range of floats.
    spread = spread if family is Normal else operate("minimum", spread, 50)
    if family is Normal:
        shape = {"sd": spread}
    elif family is LogNormal:
        shape = {"sigma": spread}
    else:
        shape = {"shape": 1 / spread}
    return family.through(ages[0], shares[0], shape)


def _later(
    owner: str,
    name: str,
    earlier: Quantity,
    first: tuple[str, Distribution],
    second: tuple[str, Distribution],
) -> Quantity:
    """Return the later point, which beyond the earlier one has the hazard f2 / (F1 - F2)."""
    one, other = formulas_of(first[1]), formulas_of(second[1])
    for level, low, high in zip(_LEVELS, one.ppf(_LEVELS), other.ppf(_LEVELS), strict=True):
        if low >= high:
            raise InputError(
                f"{owner}: the judgments contradict each other. The {level:.0%} point of the {second[0]}, "
                f"{high:.3g}, must be above that of the {first[0]}, {low:.3g}."
            )
    values, hazards = _cumulative_hazard(one, other)
    rank = Parameter(f"{name} (rank of its {second[0]})", Uniform(lower=0, upper=1))
    formula = partial(numerically, partial(_later_point, values, hazards))
    signature = f"later point:{digest(first[1], second[1])}"
    return Apply(
        signature, formula, [earlier, rank], label=second[0], bounds=(0, second[1].bounds[1])
    )


@np.errstate(all="ignore")
def _cumulative_hazard(one: Formulas, other: Formulas) -> tuple[np.ndarray, np.ndarray]:
    values = np.unique([[each.ppf(_TAILS), each.isf(_TAILS)] for each in (one, other)])
    values = values[(values > 0) & (other.sf(values) > 0)]
    below = one.cdf(values), other.cdf(values)
    above = one.sf(values), other.sf(values)
    low = below[1] < 0.5
    # Fitted curves may cross in a far tail, where nothing was judged.
    gaps = np.where(low, below[0] - below[1], above[1] - above[0])
    gaps = np.maximum(gaps, 0.05 * np.minimum(below[1], above[1]) + 1e-300)
    steps = np.where(low[1:], np.diff(below[1]), -np.diff(above[1])) * 2 / (gaps[1:] + gaps[:-1])
    return values, np.append(0, np.cumsum(np.maximum(steps, 1e-13)))


def _later_point(
    values: np.ndarray, hazards: np.ndarray, xp: Namespace, earlier: Array, rank: Array
) -> Array:
    reached = np.interp(earlier, values, hazards) - np.log1p(-rank)
    return np.maximum(np.interp(reached, hazards, values), earlier)


class DirichletRow(dict[Any, float]):
    """A dict of the parameters of a Dirichlet distribution, by state.

    Attributes:
        elicitation: A comparison of what was judged with what the Dirichlet says.
    """

    elicitation: Elicitation


@checked
def elicit_dirichlet(judgments: Mapping[Any, Distribution]) -> DirichletRow:
    """Return the Dirichlet that comes closest to a judgment of each state's probability.

    The means are scaled to a total of 1, and the row's weight fits the standard deviations by least squares
    (Zapata-Vazquez, O'Hagan and Bastos 2014). A Dirichlet is as sure of one state as of another, so there is
    a warning if the judgments were not.

    Args:
        judgments: A dict from each state to the distribution of its probability, as from `elicit`.

    Returns:
        A dict from each state to its count, as a row of `counts=` in a `ChanceNode`. Its `.elicitation`
            shows what was judged beside what was achieved.

    Raises:
        InputError: The means add up to less than 0.9 or more than 1.1, or the judgments are wider than any
            Dirichlet with their means.

    Example:
        >>> row = rb.elicit_dirichlet({"good": rb.Beta(alpha=9, beta=1), "worn": rb.Beta(alpha=1, beta=9)})
        >>> round(row["good"], 6)
        9.0
    """
    if not isinstance(judgments := by_label(judgments), Mapping) or len(judgments) < 2:
        raise InputError(
            "elicit_dirichlet takes a dict from each state to its probability's distribution, with "
            "at least two."
        )
    priors = {
        s: _judgment(each, f"elicit_dirichlet: the probability of {s!r}", UNIT_INTERVAL)
        for s, each in judgments.items()
    }
    means, sds = np.array(
        [[float(each.mean()), float(each.variance()) ** 0.5] for each in priors.values()]
    ).T
    if abs(means.sum() - 1) > _SLACK:
        listed = ", ".join(
            f"{state!r} {mean:.2g}" for state, mean in zip(priors, means, strict=True)
        )
        raise InputError(
            f"elicit_dirichlet: the judgments contradict each other. Their means add up to "
            f"{means.sum():.3g}, not to 1: {listed}. Ask the expert again."
        )
    means, sds = means / means.sum(), sds / means.sum()
    shapes = np.sqrt(means * (1 - means))
    worth = (shapes @ shapes / (shapes @ sds)) ** 2 - 1
    if worth <= 0:
        raise InputError(
            "elicit_dirichlet: the judgments are wider than any Dirichlet with their means."
        )
    row = DirichletRow(zip(priors, (worth * means).tolist(), strict=True))
    statements = []
    misses = []
    for state, prior in priors.items():
        asked, own = formulas_of(prior).ppf(_LEVELS), (row[state], worth - row[state])
        achieved = special.betaincinv(*own, _LEVELS)
        statements += [
            Statement(f"{state} {p:.0%}", *pair)
            for p, *pair in zip(_LEVELS, asked.tolist(), achieved.tolist(), strict=True)
        ]
        misses += np.abs(
            special.ndtri(special.betainc(*own, asked)) - special.ndtri(_LEVELS)
        ).tolist()
    if max(misses) > 2 * POOR:
        what, asked, achieved = statements[int(np.argmax(misses))]
        warn(
            f"elicit_dirichlet: no Dirichlet fits these judgments well. The point {what} is "
            f"{achieved:.3g}, where {asked:.3g} was judged. "
            "To keep each as it is, put quantities into the node's table."
        )
    row.elicitation = Elicitation(tuple(statements))
    return row
