"""Named dimensions, along which arrays broadcast by name."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from relbayes.core.graph.arrays import Array
from relbayes.errors import InputError, listing


class Dimension(NamedTuple):
    """A named dimension and the labels along it."""

    name: str
    labels: Sequence[Any]


class RowLabels(tuple[Any, ...]):
    """The labels of a dimension that came from the index of a Series."""


class Level(float):
    """A covariate's value as a label. It is never read as a time, even in a column named "age"."""


def is_time(dimension: str, label: object) -> bool:
    """Return whether a label along a dimension is a time in the unit of its figure."""
    return dimension in ("time", "age") and not isinstance(label, (Level, str))


def dimension_of(series: Any) -> Dimension:
    """Return the dimension of a Series: its records, or its index if that has a name and no repeats."""
    index = series.index
    named = isinstance(index.name, str) and index.is_unique
    return Dimension(index.name if named else "record", RowLabels(index.tolist()))


Dimensions = tuple[Dimension, ...]


def merge_dimensions(*groups: Dimensions) -> Dimensions:
    """Return the dimensions of a result. Their order is fixed, so that nothing is ever transposed."""
    if not any(groups):
        return ()
    merged: dict[str, Dimension] = {}
    for dimensions in groups:
        for dim in dimensions:
            first = merged.setdefault(dim.name, dim)
            if first != dim and isinstance(dim.labels, RowLabels):
                raise InputError(
                    f"These values are for different records: {len(first.labels)} with the labels "
                    f"{listing(first.labels, 4)}, and {len(dim.labels)} with {listing(dim.labels, 4)}. Take "
                    "all the columns from one table, after any filtering or sorting."
                )
            if first != dim:
                raise InputError(
                    f"These quantities have different labels along {dim.name!r}, so they cannot "
                    "be combined. Use the same ones for both, or pick one with .sel()."
                )
    return tuple(merged[name] for name in sorted(merged, key=lambda name: (name == "time", name)))


def shape_of(dimensions: Dimensions) -> tuple[int, ...]:
    return tuple(len(dim.labels) for dim in dimensions)


def presence(own: Dimensions, target: Dimensions) -> tuple[bool, ...]:
    """Return whether each of the `target` dimensions is among the dimensions `own`."""
    names = {dim.name for dim in own}
    return tuple(dim.name in names for dim in target)


def align(value: Array, present: tuple[bool, ...]) -> Array:
    """Insert the dimensions that `value` lacks, so that it broadcasts by name."""
    if all(present):
        return value
    return value[(..., *(slice(None) if has else None for has in present))]
