"""A small mixture of gammas or betas that is close to a set of draws, in its tails too."""

from __future__ import annotations

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.mixture import Mixture
from relbayes.errors import InputError, warn
from relbayes.inference.summaries.sample import Sample
from relbayes.solvers.numerics.special import log_sum

_MOST_PARTS, _MOST_DRAWS = 4, 20_000
_LEVELS = np.array([0.01, 0.05, 0.5, 0.95, 0.99])
# The miss in a quantile, as a normal score beyond the draws' own error, that gives a warning.
_POOR = 0.1


def closest_mixture(sample: Sample, on_demand: bool, label: str) -> Distribution:
    """Return the maximum-likelihood mixture, with the number of parts chosen by the BIC."""
    every = sample.ordered
    if sample.constant or sample.infinite or every[0] < 0 or (on_demand and every[-1] > 1):
        raise InputError(
            f"as_prior: a mixture needs an uncertain rate or probability, and {label!r} is none."
        )
    stride = -(-every.size // _MOST_DRAWS)
    values = every[stride // 2 :: stride]
    scale = 1.0 if on_demand else float(np.median(values)) or float(values.mean())
    # A population with a small shape has draws that round to its ends.
    x = np.clip(values / scale, 1e-30 * values[-1] / scale, 1 - 1e-15 if on_demand else None)
    count, best, least = min(x.size, float(sample.effective)), np.empty(0), np.inf
    for parts in range(1, _MOST_PARTS + 1):
        cost, found = min(
            (_fit_from(x, start, on_demand) for start in _starts(x, parts, on_demand)),
            key=lambda fit: fit[0],
        )
        if (score := 2 * count * cost + 3 * parts * np.log(count)) >= least:
            break
        best, least = found, score
    weights, first, second = special.softmax(best[0]), *np.exp(best[1:])
    order = np.argsort(-weights).tolist()
    members = [
        Beta(alpha=first[k], beta=second[k])
        if on_demand
        else Gamma(shape=first[k], rate=second[k] / scale)
        for k in order
    ]
    fitted = Mixture(distributions=members, weights=weights[order].tolist())
    scores = special.ndtri(_LEVELS)
    misses = np.abs(special.ndtri(formulas_of(fitted).cdf(np.quantile(every, _LEVELS))) - scores)
    errors = np.sqrt(_LEVELS * (1 - _LEVELS) / count * 2 * np.pi) * np.exp(scores**2 / 2)
    if (excess := misses - 3 * errors).max() > _POOR:
        level = _LEVELS[excess.argmax()]
        warn(
            f"The mixture is a poor stand-in for the posterior of {label!r}: its {level:.0%} point is "
            f"{float(formulas_of(fitted).ppf(level)):.3g}, not {np.quantile(every, level):.3g}. Fit "
            "the old and the new data together."
        )
    return fitted


def _starts(x: np.ndarray, parts: int, on_demand: bool) -> list[np.ndarray]:
    """Return two starting mixtures: parts side by side, and ever wider parts about one centre."""

    def matching(values: np.ndarray, widened: float = 1) -> np.ndarray:
        mean = values.mean()
        variance = widened * max(values.var(), 1e-8 * mean**2)
        worth = max(mean * (1 - mean) / variance - 1, 0.2) if on_demand else mean / variance
        return np.log([1, mean * worth, (1 - mean) * worth if on_demand else worth])

    middle = x[x.size // 10 : x.size - x.size // 10]
    return [
        np.column_stack([matching(each) for each in np.array_split(x, parts)]),
        np.column_stack([matching(middle, 5.0**k) for k in range(parts)]),
    ]


def _fit_from(x: np.ndarray, start: np.ndarray, on_demand: bool) -> tuple[float, np.ndarray]:
    """Return the least mean negative log density, and the rows of log weights and log parameters there."""
    from scipy.optimize import minimize

    logs, rest = np.log(x), np.log1p(-x) if on_demand else -x

    def cost(flat: np.ndarray) -> tuple[float, np.ndarray]:
        rows = flat.reshape(3, -1)
        log_weights, a, b = special.log_softmax(rows[0]), np.exp(rows[1]), np.exp(rows[2])
        if on_demand:
            both = special.digamma(a + b)
            norm = -special.betaln(a, b)
            by_a, by_b = both - special.digamma(a), both - special.digamma(b)
        else:
            norm = a * np.log(b) - special.gammaln(a)
            by_a, by_b = np.log(b) - special.digamma(a), a / b
        # The factors that all parts share are left out.
        terms = (log_weights + norm)[:, None] + a[:, None] * logs + b[:, None] * rest
        total = log_sum(terms)
        shares = np.exp(terms - total) / x.size
        mass = shares.sum(axis=1)
        slopes = [
            mass - np.exp(log_weights),
            a * (shares @ logs + mass * by_a),
            b * (shares @ rest + mass * by_b),
        ]
        return -float(total.mean()), -np.concatenate(slopes)

    bounds = [(-30.0, 30.0)] * start.size
    found = minimize(
        cost,
        start.ravel().clip(-30, 30),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"ftol": 1e-10},
    )
    return float(found.fun), found.x.reshape(3, -1)
