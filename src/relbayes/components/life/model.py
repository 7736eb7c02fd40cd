"""`LifeModel`: a distribution of lifetimes that brings its records."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

from relbayes.components.life.forecast import FailedUnits, failures_among
from relbayes.components.life.mode_model import Design, ModeModel
from relbayes.components.life.model_free import KaplanMeier
from relbayes.components.life.modes import by_mode, with_masked, without_the_dead
from relbayes.components.life.spells import Histories, look_like_histories
from relbayes.components.life.steps import Profile
from relbayes.components.predictor.covariates import NEW, Conditions
from relbayes.components.predictor.formula import columns_to_read, read_formula
from relbayes.components.predictor.predictor import Predictor
from relbayes.components.predictor.results import Multilevel
from relbayes.components.stress import Stresses
from relbayes.core.distributions.base import Distribution, DistributionLike
from relbayes.core.families.competing_modes import CompetingModes
from relbayes.core.graph.domains import DURATION
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.meaning import LIFETIME
from relbayes.core.graph.nodes import Node, checked_name
from relbayes.core.graph.quantity import Alias, Constant, Quantity, Times, Value, Values
from relbayes.core.graph.stated import Fixed
from relbayes.core.graph.units import UNKNOWN, TimeUnit
from relbayes.core.model.evidence import record_dimensions, records_in
from relbayes.core.model.lifetimes import Lives
from relbayes.errors import InputError, listing
from relbayes.layouts.lives.reader import gather_lives
from relbayes.signatures import internal
from relbayes.tables.columns.records import Data, Records
from relbayes.tables.columns.table import Cells


class LifeModel(Multilevel, Distribution):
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
        entry: The age from which the unit was observed. Units that failed earlier were never recorded.
        lower: The last age at which it was seen working; 0 or empty if it never was.
        upper: The first age at which it was found failed; empty or infinite if it is still running.
        truncation: The greatest age at which each unit's failure would have been recorded, for records that
            list only failures.
        stress: A dict from column to relationship, such as `{"celsius": rb.Arrhenius()}`.
        effect: Whether stresses and groups scale the life ("aft", the default) or the hazard ("ph",
            the default for `rb.PiecewiseExponential`).
        group: Each unit's site or lot. Groups differ by a factor, and pool partially.
        mode: Each failure's mode. Every mode then gets a life of its own, and they compete. A mode may
            be "unknown", or candidates such as "seal|bearing".
        breaks: The ages between the pieces of an `rb.PiecewiseExponential`. The default gives the pieces
            equal numbers of failures.
        steps: The table of a step-stress test. Each step has a row, with the age at its `start` and its
            level in each column of `stress`. What is left of a life depends only on how much is used up.
        formula: The terms of the log of the life, or of the hazard, such as `"load + maker + (1|lot)"`. See
            docs/multilevel.md.
        shape_formula: The terms of the log of the shape, or of a lognormal's sigma.
        priors: A dict from a term's name in `parameters`, or "shape", to its prior, a quantity or a fixed
            number.
        unit: Each row's unit, where conditions change with age. A unit then has a row for each stretch, from
            `entry` to `time`.

    Attributes:
        parameters: The family's parameters by name, each term's coefficient, and each grouping's standard
            deviation. A parameter that depends on the conditions, such as a scale, appears after `at`.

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
        time: Cells | None = None,
        failed: Cells | None = None,
        running: Cells | None = None,
        count: Cells | None = None,
        entry: Cells | None = None,
        lower: Cells | None = None,
        upper: Cells | None = None,
        truncation: Cells | None = None,
        stress: Stresses | None = None,
        effect: Literal["aft", "ph"] | None = None,
        group: Cells | None = None,
        mode: Cells | None = None,
        breaks: Sequence[Fixed] | None = None,
        steps: Data = None,
        formula: str | None = None,
        shape_formula: str | None = None,
        priors: Mapping[str, DistributionLike | Value] | None = None,
        unit: Cells | None = None,
    ) -> None:
        owner = f"LifeModel {checked_name(name, 'LifeModel')!r}"
        table = data if steps is None else steps
        terms = read_formula(owner, formula, table, stress)
        shaping = read_formula(owner, shape_formula, table, word="shape_formula")
        named = {"group": group, "mode": mode, "unit": unit}
        labels = {key: each for key, each in named.items() if each is not None}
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
        columns = columns_to_read(terms, shaping) if steps is None else {}
        records = gather_lives(owner, data, given, labels | columns)
        stated = family.time_unit if isinstance(family, Distribution) else UNKNOWN
        records, clock = records_in(records, stated, owner)
        profile = None if steps is None else Profile(owner, steps, terms, records.clock)
        records, lives, dead = without_the_dead(name, family, records, bool(terms or shaping))
        histories = Histories(records["unit"], lives) if "unit" in records else None
        lives = histories.lives if histories else lives
        ages = None if breaks is None else _ages_of(breaks, f"{owner}: each break", clock)
        design = Design(terms, shaping, priors, effect, ages, profile, histories, dead, clock)
        parts, masked, candidates = by_mode(owner, family, records, lives)
        studies = {
            key: ModeModel(f"{name} {key}" if key else name, own, records, part, design, table)
            for key, own, part in parts
        }
        if masked.size:
            studies = with_masked(name, studies, lives, masked, candidates)
        self._build_view(name, lives, studies, None)

    @classmethod
    @internal
    def around(cls, study: ModeModel) -> LifeModel:
        """Return a life model that consists of one existing mode model."""
        view = object.__new__(cls)
        view._build_view(study.name, study.lives, {"": study}, None)
        return view.replaced()

    def _build_view(
        self,
        name: str,
        lives: Lives,
        studies: Mapping[str, ModeModel],
        conditions: Conditions | None,
    ) -> None:
        """Set up this view of the mode models under `conditions`, as a distribution."""
        self.name, self.lives, self._studies = name, lives, dict(studies)
        self.first_mode_model, self._stated_conditions = next(iter(studies.values())), conditions
        self.seen_conditions = conditions or {}
        covariates = self.first_mode_model.covariates
        self._missing_conditions = [
            key for key in covariates.numbers if key not in (conditions or {})
        ]
        whole = covariates.completed(conditions or {})
        # Every combination of several groupings may be a great many, so those are made only when asked for.
        crossed = conditions is None and len({each.dimensions for each in whole.values()}) > 1
        if crossed:
            self._missing_conditions += [*whole]
        parts, parameters = {}, {}
        for key, study in studies.items():
            life = study.base if crossed else study.life(study.covariates.baseline() | whole)
            parts[key] = life.linked_to(study)
            for word, value in {
                **({} if self._missing_conditions else life.parameters),
                **study.shared(),
            }.items():
                label = f"{study.name} ({word})"
                parameters[f"{key} {word}" if len(studies) > 1 else word] = Alias(
                    value, label=label, linked=[study]
                )
        self._life = life = CompetingModes(modes=parts) if len(parts) > 1 else parts[key]
        shown = (
            f"LifeModel({name!r}, {type(self.first_mode_model.base).__name__}, "
            f"{lives}){self._view_text()}"
        )
        super().__init__(life.spec, life.args, life.bounds, parameters, shown, life)

    def _view_text(self) -> str:
        """Return how this view of the model is written, as in `.at(celsius=10)['North']`."""
        conditions, text = dict(self.seen_conditions), ""
        group = self.first_mode_model.covariates.get("group")
        if group and group.levels and "group" in conditions and not conditions["group"].dimensions:
            label = group.label(float(conditions.pop("group")))
            text = ".new_group" if label == NEW else f"[{label!r}]"
        stated = ", ".join(f"{key}={value.label}" for key, value in conditions.items())
        return f".at({stated}){text}" if stated else text

    @property
    def parameters(self) -> Mapping[str, Quantity]:
        """The family's parameters, the coefficients and the groupings' standard deviations, by name."""
        # They have their units already. A coefficient is named after a column, so its name gives no unit.
        return MappingProxyType(self._parameters)

    def scaled_by(self, factor: float) -> Distribution | None:
        return self._life.scaled_by(factor)

    @internal
    def predictor_and_evidence(self) -> tuple[Predictor, Node]:
        if len(self._studies) > 1:
            raise InputError(
                f"Each mode of {self.name!r} has its own effects. Ask life.modes[name]."
            )
        return self.first_mode_model.predictor, self.first_mode_model

    def _require_one_factor(self, changed: set[str]) -> None:
        if shaping := changed & {*self.first_mode_model.shape_predictor.formula.columns}:
            raise InputError(
                f"The shape of {self.name!r} depends on {listing(sorted(shaping))}, so no one factor holds "
                "at all ages. Divide the B-lives, or the hazards, under the two conditions."
            )

    @internal
    def with_changes(self, **changes: Any) -> LifeModel:
        """Return a view of the model with other `lives`, `studies` or `conditions`."""
        now: dict[str, Any] = dict(
            lives=self.lives,
            studies=self._studies,
            conditions=self._stated_conditions,
        )
        view = object.__new__(LifeModel)
        view._build_view(self.name, **(now | changes))
        return view.replaced()

    def require_settled(self) -> None:
        if self._missing_conditions:
            example = ", ".join(f"{key}=..." for key in self._missing_conditions)
            raise InputError(
                f"The life of {self.name!r} depends on its conditions. State them first: .at({example})."
            )

    def constant_rate(self) -> Quantity | None:
        self.require_settled()
        return self._life.constant_rate()

    @property
    def dead_on_arrival(self) -> Quantity[float]:
        """The probability of failing at age 0. The life itself is that of the units that work at first.

        Raises:
            InputError: If no failures at age 0 were set apart.
        """
        if self.first_mode_model.dead is None:
            raise InputError(f"LifeModel {self.name!r} sets no failures at age 0 apart.")
        return self.first_mode_model.dead

    def mttf(self) -> Quantity[float]:
        """Return the mean time to failure, in the unit of the life.

        Raises:
            InputError: If the life depends on conditions that `at` has not yet stated.
        """
        self.require_settled()
        return self._life.mttf()

    def at(self, /, **conditions: Any) -> LifeModel:
        """Return the life under some conditions, as in `at(celsius=10, maker="B", lot=rb.NEW)`.

        Every numeric column must be given. A list gives a dimension, and so does a category that is left out.

        Raises:
            InputError: If the model has no covariates, a numeric column is left out, or a column is not in
                the model.
            UnknownNameError: If a level is not in the records.
        """
        covariates = self.first_mode_model.covariates
        if not covariates:
            raise InputError(
                f"LifeModel {self.name!r} has no stress or formula, so there is nothing for at() to set."
            )
        settled = {*covariates.numbers} <= self.seen_conditions.keys()
        stated = covariates.stated(repr(self.name), conditions, whole=not settled)
        return self.with_changes(conditions={**self.seen_conditions, **stated})

    def acceleration_factor(
        self, *, test: Mapping[str, Values], use: Mapping[str, Values]
    ) -> Quantity:
        """Return the hours of use that one hour of test is worth: the life in `use` over that in `test`.

        Raises:
            InputError: If the effect is not "aft", the model has several modes, or the shape differs between
                the two conditions.
        """
        return self._contrast(True, use, test, "acceleration factor")

    def hazard_ratio(self, *, test: Mapping[str, Values], use: Mapping[str, Values]) -> Quantity:
        """Return the hazard under the conditions `test` divided by the hazard in `use`.

        Raises:
            InputError: If the effect is not "ph", the model has several modes, or the shape differs between
                the two conditions.
        """
        return self._contrast(False, test, use, "hazard ratio")

    def _contrast(
        self, on_life: bool, above: Mapping[str, Values], below: Mapping[str, Values], label: str
    ) -> Quantity:
        if len(self._studies) > 1:
            raise InputError(f"Each mode has its own {label}. Ask life.modes[name].")
        if self.first_mode_model.on_life != on_life:
            raise InputError(
                "An acceleration factor needs effect='aft', and a hazard ratio effect='ph'. For this model, "
                "divide the B-lives or hazards under the two conditions."
            )
        for each in (above, below):
            self.at(**each)  # This refuses conditions that leave out a stress.
        return self.contrast(above, below).replaced(label=label)

    def __getitem__(self, group: object) -> LifeModel:
        """Return the life in one group. Until a group is picked, metrics have the dimension `group`.

        Raises:
            InputError: If the model has no groups, or several groupings. For several, use `at`.
            UnknownNameError: If the records have no such group.
        """
        groupings = self._groupings()
        if len(groupings) > 1:
            raise InputError(
                f"LifeModel {self.name!r} has several groupings. Use .at({groupings[0]}=...)."
            )
        return self._in_groups({groupings[0]: group})

    __iter__ = None

    @property
    def new_group(self) -> LifeModel:
        """The life in a group that has no records. With several groupings, it is new in each.

        Raises:
            InputError: If the model has no groups.
        """
        return self._in_groups(dict.fromkeys(self._groupings(), NEW))

    def _groupings(self) -> list[str]:
        """Return the columns that are used only as groupings."""
        study = self.first_mode_model
        predictors = (study.predictor, study.shape_predictor)
        fixed = {name for each in predictors for term in each.fixed for name in term.columns}
        names = [name for each in predictors for term in each.groups for name in term.grouping]
        if not (found := [name for name in dict.fromkeys(names) if name not in fixed]):
            raise InputError(
                f"LifeModel {self.name!r} has no groups. Name their column with group=."
            )
        return found

    def _in_groups(self, levels: Mapping[str, Any]) -> LifeModel:
        stated = self.first_mode_model.covariates.stated(
            f"LifeModel {self.name!r}", levels, whole=False
        )
        return self.with_changes(conditions={**self.seen_conditions, **stated})

    @property
    def modes(self) -> Mapping[str, LifeModel]:
        """The life under each failure mode alone, by the mode's name. It is empty unless `mode` was given."""
        studies = {key: study for key, study in self._studies.items() if key}
        return MappingProxyType(
            {k: self.with_changes(studies={k: s}, lives=s.lives) for k, s in studies.items()}
        )

    def hazard_growth(
        self, start: Value | None = None, end: Value | None = None
    ) -> Quantity[float]:
        """Return the hazard at age `end` divided by the hazard at age `start`.

        The defaults are the ages of the last record and of the first failure. The estimate's `prob_above(1)`
        is the probability that the hazard is increasing.
        """
        first, last = self.lives.span()
        return self.hazard_change(first if start is None else start, last if end is None else end)

    def forecast(
        self, period: Times, *, name: str | None = None, failed_units: FailedUnits = "removed"
    ) -> Quantity[Times]:
        """Return the number of failures within a further `period` among the recorded units that still run.

        Each unit is taken at its own age, conditions and group. `failed_units` is as for `forecast_failures`.
        Units that the records call removed or retired, or give a date of removal, are left out. For other
        units, see `forecast_failures`.

        Returns:
            A count whose estimate has a predictive interval. A list of periods gives the dimension `time`.

        Raises:
            InputError: If no unit is still running, or if this is one mode, group or set of conditions and
                not the model as it was made.
        """
        lives = self.lives
        rows = np.flatnonzero(lives.in_service & (lives.count > 0))
        if self.seen_conditions or (
            len(self._studies) == 1
            and self.first_mode_model.is_mode
            and self.lives is self.first_mode_model.lives
        ):
            raise InputError(
                "forecast() takes each unit under its own conditions and group, and all "
                "its modes. Ask the model as it was made, or use rb.forecast_failures with the ages."
            )
        study = self.first_mode_model
        if study.predictor.formula.text and not study.changes and look_like_histories(lives):
            raise InputError(
                f"Several rows of {self.name!r} seem to be of one unit, which would count several times. "
                "Name each row's unit with unit= or --unit."
            )
        if not rows.size:
            raise InputError(
                f"No unit of {self.name!r} is still running, so there is nothing to forecast."
            )
        return failures_among(
            self._of_rows(rows),
            lives.lower[rows],
            lives.count[rows],
            period,
            name,
            self.time_unit,
            failed_units,
        )

    @internal
    def with_records(self, records: Records) -> LifeModel:
        """Return a model of the same family for other records, which have no conditions or groups."""
        return LifeModel(self.name, self._family, data=records, breaks=self._breaks)

    @internal
    def moved_to(self, other: Distribution, values: Mapping[Any, np.ndarray]) -> Lives:
        """Return the records, each age moved to where `other` has the same unreliability.

        `values` holds one value of each parameter.
        """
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
        modes = [study.of_rows(rows).linked_to(study) for study in self._studies.values()]
        return CompetingModes(modes=modes) if len(modes) > 1 else modes[0]

    def model_free(self, *, ages: Sequence[float] | None = None) -> KaplanMeier:
        """Return the `KaplanMeier` curve of all the records, whatever their conditions and groups.

        See `KaplanMeier` for `ages`, and for the limits on the records.

        Raises:
            InputError: If this is one mode, and some failures of uncertain mode may belong to it.
        """
        return KaplanMeier.of_group(self.name, self.lives, ages, self.time_unit)


def _ages_of(given: Any, field: str, unit: TimeUnit) -> list[float]:
    if not np.iterable(given) or isinstance(given, str):
        raise InputError(f"{field} belongs in a list, as in breaks=[1000, 5000].")
    return [as_number(age, field, DURATION, unit) for age in given]
