"""The probability that a risk is acceptable, by the ALARP, MEM and GAMAB criteria."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from relbayes.core.graph.domains import NON_NEGATIVE, POSITIVE
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.linear import terms
from relbayes.core.graph.quantity import Constant, Quantity, Value, as_plain, operate, scaled
from relbayes.core.graph.units import UNKNOWN, YEARS, TimeUnit
from relbayes.decisions.direction import require_less_is_better
from relbayes.decisions.risks import consequences
from relbayes.decisions.risks.scenarios import Exceedance, IndividualRisk
from relbayes.decisions.shares import estimate_with_warnings, verdicts
from relbayes.errors import InputError, warn
from relbayes.inference.posterior.posterior import Posterior
from relbayes.signatures import checked
from relbayes.tables.words.units import HOUR

if TYPE_CHECKING:
    import pandas as pd


def _unit(posterior: Posterior, risk: Quantity) -> TimeUnit:
    meaning = posterior.joint.meaning_of(risk)
    return meaning.unit.settled if meaning.power != 0 else UNKNOWN


def per_year(posterior: Posterior, rate: Quantity) -> Quantity:
    """Return a rate per year. A rate that states no unit is taken to be per year already."""
    return _converted(rate, _unit(posterior, rate), YEARS, "the yearly limits")


def _converted(rate: Quantity, own: TimeUnit, unit: TimeUnit, name: str) -> Quantity:
    unit = unit.beside(name, own, rate.quoted_name)
    return scaled(as_plain(rate), 1 / own.factor_to(unit))


def _risk(posterior: Posterior, risk: Value, owner: str) -> Quantity:
    require_less_is_better(risk, owner)
    if isinstance(risk, Quantity) and "scenario" in risk.dims:
        raise InputError(
            f"{owner}: the scenarios' risks add up. Pass their total(), or one with .sel()."
        )
    metric = as_quantity(risk, f"{owner}: the risk", NON_NEGATIVE.of("rate"))
    estimate_with_warnings(posterior, metric, owner, single=False)
    return metric


def _limit(posterior: Posterior, limit: Quantity, risk: Quantity, owner: str) -> Quantity:
    """Return a limit in the unit of the risk."""
    own, theirs = _unit(posterior, limit), _unit(posterior, risk)
    # A plain limit is seldom per hour, so beside a stated unit it is not taken to be.
    if bool(own) != bool(theirs) and (own or theirs).base == HOUR:
        stated, plain = (limit, risk) if own else (risk, limit)
        raise InputError(
            f"{owner}: {stated.label!r} is per hour, since a unit was stated for it, but {plain.label!r} "
            "may be per hour or per year. State the unit of both, as in '1e-3 per year'."
        )
    return _converted(limit, own, theirs, risk.quoted_name)


def _above(posterior: Posterior, risk: Quantity, limit: Quantity) -> np.ndarray:
    """Return whether the risk is above the limit at any point, for each draw."""
    excess = consequences.drawn(posterior, as_plain(risk) - as_plain(limit) * (1 + 1e-12))
    return np.asarray((excess > 0).reshape(len(excess), -1).any(axis=1))


def _whole_curve(curve: Quantity, owner: str) -> consequences.Curve | None:
    """Return the whole F-N curve behind some of its points. If there is none, warn and return None."""
    found = terms(curve, lambda each: isinstance(each, Exceedance))
    parts = [
        (f, part.risk) for f, part in found if isinstance(part, Exceedance) and not f.dimensions
    ]
    if len(parts) == len(found):
        return consequences.Curve(parts)
    warn(
        f"{owner} can judge {curve.label!r} only at its listed points, so a scenario between or beyond "
        "them may be missed. Pass a curve from Risk.exceedance, or a multiple or sum of such curves."
    )
    return None


@checked
def alarp_regions(
    posterior: Posterior,
    risk: Quantity,
    *,
    broadly_acceptable: Value,
    intolerable: Value,
    slope: float | None = None,
) -> pd.DataFrame:
    """Return the probability that a risk is broadly acceptable, in the ALARP region, or intolerable.

    In the middle region, a risk must be made as low as reasonably practicable.

    Args:
        posterior: A fit that holds the risk.
        risk: One figure; or a curve from `Risk.exceedance`, which is judged by its worst point,
            listed or not.
        broadly_acceptable: The limit of the lowest region.
        intolerable: The limit of the highest region.
        slope: For a curve: the limits are those for a consequence of 1, and are divided by the consequence
            to this power.

    Returns:
        A table with the rows "broadly acceptable", "ALARP" and "intolerable", and the columns `probability`
            and `mcse`.

    Raises:
        InputError: One of the risk and a limit is per hour, and the other states no unit.

    Example:
        >>> risk = rb.Parameter("risk", rb.LogNormal(median=1e-4, error_factor=10))
        >>> table = rb.alarp_regions(rb.fit(risk, seed=1), risk, broadly_acceptable=1e-6, intolerable=1e-3)
        >>> table.probability.round(2).tolist()
        [0.0, 0.95, 0.05]
    """
    owner = "alarp_regions"
    dimensions = risk.dimensions if isinstance(risk, Quantity) else ()
    levels = [dim for dim in dimensions if dim.name == "consequence"]
    if bool(levels) != (slope is not None):
        raise InputError(
            f"{owner}: give slope for a curve from Risk.exceedance, and only then. It is often 1 or 2."
        )
    metric = _risk(posterior, risk, owner)
    low, high = (
        _limit(
            posterior,
            as_quantity(limit, f"{owner}: each limit", POSITIVE.of("rate")),
            metric,
            owner,
        )
        for limit in (broadly_acceptable, intolerable)
    )
    if _above(posterior, low, high).any():
        raise InputError(
            f"{owner}: broadly_acceptable is {low.label}, and cannot be above intolerable, {high.label}."
        )
    points = [metric]
    if levels:
        power = as_number(slope, f"{owner}: slope", NON_NEGATIVE)
        points = [metric * as_quantity(levels[0].labels, "consequence", dim="consequence") ** power]
        if curve := _whole_curve(metric, owner):
            points += [curve.at(each) * each**power for each in curve.turning_points()]
    notable, excessive = (
        np.any([_above(posterior, each, limit) for each in points], axis=0) for limit in (low, high)
    )
    return verdicts(
        posterior,
        {"broadly acceptable": ~notable, "ALARP": notable & ~excessive, "intolerable": excessive},
        "region",
    )


@checked
def mem_acceptance(
    posterior: Posterior, individual_risk: Value, *, deaths: Value | None = None
) -> pd.DataFrame:
    """Return the probability of meeting the criterion of minimum endogenous mortality (MEM).

    One system may add 1e-5 deaths per person and year, a twentieth of the least natural mortality. For
    accidents with more than 100 deaths, that falls in proportion.

    Args:
        posterior: A fit that holds the risk.
        individual_risk: One person's risk of death. It is per year, unless it states its unit.
        deaths: The number of deaths in one accident. For a risk from `Risk.individual`, the default is each
            scenario's own consequence: the risk from accidents of each size and above must meet that size's
            limit. For any other risk the default is 1.

    Returns:
        A table with the rows "met" and "not met", and the columns `probability` and `mcse`.

    Example:
        >>> rb.mem_acceptance(rb.fit(1), 2e-6, deaths=1000).probability.tolist()
        [0.0, 1.0]
    """
    owner = "mem_acceptance"
    metric = _risk(posterior, individual_risk, owner)
    most = 1e-5 / float(_converted(Constant(1), _unit(posterior, metric), YEARS, "the MEM limit"))
    size = as_quantity(1 if deaths is None else deaths, f"{owner}: deaths", POSITIVE)
    missed = _above(posterior, metric, most * operate("minimum", 100 / size, 1))
    if deaths is None:
        found = terms(metric, lambda each: isinstance(each, IndividualRisk))
        parts = [(f, part) for f, part in found if isinstance(part, IndividualRisk)]
        if parts:
            sizes, risks = consequences.by_size(posterior, parts)
            missed |= (risks * sizes > most * 100 * (1 + 1e-12)).any(axis=1)
    return verdicts(posterior, {"met": ~missed, "not met": missed}, "MEM")


@checked
def gamab_acceptance(posterior: Posterior, risk: Quantity, reference: Value) -> pd.DataFrame:
    """Return the probability that a risk is no worse than that of a reference system, on the same draws.

    Curves must be no worse at every consequence, listed or not.

    Returns:
        A table with the rows "no worse" and "worse", and the columns `probability` and `mcse`.

    Raises:
        InputError: One of the two risks is per hour, and the other states no unit.

    Example:
        >>> rate = rb.FailureRate("x", failures=3, exposure=1e4)
        >>> rb.gamab_acceptance(rb.fit(rate, seed=1), 0.9 * rate, rate).probability.tolist()
        [1.0, 0.0]
    """
    owner = "gamab_acceptance"
    metric = _risk(posterior, risk, owner)
    given = as_quantity(reference, f"{owner}: the reference", NON_NEGATIVE.of("rate"))
    limit = _limit(posterior, given, metric, owner)
    estimate_with_warnings(posterior, limit, owner, single=False)
    worse = _above(posterior, metric, limit)
    if "consequence" in metric.dims and "consequence" in limit.dims:
        own = _whole_curve(metric, owner)
        if own and (other := _whole_curve(given, owner)):
            # The excess peaks just before the risk's curve falls, or just after the reference's does.
            points = [*own.turning_points(far=False)]
            points += [each * (1 + 1e-9) for each in other.turning_points(far=False)]
            factor = _unit(posterior, given).factor_to(_unit(posterior, metric))
            pairs = [(own.at(n), scaled(other.at(n), 1 / factor)) for n in points]
            worse |= np.any([_above(posterior, *pair) for pair in pairs], axis=0)
    return verdicts(posterior, {"no worse": ~worse, "worse": worse}, "GAMAB")
