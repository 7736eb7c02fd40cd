"""`optimize`: the choice with the least expected cost, and what not knowing the parameters costs."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from relbayes.core.graph.dimensions import Dimension, Dimensions
from relbayes.core.graph.domains import REAL
from relbayes.core.graph.inputs import as_number, unit_for_trials
from relbayes.core.graph.meaning import PLAIN, SPAN, Meaning
from relbayes.core.graph.quantity import Value
from relbayes.core.graph.stated import Amount, Fixed
from relbayes.core.graph.units import TimeUnit
from relbayes.decisions.choices.search import DRAWS, Search
from relbayes.decisions.direction import direction
from relbayes.decisions.maintenance.policy import Policy
from relbayes.decisions.shares import mean_of
from relbayes.errors import InputError, RelbayesWarning, warn_of
from relbayes.inference.draws.entries import Choice
from relbayes.inference.posterior.findings import Claim, Lead, Review
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries import display
from relbayes.inference.summaries.estimates import Estimate
from relbayes.inference.summaries.figures import with_error
from relbayes.inference.summaries.sample import Sample
from relbayes.inference.summaries.tails import Orders
from relbayes.signatures import Checked, checked, internal

if TYPE_CHECKING:
    import pandas as pd

MOST_CHOICES, _MOST_WARNINGS = 5000, 5


@checked
@dataclass(frozen=True)
class Decision(Checked):
    """The best choice that `optimize` found, and its cost. Print it for the verdict in words.

    Attributes:
        best: The choice with the best expected cost.
        value: The cost of that choice.
        regret: How much better each draw's own best choice is. Its mean is the expected loss from not
            knowing the parameters: the most that any further data could be worth.
        curve: The cost at each choice that was scanned, along the dimension `choice`.
        do_nothing: Whether taking no action is at least as good as every choice that was tried.
        on_bound: Whether a better choice may lie beyond the bounds.
        mcse: The Monte Carlo error of `best`, where that was found within bounds; else 0.
        warnings: The warnings that were given for any choice that was scanned.

    Example:
        >>> decision = rb.optimize(rb.fit(1), lambda x: (x - 3) ** 2, bounds=(0, 2))
        >>> decision.best, decision.on_bound
        (2.0, True)
    """

    best: Any
    value: Estimate
    regret: Estimate
    curve: Estimate
    do_nothing: bool
    on_bound: bool
    _best_by_draw: Estimate | None
    _prob_best: np.ndarray
    idle: str
    mcse: float = 0.0
    warnings: tuple[str, ...] = ()
    _remarks: tuple[str, ...] = ()
    choice: Meaning = PLAIN
    figure: Value | None = None
    """The quantity behind `value`."""

    @property
    def best_by_draw(self) -> Estimate:
        """The choice that would be best if the parameters were known, as an estimate over the draws.

        Raises:
            InputError: The choices are not numbers. Read `prob_best` in `to_frame()` instead.
        """
        if self._best_by_draw is None:
            raise InputError("These choices are not numbers. See prob_best in to_frame().")
        return self._best_by_draw

    @property
    def expected_loss(self) -> float:
        """The expected value of perfect information, which is the mean of `regret`."""
        return float(self.regret.sample.values.mean())

    def to_frame(self) -> pd.DataFrame:
        """Return the cost of each choice that was scanned, as a table.

        Returns:
            The table of `curve`, with a row for each choice and two more columns. `prob_best` is the
                probability that the choice is the best of those listed, and `prob_best_mcse` is its Monte
                Carlo error.
        """
        errors = np.sqrt(self._prob_best * (1 - self._prob_best) / self.regret.sample.effective)
        return self.curve.to_frame().assign(prob_best=self._prob_best, prob_best_mcse=errors)

    @internal
    def ruling(self) -> str:
        """Return the sentence that names the best choice, with advice if it is on a bound."""
        shown = display.rounded(self.best) if isinstance(self.best, float) else repr(self.best)
        shown = (
            f"{shown} {self.choice.unit_text}".strip()
            if isinstance(self.best, (int, float))
            else shown
        )
        best = f"Best: {self.idle if self.do_nothing else with_error(shown, self.mcse)}."
        why = (
            "But a better choice lies outside the bounds."
            if self.do_nothing
            else "That is on a bound, so a better choice may lie beyond it."
        )
        return best + (f" {why} Widen the bounds." if self.on_bound else "")

    @internal
    def reported(self, name: str) -> Review:
        results: dict[str, Any] = {}
        if isinstance(self.best, (int, float)):
            results[name] = Choice(self.best, self.mcse, self.choice)
        if self._best_by_draw is not None and not self.value.sample.constant:
            results[f"{name}, if the parameters were known"] = self._best_by_draw
        cost = self.curve.label.replace("_", " ")
        results[f"{name}: {cost}"] = self.value
        tables = {} if isinstance(self.best, float) else {f"{name}: each choice": self.to_frame()}
        subject = f"For “{name}”, the best choice"
        answer: list[Claim] = [Lead(name, subject)]
        if self.do_nothing or name not in results:
            answer = [
                f"{name[:1].upper()}{name[1:]}: {self.idle if self.do_nothing else self.best}."
            ]
        if self.on_bound:
            answer.append("A better choice may lie beyond the range that was searched.")
        # The label of a formula holds the numbers of one choice.
        words = cost if cost.replace(" ", "").isalpha() else "figure"
        return Review(
            tables,
            [f"{name}: {self.ruling().removeprefix('Best: ')}", *self._remarks],
            results,
            self.warnings,
            answer=[*answer, Lead(f"{name}: {cost}", f"Its {words}")],
        )

    def __repr__(self) -> str:
        lines = [self.ruling()]
        lines += [*self._remarks, self.value.headline()]
        if not (self.regret.sample.constant and self.value.sample.constant):
            if self._best_by_draw is not None:
                _, median, lower, upper = next(self._best_by_draw.points()).figures
                lines.append(
                    f"If the parameters were known: median {median}, {self._best_by_draw.interval_name} "
                    f"{lower} to {upper}."
                )
            loss = display.figure(
                self.expected_loss,
                float(self.regret.sample.spread / np.sqrt(self.regret.sample.effective)),
            )
            lines.append(f"Expected loss from not knowing them: {loss}.")
        alerts = dict.fromkeys((*self.warnings, *self.value.warnings))
        return "\n".join([*display.warning_lines(alerts), *map(display.printable, lines)])


def _estimate_like(
    model: Estimate,
    label: str,
    values: np.ndarray,
    dimensions: Dimensions = (),
    meaning: Meaning = PLAIN,
) -> Estimate:
    """Return an estimate of `values`, with the chains, warnings and level of `model`."""
    sample = Sample(values, model.sample.chains, model.sample.chained, Orders(0, 0))
    return Estimate(
        label,
        dimensions,
        sample,
        prior_only=model.prior_only,
        predictive=False,
        warnings=model.inherited,
        meaning=meaning,
        level=model.level,
    )


@checked
def optimize(
    posterior: Posterior,
    cost: Callable[[Any], Value],
    *,
    bounds: tuple[Fixed, Fixed] | None = None,
    choices: Iterable[Any] | None = None,
    nothing: Any = None,
    maximize: bool | None = None,
) -> Decision:
    """Find the choice whose cost is least on average over the posterior.

    Every choice is judged on the same draws. A range is scanned at about 50 points, so a dip that is
    narrower than a thirtieth of it can be missed.

    Args:
        posterior: A fit that holds the cost's parameters.
        cost: A function from a choice to a quantity, such as a policy's `cost_rate`.
        bounds: The least and the greatest choice.
        choices: In place of `bounds`: a list of numbers, names or anything else that `cost` takes.
        nothing: The choice that means taking no action. A policy's own methods supply it.
        maximize: Whether more is better. By default the figure decides: more is better for a reliability, a
            length of life, and whatever rises with those. For a figure with no known direction, less is
            taken as better, with a warning that asks for this argument.

    Returns:
        A `Decision`, with the `best` choice, its cost as `value`, and the `curve` of all the costs.

    Raises:
        InputError: No choice has a finite expected cost, the cost is a list or a prediction, or there are
            over 5,000 choices.
        UnknownNameError: The cost has a parameter that was not in the fit.

    Example:
        >>> life = rb.Weibull(shape=3, scale=1000)
        >>> policy = rb.AgeReplacement(life, preventive_cost=1, failure_cost=10)
        >>> round(rb.optimize(rb.fit(life), policy.cost_rate, bounds=(50, 2000)).best, 1)
        382.5
    """
    if not isinstance(posterior, Posterior) or not callable(cost):
        raise InputError(
            "optimize takes a posterior and a function of the choice, such as policy.cost_rate."
        )
    if (bounds is None) == (choices is None):
        raise InputError("optimize: give either bounds=(lower, upper) or choices=[...].")
    given = [*bounds] if bounds is not None and np.iterable(bounds) else []
    tried = unit_for_trials(cost, given)
    ends = [] if bounds is None else _ends(bounds, tried.unit)
    listed = [] if choices is None else _listed(choices)
    # Every choice would repeat the model's warnings, so each is given once, afterwards.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RelbayesWarning)
        decision = _decided(Search(posterior, cost, tried), ends, listed, nothing, maximize)
    for other in (each for each in caught if not issubclass(each.category, RelbayesWarning)):
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
    ours = [str(each.message) for each in caught if issubclass(each.category, RelbayesWarning)]
    return replace(decision, warnings=warn_of(*[*dict.fromkeys(ours)][:_MOST_WARNINGS]))


def _decided(
    search: Search, ends: list[float], listed: list[Any], nothing: Any, maximize: bool | None
) -> Decision:
    policy, words = search.policy, "do nothing"
    if nothing is None and policy:
        nothing, words = policy.doing_nothing
    if ends:
        ends = [search.lowest(*ends), ends[1]]
    figures = [search.figure(each) for each in listed or np.linspace(ends[0], ends[1], 5).tolist()]
    search.maximize = direction(figures, maximize, "optimize")[0]
    remarks = ["More of this figure is better."] if search.maximize and maximize is None else []
    own: np.ndarray | None
    if ends:
        best, grid, costs, own, least = search.over_range(*ends)
        listed, most, error = grid.tolist(), DRAWS, search.error_of_best(grid, costs)
        kinks = policy.kinks_near(best) if isinstance(policy, Policy) else []
        if kinks := [each for each in kinks if ends[0] <= each <= ends[1]]:
            best = min([*kinks, best], key=search.mean)
            error = 0.0 if best in kinks else error
    else:
        costs, most, error = search.scan(listed, None), None, 0.0
        best, least = listed[search.compared(costs).argmin()], costs.min(axis=1)
        own = np.array(listed, float)[costs.argmin(axis=1)] if _are_numbers(listed) else None
        remarks += _close_call(search, listed, costs)
    beaten: list[float] = []
    if policy and policy.far_limit and nothing == math.inf:
        # A cost that rises anywhere has a best interval in a plant's life, whatever comes after.
        span = [each for each in listed if _are_numbers([each]) and math.isfinite(each)] or [1.0]
        nothing = nothing if search.only_falls(min(span), max(span)) else None
    if nothing is not None:
        idle = search.scan([nothing], most)[:, 0]
        if own is not None and isinstance(nothing, (int, float)):
            with np.errstate(invalid="ignore"):
                own = np.where(idle <= least + search.slack(least), nothing, own)
        least, acting = np.minimum(least, idle), search.mean(best)
        if search.mean(nothing) <= acting + search.slack(acting):
            beaten = search.beaten_beyond(ends, nothing)
            best = best if best in beaten else nothing
    value, do_nothing = search.estimate(best), nothing is not None and best == nothing
    with np.errstate(invalid="ignore"):
        regret = np.nan_to_num(
            np.maximum(search.scan([best], most)[:, 0] - least, 0), posinf=np.inf
        )
    labels = tuple(each if isinstance(each, (int, float, str)) else repr(each) for each in listed)
    choice = search.tried
    if isinstance(policy, Policy) and policy.timed:
        choice = SPAN.per(choice.unit or policy.time_unit.inner)
    if choice.unit and isinstance(best, float):
        best = Amount(best).meant_as(choice)
    shown, dimensions = value.label.partition("(")[0], (Dimension("choice", labels),)
    return Decision(
        best,
        value,
        _estimate_like(value, "regret", regret, meaning=value.meaning),
        _estimate_like(value, shown, search.sign * costs, dimensions, value.meaning),
        do_nothing,
        bool(beaten) or (best in ends and not do_nothing),
        None if own is None else _estimate_like(value, "best choice", own, meaning=choice),
        np.bincount(costs.argmin(axis=1), minlength=len(listed)) / len(costs),
        words,
        0.0 if do_nothing or best in ends else error,
        _remarks=tuple(remarks),
        choice=choice,
        figure=search.figure(best),
    )


def _are_numbers(choices: Iterable[Any]) -> bool:
    return all(isinstance(each, (int, float, np.number)) for each in choices)


def _close_call(search: Search, listed: Sequence[Any], costs: np.ndarray) -> list[str]:
    """Return a remark if another seed could well pick the runner-up."""
    if len(listed) < 2:
        return []
    first, second = np.argsort(costs.mean(axis=0), kind="stable")[:2]
    if not np.isfinite(costs[:, [first, second]]).all():
        return []
    lead, error = mean_of(costs[:, second] - costs[:, first], search.posterior)
    close = f"Its lead over {listed[second]!r} is within the Monte Carlo error. Raise draws to settle it."
    return [close] if lead < 2 * error else []


def _ends(bounds: Any, unit: TimeUnit) -> list[float]:
    given = bounds if np.iterable(bounds) else ()
    ends = [as_number(end, "optimize: each bound", REAL.of("either"), unit) for end in given]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"optimize: bounds must be a lower and a higher number, not {bounds!r}.")
    return ends


def _listed(choices: Any) -> list[Any]:
    listed = (
        []
        if isinstance(choices, str) or not np.iterable(choices)
        else [*islice(choices, MOST_CHOICES + 1)]
    )
    if not 0 < len(listed) <= MOST_CHOICES:
        raise InputError(
            f"optimize: choices must be a list of 1 to {MOST_CHOICES:,}. For a range, give bounds."
        )
    return [each.item() if isinstance(each, np.generic) else each for each in listed]
