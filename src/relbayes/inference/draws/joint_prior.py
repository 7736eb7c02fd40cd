"""Several quantities' posterior as one joint prior, by a mixture of normals on their unbounded scales."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution
from relbayes.core.families.logit_normal import LogitNormal
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.families.mixture import Mixture
from relbayes.core.families.normal import Normal
from relbayes.core.graph.quantity import Constant, Quantity, as_plain, operate
from relbayes.core.model.parameter import Parameter
from relbayes.errors import InputError, listing, warn_of
from relbayes.inference.draws.joint import Joint, as_metric
from relbayes.inference.planning.seeds import stream

_MOST_QUANTITIES, _MOST_PARTS, _MOST_DRAWS, _DIRECTIONS = 12, 6, 10_000, 50
# The largest error allowed in any probability of the approximation, beyond the draws' own error.
_TOLERANCE = 0.025
_LINKS: dict[str, Any] = {"logit": special.logit, "log": np.log, "": np.asarray}


def joint_prior(
    joint: Joint, given: Sequence[Any], names: Sequence[str] | None
) -> tuple[Parameter, ...]:
    """Return one parameter for each quantity, whose priors together approximate the quantities' posterior."""
    if not 0 < len(given) <= _MOST_QUANTITIES:
        raise InputError(f"as_prior takes from 1 to {_MOST_QUANTITIES} quantities.")
    estimates = [joint[each] for each in given]
    labels = [each.label for each in estimates] if names is None else [*names]
    if len(set(labels)) != len(given):
        raise InputError(
            f"as_prior needs a different name for each quantity, not {listing(labels)}. Give names=."
        )
    links = []
    for quantity, estimate in zip(given, estimates, strict=True):
        if estimate.dimensions or estimate.sample.constant or estimate.sample.infinite:
            raise InputError(
                f"as_prior: {estimate.label!r} must be one uncertain, finite number. Pick one with .sel()."
            )
        lower, upper = (
            joint.whole_model("as_prior").named[quantity]
            if isinstance(quantity, str)
            else as_metric(quantity)
        ).bounds
        least, most = estimate.sample.ordered[[0, -1]]
        positive = least > 0 and (lower >= 0 or estimate.meaning.kind)
        if positive:
            links.append("logit" if upper <= 1 and most < 1 else "log")
        else:
            links.append("")
    columns = [
        _LINKS[link](each.sample.values) for link, each in zip(links, estimates, strict=True)
    ]
    points = np.column_stack(columns)[:: max(joint.count // _MOST_DRAWS, 1)]
    weights, means, roots, miss = _mixture(points, labels, stream(joint.seed, "joint prior"))
    allowed = _TOLERANCE + 1.5 / np.sqrt(min(each.sample.effective for each in estimates))
    warning = (
        f"The joint prior of {listing(labels)} is a poor stand-in for their posterior: a probability of it "
        f"misses by {miss:.2f}. Fit the old and the new data together."
    )
    input_warnings = (
        *dict.fromkeys(w for each in estimates for w in each.inherited),
        *warn_of(warning if miss > allowed else None),
    )
    parameters: list[Parameter] = []
    scores: list[list[Quantity]] = [[] for _ in weights]
    logs: list[Quantity] = [Constant(np.log(weight)) for weight in weights]
    for i, (label, link, estimate) in enumerate(zip(labels, links, estimates, strict=True)):
        # Each part's normal for this quantity, given those before it.
        centres = [
            sum((w * z for w, z in zip(root[i].tolist(), own, strict=False)), Constant(mean[i]))
            for mean, root, own in zip(means, roots, scores, strict=True)
        ]
        prior = _conditional(link, centres, roots[:, i, i].tolist(), logs)
        unit, power = estimate.meaning.unit.settled.inner, estimate.meaning.power
        prior = prior.stated_as(unit, power) if power else prior
        parameters.append(
            Parameter(
                label,
                prior.replaced(
                    input_warnings=input_warnings, _shown="its part of an earlier joint posterior"
                ),
            )
        )
        linked = operate(link, as_plain(parameters[-1])) if link else as_plain(parameters[-1])
        for k, centre in enumerate(centres):
            scores[k].append((as_plain(linked) - centre) / float(roots[k, i, i]))
            logs[k] = logs[k] - scores[k][-1] ** 2 / 2 - float(np.log(roots[k, i, i]))
    return tuple(parameters)


def _conditional(
    link: str, centres: list[Quantity], sds: list[float], logs: list[Quantity]
) -> Distribution:
    family: Any = {"logit": LogitNormal, "log": LogNormal, "": Normal}[link]
    names = ("mu", "sigma") if link else ("mean", "sd")
    parts = [
        family(**dict(zip(names, pair, strict=True))) for pair in zip(centres, sds, strict=True)
    ]
    if len(parts) == 1:
        return parts[0]
    top = reduce(partial(operate, "maximum"), logs)
    # The floor keeps the logarithm of a weight, and its gradient, finite far from that part.
    return Mixture(
        distributions=parts, weights=[operate("exp", log - top) + 1e-200 for log in logs]
    )


def _mixture(
    points: np.ndarray, labels: Sequence[str], rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """Return the weights, means and Cholesky factors of the parts, and by how much they miss."""
    from sklearn.mixture import GaussianMixture

    centre, spread = points.mean(axis=0), points.std(axis=0)
    correlation = np.atleast_2d(np.corrcoef(points.T))
    if len(points) < 100 * len(labels) or np.linalg.eigvalsh(correlation)[0] < 1e-9:
        raise InputError(
            f"as_prior: one of {listing(labels)} follows from the others, or there are too few draws. Leave "
            "it out, and compute it from the new parameters; or raise draws."
        )
    # In a frame where the draws are round, a narrow ridge counts as much as any other direction.
    frame = spread[:, None] * np.linalg.cholesky(correlation)
    whitened = np.linalg.solve(frame, (points - centre).T).T
    best, least = None, np.inf
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Whether it came close enough is judged below.
        for parts in range(1, _MOST_PARTS + 1):
            fitted = GaussianMixture(parts, tol=1e-4, random_state=int(rng.integers(2**31))).fit(
                whitened
            )
            if (score := fitted.bic(whitened)) >= least:
                break
            best, least = fitted, score
    assert best is not None
    directions = np.vstack([frame, rng.standard_normal((_DIRECTIONS, len(labels)))])
    miss = 0.0
    for way in directions:
        sds = np.sqrt(best.covariances_ @ way @ way)
        ordered = np.sort(whitened @ way)
        shares = special.ndtr((ordered[:, None] - best.means_ @ way) / sds) @ best.weights_
        miss = max(
            miss, float(np.abs(shares - (np.arange(len(ordered)) + 0.5) / len(ordered)).max())
        )
    roots = frame @ np.linalg.cholesky(best.covariances_)
    return best.weights_, centre + best.means_ @ frame.T, roots, miss
