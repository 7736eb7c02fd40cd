"""Several opinions as one prior, and priors that give less credit to outside data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution, DistributionLike, formulas_of
from relbayes.core.distributions.definition import require_proper
from relbayes.core.distributions.formulas import Spec
from relbayes.core.distributions.inputs import as_distribution, in_one_unit
from relbayes.core.distributions.tabulated import LogPoolFormulas
from relbayes.core.distributions.truncation import confine, untruncated
from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.logit_normal import LogitNormal
from relbayes.core.families.lognormal import Z95, LogNormal
from relbayes.core.families.mixture import Mixture, weighted_parts
from relbayes.core.families.normal import Normal
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNIT_INTERVAL
from relbayes.core.graph.arrays import NUMPY, Array, Namespace
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import OPEN_PROBABILITY, PROBABILITY
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.quantity import Apply, Constant, Quantity, QuantityArray, Value
from relbayes.core.model.counted import read_counts
from relbayes.core.model.evidence import SufficientStats, records_in
from relbayes.core.model.parameter import Parameter
from relbayes.core.model.updating import update
from relbayes.errors import InputError, listing, warn_of
from relbayes.experts.unit_slips import unit_slip
from relbayes.signatures import checked
from relbayes.tables.columns.arguments import by_label, gather
from relbayes.tables.columns.records import Data
from relbayes.tables.columns.table import Cells

Opinions = Mapping[str, Distribution] | Sequence[Distribution]
Weights: TypeAlias = "Mapping[str, Value] | Iterable[Value]"


def _named(owner: str, opinions: Any, weights: Any) -> tuple[tuple[str, ...], list[Any], Any]:
    """Return the experts' names, their opinions and their weights, in one order."""
    opinions, weights = by_label(opinions), by_label(weights)
    if not isinstance(opinions, Mapping):
        if not np.iterable(opinions):
            raise InputError(f"{owner} takes a dict from each expert's name to a distribution.")
        opinions = {f"expert {i}": each for i, each in enumerate(opinions, 1)}
    if isinstance(weights, Mapping):
        if weights.keys() != opinions.keys():
            raise InputError(
                f"{owner}: weights are for {listing(weights)}, but the experts are {listing(opinions)}."
            )
        weights = [weights[name] for name in opinions]
    return (
        tuple(opinions),
        list(opinions.values()),
        [1.0] * len(opinions) if weights is None else weights,
    )


def _unit_warnings(
    owner: str, experts: Sequence[str], opinions: Sequence[Distribution]
) -> tuple[str, ...]:
    if any(each.uncertain or each.dimensions for each in opinions):
        return ()
    with np.errstate(all="ignore"):
        points = [[float(formulas_of(each).ppf(p)) for p in (0.05, 0.5, 0.95)] for each in opinions]
    return warn_of(unit_slip(f"this {owner}", experts, np.array(points)))


class LinearPool(Mixture):
    """A prior that is one expert's or another's, with stated weights. `linear_pool` makes one."""

    def __init__(self, experts: tuple[str, ...], distributions: Any, weights: Any) -> None:
        super().__init__(distributions=distributions, weights=weights)
        self.experts = experts

    def updated_weights(self, parameter: Parameter) -> QuantityArray:
        """Return each expert's share of the prior density at the parameter's value, along `expert`.

        Its posterior mean is the expert's updated weight: the probability that this expert was the
        right one.

        Raises:
            InputError: This pool is not the prior of `parameter`.
        """
        if not isinstance(parameter, Parameter) or self != untruncated(parameter.prior):
            raise InputError(
                f"updated_weights needs the parameter whose prior is this pool, not {parameter!r}."
            )
        return Apply(
            f"shares:{self.spec.name}",
            partial(_shares, self.spec),
            [parameter, *self.args],
            dimensions=(Dimension("expert", self.experts),),
            label=f"weights for {parameter.name}",
            bounds=UNIT_INTERVAL,
        )

    def rebuilt(self, distributions: Sequence[Distribution], weights: Any) -> Mixture:
        return LinearPool(self.experts, distributions, weights)

    def __repr__(self) -> str:
        parts = zip(self.experts, self.weights, self.distributions, strict=True)
        return (
            f"LinearPool({'; '.join(f'{name}: {w.label} x {part!r}' for name, w, part in parts)})"
        )


def _shares(spec: Spec, xp: Namespace, x: Array, *values: Array) -> Array:
    formulas = spec(xp, *values)
    x = np.maximum(x, 1e-308) if formulas.ends()[0] == 0 else x
    logs = [
        np.log(w) + part.logpdf(x) for w, part in zip(formulas.weights, formulas.parts, strict=True)
    ]
    return special.softmax(np.stack(logs, axis=-1), axis=-1)


