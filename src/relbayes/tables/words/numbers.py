"""Numbers as people type them: decimal commas, digit groups and other minus signs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_SPACED = re.compile(r"[+-]?\d{1,3}([ ']\d{3})+([.,]\d*)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", re.ASCII),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?", re.ASCII),
}
_LOOKALIKES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
    | {chr(0xFEE0 + ord(c)): c for c in "0123456789.,-"}
)


def parse(text: str, decimal: str) -> float | None:
    """Return the number in `text`, read with `decimal` as the decimal mark, or None if there is none."""
    text = text.translate(_LOOKALIKES)
    if _SPACED.fullmatch(text):
        text = text.replace(" ", "").replace("'", "")
    other = "," if decimal == "." else "."
    if _GROUPED[decimal].fullmatch(text):
        text = text.replace(other, "")
    if other in text:
        return None
    text = text.replace(decimal, ".")
    return float(text) if _PLAIN.fullmatch(text) else None


def is_ambiguous(text: str) -> bool:
    """Return whether text is like 1,234 or 1.234, where the mark may be decimal or may group digits."""
    return _EITHER.fullmatch(text.translate(_LOOKALIKES)) is not None


def all_plain(cells: Iterable[Any], decimal: str | None) -> bool:
    """Return whether all cells are text of only digits, signs, exponents and this mark. The test is fast."""
    try:
        text = "".join(cells)
    except TypeError:
        return False
    return not text.encode(errors="replace").translate(
        None, f"0123456789+-eE{decimal or ''}".encode()
    )


def decimal_marks(columns: Iterable[Sequence[Any]]) -> set[str]:
    """Return the decimal marks that are in use, as shown by cells that can be read with only one mark."""
    marks = set()
    for cells in columns:
        if all_plain(cells, None):
            continue
        # Where only one mark occurs, the first cell that needs it settles the matter.
        only = any(all_plain(cells, mark) for mark in ".,")
        for text in cells:
            if isinstance(text, str) and ("," in text or "." in text):
                readable = [mark for mark in ".," if parse(text, mark) is not None]
                if len(readable) == 1:
                    marks.update(readable)
                if only and len(readable) == 1 and readable[0] in text:
                    break
    return marks


class Percentage(float):
    """A spreadsheet cell that is formatted as a percentage. It holds the fraction: 0.05 for 5%."""
