"""A table with one row for each record, as components."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from relbayes.components.counts import Counted, FailureProbability, FailureRate
from relbayes.components.plants import Fleet, PlantProbabilities, PlantRates
from relbayes.core.distribution import Distribution, law_of
from relbayes.core.families import Beta, Gamma, LogitNormal, LogNormal
from relbayes.errors import InputError, suggestion
from relbayes.tables.column import Column
from relbayes.tables.files import Source
from relbayes.tables.records import Data, Records, open_sheet, unused_note

_TEXTS = ("name", "plant", "prior")
_COUNTS = ("failures", "exposure", "demands")
_PRIOR_NUMBERS = ("alpha", "beta", "mean", "median", "error_factor")
_FAMILIES = {"gamma": Gamma, "beta": Beta, "lognormal": LogNormal, "logitnormal": LogitNormal}
_PRIORS = (*_FAMILIES, "jeffreys", "constrained")
_FORMS = {
    "gamma": (("alpha", "beta"), ("mean", "error_factor")),
    "beta": (("alpha", "beta"), ("mean", "error_factor")),
    "lognormal": (("median", "error_factor"), ("mean", "error_factor")),
    "constrained": (("mean",),),
}
# Published tables round their parameters, and their error factors more still.
_AGREEMENT = 0.1


@dataclass(frozen=True)
class ComponentTable:
    components: dict[str, Counted | Fleet]
    notes: tuple[str, ...]
    places: dict[str, str]
    with_prior: frozenset[str]
    """The names whose rows state a prior."""


def read_components(data: Data) -> ComponentTable:
    """Rows with one name are pooled, or form a hierarchy if they name plants."""
    sheet = open_sheet(data, ["name", "failures"], (*_COUNTS, *_PRIOR_NUMBERS).__contains__)
    found = {name: sheet.find(name) for name in (*_TEXTS, *_COUNTS, *_PRIOR_NUMBERS)}
    columns = {name: column for name, column in found.items() if column is not None}
    if "exposure" not in columns and "demands" not in columns:
        hint = suggestion("exposure", [column.name for column in sheet.columns])
        raise InputError(f"{sheet.title} needs a column 'exposure' or 'demands'. {hint}")
    table = _Rows(columns, sheet.sources)
    groups: dict[str, list[int]] = defaultdict(list)
    for row, name in enumerate(columns["name"].names()):
        groups[name].append(row)
    components = {name: table.component(name, rows) for name, rows in groups.items()}
    places = {name: table.place(rows[0]) for name, rows in groups.items()}
    with_prior = frozenset(
        name for name, rows in groups.items() if any(table.prior_of(name, rows)[:2])
    )
    return ComponentTable(
        components, sheet.notes + unused_note(sheet, list(columns.values())), places, with_prior
    )


class _Rows:
    def __init__(self, columns: dict[str, Column], sources: tuple[Source, ...]) -> None:
        self.sources = sources
        self.columns, self.place, count = columns, columns["name"].place, len(columns["name"])
        self.numbers = dict.fromkeys((*_COUNTS, *_PRIOR_NUMBERS), [math.nan] * count)
        for name in [name for name in self.numbers if name in columns]:
            values = columns[name].numbers(optional=True)
            self.numbers[name] = values.tolist()
            self.columns = self.columns | {name: replace(columns[name], cells=values)}
        self.texts = {
            name: columns[name].texts() if name in columns else [""] * count for name in _TEXTS
        }

    def given(self, column: str, rows: list[int]) -> list[int]:
        return [row for row in rows if not math.isnan(self.numbers[column][row])]

    def component(self, name: str, rows: list[int]) -> Counted | Fleet:
        family, numbers, at = self.prior_of(name, rows)
        by_exposure, by_demands = self.given("exposure", rows), self.given("demands", rows)
        if by_exposure and by_demands:
            raise InputError(
                f"{self.place(max(by_exposure[0], by_demands[0]))}: {name!r} has both exposure and "
                "demands. Use one name for its rate, and another for its failures on demand."
            )
        on_demand = bool(by_demands) or (not by_exposure and family in ("beta", "logitnormal"))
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
        if not with_data and not numbers:
            raise InputError(
                f"{self.place(rows[0])}: {name!r} has neither data nor the numbers of a prior. "
                "Give it failures with exposure or demands, or a prior."
            )
        in_plants = any(self.texts["plant"][row] for row in rows)
        wanted = ["failures", size, *(["plant"] if in_plants else [])]
        # A row without counts only states the prior, unless it names a plant.
        counted = sorted({*with_data, *(row for row in rows if self.texts["plant"][row])})
        records = (
            Records({c: self.columns[c] for c in wanted}, (), self.sources).take(counted)
            if with_data
            else None
        )
        if in_plants:
            return self.fleet(name, on_demand, family, numbers, at, records)
        try:
            prior = _stated_prior(family, tuple(numbers.items()), on_demand, bool(with_data))
        except InputError as error:
            raise InputError(f"{self.place(at)}: {error}") from None
        return (FailureProbability if on_demand else FailureRate)(name, prior, data=records)

    def fleet(
        self,
        name: str,
        on_demand: bool,
        family: str,
        numbers: dict[str, float],
        at: int,
        records: Records | None,
    ) -> Fleet:
        choices = ("beta", "logitnormal") if on_demand else ("gamma", "lognormal")
        if numbers or family not in ("", *choices):
            raise InputError(
                f"{self.place(at)}: {name!r} has plants, so its population is learned from them. "
                f"Its prior can only name the family, {' or '.join(choices)}, without numbers. To "
                "update this prior with the pooled records, empty the plant column."
            )
        kind = PlantProbabilities if on_demand else PlantRates
        return kind(name, _FAMILIES[family or choices[0]], data=records)

    def prior_of(self, name: str, rows: list[int]) -> tuple[str, dict[str, float], int]:
        """The family and numbers that the rows state, and the first row that states them."""
        family, at = "", rows[0]
        numbers: dict[str, float] = {}
        for row in rows:
            word = "".join(filter(str.isalpha, self.texts["prior"][row].casefold()))
            if self.texts["prior"][row] and word not in _PRIORS:
                hint = suggestion(self.texts["prior"][row], _PRIORS)
                self.columns["prior"].refuse(
                    row, f"{self.texts['prior'][row]!r} is not known. {hint}"
                )
            stated = {c: self.numbers[c][row] for c in _PRIOR_NUMBERS if self.given(c, [row])}
            if (word and family and word != family) or (stated and numbers and stated != numbers):
                raise InputError(
                    f"{self.place(row)}: {name!r} has another prior here than on an earlier row. "
                    "State it once, or alike on every row."
                )
            at = row if (word or stated) and not (family or numbers) else at
            family, numbers = family or word, numbers or stated
        return family, numbers, at


@lru_cache(maxsize=1024)
def _stated_prior(
    family: str, numbers: tuple[tuple[str, float], ...], on_demand: bool, has_data: bool
) -> Distribution | None:
    """Components of one type share a generic prior."""
    return _prior(family, dict(numbers), on_demand, has_data)


def _prior(
    family: str, numbers: dict[str, float], on_demand: bool, has_data: bool
) -> Distribution | None:
    if not numbers and family in ("", "jeffreys"):
        return None
    if not family and has_data and {"alpha", "beta"} <= numbers.keys():
        family = "beta" if on_demand else "gamma"
    if family not in _FORMS:
        raise InputError(
            f"the column prior must say which family {', '.join(numbers) or 'the numbers'} belong to: "
            "gamma, beta, lognormal or constrained."
        )
    form = next((form for form in _FORMS[family] if numbers.keys() >= set(form)), None)
    if form is None:
        raise InputError(
            f"a {family} prior needs {', or '.join(' and '.join(f) for f in _FORMS[family])}."
        )
    arguments = {name: numbers[name] for name in form}
    prior: Distribution
    if family == "constrained":
        prior = (Beta if on_demand else Gamma).constrained_noninformative(**arguments)
    elif family == "gamma" and "alpha" in arguments:
        prior = Gamma(shape=arguments["alpha"], rate=arguments["beta"])
    else:
        prior = _FAMILIES[family](**arguments)
    _check_agreement(prior, {name: value for name, value in numbers.items() if name not in form})
    return prior


def _check_agreement(prior: Distribution, spare: dict[str, float]) -> None:
    """Numbers beyond those that define the prior must describe it, or one of them is a slip."""
    if not spare:
        return
    implied = {}
    if prior.proper:
        law = law_of(prior)
        median, upper = law.ppf(np.array([0.5, 0.95]))
        implied = {"mean": float(law.mean()), "median": median, "error_factor": upper / median}
    for name, value in spare.items():
        if name not in implied:
            raise InputError(f"{name} has no meaning for {prior!r}. Leave it empty.")
        if not math.isclose(value, implied[name], rel_tol=_AGREEMENT):
            hint = " A gamma's beta is its rate, not its scale." if isinstance(prior, Gamma) else ""
            raise InputError(
                f"{name} is {value:g}, but that of {prior!r} is {implied[name]:.3g}.{hint}"
            )
