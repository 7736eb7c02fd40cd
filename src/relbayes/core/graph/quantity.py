"""Uncertain numbers, and the arithmetic on them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, partial, reduce
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

import numpy as np

from relbayes.core.graph import arithmetic
from relbayes.core.graph.arithmetic import UNBOUNDED, Bounds
from relbayes.core.graph.arrays import NUMPY, Array, Namespace
from relbayes.core.graph.dimensions import (
    Dimension,
    Dimensions,
    align,
    dimension_of,
    merge_dimensions,
    presence,
)
from relbayes.core.graph.domains import Domain
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.graph.independence import dependence, factor_of
from relbayes.core.graph.meaning import PLAIN, Meaning, of_any_formula
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.stated import Amount, Fixed, named_unit, plain_numbers, unit_of
from relbayes.core.graph.units import UNKNOWN, TimeUnit
from relbayes.errors import InputError, NotFittedError, doubted, listing, position
from relbayes.signatures import internal
from relbayes.tables.words.units import Measure

Value: TypeAlias = "Quantity | Fixed"
Values: TypeAlias = "Quantity | Fixed | Sequence[Fixed] | np.ndarray"

_LONGEST_LABEL = 80
_OF_ESTIMATES = {
    "mean",
    "median",
    "sd",
    "std",
    "lower",
    "upper",
    "mcse",
    "draws",
    "quantile",
    "interval",
}
_OF_ESTIMATES |= {"prob_below", "prob_above", "prob_among_top", "as_prior", "to_frame", "plot"}


class Quantity(Node):
    """An uncertain number: a parameter, arithmetic on parameters, or a metric.

    A quantity is a description. It is immutable and holds no draws; a `Posterior` turns it into an
    `Estimate`. It supports `+ - * / **`, `abs`, and NumPy's `exp`, `expm1`, `log`, `log1p`,
    `log10`, `sqrt`, `minimum` and `maximum`. A comparison gives 1 or 0 in each draw, and `& | ~` combine
    those. An operand may be a Series, which has a value for each record, or a DataArray. A parameter that is
    used twice has the same value in both places in each draw. Dimensions broadcast by name. Known units are
    converted where they meet.

    Example:
        >>> pump = rb.FailureRate("pump", failures=3, exposure=61_000)
        >>> per_year = pump * 8760
        >>> round(rb.estimate(per_year, seed=1).mean, 1)
        0.5
    """

    label: str
    args: tuple[Quantity, ...] = ()
    dimensions: Dimensions = ()
    bounds: Bounds = UNBOUNDED
    uncertain: bool = True
    meaning: Meaning = PLAIN
    operation: str | None = None
    """Which of `arithmetic.OPERATIONS` made it from its `args`, if one did."""
    tabulated: Callable[[], tuple[np.ndarray, np.ndarray]] | None = None
    """Gives its values, and each element's probability of each, as long as no records inform it."""
    costly = False
    """Whether it solves or simulates something in each draw."""
    spreads_itself = False
    """Whether, though costly, it is quickest with all draws at once, and uses the cores itself."""
    remembered = False
    """Whether a fit keeps its draws, since it is slow to compute and several results rest on it."""
    _keeps_arguments = False

    @property
    def links(self) -> Iterable[Node]:
        return self.args

    @property
    def dims(self) -> tuple[str, ...]:
        """The names of its dimensions, such as `("plant", "time")`."""
        return tuple(dim.name for dim in self.dimensions)

    @property
    @internal
    def time_unit(self) -> TimeUnit:  # type: ignore[override]
        return UNKNOWN if self.meaning.power == 0 else self.meaning.unit

    def in_unit(self, unit: str) -> Quantity:
        """Return this time in another unit, or this rate per another unit.

        If its own unit is not known, this states it, and the value stays as it is. For a plain
        `Parameter`, "days" says that it is a time and "per day" that it is a rate.

        Args:
            unit: A word such as "hour", "year", "km" or "cycle", or a multiple such as "1000 h".

        Raises:
            InputError: Its unit is of another measure, or it is a probability or a count.

        Example:
            >>> trips = rb.FailureRate("trip", failures=4, exposure="20 years")
            >>> rb.estimate(trips.in_unit("year"), seed=1).unit
            'per year'
        """
        own, to = self.meaning, named_unit(unit, "in_unit")
        if own.kind in ("probability", "ratio") or (own.kind == "count" and not own.power):
            raise InputError(f"{self.label!r} is a {own.kind}, so it has no unit of time.")
        now = self.time_unit.settled
        if now.base != to.base and (now.converts_to(to) or not now.factors):
            to = to.beside(repr(unit), now, self.called)
        # With a word such as "day", a plain parameter is a time or a rate by where it is used.
        value = converted(self, to) if now and own.power else self
        meaning = replace(value.meaning, unit=to, power=own.power or None)
        said = -1 if unit.strip().startswith("per ") else 1 if unit.strip() == to.text() else None
        if said and not own.power:
            meaning = meaning.measured_in(to, said)
        return InUnit(value, identity=f"in {to.base}").replaced(meaning=meaning)

    @internal
    def compute(self, xp: Namespace, *values: Array) -> Array:
        """Its value, given the values of its `args`."""
        raise NotImplementedError

    def sel(self, **labels: object) -> Quantity:
        """Pick one label along a dimension, as in `fleet.plants.sel(plant="Callaway")`."""
        result = self
        for dim, label in labels.items():
            result = _select(result, dim, label)
        return result

    def sum(self, dim: str | None = None) -> Quantity:
        """Add up in each draw: along a dimension, as in `fleet.plants.sum("plant")`, or else along all."""
        if dim is None:
            return reduce(Quantity.sum, self.dims, self)
        after, rest = _without(self, dim)
        return Apply(
            f"sum:{after}",
            partial(_sum, after),
            [self],
            dimensions=rest,
            label=f"sum of {self.label}",
            bounds=(0, math.inf) if self.bounds[0] >= 0 else UNBOUNDED,
            meaning=self.meaning,
        )

    def cumsum(self, dim: str) -> Quantity:
        """Return the running total along a dimension in each draw, as the steps of a random walk give."""
        after, _ = _without(self, dim)
        return Apply(
            f"cumsum:{after}",
            partial(_cumsum, after),
            [self],
            label=f"cumsum of {self.label}",
            bounds=(0, math.inf) if self.bounds[0] >= 0 else UNBOUNDED,
            meaning=self.meaning,
        )

    def __getitem__(self, labels: Any) -> Quantity:
        """Return the element for each record's label, as in `effect[table.plant]`; or for one label."""
        return _indexed(self, labels)

    # Without this, Python would iterate by looking up 0, 1, 2 and so on.
    __iter__: Any = None
    # So that a Series on the left leaves the operation to the quantity.
    __pandas_priority__ = 5000

    def __lt__(self, other: Value) -> Quantity:
        return operate("less", self, other)

    def __le__(self, other: Value) -> Quantity:
        return operate("less_equal", self, other)

    def __gt__(self, other: Value) -> Quantity:
        return operate("greater", self, other)

    def __ge__(self, other: Value) -> Quantity:
        return operate("greater_equal", self, other)

    def __and__(self, other: Value) -> Quantity:
        return operate("minimum", self, other)

    def __or__(self, other: Value) -> Quantity:
        return operate("maximum", self, other)

    __rand__, __ror__ = __and__, __or__

    def __invert__(self) -> Quantity:
        return 1 - self

    def __array_function__(self, function: Any, types: Any, given: Any, options: Any) -> Any:
        name = function.__name__
        if name == "where" and len(given) == 3:
            return operate("where", *given)
        if name in ("sum", "cumsum") and len(self.dims) == 1 == len(given) and not options:
            return getattr(self, name)(self.dims[0])
        if self.dims and name not in ("ndim", "shape", "size"):
            # NumPy would take it for one number, and return it unchanged.
            raise TypeError(
                f"np.{name} cannot work along the dimensions of {self.label!r}. It has .sum(dim), "
                ".cumsum(dim) and .sel()."
            )
        return function.__wrapped__(*given, **options)

    def _complement(self) -> Quantity:
        if self.operation in ("expit", "ndtr"):
            return operate(self.operation, -self.args[0])
        return operate("subtract", 1.0, self)

    def __add__(self, other: Value) -> Quantity:
        return operate("add", self, other)

    def __radd__(self, other: Value) -> Quantity:
        return operate("add", other, self)

    def __sub__(self, other: Value) -> Quantity:
        return operate("subtract", self, other)

    def __rsub__(self, other: Value) -> Quantity:
        if isinstance(other, (int, float)) and other == 1:
            return self._complement()
        return operate("subtract", other, self)

    def __mul__(self, other: Value) -> Quantity:
        return operate("multiply", self, other)

    def __rmul__(self, other: Value) -> Quantity:
        return operate("multiply", other, self)

    def __truediv__(self, other: Value) -> Quantity:
        return operate("divide", self, other)

    def __rtruediv__(self, other: Value) -> Quantity:
        return operate("divide", other, self)

    def __pow__(self, other: Value) -> Quantity:
        return operate("power", self, other)

    def __rpow__(self, other: Value) -> Quantity:
        return operate("power", other, self)

    def __neg__(self) -> Quantity:
        return operate("negative", self)

    def __abs__(self) -> Quantity:
        return operate("absolute", self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc.__name__ not in arithmetic.OPERATIONS:
            return NotImplemented
        return operate(ufunc.__name__, *inputs)

    def __float__(self) -> float:
        if self.uncertain or self.dimensions:
            self._refuse_number()
        return float(fixed_value(self))

    def _refuse_number(self, other: object = None) -> NoReturn:
        raise TypeError(
            f"{self.label!r} is a quantity, not a number. Get an estimate with "
            "rb.estimate(quantity) or posterior[quantity]; then use .median or .prob_below(x). To choose "
            "between two values in each draw, use rb.where."
        )

    __bool__ = _refuse_number

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name not in _OF_ESTIMATES:
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            raise NotFittedError(
                f"{self.label!r} is a quantity, which holds no numbers yet, so it has no .{name}. Call "
                "fit first: posterior = rb.fit(model), and then ask posterior[quantity]. For one "
                "figure, rb.estimate(quantity) does both."
            )

    def __repr__(self) -> str:
        along = f" along {', '.join(self.dims)}" if self.dimensions else ""
        return f"<Quantity {self.label!r}{along}>" if self.uncertain or along else self.label


class Constant(Quantity):
    """A number, or a labelled array of numbers, that is known exactly."""

    uncertain, adapts = False, True
    value: np.ndarray

    def __init__(
        self, value: Array, dimensions: Dimensions = (), meaning: Meaning = PLAIN, label: str = ""
    ) -> None:
        array = np.array(value, dtype=float)
        array.flags.writeable = False
        self.value, self.dimensions, self.meaning = array, dimensions, meaning
        self.bounds = (
            (float(array.min()), float(array.max())) if dimensions else (float(array),) * 2
        )
        self.label = (
            ", ".join(a.name for a in dimensions)
            if dimensions
            else label or f"{self.bounds[0]:.6g}"
        )
        self.key = digest("constant", array, dimensions)

    @property
    def time_unit(self) -> TimeUnit:  # type: ignore[override]
        # Once a model has checked it, it has no power, but it is still in this unit.
        return self.meaning.unit

    def compute(self, xp: Namespace, *values: Array) -> Array:
        return self.value


class Apply(Quantity):
    """A formula applied to quantities.

    `signature` must tell this formula from every other, for it stands for `formula` in the key. Without
    `dimensions` the formula works element by element, on arguments broadcast by name. With
    them it gets its arguments as they are, or lined up `within` some dimensions. `complement` builds
    one minus the result without subtracting, and `brings` are nodes that come along into a fit.
    `meaning` declares what the result is. It rests on whatever the arguments and those nodes rest on.
    """

    def __init__(
        self,
        signature: str,
        formula: Callable[..., Array],
        args: Iterable[Quantity],
        *,
        label: str,
        dimensions: Dimensions | None = None,
        within: Dimensions | None = None,
        bounds: Bounds = UNBOUNDED,
        complement: Callable[[], Quantity] | None = None,
        brings: Iterable[Node] = (),
        meaning: Meaning | None = None,
        costly: bool = False,
    ) -> None:
        self.signature, self.formula, self.args = signature, formula, tuple(args)
        self.costly = costly
        self.dimensions = (
            merge_dimensions(*(arg.dimensions for arg in self.args))
            if dimensions is None
            else dimensions
        )
        within = self.dimensions if dimensions is None else within
        self.layout = tuple(
            () if within is None else presence(a.dimensions, within) for a in self.args
        )
        self.bounds, self.complement, self.brings = bounds, complement, tuple(brings)
        self.uncertain = any(arg.uncertain for arg in self.args)
        self.label = label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 3] + "..."
        self.key = digest("apply", signature, self.args, dimensions, self.brings)
        found = self._meaning(meaning)
        for node in self.brings:
            if items := node.rests_on:
                found = replace(found, rests_on=items | found.rests_on)
        self.meaning = found

    def _meaning(self, declared: Meaning | None) -> Meaning:
        inherited = of_any_formula(*self.args)
        return inherited if declared is None else declared.of(inherited)

    @property
    def links(self) -> Iterable[Node]:
        return (*self.args, *self.brings)

    def compute(self, xp: Namespace, *values: Array) -> Array:
        return self.formula(xp, *map(align, values, self.layout))

    def _complement(self) -> Quantity:
        return self.complement() if self.complement else super()._complement()


