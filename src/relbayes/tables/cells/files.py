"""Reading a file, and the text in it, whatever program saved it."""

from __future__ import annotations

import codecs
import hashlib
import re
from contextlib import suppress
from pathlib import Path

from relbayes.errors import InputError, TooLargeError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = ("cp1251", "cp1253", "cp1250", "cp1252", "cp932", "gbk", "cp949")
# Central European letters come out as signs within words.
_NOT_WESTERN = r"[^\x00-\x7f]{3,}|[a-zA-Z]+[\xa3\xa5\xaf\xb3\xb9\xbe\xbf][a-zA-Z]+"
Source = tuple[str, str]
"""A file's name and SHA-256."""

MOST_BYTES = 200_000_000
SHRINK = "Leave out what is not needed, or join like records into one row."


def read_bytes(path: Path) -> bytes:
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
    return path.name, hashlib.sha256(read_bytes(path) if content is None else content).hexdigest()


def decode(content: bytes, path: Path, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """The text of a file, and a note if its encoding had to be assumed."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:400]
    if marked is None and head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    for name in [encoding or marked] if encoding or marked else ["utf-8", "cp1252"]:
        try:
            text = content.decode(name or "")
        except LookupError:
            raise InputError(f"{encoding!r} is not the name of a text encoding.") from None
        except UnicodeError:
            continue
        if "\0" in text:
            break
        note = (
            f"{path.name} is not UTF-8, so it was read as Windows-1252. If names look wrong, "
            "save it as UTF-8 or state its encoding."
        )
        notes = (note,) if name == "cp1252" and not encoding else ()
        return text.replace("\ufeff", "").rstrip("\x1a"), notes
    raise InputError(
        f"{path} is not text in a known encoding. Save it as UTF-8, or state its encoding."
    )


def require_western(text: str, path: Path) -> None:
    """Windows-1252 makes nonsense of another script, which shows as words of accented letters alone."""
    if found := re.search(_NOT_WESTERN, text):
        raw, readings = found[0].encode("cp1252", "ignore"), []
        for name in _CODE_PAGES:
            with suppress(UnicodeError):
                readings.append(f"{raw.decode(name)!r} in {name}")
        raise InputError(
            f"{path}, line {text.count(chr(10), 0, found.start()) + 1}: the file is not UTF-8, and "
            "its names may be "
            f"{', '.join(readings)}. Say which, as in encoding='cp1251', or save it as UTF-8."
        )
