"""What a report is told beside its results."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

TITLE_BLOCK = ("project", "author", "revision", "date", "checked", "approved")


class Cover(NamedTuple):
    title: str
    block: Mapping[str, object]
    """The fields of `TITLE_BLOCK`, as they were given."""
    details: Collection[str] = ()
    """The results that go into the appendix."""
    views: Sequence[object] = ()
    """Models under the conditions that the results are for."""
    command: str = ""
