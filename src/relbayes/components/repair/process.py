"""`Process`: the base of every process of failures and repairs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import ClassVar, NamedTuple, Self

import numpy as np
from scipy.special import gammaln

from relbayes.components.prediction import poisson_count
from relbayes.components.repair.histories import Spells, only
from relbayes.core.distributions.arguments import POWERS, describe, with_units
from relbayes.core.distributions.base import Distribution
from relbayes.core.families.covariates import proportional
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNBOUNDED
from relbayes.core.graph.curve import area
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import AGE, NON_NEGATIVE
from relbayes.core.graph.indexing import scatter
from relbayes.core.graph.inputs import as_quantity, as_whole
from relbayes.core.graph.meaning import FAILURES, HAZARD, Meaning
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Alias, Constant, Quantity, Times, operate
from relbayes.core.model.parameter import Chance
from relbayes.errors import InputError
from relbayes.signatures import internal

ZERO = Constant(0)


class EndOfRecord(NamedTuple):
    """A unit's state at the end of its record."""

    age: Quantity
    """The unit's virtual age just after its last repair."""
    relief: Quantity
    """The amount that repairs have taken off its intensity."""
    repaired: float
    """The unit's age at its last repair."""
    end: float
    failures: float
    weights: Quantity | None = None
    """The probability of each value of `age`, if there are several."""
    recent: tuple[float, ...] = ()
    """The ages at its repairs, the latest first."""

    def mean(self, value: Quantity) -> Quantity:
        return value if self.weights is None else (value * self.weights).sum("record")


NEW = EndOfRecord(ZERO, ZERO, 0.0, 0.0, 0.0)


