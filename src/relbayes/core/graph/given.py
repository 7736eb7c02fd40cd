"""The arguments that a node keeps so that a report can list them. None of them changes a result."""

from __future__ import annotations

import dataclasses
import datetime
import inspect
import numbers
import textwrap
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from pathlib import PurePath
from tokenize import TokenError
from types import CodeType
from typing import Any, NamedTuple

MOST_LISTED = 2000


class Caption(NamedTuple):
    """The name, description and source that a report shows for a node."""

    name: str = ""
    """The name to show for a node that has none of its own, such as a gate."""
    text: str = ""
    source: str = ""


def arguments_of(
    init: Callable[..., None], given: Sequence[Any], named: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the arguments of a constructor's call in plain form, except for `name` and `data`."""
    code = inspect.unwrap(init).__code__
    names = code.co_varnames[1 : code.co_argcount]
    found = dict(zip(names, given, strict=False)) | {"parts": list(given[len(names) :])} | {**named}
    return kept(**{name: value for name, value in found.items() if name not in ("name", "data")})


def kept(**given: Any) -> dict[str, Any]:
    """Return arguments in plain form, without those that are None or empty."""
    plain = {name: _plain(value) for name, value in given.items()}
    return {name: value for name, value in plain.items() if _is_given(value)}


def _is_given(value: Any) -> bool:
    return value is not None and (not isinstance(value, (list, dict)) or len(value) > 0)


def _plain(value: Any) -> Any:
    """Return a value as nodes, numbers, text, lists and dicts, which can all be sent to another process."""
    if isinstance(value, type):
        return value.__name__
    if isinstance(value, (str, numbers.Real, datetime.timedelta)) or _is_node(value):
        return value
    if isinstance(value, Mapping):
        if any(map(_is_node, value)):
            return [[key, _plain(each)] for key, each in islice(value.items(), MOST_LISTED)]
        return {_name(key): _plain(each) for key, each in islice(value.items(), MOST_LISTED)}
    if isinstance(value, (list, tuple, set, frozenset)):
        ordered = value if isinstance(value, (list, tuple)) else sorted(value, key=str)
        return [*map(_plain, ordered[:MOST_LISTED])]
    if dataclasses.is_dataclass(value):
        own = {
            field.name: _plain(each)
            for field in dataclasses.fields(value)
            if (each := getattr(value, field.name)) is not field.default
        }
        return {name: each for name, each in own.items() if _is_given(each)}
    if code := getattr(value, "__code__", None):
        return _source_of(code)
    if hasattr(value, "tolist"):
        return _plain((value[:MOST_LISTED] if getattr(value, "ndim", 0) else value).tolist())
    ours = type(value).__module__.startswith("relbayes")
    return repr(value) if ours and " object at 0x" not in repr(value) else None


@lru_cache(maxsize=256)
def _source_of(code: CodeType) -> str:
    """Return a function's location and source text, which are all that a report can show of it."""
    where = f"the function at line {code.co_firstlineno} of {PurePath(code.co_filename).name}"
    with suppress(OSError, TypeError, SyntaxError, TokenError):
        return f"{where}: {textwrap.shorten(inspect.getsource(code), 300)}"
    return where


def _is_node(value: Any) -> bool:
    return hasattr(type(value), "links")


def _name(key: Any) -> str:
    if isinstance(key, tuple) and len(key) == 2:
        return f"from {key[0]} to {key[1]}"
    return str(key)


class Citation(str):
    """A note that says where a prior comes from."""

    __slots__ = ()
