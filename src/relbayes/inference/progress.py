"""A progress bar that shows only on long runs, and only to a person."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Protocol

from relbayes.solvers.runtime.screen import watched

QUIET_SECONDS = 2.0


class Report(Protocol):
    """A callback that takes the share of the work that is done, and optionally the current activity."""

    def __call__(self, share: float, doing: str = "") -> None: ...


def no_progress(share: float, doing: str = "") -> None:
    """Ignore a progress report."""


class Progress:
    """A progress bar that appears only after `QUIET_SECONDS`, and only if a person is watching."""

    def __init__(self, title: str) -> None:
        self._title, self._began = title, time.monotonic()
        self._bar: Any = None

    def show(self, share: float, doing: str = "") -> None:
        if self._bar is None:
            if time.monotonic() - self._began < QUIET_SECONDS or not watched():
                return
            from tqdm import tqdm

            layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"
            self._bar = tqdm(
                desc=self._title, total=1.0, bar_format=layout, leave=False, miniters=0
            )
        if doing:
            self._bar.set_description_str(f"{self._title} ({doing})", refresh=False)
        self._bar.update(min(share, 1.0) - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@contextmanager
def progress(title: str) -> Iterator[Progress]:
    bar = Progress(title)
    try:
        yield bar
    finally:
        bar.close()
