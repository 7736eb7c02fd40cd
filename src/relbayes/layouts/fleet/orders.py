"""Reading work orders: which are failures, and which are cancelled, preventive or follow-ups."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from relbayes.layouts.fleet import vocabulary
from relbayes.layouts.fleet.amounts import costs, downtimes
from relbayes.layouts.fleet.choices import Questions, number_of
from relbayes.layouts.fleet.records import FAILURE, FOLLOW_UP, OVERHAUL, labels, matches
from relbayes.tables.columns.calendar import Calendar
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.contents import holds_marks
from relbayes.tables.columns.reading import Reading
from relbayes.tables.columns.statuses import flags
from relbayes.tables.words.vocabulary import UNKNOWN_CAUSE

_UNCLEAR = "unclear"
# The share of a type's orders that must look like routine work before the type is taken as preventive.
_NEARLY_ALL = 0.9


def read_orders(reading: Reading, asked: Questions) -> pd.DataFrame:
    """Return a row for each order, whose `fate` is what its own cells say."""
    size = len(reading["asset"])
    frame = pd.DataFrame({"place": [*map(reading["asset"].place, range(size))]})
    frame["day"] = _days(reading)
    reading.look("breakdown", lambda column: holds_marks(column) or column.coded()[0] == ["x"])
    reading.look("downtime", lambda column: not holds_marks(column))
    for role in ("order", "mode", "class", "site", "location"):
        reading.look(role)
    reading.look("type", lambda column: column.kind != "empty")
    for role in ("description", "parent"):
        if role not in reading and (columns := reading.candidates(role)):
            reading.found[role] = columns[0]
    for role in (
        "asset",
        "order",
        "type",
        "mode",
        "class",
        "site",
        "location",
        "parent",
        "description",
    ):
        frame[role] = labels(reading[role]) if role in reading else ""
    if "mode" in reading:
        frame.loc[matches(reading["mode"], UNKNOWN_CAUSE), "mode"] = ""
    frame["cost"], frame["downtime"] = costs(reading), downtimes(reading)
    frame["follows"] = _in_text(reading, vocabulary.FOLLOW_UP_TEXT)
    if (
        "parent" in reading
        and "follow" in reading["parent"].heading.text
        and holds_marks(reading["parent"])
    ):
        frame["follows"], frame["parent"] = frame["follows"] | flags(reading["parent"]), ""
    void = _in_text(reading, vocabulary.VOID_TEXT)
    statuses = [reading["status"]] if "status" in reading else reading.candidates("status")
    reading.also_read += statuses
    for column in statuses:
        void = void | asked.with_meaning(column, ["cancelled"], vocabulary.VOID_STATUS)
    frame["fate"] = np.where(void, "cancelled", _kinds_of_work(frame, void, reading, asked))
    if statuses:
        _ask_about_statuses(frame, statuses, asked)
    frame["cells"] = [
        *map(hash, zip(*(map(str, column.cells) for column in reading.sheet.columns), strict=True))
    ]
    frame["total"] = "cost" in reading and "tot" in reading["cost"].heading.text
    return frame


def _ask_about_statuses(frame: pd.DataFrame, columns: list[Column], asked: Questions) -> None:
    """Ask about failures with an unknown status, unless it is the usual one or they show work done."""
    known = [
        asked.with_meaning(column, vocabulary.WORK, vocabulary.LIVE_STATUS) for column in columns
    ]
    failures = frame.assign(status=labels(columns[0]), known=np.any(known, axis=0))[
        frame["fate"] == FAILURE
    ]
    for status, own in failures[~failures["known"]].groupby("status"):
        found = (
            f"{own['place'].iloc[0]}: {columns[0].name} is {status!r} for "
            f"{number_of(len(own), 'failure')}"
        )
        void = asked.options.wording(str(status), "cancelled")
        if len(own) > len(failures) / 2 or ((own["cost"] > 0) | (own["downtime"] > 0)).mean() > 0.5:
            asked.note(f"{found}. They count, unless you give {void}.")
        else:
            asked.ask(
                f"{found}. Say whether they count ({asked.options.wording(str(status), 'failed')}) or "
                f"not ({void})."
            )


def _in_text(reading: Reading, pattern: str) -> np.ndarray:
    if "description" not in reading:
        return np.zeros(len(reading["asset"]), bool)
    return matches(reading["description"], pattern, anywhere=True)


def _days(reading: Reading) -> np.ndarray:
    """Return each order's day from the best date that it has, since only some have a date of failure."""
    columns = [reading["date"]] if "date" in reading else []
    for pattern in () if columns else vocabulary.DATES:
        columns += [
            column
            for column in reading.free
            if re.fullmatch(pattern, column.heading.bare)
            and _holds_dates(column)
            and column not in columns
        ]
    if not columns:
        raise reading.missing("dates", f"Name it with {reading.options.naming('date')}.")
    reading.found["date"] = columns[0]
    calendar = Calendar(columns, reading.options)
    reading.notes += calendar.notes
    days = calendar.days(columns[0])
    for column in columns[1:]:
        if np.isnan(days).any():
            days = np.where(np.isnan(days), calendar.days(column), days)
            reading.also_read.append(column)
            reading.note(f"An order without {columns[0].name!r} has the date in {column.name!r}.")
    return days


