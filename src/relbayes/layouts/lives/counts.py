"""Lives that are given as counts: so many inspected or suspended, and so many failed."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from relbayes.errors import InputError
from relbayes.layouts.lives.vocabulary import LIFE_STATUS
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.contents import loose_numbers
from relbayes.tables.columns.reading import Reading
from relbayes.tables.columns.roles import ONE_FAILED

Columns = dict[str, Column]


def _has_counts_above_one(column: Column) -> bool:
    """Return whether a column has a number above 1, and does not hold years."""
    values = loose_numbers(column) if column.kind == "number" else np.zeros(1)
    years = ((values > 1950) & (values < 2100)).all()
    return bool((values > 1).any() and not years)


def look_for_outcomes(reading: Reading) -> bool:
    """Find the columns of counts, and return whether failures are counted and not marked by a status."""
    if "status" in reading and not {"inspected", "survivors"} & reading.named.keys():
        return False
    if "status" in reading:
        reading.found["failures"] = reading.found.pop("status")
    if "failures" not in reading:
        if len(own := reading.candidates("failures", lambda c: c.kind == "number")) != 1:
            return False
        partners = reading.candidates("survivors", _has_counts_above_one) + reading.candidates(
            "inspected",
            lambda c: (
                _has_counts_above_one(c)
                and (
                    "risk" not in c.heading.text
                    or not re.fullmatch(ONE_FAILED, own[0].heading.text)
                    or _has_counts_above_one(own[0])
                )
            ),
        )
        if not partners and not {"inspected", "survivors"} & reading.named.keys():
            if not _has_counts_above_one(own[0]) and re.fullmatch(ONE_FAILED, own[0].heading.text):
                return False
            if (
                reading.look_for_status(LIFE_STATUS, sure_only=True)
                and reading["status"] is not own[0]
            ):
                return False
            reading.found.pop("status", None)
            # The numbers may be R's codes 1 and 2, or ones and zeros with a typing error.
            if (
                re.fullmatch(ONE_FAILED, own[0].heading.text)
                and not reading.candidates("count", _has_counts_above_one)
                and "lower" not in reading
            ):
                return False
        reading.found["failures"] = own[0]
    if not (reading.look("inspected") | reading.look("survivors")):
        if "lower" not in reading and not _has_counts_above_one(reading["failures"]):
            reading.found["status"] = reading.found.pop("failures")
            reading.options = replace(
                reading.options, one_means=reading.options.one_means or "failed"
            )
            return False
        if reading.look_for_count():
            reading.found["inspected"] = reading.found.pop("count")
        elif "lower" not in reading and not reading.options.all_failed:
            raise reading.missing(
                "units that did not fail",
                f"Name it with {reading.options.naming('survivors')}, or that of all units with "
                f"{reading.options.naming('inspected')}. If there are none, give "
                f"{reading.options.naming('count', reading['failures'].name)} and say that all failed.",
            )
    return True


def by_outcome(reading: Reading, columns: Columns) -> Columns:
    """Return the columns with each row split in two: its failures in an interval, and its survivors."""
    failures = np.nan_to_num(_counts(columns["failures"], "survivors" in columns))
    end = columns["time" if "time" in columns else "upper"]
    if "survivors" in columns and "inspected" not in columns:
        others = columns["survivors"]
        # Units that were suspended have left. Units that survived may be on the next row too.
        if reading.options.inspections == "once" or not re.search(
            "susp|cens|remov|withdr", others.heading.text
        ):
            if (
                _is_cumulative(reading, columns["failures"])
                or reading.options.inspections == "repeated"
                or "lower" not in columns
            ):
                columns = columns | {
                    "inspected": replace(others, cells=failures + _counts(others, True))
                }
        elif _is_cumulative(reading, columns["failures"]):
            order = np.argsort(end.numbers(optional=True, infinite=True), kind="stable")
            failures[order] = np.diff(failures[order], prepend=0)
            columns["failures"].check(failures >= 0, "cannot fall if it is cumulative")
    if "time" in columns:
        upper = end.amounts()
        lower = 0 * upper if "inspected" in columns else upper
    else:
        lower = np.nan_to_num(columns["lower"].numbers(optional=True))
        upper = np.nan_to_num(end.numbers(optional=True, infinite=True), nan=np.inf, posinf=np.inf)
    if "inspected" in columns:
        seen = columns["inspected"].counts()
        columns["failures"].check(
            failures <= seen, f"cannot be more than {columns['inspected'].name}"
        )
        lower, failures, survivors = _inspections(reading, columns, lower, upper, seen, failures)
    else:
        survivors = _counts(columns["survivors"], True) if "survivors" in columns else 0 * failures
    counts = np.column_stack([failures, survivors]).ravel()
    lasted = np.where(np.isfinite(upper), upper, lower)
    kept = np.flatnonzero(counts) if counts.any() else np.arange(counts.size)
    taken = {role: c.take((kept // 2).tolist()) for role, c in columns.items()}
    end = taken.pop("time" if "time" in taken else "upper")
    if "survivors" in taken and re.search("remov|withdr", taken["survivors"].heading.text):
        taken["removed"] = replace(end, name="removed", cells=kept % 2 == 1)
    return taken | {
        "lower": replace(end, cells=np.column_stack([lower, lasted]).ravel()[kept]),
        "upper": replace(
            end, cells=np.column_stack([upper, np.full_like(upper, np.inf)]).ravel()[kept]
        ),
        "count": replace(taken["failures"], cells=counts[kept]),
    }


def _is_cumulative(reading: Reading, failures: Column) -> bool:
    return reading.options.inspections == "cumulative" or "cum" in failures.heading.text


def _counts(column: Column, optional: bool) -> np.ndarray:
    return replace(column, cells=np.nan_to_num(column.numbers(optional=optional))).counts()


def _inspections(
    reading: Reading,
    columns: Columns,
    lower: np.ndarray,
    ages: np.ndarray,
    seen: np.ndarray,
    failures: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the start of each row's interval, its new failures, and the survivors that leave at its end."""
    keys = [
        c.texts() for role, c in columns.items() if role == "group" or role.startswith("stress ")
    ]
    tests: dict[tuple[str, ...], list[int]] = {}
    for row in np.argsort(ages, kind="stable").tolist():
        tests.setdefault(tuple(key[row] for key in keys), []).append(row)
    runs = [np.array(rows) for rows in tests.values()]
    way = reading.options.inspections or _inspection_scheme(
        reading, columns, runs, ages, seen, failures
    )
    survivors = seen - failures
    if way == "once":
        reading.note("Each unit was inspected once, so a failure came at any age before that.")
        return lower, failures, survivors
    lower, failures = lower.copy(), failures.copy()
    for rows in runs:
        if "time" in columns:
            lower[rows] = np.append(0, ages[rows[:-1]])
        if way == "cumulative":
            failures[rows] = np.diff(failures[rows], prepend=0)
        # If every row has the same number of units, it is the number at the start.
        if way == "cumulative" or not np.ptp(seen[rows]):
            survivors[rows] = seen[rows] - failures[rows].cumsum()
            survivors[rows[:-1]] = -np.diff(seen[rows])
        else:
            survivors[rows[:-1]] -= seen[rows[1:]]
    columns["failures"].check(failures >= 0, "cannot fall if it is cumulative")
    columns["inspected"].check(
        survivors >= 0, "must cover its failures and the units inspected later"
    )
    reading.note(
        "The same units were inspected again, so a failure came since the inspection before."
    )
    return lower, failures, survivors


