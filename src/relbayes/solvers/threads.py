"""Threads for work that releases the GIL."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

# Each thread has a workspace of its own, so their number bounds the memory.
_MOST = 4


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST)


def in_parallel(function: Callable[[T], R], pieces: Iterable[T]) -> list[R]:
    pool = ThreadPoolExecutor(cores())
    try:
        return list(pool.map(function, pieces))
    finally:
        pool.shutdown(cancel_futures=True)