class Arithmetic(Apply):
    """One of `arithmetic.OPERATIONS`, applied."""

    def __init__(self, name: str, args: Sequence[Quantity]) -> None:
        self.operation, operation = name, arithmetic.OPERATIONS[name]
        labels = [f"({a.label})" if a.operation in operation.brackets else a.label for a in args]
        super().__init__(
            name,
            operation.formula,
            args,
            label=operation.pattern.format(*labels),
            bounds=operation.bounds(*(arg.bounds for arg in args)),
        )
        if args[0].meaning.rests_on and (factors := self._factors()):
            self.doubts = doubted(dependence([factor_of(q.label, q.meaning) for q in factors]))

    def _factors(self) -> Sequence[Quantity]:
        if self.operation == "power" and self.args[1].bounds[1] > 1:
            return [self.args[0]] * 2
        return self.args if self.operation == "multiply" else ()

    def _meaning(self, declared: Meaning | None) -> Meaning:
        if all(arg.meaning is PLAIN for arg in self.args):
            return PLAIN
        return arithmetic.OPERATIONS[str(self.operation)].meaning(*self.args)


class Selection(Apply):
    """One element along a dimension."""


class Alias(Apply):
    """Another quantity's value under its own label, perhaps held to a domain.

    Through `brings`, a component ties its evidence to whatever is obtained from it. `identity`
    tells it from other aliases of the same quantity, as its `doubts` do.
    """

    def __init__(
        self,
        target: Quantity,
        *,
        label: str | None = None,
        domain: Domain | None = None,
        field: str = "",
        brings: Iterable[Node] = (),
        complement: Callable[[], Quantity] | None = None,
        meaning: Meaning | None = None,
        doubts: tuple[str, ...] = (),
        identity: str = "",
    ) -> None:
        self.domain, self.doubts = domain, doubts
        lower, upper = target.bounds
        if domain is not None:
            lower, upper = max(lower, domain.lower), min(upper, domain.upper)
        super().__init__(
            f"alias:{domain}{identity}{''.join(doubts)}",
            partial(_hold, domain, field, target.label),
            [target],
            label=label or target.label,
            bounds=(lower, upper),
            brings=brings,
            complement=complement,
            meaning=meaning,
        )

    def _meaning(self, declared: Meaning | None) -> Meaning:
        own = self.args[0].meaning
        return own if declared is None else declared.of(own)


