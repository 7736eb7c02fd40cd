"""`RepairModel`: a process of failures that brings its records."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from relbayes.components.predictor.formula import columns_to_read, read_formula
from relbayes.components.predictor.predictor import Predictor
from relbayes.components.predictor.priors import Priors
from relbayes.components.predictor.results import Multilevel
from relbayes.components.repair import model_free
from relbayes.components.repair.covariates import UnitPredictor
from relbayes.components.repair.evidence import RepairEvidence
from relbayes.components.repair.faults import FaultRemoval
from relbayes.components.repair.histories import read_spells
from relbayes.components.repair.imperfect import AgeReduction, IntensityReduction, Memory
from relbayes.components.repair.modes import by_mode
from relbayes.components.repair.poisson import HomogeneousPoisson
from relbayes.components.repair.priors import MODELS, Defaults
from relbayes.components.repair.process import NEW, ZERO, EndOfRecord, Process
from relbayes.components.repair.renewal import TrendRenewal
from relbayes.components.review import cross_check
from relbayes.components.stress import Stresses
from relbayes.core.distributions.base import Distribution, DistributionLike
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.uniform import Uniform
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import AGE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import FAILURES, HAZARD, LIFETIME, Meaning
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import (
    Alias,
    Constant,
    Quantity,
    QuantityArray,
    Times,
    Value,
    fixed_value,
    operate,
)
from relbayes.core.graph.units import UNKNOWN
from relbayes.core.model.evidence import records_in
from relbayes.core.model.masked import MaskedFailures
from relbayes.core.model.parameter import Chance, Solved
from relbayes.errors import InputError, listing, position
from relbayes.inference.posterior.findings import Review, marked
from relbayes.inference.summaries.display import rounded
from relbayes.inference.summaries.phrases import chance
from relbayes.layouts.repairs.reader import gather_repairs
from relbayes.signatures import internal
from relbayes.tables.columns.records import Data, Records
from relbayes.tables.columns.table import Cells

if TYPE_CHECKING:
    import pandas as pd

    from relbayes.inference.posterior.posterior import Posterior


class RepairModel(Multilevel, Node):
    """The failures of equipment that is repaired and goes on, for one unit or a fleet.

    Times are a unit's running time since new. A row with `failed` 0 ends its observation; without such a row,
    observation ends at its last event. A table may have any layout of docs/repairs.md.

    Args:
        name: Its name in every output.
        process: A class such as `rb.PowerLaw` for weak default priors, or a process over your own
            parameters for exactly that model.
        data: A DataFrame or the path of a table, if the other arguments are column names.
        time: The unit's running time at each event. It goes on counting after an overhaul.
        failed: Whether the event is a failure. `True` means that all are. CM and PM are understood.
        unit: Each row's unit.
        gap: In place of `time`: the time since the unit's row before.
        failures: In place of `failed`, for a Poisson process: the count in the period that `time` ends.
        preventive: Whether the event is an overhaul, which makes the unit as good as new.
        entry: The age from which the unit was observed, for a Poisson process or Weibull renewals. For a
            Poisson process, a later entry on a unit's later rows leaves a gap in its observation.
        mode: Each failure's mode. Each then also gets a process of its own, in `modes`. For a Poisson
            process a mode may be "unknown", or candidates such as "seal|bearing".
        stress: Covariates, which multiply the intensity: a dict from column to relationship, or a list
            of columns. A row's values hold since the unit's row before.
        dispersion: The standard deviation of the log of a factor on each unit's intensity. `True` learns
            it, which is the default for a class and several units; `False` makes all units alike.
        memory: How far back a repair reaches, for the classes `rb.AgeReduction` and `rb.IntensityReduction`.
        formula: The terms of the log of the intensity, such as `"load + maker + (1|site)"`. See
            docs/multilevel.md. A row's values hold since the unit's row before.
        priors: A dict from a term's name in `parameters`, or "shape", to its prior, a quantity or a fixed
            number.

    Raises:
        TooLargeError: If `rb.BrownProschan` would have to weigh more than 1,000,000 pairs of failures. Use
            `rb.AgeReduction`.

    Attributes:
        parameters: The process's parameters by name, which in a fleet are the median unit's, the
            `unit dispersion`, each term's coefficient, and each grouping's standard deviation.

    Example:
        >>> hours, failed = [410, 760, 880, 950, 990, 1000], [1, 1, 1, 1, 1, 0]
        >>> pump = rb.RepairModel("pump", rb.PowerLaw, time=hours, failed=failed)
        >>> round(rb.estimate(pump.intensity_growth(), seed=1).prob_above(1), 1)
        1.0
    """

    _tied: tuple[Node, ...] = ()
    _is_mode = False
    _unsure = 0
    """The number of further failures that may be of this mode."""

    def __init__(
        self,
        name: str,
        process: Process | type[Process],
        *,
        data: Data = None,
        time: Cells | None = None,
        failed: Cells | None = None,
        unit: Cells | None = None,
        gap: Cells | None = None,
        failures: Cells | None = None,
        preventive: Cells | None = None,
        entry: Cells | None = None,
        mode: Cells | None = None,
        stress: Stresses | None = None,
        dispersion: bool | Value | None = None,
        memory: Memory | None = None,
        formula: str | None = None,
        priors: Mapping[str, DistributionLike | Value] | None = None,
    ) -> None:
        self.name = checked_name(name, type(self).__name__)
        owner = f"{type(self).__name__} {name!r}"
        given = dict(
            time=time,
            failed=failed,
            unit=unit,
            gap=gap,
            failures=failures,
            preventive=preventive,
            entry=entry,
            mode=mode,
        )
        terms, own_priors = read_formula(owner, formula, data, stress), Priors(owner, priors)
        records = gather_repairs(owner, data, given, columns_to_read(terms))
        stated = process.time_unit if isinstance(process, Process) else UNKNOWN
        records, self.time_unit = records_in(records, stated, owner)
        parts, masked, candidates = by_mode(owner, process, records)
        self._modes = {
            key: RepairModel(
                f"{name} {key}",
                process,
                data=own,
                stress=stress,
                formula=formula,
                priors=priors,
                dispersion=dispersion,
                memory=memory,
            )._as_mode()
            for key, own in parts.items()
        }
        self.spells = spells = read_spells(records)
        by_default = isinstance(process, type) and process in MODELS
        many = by_default and len(spells.units) > 1
        varies = True if dispersion is None and many else dispersion
        self._terms = UnitPredictor(name, terms, own_priors, records, spells, varies, data)
        units = self._terms.units
        self._factors: Quantity = units.effects if units else ZERO
        self._new: Quantity = units.new if units else ZERO
        defaults = Defaults(name, spells, memory or "full", self._terms, self.time_unit, own_priors)
        if isinstance(process, type) and by_default:
            process = MODELS[process](defaults)
        elif not isinstance(process, Process):
            raise InputError(f"{owner}: process must be one such as rb.PowerLaw, not {process!r}.")
        own_priors.require_used()
        if memory and not (
            defaults.made and isinstance(process, (AgeReduction, IntensityReduction))
        ):
            raise InputError(
                f"{owner}: memory goes with the classes rb.AgeReduction and rb.IntensityReduction."
            )
        if isinstance(process, FaultRemoval) and spells.closing.sum() > 1:
            raise InputError(
                f"{owner}: {type(process).__name__} is for one program, without overhauls."
            )
        if spells.grouped and not (process.is_poisson or isinstance(process, FaultRemoval)):
            raise InputError(
                f"{owner}: {type(process).__name__} needs the time of each failure, not counts."
            )
        process.require_seen(spells, owner)
        process = process.replaced(time_unit=self.time_unit)
        self.fitted_process = process
        self.chosen_unit = 0 if len(spells.units) == 1 else None
        # The fleet's own mean factor is well known, whereas the population's may not even exist.
        factors = self._terms.value(self._terms.latest)
        mean = (
            operate("exp", factors).sum("unit") / len(spells.units)
            if factors.dimensions
            else Constant(1)
        )
        self._log_factor = operate("log", mean)
        warned = [*filter(None, [spells.reordered]), *self._terms.predictor.cautions]
        if spells.failures.sum() < len(defaults.made):
            warned.append(
                f"With {spells.failures.sum():g} failure{'' if spells.failures.sum() == 1 else 's'}, "
                f"the default priors decide the result for {name!r}. State what is known, such as "
                "the shape, in the process."
            )
        self._evidence = (
            RepairEvidence(name, process, spells, self._terms, defaults.quotient)
            .owned_by(name, " ".join(warned))
            .informing(process.timed_parameters(), self.time_unit)
        )
        if masked.size:
            self._modes = self._tied_modes(records, masked, candidates)
        if self._modes:
            owners = (f"{name} by mode", *(own.name for own in self._modes.values()))
            self._evidence = self._evidence.replaced(covers=owners)
        self._count_quantile = Solved(
            f"{name} (mean cumulative count's level)", Uniform(lower=0, upper=1), str(spells)
        )
        self.notes, self.sources = self._remarks(records), records.sources
        self.excerpt = records.excerpt()
        self.key = digest("repairs", self._evidence)
        self.whole_fleet = self

    def _as_mode(self) -> RepairModel:
        twin = self.replaced(_is_mode=True)
        object.__setattr__(twin, "whole_fleet", twin)
        return twin

    def _tied_modes(
        self, records: Records, rows: np.ndarray, candidates: list[np.ndarray]
    ) -> dict[str, RepairModel]:
        """Return the modes' models, tied together by the failures in `rows`, whose mode is uncertain."""
        modes, spells = self._modes, self.spells
        if not self.fitted_process.is_poisson:
            records["mode"].refuse(
                rows[0],
                f"is uncertain, but in a {type(self.fitted_process).__name__} each repair changes what "
                "follows for its mode. Use a Poisson process, such as rb.PowerLaw, or leave the modes out.",
            )
        hazards = [
            own._evidence.log_intensity_at(spells, rows[each]) if each.any() else None
            for own, each in zip(modes.values(), candidates, strict=True)
        ]
        masked = MaskedFailures(f"{self.name} by mode", candidates, hazards, np.ones(rows.size))
        alone = {key: own._evidence.replaced(complete=False) for key, own in modes.items()}
        tied = (masked, *alone.values())
        return {
            key: own._with_evidence(alone[key], tied, int(each.sum()))
            for (key, own), each in zip(modes.items(), candidates, strict=True)
        }

    def _with_evidence(
        self, evidence: RepairEvidence, tied: tuple[Node, ...], unsure: int
    ) -> RepairModel:
        twin = self.replaced(_evidence=evidence, _tied=tied, _unsure=unsure, key=digest(self, tied))
        object.__setattr__(twin, "whole_fleet", twin)
        return twin

    def _require_every_failure(self, metric: str) -> None:
        if self._tied:
            raise InputError(
                f"{metric}() rests on the records alone, and those of {self.name!r} lack the failures "
                "whose mode is uncertain. Ask the model of all modes, or use this mode's fitted figures."
            )

    @internal
    def predictor_and_evidence(self) -> tuple[Predictor, Node]:
        return self._terms.predictor, self.whole_fleet

    def _remarks(self, records: Records) -> tuple[str, ...]:
        spells, notes = self.spells, [*records.notes, *self._terms.notes]
        if overhauls := spells.closing.sum() - len(spells.units):
            notes.append(
                f"Each overhaul of {self.name!r} counts as making the unit new ({overhauls} in all)."
            )
        ties = spells.ties & ((spells.end == 0) | (not self.fitted_process.is_poisson))
        if ties.any() and not isinstance(self.fitted_process, FaultRemoval):
            notes.append(
                f"{ties.sum()} failures of {self.name!r} came no time after the event before. Each counts "
                f"as coming within {spells.resolution:.4g}, the step that the times are recorded in."
            )
        return tuple(notes)

    @property
    def links(self) -> Iterable[Node]:
        return (
            self._evidence,
            self.fitted_process,
            *self._terms.predictor.links,
            self._count_quantile,
            *self._modes.values(),
            *self._tied,
        )

    @property
    def unique_name(self) -> tuple[str, str]:
        return "repair model", self.name

    def _linked_result(
        self, value: Quantity, label: str | None = None, meaning: Meaning | None = None
    ) -> Quantity:
        """Return a value in the model's unit, linked so that it brings the records into a fit."""
        meaning = meaning and meaning.per(self.time_unit)
        return Alias(value, label=label, linked=[self.whole_fleet], meaning=meaning)

    @property
    def parameters(self) -> Mapping[str, Quantity]:
        """The process's parameters, the coefficients and the groupings' standard deviations, by name."""
        found = {**self.fitted_process.parameters, **self._terms.parameters}
        return MappingProxyType(
            {k: self._linked_result(v, f"{self.name} ({k})") for k, v in found.items()}
        )

    def _view(self, unit: int | None, log_factor: Quantity) -> Self:
        """Return the model for one unit, by its index. The index -1 is a new unit, and None the fleet."""
        return self.replaced(chosen_unit=unit, _log_factor=log_factor)

    def __getitem__(self, unit: object) -> Self:
        """Return the model for one unit of the fleet, with that unit's own factor and record.

        Raises:
            UnknownNameError: If the records have no such unit.
        """
        index = position(unit, self.spells.units, f"{self.name!r} has no unit")
        return self._view(index, self._factor_of(index))

    __iter__ = None

    def _factor_of(self, index: int) -> Quantity:
        parts = (self._factors, self._terms.others(self._terms.latest))
        own = [part.sel(unit=self.spells.units[index]) for part in parts if part.dimensions]
        return sum(own[1:], own[0]) if own else ZERO

    def at(self, /, **conditions: Any) -> Self:
        """Return the model for a new unit under some conditions, as in `at(load=80, site="North")`.

        Every numeric column must be given. A list gives a dimension, and so does a category that is left out.

        Raises:
            InputError: If the model has no covariates, a numeric column is left out, or a column is not in
                the model.
            UnknownNameError: If a level is not in the records.
        """
        if not self._terms.has_terms and not (
            self._terms.units and conditions.keys() <= self._terms.covariates.keys()
        ):
            raise InputError(
                f"{self.name!r} has no stress or formula, so there is nothing for at() to set."
            )
        return self._view(-1, self._terms.of_new_unit(conditions))

    @property
    def modes(self) -> Mapping[str, RepairModel]:
        """The model of each failure mode alone, by the mode's name. It is empty unless `mode` was given.

        The repairs of one mode leave the others as they are.
        """
        return MappingProxyType(self._modes)

    @property
    def new_unit(self) -> Self:
        """The model for a new unit with no record. Its factor is as uncertain as the fleet is varied.

        It is at the baseline of any covariates, and in a new level of each grouping. `at` states those.
        """
        others = [
            term.new
            for term in self._terms.predictor.groups
            if term is not self._terms.units and not term.slope
        ]
        return self._view(-1, sum(others, self._new))

    @property
    def unit_factors(self) -> QuantityArray:
        """Each unit's intensity over that of the population's median unit, along the dimension `unit`.

        Raises:
            InputError: If the units are taken as alike. Pass `dispersion=True`.
        """
        if self._terms.units is None:
            raise InputError(
                f"The units of {self.name!r} are taken as alike. Pass dispersion=True."
            )
        return self._linked_result(operate("exp", self._factors), f"{self.name} (unit factor)")

    def _process_for(self, log_factor: Quantity) -> Process:
        return self.fitted_process if log_factor == ZERO else self.fitted_process.scaled(log_factor)

    @property
    def life(self) -> Distribution:
        """The distribution of the time from new to the first failure; in a fleet, at the mean factor.

        Raises:
            InputError: If the process is a `TrendRenewal` or a model of software. Use
                `new_unit.time_to_next_failure()`.
        """
        if isinstance(self.fitted_process, (TrendRenewal, FaultRemoval)):
            raise InputError(
                f"{type(self.fitted_process).__name__} has no life. Use new_unit.time_to_next_failure()."
            )
        return (
            self._process_for(self._log_factor)
            .lifetime.stated_as(self.time_unit)
            .linked_to(self.whole_fleet)
        )

    def intensity(self, t: Times) -> Quantity[Times]:
        """Return one unit's failures per unit of time at age `t`; in a fleet, those of the average unit.

        A list gives the dimension `time`.
        """
        return self._linked_result(self._process_for(self._log_factor).intensity(t))

    def expected_failures(self, t: Times) -> Quantity[Times]:
        """Return the mean number of failures of one unit from new until age `t`.

        A list gives the dimension `time`.
        """
        return self._linked_result(self._process_for(self._log_factor).expected_failures(t))

    def intensity_growth(
        self, start: Value | None = None, end: Value | None = None
    ) -> Quantity[float]:
        """Return the intensity at age `end` divided by the intensity at age `start`.

        The defaults are the greatest age and the age of the first failure. Under imperfect repair the ratio
        leaves the repairs out, and so measures the wear that they work against. The estimate's
        `prob_above(1)` is the probability of a worsening trend, or of wear.

        Raises:
            InputError: If the process assumes no trend, as `HomogeneousPoisson` and `Renewal` do.
        """
        trend = self.fitted_process.trend_of()
        if trend is None:
            raise InputError(
                f"{type(self.fitted_process).__name__} assumes no trend. Fit rb.PowerLaw or rb.TrendRenewal."
            )
        first, last = self._span()
        growth = trend.stated_as(self.time_unit).hazard_change(
            first if start is None else start, last if end is None else end, "intensity_growth"
        )
        return self._linked_result(growth)

    def _span(self) -> tuple[float, float]:
        spells = self.spells
        start, last = float(spells.start.min()), float(spells.end.max())
        failed = spells.end[(spells.failures > 0) & (spells.end > 0)]
        return float(failed.min(initial=(start + last) / 2)), last

    def trend_tests(self) -> pd.DataFrame:
        """Return the Laplace and MIL-HDBK-189 tests against a constant intensity.

        Returns:
            A table with a row for each `test`, and the columns `statistic`, `without trend` and `p`, which is
                two-sided. Things are getting worse where Laplace's statistic is above its value without
                trend, or the handbook's is below.

        Raises:
            InputError: If the records are counts by period, or have no failure before the end of observation;
                or if this is one mode and the modes of some failures are uncertain.
        """
        self._require_every_failure("trend_tests")
        return model_free.trend_tests(self.spells)

    def mean_cumulative_count(self, t: Times) -> Quantity[Times]:
        """Return the failures of a unit by age `t`, averaged over all units, from the records alone.

        It is a gamma with the mean of Nelson's estimate, and a variance that allows for differences
        between units. It holds point by point, and is 0 before the first failure. It counts only
        over the ages at which some unit was observed.

        Returns:
            A quantity, along the dimension `time` if `t` is a list.

        Raises:
            InputError: If `t` is uncertain or beyond the records, or if this is one mode and the modes of
                some failures are uncertain.
        """
        self._require_every_failure("mean_cumulative_count")
        time = as_quantity(t, "The time t", AGE, "time", self.time_unit)
        if time.uncertain or time.bounds[1] > self.spells.end.max() * (1 + 1e-12):
            raise InputError(
                f"The records of {self.name!r} give counts at fixed ages up to {self.spells.end.max():g}."
            )
        # A converted age must not fall just short of a failure at that very age.
        ages = np.asarray(fixed_value(time)) * (1 + 1e-12 if time.meaning.unit else 1)
        mean, variance = model_free.mean_count(self.spells, ages)
        shape = np.where(mean > 0, mean**2 / np.maximum(variance, 1e-300), 1)
        level = Gamma(shape=Constant(shape, time.dimensions), rate=1).quantile(self._count_quantile)
        return self._linked_result(
            level * Constant(mean / shape, time.dimensions),
            f"mean_cumulative_count({time.label})"
            + (" while observed" if model_free.covered(self.spells)[0].any() else ""),
            FAILURES,
        )

    @internal
    def expected_while_observed(self, ages: np.ndarray) -> Quantity:
        """Return the `mean_cumulative_count` that the process expects at these ages."""
        dimensions = (Dimension("time", tuple(ages.tolist())),)
        process = self._process_for(self._log_factor)
        expected = process.spent if process.is_poisson else process.expected_failures
        spans = [
            expected(Constant(np.clip(ages, start, end), dimensions)) - expected(Constant(start))
            for start, end in zip(*model_free.covered(self.spells), strict=True)
        ]
        return self._linked_result(sum(spans, ZERO), "expected failures while observed", FAILURES)

    def _present_state(self, metric: str) -> tuple[Process, EndOfRecord]:
        """Return the chosen unit's process, and its state at the end of its record."""
        if self.chosen_unit is None:
            first = self.spells.units[0]
            raise InputError(
                f"{metric}() is for one unit, and {self.name!r} has {listing(self.spells.units, 3)}. "
                f"Pick one, as in model[{first!r}], or take model.new_unit."
            )
        if self.chosen_unit < 0:
            return self._process_for(self._log_factor), NEW
        now = self.fitted_process.present(
            self.spells, self.spells.last_of(self.chosen_unit), self._log_factor
        )
        return self._process_for(self._log_factor), now

    def current_intensity(self) -> Quantity[float]:
        """Return a unit's failures per unit of time at the end of its record, given its whole history.

        Raises:
            InputError: If the model has several units. Pick one, as in `model["A"]`, or take `new_unit`.
        """
        process, now = self._present_state("current_intensity")
        return self._linked_result(
            process.present_intensity(now), "current intensity", HAZARD.at("instant")
        )

    def current_mtbf(self) -> Quantity[float]:
        """Return a unit's mean time between failures at the end of its record.

        For a Poisson process it is 1 / `current_intensity`, and otherwise the mean of the present gap.

        Raises:
            InputError: If the model has several units, and none is picked.
        """
        process, now = self._present_state("current_mtbf")
        return self._linked_result(process.present_mtbf(now), "current MTBF", LIFETIME)

    def time_to_next_failure(self) -> Quantity[float]:
        """Return the time from the end of a unit's record to its next failure, with a predictive interval.

        Raises:
            InputError: If the model has several units, and none is picked.
        """
        process, now = self._present_state("time_to_next_failure")
        time = process.next_failure_after(
            now, Chance("next failure", self.whole_fleet, self.chosen_unit)
        )
        return self._linked_result(time, "time to the next failure", LIFETIME)

    def predict_failures(self, period: Times) -> Quantity[Times]:
        """Return the number of failures in a further `period` after the records end, without overhauls.

        A unit that fails is repaired and runs on. For a fleet the result is the total, if every unit runs
        that long except those that the records call removed or retired.

        Returns:
            A count whose estimate has a predictive interval. A list of periods gives the dimension `time`.

        Raises:
            InputError: If the unit, or every unit of the fleet, was taken out of service.
        """
        time = as_quantity(period, "period", AGE, "time", self.time_unit)
        spells, chosen = self.spells, self.chosen_unit
        if chosen is None:
            views = [self[unit] for unit in spells.units if unit not in spells.removed]
        else:
            views = [] if chosen >= 0 and spells.units[chosen] in spells.removed else [self]
        if not views:
            raise InputError(
                f"The records of {self.name!r} say that {'every' if chosen is None else 'this'} unit was "
                "taken out of service, so it has no failures to come. For another unit, take .new_unit."
            )
        units = [
            (
                *view._present_state("predict_failures"),
                Chance("to come", self.whole_fleet, view.chosen_unit),
            )
            for view in views
        ]
        count = sum((process.to_come(now, time, luck) for process, now, luck in units), ZERO)
        return self._linked_result(
            count,
            f"failures within {'a further time' if time.dimensions else time.label}, each repaired",
            FAILURES,
        )

    @internal
    def review(self, posterior: Posterior) -> Review:
        tables, notes, *_ = cross_check(posterior, self.name, self.parameters)
        head = f"{self.name}: {self.spells}."
        if self._unsure:
            head += f" Up to {self._unsure} more failures may be of this mode."
        answer = []
        # Fault removal and intensity reduction assume the direction of the trend.
        if self.fitted_process.trend_of() is not None and not isinstance(
            self.fitted_process, (FaultRemoval, IntensityReduction)
        ):
            first, last = map(rounded, self._span())
            worse = chance(posterior[self.intensity_growth()].prob_above(1))
            what = "wear" if "effectiveness" in self.parameters else "a worsening trend"
            head += f" The probability of {what} from age {first} to {last} is {worse}."
            if not self._is_mode:
                unit = f" {self.time_unit.text()}".rstrip()
                subject = "the fleet" if len(self.spells.units) > 1 else "the unit"
                doing = "wears between its repairs" if what == "wear" else "is getting worse"
                answer = [
                    f"The probability that {subject} {doing}, from age {first} to "
                    f"{last}{unit}, is {worse}."
                ]
        warnings = []
        with suppress(InputError):  # Counts by period have no such tests.
            tests = self.trend_tests()
            tables = {**tables, f"trend tests of {self.name}": marked("technical", tests)}
            if isinstance(self.fitted_process, HomogeneousPoisson) and tests["p"].max() < 0.01:
                way = "rises" if tests["statistic"]["Laplace"] > 0 else "falls"
                warnings.append(
                    f"The rate of {self.name!r} is taken as constant, but both tests of trend say "
                    f"that it {way} (p below 0.01). Fit a process with a trend, such as the power law."
                )
        return Review(tables, [head, *notes], warnings=warnings, answer=answer)

    def __repr__(self) -> str:
        head = f"{type(self).__name__}({self.name!r}, {type(self.fitted_process).__name__}, {self.spells})"
        return "\n".join([head, *self.notes])