def _holds_dates(column: Column) -> bool:
    """Return whether a column holds dates. Serial numbers and dates such as 20240331 look like numbers."""
    numbered = column.kind == "number" and re.search(r"date|datum|start|day", column.heading.text)
    return column.kind == "date" or bool(
        numbered and re.fullmatch(r"\d{5}(\.\d+)?|\d{8}", max(column.texts()))
    )


def _kinds_of_work(
    frame: pd.DataFrame, void: np.ndarray, reading: Reading, asked: Questions
) -> np.ndarray:
    """Return what each order is by its type, and by its mark of a breakdown if there are any."""
    stated = asked.words
    marked = flags(reading["breakdown"]) if "breakdown" in reading else None
    routine = _in_text(reading, vocabulary.ROUTINE_TEXT)
    kinds, unclear = np.full(len(frame), FAILURE, object), list[np.ndarray]()
    for name, rows in frame.groupby("type", sort=False).indices.items():
        word = str(name).casefold()
        asked.seen.add(word or "empty")
        known = (each for each, pattern in vocabulary.WORK.items() if re.fullmatch(pattern, word))
        meaning = stated.get(word or "empty") or next(known, "")
        if "type" not in reading:
            meaning = "failed"
        elif not meaning:
            meaning = _infer_meaning(
                frame.iloc[rows], frame, None if marked is None else marked[rows], routine[rows]
            )
            if meaning == _UNCLEAR and not void[rows].all():
                unclear.append(rows[~void[rows]])
            elif meaning != _UNCLEAR:
                other = reading.options.wording(
                    str(name), "preventive" if meaning == "failed" else "failed"
                )
                asked.note(
                    f"By its {number_of(rows.size, 'order')}, the type {name!r} is taken as {meaning}. "
                    f"If that is wrong, give {other}."
                )
        kinds[rows] = {"failed": FAILURE, "follow-up": FOLLOW_UP, "overhaul": OVERHAUL}.get(
            meaning, meaning
        )
        if marked is not None and meaning == "failed" and (word or "empty") not in stated:
            kinds[rows[~marked[rows]]] = "no breakdown"
        elif marked is not None and meaning == "preventive" and (word or "empty") not in stated:
            kinds[rows[marked[rows]]] = FAILURE
    if unclear:
        _ask_about_types(frame, unclear, reading, asked)
    if "type" not in reading and marked is None:
        _ask_whether_all_failed(routine & ~void, reading, asked)
    unmarked = np.flatnonzero((kinds == "no breakdown") & ~void)
    if unmarked.size and "type" in reading and "breakdown" not in reading.named:
        column = reading["breakdown"]
        asked.ask(
            f"{column.place(int(unmarked[0]))}: {column.name} does not mark "
            f"{number_of(unmarked.size, 'corrective order')}. They may be failures too "
            f"({reading.options.wording(frame['type'].iloc[unmarked[0]] or 'empty', 'failed')}), or "
            f"only the marked ones may be ({reading.options.naming('breakdown', column.name)}). Say which."
        )
    return kinds


def _infer_meaning(
    own: pd.DataFrame, every: pd.DataFrame, marked: np.ndarray | None, routine: np.ndarray
) -> str:
    """Infer from its orders the meaning of a type such as PM02, which each company uses in its own way."""
    if marked is not None and marked.any():
        return "failed"
    if marked is not None:
        return _UNCLEAR if (own["mode"] != "").mean() > 0.5 else "preventive"
    harmless = not ((own["mode"] != "") | (own["downtime"] > 0)).any()
    others = every.drop(own.index)
    others_tell = ((others["mode"] != "") | (others["downtime"] > 0)).sum() > max(
        len(others) / 4, 10
    )
    if harmless and (routine.mean() >= _NEARLY_ALL or (others_tell and len(own) >= 30)):
        return "preventive"
    return _UNCLEAR


def _ask_about_types(
    frame: pd.DataFrame, unclear: list[np.ndarray], reading: Reading, asked: Questions
) -> None:
    names = [frame["type"].iloc[rows[0]] or "empty" for rows in unclear]
    found = []
    for name, rows in list(zip(names, unclear, strict=True))[:12]:
        example = frame["description"].iloc[rows[0]][:40]
        found.append(
            f"{name!r} ({number_of(rows.size, 'order')}"
            + (f", such as {example!r})" if example else ")")
        )
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    asked.ask(
        f"{reading['type'].place(int(unclear[0][0]))}: it is not known whether these types in "
        f"{reading['type'].name} are failures: {', '.join(found)}{more}. Say what each is, as in "
        f"{reading.options.wording(names[0], 'failed')}. The other meanings are preventive, overhaul (which "
        "makes an asset new), follow-up, cancelled and other."
    )


def _ask_whether_all_failed(routine: np.ndarray, reading: Reading, asked: Questions) -> None:
    plain = "fail" in reading["date"].heading.text or "breakdown" in reading["date"].heading.text
    if reading.options.all_failed or (plain and not routine.any()):
        return
    asked.ask(
        f"{reading.sheet.title} does not say which orders are failures. Name the column of their types with "
        f"{reading.options.naming('type')}. If every order is a failure, give "
        f"{asked.option_hint('all_failed')}."
    )
