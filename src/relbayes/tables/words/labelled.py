"""Telling the labelled arrays of pandas and xarray from other input, without importing either library."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeGuard

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


class Series(Protocol):
    """A pandas Series, for a type checker that has no stubs for pandas."""

    @property
    def iloc(self) -> Any: ...
    @property
    def dtype(self) -> Any: ...


class Frame(Protocol):
    """A DataFrame, for a type checker that has no stubs for pandas."""

    @property
    def columns(self) -> Any: ...


Labelled: TypeAlias = "Series | xr.DataArray"


def _is_instance(value: object, library: str, *names: str) -> bool:
    # A library that nobody has imported cannot have made the value.
    module = sys.modules.get(library)
    return isinstance(value, tuple(getattr(module, name, ()) for name in names))


def is_series(value: object) -> TypeGuard[pd.Series]:
    return _is_instance(value, "pandas", "Series")


def is_frame(value: object) -> TypeGuard[pd.DataFrame]:
    return _is_instance(value, "pandas", "DataFrame")


def is_data_array(value: object) -> TypeGuard[xr.DataArray]:
    return _is_instance(value, "xarray", "DataArray")


def is_labelled(value: object) -> bool:
    return is_series(value) or is_data_array(value)
