"""Sums, selections and look-ups along one dimension, as recipes from which a quantity is made."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNBOUNDED, Bounds
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.dimensions import Dimensions
from relbayes.core.graph.meaning import Meaning
from relbayes.core.graph.stated import plain_numbers
from relbayes.errors import InputError, listing, position
from relbayes.tables.words.labelled import is_data_array, is_series


class Shaped(Protocol):
    """What these recipes need to know of a quantity."""

    label: str
    dimensions: Dimensions
    bounds: Bounds
    meaning: Meaning


class Recipe(NamedTuple):
    """The arguments from which an `Apply` of one quantity is made."""

    signature: str
    formula: Callable[..., Array]
    label: str
    dimensions: Dimensions | None
    """The dimensions of the result, or None if they stay as they are."""
    bounds: Bounds


def total(quantity: Shaped, dim: str) -> Recipe:
    after, rest = _without(quantity, dim)
    label = f"sum of {quantity.label}"
    return Recipe(f"sum:{after}", partial(_sum, after), label, rest, _bounds_of_sum(quantity))


def running_total(quantity: Shaped, dim: str) -> Recipe:
    after, _ = _without(quantity, dim)
    label = f"cumsum of {quantity.label}"
    return Recipe(f"cumsum:{after}", partial(_cumsum, after), label, None, _bounds_of_sum(quantity))


def selection(quantity: Shaped, dim: str, label: object) -> Recipe:
    after, rest = _without(quantity, dim)
    labels = quantity.dimensions[-1 - after].labels
    if dim in ("time", "age") and label not in labels:
        label = plain_numbers(label, dim, "time", quantity.meaning.unit)[0]
        if isinstance(label, float):
            label = next((each for each in labels if math.isclose(each, label)), label)
    index = position(label, labels, f"{quantity.label!r} has no {dim}")
    name = f"{quantity.label}[{labels[index]}]"
    return Recipe(
        f"select:{after}:{index}", partial(_take, after, index), name, rest, quantity.bounds
    )


def positions_of(quantity: Shaped, labels: Any) -> Any:
    """Return the place of each label along a quantity's only dimension, as a Series or a DataArray."""
    name, own = quantity.dimensions[0]
    places = {label: place for place, label in enumerate(own)}
    wanted = np.asarray(labels, object).ravel().tolist()
    if unknown := [label for label in dict.fromkeys(wanted) if label not in places]:
        raise InputError(
            f"{quantity.label!r} has no {name} {listing(unknown, 4)}. Its labels are {listing(own, 6)}. "
            "Give the whole column in its coords."
        )
    numbers = [places[label] for label in wanted]
    if is_data_array(labels):
        return labels.copy(data=np.reshape(numbers, labels.shape))
    import pandas as pd

    return pd.Series(numbers, labels.index if is_series(labels) else None)


def take_elements(xp: Namespace, value: Array, indices: Array) -> Array:
    return value[..., indices.astype("int64")]


def _without(quantity: Shaped, dim: str) -> tuple[int, Dimensions]:
    """Return how many dimensions follow `dim`, and the dimensions that are left without it."""
    names = [each.name for each in quantity.dimensions]
    after = len(names) - 1 - position(dim, names, f"{quantity.label!r} has no dimension")
    return after, tuple(each for each in quantity.dimensions if each.name != dim)


def _bounds_of_sum(quantity: Shaped) -> Bounds:
    return NOT_NEGATIVE if quantity.bounds[0] >= 0 else UNBOUNDED


def _sum(after: int, xp: Namespace, value: Array) -> Array:
    return value.sum(axis=-1 - after)


def _cumsum(after: int, xp: Namespace, value: Array) -> Array:
    return xp.cumsum(value, -1 - after)


def _take(after: int, index: int, xp: Namespace, value: Array) -> Array:
    return value[(..., index, *[slice(None)] * after)]
