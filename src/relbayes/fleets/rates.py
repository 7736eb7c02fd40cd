"""The rates of a fleet by class, site and failure mode, pooled partially."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from relbayes.components.predictor.groups import default_spread
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.counts import BinomialFormulas
from relbayes.core.distributions.formulas import Spec
from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import Gamma, weak_rate_prior
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.families.normal import Normal
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNIT_INTERVAL
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import POSITIVE_RATE
from relbayes.core.graph.indexing import scatter, stack, take
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import HAZARD
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Alias, Apply, Constant, Quantity, as_plain, operate
from relbayes.core.graph.units import UNKNOWN, TimeUnit
from relbayes.core.model.counted import CountEvidence
from relbayes.core.model.evidence import Evidence, SufficientStats, record_dimensions
from relbayes.core.model.parameter import DefaultParameter, Effects, Parameter
from relbayes.errors import InputError
from relbayes.layouts.fleet.records import FleetRecords
from relbayes.layouts.fleet.register import group_column

MOST_MODES, OTHER_MODES = 12, "(other modes)"


def along(name: str, labels: Any) -> tuple[Dimension, np.ndarray]:
    """Return a dimension of the distinct labels, sorted, and each label's position along it."""
    distinct, places = np.unique(np.asarray(labels, str), return_inverse=True)
    return Dimension(name, tuple(distinct.tolist())), places


def totals(values: Quantity, owners: np.ndarray, dimension: Dimension) -> Quantity:
    """Return the sum of the values for each label of a dimension.

    `owners` gives the position of each value's label. Every label must have at least one value.
    """
    order = np.argsort(owners, kind="stable")
    starts = np.flatnonzero(np.diff(owners[order], prepend=-1))
    formula = partial(_totals, order, starts)
    return Apply(
        f"totals:{digest(owners)}",
        formula,
        [values],
        dimensions=(dimension,),
        label="",
        bounds=NOT_NEGATIVE,
    )


def _totals(order: np.ndarray, starts: np.ndarray, xp: Namespace, values: Array) -> Array:
    return np.add.reduceat(values[..., order], starts, axis=-1)


class Rates:
    """A Poisson model of failures in cells. A cell is a class at a site, in one level of each group.

    The log of a cell's rate is the sum of normal effects of its class, its site, its class at its site, and
    its groups. A class that has a stated prior takes that in the place of its effect.

    Attributes:
        spreads: The standard deviation of each grouping's effects.
        levels: The log of each class's rate at a typical site.
    """

    def __init__(
        self, name: str, records: FleetRecords, priors: Mapping[str, Distribution]
    ) -> None:
        self._name, self._unit = name, TimeUnit(records.clock)
        self._columns = {"class": "class", "site": "site"} | {
            group: group_column(group) for group in records.groups
        }
        grouped = records.assets.groupby([*self._columns.values()], as_index=False)
        self.cells = cells = grouped[["failures", "exposure"]].sum()
        self.cell_of_asset = grouped.ngroup().to_numpy()
        (self._record,) = record_dimensions(len(cells))
        self.classes, self.class_of_cell = along("class", cells["class"])
        self.spreads: dict[str, Quantity] = {}
        self.levels = self._class_levels(priors)
        total = take(self.levels, self.class_of_cell, self._record)
        several = [
            each
            for each in self._columns
            if each != "class" and cells[self._columns[each]].nunique() > 1
        ]
        if "site" in several and cells.duplicated("class").any() and cells.duplicated("site").any():
            several.append("class:site")
        for grouping in several:
            dimension, places = self.grouping(grouping)
            effects = take(self._effects(dimension, places), places, self._record)
            total += effects
            if grouping in records.groups:
                self.levels += self._mean_by(effects, self.classes, self.class_of_cell)
        self.of_cells = operate("exp", total)
        counts = cells["failures"].to_numpy(float), cells["exposure"].to_numpy(float)
        self.evidence = CountEvidence(
            Alias(self.of_cells, label=name), False, *counts, name
        ).owned_by(name)

    def grouping(self, name: str) -> tuple[Dimension, np.ndarray]:
        """Return the dimension of a grouping such as "site", and each cell's place along it."""
        if name == "class:site":
            return along(name, self.cells["class"] + ":" + self.cells["site"])
        return along(name, self.cells[self._columns[name]])

    def _effects(
        self, dimension: Dimension, places: np.ndarray, mean: Quantity | None = None
    ) -> Quantity:
        """Return a grouping's effects. With a `mean`, they are log rates and not deviations from 0."""
        # Kinds of equipment differ by far more than sites do.
        scale = {"class": 1.5, "class:site": 0.5}.get(dimension.name, 0.7)
        spread = self.spreads[dimension.name] = default_spread(
            f"{self._name} (sd({dimension.name}))", scale
        )
        failures, exposure = (
            np.bincount(places[places >= 0], self.cells[name][places >= 0])
            for name in ("failures", "exposure")
        )
        prior = Normal(mean=0 if mean is None else mean, sd=spread)
        centre = None if mean is None else np.log((failures + 0.5) / exposure)
        return Effects(
            f"{self._name} ({dimension.name} effect)", prior, dimension, failures, centre
        )

    def _class_levels(self, priors: Mapping[str, Distribution]) -> Quantity:
        """Return each class's log rate. Classes without a stated prior are pooled partially."""
        names = np.array(self.classes.labels)
        families: dict[object, list[str]] = defaultdict(list)
        for name in (name for name in self.classes.labels if name in priors):
            prior = priors[name]
            joins = type(prior) in (Gamma, LogNormal) and not prior.uncertain
            families[type(prior) if joins else name].append(name)
        parts = [(np.isin(names, own), self._stated(own, priors)) for own in families.values()]
        if (pooled := ~np.isin(names, [*priors])).any():
            own = self.cells[pooled[self.class_of_cell]]
            prior = weak_rate_prior(own["failures"].sum(), own["exposure"].sum())
            typical = DefaultParameter(f"{self._name} (rate of a typical class)", prior)
            level = operate("log", as_plain(typical.replaced(meaning=HAZARD.per(self._unit))))
            dimension = Dimension("class", tuple(names[pooled].tolist()))
            places = np.where(pooled, pooled.cumsum() - 1, -1)[self.class_of_cell]
            if pooled.sum() > 1:
                parts.append((pooled, self._effects(dimension, places, level)))
            else:
                parts.append((pooled, level + Constant([0], (dimension,))))
        return parts[0][1] if len(parts) == 1 else scatter(parts, self.classes)

    def _stated(self, names: Sequence[str], priors: Mapping[str, Distribution]) -> Quantity:
        """Return the log rates of classes whose priors are of one family, as one vector."""
        dimensions, own = (Dimension("class", tuple(names)),), [priors[name] for name in names]
        for name, prior in zip(names, own, strict=True):
            if prior.power == 0 or (
                prior.time_unit and not prior.time_unit.converts_to(self._unit)
            ):
                per = (
                    "demand" if prior.power == 0 else prior.time_unit.text(-1).removeprefix("per ")
                )
                raise InputError(
                    f"The prior of the class {name!r} is per {per}, but its exposure is in "
                    f"{self._unit.text() or 'a unit that the table does not state'}. Give it a prior "
                    f"that converts."
                )
        factors = [
            1 / prior.time_unit.factor_to(self._unit) if prior.time_unit else 1 for prior in own
        ]
        if len(own) == 1:
            rate = Parameter(f"{self._name} (rate of {names[0]})", own[0].stated_as(UNKNOWN, None))
        else:
            family: Any = type(own[0])
            values = np.array([[*map(float, prior.args)] for prior in own]).T
            arguments = ("shape", "rate") if family is Gamma else ("mu", "sigma")
            prior = family(
                **{
                    key: Constant(each, dimensions)
                    for key, each in zip(arguments, values, strict=True)
                }
            )
            rate = Parameter(f"{self._name} (rates with {family.__name__.lower()} priors)", prior)
        return operate("log", as_quantity(rate, rate.name, POSITIVE_RATE)) + Constant(
            np.log(factors), dimensions
        )

    def _mean_by(self, values: Quantity, dimension: Dimension, places: np.ndarray) -> Quantity:
        exposure = self.cells["exposure"].to_numpy()
        weights = Constant(exposure / np.bincount(places, exposure)[places], (self._record,))
        return totals(values * weights, places, dimension).replaced(bounds=values.bounds)

    def by(self, grouping: str) -> Quantity:
        """Return the rate of each level of a grouping, averaged over the exposure that it had."""
        return self._mean_by(self.of_cells, *self.grouping(grouping))

    def expected(self, exposure: np.ndarray) -> Quantity:
        """Return the failures that each class is expected to have in a further exposure of each asset."""
        of_cells = Constant(np.bincount(self.cell_of_asset, exposure), (self._record,))
        return totals(self.of_cells * of_cells, self.class_of_cell, self.classes)


