"""One failure mode's records, with the model of how its life depends on conditions and groups."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from relbayes.components.life.priors import Defaults
from relbayes.components.life.shapes import shape_checks
from relbayes.components.life.steps import Profile
from relbayes.components.review import chance, cross_check
from relbayes.components.stress import Covariates, Stress
from relbayes.core.distributions.base import Distribution, require_proper
from relbayes.core.distributions.inputs import as_distribution, require_kind
from relbayes.core.families.covariates import accelerated, proportional
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.normal import Normal
from relbayes.core.families.piecewise import PiecewiseExponential
from relbayes.core.families.uniform import Uniform
from relbayes.core.families.weibull3 import Weibull3
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.indexing import take
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.core.graph.units import UNKNOWN, TimeUnit
from relbayes.core.model.evidence import record_dimensions
from relbayes.core.model.lifetimes import LifeEvidence, Lives
from relbayes.core.model.parameter import DefaultParameter, Effects, Parameter
from relbayes.errors import InputError, listing
from relbayes.inference.posterior.results import Review
from relbayes.inference.summaries.display import rounded
from relbayes.signatures import internal
from relbayes.tables.records import Records

if TYPE_CHECKING:
    from relbayes.inference.checks.verdicts import Check
    from relbayes.inference.draws.joint import Joint
    from relbayes.inference.posterior.posterior import Posterior

_SHAPES = ("shape", "sigma", "error_factor", "share")


class Study(Node):
    _keeps_arguments = False

    def __init__(
        self,
        name: str,
        family: Any,
        records: Records,
        lives: Lives,
        stresses: Mapping[str, Stress],
        effect: str | None,
        breaks: Sequence[float] | None,
        dead: Parameter | None = None,
        profile: Profile | None = None,
        unit: TimeUnit = UNKNOWN,
    ) -> None:
        """`dead` is the probability of failing at age 0, if such records were set apart."""
        self.dead, self.time_unit = dead, unit
        self.name, self.lives, self.is_mode = name, lives, "mode" in records
        groups = len(set(records["group"].texts())) if "group" in records else 0
        owner = f"LifeModel {name!r}"
        defaults = Defaults(name, lives, breaks, groups + 2 * len(stresses), unit)
        base = family
        if isinstance(family, type):
            base = (
                family.with_default_priors(defaults) if issubclass(family, Distribution) else None
            )
        if base is None and family is not None:
            raise InputError(
                f"{owner}: {family.__name__} has no default priors. Give it with its arguments, "
                "which may be rb.Parameter."
            )
        if breaks is not None and family is not PiecewiseExponential:
            raise InputError(f"{owner}: breaks goes with the family rb.PiecewiseExponential.")
        self.base = base = as_distribution(base, f"{owner}: family").stated_as(unit)
        require_proper(base, "a life")
        require_kind(
            family if isinstance(family, Distribution) else base, "time", f"{owner}: family"
        )
        self.varies = bool(stresses) or "group" in records
        self.on_life = self._acts_on_life(owner, effect)
        failures = lives.count * lives.failed
        self.profile = profile
        if profile and (not self.on_life or "group" in records or base.bounds[0] < 0):
            raise InputError(
                f"{owner}: steps needs effect='aft', no group, and a family such as rb.Weibull that is "
                "never below 0."
            )
        counts, seen = profile.counts(lives) if profile else (failures, lives.count > 0)
        levels = profile.records if profile else records
        self.covariates = Covariates(name, stresses, levels, counts, seen, self.on_life)
        self.spread: Parameter | None = None
        if "group" in records:
            self._pool(records["group"].labels(), failures)
        rate = None if self.varies else base.constant_rate()
        self.evidence = LifeEvidence(
            f"Lives of {name!r}", self.of_rows, lives, rate, name, self._alike()
        )
        warned = filter(None, [self._warning(len(defaults.made)), *self._limits()])
        self.evidence = self.evidence.owned_by(name, " ".join(warned)).informing(
            base.timed_parameters(), unit
        )
        stated = [f"The baseline of {name!r} is its life at {self.covariates.where()}."] * bool(
            stresses
        )
        self.notes = (*records.notes, *self.covariates.notes, *stated)
        self.sources = records.sources
        self.excerpt = records.excerpt()
        self.key = digest("study", self.evidence)

    def _limits(self) -> Iterable[str]:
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
    def conditions(self) -> Mapping[str, np.ndarray]:
        """Those in which the records differ."""
        return {} if self.profile else self.covariates.values

    def _alike(self) -> np.ndarray | None:
        """One number for all rows that have the same conditions and group."""
        alike = None if self.spread is None else self.membership
        for values in self.conditions.values():
            levels, own = np.unique(values, return_inverse=True)
            alike = (
                own
                if alike is None
                else np.unique(alike * levels.size + own, return_inverse=True)[1]
            )
        return alike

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

    def _pool(self, names: Sequence[Any], failures: np.ndarray) -> None:
        places: dict[Any, int] = {}
        self.membership = np.array([places.setdefault(name, len(places)) for name in names])
        spread = DefaultParameter(f"{self.name} (group dispersion)", Gamma(shape=2, rate=2))
        self.spread, prior = spread, Normal(mean=0, sd=spread)
        counts = np.bincount(self.membership, failures)
        # A failure tells a log hazard to about 1, and a log life to about the scatter of log lives.
        logs = np.log(np.maximum(self.lives.typical, 1e-300))
        means = np.bincount(self.membership, failures * logs) / np.maximum(counts, 1)
        scatter = (failures @ (logs - means[self.membership]) ** 2 + 0.1) / (counts.sum() + 0.1)
        dim = Dimension("group", tuple(places))
        self.effects = Effects(
            f"{self.name} (group effect)", prior, dim, counts / (scatter if self.on_life else 1)
        )
        self.new_effect = Parameter(f"{self.name} (new group effect)", prior)

    def _warning(self, unknowns: int) -> str | None:
        lives, seen = self.lives, self.lives.count > 0
        failed = seen & lives.failed
        kinds = np.unique(lives.lower[failed] + 1j * lives.upper[failed]).size
        if unknowns and not kinds:
            reason = "No unit failed"
        elif unknowns and not lives.lower[seen].any() and not self.base.discrete:
            reason = "No unit was seen working"
        elif kinds < unknowns:
            reason = f"Failures were seen at only {kinds} age{'s' * (kinds > 1)}, for {unknowns} parameters"
        elif self.covariates.unsettled:
            reason = f"All failures were at one level of {listing(self.covariates.unsettled)}"
        else:
            return None
        return (
            f"{reason}, so the default priors decide the result for {self.name!r}, above all at other "
            "ages and conditions than those observed. State what is known, such as the shape, in the family."
        )

    @property
    def links(self) -> Iterable[Node]:
        new = [self.new_effect] if self.spread is not None else []
        return (self.evidence, *new, *([] if self.dead is None else [self.dead]))

    @property
    def claim(self) -> tuple[str, str]:
        return "life model", self.name

    def life(self, conditions: Mapping[str, Quantity], group: Quantity | None) -> Distribution:
        """Under some conditions, and with a group's effect."""
        if not self.varies:
            return self.base
        shift = self.covariates.predictor(conditions)
        shift = shift if group is None else shift + group
        return (accelerated if self.on_life else proportional)(self.base, shift)

    def of_rows(self, rows: np.ndarray) -> Distribution:
        if self.profile:
            return self.profile.life(self.base, self.covariates).stated_as(self.time_unit)
        grouped = self.spread is not None
        group = (
            take(self.effects, self.membership[rows], record_dimensions(rows.size)[0])
            if grouped
            else None
        )
        return self.life(self.covariates.of_rows(rows), group)

    def baseline(self) -> dict[str, Quantity]:
        return {key: Constant(value) for key, value in self.covariates.reference.items()}

    def shared(self) -> dict[str, Quantity]:
        """The parameters that hold under all conditions."""
        found = {
            k: v
            for k, v in self.base.parameters.items()
            if k in _SHAPES and v.meaning.sure_kind != "time"
        }
        found |= self.covariates.coefficients
        return found if self.spread is None else {**found, "group dispersion": self.spread}

    @internal
    def own_checks(self, joint: Joint) -> list[Check]:
        if not self.varies or self.profile or self.lives.truncated:
            return []
        life = self.of_rows(np.arange(self.lives.lower.size))
        groups = (
            None if self.spread is None else (self.membership, self.effects.dimensions[0].labels)
        )
        return [*shape_checks(self.name, life, self.lives, groups, self.conditions, joint)]

    @internal
    def review(self, posterior: Posterior) -> Review:
        shared = self.shared()
        there = " at the baseline" if self.varies else ""
        named = {**self.base.parameters, "B10": self.base.b_life(10)}
        review = cross_check(
            posterior,
            self.name,
            {k + there * (k not in shared): v for k, v in named.items()} | shared,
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
