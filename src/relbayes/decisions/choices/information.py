"""The value of information, and the comparison of designs on the same draws."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from relbayes.core.distributions.base import formulas_of
from relbayes.core.graph.domains import OPEN_PROBABILITY, POSITIVE
from relbayes.core.graph.inputs import as_limit, as_number
from relbayes.core.graph.quantity import Quantity, Value
from relbayes.core.graph.stated import Fixed
from relbayes.core.model.parameter import parameters_in
from relbayes.decisions.direction import direction, in_one_unit
from relbayes.decisions.planning.demonstration import PlannedTest
from relbayes.decisions.shares import estimate_with_warnings, mean_of, table_of
from relbayes.errors import InputError
from relbayes.inference.draws.joint import as_metric
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries.display import row_name
from relbayes.inference.summaries.phrases import chance, written
from relbayes.signatures import checked

if TYPE_CHECKING:
    import pandas as pd

_MOST_OUTCOMES, _LEAST_DRAWS = 200, 400


@checked
def value_of_information(
    posterior: Posterior,
    subject: Mapping[Any, Value] | Quantity,
    *,
    limit: Fixed | None = None,
    tests: Mapping[str, PlannedTest] | None = None,
    stake: float = 1,
    confidence: float = 0.9,
    maximize: bool | None = None,
) -> pd.DataFrame:
    """Return the expected saving from knowing each parameter, or from running each test.

    Args:
        posterior: The fit that holds what is known now.
        subject: For a decision, a dict from each choice to its cost. For a target, the metric.
        limit: For a target: what the metric must be better than. The decision is then whether to call the
            target met, and a wrong call costs `stake`.
        tests: A dict from a name to a `PlannedTest`.
        stake: The cost of a wrong call on a target. With the default, each value is the fall in the
            probability of a wrong call.
        confidence: The probability at which a target counts as surely met or surely missed.
        maximize: Whether more is better. By default the figures say, as for `optimize`.

    Returns:
        A table with a row for "everything", for each parameter and for each test, the most valuable first.
            Its columns are the expected saving `value`, its `mcse`, its `share` of the value of everything,
            and the saving `net` of the test's cost. For a target, `met` and `missed` are the probabilities
            of reaching that verdict with `confidence`, and `met mcse` and `missed mcse` are their errors.

    Raises:
        InputError: The fit has fewer than 400 draws, or a figure is a prediction or is infinite in some
            draws.
        UnknownNameError: A figure or a test has a parameter that was not in the fit.

    Example:
        >>> x = rb.Parameter("x", rb.Uniform(lower=0, upper=1))
        >>> costs = {"safe": 0.5, "bold": x}
        >>> rb.value_of_information(rb.fit(x, seed=1), costs, maximize=False).value.round(1).tolist()
        [0.1, 0.1]
    """
    owner = "value_of_information"
    if isinstance(subject, Mapping) == (limit is not None) or (
        isinstance(subject, Mapping) and len(subject) < 2
    ):
        raise InputError(
            f"{owner} takes a dict of at least two choices and their costs, or a metric with limit=."
        )
    if not isinstance(tests or {}, Mapping) or not all(
        isinstance(t, PlannedTest) for t in (tests or {}).values()
    ):
        raise InputError(f"{owner}: tests must be a dict from a name to a rb.PlannedTest.")
    metrics = [*map(as_metric, subject.values() if isinstance(subject, Mapping) else [subject])]
    metrics = in_one_unit(metrics, owner)
    estimates = [estimate_with_warnings(posterior, metric, owner) for metric in metrics]
    costs = np.column_stack([estimate.sample.values for estimate in estimates])
    if len(costs) < _LEAST_DRAWS or any(estimate.predictive for estimate in estimates):
        raise InputError(
            f"{owner} needs {_LEAST_DRAWS} draws, of figures that are not predictions."
        )
    sure, scale = as_number(confidence, f"{owner}: confidence", OPEN_PROBABILITY), 1.0
    sign = -1 if direction(metrics, maximize, owner)[0] else 1
    costs = sign * costs
    if limit is not None:
        missed = costs[:, 0] >= sign * as_limit(limit, f"{owner}: limit", estimates[0])
        scale = as_number(stake, f"{owner}: stake", POSITIVE)
        costs = np.column_stack([missed, ~missed]).astype(float)
    if not np.isfinite(costs).all():
        raise InputError(f"{owner}: a cost is infinite in some draws, so it has no expected value.")
    # What each choice saves over the one that is best now.
    savings = costs[:, [costs.mean(axis=0).argmin()]] - costs

    def row(
        saved: np.ndarray, expected: np.ndarray, chances: Any = None, cost: float = 0
    ) -> list[float]:
        """Return one row of the table.

        `expected` has a row for each draw. For a test it has one for each outcome, and `chances` has the
        probability of each outcome in each draw.
        """
        value, error = mean_of(scale * saved, posterior)
        sides = () if limit is None else (0, 1)
        sure_of = (expected[:, side] <= 1 - sure for side in sides)
        settled = [
            mean_of(each if chances is None else chances @ each, posterior) for each in sure_of
        ]
        return [value, error, value - cost, *np.ravel(settled, order="F")]

    rows = {"everything": row(savings.max(axis=1), costs)}
    for name, values in _parameters(posterior, metrics):
        expected = _expected_costs(values, costs)
        rows[f"knowing {name}"] = row(
            savings[np.arange(len(costs)), expected.argmin(axis=1)], expected
        )
    for name, test in (tests or {}).items():
        outcomes = _outcomes(posterior, test)
        chances = outcomes.mean(axis=0)
        expected = outcomes.T @ costs / np.maximum(chances[:, None] * len(costs), 1e-300)
        if name in rows:
            raise InputError(f"{owner}: a test cannot be named {name!r}.")
        rows[name] = row(
            (outcomes * savings[:, expected.argmin(axis=1)]).sum(axis=1),
            expected,
            outcomes,
            test.cost,
        )
    table = table_of(
        rows,
        "learning",
        [
            "value",
            "mcse",
            "net",
            *(["met", "missed", "met mcse", "missed mcse"] if limit is not None else []),
        ],
    )
    table.insert(2, "share", table["value"] / (rows["everything"][0] or math.inf))
    table.attrs["digits"] = [3, *(1 if name.endswith("mcse") else 2 for name in table.columns[1:])]
    table = table.sort_values("value", ascending=False, kind="stable")
    whole = written(rows["everything"][0], 2)
    table.attrs["answer"] = [
        f"Knowing everything before the decision has an expected value of {whole}."
    ]
    if rows["everything"][0] > 0 and len(table) > 1:
        name, best = next(table.drop("everything").iterrows())
        table.attrs["answer"].append(f"The most, {best['share']:.0%} of that, comes from “{name}”.")
    return table


def _parameters(posterior: Posterior, metrics: list[Quantity]) -> Iterator[tuple[str, np.ndarray]]:
    for parameter in parameters_in(metrics):
        estimate = posterior.joint.estimate_of(posterior.joint.marginals[parameter.name])
        for point, column in zip(
            estimate.points(),
            estimate.sample.values.reshape(posterior.joint.count, -1).T,
            strict=True,
        ):
            yield row_name(parameter.name, point.coords), column


def _expected_costs(values: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Return each choice's expected cost in each draw, given the value of one parameter.

    Each half of the draws is judged from the other half, so that noise does not pass for information.
    """
    ranks, expected = np.argsort(np.argsort(values)), np.empty(costs.shape)
    first, second = np.array_split(np.arange(len(values)), 2)
    for learned, judged in ((first, second), (second, first)):
        bins = np.array_split(learned[np.argsort(ranks[learned])], int(math.sqrt(learned.size) / 2))
        middles = [ranks[b].mean() for b in bins]
        means = np.array([costs[b].mean(axis=0) for b in bins])
        expected[judged] = np.column_stack(
            [np.interp(ranks[judged], middles, column) for column in means.T]
        )
    return expected


