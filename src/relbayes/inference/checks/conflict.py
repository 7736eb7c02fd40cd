"""Checks for prior-data conflict: whether the priors foresaw the data."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.distributions.counts import BetaBinomialFormulas
from relbayes.core.distributions.formulas import Formulas
from relbayes.core.families.beta import Beta, BetaFormulas
from relbayes.core.families.gamma import GammaFormulas
from relbayes.core.families.lognormal import LogNormalFormulas
from relbayes.core.graph.arrays import SEARCHING, Array
from relbayes.core.graph.dimensions import shape_of
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.graph.quantity import Quantity, fixed_value, unaliased
from relbayes.core.model.dirichlet import Rows
from relbayes.core.model.evidence import SufficientStats
from relbayes.core.model.parameter import DefaultParameter, Parameter
from relbayes.core.model.uncertain_counts import UncertainCounts
from relbayes.inference.checks.verdicts import SURPRISING, Check, chance
from relbayes.inference.draws.joint import Joint
from relbayes.inference.planning.model import Model
from relbayes.inference.planning.seeds import stream
from relbayes.inference.samplers.exact import prior_draws
from relbayes.inference.summaries.marginal import Marginal

NAME = "prior-data conflict"
_PRIOR_DRAWS = 10_000
_MOST_TERMS = 10_000
# Equal steps of the normal score, to each side of the median.
_SCORES = np.arange(0.025, 5, 0.05)
_TAILS = special.ndtr(-_SCORES)
_WEIGHTS = np.exp(-(np.append(_SCORES[::-1], _SCORES) ** 2) / 2)
_WEIGHTS /= _WEIGHTS.mean()
_JEFFREYS, _UNIFORM = Beta.jeffreys(), Beta(alpha=1, beta=1)
# A prior is flat if its density at the posterior, over that at its own median, is below a limit. The ratio
# reaches 1.26 for a half-normal, and 2 for a half-Cauchy or an exponential. An exponential prior of a counted
# rate states a belief, so counted rates get the first limit.
_FLAT, _NEARLY_FLAT, _LOG_FALL = 1.3, 2.1, 5


def checks(joint: Joint, model: Model) -> Iterator[Check]:
    """Yield a check of each informative prior: against its counts if it has any, or else its posterior."""
    sufficient_stats, pooled = model.sufficient_stats
    counted: list[tuple[Quantity, SufficientStats | UncertainCounts]] = [*sufficient_stats.items()]
    counted += [
        (e.target, e.stats)
        for e in model.evidence
        if e.target is not None and e.stats and id(e) not in pooled
    ]
    counted += [(e.counted, e) for e in model.evidence if isinstance(e, UncertainCounts)]
    covered: set[Quantity] = set()
    for target, stats in counted:
        if isinstance(target, Rows) and isinstance(stats, SufficientStats):
            yield _of_rows(target, stats)
            continue
        priors = {p: model.priors[p] for p in model.ancestry([target])}
        covered.update(priors)
        # A prior that claims no knowledge cannot be contradicted.
        if all(
            prior.proper and prior != _JEFFREYS and not isinstance(p, DefaultParameter)
            for p, prior in priors.items()
        ):
            subject = unaliased(target).label or target.label
            if len(priors) == 1 and isinstance(target, Parameter) and not target.dimensions:
                if _is_flat(priors[target], joint.marginals[target.name], _FLAT):
                    continue
                if isinstance(stats, SufficientStats):
                    yield _of_a_fixed_prior(subject, formulas_of(priors[target]), stats)
                    continue
            count = max(_PRIOR_DRAWS // max(math.prod(shape_of(target.dimensions)) // 100, 1), 1000)
            draws = prior_draws(priors, stream(joint.seed, NAME, *(p.name for p in priors)), count)
            values = evaluate([target], draws, SEARCHING)[0]
            if isinstance(stats, SufficientStats):
                yield _of_counts(subject, values, stats)
            else:
                yield _of_uncertain_counts(
                    subject, values, stats, stream(joint.seed, NAME, subject)
                )
    for parameter, prior in model.priors.items():
        marginal = joint.marginals[parameter.name]
        stated = (
            prior.proper
            and prior != _JEFFREYS
            and not prior.uncertain
            and not isinstance(parameter, DefaultParameter)
        )
        if stated and marginal.informed and not parameter.dimensions and parameter not in covered:
            if _is_flat(prior, marginal, _NEARLY_FLAT):
                continue
            with np.errstate(all="ignore"):
                below = float(np.mean(formulas_of(prior).cdf(marginal.draws)))
            yield _verdict(parameter.name, below, 1 - below, "The data put it")


@np.errstate(all="ignore")
def _is_flat(prior: Distribution, marginal: Marginal, most: float) -> bool:
    """Return whether a prior is far wider than the posterior, and as high there as at its own median.

    Such a prior does not pull, although few of its draws lie so near an end of its range. It may also be
    flat in the logarithm, as Gamma(0.001, 0.001) is.
    """
    formulas = formulas_of(prior)
    if isinstance(formulas, GammaFormulas) and formulas.shape < 0.1:
        return bool(formulas.rate * np.median(marginal.unkept_draws()) < _LOG_FALL)
    # A long table has thousands of these, whose draws are otherwise never made.
    if isinstance(formulas, (GammaFormulas, BetaFormulas, LogNormalFormulas)) and most == _FLAT:
        return prior == _UNIFORM
    value, median = np.median(marginal.unkept_draws()), formulas.ppf(np.float64(0.5))
    at_an_end = min(formulas.cdf(value), formulas.sf(value)) < 0.05
    return bool(
        at_an_end and 0.99 <= np.exp(formulas.logpdf(value) - formulas.logpdf(median)) < most
    )


@np.errstate(all="ignore")
def _of_a_fixed_prior(subject: str, formulas: Formulas, stats: SufficientStats) -> Check:
    """Check counts against a fixed prior, in closed form or over its quantiles, which is quick.

    Speed matters because a long table has thousands of these checks.
    """
    failures, size = float(stats.failures), float(stats.size)
    if isinstance(formulas, GammaFormulas) and not stats.on_demand:
        share = size / (formulas.rate + size)
        fewer = special.betaincc(failures + 1, formulas.shape, share)
        more = special.betainc(failures, formulas.shape, share) if failures else 1.0
    elif isinstance(formulas, BetaFormulas) and stats.on_demand and failures < _MOST_TERMS:
        counts = BetaBinomialFormulas(formulas.xp, formulas.alpha, formulas.beta, stats.size)
        terms = counts.pdf(np.arange(failures + 1))
        fewer, more = terms.sum(), max(1 - terms[:-1].sum(), 0)
    else:
        values = np.append(formulas.ppf(_TAILS[::-1]), formulas.isf(_TAILS))
        fewer, more = (np.mean(_WEIGHTS * each) for each in _tails(values * size, stats))
    return _of_tails(subject, fewer, more, size * float(formulas.ppf(np.float64(0.5))), stats)


def _of_counts(subject: str, values: np.ndarray, stats: SufficientStats) -> Check:
    expected = (values * stats.size).reshape(len(values), -1).sum(axis=1)
    expected = expected[~np.isnan(expected)]
    fewer, more = map(np.mean, _tails(expected, stats))
    return _of_tails(subject, fewer, more, float(np.median(expected)), stats)


@np.errstate(all="ignore")
def _of_uncertain_counts(
    subject: str, values: np.ndarray, records: UncertainCounts, rng: np.random.Generator
) -> Check:
    """Check uncertain counts. A range conflicts with the prior only if its nearer end does."""
    least, most, size, expected = records.totals(values, rng)
    if records.on_demand:
        share, trials = np.minimum(expected / size, 1), size.astype(int)
        fewer, more = special.bdtr(most, trials, share), special.bdtrc(least - 1, trials, share)
    else:
        fewer = np.where(np.isinf(most), 1, special.pdtr(most, expected))
        more = np.where(least > 0, special.pdtrc(least - 1, expected), 1)
    usual = f"where about {np.nanmedian(expected):.2g} were expected at the median"
    seen = f"With {repr(records)[1:-1]}, {usual}, the count is"
    return _verdict(subject, float(np.nanmean(fewer)), float(np.nanmean(more)), seen)


def _tails(expected: np.ndarray, stats: SufficientStats) -> tuple[Array, Array]:
    """Return the probabilities of at most, and of at least, the total failures that were observed."""
    failures, size = stats.failures.sum(), stats.size.sum()
    if not stats.on_demand:
        more = special.gammainc(failures, expected) if failures else 1.0
        return special.gammaincc(failures + 1, expected), more
    p = np.minimum(expected / size, 1)
    fewer = special.betaincc(failures + 1, size - failures, p) if failures < size else 1.0
    return fewer, special.betainc(failures, size - failures + 1, p) if failures else 1.0


def _of_tails(
    subject: str, fewer: Array, more: Array, expected: float, stats: SufficientStats
) -> Check:
    seen = f"With {stats}, where about {expected:.2g} were expected at the median, the count is"
    return _verdict(subject, float(fewer), float(more), seen)


def _of_rows(rows: Rows, counted: SufficientStats) -> Check:
    from scipy import stats

    counts = fixed_value(rows.prior.args[0])
    formulas = stats.betabinom(
        np.round(counted.size), counts, np.bincount(rows.rows, counts)[rows.rows] - counts
    )
    seen = np.round(counted.failures)
    fewer, more = formulas.cdf(seen), formulas.sf(seen - 1)
    worst = int(np.argmin(np.minimum(fewer, more)))
    # The most surprising of many entries gets a Bonferroni correction.
    tried = max(np.count_nonzero(counted.size) - np.unique(rows.rows[counted.size > 0]).size, 1)
    what = f"The count of {rows.dimensions[0].labels[worst]!r} is"
    return _verdict(rows.name, tried * fewer[worst], tried * more[worst], what)


def _verdict(subject: str, below: float, above: float, lead: str) -> Check:
    p = min(2 * min(below, above), 1.0)
    if p >= SURPRISING:
        return Check(NAME, subject, "pass", f"The data agree with the prior ({chance(p)}).", p)
    verdict = (
        f"{lead} far {'lower' if below < above else 'higher'} than the prior allows ({chance(p)}). "
        "The posterior is a compromise that neither supports. Check the records for a slip, and then the "
        "units and the prior's source. If all are right, use rb.robust_prior."
    )
    return Check(NAME, subject, "fail", verdict, p)