class InUnit(Alias):
    """What `in_unit` returns."""


def unaliased(quantity: Quantity) -> Quantity:
    while isinstance(quantity, Alias):
        quantity = quantity.args[0]
    return quantity


def _hold(domain: Domain | None, field: str, label: str, xp: Namespace, value: Array) -> Array:
    if domain is None:
        return value
    # The ends are let through: a draw can round to one although its distribution excludes it.
    return xp.require(
        value,
        (value >= domain.lower) & (value <= domain.upper),
        lambda bad: (
            f"{field} must be {domain.words}, but {label!r} is {bad:.4g} in some draws. "
            "Give it a prior that stays in range, or include this model in the fit."
        ),
    )


def with_meaning(quantity: Quantity, meaning: Meaning) -> Quantity:
    """Return the same value with another meaning. A parameter stays itself, under an alias."""
    if meaning == quantity.meaning:
        return quantity
    leaf = quantity.uncertain and not quantity.args
    return (Alias(quantity) if leaf else quantity).replaced(meaning=meaning)


def as_plain(quantity: Quantity) -> Quantity:
    """Return the same value without its unit, so that no arithmetic converts it."""
    own = quantity.meaning
    if not (own.unit or own.unit.factors):
        return quantity
    return with_meaning(quantity, replace(own, unit=UNKNOWN, power=0))


