"""The leaves of a model: unknown parameters, and the chance in a future outcome."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, overload

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution, DistributionLike
from relbayes.core.distributions.inputs import as_distribution
from relbayes.core.families.logit_normal import LogitNormal
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.families.normal import Normal
from relbayes.core.graph.arithmetic import UNIT_INTERVAL
from relbayes.core.graph.dimensions import Dimension, Dimensions, merge_dimensions
from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.meaning import CHANCE, Meaning
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import Constant, Quantity, Shape
from relbayes.core.graph.xarray_adapter import give_way_to
from relbayes.errors import InputError
from relbayes.signatures import internal
from relbayes.tables.columns.column import is_empty


class Parameter(Quantity[Shape]):
    """An unknown number with a name and a prior.

    It is known by its name and its prior, so making it twice gives the same parameter. Where it is
    used directly as something with a limited range, such as a probability, a fit truncates its prior
    to that range. The prior's own arguments may be parameters, which makes a hierarchy.

    Args:
        name: Its name in every output. Different parameters in one fit need different names.
        prior: What is believed about it before the data. It may be a distribution of SciPy, PreliZ or PyMC.
        coords: A dict from a dimension's name to its labels, or to a column that has them. There is then one
            value for each distinct label, and `parameter[column]` gives that of each record.

    Attributes:
        prior: Its prior, as it was given.

    Example:
        >>> shape = rb.Parameter("shape", rb.LogNormal(median=2, error_factor=2))
        >>> life = rb.Weibull(shape=shape, scale=1e4)
        >>> rb.estimate(life.b_life(10), seed=1).prior_only
        True
    """

    auxiliary = False
    """Whether it only drives figures that are known without it, and so is seldom drawn and not listed."""

    @overload
    def __init__(
        self: Parameter[float], name: str, prior: DistributionLike, *, coords: None = None
    ) -> None: ...
    @overload
    def __init__(
        self: Parameter[list[Any]],
        name: str,
        prior: DistributionLike,
        *,
        coords: Mapping[str, Iterable[Any]],
    ) -> None: ...
    def __init__(
        self,
        name: str,
        prior: DistributionLike,
        *,
        coords: Mapping[str, Iterable[Any]] | None = None,
    ) -> None:
        self._define(name, prior, dimensions=() if coords is None else _dimensions(coords, name))
        prior = self.prior
        if prior.power == 0:
            self.meaning = CHANCE
        elif prior.time_unit:
            self.meaning = Meaning(unit=prior.time_unit.inner, power=None)
            if prior.power:
                self.meaning = self.meaning.measured_in(prior.time_unit.inner, prior.power)

    former_prior: Distribution | None = None
    """The default prior that it had in the release that saved fits of format 1, if that was different."""

    def _define(
        self, name: str, prior: DistributionLike, *more: object, dimensions: Dimensions = ()
    ) -> None:
        """Define the parameter. `more` is whatever else tells it from others, such as its data."""
        give_way_to(Quantity)
        kind = type(self).__name__
        self.name = self.label = checked_name(name, kind)
        self.prior = prior = as_distribution(prior, f"{kind} {name!r}: prior")
        self.dimensions = merge_dimensions(dimensions, prior.dimensions)
        self.bounds = prior.bounds
        self.key = digest("parameter", self.name, prior, dimensions, more)

    @property
    def links(self) -> Iterable[Node]:
        return (self.prior,)

    @property
    def unique_name(self) -> tuple[str, str]:
        return "parameter", self.name

    @property
    @internal
    def owner(self) -> str:
        """The name of the component whose evidence is this parameter's own."""
        return self.name

    @internal
    def readable(self, values: np.ndarray) -> np.ndarray:
        """Return its draws as a reader should see them, if the sampler works with another form."""
        return values

    def __repr__(self) -> str:
        return f"Parameter({self.name!r}, {self.prior!r})"


def _dimensions(coords: Any, name: str) -> Dimensions:
    """Return the dimensions with the distinct labels of each column, in the order that they first appear."""
    if not isinstance(coords, Mapping) or not all(
        isinstance(dim, str) and np.ndim(labels) == 1 and len(labels)
        for dim, labels in coords.items()
    ):
        raise InputError(
            f"Parameter {name!r}: write coords like {{'plant': table.plant}}, with labels."
        )
    found = []
    for dim, labels in coords.items():
        distinct = tuple(dict.fromkeys(np.asarray(labels, object).tolist()))
        if any(map(is_empty, distinct)):
            raise InputError(f"Parameter {name!r}: a label along {dim!r} is empty. Fill it in.")
        found.append(Dimension(dim, distinct))
    return merge_dimensions(tuple(found))


