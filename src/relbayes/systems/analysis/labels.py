"""The last step of every metric of a system: its label, its meaning, and any warning about its items."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from relbayes.core.graph.dimensions import shape_of
from relbayes.core.graph.meaning import Meaning
from relbayes.core.graph.missions import Metric
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.errors import warn_of
from relbayes.systems.analysis.stand_ins import Reading, dependence_warning
from relbayes.systems.logic.events import Event


def at_each(value: Quantity, arg: Quantity | None) -> Quantity:
    """Return `value` with the dimensions of `arg`, even if it does not depend on `arg`."""
    if arg is None or set(arg.dims) <= set(value.dims):
        return value
    return value * Constant(np.ones(shape_of(arg.dimensions)), arg.dimensions)


def named(
    system: Event,
    value: Quantity,
    name: str,
    meaning: Meaning,
    *shown: Quantity | None,
    complement: Callable[[], Quantity] | None = None,
    reads: int | None = None,
    exact: bool = False,
) -> Quantity:
    """Return `value` as a metric of `system`, labelled with `name` and the arguments `shown`.

    The metric has the arguments' dimensions. It links to the whole system, so a fit of it includes every
    item. `reads` makes it a `Reading` of that measure, at the first argument or without one in the long
    run. `exact` says that any dependence between the items' figures has been allowed for.
    """
    given = [arg for arg in shown if arg is not None]
    for arg in given:
        value = at_each(value, arg)
    unit = system.time_unit
    for arg in given:
        unit = unit.at(arg.meaning.unit)
    metric = Metric(
        value,
        given[-1] if given and meaning.kind != "time" else None,
        label=f"{name}({', '.join(arg.label for arg in given)})" if given else name,
        linked=[system.as_given],
        complement=complement,
        meaning=meaning,
        input_warnings=()
        if exact
        else (
            *warn_of(dependence_warning(system)),
            *(system.static.input_warnings if system.dynamic else ()),
        ),
    )
    # The figures behind its items may have units of their own, which are not the system's.
    metric = metric.replaced(meaning=replace(metric.meaning, unit=unit))
    return (
        metric
        if reads is None
        else Reading(metric, system.as_given, reads, next(iter(given), None))
    )
