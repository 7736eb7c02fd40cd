"""`LifeModel`: a distribution of lifetimes that brings its records."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

from relbayes.components.counts import FailureProbability
from relbayes.components.life.forecast import failures_among
from relbayes.components.life.model_free import KaplanMeier
from relbayes.components.life.steps import Profile
from relbayes.components.life.study import Study
from relbayes.components.stress import as_stresses, stress_columns
from relbayes.core.distributions.base import Distribution
from relbayes.core.families.competing_modes import CompetingModes
from relbayes.core.families.exponential import Exponential
from relbayes.core.families.geometric import Geometric
from relbayes.core.families.negative_binomial import NegativeBinomial
from relbayes.core.families.poisson import Poisson
from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.domains import DURATION
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.meaning import LIFETIME, RATIO
from relbayes.core.graph.nodes import checked_name
from relbayes.core.graph.quantity import Alias, Constant, Quantity, Value, Values, operate
from relbayes.core.graph.stated import Fixed
from relbayes.core.graph.units import UNKNOWN, TimeUnit
from relbayes.core.model.evidence import record_dimensions, records_in
from relbayes.core.model.lifetimes import Lives, read_lives
from relbayes.errors import InputError, listing
from relbayes.signatures import internal
from relbayes.tables.lives import gather_lives
from relbayes.tables.records import Data, Records

_ALL, _NEW = "all", "new"


class LifeModel(Distribution):
    """A distribution of lifetimes, learned from exact and censored records.

    Units are independent, and why observation ended says nothing of when a unit would have failed.
    Give `time` with `failed`, or `lower` with `upper`; or a table in any layout of docs/life.md.
    Its unit is that of its records; or if the family states one, the records are converted to that.

    Args:
        name: Its name in every output.
        family: A class such as `rb.Weibull` for weak default priors, or a distribution over your own
            parameters for exactly that model.
        data: A DataFrame or the path of a table, if the other arguments are column names.
        time: Each unit's age at its failure or at the end of its observation.
        failed: Whether it failed then. `True` means that all did.
        running: In place of `failed`, for a column in which 1 means still running.
        count: The number of units in each row.
        entry: The age from which it was observed. Units that failed earlier were never recorded.
        lower: The last age at which it was seen working; 0 or empty if it never was.
        upper: The first age at which it was found failed; empty or infinite if it is still running.
        truncation: For records that list only failures: the greatest age at which each unit's would
            have been recorded.
        stress: A dict from column to relationship, such as `{"celsius": rb.Arrhenius()}`.
        effect: Whether stresses and groups scale the life ("aft", the default) or the hazard ("ph",
            the default for `rb.PiecewiseExponential`).
        group: Each unit's site or lot. Groups differ by a factor, and pool partially.
        mode: Each failure's mode. Every mode then gets a life of its own, and they compete.
        breaks: For `rb.PiecewiseExponential`. The default gives each piece as many failures.
        steps: For a step-stress test: a table with a row for each step, with the age at its `start` and its
            level in each column of `stress`. What is left of a life depends only on how much is used up.

    Attributes:
        parameters: The family's by name, and each stress's coefficient under its column's name.
            One that depends on the stress, such as a scale, appears after `at`.

    Example:
        >>> hours, failed = [410, 760, 980, 1300, 1500], [1, 1, 1, 1, 0]
        >>> seal = rb.LifeModel("seal", rb.Weibull, time=hours, failed=failed, count=[1, 1, 1, 1, 6])
        >>> round(rb.estimate(seal.reliability(1000), seed=1).median, 1)
        0.8
    """

    _values = LIFETIME

    def __init__(
        self,
        name: str,
        family: Distribution | type[Distribution],
        *,
        data: Data = None,
        time: Any = None,
        failed: Any = None,
        running: Any = None,
        count: Any = None,
        entry: Any = None,
        lower: Any = None,
        upper: Any = None,
        truncation: Any = None,
        stress: Any = None,
        effect: Literal["aft", "ph"] | None = None,
        group: Any = None,
        mode: Any = None,
        breaks: Sequence[Fixed] | None = None,
        steps: Data = None,
    ) -> None:
        owner = f"LifeModel {checked_name(name, 'LifeModel')!r}"
        stresses = as_stresses(owner, stress, data if steps is None else steps)
        labels = {key: each for key, each in (("group", group), ("mode", mode)) if each is not None}
        given = dict(
            time=time,
            failed=failed,
            running=running,
            count=count,
            entry=entry,
            lower=lower,
            upper=upper,
            truncation=truncation,
        )
        self._family, self._breaks = family, breaks
        records = gather_lives(
            owner, data, given, labels | stress_columns(stresses if steps is None else {})
        )
        stated = family.time_unit if isinstance(family, Distribution) else UNKNOWN
        records, unit = records_in(records, stated, owner)
        profile = None if steps is None else Profile(owner, steps, stresses, records.clock)
        records, lives, dead = _without_the_dead(name, family, records, bool(stresses))
        ages = None if breaks is None else _ages_of(breaks, f"{owner}: each break", unit)
        studies = {
            key: Study(
                f"{name} {key}" if key else name,
                own,
                records,
                part,
                stresses,
                effect,
                ages,
                dead,
                profile,
                unit,
            )
            for key, own, part in _by_mode(owner, family, records, lives)
        }
        self._settle(name, lives, studies, None, (_ALL, None))

    @classmethod
    @internal
    def around(cls, study: Study) -> LifeModel:
        view = object.__new__(cls)
        view._settle(study.name, study.lives, {"": study}, None, (_ALL, None))
        return view.replaced()

    def _settle(
        self,
        name: str,
        lives: Lives,
        studies: Mapping[str, Study],
        conditions: Mapping[str, Quantity] | None,
        group: tuple[str, Any],
    ) -> None:
        self.name, self.lives, self._studies = name, lives, dict(studies)
        self.first_study = next(iter(studies.values()))
        self.seen_conditions, self._group = conditions, group
        self._open = conditions is None and bool(self.first_study.covariates.stresses)
        parts, parameters = {}, {}
        for key, study in studies.items():
            life = study.life(conditions or study.baseline(), self._effect(study))
            parts[key] = life.bringing(study)
            for word, value in {
                **({} if self._open else life.parameters),
                **study.shared(),
            }.items():
                label = f"{study.name} ({word})"
                parameters[f"{key} {word}" if len(studies) > 1 else word] = Alias(
                    value, label=label, brings=[study]
                )
        self._life = life = CompetingModes(modes=parts) if len(parts) > 1 else parts[key]
        shown = f"LifeModel({name!r}, {type(self.first_study.base).__name__}, {lives})"
        if conditions:
            shown += f".at({', '.join(f'{k}={v.label}' for k, v in conditions.items())})"
        shown += {_ALL: "", _NEW: ".new_group"}.get(group[0], f"[{group[1]!r}]")
        super().__init__(life.spec, life.args, life.bounds, parameters, shown, life)

    @property
    def parameters(self) -> Mapping[str, Quantity]:
        # Each study gave its own their units. A coefficient has a column's name, which says nothing.
        return MappingProxyType(self._parameters)

    def scaled_by(self, factor: float) -> Distribution | None:
        return self._life.scaled_by(factor)

    def _effect(self, study: Study) -> Quantity | None:
        kind, label = self._group
        if study.spread is None:
            return None
        if kind == _NEW:
            return study.new_effect
        return study.effects if kind == _ALL else study.effects.sel(group=label)

    @internal
    def viewed(self, **changes: Any) -> LifeModel:
        now: dict[str, Any] = dict(
            lives=self.lives,
            studies=self._studies,
            conditions=self.seen_conditions,
            group=self._group,
        )
        view = object.__new__(LifeModel)
        view._settle(self.name, **(now | changes))
        return view.replaced()

    def require_settled(self) -> None:
        if self._open:
            example = ", ".join(f"{key}=..." for key in self.first_study.covariates.stresses)
            raise InputError(
                f"The life of {self.name!r} depends on its conditions. State them first: .at({example})."
            )

    def constant_rate(self) -> Quantity | None:
        self.require_settled()
        return self._life.constant_rate()

    @property
    def dead_on_arrival(self) -> Quantity:
        """The probability of failing at age 0, if any unit did. The life is that of the others."""
        if self.first_study.dead is None:
            raise InputError(f"LifeModel {self.name!r} sets no failures at age 0 apart.")
        return self.first_study.dead

    def mttf(self) -> Quantity:
        self.require_settled()
        return self._life.mttf()

    def at(self, **conditions: Values) -> LifeModel:
        """The life under some conditions, as in `at(celsius=10)`. A list gives a dimension."""
        if not self.first_study.covariates.stresses:
            raise InputError(
                f"LifeModel {self.name!r} has no stress, so there is nothing for at() to set."
            )
        return self.viewed(
            conditions=self.first_study.covariates.conditions(repr(self.name), conditions)
        )

    def acceleration_factor(
        self, *, test: Mapping[str, Values], use: Mapping[str, Values]
    ) -> Quantity:
        """How many hours of use one hour of the test is worth: the ratio of the two lives."""
        return self._contrast(True, use, test, "acceleration factor")

    def hazard_ratio(self, *, test: Mapping[str, Values], use: Mapping[str, Values]) -> Quantity:
        """Under proportional hazards: the hazard under the conditions `test` over that in `use`."""
        return self._contrast(False, test, use, "hazard ratio")

    def _contrast(
        self, on_life: bool, above: Mapping[str, Values], below: Mapping[str, Values], label: str
    ) -> Quantity:
        covariates = self.first_study.covariates
        if len(self._studies) > 1:
            raise InputError(f"Each mode has its own {label}. Ask life.modes[name].")
        if covariates.on_life != on_life:
            raise InputError(
                "An acceleration factor needs effect='aft', and a hazard ratio effect='ph'. For this model, "
                "divide the B-lives or hazards under the two conditions."
            )
        high, low = (
            covariates.predictor(self.at(**each).seen_conditions or {}) for each in (above, below)
        )
        return Alias(
            operate("exp", high - low), label=label, brings=[self.first_study], meaning=RATIO
        )

    def __getitem__(self, group: object) -> LifeModel:
        """The life in one group. Without this, metrics have the dimension `group`."""
        return self._in_group("one", group)

    __iter__ = None

    @property
    def new_group(self) -> LifeModel:
        """The life in a group that has no records."""
        return self._in_group(_NEW, None)

    def _in_group(self, kind: str, label: object) -> LifeModel:
        if self.first_study.spread is None:
            raise InputError(
                f"LifeModel {self.name!r} has no groups. Name their column with group=."
            )
        return self.viewed(group=(kind, label))

    @property
    def modes(self) -> Mapping[str, LifeModel]:
        """The life under each failure mode alone, if `mode` was given."""
        studies = {key: study for key, study in self._studies.items() if key}
        return MappingProxyType(
            {k: self.viewed(studies={k: s}, lives=s.lives) for k, s in studies.items()}
        )

    def hazard_growth(self, start: Value | None = None, end: Value | None = None) -> Quantity:
        """The hazard at `end` over that at `start`; by default, the last record and the first failure.

        Its estimate's `prob_above(1)` is the probability that the hazard is increasing.
        """
        first, last = self.lives.span()
        return self.hazard_change(first if start is None else start, last if end is None else end)

    def forecast(self, period: Values, *, name: str | None = None) -> Quantity:
        """How many of the recorded units that are still running fail within a further `period`.

        Each is taken at its own age, conditions and group, and is not replaced. Units that the records
        call removed or retired, or give a date of removal, are left out. The estimate has a predictive
        interval. For other units, see `forecast_failures`.
        """
        lives = self.lives
        rows = np.flatnonzero(lives.in_service & (lives.count > 0))
        if (
            self.seen_conditions
            or self._group[0] != _ALL
            or (
                len(self._studies) == 1
                and self.first_study.is_mode
                and self.lives is self.first_study.lives
            )
        ):
            raise InputError(
                "forecast() takes each unit under its own conditions and group, and all "
                "its modes. Ask the model as it "
                "was made, or use rb.forecast_failures with the ages."
            )
        if not rows.size:
            raise InputError(
                f"No unit of {self.name!r} is still running, so there is nothing to forecast."
            )
        return failures_among(
            self._of_rows(rows), lives.lower[rows], lives.count[rows], period, name, self.time_unit
        )

    @internal
    def with_records(self, records: Records) -> LifeModel:
        """Return a model of the same family for other records, which have no conditions or groups."""
        return LifeModel(self.name, self._family, data=records, breaks=self._breaks)

    @internal
    def moved_to(self, other: Distribution, values: Mapping[Any, np.ndarray]) -> Lives:
        """Its records at the ages where `other` is as worn, for one value of each parameter."""
        lives, rows = self.lives, np.arange(self.lives.lower.size)
        own = self._of_rows(rows)

        def moved(ages: np.ndarray) -> np.ndarray:
            inside = (ages > 0) & np.isfinite(ages)
            worn = own.unreliability(
                Constant(np.where(inside, ages, 1), record_dimensions(ages.size))
            )
            return np.where(
                inside, evaluate([other.formula("ppf", "", worn, other.bounds)], values)[0][0], ages
            )

        ages = ("lower", "upper", "entry", "truncation")
        return replace(lives, **{name: moved(getattr(lives, name)) for name in ages})  # type: ignore[arg-type]

    def _of_rows(self, rows: np.ndarray) -> Distribution:
        modes = [study.of_rows(rows).bringing(study) for study in self._studies.values()]
        return CompetingModes(modes=modes) if len(modes) > 1 else modes[0]

    def model_free(self, *, ages: Sequence[float] | None = None) -> KaplanMeier:
        """The `KaplanMeier` of all its records, whatever their conditions and groups."""
        return KaplanMeier.of_group(self.name, self.lives, ages, self.time_unit)


def _ages_of(given: Any, field: str, unit: TimeUnit) -> list[float]:
    if not np.iterable(given) or isinstance(given, str):
        raise InputError(f"{field} belongs in a list, as in breaks=[1000, 5000].")
    return [as_number(age, field, DURATION, unit) for age in given]


def _without_the_dead(
    name: str, family: Any, records: Records, stressed: bool
) -> tuple[Records, Lives, FailureProbability | None]:
    """Most families have no density at age 0, so failures there get a probability of their own."""
    lives = read_lives(records)
    dead = lives.upper == 0
    if (
        not dead.any()
        or family in (Geometric, NegativeBinomial, Poisson)
        or getattr(family, "discrete", None) is True
    ):
        return records, lives, None
    constant = family is Exponential or (
        isinstance(family, Distribution) and family.constant_rate() is not None
    )
    if constant and not stressed and "group" not in records:
        return records, lives, None
    lives.column.check(
        ~dead | np.isinf(lives.truncation), "must be above 0 where only failures are listed"
    )
    failures, new = lives.count[dead].sum(), lives.count[lives.entry == 0].sum()
    share = FailureProbability(f"{name} (dead on arrival)", failures=failures, demands=new)
    others = replace(records.take(np.flatnonzero(~dead).tolist()), notes=records.notes)
    return others, read_lives(others), share if failures else None


def _by_mode(
    owner: str, family: Any, records: Records, lives: Lives
) -> Iterable[tuple[str, Any, Lives]]:
    if "mode" not in records:
        if family is CompetingModes:
            raise InputError(
                f"{owner}: name the column of failure modes with mode=. If they were not recorded, "
                "use rb.Bathtub, or rb.CompetingModes over your own parameters."
            )
        return [("", family, lives)]
    column, failed = records["mode"], np.flatnonzero(lives.failed)
    lives.column.check(
        lives.exact | ~lives.failed, "must be exact for a failure whose mode is used"
    )
    if lives.truncated:
        raise InputError(f"{owner}: modes cannot be fitted apart where only failures are listed.")
    labels = np.full(lives.lower.size, "", object)
    labels[failed] = column.take(failed.tolist()).names()
    if isinstance(family, type):
        each = Weibull if family is CompetingModes else family
        families: dict[str, Any] = dict.fromkeys(labels[failed], each)
    elif isinstance(family, CompetingModes):
        families = {str(key): life for key, life in family.modes.items()}
        known = np.isin(labels, [*families]) | ~lives.failed
        column.check(known, f"must be one of {listing(families)}")
    else:
        raise InputError(f"{owner}: with mode, the family is a class or a rb.CompetingModes.")
    if not families:
        raise InputError(f"{owner}: no unit failed, so there are no modes. Leave mode out.")
    return [(key, own, lives.only(labels == key)) for key, own in families.items()]
