"""Importance sampling for a mean that values beyond all the draws decide.

That happens, for example, where identical trains share one uncertain parameter. The quantity is first
computed with one or a few parameters far out in their upper tails. If those places matter, further draws are
made around them, and all draws are weighted by the balance heuristic of multiple importance sampling (Veach
and Guibas 1995). Places are normal scores: 3.5 is a parameter's 99.98th percentile.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from relbayes.core.distributions.formulas import Formulas
from relbayes.core.graph.evaluation import evaluate, steps
from relbayes.core.graph.nodes import Node, reach
from relbayes.core.graph.quantity import Quantity, Selection
from relbayes.core.model.parameter import Parameter
from relbayes.errors import RelbayesError
from relbayes.inference.draws.evaluation import over_draws
from relbayes.inference.planning.seeds import stream
from relbayes.inference.summaries.marginal import Marginal
from relbayes.inference.summaries.sample import FarTail, Sample

_SCORES = (2.0, 3.5, 5.0, 6.5, 8.0, 9.5)
# The score of the parameters that are not moved. It is near the mean of a wide lognormal.
_RESTING = 0.75
# The most parameters for which every combination is tried, every pair, and each one by itself.
_ALL_COMBINED, _PAIRED, _MOST_TRIED = 4, 12, 64
_MOST_PLACES, _MOST_ELEMENTS = 32, 200
# A parameter that grows by less than this factor from one score to the next has no tail to speak of.
_NARROW = 1.15
# A tail that is only guessed must be wider, or every fit to a few records would be warned of.
_WIDE = 1.6


class _Input(NamedTuple):
    """One uncertain number under the quantity."""

    node: Quantity
    draws: np.ndarray
    formulas: Formulas | None
    """The input's distribution, if that is known and no other input depends on it."""

    def at(self, scores: np.ndarray) -> np.ndarray:
        """Return the input's values at normal scores. An unknown tail is continued as a lognormal's."""
        if self.formulas is None:
            low, high = np.quantile(self.draws, special.ndtr([1.5, 2.5]))
            return np.minimum(high * (high / low) ** (scores - 2.5), self.node.bounds[1] / 2)
        return np.asarray(self.formulas.isf(special.ndtr(-scores.clip(-5))))

    def scores(self) -> np.ndarray:
        assert self.formulas is not None
        return -special.ndtri(self.formulas.sf(self.draws).clip(1e-300, 1 - 1e-16))