def scaled(quantity: Quantity, factor: float = 1) -> Quantity:
    """Return a figure times a factor that a model applies, which no later step takes for a conversion."""
    if factor != 1:
        return as_plain(quantity * factor)
    return as_plain(quantity) if quantity.meaning.unit.factors else quantity


def converted(quantity: Quantity, unit: TimeUnit, power: float | None = 1) -> Quantity:
    """Return a time or a rate in another unit. `power` serves if it does not know its own."""
    own = quantity.meaning
    if own.unit.base == unit.base and own.unit.factors == unit.factors and not own.unit.mixed:
        return quantity
    power = own.power or power or 1
    factor = own.unit.factor_to(unit) ** power
    meaning = replace(own, unit=unit, power=None if own.power is None else power)
    if factor == 1:
        return with_meaning(quantity, meaning)
    if isinstance(quantity, Constant):
        return Constant(quantity.value * factor, quantity.dimensions, meaning, quantity.label)
    product = Arithmetic("multiply", [quantity, Constant(factor)])
    return product.replaced(meaning=meaning, label=quantity.label)


@lru_cache(maxsize=256)
def _number(value: float) -> Constant:
    return Constant(value)


def constant_of(
    value: Any, field: str, dim: str | None, measure: Measure | None, unit: TimeUnit = UNKNOWN
) -> Constant:
    """Read numbers, which may state a unit if they have a `measure`. A list runs along `dim`."""
    if type(value) in (int, float) and value and abs(value) < 1e15:
        return _number(value)
    if isinstance(value, Amount) and value.meaning.unit and measure:
        return Constant(value, meaning=value.meaning)
    if isinstance(value, Node):
        raise InputError(
            f"{field} must be a number or a quantity, not {value!r}. A distribution becomes a "
            "quantity through rb.FailureRate, rb.FailureProbability or rb.Parameter."
        )
    given, (value, meaning) = value, plain_numbers(value, field, measure, unit)
    if {"chain", "draw"} <= set(getattr(given, "dims", ())):
        raise InputError(
            f"{field} has the dimensions chain and draw, so it holds draws and no fixed numbers. Make a "
            "quantity of it with rb.from_draws."
        )
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    labelled = hasattr(given, "iloc") or hasattr(given, "coords")
    if array.dtype.kind not in ("iufb" if labelled else "iuf") or array.size == 0:
        raise InputError(f"{field} must be a number or a quantity, not {given!r}.")
    array = array.astype(float)
    if np.isnan(array).any():
        rows = given.index[np.isnan(array)] if hasattr(given, "iloc") and array.ndim == 1 else []
        where = f" It is empty in the rows {listing(rows, 4)}." if len(rows) else ""
        raise InputError(f"{field} must be a number, not NaN.{where}")
    if array.ndim == 0:
        label = f"{array:.6g} {meaning.unit_text}" if meaning.unit_text else ""
        return Constant(array, (), meaning, given.strip() if isinstance(given, str) else label)
    if hasattr(value, "dims") and hasattr(value, "coords"):
        dimensions = merge_dimensions(
            tuple(Dimension(d, tuple(value[d].values.tolist())) for d in value.dims)
        )
        return Constant(
            value.transpose(*(dimension.name for dimension in dimensions)).values,
            dimensions,
            meaning,
        )
    if dim is None and array.ndim == 1 and hasattr(given, "iloc"):
        found = Constant(array, (dimension_of(given),), meaning)
        return found.replaced(label=str(given.name)) if given.name else found
    if dim is None or array.ndim > 1:
        wanted = "one number or a flat list of numbers" if dim else "one number or a quantity"
        raise InputError(
            f"{field} must be {wanted}. For several values along a named dimension, "
            "pass an xarray.DataArray, on the right of an operator; or for each record, a pandas Series."
        )
    return Constant(array, (Dimension(dim, tuple(array.tolist())),), meaning)


