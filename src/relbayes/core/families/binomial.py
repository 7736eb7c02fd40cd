"""The binomial family."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.counts import BinomialFormulas
from relbayes.core.distributions.discrete import DiscreteFormulas
from relbayes.core.distributions.formulas import Formulas
from relbayes.core.graph.arrays import Array
from relbayes.core.graph.domains import OPEN_PROBABILITY, POSITIVE
from relbayes.core.graph.inputs import as_whole
from relbayes.core.graph.quantity import Value
from relbayes.errors import InputError
from relbayes.tables.words.labelled import Labelled, is_labelled


@dataclass
class BinomialCyclesFormulas(DiscreteFormulas):
    trials: Array
    probability: Array

    def support(self) -> tuple[Array | None, Array | None]:
        return 0.0, self.trials

    def log_mass(self, k: Array) -> Array:
        formulas = BinomialFormulas(self.xp, self.probability, self.trials)
        return self.xp.where(
            k > self.trials, -np.inf, formulas.logpdf(self.xp.minimum(k, self.trials))
        )

    def _beta(self, k: Array) -> tuple[Array, Array, Array]:
        return k + 1, self.xp.maximum(self.trials - k, 1.0), self.probability

    def log_up_to(self, k: Array) -> Array:
        return self.xp.where(k < self.trials, self.xp.log(self.xp.betaincc(*self._beta(k))), 0.0)

    def log_beyond(self, k: Array) -> Array:
        return self.xp.where(k < self.trials, self.xp.log(self.xp.betainc(*self._beta(k))), -np.inf)

    def size_biased(self) -> Formulas:
        return BinomialCyclesFormulas(self.xp, self.trials - 1, self.probability)

    def mean(self) -> Array:
        return self.trials * self.probability

    def variance(self) -> Array:
        return self.mean() * (1 - self.probability)

    def mode(self) -> Array:
        return self.xp.minimum(self.xp.floor((self.trials + 1) * self.probability), self.trials)


class Binomial(Distribution):
    """The number of events in independent trials.

    Args:
        trials: The number of trials: a fixed whole number, or a Series with one for each record.
        probability: The probability of an event in one trial.

    Example:
        >>> round(rb.estimate(rb.Binomial(trials=3, probability=0.5).density(1)).mean, 3)
        0.375
    """

    def __init__(self, *, trials: int | Labelled, probability: Value) -> None:
        if isinstance(trials, (list, tuple, np.ndarray)) and np.ndim(trials) == 1:
            raise InputError(
                "Binomial: trials for each record must be a Series, so that they line up with the "
                "records. Use a table's column, or pd.Series(trials)."
            )
        if is_labelled(trials):
            most = max(
                as_whole(each, "Binomial: trials", 1)
                for each in np.unique(np.asarray(trials)).tolist()
            )
        else:
            trials = most = as_whole(trials, "Binomial: trials", 1)
        self._define(
            BinomialCyclesFormulas,
            (0, most),
            trials=(trials, POSITIVE),
            probability=(probability, OPEN_PROBABILITY),
        )