@dataclass
class FarTailSearch:
    """A search beyond a quantity's draws. Called with its sample, it returns a `FarTail` or None."""

    metric: Quantity
    known: Mapping[Quantity, np.ndarray]
    marginals: Mapping[Parameter, Marginal]
    seed: int

    def __call__(self, sample: Sample) -> FarTail | None:
        if sample.constant.all() or sample.infinite.any() or sample.constant.size > _MOST_ELEMENTS:
            return None
        try:
            with np.errstate(all="ignore"):
                return self._search(sample)
        except RelbayesError:
            # The model is not defined out there, so those values are no part of its mean.
            return None

    def _search(self, sample: Sample) -> FarTail | None:
        if not (inputs := self._inputs()):
            return None
        places = _places(len(inputs))
        values = self._at_places(inputs, np.vstack([np.zeros(len(inputs)), places]))
        gaps = np.abs(values[1:] - values[0]).reshape(len(places), -1)
        distance = np.linalg.norm(places, axis=1)
        masses = np.nan_to_num(gaps * np.exp(-(distance[:, None] ** 2) / 2) / np.sqrt(2 * np.pi))
        unseen = masses * special.ndtr(distance + special.ndtri(1 / len(sample.values)))[:, None]
        error = np.where(sample.constant, np.inf, sample.error_of_average).ravel()
        # A tail that still has weight so far out has much more of it nearer in.
        least = np.where(distance[:, None] >= _SCORES[2], error / 10, error)
        if not ((unseen > least).any() or sample.dominated.any()):
            return None
        guessed = places[:, [each.formulas is None for each in inputs]].any(axis=1)
        guessed |= places.max(axis=1) == _SCORES[-1]
        large = unseen / np.maximum(2 * error, 0.1 * np.abs(sample.average).ravel())
        if (large[guessed].sum(axis=0) * (_SCORES[1] - _SCORES[0]) > 1).any():
            worst = np.argmax(large.max(axis=1) * guessed)
            return FarTail(tuple(inputs[i].node.label for i in np.flatnonzero(places[worst])))
        shares = (masses / error).max(axis=1) * ~guessed
        chosen = np.argsort(-shares, kind="stable")[:_MOST_PLACES]
        chosen = chosen[shares[chosen] > 0]
        return (
            self._weighted(sample, inputs, places[chosen], shares[chosen]) if chosen.size else None
        )

    def _inputs(self) -> list[_Input]:
        """Return the positive inputs whose tails may matter, the likeliest first."""
        nodes: list[Quantity] = [p for p in self.marginals if not p.dimensions]
        if len(nodes) < len(self.marginals):
            picked = (n for n in steps([self.metric]) if isinstance(n, Selection) and n.uncertain)
            nodes += [node for node in picked if not node.dimensions and node != self.metric]
        if len(nodes) > _PAIRED:
            nodes = _shared(self.metric, nodes)[:_MOST_TRIED]
        priors = (p.prior for p in self.marginals if nodes and p.prior.uncertain)
        parents = set(reach(priors))
        found = []
        for node in nodes:
            closed = self.marginals[node].closed if isinstance(node, Parameter) else None
            formulas = closed.formulas if closed and node not in parents else None
            each = _Input(node, evaluate([node], self.known)[0], formulas)
            low, high = each.at(np.array([2.0, 3.0]))
            if each.draws.min() >= 0 and (_NARROW if formulas else _WIDE) * low < high < np.inf:
                found.append(each)
        return found

    def _at_places(self, inputs: Sequence[_Input], places: np.ndarray) -> np.ndarray:
        """Return the quantity at each row of scores, with all else as in one of the draws."""
        count = len(places)
        known = {node: np.repeat(draws[:1], count, axis=0) for node, draws in self.known.items()}
        for each, scores in zip(inputs, np.where(places > 0, places, _RESTING).T, strict=True):
            known[each.node] = each.at(scores)
        return self._values(known, count)

    def _values(self, known: Mapping[Quantity, np.ndarray], count: int) -> np.ndarray:
        return over_draws(self.metric, steps([self.metric]), known, count, None, None)[0]

    def _weighted(
        self, sample: Sample, inputs: Sequence[_Input], places: np.ndarray, shares: np.ndarray
    ) -> FarTail:
        """Return the mean from the draws and as many again, which are moved to the places."""
        count, rng = len(sample.values), stream(self.seed, "far tail")
        moved = np.flatnonzero(places.any(axis=0)).tolist()
        places, shares = places[:, moved], np.sqrt(shares) / np.sqrt(shares).sum()
        shifts = places[rng.choice(len(places), count, p=shares)]
        further = shifts + rng.standard_normal(shifts.shape)
        known = dict(self.known)
        for index, scores in zip(moved, further.T, strict=True):
            known[inputs[index].node] = inputs[index].at(scores)
        usual = np.column_stack([inputs[index].scores() for index in moved])
        centre, terms, squares = sample.quantile(0.5), [], []
        for scores, values in ((usual, sample.values), (further, self._values(known, count))):
            ratios = np.exp(scores @ places.T - (places**2).sum(axis=1) / 2) @ shares
            weights = (1 / (1 + ratios)).reshape(-1, *[1] * centre.ndim)
            terms.append(weights * (values - centre))
            squares.append((terms[-1] * (values - centre)).mean(axis=0))
        # Both halves share the draws of the other parameters, so they are added draw by draw.
        both = Sample(terms[0] + terms[1], sample.chains, sample.chained, sample.orders)
        sd = np.sqrt(np.maximum(squares[0] + squares[1] - both.average**2, 0))
        return FarTail((), centre + both.average, both.error_of_average, sd)


def _places(count: int) -> np.ndarray:
    """Return the rows of scores to try. A zero leaves that input at rest."""
    rows = [score * row for row in np.eye(count) for score in _SCORES]
    if count <= _ALL_COMBINED:
        rows += [
            np.array(row) for row in itertools.product((0, *_SCORES[:3]), repeat=count) if any(row)
        ]
    elif count <= _PAIRED:
        pairs = itertools.permutations(np.eye(count), 2)
        rows += [3.5 * one + score * other for one, other in pairs for score in _SCORES[:2]]
    return np.unique(rows, axis=0)


def _shared(metric: Quantity, inputs: Sequence[Quantity]) -> list[Quantity]:
    """Return the inputs that several items rest on, those with the most items first."""
    links = [link for node in steps([metric]) for link in node.args if link.uncertain]
    if len(metric.meaning.depends_on) == len(inputs) and len(links) == len(set(links)):
        # As in most large trees, each item has a parameter of its own.
        return []
    items = [
        node for node in reach([metric]) if node.unique_name and not isinstance(node, Quantity)
    ]
    if not items:
        return [*inputs]
    uses = Counter[Node](node for item in items for node in reach(item.links))
    return sorted((each for each in inputs if uses[each] > 1), key=lambda each: -uses[each])
