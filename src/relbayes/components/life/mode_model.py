"""One failure mode's records, with the model of how its life depends on conditions and groups."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from relbayes.components.life.priors import Defaults
from relbayes.components.life.shapes import shape_checks
from relbayes.components.life.spells import Histories, look_like_histories
from relbayes.components.life.steps import Profile
from relbayes.components.predictor.covariates import Conditions, Covariates, category
from relbayes.components.predictor.formula import Formula
from relbayes.components.predictor.groups import default_spread
from relbayes.components.predictor.predictor import Basis, Predictor
from relbayes.components.predictor.priors import Priors
from relbayes.components.review import cross_check
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.definition import require_proper
from relbayes.core.distributions.inputs import as_distribution, require_kind
from relbayes.core.families.covariates import accelerated, proportional
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.loglogistic import LogLogistic
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.families.piecewise import PiecewiseExponential
from relbayes.core.families.uniform import Uniform
from relbayes.core.families.weibull import Weibull
from relbayes.core.families.weibull3 import Weibull3
from relbayes.core.graph.arithmetic import NOT_NEGATIVE
from relbayes.core.graph.domains import POSITIVE
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Constant, Quantity, as_plain, operate
from relbayes.core.graph.units import TimeUnit
from relbayes.core.model.lifetimes import LifeEvidence, Lives
from relbayes.core.model.parameter import Parameter
from relbayes.errors import InputError, listing
from relbayes.inference.posterior.findings import Review
from relbayes.inference.summaries.display import rounded
from relbayes.inference.summaries.phrases import chance
from relbayes.signatures import internal
from relbayes.tables.columns.records import Data, Records

if TYPE_CHECKING:
    from relbayes.inference.checks.verdicts import Check
    from relbayes.inference.draws.joint import Joint
    from relbayes.inference.posterior.posterior import Posterior

_SHAPES = ("shape", "sigma", "error_factor", "share")
# The families whose shape may vary, with the arguments from which each is rebuilt.
_VARYING_SHAPES: dict[type, tuple[str, str]] = {
    Weibull: ("shape", "scale"),
    LogLogistic: ("shape", "scale"),
    Gamma: ("shape", "scale"),
    LogNormal: ("sigma", "mu"),
}


class Design(NamedTuple):
    """The settings of a `LifeModel` that all its failure modes share."""

    formula: Formula
    shape_formula: Formula
    priors: Mapping[str, Any] | None
    effect: str | None
    breaks: Sequence[float] | None
    profile: Profile | None
    histories: Histories | None
    dead: Parameter | None
    """The probability of failing at age 0, if such records were set apart."""
    unit: TimeUnit


class ModeModel(Node):
    """One failure mode's records, baseline life and predictors. A `LifeModel` calls each one a study."""

    _keeps_arguments = False
    tied: tuple[Node, ...] = ()
    """The failures whose mode is uncertain, and the other modes that those bear on."""

    def __init__(
        self,
        name: str,
        family: Any,
        records: Records,
        lives: Lives,
        design: Design,
        data: Data = None,
    ) -> None:
        self.name, self.lives, self.is_mode = name, lives, "mode" in records
        self.dead, self.time_unit, self.profile = design.dead, design.unit, design.profile
        owner, profile = f"LifeModel {name!r}", design.profile
        priors = Priors(owner, design.priors)
        failures = lives.count * lives.failed
        basis = Basis(*(profile.counts(lives) if profile else (failures, lives.count > 0)))
        formulas = [design.formula, design.shape_formula]
        self.covariates = Covariates.read(
            formulas, profile.records if profile else records, basis.weights, data
        )
        if "group" in records:
            if "group" in self.covariates:
                raise InputError(f"{owner}: 'group' is in the formula, so leave out group=.")
            self.covariates["group"] = category(records["group"].labels())
        effects = sum(len(each.levels) if each.levels else 2 for each in self.covariates.values())
        pieces = family is PiecewiseExponential and bool(design.formula.grouped)
        defaults = Defaults(name, lives, design.breaks, effects, design.unit, priors, pieces)
        self.base = base = _base(owner, family, defaults).stated_as(design.unit)
        self.varies = bool(self.covariates)
        self.on_life = self._acts_on_life(owner, design.effect)
        if profile and (
            not self.on_life or "group" in records or design.shape_formula or base.bounds[0] < 0
        ):
            raise InputError(
                f"{owner}: steps needs effect='aft', no group, and a family such as rb.Weibull that is "
                "never below 0."
            )
        self._add_predictors(design, basis, priors, "group" in records, defaults.age)
        self.changes = design.histories is not None
        self._histories = design.histories if self.on_life and self.predictor else None
        if self._histories and (design.shape_formula or base.bounds[0] < 0):
            raise InputError(
                f"{owner}: conditions that change with age need effect='ph' for this family, or with a "
                "shape_formula."
            )
        rate = None if self.varies else base.constant_rate()
        alike = np.arange(failures.size) if self._histories else self.conditions.kinds()
        self.evidence = LifeEvidence(f"Lives of {name!r}", self.of_rows, lives, rate, name, alike)
        warned = [
            self._warning(len(defaults.made)),
            *self._record_warnings(),
            *self._unnamed_units(owner, design),
        ]
        warned += [*self.predictor.cautions, *self.shape_predictor.cautions]
        self.evidence = self.evidence.owned_by(name, " ".join(filter(None, warned))).informing(
            base.timed_parameters(), design.unit
        )
        stated = [f"The baseline of {name!r} is its life at {self.predictor.where()}."]
        self.notes = (
            *records.notes,
            *self.covariates.notes,
            *(stated if self.predictor.fixed else ()),
        )
        self.sources = records.sources
        self.excerpt = records.excerpt()
        self.key = digest("study", self.evidence)

    def _add_predictors(
        self, design: Design, basis: Basis, priors: Priors, grouped: bool, age: Quantity
    ) -> None:
        name, own = self.name, basis._replace(on_life=self.on_life)
        if grouped or design.formula.grouped:
            own = own._replace(precision=self._precision(), offset=self._offset(age))
        self.predictor = Predictor(name, design.formula, self.covariates, own, priors)
        if grouped:
            title = f"{name} (group dispersion)"
            spread = priors.take("group dispersion", title, POSITIVE)
            spread = default_spread(title) if spread is None else spread
            self.predictor.add_group("group", ["group"], spread, offset=not design.formula.grouped)
            self.predictor.parameters["group dispersion"] = spread
        self._shape = next(
            (word for word in ("shape", "sigma") if word in self.base.parameters), ""
        )
        if design.shape_formula and type(self.base) not in _VARYING_SHAPES:
            raise InputError(
                f"LifeModel {name!r}: shape_formula needs the family "
                f"{' or '.join(f'rb.{each.__name__}' for each in _VARYING_SHAPES)}."
            )
        shaping = basis._replace(width=1.0, prefix=f"{self._shape} ")
        self.shape_predictor = Predictor(
            name, design.shape_formula, self.covariates, shaping, priors
        )
        priors.require_used()

    def _precision(self) -> float:
        """Return roughly the precision that one failure gives the predictor, to guide the sampler.

        A failure fixes a log hazard to about 1, and a log life to about the scatter of log lives.
        """
        labelled = Covariates({k: each for k, each in self.covariates.items() if each.levels})
        kinds, failures = labelled.kinds(), self.lives.count * self.lives.failed
        if kinds is None or not self.on_life:
            return 1.0
        logs = np.log(np.maximum(self.lives.typical, 1e-300))
        means = np.bincount(kinds, failures * logs) / np.maximum(np.bincount(kinds, failures), 1)
        return float((failures.sum() + 0.1) / (failures @ (logs - means[kinds]) ** 2 + 0.1))

    def _offset(self, age: Quantity) -> Quantity | None:
        """Return what the baseline adds to a group's effect, at the age where the records say most."""
        if not self.on_life:
            return operate("log", -as_plain(self.base.log_reliability(age)))
        if self.base.bounds[0] < 0 or not self.base.spec.has("ppf"):
            return None
        failed = Constant((self.lives.failures + 0.5) / (self.lives.count.sum() + 1) / 2)
        return operate("log", as_plain(self.base.formula("ppf", "", failed, NOT_NEGATIVE)))

    def _unnamed_units(self, owner: str, design: Design) -> Iterable[str]:
        """Yield a warning if the rows look like the histories of unnamed units. With a formula, refuse them.

        Where stresses scale the life, several rows of one unit do not mean the same as units that enter late.
        """
        if (
            self.on_life
            and self.predictor.fixed
            and not design.histories
            and look_like_histories(self.lives)
        ):
            doubt = (
                f"The rows of {self.name!r} may be stretches of units whose conditions change, or separate "
                "units that enter late, each under one set of conditions since new. Name each row's unit "
                "with unit= or --unit, or let the hazard be proportional, for which the two agree."
            )
            if design.formula.text:
                raise InputError(f"{owner}: {doubt}")
            yield doubt

    def _record_warnings(self) -> Iterable[str]:
        if self.dead is not None:
            yield (
                f"Some units failed at age 0. The life of {self.name!r} is that of a unit that works at "
                "the start; the share that is dead on arrival is estimated apart."
            )
        if self.lives.truncated:
            yield (
                f"The records of {self.name!r} list only failures. They show the shape of the life, but "
                "say little of how many units fail later or never, so its scale leans on the prior."
            )

    @property
    def conditions(self) -> Covariates:
        """The covariates in which the records differ. There are none under steps of stress."""
        return Covariates() if self.profile else self.covariates

    def _acts_on_life(self, owner: str, effect: str | None) -> bool:
        if effect not in (None, "aft", "ph"):
            raise InputError(f"{owner}: effect must be 'aft' or 'ph', not {effect!r}.")
        on_life = effect == "aft" if effect else not isinstance(self.base, PiecewiseExponential)
        if self.varies and self.base.discrete:
            raise InputError(
                f"{owner}: a discrete family takes no stress or group. Use rb.LogisticProbability "
                "or rb.PlantProbabilities on the demands."
            )
        if (
            self.varies
            and on_life
            and isinstance(self.base, (PiecewiseExponential, Uniform, Weibull3))
        ):
            raise InputError(
                f"{owner}: scaling the time would move the edges of a {type(self.base).__name__} across "
                "the records, which no sampler can follow. Use effect='ph'."
            )
        return on_life

    def _warning(self, unknowns: int) -> str | None:
        lives, seen = self.lives, self.lives.count > 0
        failed = seen & lives.failed
        kinds = np.unique(lives.lower[failed] + 1j * lives.upper[failed]).size
        if unknowns and not kinds:
            reason = "No unit failed"
        elif unknowns and not lives.lower[seen].any() and not self.base.discrete:
            reason = "No unit was seen working"
        elif kinds < unknowns:
            ages = "ages" if kinds > 1 else "age"
            reason = f"Failures were seen at only {kinds} {ages}, for {unknowns} parameters"
        elif self.predictor.unsettled:
            reason = f"All failures were at one level of {listing(self.predictor.unsettled)}"
        else:
            return None
        return (
            f"{reason}, so the default priors decide the result for {self.name!r}, above all at other "
            "ages and conditions than those observed. State what is known, such as the shape, in the family."
        )

    @property
    def links(self) -> Iterable[Node]:
        new = [*self.predictor.links, *self.shape_predictor.links]
        return (self.evidence, *new, *([] if self.dead is None else [self.dead]), *self.tied)

    @property
    def unique_name(self) -> tuple[str, str]:
        return "life model", self.name

    def life(self, conditions: Conditions) -> Distribution:
        """Return the life under some conditions, which name every covariate."""
        life = self.base
        if self.shape_predictor:
            family: Any = type(life)
            own = {word: life.inner_parameters[word] for word in _VARYING_SHAPES[family]}
            own[self._shape] = own[self._shape] * operate(
                "exp", self.shape_predictor.value(conditions)
            )
            life = family(**own).stated_as(life.time_unit, life.power)
        if not self.predictor:
            return life
        log_factor = self.predictor.value(conditions)
        return accelerated(life, log_factor) if self.on_life else proportional(life, log_factor)

    def of_rows(self, rows: np.ndarray) -> Distribution:
        """Return the life of each of these records, under its own conditions."""
        if self.profile:
            return self.profile.life(self.base, self.predictor).stated_as(self.time_unit)
        if self._histories:
            every = self.covariates.of_rows(np.arange(self.lives.lower.size))
            paces = operate("exp", -self.predictor.value(every))
            return self._histories.life(self.base, paces, rows).stated_as(self.time_unit)
        return self.life(self.covariates.of_rows(rows))

    def shared(self) -> dict[str, Quantity]:
        """Return the parameters that hold under all conditions."""
        varying = self._shape if self.shape_predictor else None
        found = {
            k: v
            for k, v in self.base.parameters.items()
            if k in _SHAPES and v.meaning.sure_kind != "time" and k != varying
        }
        return found | self.predictor.parameters | self.shape_predictor.parameters

    @internal
    def own_checks(self, joint: Joint) -> list[Check]:
        if not self.varies or self.profile or self.lives.truncated:
            return []
        life = self.of_rows(np.arange(self.lives.lower.size))
        return [*shape_checks(self.name, life, self.lives, self.covariates, joint)]

    @internal
    def review(self, posterior: Posterior) -> Review:
        shared = self.shared()
        there = " at the baseline" if self.varies else ""
        named = {**self.base.parameters, "B10": self.base.b_life(10)}
        review = cross_check(
            posterior,
            self.name,
            {(k if k in shared else k + there): v for k, v in named.items()} | shared,
        )
        if self.base.discrete or self.base.constant_rate() is not None:
            return Review(review.tables, [f"{self.name}: {self.lives}.", *review.notes])
        start, end = self.lives.span()
        rising = chance(posterior[self.base.hazard_change(start, end)].prob_above(1))
        note = (
            f"{self.name}: {self.lives}. The probability that the hazard{there} is higher at age "
            f"{rounded(end)} than at {rounded(start)} is {rising}."
        )
        return Review(review.tables, [note, *review.notes])

    def __repr__(self) -> str:
        return f"LifeModel({self.name!r}, {type(self.base).__name__}, {self.lives})"


def _base(owner: str, family: Any, defaults: Defaults) -> Distribution:
    """Return the life at the baseline: the user's own, or a family with its default priors."""
    base = family
    if isinstance(family, type):
        base = family.with_default_priors(defaults) if issubclass(family, Distribution) else None
    if base is None and family is not None:
        raise InputError(
            f"{owner}: {family.__name__} has no default priors. Give it with its arguments, "
            "which may be rb.Parameter."
        )
    if defaults.breaks is not None and family is not PiecewiseExponential:
        raise InputError(f"{owner}: breaks goes with the family rb.PiecewiseExponential.")
    base = as_distribution(base, f"{owner}: family")
    require_proper(base, "a life")
    require_kind(
        family if isinstance(family, Distribution) else base.stated_as(defaults.unit),
        "time",
        f"{owner}: family",
    )
    return base