def _inspection_scheme(
    reading: Reading,
    columns: Columns,
    runs: list[np.ndarray],
    ages: np.ndarray,
    seen: np.ndarray,
    failures: np.ndarray,
) -> str:
    """Return whether the inspections were "once", "repeated" or "cumulative", or ask if that is unclear."""
    if _is_cumulative(reading, columns["failures"]):
        return "cumulative"
    if "lower" in columns or "risk" in columns["inspected"].heading.text:
        return "repeated"
    alike = not np.ptp(seen) and all((np.diff(failures[rows]) >= 0).all() for rows in runs)
    if alike and ages.size > 1 and "total" in columns["failures"].heading.text:
        ways = (reading.options.option_hint("inspections", way) for way in ("cumulative", "once"))
        raise InputError(
            f"{reading.sheet.title}: {columns['failures'].name!r} may count all failures of the "
            f"same units so far, or those of other units on each row. Say which: {' or '.join(ways)}."
        )
    followed = [rows for rows in runs if rows.size > 1]
    if (
        followed
        and any(failures[r[:-1]].any() for r in followed)
        and all(
            (np.diff(ages[r]) > 0).all() and (seen[r[1:]] <= (seen - failures)[r[:-1]]).all()
            for r in followed
        )
    ):
        once, again = (
            reading.options.option_hint("inspections", way) for way in ("once", "repeated")
        )
        raise InputError(
            f"{reading.sheet.title}: each row of {columns['inspected'].name!r} may be other units, "
            f"inspected once ({once}), or the survivors of the row before ({again}). Say which."
        )
    return "once"