def operate(name: str, *operands: Any) -> Quantity:
    """Apply one of `arithmetic.OPERATIONS`."""
    args = [
        each
        if isinstance(each, Quantity)
        else constant_of(each, "An operand of a quantity", None, "either")
        for each in operands
    ]
    if all(type(arg) is Constant and not arg.dimensions and arg.meaning is PLAIN for arg in args):
        with np.errstate(all="ignore"):
            return Constant(arithmetic.OPERATIONS[name].formula(NUMPY, *map(fixed_value, args)))
    condition = args[:1] if name == "where" else []
    args, applied = _in_one_unit(name, args[len(condition) :])
    args = [*condition, *args]
    result: Quantity = Arithmetic(name, args)
    if doubt := _unconverted(args):
        result = result.replaced(doubts=(*result.doubts, *doubted(doubt)))
    if applied != 1 and not result.meaning.power:
        result = result.replaced(meaning=replace(result.meaning, converted=applied))
    if result.meaning.converted_twice:
        result = _converted_once(result)
    if all(isinstance(arg, Constant) for arg in args):
        return Constant(fixed_value(result), result.dimensions, result.meaning)
    return result


def _in_one_unit(name: str, args: list[Quantity]) -> tuple[list[Quantity], float]:
    """Convert two operands whose units differ, and say by what that multiplies their product."""
    if (
        len(args) < 2
        or name == "power"
        or not all(a.meaning.power and a.meaning.unit for a in args)
    ):
        return args, 1
    a, b = args
    powers, text = (a.meaning.power, b.meaning.power), a.adapts or b.adapts
    # Formulas inside a model have one base throughout, and many factors that convert nothing.
    if a.time_unit.base == b.time_unit.base and not text:
        return args, 1
    product = name in ("multiply", "divide")
    if not product and powers[0] != powers[1]:
        return args, 1
    if product and "count" in (a.meaning.kind, b.meaning.kind):
        return args, 1
    speed = name == "divide" and not text and not a.time_unit.converts_to(b.time_unit)
    if speed:
        return args, 1
    unit = unit_of(a=a, b=b)
    factors = [each.time_unit.factor_to(unit) ** (each.meaning.power or 0) for each in args]
    applied = factors[0] * factors[1] ** (-1 if name == "divide" else 1)
    return [converted(each, unit) for each in args], applied if product else 1


