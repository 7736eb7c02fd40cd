"""`fleet_overview`: what costs most, what is worsening, and what to do first."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from relbayes.core.graph.domains import DURATION, OPEN_PROBABILITY
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.meaning import HAZARD, LIFETIME, RATIO, Meaning
from relbayes.core.graph.quantity import Quantity
from relbayes.core.graph.stated import Fixed
from relbayes.decisions.maintenance.spares import require_draws_for
from relbayes.errors import InputError, quiet
from relbayes.fleets import bad_actors, ledgers, opening
from relbayes.fleets.model import FleetModel
from relbayes.fleets.new_priors import new_priors
from relbayes.fleets.replacement import ByClass, Costs, best_replacement
from relbayes.inference.posterior.findings import Review, marked, noted
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries import display
from relbayes.inference.summaries.estimates import Estimate
from relbayes.inference.summaries.level import Level
from relbayes.signatures import Checked, checked, internal

_MOST_OF_A_KIND = 5


class FleetOverview(Checked):
    """The tables that summarise a fitted fleet. Pass it to `write_report` as a result.

    The tables are DataFrames. A figure "x" that also has the columns "x lower" and "x upper" is a median with
    its credible interval.
    """

    def __init__(
        self,
        posterior: Posterior,
        fleet: FleetModel,
        period: Fixed,
        costs: Costs,
        lead_time: Fixed | None,
        assurance: float,
    ) -> None:
        self._joint, self.fleet, self._period, self._costs = posterior.joint, fleet, period, costs
        self._lead_time, self._assurance = lead_time, assurance
        self._estimates: dict[str, Estimate] = {}

    @cached_property
    def results(self) -> dict[str, Quantity]:
        """The quantities that a report shows, such as the rates, forecasts and trends.

        Returns:
            A dict from label to quantity. Index the posterior with a quantity to get its estimate.
        """
        fleet, dated = self.fleet, self.fleet.records.window is not None
        found = {each.label: each for each in map(fleet.rate, fleet.groupings)}
        exposure = fleet.records.assets["exposure"].to_numpy()
        whole = fleet.pooled.expected(exposure).sum() / float(exposure.sum())
        found["rate of the whole fleet"] = fleet.own(whole, "rate", HAZARD.per(fleet.time_unit))
        for what in ("failures", *fleet.amounts) if dated else ():
            found[self._forecast_label(what)] = fleet.forecast(self._period, what)  # type: ignore[arg-type]
            found[f"total {self._forecast_label(what)}"] = found[self._forecast_label(what)].sum()
        found |= {each.label: each for each in map(fleet.per_failure, fleet.amounts)}  # type: ignore[arg-type]
        if len(fleet.records.failures):
            found["yearly growth of the rate"] = fleet.trend()
        meanings: dict[str, Meaning] = {"shape": RATIO, "scale": LIFETIME.per(fleet.time_unit)}
        for name, meaning in meanings.items() if fleet.aged else ():
            found[name] = fleet.along(
                {key: getattr(life, name) for key, life in fleet.aged.items()}, name, meaning
            )
        if self._lead_time is not None:
            found["failures in the lead time"] = fleet.forecast(self._lead_time)
        return found

    def _in_words(self, time: Fixed) -> str:
        if isinstance(time, str):
            return time
        unit = self.fleet.time_unit
        return f"{as_number(time, 'time', DURATION, unit):g} {unit.text()}"

    @property
    def _span(self) -> str:
        return (
            "in the next year"
            if self._period == "1 year"
            else f"in the next {self._in_words(self._period)}"
        )

    @internal
    def with_level(self, level: Level) -> FleetOverview:
        if level == self._joint.level:
            return self
        posterior = Posterior(self._joint).at_level(level.prob)
        return FleetOverview(
            posterior, self.fleet, self._period, self._costs, self._lead_time, self._assurance
        )

    def _forecast_label(self, what: str) -> str:
        return f"{what} {self._span}"

    def _estimate(self, name: str) -> Estimate:
        if name not in self._estimates:
            with quiet():  # The results have the warnings.
                self._estimates[name] = self._joint[self.results[name]]
        return self._estimates[name]

    def _probability_above_one(self, name: str) -> pd.Series:
        if name not in self.results:
            return pd.Series(dtype=float)
        found = self._estimate(name)
        return pd.Series((found.sample.values > 1).mean(axis=0), [*found.dimensions[0].labels])

    @cached_property
    def classes(self) -> pd.DataFrame:
        """Each class's records, rate, and probabilities of wear and of worsening, the costliest first.

        Returns:
            A table indexed by `class`, with `assets`, `failures`, `exposure` and `rate`. Dated records add
                the forecast of the cost, or else of the failures, and where they can show them, the
                probabilities `wears out` and `worsening`. The order is by that forecast, or else by rate.
        """
        table = self.fleet.records.assets.groupby("class")[["units", "failures", "exposure"]].sum()
        table = table.rename(columns={"units": "assets"}).loc[[*self.fleet.classes]]
        ranked = next(
            name
            for name in (*map(self._forecast_label, ("cost", "failures")), "rate")
            if name in self.results
        )
        for name in dict.fromkeys(["rate", ranked]):
            table = table.assign(
                **bad_actors.with_interval(name, self._estimate(name).sample.values.T, self._joint)
            )
        for column, name in (("wears out", "shape"), ("worsening", "yearly growth of the rate")):
            if name in self.results:
                table[column] = self._probability_above_one(name)
        order = np.argsort(-self._estimate(ranked).sample.values.mean(axis=0), kind="stable")
        return display.with_intervals(table.iloc[order])

    @cached_property
    def _log_factors(self) -> dict[str, np.ndarray]:
        return bad_actors.log_factors(self._joint, self.fleet)

    @cached_property
    def _asset_figures(self) -> pd.DataFrame:
        if not self.fleet.lives:
            return pd.DataFrame()
        return bad_actors.asset_figures(self._joint, self.fleet, self._log_factors)

    @cached_property
    def assets(self) -> pd.DataFrame:
        """Every row of the register, with its use, its exposure and its chance of being a bad actor.

        Returns:
            A table indexed by `asset`, with `class`, `site`, its `row` in the file, its `use`, `exposure`
                and `failures`. Dated records add the period observed, the share of the time running, and
                any `cost` and `downtime`. Single assets that are used also have the figures that
                `bad_actors` describes.
        """
        return ledgers.of_assets(self.fleet.records, self._asset_figures)

    @cached_property
    def orders(self) -> pd.DataFrame:
        """Every work order, with what it was taken as, or why it was left out.

        Returns:
            A table indexed by the `row` in the file, with `order`, `asset`, `date`, `type`, `mode`, `cost`,
                `downtime`, its `use`, and the row of the failure that it `follows`. It is empty for a
                table of totals.
        """
        return ledgers.of_orders(self.fleet.records)

    @cached_property
    def bad_actors(self) -> pd.DataFrame:
        """The assets whose probability of failing at least twice as often as their peers is 0.1 or more.

        Returns:
            A table indexed by `asset`, the likeliest first, with `class`, `site`, `failures`, the failures
                `expected` of a typical asset, that `probability`, and the `factor` on its rate. Dated
                records add a year's `excess cost` and `excess downtime` if the orders give those, or else
                its `excess failures`. It is empty unless each row of the records is one named asset.
        """
        table = pd.concat(
            [
                self.fleet.records.assets[["asset", "class", "site", "failures"]],
                self._asset_figures,
            ],
            axis=1,
        )
        if self._asset_figures.empty:
            return table.head(0).set_index("asset")
        table = table[table["probability"] >= bad_actors.LISTED_FROM]
        if len(self.fleet.amounts):
            table = table.drop(columns=table.filter(like="excess failures").columns)
        table = table.sort_values(
            ["probability", "factor", "asset"], ascending=[False, False, True]
        )
        return display.with_intervals(table.set_index("asset"))

    @cached_property
    def replacement(self) -> pd.DataFrame:
        """The best age of replacement of each class that wears out, and what that saves.

        Returns:
            A table indexed by `class`, for those whose shape is above 1 with a probability of 0.95 or more.
                `age` is in running time, and is infinite if running to failure is as cheap. If failed
                units are replaced, a finite age has its `saving (%)`, and with costs its `saving a year`.
                `cost of a planned replacement` says where that cost is from.
        """
        rows, wear = {}, self._probability_above_one("shape")
        for name in wear.index[wear >= opening.LIKELY]:
            best = best_replacement(self._joint, self.fleet, name, self._costs)
            row: dict[str, Any] = {"age": best.age}
            for column, saving in (("saving (%)", best.share), ("saving a year", best.money)):
                if saving is not None:
                    row |= bad_actors.with_interval(
                        column, self._joint.estimate(saving, 1000).sample.values, self._joint
                    )
            rows[name] = row | {"cost of a planned replacement": best.basis}
        table = pd.DataFrame.from_dict(rows, "index").rename_axis("class")
        if rows:
            table["cost of a planned replacement"] = table.pop("cost of a planned replacement")
            table = table.sort_values(
                [*table.columns.intersection(["saving a year", "saving (%)"], sort=False)][::-1]
                or "age",
                ascending=False,
            )
        return display.with_intervals(table)

    @cached_property
    def spares(self) -> pd.DataFrame:
        """The stock that covers each class's failures in the lead time with the stated assurance.

        Returns:
            A table indexed by `class`, with the number of `spares` and the `assurance` that it achieves.

        Raises:
            InputError: `fleet_overview` was given no `lead_time`.
        """
        if self._lead_time is None:
            raise InputError("The spares need a lead time, as in lead_time='90 days'.")
        draws = self._estimate("failures in the lead time").sample.values
        stock = np.quantile(draws, self._assurance, axis=0, method="inverted_cdf")
        table = pd.DataFrame(
            {"spares": stock.astype(int), "assurance": (draws <= stock).mean(axis=0)},
            [*self.fleet.classes],
        )
        return table.loc[self.classes.index].rename_axis("class")

    @cached_property
    def actions(self) -> pd.DataFrame:
        """The replacements and the bad actors to deal with first, by what each would save in a year.

        Returns:
            A table indexed by `action`, with its `saving a year` and the `condition` that this rests on. It
                has at most five actions of each kind, and is empty if the orders give no costs.
        """
        rows = {}
        priced = "cost" in self.fleet.amounts
        for name, own in self.replacement.head(_MOST_OF_A_KIND).iterrows():
            if priced and own.get("saving a year", math.nan) > 0:
                action = f"Replace “{name}” at {own['age']:g} {opening.clock_of(self.fleet)}"
                rows[action] = [*own.filter(like="saving a year"), opening.condition(own)]
        likely = (
            self.bad_actors.query("probability >= 0.5") if priced and self.fleet.lives else None
        )
        for name, own in (
            () if likely is None else likely.nlargest(_MOST_OF_A_KIND, "excess cost").iterrows()
        ):
            figures = own.filter(like="excess cost")
            if figures.iloc[0] > 0:
                rows[f"Find out why “{name}” fails, at site “{own['site']}”"] = [
                    *figures,
                    "if it becomes like its class",
                ]
        columns = ["saving a year", "saving a year lower", "saving a year upper", "condition"]
        table = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("action")
        return display.with_intervals(
            table.sort_values("saving a year", ascending=False, kind="stable")
        )

    @cached_property
    def priors(self) -> pd.DataFrame:
        """Each class's prior for a new site or asset. Save it with `.to_csv`, and `read_priors` reads it.

        Returns:
            A table indexed by `code`: "Pump" for the class at a new site, "Pump/asset" for one asset there,
                and "Pump/leak" for one failure mode. Each row is a gamma with the shape `alpha` and the rate
                `beta`, and has its `mean`, `unit`, `effective size`, `source` and the class's totals.
        """
        return new_priors(self._joint, self.fleet, self._log_factors)

    @internal
    def reported(self, name: str) -> Review:
        fleet = self.fleet
        tables = {
            "what to do first": self.actions,
            "classes": noted(self.classes, opening.on_classes(fleet)),
        }
        if fleet.lives:
            tables["bad actors"] = noted(
                self.bad_actors, opening.on_bad_actors(fleet, self.bad_actors)
            )
        if len(self.replacement):
            tables["replacement"] = noted(
                self.replacement, opening.on_replacement(fleet, self.replacement)
            )
        if self._lead_time is not None:
            tables["spares"] = noted(
                self.spares, opening.on_spares(self._in_words(self._lead_time), self._assurance)
            )
        tables["what became of each row"] = ledgers.summary(fleet.records)
        tables |= {"assets": marked("ledger", self.assets), "orders": marked("ledger", self.orders)}
        kept = {
            title: table for title, table in tables.items() if len(table) or title == "bad actors"
        }
        totals = [name for name in self.results if name.startswith("total ")]
        shown = [
            *totals,
            "rate of the whole fleet",
            *(f"rate by {each}" for each in ("site", *fleet.records.groups)),
        ]
        results = {
            name: self._estimates.get(name, self.results[name])
            for name in (*shown, *self.results)
            if name in self.results
        }
        return Review(
            kept,
            [opening.scope(fleet, self._joint.level)],
            results,
            answer=opening.claims(fleet, kept, self._joint.level, self._span),
            details=self.results.keys() - {*shown},
            leads_with_tables=True,
        )

    def __repr__(self) -> str:
        return display.text_table(*display.frame_cells(self.classes))

    def _repr_html_(self) -> str:
        return display.html_table(*display.frame_cells(self.classes))


@checked
def fleet_overview(
    posterior: Posterior,
    fleet: FleetModel,
    *,
    period: Fixed = "1 year",
    preventive_cost: ByClass = None,
    failure_cost: ByClass = None,
    downtime_cost: ByClass = None,
    lead_time: Fixed | None = None,
    assurance: float = 0.95,
) -> FleetOverview:
    """Rank a fleet's classes and assets, and find its replacement ages, its spares and its priors.

    Each cost is one number, or a dict from class to number in which "*" stands for the other classes. The
    costs decide the replacement ages. Forecasts and bad actors have the orders' own costs.

    Args:
        posterior: A fit of the fleet.
        fleet: The model that `read_fleet` returned.
        period: The calendar time to forecast for.
        preventive_cost: The cost of a planned replacement. The default is the mean of the class's overhauls.
            If it has none, the default is a fifth of a failure's cost, and every output says so.
        failure_cost: The cost of a failure. The default is the mean of the class's orders.
        downtime_cost: The cost of an hour of downtime, which is added to the cost of a failure.
        lead_time: The time that it takes to get a spare. With it, there is a table of spares.
        assurance: The probability that the spares last for the lead time.

    Returns:
        An overview with the DataFrames `classes`, `bad_actors`, `replacement`, `spares`, `actions`, `priors`,
            `assets` and `orders`.

    Raises:
        UnknownNameError: A dict of costs names a class that the fleet does not have.
        InputError: The records cannot serve an argument: `lead_time` needs dated orders, and `downtime_cost`
            needs downtimes. If the orders give no costs, the other two costs need `failure_cost`. It is also
            raised if the fit has fewer than 10 / (1 - assurance) draws for the spares.

    Example:
        >>> tables = MODELS / "fleet_assets.csv", MODELS / "fleet_orders.csv"
        >>> fleet = rb.read_fleet(*tables, since="2019-01-01", as_of="2024-12-31")
        >>> rb.fleet_overview(rb.fit(fleet, seed=1), fleet).classes.index[0]
        'Pump'
    """
    if not (isinstance(posterior, Posterior) and isinstance(fleet, FleetModel)):
        raise InputError("fleet_overview takes a posterior and then what read_fleet returned.")
    costs = Costs(preventive_cost, failure_cost, downtime_cost)
    require_answerable(fleet, period, costs, lead_time, assurance, posterior.joint.count)
    return FleetOverview(posterior, fleet, period, costs, lead_time, assurance)


def require_answerable(
    fleet: FleetModel,
    period: Fixed,
    costs: Costs,
    lead_time: Fixed | None,
    assurance: float,
    draws: int,
) -> None:
    """Refuse options that an overview could not use. The command calls this before it fits."""
    costs.check(fleet)
    assurance = as_number(assurance, "assurance", OPEN_PROBABILITY)
    if fleet.records.window is not None:
        fleet.forecast(period)
    if lead_time is not None:
        as_number(lead_time, "lead time", DURATION, fleet.time_unit)
        fleet.forecast(lead_time)
        require_draws_for(assurance, draws)
