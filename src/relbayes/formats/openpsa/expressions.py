"""Numerical expressions as quantities. A deviate becomes a parameter."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from relbayes.core.distributions.base import Distribution
from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.histogram import Histogram
from relbayes.core.families.lognormal import Z95, LogNormal
from relbayes.core.families.normal import Normal
from relbayes.core.families.uniform import Uniform
from relbayes.core.graph.arithmetic import UNIT_INTERVAL
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.curve import TIME
from relbayes.core.graph.domains import ABOVE_ONE, NON_NEGATIVE, REAL, Domain
from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.nodes import Node
from relbayes.core.graph.quantity import (
    Alias,
    Apply,
    Constant,
    Quantity,
    as_plain,
    fixed_value,
    operate,
    scaled,
)
from relbayes.core.model.parameter import Parameter
from relbayes.errors import InputError, warn_of
from relbayes.formats.openpsa import builtins
from relbayes.formats.openpsa.document import Definition, Document
from relbayes.formats.openpsa.elements import BrokenFile, Element
from relbayes.formats.openpsa.units import Units
from relbayes.formats.openpsa.versions import Versions
from relbayes.formats.plant_records import PlantRecords
from relbayes.tables.words import numbers

_FOLDED = {
    "add": "add",
    "sub": "subtract",
    "mul": "multiply",
    "div": "divide",
    "min": "minimum",
    "max": "maximum",
}
_SINGLE = {
    "neg": "negative",
    "abs": "absolute",
    **{name: name for name in ("exp", "log", "log10", "sqrt")},
}
# The functions that quantities do not have, by NumPy's name and their number of arguments.
_OTHERS = {
    **{name: (name, 1) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "ceil", "floor")},
    **{f"a{name}": (f"arc{name}", 1) for name in ("sin", "cos", "tan")},
    "mod": ("fmod", 2),
    "eq": ("equal", 2),
    "df": ("not_equal", 2),
    "lt": ("less", 2),
    "gt": ("greater", 2),
    "leq": ("less_equal", 2),
    "geq": ("greater_equal", 2),
    "not": ("logical_not", 1),
    "and": ("logical_and", 2),
    "or": ("logical_or", 2),
    "ite": ("where", 3),
}
BUILT_IN: dict[str, tuple[Callable[..., Quantity], int, int]] = {
    "exponential": (builtins.exponential, 2, 2),
    "GLM": (builtins.glm, 4, 4),
    "Weibull": (builtins.weibull, 4, 4),
    "periodic-test": (builtins.periodic_test, 4, 11),
}
# The power of time in each argument.
_POWERS = {
    ("exponential", 2): (-1, 1),
    ("GLM", 4): (0, -1, -1, 1),
    ("Weibull", 4): (1, 0, 1, 1),
    ("periodic-test", 4): (-1, 1, 1, 1),
    ("periodic-test", 5): (-1, -1, 1, 1, 1),
    ("periodic-test", 11): (-1, -1, -1, 1, 1, 0, 1, 0, 0, 0, 1),
}
_DEVIATES: dict[str, tuple[Any, str, str]] = {
    "uniform-deviate": (Uniform, "lower", "upper"),
    "normal-deviate": (Normal, "mean", "sd"),
    "gamma-deviate": (Gamma, "shape", "scale"),
    "beta-deviate": (Beta, "alpha", "beta"),
    "lognormal-deviate": (LogNormal, "mu", "sigma"),
}
_LEVEL = Domain(0.5, 1, "above 0.5 and below 1")


@contextmanager
def located(element: Element, name: str) -> Iterator[None]:
    """Put the place and the name in front of an error that has none."""
    try:
        yield
    except InputError as error:
        if isinstance(error, BrokenFile) or ", row " in str(error):
            raise
        element.refuse(f"in {name!r}: {error}")
    except RecursionError:
        element.refuse(f"{name!r} is nested too deeply.")


def _other(name: str, xp: Namespace, *values: Array) -> Array:
    if xp.symbolic:
        raise InputError(f"Evidence through the function {name} can update one parameter only.")
    return getattr(np, name)(*values) * 1.0


def _applied(name: str, *args: Quantity) -> Quantity:
    result = Apply(
        f"numpy:{name}",
        partial(_other, name),
        args,
        label=name,
        bounds=UNIT_INTERVAL if "logical" in name else (-math.inf, math.inf),
    )
    return result if result.uncertain else Constant(fixed_value(result))


class PathContext(NamedTuple):
    """The context at a point in an event tree: what instructions have set, and the branches taken."""

    settings: frozenset[tuple[str, str, Node]] = frozenset()
    """The space, name and new value of each event or parameter that has been set."""
    initiator: str = ""
    states: frozenset[tuple[str, str]] = frozenset()

    def setting(self, space: str, name: str, value: Node) -> PathContext:
        others = {each for each in self.settings if each[:2] != (space, name)}
        return self._replace(settings=frozenset({*others, (space, name, value)}))


@dataclass
class Reading:
    """The state that all the path contexts of one model share."""

    document: Document
    records: PlantRecords
    units: Units
    uncertainty: bool
    histogram: str | None
    versions: Versions = field(default_factory=Versions)
    deviates: dict[Any, str] = field(default_factory=dict)
    priors: dict[tuple[Any, ...], Distribution] = field(default_factory=dict)
    counts: Counter[Any] = field(default_factory=Counter)


class Expressions:
    """The model's expressions in one `PathContext`.

    Their values are plain numbers in the model's unit, so that no arithmetic converts them again.
    """

    def __init__(self, reading: Reading, context: PathContext) -> None:
        self._reading, self._document, self.records = reading, reading.document, reading.records
        self._units, self._context = reading.units, context
        self._set: dict[str, Any] = {
            name: v for space, name, v in context.settings if space == "parameter"
        }
        self._parameters: dict[Definition, Quantity | None] = {}

    def updated(
        self, name: str, element: Element, on_demand: bool | None, scale: float = 1
    ) -> Quantity:
        """Return an expression's value; or if `name` has records, the component that they update.

        `scale` converts the unit that the expression is in.
        """
        if name not in self.records:
            return scaled(self.used_as(element, name, on_demand), scale)
        prior = self._deviate(element, name)
        if prior is None and self.value(element, name).uncertain:
            self.records.refuse(
                name,
                f"is given by <{element.tag}> at {element.place}. Name the parameter in it instead.",
            )
        return as_plain(self.records.component(name, prior, on_demand, scale))

    def used_as(self, element: Element, owner: str, on_demand: bool | None) -> Quantity:
        """Return an expression's value as a probability or a rate.

        If the expression is just a parameter, that parameter's records must be of this kind.
        """
        value = self.value(element, owner)
        while element.tag == "parameter":
            definition = self._document.find("parameter", element)
            if definition.name in self.records:
                self.records.require_kind(definition.name, on_demand)
            element = definition.element.only()
        return value

    def converted(self, defined: Element, element: Element) -> float:
        """Return the factor from a parameter's expression to the model's unit.

        Other parameters in the expression are converted already.
        """
        plain = not self._units.is_stated(element) or self._units.is_converted_by_hand(element)
        return self._units.scale(defined) if plain else 1

    def parameter(self, definition: Definition) -> Quantity:
        """Return a parameter's value, in the model's unit of time."""
        if definition.name in self._set:
            return self._set[definition.name]
        if definition not in self._parameters:
            self._parameters[definition] = None
            with located(definition.element, definition.name):
                element = definition.element.only()
                scale = self.converted(definition.element, element)
                self._parameters[definition] = self.updated(definition.name, element, None, scale)
        if (value := self._parameters[definition]) is None:
            definition.element.refuse(f"the parameter {definition.name!r} depends on itself.")
        return value

    def as_stated(self, element: Element, owner: str) -> Quantity:
        """Return a parameter's value in the unit that it was stated in."""
        return scaled(self.value(element, owner), 1 / self._units.scale(element))

    def arguments(self, element: Element) -> list[Element]:
        """Return the arguments of a built-in function, and refuse one whose unit does not suit it."""
        found = element.children(*BUILT_IN[element.tag][1:])
        for each, power in zip(found, _POWERS.get((element.tag, len(found)), ()), strict=False):
            self._units.require(each, power)
        return found

    def value(self, element: Element, owner: str) -> Quantity:
        tag = element.tag

        def args(least: int, most: int | None = None) -> list[Quantity]:
            value = self.as_stated if self._units.is_converted_by_hand(element) else self.value
            return [
                scaled(value(child, owner), self._units.scale_of_term(element, child))
                for child in element.children(least, most)
            ]

        if tag in ("float", "int"):
            number = None if "," in element["value"] else numbers.parse(element["value"], ".")
            if number is None or math.isinf(number):
                element.refuse(f"in {owner!r}: {element['value']!r} is not a number.")
            return Constant(number)
        if tag in ("bool", "pi"):
            return Constant(element.truth() if tag == "bool" else math.pi)
        if tag == "system-mission-time":
            return TIME
        if tag == "parameter":
            definition = self._document.find("parameter", element)
            scale = self._units.scale(element)
            # Only the reference may state a unit.
            bare = not (definition.element.get("unit") or self._units.is_stated(definition.element))
            return scaled(self.parameter(definition), scale if bare else 1)
        if tag == "test-initiating-event":
            return Constant(
                self._document.find("initiating-event", element).name == self._context.initiator
            )
        if tag == "test-functional-event":
            return Constant((element["name"], element["state"]) in self._context.states)
        if tag in _FOLDED or tag == "mean":
            terms = args(1)
            total = reduce(partial(operate, _FOLDED.get(tag, "add")), terms)
            return total / len(terms) if tag == "mean" else total
        if tag in _SINGLE or tag == "pow":
            return (
                operate(_SINGLE[tag], *args(1, 1))
                if tag in _SINGLE
                else operate("power", *args(2, 2))
            )
        if tag in ("and", "or"):
            return reduce(partial(_applied, _OTHERS[tag][0]), args(2))
        if tag in _OTHERS:
            return _applied(_OTHERS[tag][0], *args(_OTHERS[tag][1], _OTHERS[tag][1]))
        if tag == "switch":
            *cases, default = element.children(1)
            result = self.value(default, owner)
            for case in reversed(cases):
                result = _applied(
                    "where", *(self.value(part, owner) for part in case.children(2, 2)), result
                )
            return result
        if tag in BUILT_IN:
            return BUILT_IN[tag][0](*(self.value(each, owner) for each in self.arguments(element)))
        if tag == "histogram" and self._reading.histogram == "values":
            return self._of_values(element, owner)
        drawn = self._drawn(element, owner, self._deviate(element, owner) or element.unsupported())
        if tag == "histogram" and self._reading.histogram is None:
            return Alias(
                drawn,
                input_warnings=warn_of(
                    f"The histogram of {owner!r} is read as SCRAM does: each bin is a range of values with a "
                    "weight. By the specification, each bin is a value whose weight is its width. Say which "
                    "is meant: histogram='weights' or 'values', or --histogram."
                ),
            )
        return drawn

    def _drawn(self, element: Element, owner: str, prior: Distribution) -> Quantity:
        """Return a deviate's parameter, which is the same on every path of an event tree that passes it."""
        reading = self._reading
        if not reading.uncertainty:
            return Constant(fixed_value(prior.mean()))
        if element.xml not in reading.deviates:
            reading.counts[element.home, owner] += 1
            count = reading.counts[element.home, owner]
            reading.deviates[element.xml] = owner if count == 1 else f"{owner} #{count}"
        return reading.versions.of(
            "deviate", reading.deviates[element.xml], element, lambda name: Parameter(name, prior)
        )

    def _bins(self, element: Element, owner: str) -> tuple[np.ndarray, list[Quantity]]:
        start, *bins = element.children(2)
        pairs = [[self.value(part, owner) for part in each.children(2, 2)] for each in bins]
        ends = [self.value(start, owner), *(pair[0] for pair in pairs)]
        edges = np.array([as_number(x, "A histogram's edge", REAL) for x in ends])
        if (np.diff(edges) <= 0).any():
            raise InputError("a histogram needs rising edges, and a weight above 0.")
        return edges, [pair[1] for pair in pairs]

    def _of_values(self, element: Element, owner: str) -> Quantity:
        """Return a histogram as the specification reads it: each bin is a value, weighted by its width."""
        edges, values = self._bins(element, owner)
        if not self._reading.uncertainty:
            shares = (np.diff(edges) / np.ptp(edges)).tolist()
            return sum(
                (share * value for share, value in zip(shares, values, strict=True)), Constant(0)
            )
        place = self._drawn(element, owner, Uniform(lower=edges[0], upper=edges[-1]))
        result = values[-1]
        for edge, value in zip(edges[-2:0:-1].tolist(), values[-2::-1], strict=True):
            result = _applied("where", _applied("less_equal", place, Constant(edge)), value, result)
        return result

    def _deviate(self, element: Element, owner: str) -> Distribution | None:
        if element.tag == "histogram" and self._reading.histogram != "values":
            edges, given = self._bins(element, owner)
            weights = np.array([as_number(x, "A histogram's weight", NON_NEGATIVE) for x in given])
            if not weights.any():
                raise InputError("a histogram needs rising edges, and a weight above 0.")
            return Histogram(edges, weights, False, "Histogram")
        if element.tag not in _DEVIATES:
            return None
        args = [
            self.value(child, owner)
            for child in element.children(2, 3 if element.tag == "lognormal-deviate" else 2)
        ]
        if any(arg.uncertain for arg in args) and TIME in steps(args):
            element.refuse(
                f"in {owner!r}: a deviate that depends on the mission time is not supported."
            )
        priors, key = self._reading.priors, (element.tag, *args)
        if key not in priors:
            priors[key] = _distribution(element.tag, args)
        return priors[key]


def _distribution(tag: str, args: list[Quantity]) -> Distribution:
    family, *names = _DEVIATES[tag]
    if len(args) == 2:
        return family(**dict(zip(names, args, strict=True)))
    # The error factor is at the stated level; ours is always at 95%.
    power = Z95 / special.ndtri(as_number(args[2], "The level of a lognormal-deviate", _LEVEL))
    return LogNormal(
        mean=args[0], error_factor=as_quantity(args[1], "The error factor", ABOVE_ONE) ** power
    )
