"""Components from a table with one row for each record."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from relbayes.components.counts import Counted, FailureProbability, FailureRate
from relbayes.components.plants import Fleet, PlantProbabilities, PlantRates
from relbayes.components.predictor.formula import columns_to_read, formula_of
from relbayes.components.regression import LogisticProbability, LogLinearRate, Regression
from relbayes.core.distributions.base import Distribution
from relbayes.core.families.beta import Beta
from relbayes.core.graph.units import HOURS, TimeUnit
from relbayes.core.model.uncertain_counts import Averaging
from relbayes.core.model.uncertain_figures import options_role
from relbayes.errors import InputError, listing, suggestion
from relbayes.formats.component_columns import PRIOR_NUMBERS, read_columns
from relbayes.formats.handbook import Generics
from relbayes.formats.stated_priors import FAMILIES, PRIORS, stated_prior
from relbayes.tables.columns.clocks import asked_unit
from relbayes.tables.columns.column import is_empty
from relbayes.tables.columns.records import Data, Records
from relbayes.tables.columns.table import as_table
from relbayes.tables.words.options import Notice, Options
from relbayes.tables.words.units import Unit

_TEXTS = ("name", "plant", "prior", "generic")
_COUNTS = ("failures", "exposure", "demands")


@dataclass(frozen=True)
class ComponentTable:
    """The components of a table by name, with the place of each one's first row."""

    components: dict[str, Counted | Fleet]
    notes: tuple[str, ...]
    places: dict[str, str]
    with_prior: frozenset[str]
    """The names whose rows state a prior."""
    units: Mapping[str, Unit] = field(default_factory=dict)
    """The unit that each rate is per, where that is known."""
    regressions: Mapping[str, Regression] = field(default_factory=dict)
    """The components whose records differ in covariates or groups. They are not among `components`."""


def read_components(
    data: Data,
    *,
    widen: bool = True,
    covariates: Sequence[str] = (),
    groups: Sequence[Sequence[str]] = (),
    averaging: Averaging = "posterior",
) -> ComponentTable:
    """Read a table of records and priors into components.

    Rows with one name are pooled, unless they name plants or differ in `covariates` or `groups`.
    """
    further = columns_to_read(formula_of(covariates, groups, {}))
    records = read_columns(given := as_table(data), further)
    table = _Rows(records, given.options, widen, covariates, groups, averaging)
    named: dict[str, list[int]] = defaultdict(list)
    for row, name in enumerate(records.columns["name"].names()):
        named[name].append(row)
    components = {name: table.component(name, rows) for name, rows in named.items()}
    table.generics.require_used()
    places = {name: table.place(rows[0]) for name, rows in named.items()}
    return ComponentTable(
        {name: each for name, each in components.items() if not isinstance(each, Regression)},
        (*records.notes, *table.notes()),
        places,
        frozenset(table.with_prior),
        table.units,
        {name: each for name, each in components.items() if isinstance(each, Regression)},
    )


