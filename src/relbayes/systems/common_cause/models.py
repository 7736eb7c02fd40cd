"""Models that divide an item's failures into those of its own and those shared with others.

Each gives the size of the event in which one particular set of k out of n items fails, as in
NUREG/CR-5485.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial, reduce
from typing import Any, Literal

import numpy as np

from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import NON_NEGATIVE, POSITIVE, PROBABILITY
from relbayes.core.graph.given import Citation
from relbayes.core.graph.inputs import as_number, as_quantity, as_whole
from relbayes.core.graph.meaning import CHANCE
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import Alias, Quantity, Value, as_plain, operate
from relbayes.core.graph.stated import unit_of
from relbayes.core.graph.units import TimeUnit
from relbayes.core.model.dirichlet import CategoryCounts, Rows
from relbayes.errors import InputError, position
from relbayes.signatures import Checked, internal
from relbayes.systems.common_cause.events import SUM_OF_ONE, EventAveraging, Events


def no_beta(owner: str) -> str:
    """Return the warning for a redundant group that states no beta factor."""
    return (
        f"{owner} is redundant but states no beta, so its units are taken never to fail together. A "
        "common cause usually outweighs all else. Give beta, such as 0.05; or beta=0 if you mean that."
    )


class CauseModel(Checked):
    """The base of the models that divide an item's failures among common-cause events."""

    @internal
    def sizes(self, n: int, value: Quantity) -> dict[int, Quantity]:
        """Return, by k, the rate or probability of the event that fails one particular set of k items.

        `value` is the rate or probability that each of the `n` items states.
        """
        raise NotImplementedError

    def _require(self, n: int, made_for: int) -> None:
        if n != made_for:
            raise InputError(
                f"This {type(self).__name__} is for a group of {made_for}, not of {n}."
            )


class BetaFactor(CauseModel):
    """The beta-factor model, in which a share `beta` of each item's failures fails the whole group.

    To learn it from records, let `beta` be a `FailureProbability` whose failures are the items that
    failed from a common cause and whose demands are all items that failed.

    Args:
        beta: The share.
        of: For items whose rates or probabilities differ: what the common cause is `beta` times. The PDS
            method takes the "geometric mean", and "minimum" and "maximum" bracket it. Each item keeps its
            total, so its own failures are the rest.
    """

    def __init__(
        self, beta: Value, *, of: Literal["geometric mean", "minimum", "maximum"] | None = None
    ) -> None:
        if of is not None:
            position(of, ["geometric mean", "minimum", "maximum"], "BetaFactor cannot be of the")
        self.of = of
        self.beta = as_quantity(beta, "BetaFactor: beta", PROBABILITY)

    def sizes(self, n: int, value: Quantity) -> dict[int, Quantity]:
        return {1: (1 - self.beta) * value, n: self.beta * value}

    @internal
    def common(self, values: Sequence[Quantity]) -> Quantity:
        """Return the rate or probability of the common cause of unlike items."""
        if self.of in ("minimum", "maximum"):
            return self.beta * reduce(partial(operate, self.of), values)
        return self.beta * reduce(Quantity.__mul__, (each ** (1 / len(values)) for each in values))


class CFactor(CauseModel):
    """The C-factor model, in which the whole group fails at `c` times an item's rate.

    The item's rate counts only its independent failures, so the common cause comes on top of it.
    """

    def __init__(self, c: Value) -> None:
        self.c = as_quantity(c, "CFactor: c", NON_NEGATIVE)

    def sizes(self, n: int, value: Quantity) -> dict[int, Quantity]:
        return {1: value, n: self.c * value}