def _unconverted(args: Sequence[Quantity]) -> str | None:
    """Return a warning if two operands differ in their units, and cannot be converted."""
    if len(args) != 2 or not any(a.meaning.power is None and isinstance(a, InUnit) for a in args):
        return None
    a, b = (arg.time_unit.settled for arg in args)
    if not (a.text() and b.text()) or a.base == b.base:
        return None
    return (
        f"{args[0].label!r} rests on {a.text()} and {args[1].label!r} on {b.text()}. One is not known to be "
        f"a time or a rate, so nothing is converted. Put both in one unit first, as with "
        f".in_unit({a.text()!r}) for a time or .in_unit({a.text(-1)!r}) for a rate."
    )


def _converted_once(result: Quantity) -> Quantity:
    """Take back a conversion that the user has then made by hand as well."""
    applied = result.meaning.converted
    doubt = (
        f"The units in {result.label!r} differ, and its last factor may convert them or may only scale "
        "it. It is taken as the conversion. Leave that out, since units are converted for you; or if it "
        "only scales, apply it last to the rate, with .in_unit() after it."
    )
    undone = Arithmetic("divide", [result, Constant(applied)])
    once = Alias(undone, label=result.label, doubts=doubted(doubt))
    return once.replaced(meaning=replace(result.meaning, converted=1))


