"""A risk over all its consequences, and not only at the points that were listed for a table or a plot."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.decisions.risks.scenarios import IndividualRisk, Risk
from relbayes.errors import quiet
from relbayes.inference.posterior.posterior import Posterior

# A consequence that varies is taken at these normal scores, which reach a chance of 1e-15.
_SCORES = np.linspace(-4, 8, 301)
# Two curves are compared only at these scores. Further out, the longer tail would always be the worse.
_LIKELY = np.linspace(-3, 3, 151)


def drawn(posterior: Posterior, quantity: Quantity) -> np.ndarray:
    """Return a quantity's draws without warnings, for a part of a figure that has already given them."""
    with quiet():
        return posterior[quantity].sample.values


def _quantiles(harm: Distribution, scores: np.ndarray) -> Quantity:
    return harm.quantile(Constant(special.ndtr(scores), (Dimension("size", range(scores.size)),)))


class Curve(NamedTuple):
    """A sum of factors times the F-N curves of risks."""

    parts: Sequence[tuple[Quantity, Risk]]

    def at(self, consequence: Quantity) -> Quantity:
        return sum(
            (factor * risk.exceeding(consequence) for factor, risk in self.parts), Constant(0)
        )

    def turning_points(self, *, far: bool = True) -> Iterator[Quantity]:
        """Yield lists of the consequences just after which the curve falls, in each draw."""
        harms = dict.fromkeys(
            harm for _, risk in self.parts for _, harm in risk.scenario_terms.values()
        )
        if single := [harm for harm in harms if isinstance(harm, Quantity)]:
            yield _harmful(stack(single, Dimension("size", range(len(single)))))
        for harm in (harm for harm in harms if isinstance(harm, Distribution)):
            yield _harmful(_quantiles(harm, _SCORES if far else _LIKELY))


def _harmful(sizes: Quantity) -> Quantity:
    """Return the sizes raised to just above 0, since an event without a consequence is on no curve."""
    return np.maximum(sizes, 1e-100)  # type: ignore[call-overload]


def by_size(
    posterior: Posterior, parts: Sequence[tuple[Quantity, IndividualRisk]]
) -> tuple[np.ndarray, np.ndarray]:
    """Return sizes of accident, and one person's risk from accidents of each size and above, by draw."""
    sizes, risks = [], []
    for factor, person in parts:
        for part, (_, harm) in zip(person.parts, person.risk.scenario_terms.values(), strict=True):
            if isinstance(harm, Distribution):
                size = drawn(posterior, _quantiles(harm, _SCORES))
                shares = np.exp(-(_SCORES**2) / 2) * (
                    size if person.shared else np.ones(size.shape)
                )
                shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
            else:
                size, shares = drawn(posterior, harm)[:, None], np.ones((1, 1))
            # Smaller accidents have the limit of the whole risk.
            large = (size > 100).any(axis=0)
            sizes.append(size[:, large])
            risks.append((drawn(posterior, factor * part)[:, None] * shares)[:, large])
    size, risk = np.hstack(sizes), np.hstack(risks)
    order = np.argsort(-size, axis=1)
    return np.take_along_axis(size, order, 1), np.take_along_axis(risk, order, 1).cumsum(axis=1)
