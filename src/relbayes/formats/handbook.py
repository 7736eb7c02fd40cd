"""A company's own priors, which serve wherever the code of an industry prior does."""

from __future__ import annotations

import csv
import json
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from relbayes.components.industry import industry_prior, row_of
from relbayes.core.distributions.base import Distribution
from relbayes.core.graph.given import Citation
from relbayes.core.graph.units import HOURS, UNKNOWN, TimeUnit
from relbayes.errors import InputError, UnknownNameError, suggestion
from relbayes.formats.stated_figures import Rows
from relbayes.formats.stated_priors import stated_prior
from relbayes.formats.vocabulary.components import COMPONENTS
from relbayes.signatures import Checked, checked, internal
from relbayes.tables.columns.reading import readings
from relbayes.tables.columns.records import Data
from relbayes.tables.words.headings import unit_of
from relbayes.tables.words.options import Options
from relbayes.tables.words.vocabulary import Role
from relbayes.writing import add_sheet, as_csv_text, replacing, save_workbook

_NUMBERS = ("alpha", "beta", "mean", "median", "sd", "error_factor")
_TEXTS = ("unit", "for", "source", "class", "time_counted", "since", "as_of", "made_from")
_ROLES = {
    "code": Role("code", "text", "code|name"),
    **{role: COMPONENTS[role] for role in ("prior", *_NUMBERS)},
    **{role: Role(role.replace("_", " "), "text") for role in _TEXTS},
}
# Two exposures this close, with equal failures, are those of the same records.
_SAME_EXPOSURE_TOLERANCE = 0.003


class Site(NamedTuple):
    """The records of one site that a prior was made from."""

    name: str
    failures: int
    exposure: float
    asset: str
    """The identifier of one of the site's assets."""


class Entry(NamedTuple):
    """A prior, with its unit and the records that it was made from."""

    prior: Distribution
    unit: str
    """The unit that the prior is per: "demand", a unit of time, or "" if it is not stated."""
    running: bool = False
    window: tuple[str, str] = ("", "")
    sites: tuple[Site, ...] = ()

    def require_other_records(self, code: str, failures: float, exposure: float) -> None:
        """Refuse totals that equal those that the prior was made from, at one site or at all together.

        `exposure` is in the prior's unit.
        """
        whole = Site(
            "",
            sum(each.failures for each in self.sites),
            sum(each.exposure for each in self.sites),
            "",
        )
        for site in (whole, *self.sites) if self.sites else ():
            if site.failures == failures and math.isclose(
                site.exposure, exposure, rel_tol=_SAME_EXPOSURE_TOLERANCE
            ):
                where = f" at {site.name!r}" if site.name else ""
                raise InputError(
                    f"The prior {code!r} was made from these {failures:g} failures{where}, so they "
                    f"would count twice. Update it only with later records, or with those of another site."
                )


class Handbook(Checked, Mapping[str, Distribution]):
    """A company's priors by their codes. `read_priors` makes one."""

    def __init__(self, title: str, entries: Mapping[str, Entry]) -> None:
        self.title, self._entries = title, dict(entries)
        self._codes = {code.casefold(): code for code in entries}

    @internal
    def entry(self, code: str) -> Entry:
        if str(code).casefold() not in self._codes:
            raise UnknownNameError(
                f"{self.title} has no prior {code!r}. {suggestion(code, self._entries)}"
            )
        return self._entries[self._codes[str(code).casefold()]]

    def __getitem__(self, code: str) -> Distribution:
        """Return the prior that has this code, in upper or lower case.

        Raises:
            UnknownNameError: The handbook has no such code.
        """
        return self.entry(code).prior

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return f"<{len(self)} priors from {self.title}>"


@checked
def read_priors(data: Data) -> Handbook:
    """Read a company's own priors: the file that `relbayes fleet --priors-out` wrote, or one like it.

    It has a row for each prior, with the columns `code`, `prior` (the family), its numbers as for `relbayes
    update`, and `unit`, such as "per hour" or "per demand". Every output that rests on one cites its
    `source`.

    Returns:
        A mapping from code to distribution.

    Raises:
        InputError: The table cannot be read, or a row's prior or unit is incomplete or unknown.

    Example:
        >>> table = {"code": ["Pump"], "prior": ["gamma"], "alpha": [2], "beta": [1e5], "unit": ["per hour"]}
        >>> rb.read_priors(table)["Pump"]
        Gamma(shape=2, rate=100000)
    """
    if isinstance(data, Handbook):
        return data
    entries: dict[str, Entry] = {}
    found = readings(data, _ROLES, needs=[["code"], _NUMBERS])
    for reading in found:
        for role in _ROLES:
            reading.look(role)
        for role in ("prior", "unit"):
            reading.require(role)
        rows = Rows(reading)
        rows.read(lambda own, role: own[role].numbers(optional=True), *_NUMBERS)
        classes: dict[str, tuple[Site, ...]] = {}
        for row, code in enumerate(reading.require("code").unique_names()):
            entry = _entry(
                rows, row, code := re.sub(r"^'(?=\s*[=+\-@])", "", code), reading.sheet.sources
            )
            sites = classes.setdefault(rows.text("class", row) or code, entry.sites)
            entries[code] = entry._replace(sites=entry.sites or sites)
    return Handbook(found[0].sheet.title, entries)


