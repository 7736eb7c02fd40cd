"""The option --previous: what has changed since an earlier run, in figures, verdicts, ranks and inputs."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from scipy import special

from relbayes.errors import InputError, listing
from relbayes.inference.posterior.findings import Review
from relbayes.inference.summaries.display import row_name
from relbayes.inference.summaries.level import PROB
from relbayes.inference.summaries.phrases import written
from relbayes.tables.cells.files import decode, read_bytes

Document: TypeAlias = dict[str, Any]
# A median that moves by less than this share of its interval may do so by the seed alone.
_NOTABLE = 0.05
_RANKS, _MOST_INPUTS = 5, 10
_INPUTS = {"files": "file", "options": "option", "priors": "prior of", "records": "records of"}


class Figure(NamedTuple):
    """One result of a run: its median, the width of its 90% interval, and its unit."""

    median: float
    width: float
    unit: str
    among: str
    """The set of results that it is ranked among, or ""."""

    def differs_from(self, other: Figure) -> bool:
        if math.isclose(self.median, other.median, rel_tol=1e-9):
            return False
        width = min(self.width, other.width)
        return not abs(self.median - other.median) <= _NOTABLE * (
            width if width < math.inf else self.median
        )


def read(path: Path, job: str) -> Document:
    """Return the JSON of an earlier run. Refuse a file that is damaged or is from another job."""
    text = decode(read_bytes(path), path)[0]
    try:
        document = json.loads(text)
        _figures(document), _verdicts(document), _failures(document)
        earlier = document.get("run", {"job": job})["job"]
        for kind in _INPUTS if "run" in document else ():
            dict(document["run"][kind].items())
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError(
            f"--previous: {path} is not the whole output of a run with --json. Make it as in: "
            f"relbayes {job} ... --json > {path.name}"
        ) from None
    if earlier != job:
        raise InputError(
            f"--previous: {path} is from relbayes {earlier}, and this is relbayes {job}."
        )
    return document


def _figures(document: Document) -> dict[str, Figure]:
    found = {}
    for entry in document["results"]:
        median, lower, upper = (float(entry[key] or 0) for key in ("median", "lower", "upper"))
        # Scaled to a 90% interval, so that --level does not decide what has changed.
        width = (upper - lower) * special.erfinv(PROB) / special.erfinv(entry.get("prob", PROB))
        unit, coords = str(entry.get("unit", "")), entry["coords"]
        listed = coords and not any(isinstance(label, float) for label in coords.values())
        # The components of `update` have an error factor, and are ranked among each other.
        kind = f"the components {unit}".strip() if unit and entry.get("error_factor") else ""
        among = f"“{entry['name']}”" if listed else kind
        found[row_name(str(entry["name"]), coords)] = Figure(median, width, unit, among)
    return found


def _verdicts(document: Document) -> dict[str, bool]:
    return {str(row["function"]): bool(row["met"]) for row in document.get("outcomes", ())}


def _failures(document: Document) -> set[str]:
    return {f"{each['check']}, {each['subject']}" for each in document.get("failed_checks", ())}


def changes(path: Path, before: Document, now: Document, own: Sequence[str] = ()) -> Review:
    """Return what has changed since the earlier run. `own` are the job's own sentences on that."""
    import pandas as pd

    old, new = _figures(before), _figures(now)
    shared = [name for name in new if name in old]
    if not shared and (old or new):
        raise InputError(
            f"--previous: {path} has none of these results, so it is from another job. "
            f"It has {listing(old)}."
        )
    unlike = [name for name in shared if old[name].unit != new[name].unit]
    moved = [name for name in shared if name not in unlike and new[name].differs_from(old[name])]
    factors = {
        name: new[name].median / old[name].median if old[name].median else math.inf
        for name in moved
    }
    moved.sort(
        key=lambda name: (-abs(math.log(factors[name])) if factors[name] > 0 else -math.inf, name)
    )
    summary = (
        f"Since {path.name}, {len(moved)} of the {len(shared) - len(unlike)} figures have changed"
    )
    if unlike and len(unlike) == len(shared):
        summary = f"No figure can be compared with {path.name}, since the units differ"
    if moved:
        first, unit = moved[0], f" {new[moved[0]].unit}".rstrip()
        summary += (
            f"; the median of “{first}” most, from {written(old[first].median)} to "
            f"{written(new[first].median)}{unit}"
        )
    if 0 < len(unlike) < len(shared):
        summary += f"; {len(unlike)} more cannot be compared, since the units differ"
    verdicts = [*own, *_changed_verdicts(before, now)]
    lists = {
        "New results": new.keys() - old.keys(),
        "Results that are gone": old.keys() - new.keys(),
        "Not compared, since their units differ": set(unlike),
    }
    notes = [
        f"{summary}.",
        *verdicts,
        *_changed_ranks(old, new, moved),
        *_changed_inputs(before, now),
    ]
    notes += [f"{what}: {listing(sorted(names))}." for what, names in lists.items() if names]
    notes.append("A median counts as changed if it moved by over a twentieth of its 90% interval.")
    rows = {
        name: (old[name].median, new[name].median, factors[name], new[name].unit) for name in moved
    }
    table = pd.DataFrame.from_dict(
        rows, "index", columns=["median before", "median now", "factor", "unit"]
    )
    return Review(
        {"changes": table.rename_axis("result")} if moved else {},
        notes,
        answer=notes[: 1 + len(verdicts)][:4],
    )


def _changed_verdicts(before: Document, now: Document) -> Iterator[str]:
    old = _verdicts(before)
    for name, met in _verdicts(now).items():
        if old.get(name, met) != met:
            yield f"“{name}” {'now meets' if met else 'no longer meets'} its target."
    failed, failing = _failures(before), _failures(now)
    for words, names in (("now fail", failing - failed), ("no longer fail", failed - failing)):
        if names:
            yield f"Checks that {words}: {listing(sorted(names))}."


def _changed_ranks(
    old: dict[str, Figure], new: dict[str, Figure], moved: list[str]
) -> Iterator[str]:
    """Yield the changes of rank of figures that `moved`, so that two which tie do not swap by chance."""

    def ranks(figures: dict[str, Figure]) -> dict[str, int]:
        found, seen = {}, defaultdict[str, int](int)
        for name in sorted(figures, key=lambda name: (-figures[name].median, name)):
            seen[figures[name].among] += 1
            found[name] = seen[figures[name].among]
        return found

    was, now = ranks(old), ranks(new)
    for name in moved:
        if new[name].among and was[name] != now[name] and min(was[name], now[name]) <= _RANKS:
            place = f"“{name}” was number {was[name]}, and is number {now[name]}"
            yield f"Counted from the highest of {new[name].among}, {place}."


def _changed_inputs(before: Document, now: Document) -> Iterator[str]:
    if "run" not in before:
        yield "The earlier run did not record its inputs, so those are not compared."
        return
    for kind, words in _INPUTS.items():
        old, new = before["run"][kind], now["run"][kind]
        changed = [name for name in {**old, **new} if old.get(name) != new.get(name)]
        for name in changed[:_MOST_INPUTS]:
            subject = f"The {words} {name if kind == 'options' else repr(name)}"
            if name not in old or name not in new:
                yield f"{subject}: {'new' if name in new else 'gone'}."
            elif kind == "files":
                yield f"{subject}: changed."
            else:
                yield f"{subject}: {new[name]}, in place of {old[name]}."
        if changed[_MOST_INPUTS:]:
            yield f"{len(changed) - _MOST_INPUTS} more {kind} have changed."
