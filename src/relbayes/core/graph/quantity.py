"""Uncertain numbers, and the arithmetic on them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, partial, reduce
from typing import TYPE_CHECKING, Any, Generic, NoReturn, TypeAlias

import numpy as np
from typing_extensions import TypeVar

from relbayes.core.graph import along, arithmetic, operand_units
from relbayes.core.graph.arithmetic import UNBOUNDED, Bounds
from relbayes.core.graph.arrays import NUMPY, Array, Namespace
from relbayes.core.graph.dimensions import Dimensions, align, merge_dimensions, presence
from relbayes.core.graph.domains import Domain
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.graph.independence import dependence, factor_of
from relbayes.core.graph.meaning import PLAIN, Meaning, of_any_formula
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.numbers import read_numbers
from relbayes.core.graph.stated import Fixed, named_unit
from relbayes.core.graph.units import UNKNOWN, TimeUnit
from relbayes.errors import InputError, NotFittedError, warn_of
from relbayes.signatures import internal
from relbayes.tables.words.labelled import Labelled
from relbayes.tables.words.units import Measure

Value: TypeAlias = "Quantity | Fixed | Labelled"
"""A number, text with a unit, a duration or a quantity; or a Series or DataArray with a value by label."""
Values: TypeAlias = "Value | Sequence[Fixed] | np.ndarray"
"""A value, or a list of fixed values, which gives the result a dimension."""

# For a type checker, `Quantity[X]` is a quantity that was asked for at an X. If X is `Single`, the figures of
# its estimate are floats, and otherwise they are arrays. A bare `Quantity` may be either.
Single: TypeAlias = "Fixed | Quantity[Single]"
Shape = TypeVar("Shape", covariant=True, default=Any)
Times = TypeVar("Times", bound="Values", default=float)
MoreTimes = TypeVar("MoreTimes", bound="Values", default=float)
Operand = TypeVar("Operand", bound="Value")

_LONGEST_LABEL = 80
_ESTIMATE_ATTRIBUTES = {
    "mean", "median", "sd", "std", "lower", "upper", "mcse", "draws", "quantile", "interval",
    "prob_below", "prob_above", "prob_among_top", "as_prior", "to_frame", "plot",
}  # fmt: skip


class Quantity(Node, Generic[Shape]):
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
    """The key in `arithmetic.OPERATIONS` of the operation that made it from its `args`, if any did."""
    tabulated: Callable[[], tuple[np.ndarray, np.ndarray]] | None = None
    """A function that gives its possible values and each element's probabilities, if no records inform it."""
    costly = False
    """Whether it solves or simulates something in each draw."""
    self_parallel = False
    """Whether it is costly, but quickest with all draws at once because it uses the cores itself."""
    remembered = False
    """Whether a fit keeps its draws, since it is slow to compute and several results rest on it."""
    _keeps_arguments = False

    @property
    def links(self) -> Iterable[Node]:
        return self.args

    @property
    def dims(self) -> tuple[str, ...]:
        """The names of the quantity's dimensions, such as `("plant", "time")`."""
        return tuple(dim.name for dim in self.dimensions)

    @property
    @internal
    def time_unit(self) -> TimeUnit:  # type: ignore[override]
        return UNKNOWN if self.meaning.power == 0 else self.meaning.unit

    def in_unit(self, unit: str) -> Quantity[Shape]:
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
            to = to.beside(repr(unit), now, self.quoted_name)
        # With a word such as "day", a plain parameter is a time or a rate by where it is used.
        value = converted(self, to) if now and own.power else self
        meaning = replace(value.meaning, unit=to, power=own.power or None)
        if not own.power:
            if unit.strip().startswith("per "):
                meaning = meaning.measured_in(to, -1)
            elif unit.strip() == to.text():
                meaning = meaning.measured_in(to, 1)
        return InUnit(value, identity=f"in {to.base}").replaced(meaning=meaning)

    @internal
    def compute(self, xp: Namespace, *values: Array) -> Array:
        """Return the quantity's value, given the values of its `args`."""
        raise NotImplementedError

    def sel(self, /, **labels: object) -> Quantity:
        """Return the element at a label of a dimension, as in `fleet.plants.sel(plant="Callaway")`.

        Returns:
            A quantity without the dimensions that were named. A label along `time` or `age` may state a unit.

        Raises:
            UnknownNameError: The quantity has no such dimension or label.
        """
        result = self
        for dim, label in labels.items():
            result = _from_recipe(along.selection(result, dim, label), result, Selection)
        return result

    def sum(self, dim: str | None = None) -> Quantity:
        """Return the sum in each draw along a dimension, as in `fleet.plants.sum("plant")`.

        Returns:
            A quantity without that dimension. If `dim` is None, it is the sum along all dimensions.

        Raises:
            UnknownNameError: The quantity has no such dimension.
        """
        if dim is None:
            return reduce(Quantity.sum, self.dims, self)
        return _from_recipe(along.total(self, dim), self, Apply)

    def cumsum(self, dim: str) -> QuantityArray:
        """Return the running total along a dimension in each draw, such as the path of a random walk.

        Raises:
            UnknownNameError: The quantity has no such dimension.
        """
        return _from_recipe(along.running_total(self, dim), self, Apply)

    def __getitem__(self, labels: Any) -> Quantity:
        """Return the element for each record's label, as in `effect[table.plant]`, or for one label.

        Returns:
            A quantity along `record`, or along a Series' index if that has a name and no repeats, or with a
                DataArray's dimensions. For one label it has no dimension.

        Raises:
            InputError: The quantity does not have exactly one dimension, or a label is not among its own.
        """
        if len(self.dims) != 1:
            raise InputError(
                f"{self.label!r} has {len(self.dims)} dimensions, and indexing needs exactly one. "
                "Give a Parameter coords=; or pick from the other dimensions with .sel()."
            )
        if isinstance(labels, (str, Node)) or not np.iterable(labels):
            return self.sel(**{self.dims[0]: labels})
        indices = constant_of(along.positions_of(self, labels), "The labels", None, None)
        return Apply(
            "take",
            along.take_elements,
            [self, indices],
            dimensions=indices.dimensions,
            label=f"{self.label}[{self.dims[0]}]",
            bounds=self.bounds,
            meaning=self.meaning,
        )

    # Without this, Python would iterate by looking up 0, 1, 2 and so on.
    __iter__: None = None
    # This makes a Series on the left leave the operation to the quantity.
    __pandas_priority__ = 5000

    def __lt__(self, other: Operand) -> Quantity[Shape | Operand]:
        return operate("less", self, other)

    def __le__(self, other: Operand) -> Quantity[Shape | Operand]:
        return operate("less_equal", self, other)

    def __gt__(self, other: Operand) -> Quantity[Shape | Operand]:
        return operate("greater", self, other)

    def __ge__(self, other: Operand) -> Quantity[Shape | Operand]:
        return operate("greater_equal", self, other)

    def __and__(self, other: Operand) -> Quantity[Shape | Operand]:
        return operate("minimum", self, other)

    def __or__(self, other: Operand) -> Quantity[Shape | Operand]:
        return operate("maximum", self, other)

    __rand__, __ror__ = __and__, __or__

    def __invert__(self) -> Quantity[Shape]:
        return self._complement()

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

    def __add__(self, other: Operand) -> Quantity[Shape | Operand]:
        return operate("add", self, other)

    def __radd__(self, other: Operand) -> Quantity[Shape | Operand]:
        return operate("add", other, self)

    def __sub__(self, other: Operand) -> Quantity[Shape | Operand]:
        return operate("subtract", self, other)

    def __rsub__(self, other: Operand) -> Quantity[Shape | Operand]:
        if isinstance(other, (int, float)) and other == 1:
            return self._complement()
        return operate("subtract", other, self)

    def __mul__(self, other: Operand) -> Quantity[Shape | Operand]:
        return operate("multiply", self, other)

    def __rmul__(self, other: Operand) -> Quantity[Shape | Operand]:
        return operate("multiply", other, self)

    def __truediv__(self, other: Operand) -> Quantity[Shape | Operand]:
        return operate("divide", self, other)

    def __rtruediv__(self, other: Operand) -> Quantity[Shape | Operand]:
        return operate("divide", other, self)

    def __pow__(self, other: Operand) -> Quantity[Shape | Operand]:
        return operate("power", self, other)

    def __rpow__(self, other: Operand) -> Quantity[Shape | Operand]:
        return operate("power", other, self)

    def __neg__(self) -> Quantity[Shape]:
        return operate("negative", self)

    def __abs__(self) -> Quantity[Shape]:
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
            if name not in _ESTIMATE_ATTRIBUTES:
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            raise NotFittedError(
                f"{self.label!r} is a quantity, which holds no numbers yet, so it has no .{name}. Call "
                "fit first: posterior = rb.fit(model), and then ask posterior[quantity]. For one "
                "figure, rb.estimate(quantity) does both."
            )

    def __repr__(self) -> str:
        along = f" along {', '.join(self.dims)}" if self.dimensions else ""
        return f"<Quantity {self.label!r}{along}>" if self.uncertain or along else self.label


