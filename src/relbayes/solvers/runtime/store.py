"""The cache of compiled code on disk. Whatever goes wrong with it, the code is just compiled again."""

from __future__ import annotations

import hashlib
import os
import tempfile
import time
from contextlib import suppress
from pathlib import Path

MOST_BYTES, MOST_DAYS = 200_000_000, 60
_SUFFIX = ".nbc"


def folder() -> Path | None:
    """Return the user's cache folder, or None if it cannot be written to."""
    from platformdirs import user_cache_path

    path = user_cache_path("relbayes", appauthor=False)
    return path if path.is_absolute() and writable(path) else None


def writable(path: Path) -> bool:
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError:
        return False
    return True


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def read(name: str) -> bytes | None:
    """Return a cached file's content, or None if it is missing or damaged.

    The checksum matters because damaged machine code could give a wrong number.
    """
    if (place := folder()) is None:
        return None
    path = place / (name + _SUFFIX)
    try:
        kept = path.read_bytes()
    except OSError:
        return None
    if kept[:32] != _checksum(name, kept[32:]):
        return None
    with suppress(OSError):
        os.utime(path)
    return kept[32:]


def write(name: str, content: bytes) -> None:
    """Write a file atomically, so that processes that race do no harm."""
    if (place := folder()) is None:
        return
    with suppress(OSError):
        with tempfile.NamedTemporaryFile(dir=place, suffix=".part", delete=False) as file:
            file.write(_checksum(name, content) + content)
        os.replace(file.name, place / (name + _SUFFIX))
    _evict(place)


def _evict(place: Path) -> None:
    files, total = [], 0
    for path in (*place.glob(f"*{_SUFFIX}"), *place.glob("*.part")):
        with suppress(OSError):
            files.append((path.stat(), path))
    for found, path in sorted(files, key=lambda each: -each[0].st_mtime):
        total += found.st_size
        days = (time.time() - found.st_mtime) / 86400
        if total > MOST_BYTES or days > (MOST_DAYS if path.suffix == _SUFFIX else 1):
            with suppress(OSError):
                path.unlink()
