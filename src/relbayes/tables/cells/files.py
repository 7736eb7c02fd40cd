"""Reading a file, and the text in it, whatever program saved it."""

from __future__ import annotations

import hashlib
import math
import re
from pathlib import Path

from relbayes.errors import InputError, TooLargeError

_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]
Source = tuple[str, str]
"""A file's name and SHA-256."""

MOST_BYTES = 200_000_000
SHRINK = "Leave out what is not needed, or join like records into one row."


def read_bytes(path: Path) -> bytes:
    """Return a file's content, or refuse a file that cannot be read or is larger than `MOST_BYTES`."""
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > MOST_BYTES:
        raise TooLargeError(
            f"{path} is larger than the limit of {MOST_BYTES // 10**6} MB. {SHRINK}"
        )
    return content


def source_of(path: Path, content: bytes | None = None) -> Source:
    """Return a file's name and SHA-256. The file is read unless its `content` is given."""
    return path.name, hashlib.sha256(read_bytes(path) if content is None else content).hexdigest()


def decode(content: bytes, path: Path, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """Return the text of a file, and a note if it was taken for Windows-1252."""
    from charset_normalizer import from_bytes, utils

    # XML and web pages state their encoding. Only text with a zero byte in it can be UTF-16.
    usual = ["utf_8", utils.any_specified_encoding(content) or "cp1252", "cp1252"]
    names = _WIDE if 0 in content else usual
    try:
        if encoding:
            return content.decode(encoding).replace("\ufeff", ""), ()
        # A table is not prose, so the library must not judge it as such: it would misread a lone sign.
        matches = from_bytes(
            content, cp_isolation=names, threshold=math.inf, preemptive_behaviour=False
        )
        match = min(matches, key=lambda each: [*usual, each.encoding].index(each.encoding))
    except LookupError:
        raise InputError(f"{encoding!r} is not the name of a text encoding.") from None
    except ValueError:
        match = None
    # Almost any bytes decode as UTF-16, but only real text then has a digit in it.
    if (
        match is None
        or "\0" in str(match)
        or (names is _WIDE and not re.search("[0-9]", str(match)))
    ):
        raise InputError(
            f"{path} is not text in a known encoding. Save it as UTF-8, or state its encoding."
        )
    text = str(match).replace("\ufeff", "").rstrip("\x1a")
    if match.encoding != "cp1252":
        return text, ()
    note = (
        f"{path.name} is not UTF-8, so it was read as Windows-1252. If names look wrong, "
        "save it as UTF-8 or state its encoding."
    )
    return text, (note,)
