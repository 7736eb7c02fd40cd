"""Processes of software failures, each of which removes one fault."""

from __future__ import annotations

from relbayes.components.repair.formulas import LogLinearFormulas
from relbayes.components.repair.histories import Spells, only
from relbayes.components.repair.poisson import PoissonProcess
from relbayes.components.repair.process import EndOfRecord, Process
from relbayes.core.distributions.arguments import arguments
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.counts import BinomialFormulas
from relbayes.core.distributions.formulas import Spec
from relbayes.core.graph.arithmetic import NOT_NEGATIVE
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.domains import NON_NEGATIVE, POSITIVE
from relbayes.core.graph.indexing import scatter
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.quantity import Apply, Quantity, Value, operate
from relbayes.core.model.parameter import Chance
from relbayes.signatures import internal


class FaultRemoval(Process):
    """A process in which each failure removes one fault: the base of `Musa` and `JelinskiMoranda`."""

    def __init__(self, *, faults: Value, rate: Value) -> None:
        form = {"faults": POSITIVE, "rate": POSITIVE}
        given = arguments(type(self).__name__, [form], faults=faults, rate=rate)
        self._faults, self._rate = given.values()
        args = [operate("log", self._faults * self._rate), -self._rate]
        Process.__init__(
            self, Distribution(Spec(LogLinearFormulas, 2), args).stated_as(given.time_unit), given
        )

    @internal
    def faults_left(self, now: EndOfRecord) -> Quantity:
        raise NotImplementedError


class Musa(FaultRemoval, PoissonProcess):
    """Musa's basic execution-time model, with faults (1 - exp(-rate t)) failures expected by t.

    It is a Poisson process, also known as Goel and Okumoto's.

    Args:
        faults: The number of failures expected in all time.
        rate: How often one fault shows, per unit of execution time.

    Example:
        >>> round(rb.estimate(rb.Musa(faults=100, rate=0.1).intensity(0)).mean, 9)
        10.0
    """

    def faults_left(self, now: EndOfRecord) -> Quantity:
        return self._faults * operate("exp", -self._rate * now.end)


class JelinskiMoranda(FaultRemoval):
    """The Jelinski-Moranda model, whose intensity is `rate` times the faults that are left.

    The intensity steps down at each failure.

    Args:
        faults: The number of faults at the start. It need not be whole, and is rounded only to predict
            counts.
        rate: How often one fault shows, per unit of execution time.

    Example:
        >>> round(rb.estimate(rb.JelinskiMoranda(faults=30, rate=0.1).expected_failures(1e3)).mean)
        30
    """

    def _left(self, found: Value) -> Quantity:
        return as_quantity(self._faults - found, "The number of faults left", NON_NEGATIVE)

    def faults_left(self, now: EndOfRecord) -> Quantity:
        return self._left(now.failures)

    def _before(self, spells: Spells) -> Quantity:
        return self._left(spells.constant(spells.failures.cumsum() - spells.failures))

    def exposures(self, spells: Spells) -> Quantity:
        return self._rate * self._before(spells) * spells.constant(spells.end - spells.start)

    def log_likelihood_of(self, spells: Spells, log_factor: Quantity) -> Quantity:
        left, failed = self._before(spells), spells.failures > 0
        if spells.grouped:
            found = -operate("expm1", -self._rate * spells.constant(spells.end - spells.start))
            periods = spells.end > spells.start
            formulas = Distribution(
                Spec(BinomialFormulas, 2), [only(found, periods), only(left, periods)]
            )
            terms = formulas.log_density(only(spells.constant(spells.failures), periods))
            return scatter([(periods, terms)], spells.dimensions[0]) + 0 * left
        if not failed.any():
            return -self.exposures(spells)
        rates = operate("log", self._rate * only(left, failed))
        return scatter([(failed, rates)], spells.dimensions[0]) - self.exposures(spells)

    def present_intensity(self, now: EndOfRecord) -> Quantity:
        return self._rate * self.faults_left(now)

    def present_mtbf(self, now: EndOfRecord) -> Quantity:
        return 1 / self.present_intensity(now)

    def next_failure_after(self, now: EndOfRecord, chance: Chance) -> Quantity:
        return -operate("log", chance) / self.present_intensity(now)

    def to_come(self, now: EndOfRecord, period: Quantity, chance: Chance) -> Quantity:
        args = [chance, self.faults_left(now), -operate("expm1", -self._rate * period)]
        return Apply("faults found", _found, args, label="", bounds=NOT_NEGATIVE)


def _found(xp: Namespace, chance: Array, left: Array, share: Array) -> Array:
    from relbayes.solvers.simulation.counting import points_below

    return points_below(chance, 0, xp.floor(left + 0.5), share)
