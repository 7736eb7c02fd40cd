"""The fixed-column files of Excalibur, the classical model's original program."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

from relbayes.errors import InputError, suggestion
from relbayes.experts.panel import Answer, ExpertPanel
from relbayes.signatures import checked
from relbayes.tables.cells import files
from relbayes.tables.words import numbers

_HEADER = re.compile(r"NQ=\s*(\d+)\s+QU=([\d.\s]+)", re.ASCII)
_SCALES = {"log": True, "uni": False}


@checked
def read_excalibur(dtt: str | os.PathLike[str], rls: str | os.PathLike[str]) -> ExpertPanel:
    """Read the assessments (`.dtt`) and the realisations (`.rls`) of an Excalibur study.

    A value from -1000 to -990 stands for a missing one. Items are matched by their ids.

    Returns:
        The panel, which scores and pools the experts by Cooke's classical model.

    Raises:
        InputError: A file cannot be read, a line is not in Excalibur's columns, or the two files disagree.

    Example:
        >>> _ = Path("s.dtt").write_text(
        ...     "* CLASS ASCII OUTPUT FILE. NQ=   3   QU=   5  50  95\\n"
        ...     "    1        A    1      seal rate LOG  1.0E-0006  1.0E-0005  1.0E-0004\\n"
        ... )
        >>> _ = Path("s.rls").write_text("    1      seal rate  2.0E-0005 LOG\\n")
        >>> rb.read_excalibur("s.dtt", "s.rls")
        ExpertPanel(1 experts, 1 seeds, 0 targets)
    """
    lines = _lines(Path(dtt))
    header = _HEADER.search(next(lines, ("", ""))[1])
    levels = [(numbers.parse(word, ".") or 0) / 100 for word in header[2].split()] if header else []
    if (
        not header
        or len(levels) != int(header[1])
        or sorted({0, *levels, 1}) != [0, *levels, 1]
        or len(levels) < 2
    ):
        raise InputError(
            f"{dtt}, line 1: an Excalibur .dtt file starts with its quantiles, as in "
            "'* CLASS ASCII OUTPUT FILE. NQ= 3 QU= 5 50 95'."
        )
    answers = []
    for place, line in lines:
        expert, item, scale = line[5:14].strip(), line[19:34].strip(), line[34:39].strip().lower()
        if not expert or not item or scale not in _SCALES:
            raise InputError(
                f"{place}: expected the expert in columns 7-14, the item in 21-34, and UNI or LOG in 36-38."
            )
        words = line[38:].split() + [""] * len(levels)
        values = [_number(word, place) for word in words[: len(levels)]]
        answers.append(Answer(expert, item, values, _SCALES[scale], place))
    if not answers:
        raise InputError(f"{dtt} holds no assessments.")
    scales = {answer.item: answer.logarithmic for answer in answers}
    realisations, seen = {}, set()
    for place, line in _lines(Path(rls)):
        item, (word, scale, *_) = line[5:20].strip(), [*line[20:].split(), "", ""]
        if item in seen:
            raise InputError(f"{place}: {item!r} is listed a second time.")
        seen.add(item)
        if math.isnan(value := _number(word, place)):
            continue
        if item not in scales:
            raise InputError(f"{place}: no expert assessed {item!r}. {suggestion(item, scales)}")
        if _SCALES.get(scale.lower()) != scales[item]:
            raise InputError(
                f"{place}: {item!r} must have the scale, UNI or LOG, that it has in {dtt}."
            )
        realisations[item] = (value, place)
    return ExpertPanel(
        levels, answers, realisations, (), [files.source_of(Path(p)) for p in (dtt, rls)]
    )


def _lines(path: Path) -> Iterator[tuple[str, str]]:
    text, _ = files.decode(files.read_bytes(path), path)
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        if line.strip():
            yield f"{path}, line {number}", line


def _number(word: str, place: str) -> float:
    value = numbers.parse(word.replace(",", "."), ".")
    if value is None or math.isinf(value):
        raise InputError(
            f"{place}: expected a number, but found {word or 'the end of the line'!r}."
        )
    return math.nan if -1000 <= value <= -990 else value