class Process(Node):
    """A model of how the failures of one unit follow one another. Repairs take no time.

    Attributes:
        parameters: Its parameters by name, as quantities.

    Example:
        >>> rb.estimate(rb.PowerLaw(shape=2, scale=100).expected_failures(300)).mean
        9.0
    """

    is_poisson: ClassVar[bool] = False
    """Whether the intensity is independent of the unit's history, as in a Poisson process."""
    _powers: ClassVar[Mapping[str, int]] = POWERS

    def __init__(
        self, life: Distribution, parameters: Mapping[str, Quantity], *options: object
    ) -> None:
        self.time_unit, self._parameters = life.time_unit, dict(parameters)
        self.lifetime = life.stated_as(life.time_unit.inner, life.power)
        self.key = digest("process", type(self).__name__, life, [*parameters.values()], options)

    @property
    @internal
    def forgets(self) -> bool:
        """The name that a released API reference gave `is_poisson`."""
        return self.is_poisson

    @property
    def parameters(self) -> Mapping[str, Quantity]:
        """The process's parameters by name, as quantities with their units."""
        return with_units(self._parameters, self.time_unit, self._powers)

    @property
    @internal
    def inner_parameters(self) -> Mapping[str, Quantity]:
        """The parameters as the formulas use them, which is without their units."""
        return self._parameters

    @property
    def links(self) -> Iterable[Node]:
        return (self.lifetime, *self._parameters.values())

    def expected_failures(self, t: Times) -> Quantity[Times]:
        """Return the mean number of failures from new until age `t`. A list gives the dimension `time`.

        Raises:
            TooLargeError: When the result is estimated, if a unit under imperfect repair fails more than
                20,000 times, or a renewal equation does not settle. Ask about a shorter time.
        """
        time = as_quantity(t, "The time t", AGE, "time", self.time_unit)
        return Alias(
            self._expected(time),
            label=f"expected_failures({time.label})",
            meaning=self._at(FAILURES, time),
        )

    def intensity(self, t: Times) -> Quantity[Times]:
        """Return the failures per unit of time at age `t`, averaged over all histories until then.

        A list gives the dimension `time`. The limits are those of `expected_failures`.
        """
        time = as_quantity(t, "The time t", AGE, "time", self.time_unit)
        return Alias(
            self._intensity(time),
            label=f"intensity({time.label})",
            meaning=self._at(HAZARD.at("instant"), time),
        )

    def predict_failures(
        self, period: Times, *, count: int = 1, name: str | None = None
    ) -> Quantity[Times]:
        """Return the number of failures of `count` new units that each run for `period`.

        The same arguments mean the same units, so two like sets need two names.

        Returns:
            A count whose estimate has a predictive interval. A list of periods gives the dimension `time`.

        Raises:
            TooLargeError: When the result is estimated, if a unit under renewal or imperfect repair fails
                more than 20,000 times. Ask about a shorter period.
        """
        time = as_quantity(period, "period", AGE, "time", self.time_unit)
        count = as_whole(count, "count", 1)
        if self.is_poisson:
            total = poisson_count(Chance("new", self, count, name), count * self._expected(time))
        else:
            each = Chance("new", self, name, dimensions=(Dimension("place", range(count)),))
            total = self.to_come(NEW, time, each).sum("place")
        return Alias(
            total,
            label=name or f"failures within {'a time' if time.dimensions else time.label}",
            linked=[self],
            meaning=self._at(FAILURES, time),
        )

    def _at(self, meaning: Meaning, time: Quantity) -> Meaning:
        return meaning.per(self.time_unit.at(time.meaning.unit))

    @internal
    def timed_parameters(self) -> list[Quantity]:
        return self.lifetime.timed_parameters()

    def _expected(self, t: Quantity) -> Quantity:
        return self.spent(t)

    def _intensity(self, t: Quantity) -> Quantity:
        return self.lifetime.hazard(t)

    @internal
    def scaled(self, log_factor: Quantity) -> Self:
        """Return the process of a unit whose intensity is exp(log_factor) times as high."""
        life = proportional(self.lifetime, log_factor)
        return self.replaced(lifetime=life, key=digest(self, log_factor))

    @internal
    def trend_of(self) -> Distribution | None:
        """Return the life whose hazard shows the trend, or None if the process assumes no trend."""
        return self.lifetime

    # The likelihood.

    @internal
    def spent(self, age: Quantity) -> Quantity:
        """Return the cumulative hazard of the life at `age`."""
        return self.lifetime.formula("spent", "", age, NOT_NEGATIVE)

    def _clock(self, t: Quantity) -> Quantity:
        """Return the time on the life's own clock, which only a trend makes differ from `t`."""
        return t

    def _log_pace(self, t: Quantity) -> Quantity:
        """Return the log of the speed of `_clock` at `t`."""
        return ZERO

    def _after_repairs(self, spells: Spells) -> tuple[Quantity, Quantity]:
        """Return the virtual age and the reduction of intensity at the start of each spell."""
        return spells.constant(spells.start), ZERO

    def _intensity_integral(self, age: Quantity, relief: Quantity, span: Quantity) -> Quantity:
        """Return the integral of the intensity over `span`, from the virtual age `age`."""
        reached = self.spent(age + span)
        total = reached - self.spent(age)
        if relief == ZERO:
            return total
        field = "The intensity after a reduction, which needs a hazard that never falls,"
        # Rounding must not pass for a negative intensity.
        return as_quantity(
            total + 1e-13 * reached - relief * span * (1 - 1e-9), field, NON_NEGATIVE
        )

    @internal
    def exposures(self, spells: Spells) -> Quantity:
        """Return the integral of the intensity over each spell, for a unit whose factor is 1."""
        start, end = (self._clock(spells.constant(t)) for t in (spells.start, spells.end))
        return self._intensity_integral(*self._after_repairs(spells), end - start)

    @internal
    def require_seen(self, spells: Spells, owner: str) -> None:
        """Refuse records that miss some of a unit's time, if the failures in that time would matter."""
        if spells.unseen.any() and not self.is_poisson:
            raise InputError(
                f"{owner}: {type(self).__name__} depends on every repair since new, and these records start "
                "late or have gaps. Use a Poisson process, such as rb.PowerLaw. Records that only start "
                "late also suit rb.Renewal with a Weibull life."
            )

    @internal
    def hazards_borne(self, spells: Spells, log_factor: Quantity) -> Quantity:
        """Return the integral of the unit's own intensity over each spell."""
        return self.exposures(spells) * operate("exp", log_factor)

    @internal
    def log_likelihood_of(self, spells: Spells, log_factor: Quantity) -> Quantity:
        """Return the log likelihood of each spell, given those before."""
        exposures = self.exposures(spells)
        total = -exposures * operate("exp", log_factor)
        failed = spells.failures > 0
        if not failed.any():
            return total
        if spells.grouped:
            counts, ways = (
                only(spells.constant(x), failed)
                for x in (spells.failures, gammaln(spells.failures + 1))
            )
            parts = [(failed, counts * operate("log", only(exposures, failed)) - ways)]
        else:
            tied = spells.ties & ((spells.end == 0) | (not self.is_poisson))
            kinds = ((failed & ~tied, False), (tied, True))
            parts = [
                (rows, self._log_intensity(spells, rows, tie)) for rows, tie in kinds if rows.any()
            ]
        return (
            total
            + scatter(parts, spells.dimensions[0])
            + log_factor * spells.constant(spells.failures)
        )

    @internal
    def run_exposures(self, runs: Spells) -> Quantity:
        """Return `exposures` for a Poisson process, with less work where all runs start at age 0."""
        if runs.start.any() or not runs.end.all():
            return self.exposures(runs)
        return -self.lifetime.formula("logsf", "", runs.constant(runs.end), UNBOUNDED)

    @internal
    def log_intensity_at(self, spells: Spells, tied: bool = False) -> Quantity:
        """Return the log intensity at the end of each spell, for a Poisson process."""
        return self._log_intensity(spells, np.ones(spells.end.size, bool), tied)

    def _log_intensity(self, spells: Spells, rows: np.ndarray, tied: bool) -> Quantity:
        age, relief = (only(each, rows) for each in self._after_repairs(spells))
        start, end = (only(spells.constant(t), rows) for t in (spells.start, spells.end))
        if tied:
            # At age 0 a hazard may be 0 or infinite, so a tie gets its mean over one tick of the clock.
            span = self._clock(end + spells.resolution) - self._clock(end)
            return operate("log", self._intensity_integral(age, relief, span) / spells.resolution)
        log_hazard = self.lifetime.formula(
            "log_hazard", "", age + self._clock(end) - self._clock(start), UNBOUNDED
        )
        if relief != ZERO:
            log_hazard = operate("log", operate("exp", log_hazard) - relief)
        return log_hazard + self._log_pace(end)

    # What comes next for one unit.

    @internal
    def present(self, spells: Spells, row: int, log_factor: Quantity) -> EndOfRecord:
        """Return a unit's state at the end of the spell `row`."""
        age, relief = (
            q.sel(record=row + 1) if q.dimensions else q for q in self._after_repairs(spells)
        )
        relief = relief if relief == ZERO else relief * operate("exp", log_factor)
        failures = spells.failures[row - spells.position[row] : row].sum()
        recent = spells.start[row - spells.position[row] : row + 1][::-1]
        return EndOfRecord(
            age, relief, spells.start[row], spells.end[row], failures, None, (*recent,)
        )

    def _since_repair(self, now: EndOfRecord, further: Quantity = ZERO) -> Quantity:
        return self._clock(now.end + further) - self._clock(Constant(now.repaired))

    @internal
    def present_intensity(self, now: EndOfRecord) -> Quantity:
        hazard = self.lifetime.hazard(now.age + self._since_repair(now)) - now.relief
        return now.mean(hazard * operate("exp", self._log_pace(Constant(now.end))))

    @internal
    def present_mtbf(self, now: EndOfRecord) -> Quantity:
        if self.is_poisson:
            return 1 / self.present_intensity(now)
        repaired = now._replace(end=now.repaired)
        return now.mean(
            area(
                lambda t: operate(
                    "exp",
                    -self._intensity_integral(now.age, now.relief, self._since_repair(repaired, t)),
                ),
                label="",
            )
        )

    @internal
    def next_failure_after(self, now: EndOfRecord, chance: Chance) -> Quantity:
        """Return the time from `now` to the next failure, in the history that `chance` decides."""
        raise NotImplementedError

    @internal
    def to_come(self, now: EndOfRecord, period: Quantity, chance: Chance) -> Quantity:
        """Return the failures within `period` from `now`, in the history that `chance` decides."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return describe(type(self).__name__, self._parameters)
