"""Writing a file so that it is either whole or as it was."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from relbayes.errors import InputError


@contextmanager
def _beside(path: Path) -> Iterator[tuple[Path, Path]]:
    """The real target and an empty scratch file in its folder, which is then removed."""
    try:
        target = path.resolve()
        if target.exists() and not target.is_file():
            raise InputError(
                f"Cannot write {path}: it is a folder or a device. Give a file's name."
            )
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"Cannot write {path}: it is read-only.")
        scratch = target.with_name(f".relbayes-{secrets.token_hex(8)}.part")
        scratch.touch(exist_ok=False)
        try:
            yield target, scratch
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


def require_writable(path: Path) -> None:
    with _beside(path):
        pass


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path to write to, which takes the place of `path` only once it is complete."""
    with _beside(path) as (target, scratch):
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