QuantityArray: TypeAlias = Quantity[list[Any]]
"""A quantity that has a dimension."""


class Constant(Quantity):
    """A number, or a labelled array of numbers, that is known exactly."""

    uncertain, takes_model_unit = False, True
    value: np.ndarray

    def __init__(
        self, value: Array, dimensions: Dimensions = (), meaning: Meaning = PLAIN, label: str = ""
    ) -> None:
        array = np.array(value, dtype=float)
        array.flags.writeable = False
        self.value, self.dimensions, self.meaning = array, dimensions, meaning
        if dimensions:
            self.bounds = (float(array.min()), float(array.max()))
            self.label = ", ".join(a.name for a in dimensions)
        else:
            self.bounds = (float(array),) * 2
            self.label = label or f"{self.bounds[0]:.6g}"
        self.key = digest("constant", array, dimensions)

    @property
    def time_unit(self) -> TimeUnit:  # type: ignore[override]
        # A constant that a model has checked has no power, but is still in this unit.
        return self.meaning.unit

    def compute(self, xp: Namespace, *values: Array) -> Array:
        return self.value


class Apply(Quantity):
    """A formula applied to quantities.

    `signature` must differ from that of every other formula, since it stands for `formula` in the key.
    Without `dimensions`, the formula works element by element, on arguments broadcast by name. With
    `dimensions`, it gets its arguments as they are, or lined up `within` some dimensions. `complement` builds
    one minus the result without subtracting, and `linked` are nodes that come along into a fit. `meaning`
    declares what the result is. The result rests on whatever the arguments and the linked nodes rest on.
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
        linked: Iterable[Node] = (),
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
        self.bounds, self.complement, self.linked = bounds, complement, tuple(linked)
        self.uncertain = any(arg.uncertain for arg in self.args)
        self.label = label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 3] + "..."
        self.key = digest("apply", signature, self.args, dimensions, self.linked)
        found = self._meaning(meaning)
        for node in self.linked:
            if items := node.depends_on:
                found = replace(found, depends_on=items | found.depends_on)
        self.meaning = found

    def _meaning(self, declared: Meaning | None) -> Meaning:
        inherited = of_any_formula(*self.args)
        return inherited if declared is None else declared.of(inherited)

    @property
    def links(self) -> Iterable[Node]:
        return (*self.args, *self.linked)

    def compute(self, xp: Namespace, *values: Array) -> Array:
        return self.formula(xp, *map(align, values, self.layout))

    def _complement(self) -> Quantity:
        return self.complement() if self.complement else super()._complement()


class Arithmetic(Apply):
    """The result of one of `arithmetic.OPERATIONS`."""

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
        if args[0].meaning.depends_on and (factors := self._factors()):
            self.input_warnings = warn_of(
                dependence([factor_of(q.label, q.meaning) for q in factors])
            )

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
    """Another quantity's value under a new label, perhaps held to a domain.

    Through `linked`, a component ties its evidence to whatever is obtained from it. `identity` and
    `input_warnings` tell apart aliases of the same quantity.
    """

    def __init__(
        self,
        target: Quantity,
        *,
        label: str | None = None,
        domain: Domain | None = None,
        field: str = "",
        linked: Iterable[Node] = (),
        complement: Callable[[], Quantity] | None = None,
        meaning: Meaning | None = None,
        input_warnings: tuple[str, ...] = (),
        identity: str = "",
    ) -> None:
        self.domain, self.input_warnings = domain, input_warnings
        lower, upper = target.bounds
        if domain is not None:
            lower, upper = max(lower, domain.lower), min(upper, domain.upper)
        super().__init__(
            f"alias:{domain}{identity}{''.join(input_warnings)}",
            partial(_require_in_domain, domain, field, target.label),
            [target],
            label=label or target.label,
            bounds=(lower, upper),
            linked=linked,
            complement=complement,
            meaning=meaning,
        )

    def _meaning(self, declared: Meaning | None) -> Meaning:
        own = self.args[0].meaning
        return own if declared is None else declared.of(own)


class InUnit(Alias):
    """A quantity whose unit the user has set with `in_unit`."""


def unaliased(quantity: Quantity) -> Quantity:
    while isinstance(quantity, Alias):
        quantity = quantity.args[0]
    return quantity


def _require_in_domain(
    domain: Domain | None, field: str, label: str, xp: Namespace, value: Array
) -> Array:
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
    """Return a figure times a model's own factor, so that no later step takes the factor for a conversion."""
    if factor != 1:
        return as_plain(quantity * factor)
    return as_plain(quantity) if quantity.meaning.unit.factors else quantity


