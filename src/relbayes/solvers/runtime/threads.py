"""Threads for work that releases the GIL."""

from __future__ import annotations

import os
import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

# Each thread has a workspace of its own, so their number bounds the memory.
_MOST = 4


def cores() -> int:
    """Return the number of threads to use."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST)


def as_ready(function: Callable[[T], R], pieces: Iterable[T]) -> Iterator[R]:
    """Yield the results from a pool of threads, in order. Nothing starts until the first is asked for."""
    pool = ThreadPoolExecutor(cores())
    try:
        yield from pool.map(function, pieces)
    finally:
        pool.shutdown(cancel_futures=True)


def in_parallel(function: Callable[[T], R], pieces: Iterable[T]) -> list[R]:
    return list(as_ready(function, pieces))


def in_small_batches(function: Callable[[T], R], pieces: Sequence[T]) -> list[R]:
    """Return the results for many small pieces, which are handed to the threads in batches."""
    if len(pieces) < 20:
        return [function(piece) for piece in pieces]
    batches = [pieces[start : start + 10] for start in range(0, len(pieces), 10)]
    done = in_parallel(lambda batch: [function(piece) for piece in batch], batches)
    return [result for batch in done for result in batch]


def is_picklable(work: object) -> bool:
    """Return whether `work` can be pickled for another process.

    A very deep model cannot, nor can one with a class that was defined inside a function.
    """
    try:
        return bool(pickle.dumps(work))
    except (pickle.PicklingError, AttributeError, TypeError, RecursionError):
        return False