class _Rows:
    def __init__(
        self,
        records: Records,
        options: Options,
        widen: bool,
        covariates: Sequence[str],
        groups: Sequence[Sequence[str]],
        averaging: Averaging,
    ) -> None:
        self.covariates, self.groups, self.averaging = covariates, groups, averaging
        self.alike: list[str] = []
        columns, self.sources = records.columns, records.sources
        self.asked, self.generics = asked_unit(options), Generics(options, widen)
        self.units: dict[str, Unit] = {}
        self.converted: list[str] = []
        self.with_prior: set[str] = set()
        self.columns, self.place, count = columns, columns["name"].place, len(columns["name"])
        self.numbers = dict.fromkeys((*_COUNTS, *PRIOR_NUMBERS), [math.nan] * count)
        for name in [name for name in self.numbers if name in columns]:
            values = columns[name].numbers(optional=True)
            self.numbers[name] = values.tolist()
            self.columns = self.columns | {name: replace(columns[name], cells=values)}
        self.texts = {
            name: columns[name].texts() if name in columns else [""] * count for name in _TEXTS
        }

    def given(self, column: str, rows: list[int]) -> list[int]:
        return [row for row in rows if not math.isnan(self.numbers[column][row])]

    def component(self, name: str, rows: list[int]) -> Counted | Fleet | Regression:
        family, numbers, at = self.prior_of(name, rows)
        generic = self.generic(name, rows, bool(family or numbers))
        if family or numbers or generic:
            self.with_prior.add(name)
        by_exposure, by_demands = self.given("exposure", rows), self.given("demands", rows)
        if by_exposure and by_demands:
            raise InputError(
                f"{self.place(max(by_exposure[0], by_demands[0]))}: {name!r} has both exposure and "
                "demands. Use one name for its rate, and another for its failures on demand."
            )
        on_demand = bool(by_demands) or (
            not by_exposure and (family in ("beta", "logitnormal") or isinstance(generic, Beta))
        )
        if generic and on_demand != isinstance(generic, Beta):
            code = self.code_of(name, rows)
            raise InputError(
                f"{self.place(rows[0])}: the prior {code} is per {self.generics[code].unit}, but "
                f"{name!r} has {'demands' if on_demand else 'exposure'}. Choose the code of that "
                f"failure mode."
            )
        size = "demands" if on_demand else "exposure"
        with_data = sorted({*by_exposure, *by_demands, *self.given("failures", rows)})
        if with_data and not (by_exposure or by_demands):
            raise InputError(
                f"{self.place(with_data[0])}: {name!r} has failures, but no exposure or demands."
            )
        if by_exposure and family in ("beta", "logitnormal"):
            raise InputError(
                f"{self.place(at)}: a {family} prior is for demands, but {name!r} has exposure."
            )
        if not with_data and not numbers and not generic:
            raise InputError(
                f"{self.place(rows[0])}: {name!r} has neither data nor the numbers of a prior. "
                "Give it failures with exposure or demands, or a prior."
            )
        in_plants = any(self.texts["plant"][row] for row in rows)
        wanted = ["failures", size, *(["plant"] if in_plants else [])]
        wanted += [role for role in self.columns if role.startswith("stress ")]
        wanted += [role for role in map(options_role, ("failures", size)) if role in self.columns]
        # A row without counts only states the prior, unless it names a plant.
        counted = sorted({*with_data, *(row for row in rows if self.texts["plant"][row])})
        records = (
            Records({c: self.columns[c] for c in wanted}, (), self.sources).take(counted)
            if with_data
            else None
        )
        if not on_demand:
            records, numbers = self.in_one_unit(name, records, counted, numbers, at, generic)
        try:
            if generic and records and not on_demand:
                self.require_new(self.code_of(name, rows), records)
            # Beside plants, a family without numbers is that of their population.
            own = "" if in_plants and not numbers else family
            prior = generic or stated_prior(own, tuple(numbers.items()), on_demand, bool(with_data))
            if prior and name in self.units and not prior.time_unit:
                prior = prior.stated_as(TimeUnit(self.units[name]), -1)
            if records and (model := self.regression(name, on_demand, prior, records)):
                return model
            if in_plants:
                return self.fleet(name, on_demand, "" if numbers else family, prior, records)
            return (FailureProbability if on_demand else FailureRate)(
                name, prior, data=records, averaging=self.averaging
            )
        except InputError as error:
            placed = str(error).startswith(self.place(at).rpartition(" ")[0])
            raise (error if placed else InputError(f"{self.place(at)}: {error}")) from None

    def require_new(self, code: str, records: Records) -> None:
        """Refuse the records that a company's prior was made from, on one row or as their sum."""
        entry = self.generics[code]
        failures, exposure = (
            np.nan_to_num(records[role].numbers(optional=True)) for role in ("failures", "exposure")
        )
        if entry.sites:
            exposure = exposure * TimeUnit(records.clock).factor_to(entry.prior.time_unit)
        for pair in (*zip(failures, exposure, strict=True), (failures.sum(), exposure.sum())):
            entry.require_other_records(code, *pair)

    def code_of(self, name: str, rows: list[int]) -> str:
        """Return a component's generic prior code, or "". Its name counts if the handbook has that."""
        stated = [
            row for row in rows if (code := self.texts["generic"][row]) and not is_empty(code)
        ]
        for row in stated:
            if self.texts["generic"][row].casefold() != self.texts["generic"][stated[0]].casefold():
                self.columns["generic"].refuse(
                    row,
                    f"of {name!r} differs from an earlier row. State it once, or alike on every row.",
                )
        if stated:
            return self.texts["generic"][stated[0]]
        has_own = any(self.texts["prior"][row] for row in rows) or any(
            self.given(c, rows) for c in PRIOR_NUMBERS
        )
        return name if name in self.generics.handbook and not has_own else ""

    def generic(self, name: str, rows: list[int], has_own: bool) -> Distribution | None:
        if not (code := self.code_of(name, rows)):
            return None
        place = self.place(
            next((row for row in rows if self.texts["generic"][row] == code), rows[0])
        )
        if has_own:
            raise InputError(
                f"{place}: {name!r} has both the generic prior {code} and a prior of its own. Keep one."
            )
        try:
            return self.generics[code].prior
        except InputError as error:
            raise InputError(f"{place}: {error}") from None

    def in_one_unit(
        self,
        name: str,
        records: Records | None,
        rows: list[int],
        numbers: dict[str, float],
        at: int,
        generic: Distribution | None,
    ) -> tuple[Records | None, dict[str, float]]:
        """Return the records and the prior's numbers, converted to one unit of time.

        If either the exposure or the prior states no unit, it is in the unit of the other.
        """
        if "exposure unit" not in self.columns:
            units = []
        else:
            units = [self.columns["exposure unit"].cells[row] for row in rows]
        stated = {
            c: self.columns[f"{c} unit"].cells[at] for c in numbers if f"{c} unit" in self.columns
        }
        known = [unit for unit in (*units, *stated.values()) if unit]
        published = (
            generic.time_unit.base if generic and generic.time_unit.converts_to(HOURS) else None
        )
        if not (unit := published or self.asked or next(iter(known), None)):
            return records, numbers
        self.units[name] = unit
        own = next(iter(known), None) or self.asked or unit
        for row, each in zip(rows, units, strict=False):
            if (each or own).measure != unit.measure or (not each and any(units)):
                self.columns["exposure"].refuse(
                    row, f"of {name!r} needs a unit that converts to {unit.name}."
                )
        factors = np.array([(each or own).size / unit.size for each in units or [own]])
        if (factors != 1).any():
            self.converted.append(name)
        if records:
            exposure = replace(records["exposure"], cells=records["exposure"].cells * factors)
            records = replace(
                records,
                columns=records.columns | {"exposure": exposure},
                clock=unit,
            )
        # A prior's numbers are in the unit of their own table.
        own = (self.columns["exposure unit"].cells[at] if units else None) or own
        powers = {"beta": 1, "mean": -1, "median": -1, "sd": -1}
        return records, {
            c: v * ((stated.get(c) or own).size / unit.size) ** powers.get(c, 0)
            for c, v in numbers.items()
        }

    def notes(self) -> list[str]:
        names: dict[str, list[str]] = defaultdict(list)
        for name, unit in self.units.items():
            names[unit.name].append(name)
        notes = [f"The rates of {listing(own, 4)} are per {unit}." for unit, own in names.items()]
        if self.converted:
            notes.append(f"The exposures of {listing(self.converted, 4)} were converted.")
        return [*map(Notice, [*notes, *self.alike])]

    def regression(
        self, name: str, on_demand: bool, prior: Distribution | None, records: Records
    ) -> Regression | None:
        """Return a model with the covariates and groups in which these records differ, if there are any."""

        def differs(*names: str) -> bool:
            return (
                len({*zip(*(records[f"stress {each}"].texts() for each in names), strict=True)}) > 1
            )

        covariates = [*filter(differs, self.covariates)]
        groups = [g for g in self.groups if differs(*g)]
        if alike := [
            ":".join(g) for g in [*([c] for c in self.covariates), *self.groups] if not differs(*g)
        ]:
            self.alike.append(
                f"All records of {name!r} have one {listing(alike)}, so that has no effect on it."
            )
        if not (covariates or groups):
            return None
        if "plant" in records and "stress plant" not in records:
            records = replace(records, columns=records.columns | {"stress plant": records["plant"]})
            if differs("plant"):
                groups.append(["plant"])
        formula: Any = formula_of(covariates, groups, {})
        return (LogisticProbability if on_demand else LogLinearRate)(
            name, prior, data=records, formula=formula, averaging=self.averaging
        )

    def fleet(
        self,
        name: str,
        on_demand: bool,
        family: str,
        prior: Distribution | None,
        records: Records | None,
    ) -> Fleet:
        """Return a hierarchy of plants. `family` is the population's, and `prior` is for its mean."""
        choices = ("beta", "logitnormal") if on_demand else ("gamma", "lognormal")
        if family not in ("", *choices):
            raise InputError(
                f"{name!r} has plants, so its population is learned from them. Its prior can name that "
                f"family, {' or '.join(choices)}, or have the numbers of a prior for its mean. To update "
                "this prior with the pooled records, empty the plant column."
            )
        kind = PlantProbabilities if on_demand else PlantRates
        return kind(
            name,
            FAMILIES[family or choices[0]],
            data=records,
            prior=prior,
            averaging=self.averaging,
        )

    def prior_of(self, name: str, rows: list[int]) -> tuple[str, dict[str, float], int]:
        """Return the prior's family and numbers, and the first row that states them."""
        family, at = "", rows[0]
        numbers: dict[str, float] = {}
        for row in rows:
            word = "".join(filter(str.isalpha, self.texts["prior"][row].casefold()))
            if self.texts["prior"][row] and word not in PRIORS:
                hint = suggestion(self.texts["prior"][row], PRIORS)
                self.columns["prior"].refuse(
                    row, f"{self.texts['prior'][row]!r} is not known. {hint}"
                )
            stated = {c: x for c in PRIOR_NUMBERS if not math.isnan(x := self.numbers[c][row])}
            if (word and family and word != family) or (stated and numbers and stated != numbers):
                raise InputError(
                    f"{self.place(row)}: {name!r} has another prior here than on an earlier row. "
                    "State it once, or alike on every row."
                )
            at = row if (word or stated) and not (family or numbers) else at
            family, numbers = family or word, numbers or stated
        return family, numbers, at
