"""The SIL that a risk calls for, by a risk graph."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from relbayes.core.graph.domains import NON_NEGATIVE, POSITIVE, PROBABILITY
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.stated import Fixed
from relbayes.core.graph.units import YEARS
from relbayes.decisions.risks.acceptance import per_year
from relbayes.decisions.shares import estimate_with_warnings, mean_of, verdicts
from relbayes.errors import InputError, listing, position
from relbayes.inference.posterior.posterior import Posterior
from relbayes.signatures import checked
from relbayes.tables.words.units import is_stated

if TYPE_CHECKING:
    import pandas as pd

_CLASSES = {
    "consequence": "CA CB CC CD",
    "exposure": "FA FB",
    "avoidance": "PA PB",
    "demand": "W1 W2 W3",
}
_LEVELS = ("none", "a", "1", "2", "3", "4", "b")


@checked
class RiskGraph:
    """A risk graph, which leads from consequence, exposure, avoidance and demand to the required SIL.

    The default limits are an example. A company must calibrate them to its own criteria.

    Args:
        consequence: The deaths in one event at which CB, CC and CD begin.
        exposure: The share of the time that people are present, at which FB begins.
        avoidance: The probability of failing to escape, at which PB begins.
        demand: The demands per year at which W2 and W3 begin, and at which the graph ends.
        outcomes: A dict from a path, such as `("CB", "FA", "PA", "W3")`, to its outcome, for those
            that differ from the usual graph. There, each class from CB up, FB, PB and each class of
            W add one step.

    Example:
        >>> path = {"consequence": "CC", "exposure": "FB", "avoidance": "PA", "demand": "W2"}
        >>> rb.RiskGraph().required_sil(rb.fit(1), **path).probability.idxmax()
        '2'
    """

    def __init__(
        self,
        *,
        consequence: Sequence[float] = (0.01, 0.1, 1),
        exposure: float = 0.1,
        avoidance: float = 0.1,
        demand: Sequence[Fixed] = (0.1, 1, 10),
        outcomes: Mapping[tuple[str, str, str, str], int | str] | None = None,
    ) -> None:
        self._limits = {}
        for (name, limits), count in zip(
            dict(
                consequence=consequence, exposure=[exposure], avoidance=[avoidance], demand=demand
            ).items(),
            (3, 1, 1, 3),
            strict=True,
        ):
            domain = POSITIVE.of("rate") if name == "demand" else POSITIVE
            own = [
                as_number(limit, f"RiskGraph: each limit of {name}", domain, YEARS)
                for limit in (limits if np.iterable(limits) else [])
            ]
            if len(own) != count or own != sorted(set(own)):
                raise InputError(f"RiskGraph: {name} needs {count} rising limits, not {limits!r}.")
            self._limits[name] = own
        self._table = np.zeros((4, 2, 2, 3), int)
        for c, f, p, w in itertools.product(*map(range, self._table.shape)):
            self._table[c, f, p, w] = max((c + f + p if c else 0) + w - 1, 0)
        for path, outcome in (outcomes or {}).items():
            if not isinstance(path, tuple) or len(path) != 4:
                raise InputError(
                    f"RiskGraph: a path is four classes, such as ('CB', 'FA', 'PA', 'W3'), not {path!r}."
                )
            place = tuple(
                position(each, names.split(), "RiskGraph has no class")
                for each, names in zip(path, _CLASSES.values(), strict=True)
            )
            self._table[place] = position(outcome, _LEVELS, "RiskGraph has no outcome")

    def _chances(self, posterior: Posterior, name: str, given: Any) -> np.ndarray:
        """Return the probability of each class of one of the graph's parameters, by draw and class."""
        names = _CLASSES[name].split()
        if isinstance(given, (str, Mapping)) and not is_stated(given):
            chances = np.zeros((1, len(names)))
            for each, share in ({given: 1} if isinstance(given, str) else given).items():
                chances[0, position(each, names, f"The {name} has no class")] = as_number(
                    share, f"The probability of {each}", PROBABILITY
                )
            if abs(chances.sum() - 1) > 1e-9:
                raise InputError(f"The probabilities of {listing(names)} must add up to 1.")
            return chances
        domain = PROBABILITY if name in ("exposure", "avoidance") else NON_NEGATIVE
        quantity = as_quantity(
            given, f"The {name}", domain.of("rate") if name == "demand" else domain
        )
        quantity = per_year(posterior, quantity) if name == "demand" else quantity
        values = estimate_with_warnings(posterior, quantity, "required_sil").sample.values
        classes = np.searchsorted(self._limits[name], values, "right")
        return 1.0 * (classes[:, None] == np.arange(len(names)))

    def required_sil(
        self, posterior: Posterior, *, consequence: Any, exposure: Any, avoidance: Any, demand: Any
    ) -> pd.DataFrame:
        """Return the probability of each outcome of the graph.

        Each keyword argument is a class, a dict from class to probability, or a quantity that the limits
        put in a class.

        Returns:
            A table with the rows "none", "a" (no special requirement), the SILs "1" to "4", "b" (one
                function is not enough), and "off the graph", for demands beyond its end. `probability` is
                that of the outcome, and `enough` that of this outcome or a lower one. `mcse` and `enough
                mcse` are their errors.

        Raises:
            UnknownNameError: The graph has no such class.
        """
        given = dict(consequence=consequence, exposure=exposure, avoidance=avoidance, demand=demand)
        chances = [
            self._chances(posterior, name, each) * np.ones((posterior.joint.count, 1))
            for name, each in given.items()
        ]
        paths = np.einsum("dc,df,dp,dw->dcfpw", *chances)
        events = {level: paths[:, self._table == i].sum(axis=1) for i, level in enumerate(_LEVELS)}
        events["off the graph"] = 1 - np.round(chances[3].sum(axis=1))
        table = verdicts(posterior, events, "SIL")
        table["enough"] = np.minimum(table["probability"].cumsum(), 1)
        enough = np.cumsum([*events.values()], axis=0)
        table["enough mcse"] = [mean_of(each.round(12), posterior)[1] for each in enough]
        table.attrs["digits"] = [3, 1, 3, 1]
        return table
