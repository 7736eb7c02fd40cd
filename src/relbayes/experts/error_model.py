"""Experts as instruments with a bias and a spread (Mosleh and Apostolakis 1986)."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from relbayes.core.families.lognormal import LogNormal
from relbayes.core.families.normal import Normal
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import POSITIVE
from relbayes.core.graph.indexing import take
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import Constant, Quantity, operate
from relbayes.core.model.evidence import Evidence, record_dimensions
from relbayes.core.model.parameter import Member
from relbayes.errors import InputError, listing, position
from relbayes.experts.panel import ExpertPanel


class ExpertErrors(Node):
    """A model of each expert's median as a noisy, biased observation of the true value.

    log(estimate) = log(truth) + bias + spread x a standard normal error. An expert's bias and spread
    are learned from the panel's seeds. Errors are taken to be independent, so experts who share
    their sources count for more than they should. The model is that of Mosleh and Apostolakis (1986).

    Args:
        name: The model's name in every output.
        panel: The experts' answers. They must include the median.

    Attributes:
        bias: Each expert's bias in natural-log units, along `expert`. Its prior is Normal(0, 1).
        spread: Each expert's spread in natural-log units, along `expert`. Its prior is lognormal, with
            median 1 and error factor 3.

    Example:
        >>> panel = rb.read_experts(MODELS / "seal_experts.csv")
        >>> rate = rb.FailureRate("seal", rb.LogNormal(median=1e-5, error_factor=100))
        >>> said = rb.ExpertErrors("panel", panel).evidence(rate, "new seal leaks")
        >>> rb.estimate(rate, said, seed=1).prior_only
        False
    """

    def __init__(self, name: str, panel: ExpertPanel) -> None:
        self.name = checked_name(name, "ExpertErrors")
        if not isinstance(panel, ExpertPanel) or 0.5 not in panel.study.levels:
            raise InputError(
                "ExpertErrors needs a panel, from rb.read_experts, that has the 50% quantile."
            )
        study, self._items = panel.study, panel.items
        logarithmic = np.array([panel.logarithmic[item] for item in panel.items])
        scaled = np.vstack(
            [study.quantiles[..., list(study.levels).index(0.5)], study.realisations]
        )
        scaled[:, logarithmic] = np.exp(scaled[:, logarithmic])
        self._medians, truths = scaled[:-1], scaled[-1]
        positive = ~(scaled <= 0).any(axis=0)
        skipped = [
            item for item, skip in zip(panel.items, study.seeds & ~positive, strict=True) if skip
        ]
        self.notes = panel.notes + (
            (f"{name!r} leaves out the seeds {listing(skipped)}, which have no logarithm.",)
            if skipped
            else ()
        )
        self.sources = panel.source_files
        self.key = digest("expert errors", name, panel.experts, scaled)
        dimensions = (Dimension("expert", panel.experts),)
        self.bias: Quantity = Member(f"{name} (bias)", Normal(mean=0, sd=1), self, dimensions)
        self.spread: Quantity = Member(
            f"{name} (spread)", LogNormal(median=1, error_factor=3), self, dimensions
        )
        experts, items = np.nonzero(study.answered & study.seeds & positive)
        self._seeds = []
        if experts.size:
            known = Constant(truths[items], record_dimensions(items.size))
            seeds = self._as_evidence("seeds", known, experts, self._medians[experts, items])
            self._seeds.append(seeds.owned_by(name))

    @property
    def links(self) -> Iterable[Node]:
        return (self.bias, self.spread, *self._seeds)

    def evidence(self, quantity: Quantity, item: str) -> Evidence:
        """Return the experts' medians for a target `item`, as evidence on `quantity`. Hand it to `fit`.

        Raises:
            UnknownNameError: The panel has no such item.
            InputError: Nobody answered the item, or a median is not above 0.
        """
        medians = self._medians[:, position(item, self._items, "The panel has no item")]
        experts = np.flatnonzero(~np.isnan(medians))
        if not experts.size or (medians[experts] <= 0).any():
            raise InputError(f"ExpertErrors: {item!r} needs answers, all with a median above 0.")
        truth = as_quantity(quantity, "ExpertErrors: the quantity", POSITIVE)
        return self._as_evidence(item, truth, experts, medians[experts])

    def _as_evidence(
        self, what: str, truth: Quantity, experts: np.ndarray, estimates: np.ndarray
    ) -> Evidence:
        dimensions = record_dimensions(experts.size)
        bias, spread = (take(each, experts, dimensions[0]) for each in (self.bias, self.spread))
        source = LogNormal(mu=operate("log", truth) + bias, sigma=spread)
        return Evidence(f"{self.name!r} on {what!r}", source, estimates, dimensions)

    def __repr__(self) -> str:
        return f"ExpertErrors({self.name!r})"