class MultipleGreekLetter(CauseModel):
    """The multiple Greek letter model, which takes n - 1 factors for a group of n items.

    The first, beta, is the share of an item's failures that a second item shares. The next, gamma, is the
    share of those that a third item shares, and so on.
    """

    def __init__(self, *factors: Value) -> None:
        self.factors = [
            as_quantity(f, f"MultipleGreekLetter: factor {i}", PROBABILITY)
            for i, f in enumerate(factors, 1)
        ]

    def sizes(self, n: int, value: Quantity) -> dict[int, Quantity]:
        self._require(n, len(self.factors) + 1)
        sizes = {}
        for k, factor in enumerate(self.factors, 1):
            sizes[k], value = value * (1 - factor) / math.comb(n - 1, k - 1), value * factor
        return {**sizes, n: value}


class BinomialFailureRate(CauseModel):
    """The binomial failure rate model, in which shocks fail each item with a probability.

    The shocks come on top of the items' own failures.

    Args:
        shocks: The rate of shocks; or for on-demand items, their probability in a demand.
        probability: The probability that one item fails in a shock.
        lethal: The rate, or probability, of further shocks that fail every item.
    """

    def __init__(self, *, shocks: Value, probability: Value, lethal: Value = 0) -> None:
        self._rates = {"shocks": shocks, "lethal": lethal}
        self.shocks, self.lethal = self._in(unit_of(**self._rates))
        self.probability = as_quantity(probability, "BinomialFailureRate: probability", PROBABILITY)

    def _in(self, unit: TimeUnit) -> tuple[Quantity, ...]:
        return tuple(
            as_quantity(rate, f"BinomialFailureRate: {name}", NON_NEGATIVE.of("rate"), unit=unit)
            for name, rate in self._rates.items()
        )

    @property
    def rates(self) -> Mapping[str, Value]:
        """The arguments `shocks` and `lethal` by name, as they were given."""
        return self._rates

    def in_unit(self, unit: TimeUnit) -> BinomialFailureRate:
        """Return the same model with its rates as plain figures per `unit`."""
        shocks, lethal = map(as_plain, self._in(unit))
        return BinomialFailureRate(shocks=shocks, probability=self.probability, lethal=lethal)

    def sizes(self, n: int, value: Quantity) -> dict[int, Quantity]:
        p = self.probability
        sizes = {k: self.shocks * p**k * (1 - p) ** (n - k) for k in range(1, n)}
        return {**sizes, 1: sizes[1] + value, n: self.shocks * p**n + self.lethal}


class StatedShares(CauseModel):
    """Alpha or phi factors that are given as they are, as in an Open-PSA file."""

    def __init__(self, shares: Sequence[Quantity], form: str) -> None:
        self._shares, self._form = shares, form

    def sizes(self, n: int, value: Quantity) -> dict[int, Quantity]:
        self._require(n, len(self._shares))
        shares = dict(enumerate(self._shares, 1))
        if self._form == "phi":
            total = as_quantity(
                sum(self._shares[1:], self._shares[0]), "The sum of the phi factors", SUM_OF_ONE
            )
            return {k: share * value / total for k, share in shares.items()}
        if self._form == "non-staggered":
            mean = sum((k * share for k, share in shares.items() if k > 1), shares[1])
            shares = {k: k * share / mean for k, share in shares.items()}
        return {k: share * value / math.comb(n - 1, k - 1) for k, share in shares.items()}


# The Dirichlet's parameters by the size of the group.
_GENERIC = {
    2: (22.41, 0.4685),
    3: (57.98, 0.8512, 0.2768),
    4: (90.68, 1.26, 0.4024, 0.2315),
    5: (190.8, 1.924, 1.049, 0.3822, 0.07674),
    6: (225.2, 1.701, 1.207, 0.596, 0.2211, 0.1098),
    7: (371.8, 2.243, 1.63, 1.083, 0.5654, 0.1916, 0.0348),
    8: (390.0, 2.018, 1.391, 1.062, 0.7026, 0.3497, 0.1078, 0.09469),
}