def converted(quantity: Quantity, unit: TimeUnit, power: float | None = 1) -> Quantity:
    """Return a time or a rate in another unit. `power` is used if the quantity's own power is not known."""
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
    numbers = read_numbers(value, field, dim, measure, unit)
    constant = Constant(*numbers)
    return (
        constant.replaced(label=numbers.label) if numbers.dimensions and numbers.label else constant
    )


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
    values, applied = args[len(condition) :], 1.0
    if (unit := operand_units.shared_unit(name, values)) is not None:
        applied = operand_units.factor_on_product(name, values, unit)
        args = [*condition, *(converted(each, unit) for each in values)]
    result: Quantity = Arithmetic(name, args)
    if len(args) == 2 and any(a.meaning.power is None and isinstance(a, InUnit) for a in args):
        input_warnings = warn_of(operand_units.unconverted_warning(*args))
        result = result.replaced(input_warnings=(*result.input_warnings, *input_warnings))
    if applied != 1 and not result.meaning.power:
        result = result.replaced(meaning=replace(result.meaning, converted=applied))
    if result.meaning.converted_twice:
        result = _converted_once(result)
    if all(isinstance(arg, Constant) for arg in args):
        return Constant(fixed_value(result), result.dimensions, result.meaning)
    return result


def _converted_once(result: Quantity) -> Quantity:
    """Undo an automatic conversion that the user has also made by hand."""
    undone = Arithmetic("divide", [result, Constant(result.meaning.converted)])
    warning = operand_units.converted_twice_warning(result.label)
    once = Alias(undone, label=result.label, input_warnings=warn_of(warning))
    return once.replaced(meaning=replace(result.meaning, converted=1))


def _from_recipe(recipe: along.Recipe, quantity: Quantity, kind: type[Apply]) -> Quantity:
    return kind(
        recipe.signature,
        recipe.formula,
        [quantity],
        label=recipe.label,
        dimensions=recipe.dimensions,
        bounds=recipe.bounds,
        meaning=quantity.meaning,
    )


def fixed_value(quantity: Quantity) -> Array:
    """Return the value of a quantity that holds no parameter."""
    return quantity.value if isinstance(quantity, Constant) else evaluate([quantity], {})[0]
