"""Process capability, control limits, equipment effectiveness, and what an inspection's finding means."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from relbayes.components.counts import FailureProbability, FailureRate
from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.distributions.inputs import as_distribution
from relbayes.core.families.normal import Normal
from relbayes.core.graph.arithmetic import UNIT_INTERVAL
from relbayes.core.graph.domains import (
    DURATION,
    NON_NEGATIVE,
    OPEN_PROBABILITY,
    POSITIVE,
    PROBABILITY,
    REAL,
)
from relbayes.core.graph.inputs import as_number, as_quantity, as_whole
from relbayes.core.graph.meaning import COST, FAILURE, MARGIN, SUCCESS
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import Alias, Constant, Quantity, Value, as_plain, operate
from relbayes.core.graph.stated import Fixed, unit_of
from relbayes.core.model.parameter import parameters_in
from relbayes.decisions.shares import estimate_with_warnings, mean_of
from relbayes.errors import InputError
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries.figures import Setting
from relbayes.signatures import checked
from relbayes.solvers.numerics.roots import first_true
from relbayes.tables.words.units import Measure

_THREE_SIGMA = float(special.ndtr(-3))


@checked
def quadratic_loss(
    process: Distribution, *, target: Value, cost: Value, deviation: Value = 1
) -> Quantity[float]:
    """Return the mean loss of one product, if that grows with the square of its distance from a target.

    It is Taguchi's loss: cost x (variance + (mean - target)^2) / deviation^2.

    Args:
        process: The distribution of what is made, such as one from `measured`.
        target: The best value, in the unit of the process.
        cost: The loss of a product that is off by `deviation`.
        deviation: For example, the distance from the target to a limit of the tolerance.

    Example:
        >>> made = rb.Normal(mean=10.1, sd=0.2)
        >>> round(rb.estimate(rb.quadratic_loss(made, target=10, cost=50, deviation=0.5)).mean, 6)
        10.0
    """
    made = as_distribution(process, "quadratic_loss: the process")
    measure: Measure = "rate" if made.power == -1 else "time"
    best, step = (
        as_plain(
            as_quantity(value, f"quadratic_loss: {name}", domain.of(measure), name, made.time_unit)
        )
        for name, value, domain in (("target", target, REAL), ("deviation", deviation, POSITIVE))
    )
    if unit_of(target=target, deviation=deviation) and not made.time_unit:
        raise InputError(
            "quadratic_loss: the process states no unit, so give target and deviation as plain numbers."
        )
    square = as_plain(made.variance()) + (as_plain(made.mean()) - best) ** 2
    loss = as_quantity(cost, "quadratic_loss: cost", NON_NEGATIVE) * square / step**2
    return Alias(loss, label="quadratic loss", meaning=COST)


class Capability(Node):
    """The capability of a stable process to keep within its tolerance.

    For a family that is not normal, the indices use the median and the quantiles that match three sigma.

    Args:
        process: The distribution of what is made, such as one from `measured`.
        lower: The lower limit of the tolerance, if there is one.
        upper: The upper limit, if there is one.

    Example:
        >>> round(rb.estimate(rb.Capability(rb.Normal(mean=10, sd=0.5), lower=8, upper=14).cpk()).mean, 3)
        1.333
    """

    def __init__(
        self, process: Distribution, *, lower: float | None = None, upper: float | None = None
    ) -> None:
        self._process = as_distribution(process, "Capability: the process")
        self._lower, self._upper = (
            None if v is None else as_number(v, "Capability: each limit", REAL)
            for v in (lower, upper)
        )
        if (lower is None and upper is None) or (
            self._lower is not None and self._upper is not None and self._lower >= self._upper
        ):
            raise InputError(
                f"Capability needs a limit, and lower must be below upper. They are {lower} and {upper}."
            )
        self._points = [process.quantile(p) for p in (_THREE_SIGMA, 0.5, 1 - _THREE_SIGMA)]
        self.key = digest("capability", process, self._lower, self._upper)

    @property
    def links(self) -> Iterable[Node]:
        return (self._process,)

    def cp(self) -> Quantity[float]:
        """Return Cp, the width of the tolerance over six standard deviations.

        Raises:
            InputError: The tolerance has only one limit. Use `cpk`.
        """
        if self._lower is None or self._upper is None:
            raise InputError("cp() needs both limits. Use cpk().")
        return Alias(
            (self._upper - self._lower) / (self._points[2] - self._points[0]),
            label="Cp",
            meaning=MARGIN,
        )

    def cpk(self) -> Quantity[float]:
        """Return Cpk, the distance from the median to the nearer limit over three standard deviations."""
        low, middle, high = self._points
        sides = [
            (limit - middle) / (point - middle)
            for limit, point in ((self._lower, low), (self._upper, high))
            if limit is not None
        ]
        return Alias(operate("minimum", sides[0], sides[-1]), label="Cpk", meaning=MARGIN)

    def out_of_tolerance(self) -> Quantity[float]:
        """Return the share of products that are below the lower limit or above the upper."""
        below = None if self._lower is None else np.nextafter(self._lower, -math.inf)
        tails = [
            self._process.formula(tail, "", Constant(limit), UNIT_INTERVAL)
            for tail, limit in (("cdf", below), ("sf", self._upper))
            if limit is not None
        ]
        return Alias(sum(tails[1:], tails[0]), label="share out of tolerance", meaning=FAILURE)


class ControlLimits(NamedTuple):
    """The `lower` limit, `centre` line and `upper` limit of a control chart."""

    lower: float
    centre: float
    upper: float


@checked
def control_limits(
    posterior: Posterior,
    process: Distribution,
    *,
    prob: float = 1 - 2 * _THREE_SIGMA,
    subgroup: int = 1,
) -> ControlLimits:
    """Return the predictive interval and median of the next value, as limits for a control chart.

    The limits are wider than three fitted sigmas, because they allow for the doubt about the process too.

    Args:
        posterior: A fit of the process while it was in control.
        process: The distribution of the process. For counts, that is a `Poisson` or a `Binomial` over your
            rate or probability.
        prob: The probability that a value from that process lies within the limits.
        subgroup: The number of values whose mean is charted. Above 1, the process must be normal.

    Returns:
        A named tuple of `lower`, `centre` and `upper`. Each is a float with its Monte Carlo error as
            `.mcse`.

    Example:
        >>> process = rb.Normal(mean=10, sd=1)
        >>> [round(x, 6) for x in rb.control_limits(rb.fit(process), process, subgroup=4)]
        [8.5, 10.0, 11.5]
    """
    tail = (1 - as_number(prob, "control_limits: prob", OPEN_PROBABILITY)) / 2
    size = as_whole(subgroup, "control_limits: subgroup", 1)
    estimate_with_warnings(
        posterior,
        sum(as_distribution(process, "control_limits: the process").args, Constant(0)),
        "control_limits",
    )
    if size > 1:
        if not isinstance(process, Normal):
            raise InputError(
                "control_limits: the mean of a subgroup is charted for a normal process only."
            )
        process = Normal(mean=process.args[0], sd=process.args[1] / math.sqrt(size))
    formulas = formulas_of(process, posterior.joint.draws_of(parameters_in(process.args)))

    def point(level: float) -> float:
        return float(
            first_true(lambda x: np.asarray(np.mean(formulas.cdf(x)) >= level), *process.bounds)
        )

    def limit(level: float) -> Setting:
        found = point(level)
        error = mean_of(formulas.cdf(found) * np.ones(posterior.joint.count), posterior)[1]
        error = min(error, level / 2, (1 - level) / 2)
        mcse = (point(level + error) - point(level - error)) / 2 if error else 0.0
        return Setting(found, mcse)

    with np.errstate(all="ignore"):
        return ControlLimits(*map(limit, (tail, 0.5, 1 - tail)))


class Effectiveness(Node):
    """Overall equipment effectiveness in the long run, from the counts of one period.

    Stops come at a constant rate and last exponential times. Each ideal cycle of running time either makes a
    piece or is lost, and each piece is good or not, independently. All priors are Jeffreys'.

    Args:
        name: The equipment's name in every output.
        planned_time: The time for which the equipment was meant to run.
        stops: The number of unplanned stops, at least 1.
        total_downtime: The total length of those stops.
        ideal_cycle_time: The least time that one piece takes.
        made: The number of pieces made.
        good: The number of pieces that needed no rework.

    Raises:
        InputError: `good` is above `made`, or `made` is above the number of ideal cycles in the running
            time.

    Attributes:
        availability: The share of the planned time that the equipment runs.
        performance: The running speed over the ideal speed.
        quality: The share of pieces that are good.
        oee: The product of availability, performance and quality.

    Example:
        >>> counts = {"stops": 20, "total_downtime": 480, "made": 3900, "good": 3800}
        >>> line = rb.Effectiveness("line", planned_time=4800, ideal_cycle_time=1, **counts)
        >>> round(rb.estimate(line.oee, seed=1).median, 2)
        0.79
    """

    def __init__(
        self,
        name: str,
        *,
        planned_time: Fixed,
        stops: int,
        total_downtime: Fixed,
        ideal_cycle_time: Fixed,
        made: int,
        good: int,
    ) -> None:
        owner = f"Effectiveness {checked_name(name, 'Effectiveness')!r}"
        times = {
            "planned_time": planned_time,
            "total_downtime": total_downtime,
            "ideal_cycle_time": ideal_cycle_time,
        }
        halts = as_whole(stops, f"{owner}: stops", 1)
        unit = unit_of(**times)
        planned, down, cycle = (
            as_number(v, f"{owner}: {k}", DURATION, unit) for k, v in times.items()
        )
        pieces, sound = as_whole(made, f"{owner}: made", 1), as_whole(good, f"{owner}: good", 0)
        possible = round((planned - down) / cycle)
        if not sound <= pieces <= possible:
            raise InputError(
                f"{owner}: good ({sound}) cannot be above made ({pieces}), nor that above "
                f"the {possible} ideal cycles in the running time."
            )
        stopping = FailureRate(f"{name} (stops)", failures=halts, exposure=planned - down)
        restarting = FailureRate(f"{name} (restarts)", failures=halts, exposure=down)
        slow = FailureProbability(
            f"{name} (lost cycles)", failures=possible - pieces, demands=possible
        )
        bad = FailureProbability(f"{name} (rejects)", failures=pieces - sound, demands=pieces)
        self.availability, self.performance, self.quality = (
            Alias(value, label=label, meaning=SUCCESS)
            for label, value in (
                ("availability", 1 / (1 + stopping / restarting)),
                ("performance", 1 - slow),
                ("quality", 1 - bad),
            )
        )
        self.oee = Alias(
            self.availability * self.performance * self.quality, label="OEE", meaning=SUCCESS
        )
        self.key = digest("effectiveness", self.oee)

    @property
    def links(self) -> Iterable[Node]:
        return (self.oee,)


@checked
def defect_probability(
    *, prevalence: Value, sensitivity: Value, false_alarm: Value, positive: bool = True
) -> Quantity[float]:
    """Return the probability that a defect is present, given the finding of an inspection.

    Args:
        prevalence: The probability of a defect beforehand.
        sensitivity: The probability that the inspection reports a defect that is there.
        false_alarm: The probability that it reports a defect where there is none.
        positive: Whether the inspection reported a defect.

    Example:
        >>> there = rb.defect_probability(prevalence=0.01, sensitivity=0.99, false_alarm=0.01)
        >>> round(rb.estimate(there).mean, 9)
        0.5
    """
    given = {"prevalence": prevalence, "sensitivity": sensitivity, "false_alarm": false_alarm}
    there, found, false = (
        as_quantity(v, f"defect_probability: {k}", PROBABILITY) for k, v in given.items()
    )
    found, false = (found, false) if positive else (1 - found, 1 - false)
    label = f"probability of a defect after a {'positive' if positive else 'negative'} inspection"
    return Alias(
        there * found / (there * found + (1 - there) * false), label=label, meaning=FAILURE
    )