class AlphaFactors(CauseModel, Node):
    """The alpha-factor model, in which alpha k is the share of failure events that fail exactly k items.

    The factors have a Dirichlet distribution.

    Args:
        name: Its name in every output.
        prior: The Dirichlet's parameters, for k = 1 to n.
        staggered: Whether the items are tested in turn and not together. It selects the formula.
        events: How many events failed exactly k items, for k = 1 to n. They may be fractional.
        impact_vectors: For further events whose order is uncertain, one row each: the probabilities that it
            failed 0, 1, ... n items.
        same_cause: Lists of impact vectors, numbered from 1, that rest on one judgment and so have one
            outcome.
        averaging: "posterior" averages the posteriors of all outcomes. "counts" takes the sum of the vectors
            as counts, as NUREG/CR-5485 does, which makes the intervals too narrow.

    Attributes:
        alphas: The factors, along the dimension `order`.

    Example:
        >>> factors = rb.AlphaFactors("pumps", prior=[22.4, 0.469], events=[144.9, 1.35], staggered=False)
        >>> round(rb.estimate(factors.alphas.sel(order=2), seed=1).mean, 3)
        0.011
    """

    def __init__(
        self,
        name: str,
        *,
        prior: Sequence[float],
        staggered: bool,
        events: Iterable[float] | None = None,
        impact_vectors: Iterable[Any] | None = None,
        same_cause: Iterable[Iterable[int]] | None = None,
        averaging: EventAveraging = "posterior",
    ) -> None:
        self.name, self._staggered = checked_name(name, "AlphaFactors"), bool(staggered)
        owner = f"AlphaFactors {name!r}"
        if not np.iterable(prior) or len(prior) < 2:
            raise InputError(
                f"{owner}: prior needs one number for each k from 1 to the group's size."
            )
        weights = np.array([as_number(value, f"{owner}: prior", POSITIVE) for value in prior])
        seen = Events.read(owner, weights.size, events, impact_vectors, same_cause, averaging)
        self.key = digest("alpha factors", name, weights, *seen.identity)
        dim = Dimension("order", tuple(range(1, weights.size + 1)))
        self._rows = Rows(name, weights, np.zeros(weights.size, int), dim, self)
        self.own_evidence = seen.evidence(partial(CategoryCounts, self._rows)).owned_by(name)
        self.alphas = Alias(self._rows.probabilities(), label=name, meaning=CHANCE)

    @classmethod
    def generic(
        cls,
        name: str,
        size: int,
        *,
        staggered: bool,
        events: Iterable[float] | None = None,
        impact_vectors: Iterable[Any] | None = None,
        same_cause: Iterable[Iterable[int]] | None = None,
        averaging: EventAveraging = "posterior",
    ) -> AlphaFactors:
        """Return alpha factors with the generic prior of INL/EXT-21-62940, revision 1.

        `size` is the number of items in the group. The other arguments are those of the class.

        Raises:
            InputError: `size` is not from 2 to 8, the sizes that the prior covers.

        Example:
            >>> factors = rb.AlphaFactors.generic("pumps", 2, staggered=True)
            >>> round(rb.estimate(factors.alphas.sel(order=2), seed=1).mean, 2)
            0.02
        """
        if as_whole(size, "AlphaFactors.generic: size", 2) not in _GENERIC:
            raise InputError(f"The generic prior is for groups of 2 to 8 items, not {size}.")
        factors = cls(
            name,
            prior=_GENERIC[size],
            staggered=staggered,
            events=events,
            impact_vectors=impact_vectors,
            same_cause=same_cause,
            averaging=averaging,
        )
        note = (
            f"The prior of {name!r} is the generic one for the alpha factors of {size} items, as shares "
            "of failure events, from INL/EXT-21-62940, revision 1."
        )
        return factors.replaced(notes=(Citation(note),))

    @property
    def links(self) -> Iterable[Node]:
        return (self._rows, self.own_evidence)

    def sizes(self, n: int, value: Quantity) -> dict[int, Quantity]:
        self._require(n, len(self.alphas.dimensions[0].labels))
        shares = [self.alphas.sel(order=k) for k in range(1, n + 1)]
        return StatedShares(shares, "staggered" if self._staggered else "non-staggered").sizes(
            n, value
        )

    def __repr__(self) -> str:
        return f"AlphaFactors({self.name!r})"
