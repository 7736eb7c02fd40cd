"""Quantities of a unit that is replaced each time that it fails."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from operator import methodcaller

from relbayes.core.graph.arithmetic import NOT_NEGATIVE
from relbayes.core.graph.arrays import Array, Namespace, numerically
from relbayes.core.graph.curve import Curve
from relbayes.core.graph.quantity import Apply, Quantity
from relbayes.solvers.markov.renewal import Delayed, FixedOutages, Grid, solve

Cdf = Callable[[Quantity], Quantity]


def renewal(figure: str, t: Quantity, up: Cdf, down: Cdf | None = None, *options: int) -> Quantity:
    """Return a renewal figure at `t`, from the distribution functions of the life and the downtime.

    `figure` names a method of `solvers.markov.renewal.Grid`, which is called with the `options`.
    """
    curves, read = [cdf for cdf in (up, down) if cdf], methodcaller(figure, *options)
    return on_grid(f"{figure}:{options}", read, t, curves, "rate" in figure)


def fixed_outages(figure: str, t: Quantity, up: Cdf, downtime: Quantity) -> Quantity:
    """Return a renewal figure at `t`, where every downtime has the same length."""
    read = partial(_read_as, FixedOutages, figure)
    return on_grid(f"fixed {figure}", read, t, [up, lambda t: downtime + 0 * t], "rate" in figure)


def delayed(figure: str, t: Quantity, first: Cdf, later: Cdf) -> Quantity:
    """Return a renewal figure at `t` without downtimes, where the first life differs from the later ones."""
    read = partial(_read_as, Delayed, figure)
    return on_grid(f"delayed {figure}", read, t, [first, later], "rate" in figure)


def over_failures(t: Quantity, first: Cdf, later: Cdf, function: Cdf, *, since: bool) -> Quantity:
    """Return the expected sum of a function over the failures up to `t`.

    The function is taken at the time of each failure or, with `since`, at the time from it to `t`.
    """
    return on_grid(f"total:{since}", partial(_total, since), t, [first, later, function], 0)


def _total(since: bool, grid: Grid) -> Array:
    return Delayed(grid.curves, grid.rows, grid.end, grid.cells).total(since)


def in_a_later_life(
    figure: str, t: Quantity, further: Quantity, first: Cdf, later: Cdf
) -> Quantity:
    """Return a figure of the life that is under way at `t`, where that life is not the first.

    "failed" is the probability that it ends within a `further` time, "lasting" is the probability that it
    does not, and "density" is the density of its end just then.
    """
    curves = [Curve(first), Curve(later)]
    formula = partial(numerically, partial(_in_a_later_life, figure, curves))
    args = [t, further, *(arg for curve in curves for arg in curve.args)]
    name = f"renewal:{figure}:{[curve.key for curve in curves]}"
    return Apply(name, formula, args, label="renewal", bounds=NOT_NEGATIVE, costly=True)


def _in_a_later_life(
    figure: str, curves: list[Curve], xp: Namespace, t: Array, further: Array, *values: Array
) -> Array:
    own = iter(values)
    first, later = (
        curve.bind(xp, [next(own) for _ in curve.args], t, further, *values) for curve in curves
    )
    shift = first.flat(further)

    def function(rows: Array, since: Array) -> Array:
        then = later(rows, since + shift[rows, None])
        if figure == "failed":
            return then - later(rows, since)
        return 1 - then if figure == "lasting" else then

    density = figure == "density"
    read = partial(_read_as, Delayed, "total_slope") if density else partial(_total, True)
    return solve(read, [first, later, function], first.flat(t), density, 1).reshape(first.shape)


def _read_as(kind: type[Grid], figure: str, grid: Grid) -> Array:
    return getattr(kind(grid.curves, grid.rows, grid.end, grid.cells), figure)()


def on_grid(
    name: str,
    read: Callable[[Grid], Array],
    t: Quantity,
    functions: Sequence[Cdf],
    per_time: int,
    bulk: int = 1,
) -> Quantity:
    """Return the figure that `read` takes from a grid of the `functions` up to `t`.

    The figure is per time to the power `per_time`, and takes `bulk` times the usual memory.
    """
    curves = [Curve(function) for function in functions]
    formula = partial(numerically, partial(_solved, read, curves, per_time, bulk))
    args = [t, *(arg for curve in curves for arg in curve.args)]
    return Apply(
        f"renewal:{name}:{[curve.key for curve in curves]}",
        formula,
        args,
        label="renewal",
        bounds=NOT_NEGATIVE,
        costly=True,
    )


def _solved(
    read: Callable[[Grid], Array],
    curves: list[Curve],
    per_time: int,
    bulk: int,
    xp: Namespace,
    t: Array,
    *values: Array,
) -> Array:
    own = iter(values)
    bound = [curve.bind(xp, [next(own) for _ in curve.args], t, *values) for curve in curves]
    return solve(read, bound, bound[0].flat(t), per_time, bulk).reshape(bound[0].shape)