def _outcomes(posterior: Posterior, test: PlannedTest) -> np.ndarray:
    """Return the probability of each count of failures in each draw. Many counts are put into bins."""
    failures = test.failure_count
    means = posterior[failures.mean()].sample.values
    likely = np.floor(np.quantile(means, np.linspace(0, 1, _MOST_OUTCOMES)))
    most = likely[-1] + 6 * math.sqrt(likely[-1]) + 6
    edges = np.unique(
        [*likely, *np.arange(min(most, _MOST_OUTCOMES / 2)), *np.floor(np.linspace(0, most, 50))]
    )
    formulas = formulas_of(failures, posterior.joint.draws_of(parameters_in(failures.args)))
    with np.errstate(all="ignore"):
        # A binomial's upper tail is many times as quick as its lower one.
        above = np.column_stack([np.broadcast_to(formulas.sf(edge), means.shape) for edge in edges])
    return np.maximum(-np.diff(above, prepend=1, append=0), 0)


@checked
def compare_designs(
    posterior: Posterior, designs: Mapping[Any, Value], *, maximize: bool | None = None
) -> pd.DataFrame:
    """Compare each design with the first on the same draws, so that shared uncertainty cancels.

    Args:
        posterior: A fit that holds the parameters of all the designs.
        designs: A dict from a name to the figure to compare, such as an unreliability or a cost.
        maximize: Whether more is better. By default the figures say, as for `optimize`.

    Returns:
        A table with a row for each design. `prob_better` is the probability of beating the first design and
            `prob_best` that of being the best, where ties are shared; `mcse` is the larger of their Monte
            Carlo errors. `median`, `lower` and `upper` summarise the design's figure, in `unit` if it has
            one. `difference` is the median difference from the first design, and the next two columns, such
            as `5%` and `95%`, are its credible interval.

    Raises:
        UnknownNameError: A figure has a parameter that was not in the fit.

    Example:
        >>> x = rb.FailureProbability("x", rb.Uniform(lower=0, upper=1))
        >>> rb.compare_designs(rb.fit(x, seed=1), {"one": x, "two": x**2}).prob_better.tolist()
        [0.5, 1.0]
    """
    if not isinstance(designs, Mapping) or len(designs) < 2:
        raise InputError(
            "compare_designs takes a dict of at least two designs, each with its figure."
        )
    figures = in_one_unit([*map(as_metric, designs.values())], "compare_designs")
    estimates = [estimate_with_warnings(posterior, figure, "compare_designs") for figure in figures]
    values = np.column_stack([estimate.sample.values for estimate in estimates])
    more = direction(figures, maximize, "compare_designs")[0]
    costs = -values if more else values
    best, level = (
        np.isclose(costs, other, rtol=1e-10, atol=0)
        for other in (costs.min(axis=1)[:, None], costs[:, :1])
    )
    with np.errstate(invalid="ignore"):
        gaps = np.where(level, 0, values - values[:, :1])
    wins = np.where(level, 0.5, costs < costs[:, :1]), best / best.sum(axis=1)[:, None]
    found = np.array([[mean_of(each, posterior) for each in won.T] for won in wins])
    shares, errors = np.moveaxis(found, -1, 0)
    ends = estimates[0].level.quantiles[::2]
    columns = [
        *shares,
        np.median(values, axis=0),
        *np.quantile(gaps, [0.5, *ends], axis=0, method="inverted_cdf"),
        *np.quantile(values, ends, axis=0, method="inverted_cdf"),
        errors.max(axis=0),
    ]
    names = [
        "prob_better",
        "prob_best",
        "median",
        "difference",
        *estimates[0].level.heads,
        "lower",
        "upper",
        "mcse",
    ]
    table = table_of(
        dict(zip(designs, np.transpose(columns).tolist(), strict=True)), "design", names
    )
    likely = table["prob_best"]
    table.attrs["answer"] = [
        f"The probability that “{likely.idxmax()}” is the best of the {len(table)} designs is "
        f"{chance(likely.max())}."
    ]
    if unit := estimates[0].unit:
        table["unit"] = unit
        table.attrs["digits"] = [*table.attrs["digits"], 0]
    return table
