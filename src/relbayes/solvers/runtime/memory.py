"""The memory that this process may still take."""

from __future__ import annotations

import math
from contextlib import suppress
from pathlib import Path

import numpy as np

_GROUPS, _OWN = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# For each version of Linux's control groups: its folder, its limit, its use, and the file cache in that.
_FILES = (
    ("", "memory.max", "memory.current", "inactive_file"),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def _left_in_container() -> float:
    """Return the bytes left under the container's memory limit.

    A container lets any allocation succeed, and kills the process once the memory is used.
    """
    left, groups = math.inf, {Path()}
    with suppress(OSError):
        for line in _OWN.read_text().splitlines():
            own = Path(line.split(":", 2)[-1].lstrip("/"))
            groups |= {own, *own.parents}
    for group in groups:
        for root, limit, used, cache in _FILES:
            with suppress(OSError, ValueError):
                folder = _GROUPS / root / group
                room = int((folder / limit).read_text()) - int((folder / used).read_text())
                figures = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                left = min(left, room + int(figures.get(cache, 0)))
    return left


def affordable(count: int, size: int) -> int:
    """Return `count`, or fewer if there is no room for that many things of `size` bytes."""
    spare = 64 << 20
    if count * size > spare // 4:
        count = int(max(min(count, (_left_in_container() - spare) / size), 0))
    while count:
        try:
            np.empty(size * count + spare, np.uint8)
            break
        except MemoryError:
            count = count * 3 // 4
    return count
