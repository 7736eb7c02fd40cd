"""Plant-to-plant variation: each plant has its own value, drawn from a common population."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np

from relbayes.core.distributions.base import Distribution, DistributionLike
from relbayes.core.distributions.definition import require_proper
from relbayes.core.distributions.inputs import as_distribution
from relbayes.core.distributions.truncation import confine
from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.logit_normal import LogitNormal
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNIT_INTERVAL
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import OPEN_PROBABILITY, POSITIVE_RATE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import Meaning, of_counts
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import Alias, Quantity, operate
from relbayes.core.graph.units import UNKNOWN
from relbayes.core.model.counted import CheckedCounts
from relbayes.core.model.evidence import records_in
from relbayes.core.model.parameter import DefaultParameter, Member, Parameter
from relbayes.core.model.uncertain_counts import Averaging
from relbayes.core.model.uncertain_figures import UncertainCells, excerpt_of, with_options
from relbayes.errors import InputError
from relbayes.tables.columns.arguments import gather
from relbayes.tables.columns.records import Data, Records
from relbayes.tables.columns.table import Cells

# The default population of each family, from its centre and its dispersion. In each, the
# dispersion is close to the standard deviation of the log rate or the log odds.
_POPULATIONS: dict[type, tuple[str, Callable[[Quantity, Quantity], Distribution]]] = {
    Gamma: ("mean", lambda m, d: Gamma(shape=d**-2, rate=d**-2 / m)),
    Beta: ("mean", lambda m, d: Beta(alpha=d**-2 / (1 - m), beta=d**-2 / m)),
    LogNormal: ("median", lambda m, d: LogNormal(mu=operate("log", m), sigma=d)),
    LogitNormal: ("median", lambda m, d: LogitNormal(mu=operate("log", m / (1 - m)), sigma=d)),
}


class Fleet(Node):
    """A rate or a probability that varies between plants: the base of `PlantRates` and `PlantProbabilities`.

    Attributes:
        plants: Each plant's own value, along the dimension `plant`.
        new_plant: The value of a plant that has no records.
        population: The distribution that the plants' values come from.
    """

    on_demand: ClassVar[bool]
    _families: ClassVar[tuple[type, ...]]

    def __init__(
        self,
        name: str,
        population: Any,
        data: Data,
        plant: Any,
        counts: dict[str, Any],
        centre: DistributionLike | None,
        averaging: Averaging,
    ) -> None:
        self.name = checked_name(name, type(self).__name__)
        owner = f"{type(self).__name__} {name!r}"
        if isinstance(data, Records):
            records = data
        elif data is None:
            records = gather(
                owner, None, counts, {"plant": plant}, texts=["plant"], prepare=with_options
            )
        else:
            records = gather(
                owner, data, {"plant": plant, **counts}, texts=["plant"], prepare=with_options
            )
        stated = population.time_unit if isinstance(population, Distribution) else UNKNOWN
        if centre is not None:
            if isinstance(population, Distribution):
                raise InputError(
                    f"{owner}: prior goes with a class as the population. A distribution has its own priors."
                )
            centre = as_distribution(centre, f"{owner}: prior")
            stated = centre.time_unit
        records, self.time_unit = records_in(records, stated, owner)
        tally = CheckedCounts.read(owner, records, self.on_demand, averaging)
        labels, places = _plants_of(records)
        failures, size = np.bincount(places, tally.failures), np.bincount(places, tally.size)
        if not size.any():
            raise InputError(
                f"{owner}: no plant has any {list(counts)[1]}, so there is nothing to learn."
            )
        if isinstance(population, Distribution):
            require_proper(population, "a population")
            defaults: dict[str, Quantity] = {}
        elif isinstance(population, type) and population in self._families:
            defaults = self._default_parameters(_POPULATIONS[population][0], centre, failures, size)
            population = _POPULATIONS[population][1](
                *(Alias(value, label=key) for key, value in defaults.items())
            )
        else:
            choices = " or ".join(f"rb.{family.__name__}" for family in self._families)
            raise InputError(
                f"{owner}: population must be {choices} for default priors, or a distribution over "
                f"your own parameters, not {population!r}."
            )
        prior = confine(population, UNIT_INTERVAL if self.on_demand else NOT_NEGATIVE, owner)
        prior = prior.stated_as(self.time_unit, -1)
        dimensions = (Dimension("plant", labels),)
        self.notes, self.sources = records.notes, records.sources
        self.excerpt = excerpt_of(records)
        self.key = digest(
            "fleet", self.on_demand, name, prior, dimensions, failures, size, *tally.identity[2:]
        )
        means = of_counts(self.on_demand, self.time_unit)
        self.plants: Parameter[list[Any]] = Member(name, prior, self, dimensions).replaced(
            meaning=means
        )
        self.new_plant: Parameter[float] = Member(f"{name} (new plant)", prior, self).replaced(
            meaning=means
        )
        self.population = prior.linked_to(self)
        self._parameters = {
            key: Alias(
                value,
                label=f"{name} (population {key})",
                linked=[self],
                meaning=self.plants.meaning if key in ("mean", "median") else _undirected(value),
            )
            for key, value in {
                **defaults,
                **population.stated_as(self.time_unit, -1).parameters,
            }.items()
        }
        self.own_evidence = tally.evidence(self.plants, places).owned_by(name)

    @property
    def parameters(self) -> MappingProxyType[str, Quantity]:
        """The population's parameters by name. Default priors add "dispersion", and "mean" or "median"."""
        return MappingProxyType(self._parameters)

    @property
    def links(self) -> Iterable[Node]:
        return (self.plants, self.new_plant, self.own_evidence)

    def _default_parameters(
        self, centre: str, stated: Distribution | None, failures: np.ndarray, size: np.ndarray
    ) -> dict[str, Quantity]:
        # Near the data this is the Jeffreys prior. It falls off well above them, which makes it proper.
        seen = size > 0
        typical = max((failures.sum() + 0.5) / size.sum(), np.mean(failures[seen] / size[seen]))
        worth = 0.5 / (10 * typical)
        prior = (
            Beta(alpha=0.5, beta=max(worth, 0.5))
            if self.on_demand
            else Gamma(shape=0.5, rate=worth)
        )
        name = f"{self.name} (population {centre})"
        middle = DefaultParameter(name, prior) if stated is None else Parameter(name, stated)
        spread = DefaultParameter(f"{self.name} (population dispersion)", Gamma(shape=2, rate=2))
        domain = OPEN_PROBABILITY if self.on_demand else POSITIVE_RATE
        return {
            centre: as_quantity(
                middle.replaced(meaning=of_counts(self.on_demand, self.time_unit)),
                name,
                None if stated is None else domain,
            ),
            "dispersion": spread,
        }

    def __getitem__(self, plant: object) -> Quantity[float]:
        """Return one plant's rate or probability.

        Raises:
            UnknownNameError: If the records have no such plant.
        """
        return self.plants.sel(plant=plant)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.plants.dimensions[0].labels)

    def __len__(self) -> int:
        return len(self.plants.dimensions[0].labels)

    def __repr__(self) -> str:
        head = f"{type(self).__name__}({self.name!r}, {len(self)} plants, {self.own_evidence.in_words})"
        return "\n".join([head, *self.notes])


