"""Giving the columns of a table their roles. Each column is read, asked about, or ignored."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from relbayes.errors import InputError, listing, suggestion
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.contents import (
    MANY,
    holds_counts,
    holds_figures,
    holds_marks,
    is_harmless,
    is_sure_count,
    is_whole,
    loose_numbers,
    may_count,
    rises_by_one,
)
from relbayes.tables.columns.ranges import ends_of, has_ranges
from relbayes.tables.columns.repeats import without_repeats
from relbayes.tables.columns.roles import CANCELLED, SURVIVAL
from relbayes.tables.columns.sheet import HINTS, Sheet
from relbayes.tables.columns.statuses import (
    Meanings,
    meanings_in,
    read_status,
    share_known,
    spelled_out,
)
from relbayes.tables.columns.table import Data, Wanted, as_table
from relbayes.tables.words.headings import fold, heading_of, rank, unit_of
from relbayes.tables.words.options import Notice, ReadingWarning
from relbayes.tables.words.vocabulary import Role

Roles = Mapping[str, Role]
_COUNTS = ("count", "failures", "survivors", "inspected", "demands", "tests", "shipped", "quantity")
_SUMMED = (*_COUNTS, "returns", "exposure")
_AGES = ("time", "gap", "duration", "age")


def readings(
    data: Data,
    roles: Roles,
    named: Mapping[str, str] | None = None,
    also: Callable[[str], str | None] = lambda name: None,
    alike: bool = True,
    **more: Any,
) -> list[Reading]:
    """Return a reading of each table in `data`.

    `named` maps roles to the headings that arguments give. `also` recognises headings of numbers that are in
    no vocabulary, such as those of quantiles. Tables that are `alike` hold one kind of record, so a row may
    be in several of them. `more` sets fields of `Wanted`.
    """
    table = as_table(data)
    named = {**table.options.columns, **(named or {})}
    for role in named:
        if role not in roles:
            raise InputError(
                f"No column here can have the role {role!r}. {suggestion(role, roles)}"
            )
    exact = {fold(role): role for role in roles} | {fold(name): r for r, name in named.items()}

    def roles_of(name: str) -> list[str]:
        if fold(name) in exact:
            return [exact[fold(name)]]
        heading = heading_of(name)
        return [role for role in roles if rank(roles[role], heading)]

    wanted = Wanted(
        lambda name: roles_of(name) or ([f"+{name}"] if also(name) else []),
        lambda name: (
            any(roles[role].holds in ("time", "number") for role in roles_of(name))
            or bool(also(name))
        ),
    )
    sheets = table.sheets(wanted._replace(**more))
    if alike and len(sheets) > 1 and roles.keys() & {"status", "failures", "returns"}:
        sheets = without_repeats(sheets, roles_of)
    # Tables that are pooled may differ, so a named column need only be in one of them.
    somewhere = {name for name in named.values() if any(sheet.has(name) for sheet in sheets)}
    return [
        Reading(
            sheet, roles, {r: n for r, n in named.items() if n not in somewhere or sheet.has(n)}
        )
        for sheet in sheets
    ]


class Reading:
    """One sheet while its columns are being given their roles. `reading[role]` is a role's column."""

    def __init__(self, sheet: Sheet, roles: Roles, named: Mapping[str, str]) -> None:
        self.sheet, self.roles, self.options, self.named = sheet, roles, sheet.options, named
        self.found = {role: sheet.require(name) for role, name in named.items()}
        self.notes: list[str] = []
        self.unit_column: Column | None = None
        self.also_read: list[Column] = []
        self.summed: list[Column] = []
        """Columns whose totals are checked. Like those in `also_read`, they have no role of their own."""
        ignored = {fold(name) for name in sheet.options.ignore}
        self._ignored = [
            c
            for c in sheet.columns
            if ignored & {fold(c.name), fold(c.label), fold(re.sub(r"[(\[].*", "", c.name))}
        ]
        for role in named:
            self._multiply(role)

    def with_roles(self, roles: Roles) -> Reading:
        """Return a fresh reading of the same sheet, which knows only these roles."""
        named = {role: name for role, name in self.named.items() if role in roles}
        return Reading(self.sheet, roles, named)

    def _multiply(self, role: str) -> None:
        """Apply the multiplier in the heading of a count, which may be in thousands."""
        column = self[role]
        if (factor := column.heading.factor) == 1 or role not in _SUMMED or role == "exposure":
            return
        if has_ranges(column):
            self.rewrite(
                role,
                [f"{low * factor:.0f} to {high * factor:.0f}" for low, high, _ in ends_of(column)],
            )
        else:
            self.rewrite(role, (column.numbers(optional=True) * factor).round(6).tolist())

    def __contains__(self, role: str) -> bool:
        return role in self.found

    def __getitem__(self, role: str) -> Column:
        return self.found[role]

    @property
    def free(self) -> list[Column]:
        """The columns that are neither taken nor ignored."""
        taken = {
            id(c)
            for c in (
                *self.found.values(),
                *self._ignored,
                *self.also_read,
                *self.summed,
                self.unit_column,
            )
        }
        return [column for column in self.sheet.columns if id(column) not in taken]

    def candidates(self, role: str, fits: Callable[[Column], object] | None = None) -> list[Column]:
        """Return the free columns with the best claim to a role, among those that pass the test `fits`."""
        found = self._best(role, self.free, fits)
        if found or role != "unit":
            return found
        # A formula may use the column that names the units, as (1|pump) does.
        return self._best(role, [c for r, c in self.found.items() if r.startswith("stress ")], fits)

    def _best(
        self, role: str, free: list[Column], fits: Callable[[Column], object] | None
    ) -> list[Column]:
        spec, fits = self.roles[role], fits or (lambda column: True)
        if exact := [c for c in free if fold(c.name) == fold(role) and fits(c)]:
            return exact
        ranks = [(rank(spec, c.heading), c) for c in free]
        ranks = [(own, c) for own, c in ranks if own and _holds(spec, c) and fits(c)]
        best = max((own for own, _ in ranks), default=0)
        columns = [column for own, column in ranks if own == best]
        return [column for column in columns if column.kind != "empty"] or columns

    def look(self, role: str, fits: Callable[[Column], object] | None = None) -> bool:
        """Give a role its column if there is one candidate, and return whether the role has a column.

        Several candidates are refused, with a request to choose.
        """
        if role not in self.found and (columns := self.candidates(role, fits)):
            if len(columns) > 1:
                self.sheet.find(columns[0].name)
                raise InputError(
                    f"{self.sheet.title}: each of {listing(c.name for c in columns)} could be the "
                    f"{self.roles[role].meaning}. Choose one with "
                    f"{self.options.naming(role, columns[0].name)} or the like."
                )
            self.found[role] = columns[0]
            self._multiply(role)
        return role in self.found

    def require(self, role: str, *, remedy: str = "") -> Column:
        """Return a role's column, or raise an error that says how to name it."""
        if not self.look(role):
            hint = suggestion(role, [column.name for column in self.sheet.columns])
            raise InputError(
                f"{self.sheet.title} has no column {role!r}. {hint.replace('The choices', 'Its columns')} "
                f"Name it with {self.options.naming(role)}{remedy}.{HINTS.get(role, '')}"
            )
        return self.found[role]

    def missing(self, what: str, remedy: str) -> InputError:
        """Return the error for a table that has no column of `what`."""
        names = listing((column.name for column in self.sheet.columns), 20)
        return InputError(
            f"{self.sheet.title} has no column of {what}. Its columns are {names}. {remedy}"
        )

    def _possible_meanings(self, column: Column, roles: Sequence[str]) -> str:
        ways = [
            f"the {self.roles[role].meaning} ({self.options.naming(role, column.name)})"
            for role in roles
        ]
        return f"may be {', '.join(ways)}, or have no bearing ({self.options.ignore_hint(column.name)})."

    def ask(self, column: Column, *roles: str) -> NoReturn:
        """Raise an error that asks which of these roles a column has, if any."""
        raise InputError(
            f"{self.sheet.title}: the column {column.name!r} {self._possible_meanings(column, roles)} "
            "That changes the answer, so say which."
        )

    def _suggested(self) -> list[Column]:
        return [
            c for role, spec in self.roles.items() if spec.named_only for c in self.candidates(role)
        ]

    @property
    def unknown(self) -> list[Column]:
        """The free columns that may matter: they are neither harmless nor suggested for a role."""
        offered = self._suggested()
        return [column for column in self.free if not is_harmless(column) and column not in offered]

    def warn_of_unused(self, **tests: Callable[[Column], object]) -> None:
        """Warn of each unknown column that passes the test of a role which has no column."""
        for column in self.unknown:
            if roles := [role for role, test in tests.items() if role not in self and test(column)]:
                text = (
                    f"{self.sheet.title}: the column {column.name!r} is left aside, but could change the "
                    f"answer. It {self._possible_meanings(column, roles)}"
                )
                self.notes.append(ReadingWarning.warned(text))

    def warn_of_unused_numbers(self, in_datasheet: bool = True) -> None:
        """Warn of each free column of figures. In a datasheet, any number may be meant to count."""
        offered = self._suggested()
        for column in self.free:
            if column in offered or is_harmless(column, in_datasheet) or not holds_figures(column):
                continue
            text = (
                f"{self.sheet.title}: the numbers in the column {column.name!r} are not used. If they count, "
                f"give their role, as in {self.options.naming('ROLE', column.name)}. If not, "
                f"give {self.options.ignore_hint(column.name)}."
            )
            self.notes.append(ReadingWarning.warned(text))

    def hinted(self, role: str) -> list[Column]:
        """Return the free columns of numbers whose headings hint at a role that has no column."""
        hints, never = self.roles[role].hints, self.roles[role].never or "$^."
        return [
            column
            for column in (self.free if hints and role not in self.found else ())
            if re.search(hints, column.heading.text)
            and not re.search(never, column.heading.text)
            and column.kind == "number"
        ]

    def look_for_count(self) -> bool:
        """Find the column that counts each row's units, and return whether there is one.

        A count is a whole number. "Frequency (Hz)" is not a count, and "No." may number the rows.
        """
        if "count" not in self and self.look("count", lambda c: is_sure_count(c) or may_count(c)):
            column = self["count"]
            weak = column.heading.text == "number" and fold(column.name) != "n"
            if not is_sure_count(column) and (weak or not is_whole(column) or rises_by_one(column)):
                self.ask(self.found.pop("count"), "count")
        for column in self.hinted("count"):
            if (
                may_count(column)
                and is_whole(column)
                and 1 <= np.nanmin(loose_numbers(column)) < MANY
            ):
                self.ask(column, "count")
        return "count" in self

    def cancelled(self) -> np.ndarray | None:
        """Return a mask of the work orders or claims that are cancelled, or None if none or all are."""
        for column in self.free:
            if column.kind == "text" and re.search(r"status|\bstate\b", column.heading.text):
                words, places = column.coded()
                void = np.array([bool(re.fullmatch(CANCELLED, w)) for w in words])[places]
                if void.any() and not void.all():
                    self.note(
                        f"{void.sum()} rows that {column.name!r} marks as cancelled do not count, from "
                        f"{column.place(int(np.argmax(void)))}."
                    )
                    return void
        return None

    def look_for_status(self, meanings: Meanings, sure_only: bool = False) -> bool:
        """Find the status column, and return whether there is one.

        The heading is not enough: a work order's status may be "closed", and a pump's type "vertical". With
        `sure_only`, most cells must be known statuses under a heading that fits.
        """

        def readable(column: Column) -> bool:
            return share_known(column, meanings, self.options) > 0.5

        def names_failures(column: Column) -> bool:
            if not readable(column):
                return False
            return column.kind != "text" or "failed" in meanings_in(column, meanings, self.options)

        def claims(column: Column) -> bool:
            return fold(column.name) == "status" or bool(rank(self.roles["status"], column.heading))

        if "status" in self:
            return True
        own = [column for column in self.free if claims(column)]
        if self.options.flags is None and (exact := [c for c in own if fold(c.name) == "failed"]):
            own = exact
        for test in (names_failures, readable):
            if self.look("status", [*filter(test, own)].__contains__):
                return True
        if sure_only:
            return False
        if self.look("status", lambda c: c in own and (c.kind == "text" or len(c.coded()[0]) < 5)):
            return True
        spelled = [
            c for c in self.free if spelled_out(c, meanings, self.options) and names_failures(c)
        ]
        if len(spelled) == 1:
            self.found["status"] = spelled[0]
        return "status" in self

    def status(self, meanings: Meanings) -> np.ndarray:
        """Return the meaning of each row's status."""
        column, one_means = self["status"], self.options.one_means
        # In Python, a column that is given as `failed` is taken at its word.
        if self.options.flags is None and "status" in self.named and not one_means:
            one_means = "failed"
            if re.search(SURVIVAL, column.name.casefold()) and not (
                self.options.words or spelled_out(column, meanings, self.options)
            ):
                raise InputError(
                    f"The column {column.name!r} is given as failed, but its name suggests that 1 means "
                    f"still running. If so, pass running={column.name!r}. If 1 is a failure, rename it."
                )
        return read_status(column, meanings, self.options, one_means)

    def no_status(self, *counts: str) -> InputError:
        """Return the error for a table without a status.

        `counts` are the roles that a column of whole numbers may have in place of a status.
        """
        naming, in_python = self.options.naming, self.options.flags is None

        def possible_roles(column: Column) -> Sequence[str]:
            if holds_marks(column):
                return ["status"]
            return counts if holds_counts(column) else []

        ways = [
            f"If {column.name!r} is the {self.roles[role].meaning}, give {naming(role, column.name)}."
            for column in self.unknown
            for role in possible_roles(column)
        ]
        remedy = f"Name it with {'failed=' if in_python else '--status'}."
        if not any(map(holds_counts, self.unknown)):
            ways.append(
                HINTS["failed"].strip()
                if in_python
                else "If every row is a failure, say --all-failed."
            )
        return self.missing("failed or not", " ".join([remedy, *ways]))

    def look_for_units(self) -> None:
        """Set `unit_column` to the column that gives each row's unit of time, if there is one."""
        for column in self.free:
            if column.kind == "text" and re.search(r"\b(units?|uom|basis)\b", column.heading.text):
                words = [word for word in column.coded()[0] if word]
                known = [word for word in words[:50] if unit_of(word) and len(word) > 1]
                # Single letters are more likely the names of machines.
                if words == ["h"] or (
                    known and 2 * sum(map(bool, map(unit_of, words))) >= len(words)
                ):
                    self.unit_column = column

    def rewrite(self, role: str, cells: list[Any]) -> None:
        """Replace the cells of a role's column."""
        old = self[role]
        self.found[role] = new = replace(old, cells=cells)
        self.sheet = replace(
            self.sheet, columns=[new if c is old else c for c in self.sheet.columns]
        )

    def note(self, text: str) -> None:
        self.notes.append(Notice(text))

    def closing_notes(self) -> tuple[str, ...]:
        """Check the totals, and return all the notes, including how each column was read."""
        found = {r: c for c in self.sheet.columns for r, own in self.found.items() if own is c}
        read = [
            f"{c.name!r} as the {self.roles[role].meaning}"
            + (
                f" (unit: {c.heading.unit.name})"
                if c.heading.unit and self.roles[role].holds == "time"
                else ""
            )
            for role, c in found.items()
        ]
        plain = all(
            fold(c.label) in (fold(r), fold(self.named.get(r)), "failed") for r, c in found.items()
        )
        always = self.options.flags is not None and "status" in self.roles
        notes = [f"Columns read: {', '.join(read)}."] if always or not plain else []
        others = list(
            self.sheet.closing_notes(
                [*found.values(), *self.also_read, *self.summed, *filter(None, [self.unit_column])],
                [found[role] for role in _SUMMED if role in found] + self.summed,
                [
                    found[role]
                    for role in _AGES
                    if role in found and self.roles[role].holds == "time"
                ],
            )
        )
        offers = [
            f"{self.options.naming(role, column.name)} gives the {spec.meaning}."
            for role, spec in self.roles.items()
            if spec.named_only and role not in self and self.options.flags is not None
            for column in self.candidates(role)[:1]
        ]
        if offers:
            others[-1] = Notice(" ".join([others[-1], *offers]))
        return (*others, *self.notes, *notes)


def _holds(role: Role, column: Column) -> bool:
    if role.holds in ("time", "number"):
        return column.kind in ("number", "empty") or (
            column.kind == "text" and has_ranges(column.take(range(min(len(column), 3))))
        )
    if role.holds == "moment":
        return column.kind != "text"
    return role.holds == "text" or column.kind in ("number", "text")
