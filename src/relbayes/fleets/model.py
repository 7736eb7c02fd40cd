"""`FleetModel`: the model of a whole fleet, built from its records."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, TypeAlias

from relbayes.core.distributions.base import Distribution
from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.arithmetic import NOT_NEGATIVE
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import DURATION
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.meaning import COST, DELAY, FAILURES, HAZARD, LIFETIME, RATIO, Meaning
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Alias, Apply, Quantity, QuantityArray, operate
from relbayes.core.graph.stated import Fixed
from relbayes.core.graph.units import HOURS, TimeUnit
from relbayes.core.model.parameter import Chance
from relbayes.errors import InputError, TooLargeError, position
from relbayes.fleets import histories
from relbayes.fleets.amounts import Amounts
from relbayes.fleets.lives import LEAST_FAILURES, ClassLife, class_lives
from relbayes.fleets.rates import Rates, mode_shares
from relbayes.fleets.trends import yearly_slopes
from relbayes.layouts.fleet.records import FleetRecords
from relbayes.signatures import internal
from relbayes.solvers.simulation.counting import count_with

FailedUnits: TypeAlias = Literal["replaced", "repaired"]
Outcome: TypeAlias = Literal["failures", "cost", "downtime"]
MOST_CLASSES, MOST_CELLS, MOST_YEARS = 1000, 10_000, 50
_MEANINGS = {"failures": FAILURES, "cost": COST, "downtime": DELAY.per(HOURS)}


class FleetModel(Node):
    """The rates, lives and costs of a fleet's classes of equipment. `read_fleet` makes one.

    Pass it to `fit`. Its methods give quantities, usually along the dimension `class`, and
    `fleet_overview` gives all that a report shows. docs/fleet.md has the model and its assumptions.

    Attributes:
        classes: The names of its classes.
    """

    _keeps_arguments = False

    def __init__(
        self,
        name: str,
        records: FleetRecords,
        priors: Mapping[str, Distribution],
        failed_units: FailedUnits,
    ) -> None:
        _require_size(records)
        self.name, self.records, self.renews = name, records, failed_units == "replaced"
        cited = [source for prior in priors.values() for source in prior.sources]
        self.time_unit = TimeUnit(records.clock)
        self.sources = tuple(dict.fromkeys((*records.sources, *cited)))
        self.pooled = Rates(name, records, priors)
        dimension = self.pooled.classes
        self.classes: Sequence[str] = dimension.labels
        self.notes = (*records.notes, *(note for prior in priors.values() for note in prior.notes))
        self.class_of_asset = self.pooled.class_of_cell[self.pooled.cell_of_asset]
        failures, owners = records.failures, self.class_of_asset[records.failures["asset"]]
        self.shares = mode_shares(name, dimension, owners, failures["mode"])
        self.amounts = {
            what: Amounts(
                f"{name} ({what} of a failure)", dimension, owners, failures[what].to_numpy(float)
            )
            for what in ("cost", "downtime")
            if (failures[what] > 0).any()
        }
        self.lives = self._lives() if records.single else {}
        self._parts: list[Node] = [
            self.pooled.evidence,
            *(each.evidence for each in self.amounts.values()),
        ]
        self._parts += [life.evidence for life in self.lives.values() if life.evidence is not None]
        if self.shares is not None:
            self._parts.append(self.shares)
        self._slopes: Quantity | None = None
        if len(failures):
            self._slopes, dates = yearly_slopes(name, records, dimension, owners)
            self._parts.append(dates)
        self.key = digest("fleet", self._parts)

    def _lives(self) -> dict[str, ClassLife]:
        classes = histories.by_class(self.records, self.renews)
        expected = self.pooled.expected(self.records.assets["exposure"].to_numpy())
        rates = {
            name: expected[name] / float(own.histories.exposures(1, 0)[0].sum())
            for name, own in classes.items()
        }
        return class_lives(self.name, classes, rates)

    @property
    def links(self) -> Iterable[Node]:
        return self._parts

    @property
    def unique_name(self) -> tuple[str, str]:
        return "fleet", self.name

    @internal
    def own(self, value: Quantity, label: str, meaning: Meaning) -> Quantity:
        """Return a quantity that is linked to the fleet, with a label and a meaning."""
        return Alias(value, label=label, linked=[self]).replaced(meaning=meaning)

    @property
    @internal
    def groupings(self) -> list[str]:
        """The groupings that `rate` accepts."""
        sites = ["site", "class:site"] if self.records.assets["site"].nunique() > 1 else []
        modes = [] if self.shares is None else ["mode"]
        return ["class", *sites, *self.records.groups, *modes]

    def rate(self, by: str = "class") -> QuantityArray:
        """Return the failure rate of one asset, averaged over the exposure in the records.

        Args:
            by: The grouping: "class", "site", "class:site" or a further group. "mode" gives each class's
                rate of each failure mode.

        Returns:
            A rate per unit of the fleet's time, along the dimension that `by` names. For "mode", it is along
                both `class` and `mode`. `fleet.rate()["Pump"]` can be the rate of an item in a system.

        Raises:
            UnknownNameError: The fleet has no such grouping. Sites and modes need at least two of each.
        """
        position(by, self.groupings, f"The fleet {self.name!r} has no grouping")
        rate = (
            self.pooled.by("class") * self.shares
            if by == "mode" and self.shares is not None
            else self.pooled.by(by)
        )
        return self.own(
            rate, "rate" if by == "class" else f"rate by {by}", HAZARD.per(self.time_unit)
        )

    def trend(self) -> QuantityArray:
        """Return the factor by which the rate of each class's assets grows in a year.

        Returns:
            A ratio along the dimension `class`. Above 1, the class is worsening.

        Raises:
            InputError: The records have no dated failures, as with a table of totals.
        """
        if self._slopes is None:
            raise InputError(
                f"The fleet {self.name!r} has no dated failures, so it shows no trend."
            )
        return self.own(operate("exp", self._slopes), "yearly growth of the rate", RATIO)

    @property
    @internal
    def aged(self) -> dict[str, ClassLife]:
        """The lives of the classes whose records can show wear."""
        return {name: life for name, life in self.lives.items() if life.evidence is not None}

    def life(self, name: str) -> Distribution:
        """Return the Weibull life of a class's typical asset at a typical site, in running time.

        Returns:
            A Weibull distribution whose shape and scale are uncertain, in the fleet's unit of time. It has
                the usual metrics, such as `b_life` and `reliability`.

        Raises:
            UnknownNameError: The fleet has no class of that name.
            InputError: The class has fewer than 5 failures, or the records have no dates; or failed units
                are repaired and some asset's date of installation is unknown. Use `rate` instead.
        """
        name = self.classes[position(name, self.classes, f"The fleet {self.name!r} has no class")]
        if name not in self.aged:
            raise InputError(
                f"The life of {name!r} needs {LEAST_FAILURES} dated failures of assets whose ages can "
                f"be known. Take its rate in its place."
            )
        life = self.aged[name]
        scale = self.own(life.scale, f"{name} (scale)", LIFETIME.per(self.time_unit))
        return Weibull(shape=self.own(life.shape, f"{name} (shape)", RATIO), scale=scale)

    def per_failure(self, what: Literal["cost", "downtime"]) -> QuantityArray:
        """Return each class's mean cost of a failure with its follow-ups, or its mean downtime.

        Returns:
            A quantity along the dimension `class`: a cost in the orders' currency, or a downtime in hours.

        Raises:
            InputError: No failure has a cost, or a downtime, above 0.
        """
        return self.own(self._amounts(what).means, f"mean {what} of a failure", _MEANINGS[what])

    def _amounts(self, what: str) -> Amounts:
        position(what, ["cost", "downtime"], "A failure has no")
        if what not in self.amounts:
            raise InputError(f"The orders of the fleet {self.name!r} give no {what}.")
        return self.amounts[what]

    def forecast(self, period: Fixed = "1 year", what: Outcome = "failures") -> QuantityArray:
        """Return each class's failures in a further period, or their cost or downtime.

        The assets that are in service run on as they have, without overhauls. Each starts from its own age,
        and one that fails is replaced or repaired, and can fail again. `.sum()` gives the whole fleet's.

        Args:
            period: The calendar time from the end of the records.
            what: The number of "failures", their "cost", or their "downtime" in hours.

        Returns:
            A quantity along the dimension `class`, whose estimate has a predictive interval.

        Raises:
            InputError: The records are a table of totals, the period is longer than 50 years, or the
                orders do not give the cost or downtime that is asked for.
        """
        if self.records.window is None:
            raise InputError(
                "A forecast needs a register and its orders, which say what is still in service."
            )
        span = as_number(period, "period", DURATION, self.time_unit)
        if span > MOST_YEARS * 365 * self.records.per_day:
            raise InputError(
                f"A forecast reaches at most {MOST_YEARS} years ahead, and this is for {period}."
            )
        dimension = self.pooled.classes
        steady = self.pooled.expected(span * self.records.pace)
        counts = []
        for name in self.classes:
            chance = Chance("to come", self, name)
            if name in self.aged:
                counts.append(self.aged[name].to_come(span, chance))
            else:
                counts.append(
                    Apply(
                        "Poisson count",
                        _poisson,
                        [chance, steady[name]],
                        label="",
                        bounds=NOT_NEGATIVE,
                    )
                )
        failures = stack(counts, dimension).replaced(remembered=True)
        value = (
            failures
            if what == "failures"
            else self._amounts(what).of(failures).replaced(remembered=True)
        )
        return self.own(value, f"{what} within {period}", _MEANINGS[what])

    @internal
    def along(self, values: Mapping[str, Quantity], label: str, meaning: Meaning) -> Quantity:
        """Return the figures of some classes as one quantity along the dimension `class`."""
        return self.own(
            stack([*values.values()], Dimension("class", tuple(values))), label, meaning
        )

    def __repr__(self) -> str:
        assets = self.records.assets
        size = (
            f"{assets['units'].sum():,} assets in {len(self.classes)} classes, "
            f"{assets['failures'].sum():,} failures"
        )
        return "\n".join([f"FleetModel({self.name!r}, {size})", *self.notes])


def _poisson(xp: Namespace, chance: Array, mean: Array) -> Array:
    return count_with(chance, mean, mean)


def _require_size(records: FleetRecords) -> None:
    classes = records.assets["class"].nunique()
    cells = len(records.assets.groupby(["class", "site"]))
    if classes > MOST_CLASSES or cells > MOST_CELLS:
        raise TooLargeError(
            f"The fleet has {classes:,} classes, and {cells:,} pairs of a class and a site. The limits are "
            f"{MOST_CLASSES:,} and {MOST_CELLS:,}. Name a coarser column as the class or the site."
        )