@checked
def linear_pool(opinions: Opinions, weights: Weights | None = None) -> LinearPool:
    """Return the weighted average of several densities: a mixture that keeps every expert's view possible.

    Data move the weights towards the experts who foresaw them; see `.updated_weights(parameter)`.

    Args:
        opinions: A dict from each expert's name to a distribution, or a list of distributions.
        weights: A dict or a list, none negative. The default is equal weights.

    Example:
        >>> vendor, site = rb.Gamma(shape=2, rate=2e5), rb.Gamma(shape=2, rate=1e4)
        >>> pool = rb.linear_pool({"vendor": vendor, "site": site})
        >>> rate = rb.FailureRate("seal", pool, failures=4, exposure=2e4)
        >>> [round(float(w), 4) for w in rb.estimate(rate, seed=1).as_prior().weights]
        [0.0026, 0.9974]
    """
    pool = LinearPool(*_named("linear_pool", opinions, weights))
    return pool.replaced(
        input_warnings=_unit_warnings("linear_pool", pool.experts, pool.distributions)
    )


@checked
def logarithmic_pool(opinions: Opinions, weights: Weights | None = None) -> Distribution:
    """Return the weighted geometric mean of several densities: a compromise between the experts.

    It is narrower than the linear pool, and rules out whatever any one expert rules out. Gammas,
    betas, normals, lognormals and logit-normals pool to their own family. The arguments are those
    of `linear_pool`, with fixed numbers only.

    Raises:
        InputError: No value is possible for every expert. Use `linear_pool`.

    Example:
        >>> rb.logarithmic_pool([rb.Gamma(shape=1, rate=1e4), rb.Gamma(shape=3, rate=5e4)])
        Gamma(shape=2, rate=30000)
    """
    experts, *given = _named("logarithmic_pool", opinions, weights)
    parts, shares = weighted_parts("logarithmic_pool", *given)
    parts, unit, power = in_one_unit(parts, "logarithmic_pool")
    input_warnings = _unit_warnings("logarithmic_pool", experts, parts)
    pool = _geometric_mean(parts, shares).replaced(input_warnings=input_warnings)
    return pool.stated_as(unit, power)


def _geometric_mean(parts: tuple[Distribution, ...], shares: Sequence[Quantity]) -> Distribution:
    if any(p.uncertain or p.dimensions or w.uncertain for p, w in zip(parts, shares, strict=True)):
        raise InputError("logarithmic_pool needs fixed distributions and weights, not quantities.")
    kept = [(part, float(share)) for part, share in zip(parts, shares, strict=True) if float(share)]
    parts, w = tuple(part for part, _ in kept), np.array([share for _, share in kept])
    family = type(parts[0])
    if family in (Gamma, Beta, Normal, LogNormal, LogitNormal) and all(
        type(p) is family for p in parts
    ):
        first, second = np.array([[float(arg) for arg in part.args] for part in parts]).T
        if family in (Gamma, Beta):
            values = w @ first, w @ second
        else:
            values = np.average(first, weights=w / second**2), (w @ second**-2) ** -0.5
        return family(**dict(zip(parts[0].parameters, values, strict=False)))  # type: ignore[arg-type]
    try:
        log_total = LogPoolFormulas(
            NUMPY, [formulas_of(part) for part in parts], *w, 0.0
        ).table.log_total
    except InputError:
        raise InputError(
            "logarithmic_pool: no value is possible for every expert. Use linear_pool."
        ) from None
    return Distribution(
        Spec(LogPoolFormulas, len(parts) + 1, tuple(part.spec for part in parts)),
        [*(arg for part in parts for arg in part.args), *map(Constant, (*w, log_total))],
        parts[0].bounds,
        shown=f"logarithmic_pool({list(parts)}, {w.round(6).tolist()})",
    )


