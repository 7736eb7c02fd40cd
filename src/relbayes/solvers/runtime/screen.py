"""Notices that tell a person what a wait is for."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager

_announced: set[str] = set()
_commands: list[None] = []
_stage = [""]


def watched() -> bool:
    """Return whether messages go to a terminal or a notebook."""
    # A script may import ipykernel too, but only a notebook writes to its stream.
    notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return notebook or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def as_command() -> Iterator[None]:
    """Show notices even where standard error is a log, as a command does. A script's log stays quiet."""
    _commands.append(None)
    try:
        yield
    finally:
        _commands.pop()


def compiling(what: str) -> None:
    """Say once that `what` is being compiled, if a command is running or a person is watching."""
    if what not in _announced and (_commands or watched()):
        _announced.add(what)
        print(f"Compiling {what}. A first run waits for this.", file=sys.stderr, flush=True)


def now_doing(what: str) -> None:
    """Name the stage that the command is at. An empty name says that it is about to end."""
    _stage[0] = what


def stage() -> str:
    return _stage[0]