def mode_shares(
    name: str, classes: Dimension, owners: np.ndarray, modes: pd.Series
) -> Quantity | None:
    """Return each mode's share of each class's failures, if at least two modes are stated.

    The commonest mode's share of all failures is pooled over the classes, then the next one's share of the
    rest, and so on. A failure without a mode is taken to be like those that have one.
    """
    stated = (modes != "").to_numpy()
    order = sorted(modes[stated].value_counts().items(), key=lambda pair: (-pair[1], pair[0]))
    names = [str(mode) for mode, _ in order]
    if len(names) < 2:
        return None
    if len(names) > MOST_MODES:
        names[MOST_MODES - 1 :] = [OTHER_MODES]
    size = len(classes.labels)
    left = np.bincount(owners[stated], minlength=size)
    rest: Quantity = Constant(np.ones(size), (classes,))
    shares = []
    for mode in names[:-1]:
        own = np.bincount(owners[(modes == mode).to_numpy()], minlength=size)
        share = _pooled_share(f"{name} (mode {mode})", classes, own, left)
        shares.append(rest * share)
        rest, left = rest * (1 - share), left - own
    return stack([*shares, rest], Dimension("mode", tuple(names))).replaced(bounds=UNIT_INTERVAL)


def _pooled_share(name: str, classes: Dimension, counts: np.ndarray, among: np.ndarray) -> Quantity:
    """Return each class's share, `counts` out of `among`, pooled partially.

    The beta prior is conjugate, so only its two parameters need a sampler.
    """
    prior = Beta.jeffreys()
    if counts.size > 1:
        mean = DefaultParameter(f"{name}, typical", prior)
        alike = default_spread(f"{name}, dispersion", 0.7) ** -2
        prior = Beta(alpha=alike / (1 - mean), beta=alike / mean)
    share = Parameter(name, prior, coords={classes.name: classes.labels})
    source = Distribution(Spec(BinomialFormulas, 2), [share, Constant(among, (classes,))])
    evidence = Evidence("Modes of the failures", source, 1.0 * counts, (classes,), name)
    stats = SufficientStats(True, 1.0 * counts, 1.0 * among)
    return Alias(share, linked=[evidence.replaced(target=share, stats=stats).owned_by(name)])
