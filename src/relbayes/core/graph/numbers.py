"""Reading fixed numbers from an argument: one number, text with a unit, a list or a labelled array."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from relbayes.core.graph.dimensions import Dimension, Dimensions, dimension_of, merge_dimensions
from relbayes.core.graph.meaning import Meaning
from relbayes.core.graph.nodes import Node
from relbayes.core.graph.stated import Amount, plain_numbers
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError, listing
from relbayes.tables.words.labelled import is_data_array, is_labelled, is_series
from relbayes.tables.words.units import Measure


class FixedNumbers(NamedTuple):
    """The arguments of a `Constant`."""

    value: Any
    dimensions: Dimensions
    meaning: Meaning
    label: str = ""


def read_numbers(
    given: Any, field: str, dim: str | None, measure: Measure | None, unit: TimeUnit
) -> FixedNumbers:
    """Read numbers, which may state a unit if they have a `measure`. A list runs along `dim`."""
    if isinstance(given, Amount) and given.meaning.unit and measure:
        return FixedNumbers(given, (), given.meaning)
    if isinstance(given, Node):
        raise InputError(
            f"{field} must be a number or a quantity, not {given!r}. A distribution becomes a "
            "quantity through rb.FailureRate, rb.FailureProbability or rb.Parameter."
        )
    value, meaning = plain_numbers(given, field, measure, unit)
    array = _checked_array(given, value, field)
    if array.ndim == 0:
        label = f"{array:.6g} {meaning.unit_text}" if meaning.unit_text else ""
        return FixedNumbers(array, (), meaning, given.strip() if isinstance(given, str) else label)
    if is_data_array(value):
        own = tuple(Dimension(str(d), tuple(value[d].values.tolist())) for d in value.dims)
        dimensions = merge_dimensions(own)
        return FixedNumbers(
            value.transpose(*(d.name for d in dimensions)).values, dimensions, meaning
        )
    if dim is None and is_series(given):
        return FixedNumbers(array, (dimension_of(given),), meaning, str(given.name or ""))
    if dim is None or array.ndim > 1:
        wanted = "one number or a flat list of numbers" if dim else "one number or a quantity"
        raise InputError(
            f"{field} must be {wanted}. For several values along a named dimension, "
            "pass an xarray.DataArray, on the right of an operator; or for each record, a pandas Series."
        )
    return FixedNumbers(array, (Dimension(dim, tuple(array.tolist())),), meaning)


def _checked_array(given: Any, value: Any, field: str) -> np.ndarray:
    """Return `value` as an array of floats. It is the argument `given` with its unit removed."""
    if is_data_array(given) and {"chain", "draw"} <= set(given.dims):
        raise InputError(
            f"{field} has the dimensions chain and draw, so it holds draws and no fixed numbers. Make a "
            "quantity of it with rb.from_draws."
        )
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in ("iufb" if is_labelled(given) else "iuf") or array.size == 0:
        raise InputError(f"{field} must be a number or a quantity, not {given!r}.")
    array = array.astype(float)
    if np.isnan(array).any():
        rows = given.index[np.isnan(array)] if is_series(given) else []
        where = f" It is empty in the rows {listing(rows, 4)}." if len(rows) else ""
        raise InputError(f"{field} must be a number, not NaN.{where}")
    return array