class DefaultParameter(Parameter):
    """A parameter whose weak prior is the library's choice, and so states nobody's belief."""

    def __init__(self, name: str, prior: Distribution, former: Distribution | None = None) -> None:
        super().__init__(name, prior)
        self.former_prior = former


class DefaultShape(DefaultParameter):
    """The shape of a life, with a lognormal default prior.

    `wide` takes the place of the error factor where the records settle the shape by themselves.
    """

    def __init__(self, name: str, median: float, factor: float, wide: float | None = None) -> None:
        narrow = LogNormal(median=median, error_factor=factor)
        if wide is None:
            super().__init__(name, narrow)
        else:
            super().__init__(name, LogNormal(median=median, error_factor=wide), narrow)


class Member(Parameter):
    """A parameter that belongs to a component, and brings the component into any fit."""

    def __init__(
        self, name: str, prior: Distribution, component: Node, dimensions: Dimensions = ()
    ) -> None:
        self._define(name, prior, component, dimensions=dimensions)
        self.component = component

    @property
    def links(self) -> Iterable[Node]:
        return (self.prior, self.component)

    @property
    def owner(self) -> str:
        return self.component.own_name or self.name


class Effects(Parameter):
    """Normal effects along a dimension, with hints that only guide the sampler.

    Each effect's own data have roughly this `precision` and `centre`, which may be quantities of other
    parameters of the same evidence. `offset` is the one number that the model adds to every effect, such as
    the log of a scale.
    """

    def __init__(
        self,
        name: str,
        prior: Distribution,
        dim: Dimension,
        precision: np.ndarray | Quantity,
        centre: np.ndarray | Quantity | None = None,
        offset: Quantity | None = None,
    ) -> None:
        self._define(name, prior, dimensions=(dim,))
        self.offset = offset
        self.guide = (precision, np.zeros(()) if centre is None else centre)


class Solved(DefaultParameter):
    """A parameter whose posterior is known in closed form, and stands in the place of its prior."""

    def __init__(self, name: str, posterior: Distribution, data: str) -> None:
        super().__init__(name, posterior)
        self.data = data


class ExternalParameter(DefaultParameter):
    """A parameter whose draws another program made. Its prior is only a rough fit to those draws."""

    def __init__(self, name: str, values: np.ndarray, dimensions: Dimensions, source: str) -> None:
        """Take `values` with a row for each draw. Parameters with one `source` have their draws in step."""
        self.values, self.source = values, source
        least, most = values.min(), values.max()
        family: Any
        if least <= 0:
            family, names, linked = Normal, ("mean", "sd"), values
        elif most < 1:
            family, names, linked = LogitNormal, ("mu", "sigma"), special.logit(values)
        else:
            family, names, linked = LogNormal, ("mu", "sigma"), np.log(values)
        moments = [
            Constant(x, dimensions) for x in (linked.mean(axis=0), linked.std(axis=0) + 1e-300)
        ]
        likeness = family(**dict(zip(names, moments, strict=True)))
        self._define(name, likeness.replaced(_shown="draws from another program"), source)
        self.bounds = (0 if least >= 0 else -math.inf, 1 if least >= 0 and most <= 1 else math.inf)


class Chance(Quantity):
    """A uniform draw that decides a future outcome. No evidence can tell anything about it."""

    bounds = UNIT_INTERVAL

    def __init__(self, *identity: object, dimensions: Dimensions = ()) -> None:
        self.label, self.dimensions = "chance", dimensions
        self.key = digest("chance", identity, dimensions)


class NewGroupRank(Chance):
    """The rank of a group that has no records. It is an unknown like a parameter, not a future outcome."""


class Noise(Chance):
    """The seed of a simulation inside each draw. All draws share it, so it does not widen an interval."""

    meaning = Meaning(simulated=True)

    def __init__(self) -> None:
        super().__init__("noise")


def parameters_in(quantities: Iterable[Quantity]) -> list[Parameter]:
    """Return the parameters that the quantities are computed from directly."""
    return [node for node in steps(quantities) if isinstance(node, Parameter)]