def _without(quantity: Quantity, dim: str) -> tuple[int, Dimensions]:
    """How many dimensions follow `dim`, and the dimensions that are left without it."""
    after = (
        len(quantity.dims)
        - 1
        - position(dim, quantity.dims, f"{quantity.label!r} has no dimension")
    )
    return after, tuple(dimension for dimension in quantity.dimensions if dimension.name != dim)


def _select(quantity: Quantity, dim: str, label: object) -> Quantity:
    after, rest = _without(quantity, dim)
    labels = quantity.dimensions[-1 - after].labels
    if dim in ("time", "age") and label not in labels:
        label = plain_numbers(label, dim, "time", quantity.meaning.unit)[0]
        if isinstance(label, float):
            label = next((each for each in labels if math.isclose(each, label)), label)
    index = position(label, labels, f"{quantity.label!r} has no {dim}")
    return Selection(
        f"select:{after}:{index}",
        partial(_take, after, index),
        [quantity],
        dimensions=rest,
        label=f"{quantity.label}[{labels[index]}]",
        bounds=quantity.bounds,
        meaning=quantity.meaning,
    )


def _indexed(quantity: Quantity, labels: Any) -> Quantity:
    if len(quantity.dims) != 1:
        raise InputError(
            f"{quantity.label!r} has {len(quantity.dims)} dimensions, and only one with one is indexed. "
            "Give a Parameter coords=; or pick from the other dimensions with .sel()."
        )
    name, own = quantity.dimensions[0]
    if isinstance(labels, (str, Node)) or not np.iterable(labels):
        return _select(quantity, name, labels)
    places, wanted = (
        {label: i for i, label in enumerate(own)},
        np.asarray(labels, object).ravel().tolist(),
    )
    if unknown := [label for label in dict.fromkeys(wanted) if label not in places]:
        raise InputError(
            f"{quantity.label!r} has no {name} {listing(unknown, 4)}. Its labels are {listing(own, 6)}. "
            "Give the whole column in its coords."
        )
    if not (hasattr(labels, "iloc") or hasattr(labels, "coords")):
        import pandas as pd

        labels = pd.Series(wanted)
    numbers = np.reshape([places[label] for label in wanted], labels.shape)
    like = (
        labels.copy(data=numbers)
        if hasattr(labels, "coords")
        else type(labels)(numbers, labels.index)
    )
    indices = constant_of(like, "The labels", None, None)
    return Apply(
        "take",
        take_elements,
        [quantity, indices],
        dimensions=indices.dimensions,
        label=f"{quantity.label}[{name}]",
        bounds=quantity.bounds,
        meaning=quantity.meaning,
    )


def take_elements(xp: Namespace, value: Array, indices: Array) -> Array:
    return value[..., indices.astype("int64")]


def _cumsum(after: int, xp: Namespace, value: Array) -> Array:
    return xp.cumsum(value, -1 - after)


def _take(after: int, index: int, xp: Namespace, value: Array) -> Array:
    return value[(..., index, *[slice(None)] * after)]


def _sum(after: int, xp: Namespace, value: Array) -> Array:
    return value.sum(axis=-1 - after)


def fixed_value(quantity: Quantity) -> Array:
    """The value of a quantity that holds no parameter."""
    return quantity.value if isinstance(quantity, Constant) else evaluate([quantity], {})[0]
