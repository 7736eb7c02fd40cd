"""Posterior predictive checks, and tests of whether plants or records can be pooled."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from relbayes.core.distributions.base import formulas_of
from relbayes.core.distributions.formulas import Formulas, open_uniform
from relbayes.core.families.gamma import GammaFormulas
from relbayes.core.families.normal import NormalFormulas
from relbayes.core.graph.quantity import fixed_value
from relbayes.core.model.counted import CountEvidence
from relbayes.core.model.evidence import Evidence
from relbayes.core.model.parameter import Parameter
from relbayes.inference.checks.verdicts import SURPRISING, Check, chance
from relbayes.inference.draws.joint import Joint
from relbayes.inference.planning.model import Model
from relbayes.inference.planning.seeds import stream
from relbayes.inference.summaries.marginal import Marginal

FIT, POOLING = "posterior predictive", "pooling"


def _replicates(records: int) -> int:
    return int(np.clip(2**22 // records, 400, 4000))


def _units(evidence: Evidence) -> float:
    return evidence.observed.size if evidence.weights is None else evidence.weights.sum()


def fit_checks(
    joint: Joint, model: Model, doubtful: Collection[str] | None = None
) -> Iterator[Check]:
    """Yield a posterior predictive check of each piece of evidence.

    With `doubtful`, a parameter's only count is checked only if the parameter is named there. The posterior
    lies nearer to that count than the prior does, so it passes if the prior did.
    """
    records = Counter(p for each in model.evidence for p in model.depends[id(each)])
    for evidence in model.evidence:
        marginals = {p: joint.marginals[p.name] for p in model.depends[id(evidence)]}
        (first, marginal), *_ = marginals.items()
        lone = marginal.distribution and records[first] == _units(evidence) == 1
        if doubtful is not None and lone and first.name not in doubtful:
            continue
        if id(evidence) not in joint.predictive_p:
            joint.predictive_p[id(evidence)] = _p_value(joint, evidence, marginals)
        if (found := joint.predictive_p[id(evidence)]) is None:
            continue
        p, shown = found
        if p >= SURPRISING:
            yield Check(
                FIT, evidence.title, "pass", f"The fitted model reproduces these data ({shown}).", p
            )
            continue
        remedy = (
            "The rate or probability may vary between records, or the prior may hold it back. "
            "rb.PlantRates and rb.PlantProbabilities allow for variation."
            if isinstance(evidence, CountEvidence)
            else "Try another family of distribution, and look for records that do not belong."
        )
        yield Check(
            FIT,
            evidence.title,
            "fail",
            f"The fitted model rarely gives data like these ({shown}). {remedy}",
            p,
        )


def _p_value(
    joint: Joint, evidence: Evidence, marginals: Mapping[Parameter, Marginal]
) -> tuple[float, str] | None:
    """Return how often simulated data fit worse than the real ones, as a number and in words."""
    stride = max(joint.count // _replicates(int(_units(evidence))), 1)
    draws = {p: marginal.unkept_draws()[::stride] for p, marginal in marginals.items()}
    with np.errstate(all="ignore"):
        pair = _discrepancies(evidence, draws, stream(joint.seed, FIT, evidence.title))
    if pair is None:
        return None
    observed, replicated = pair
    p = float(np.mean(replicated >= observed * (1 - 1e-9)))
    return p, chance(p, 1 / len(observed))


def _discrepancies(
    evidence: Evidence, draws: dict[Parameter, np.ndarray], rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray] | None:
    """Return each draw's discrepancy from the data, and from data simulated from that draw."""
    if not (evidence.has_records and evidence.complete):
        return None
    size = (len(next(iter(draws.values()))), evidence.observed.size)
    if (levels := evidence.levels(draws, rng)) is not None:
        return _anderson_darling(levels), _anderson_darling(open_uniform(rng, levels.shape))
    formulas: Formulas = formulas_of(evidence.source, draws, evidence.dimensions)
    if isinstance(evidence, CountEvidence):
        mean = np.broadcast_to(formulas.mean(), size)
        # Freeman and Tukey's distance stays stable where few failures are expected.
        return _distance(evidence.observed, mean), _distance(formulas.sample(rng, size), mean)
    if not isinstance(formulas, (NormalFormulas, GammaFormulas)):
        return None
    levels = np.broadcast_to(formulas.sf(evidence.observed), size)
    return _anderson_darling(levels), _anderson_darling(open_uniform(rng, levels.shape))


def _distance(counts: np.ndarray, mean: np.ndarray) -> np.ndarray:
    return ((np.sqrt(counts) - np.sqrt(mean)) ** 2).sum(axis=-1)


def _anderson_darling(levels: np.ndarray) -> np.ndarray:
    ordered, count = np.sort(np.clip(levels, 1e-300, 1 - 1e-16)), levels.shape[-1]
    terms = np.log(ordered) + np.log1p(-ordered[:, ::-1])
    return -count - terms @ (2 * np.arange(count) + 1) / count


def pooling_checks(joint: Joint, model: Model) -> Iterator[Check]:
    """Yield Pearson's test of one common value for each set of counts.

    The p-value is simulated given the total, so it holds for small counts.
    """
    for evidence in model.evidence:
        if (
            not isinstance(evidence, CountEvidence)
            or evidence.stats is None
            or evidence.target is None
        ):
            continue
        if evidence.observed.size < 2:
            continue
        size = fixed_value(evidence.source.args[1])
        failures, size = evidence.observed[size > 0], size[size > 0]
        # The events of a common-cause group, and the records of a regression, differ by design.
        if size.size < 2 or {"order", "record"} & {*evidence.target.dims}:
            continue
        total, count = int(failures.sum()), _replicates(size.size)
        rng = stream(joint.seed, POOLING, evidence.title)
        if evidence.stats.on_demand and size.sum() < 1e9:
            simulated = rng.multivariate_hypergeometric(size.astype(np.int64), total, count)
        else:
            simulated = rng.multinomial(total, size / size.sum(), count)
        # With the total given, this orders the tables as the chi-squared statistic does.
        p = float(
            np.mean((simulated**2.0 / size).sum(axis=1) >= (failures**2 / size).sum() * (1 - 1e-12))
        )
        apart = bool(evidence.target.dimensions)
        what = "plants" if apart else "records"
        subject = evidence.owner or evidence.title
        shown = chance(p, 1 / count)
        if p >= SURPRISING:
            verdict = f"The {what} differ no more than chance would have it ({shown}): they can be pooled."
            yield Check(POOLING, subject, "pass", verdict, p)
        elif apart:
            verdict = (
                f"The plants differ ({shown}) and cannot be pooled. This model keeps them apart."
            )
            yield Check(POOLING, subject, "note", verdict, p)
        else:
            verdict = (
                f"The records differ ({shown}), but this model pools them, so its interval is too narrow. "
                "Use rb.PlantRates or rb.PlantProbabilities, or a plant column."
            )
            yield Check(POOLING, subject, "fail", verdict, p)