def _entry(rows: Rows, row: int, code: str, sources: Any) -> Entry:
    words = rows.text("unit", row).casefold().removeprefix("per ").removeprefix("/")
    on_demand, unit = words == "demand", unit_of(words) if words else None
    if words and not unit:
        rows.refuse(
            "unit",
            row,
            f"is {words!r}, which is not known. Write 'per hour', 'per year' or 'per demand'.",
        )
    with rows.at(row):
        prior = stated_prior(
            rows.text("prior", row).casefold(), tuple(rows.row(row).items()), on_demand, True
        )
    if prior is None:
        rows.refuse("prior", row, "needs its numbers, such as alpha and beta.")
    window = (rows.text("since", row)[:10], rows.text("as_of", row)[:10])
    running = rows.text("time_counted", row) == "running"
    purpose = f" ({rows.text('for', row)})" if rows.text("for", row) else ""
    per = f"per {words or 'unit of time'} {rows.text('time_counted', row)}".strip()
    note = f"The prior {code}{purpose} is {per}, from {rows.source(row)}."
    if window[0]:
        note += f" It was made from records of {window[0]} to {window[1]}, which must not update it again."
    sites: tuple[Site, ...] = ()
    try:
        sites = tuple(
            Site(str(a), int(b), float(c), str(d))
            for a, b, c, d in json.loads(rows.text("made_from", row) or "[]")
        )
    except (ValueError, TypeError, RecursionError, OverflowError):
        rows.refuse(
            "made_from", row, "is damaged. Write the file again with relbayes fleet --priors-out."
        )
    prior = prior.stated_as(UNKNOWN if on_demand else TimeUnit(unit), 0 if on_demand else -1)
    return Entry(
        prior.replaced(notes=(Citation(note),), sources=sources), words, running, window, sites
    )


class Generics:
    """A look-up of generic priors by code: first in the company's handbook, then among the industry's."""

    def __init__(self, options: Options, widen: bool = True) -> None:
        self.handbook = Handbook("", {}) if options.priors is None else read_priors(options.priors)
        self._options, self._widen, self._used = options, widen, False

    def __getitem__(self, code: str) -> Entry:
        with suppress(UnknownNameError):
            entry, self._used = self.handbook.entry(code), True
            return entry
        try:
            return Entry(industry_prior(code, widen=self._widen), row_of(code).unit)
        except UnknownNameError as error:
            if self.handbook:
                raise UnknownNameError(
                    f"Neither {self.handbook.title} nor the industry has a prior {code!r}. "
                    f"{suggestion(code, self.handbook)}"
                ) from None
            own = self._options.option_hint("priors", "FILE")
            raise UnknownNameError(f"{error} For a prior of your company's, give {own}.") from None

    def of_row(self, rows: Rows, row: int) -> Distribution | None:
        """Return the prior that a datasheet's row names, or None. The row's records are in hours."""
        if not (code := rows.text("generic", row)):
            return None
        with rows.at(row):
            entry = self[code]
        if entry.unit != "demand" and not entry.prior.time_unit.converts_to(HOURS):
            rows.refuse(
                "generic", row, f"is {code}, which is not per hour. Give its rate in its place."
            )
        if entry.sites and (given := rows.row(row)).keys() >= {"failures", "exposure"}:
            with rows.at(row):
                exposure = given["exposure"] * HOURS.factor_to(entry.prior.time_unit)
                entry.require_other_records(code, given["failures"], exposure)
        return entry.prior

    def require_used(self) -> None:
        """Refuse a handbook that was given, but from which no prior was taken."""
        if self.handbook and not self._used:
            raise InputError(
                f"No row takes a prior from {self.handbook.title}. Give a row the code of one, such as "
                f"{next(iter(self.handbook))!r}, in a column 'generic'."
            )


def require_table_suffix(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"Cannot tell what to write to {path}. End its name with .csv or .xlsx.")


def write_priors(path: Path, table: Any, overwrite: bool) -> None:
    """Write a DataFrame of priors as the .csv or .xlsx file that `read_priors` reads."""
    rows = [[table.index.name, *table.columns], *map(list, table.itertuples(name=None))]
    with replacing(path, overwrite) as scratch:
        if path.suffix.lower() == ".csv":
            with scratch.open("w", encoding="utf-8-sig", newline="") as file:
                csv.writer(file).writerows([*map(as_csv_text, row)] for row in rows)
        else:
            import openpyxl

            book = openpyxl.Workbook()
            book.remove(book.active)
            add_sheet(book, "priors", rows)
            save_workbook(book, scratch)
