"""The title and the other settings of a report."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

TITLE_BLOCK = ("project", "author", "revision", "date", "checked", "approved")


class Cover(NamedTuple):
    """The inputs to a report other than its results."""

    title: str
    block: Mapping[str, object]
    """The fields of `TITLE_BLOCK`, as they were given."""
    details: Collection[str] = ()
    """The results that go into the appendix."""
    views: Sequence[object] = ()
    """The models, under the conditions that the results are for."""
    command: str = ""