def _undirected(value: Quantity) -> Meaning:
    return Meaning(unit=value.time_unit, power=value.meaning.power if value.time_unit else 0)


def _plants_of(records: Records) -> tuple[tuple[Any, ...], np.ndarray]:
    """Return the plants' labels, and the index of each record's plant among them."""
    names = (
        records["plant"].labels() if "plant" in records else range(1, len(records["failures"]) + 1)
    )
    records.require_order("plant", names)
    position: dict[Any, int] = {}
    index = [position.setdefault(name, len(position)) for name in names]
    return tuple(position), np.array(index)


class PlantRates(Fleet):
    """Failure rates that differ from plant to plant, per unit of the exposure.

    Each plant's rate is constant and comes from one population, which is learned from all plants.
    A plant with little data is drawn towards the others. Records of one plant are pooled.

    Args:
        name: Its name in every output.
        population: `rb.Gamma` or `rb.LogNormal` for weak default priors, or a distribution over your
            own parameters for exactly that model.
        data: A DataFrame or the path of a table, if the other arguments are column names.
        plant: Each record's plant. Without it and without `data`, plants are numbered from 1.
        failures: Each record's count of failures.
        exposure: Each record's time observed.
        prior: The prior of the population's centre, such as an industry or expert prior: the mean of a gamma,
            or the median of a lognormal. The default is weak.
        averaging: How to treat uncertain records; see `FailureRate`.

    Attributes:
        plants: Every plant's rate, along the dimension `plant`. `fleet["A"]` is one of them.
        new_plant: The rate of a plant that has no records.
        population: The distribution of rates over plants. `population.mean()` is their mean, and
            as the prior of a `FailureRate` it adds one more plant to the fleet.
        parameters: The population's parameters by name.

    Example:
        >>> fleet = rb.PlantRates("pump", plant=["A", "B", "C"], failures=[0, 2, 9], exposure=4e4)
        >>> posterior = rb.fit(fleet, seed=1)
        >>> posterior[fleet["C"] / fleet["A"]].prob_below(1) < 0.05
        True
    """

    on_demand, _families = False, (Gamma, LogNormal)

    def __init__(
        self,
        name: str,
        population: Distribution | type[Distribution] = Gamma,
        *,
        data: Data = None,
        plant: Cells | None = None,
        failures: UncertainCells | None = None,
        exposure: UncertainCells | None = None,
        prior: DistributionLike | None = None,
        averaging: Averaging = "posterior",
    ) -> None:
        super().__init__(
            name,
            population,
            data,
            plant,
            {"failures": failures, "exposure": exposure},
            prior,
            averaging,
        )


class PlantProbabilities(Fleet):
    """Probabilities of failure on demand that differ from plant to plant.

    It has the attributes of `PlantRates`.

    Args:
        name: Its name in every output.
        population: `rb.Beta` or `rb.LogitNormal` for weak default priors, or a distribution over
            your own parameters for exactly that model.
        data: A DataFrame or the path of a table, if the other arguments are column names.
        plant: Each record's plant. Without it and without `data`, plants are numbered from 1.
        failures: Each record's count of failures.
        demands: Each record's count of demands.
        prior: The prior of the mean of a beta population, or the median of a logit-normal one. The default is
            weak.
        averaging: How to treat uncertain records; see `FailureRate`.

    Example:
        >>> diesels = rb.PlantProbabilities("diesel", failures=[0, 1, 4], demands=[140, 130, 200])
        >>> rb.estimate(diesels.plants, seed=1).median.dims
        ('plant',)
    """

    on_demand, _families = True, (Beta, LogitNormal)

    def __init__(
        self,
        name: str,
        population: Distribution | type[Distribution] = Beta,
        *,
        data: Data = None,
        plant: Cells | None = None,
        failures: UncertainCells | None = None,
        demands: UncertainCells | None = None,
        prior: DistributionLike | None = None,
        averaging: Averaging = "posterior",
    ) -> None:
        super().__init__(
            name,
            population,
            data,
            plant,
            {"failures": failures, "demands": demands},
            prior,
            averaging,
        )