@checked
def power_prior(
    prior: DistributionLike | None = None,
    *,
    weight: Value,
    failures: Cells | None = None,
    exposure: Cells | None = None,
    demands: Cells | None = None,
    data: Data = None,
) -> Distribution:
    """Return a prior from a handbook's or another site's records, counted at a fraction of their worth.

    Their likelihood is raised to the power `weight`, as if only that share of the failures and of
    the exposure had been seen.

    Args:
        prior: The prior before those records. The default is the Jeffreys prior.
        weight: A number from 0, which ignores the records, to 1, which takes them as your own. It may be a
            list or a column, with one for each record. A parameter in its place is learned from how well
            these records agree with yours, by the normalised power prior of Duan, Ye and Smith (2006).
        failures: A count, an array of counts, or a column name.
        exposure: The time observed, for a rate.
        demands: The number of demands, for a probability.
        data: A DataFrame or the path of a table, if the other arguments are column names.

    Raises:
        InputError: The weight is a parameter, and the prior is not a gamma for a rate or a beta for a
            probability.

    Example:
        >>> rb.power_prior(failures=40, exposure=2e6, weight=0.1)
        Gamma(shape=4.5, rate=200000)
    """
    on_demand, single = demands is not None, not np.iterable(weight) or isinstance(weight, Quantity)
    if on_demand and exposure is not None:
        raise InputError(
            "power_prior: give exposure for a rate or demands for a probability, not both."
        )
    sizes = {"demands": demands} if on_demand else {"exposure": exposure}
    records = gather(
        "power_prior",
        data,
        {"failures": failures, **sizes, **({} if single else {"weight": weight})},
    )
    if prior is None:
        prior = Beta.jeffreys() if on_demand else Gamma.jeffreys()
    records, unit = records_in(records, _fixed("power_prior", prior).time_unit, "power_prior")
    counts = read_counts(records, on_demand)
    prior = confine(
        _fixed("power_prior", prior), UNIT_INTERVAL if on_demand else NOT_NEGATIVE, "power_prior"
    )
    power = -1 if unit else prior.power
    if single:
        share = as_quantity(weight, "power_prior: weight", PROBABILITY)
        if share.uncertain or share.dimensions:
            weighted = (share * each.sum() for each in counts)
            return _normalised_power_prior(prior, on_demand, *weighted).stated_as(unit, power)
        shares = np.array(float(share))
    else:
        shares = records["weight"].amounts()
        records["weight"].check(shares <= 1, "must be between 0 and 1")
    stats = SufficientStats(on_demand, *(np.asarray((shares * each).sum()) for each in counts))
    return update(prior, stats).stated_as(unit, power)


def _normalised_power_prior(
    prior: Distribution, on_demand: bool, failures: Quantity, size: Quantity
) -> Distribution:
    """Return the normalised power prior of Duan, Ye and Smith (2006), which a conjugate update gives."""
    if not isinstance(prior, Beta if on_demand else Gamma):
        raise InputError(
            f"power_prior: a weight that is learned needs a {'beta' if on_demand else 'gamma'} prior, not "
            f"{prior!r}. Use one of those, or rb.robust_prior."
        )
    first, second = (
        float(prior.inner_parameters[k])
        for k in (("alpha", "beta") if on_demand else ("shape", "rate"))
    )
    if on_demand:
        return Beta(alpha=first + failures, beta=second + (size - failures))
    return Gamma(shape=first + failures, rate=second + size)


@checked
def robust_prior(
    prior: DistributionLike, *, vague: DistributionLike | None = None, weight: float = 0.1
) -> LinearPool:
    """Return a prior that gives way when the data contradict it, because a vague one is mixed in.

    Args:
        prior: The informative prior.
        vague: The vague prior. The default has the same median and an error factor of 30, on the rate or on
            the odds. Its mean is about eight times its median, so it raises the prior's mean.
        weight: The probability that `prior` does not apply.

    Returns:
        A `LinearPool` whose two experts are "informative" and "vague".

    Raises:
        InputError: `vague` is not given, and the prior is improper or allows negative values.

    Example:
        >>> handbook = rb.robust_prior(rb.Gamma(shape=20, rate=2e7))
        >>> rate = rb.FailureRate("pump", handbook, failures=9, exposure=1e5)
        >>> round(rb.estimate(handbook.updated_weights(rate), seed=1).mean.sel(expert="vague").item(), 2)
        1.0
    """
    share = as_number(weight, "robust_prior: weight", OPEN_PROBABILITY)
    if vague is None:
        prior = _fixed("robust_prior", prior)
        require_proper(prior, "robust_prior")
        if prior.bounds[0] < 0:
            raise InputError(
                "robust_prior: this prior allows negative values, so give vague= yourself."
            )
        median = float(formulas_of(prior).ppf(np.float64(0.5)))
        if prior.bounds == UNIT_INTERVAL:
            vague = LogitNormal(mu=special.logit(median), sigma=np.log(30) / Z95)
        else:
            vague = LogNormal(median=median, error_factor=30)
    return LinearPool(("informative", "vague"), [prior, vague], [1 - share, share])


def _fixed(owner: str, prior: object) -> Distribution:
    checked = as_distribution(prior, f"{owner}: prior")
    if checked.uncertain or checked.dimensions:
        raise InputError(f"{owner}: the prior's arguments must be fixed numbers, not quantities.")
    return checked
