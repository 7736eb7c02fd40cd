"""The exceptions and warnings that relbayes raises."""

from __future__ import annotations

import difflib
import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Self


class RelbayesError(Exception):
    """The base of every error that relbayes raises on purpose."""


class InputError(RelbayesError, ValueError):
    """A value, table, file or model cannot be used. The message says where, and what to do."""

    without_python = ""
    """The message reworded for someone who only has a workbook, if it names a function or an argument."""

    def for_workbooks(self, message: str) -> Self:
        """Return this error, with `message` as its wording for someone who has a workbook and no Python."""
        self.without_python = message
        return self


class UnknownNameError(InputError, KeyError):
    """A look-up failed: an unknown plant or state, or a quantity that was not in the fit."""

    def __str__(self) -> str:
        # KeyError would print the message in quotes, with escapes.
        return str(self.args[0])


class ArgumentError(InputError, TypeError):
    """A function was given an argument that it does not have."""


class NotFittedError(InputError, AttributeError):
    """A quantity was asked for what only its estimate has."""


class TooLargeError(InputError):
    """An exact answer would pass a stated limit on size. Catch it to fall back on bounds or a simulation."""


class RelbayesWarning(UserWarning):
    """The base of every warning that relbayes gives."""


class ConvergenceWarning(RelbayesWarning):
    """Sampling failed its checks, so the numbers are not to be trusted."""


class TruncationWarning(RelbayesWarning):
    """More than 0.1% of a prior lay outside its parameter's domain and was cut off."""


def warn(message: str, category: type[RelbayesWarning] = RelbayesWarning) -> None:
    """Give a warning that points at the user's line, however deep the call is."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def quiet() -> Iterator[None]:
    """Silence relbayes' warnings, for a step that is only a trial or that keeps them with its result."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RelbayesWarning)
        yield


def warn_of(*messages: str | None) -> tuple[str, ...]:
    """Warn of each message that is given, and return them, to be kept as a node's `input_warnings`."""
    given = tuple(dict.fromkeys(filter(None, messages)))
    for message in given:
        warn(message)
    return given


def suggestion(wanted: object, known: Iterable[object]) -> str:
    """Return a sentence that offers the nearest known name, or lists the first few."""
    names = {str(name).casefold(): name for name in known}
    close = difflib.get_close_matches(str(wanted).casefold(), names, n=1)
    if close:
        return f"Did you mean {names[close[0]]!r}?"
    return f"The choices are {listing(names.values())}."


def position(wanted: object, known: Sequence[object], complaint: str) -> int:
    """Return the index of `wanted` among the `known` names. A file's "7" and a script's 7 are the same."""
    for index, name in enumerate(known):
        if name == wanted or str(name) == str(wanted):
            return index
    raise UnknownNameError(f"{complaint} {wanted!r}. {suggestion(wanted, known)}")


def listing(names: Iterable[object], most: int = 8) -> str:
    """Return quoted names for a message, cut short when there are many."""
    quoted = [repr(name) for name in names]
    more = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return (", ".join(quoted[:most]) or "none") + more
