"""`DegradationModel`: a model of wear that brings its readings."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np

from relbayes.components.degradation import wandering
from relbayes.components.degradation.paths import (
    ExponentialPath,
    GammaProcess,
    LinearPath,
    LogarithmicPath,
    PolynomialPath,
    Trend,
    WanderingPath,
    Wear,
    WearLife,
)
from relbayes.components.degradation.prediction import FollowedUnit
from relbayes.components.degradation.priors import KINDS, default_wear
from relbayes.components.degradation.readings import FirstGuess, Readings
from relbayes.components.degradation.variation import paces_of, starts_of
from relbayes.components.predictor.covariates import Covariates
from relbayes.components.predictor.formula import Formula, columns_to_read, read_formula
from relbayes.components.predictor.predictor import Basis, Predictor, without_units
from relbayes.components.predictor.priors import Priors
from relbayes.components.predictor.results import Multilevel
from relbayes.components.stress import Stresses
from relbayes.core.distributions.base import Distribution, DistributionLike
from relbayes.core.distributions.counts import UnitsFormulas
from relbayes.core.distributions.formulas import Spec
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.normal import Normal
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import AGE, REAL
from relbayes.core.graph.indexing import take
from relbayes.core.graph.inputs import as_number, as_quantity, as_whole
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import Alias, Constant, Quantity, Times, Value, operate
from relbayes.core.graph.units import UNKNOWN
from relbayes.core.model.evidence import Evidence, record_dimensions, records_in
from relbayes.errors import InputError, position
from relbayes.signatures import internal
from relbayes.tables.columns.arguments import gather
from relbayes.tables.columns.records import Data, Records
from relbayes.tables.columns.table import Cells

_ZERO = Constant(0)


class DegradationModel(Multilevel, Node):
    """Readings of wear, which fails a unit when it first reaches a threshold.

    Readings may rise or fall: the threshold says which. Times are each unit's age.

    Args:
        name: Its name in every output.
        path: A class such as `rb.LinearPath` or `rb.GammaProcess` for weak default priors, or one over
            your own parameters for exactly that model.
        threshold: The reading that is a failure.
        data: A DataFrame or the path of a table, if the other arguments are column names.
        time: The age at each reading.
        reading: What was measured.
        unit: Each row's unit.
        start: The reading of a new unit, for a process. The default is the one that all readings at age 0
            share. Without one, there is no `life`.
        degree: The degree, for the class `rb.PolynomialPath`. The default is 2.
        stress: A dict from column to relationship, such as `{"celsius": rb.Arrhenius()}`. A stress makes
            time pass faster for a unit, and is the same in all its rows. See `at`.
        destructive: Whether each row is a unit of its own, which the reading destroyed. With a class, units
            then differ in their level alone, and all scatter counts as real.
        formula: The terms of the log of the time that wear takes, such as `"load + (1|lot)"`. Each is the
            same in all rows of a unit. See docs/multilevel.md.
        priors: A dict from a term's name in `parameters` to its prior, a quantity or a fixed number.

    Attributes:
        parameters: The path's parameters by name, at the mean of each stress; and each stress's coefficient
            under its column's name.

    Example:
        >>> wear = {"time": [1, 2, 3, 4], "reading": [0.9, 2.1, 2.9, 4.2], "start": 0}
        >>> rate = rb.Parameter("rate", rb.LogNormal(median=1, error_factor=3))
        >>> pad = rb.DegradationModel("pad", rb.GammaProcess(rate=rate, scale=0.05), threshold=10, **wear)
        >>> round(rb.estimate(pad.remaining_life(), seed=1).median)
        6
    """

    def __init__(
        self,
        name: str,
        path: Wear | type[Wear],
        *,
        threshold: float,
        data: Data = None,
        time: Cells | None = None,
        reading: Cells | None = None,
        unit: Cells | None = None,
        start: float | None = None,
        degree: int | None = None,
        stress: Stresses | None = None,
        destructive: bool = False,
        formula: str | None = None,
        priors: Mapping[str, DistributionLike | Value] | None = None,
    ) -> None:
        self.name = checked_name(name, "DegradationModel")
        self._owner = owner = f"DegradationModel {name!r}"
        kind = path if isinstance(path, type) else type(path)
        if kind not in KINDS:
            raise InputError(
                f"{owner}: path must be one such as rb.LinearPath or rb.GammaProcess, not {path!r}."
            )
        self._smooth = issubclass(kind, Trend)
        if (degree is not None and path is not PolynomialPath) or (
            start is not None and self._smooth
        ):
            raise InputError(
                f"{owner}: degree goes with the class rb.PolynomialPath, and start with a process."
            )
        if destructive and (not self._smooth or kind is WanderingPath):
            raise InputError(
                f"{owner}: destructive goes with a smooth path, such as rb.LinearPath."
            )
        terms, self.destructive = read_formula(owner, formula, data, stress), bool(destructive)
        optional = {"unit": unit, **columns_to_read(terms)}
        records = gather(owner, data, {"time": time, "reading": reading}, optional, texts=["unit"])
        stated = path.time_unit if isinstance(path, Wear) else UNKNOWN
        records, self.time_unit = records_in(records, stated, owner)
        readings = Readings(records, self.destructive)
        shared = readings.shared_start() if path is WanderingPath else None
        self.readings = readings = readings if shared is None else readings.only(readings.time > 0)
        self.threshold = as_number(threshold, f"{owner}: threshold", REAL)
        newest = readings.time == readings.time.min() if destructive else readings.first
        initial = np.median(readings.value[newest] if start is None else start)
        self.sign = sign = 1.0 if self.threshold >= initial else -1.0
        readings.check(
            ~readings.first | (sign * readings.value < sign * self.threshold) | self.destructive,
            f"already at or past the threshold {self.threshold:g} when it is first read.",
        )
        self._predictor = self._predictor_of(terms, Priors(owner, priors), records, data)
        self._conditions: Mapping[str, Quantity] | None = None
        self._acceleration = self._unit_accelerations()
        logs = kind is ExponentialPath
        if logs:
            readings.check(
                (readings.value > 0) & (self.threshold > 0),
                "but an ExponentialPath needs readings and a threshold above 0.",
            )
        self._levels = sign * (np.log(readings.value) if logs else readings.value)
        limit = sign * (np.log(self.threshold) if logs else self.threshold)
        distance = float(limit - np.median(self._levels[newest]))
        horizon = float(readings.time.max())
        if kind is LogarithmicPath:
            rough = apart = readings.logarithmic(self._levels, 1e-4 * distance)
        elif self._smooth:
            apart = readings.lines(self._levels, 1e-4 * distance)
            rough = readings.lines_or_one(self._levels, 1e-4 * distance)
        else:
            self._start = self._new_reading(start)
            changes, spans = self._increments(kind is GammaProcess)
            rough = apart = readings.drifts(changes, spans, 1e-4 * distance / np.sqrt(horizon))
        power = 2 if degree is None else as_whole(degree, f"{owner}: degree", 2)
        default = partial(
            default_wear,
            name,
            kind,
            sign,
            distance,
            horizon,
            power,
            destructive=self.destructive,
            shared_start=shared,
        )
        wear = path if isinstance(path, Wear) else default(rough, default(apart))
        self._path = wear.replaced(time_unit=self.time_unit)
        self._onset = rough.onset
        self._rotation = (
            wandering.rotated(readings, self._levels) if kind is WanderingPath else None
        )
        self._paces, self._starts = self._paces_and_starts(rough)
        first, *rest = self._on_path() if self._smooth else self._on_increments(changes, spans)
        warning = None
        if isinstance(path, type) and (len(readings.units) < 3 or rough.speeds.mean() <= 0):
            few = "With fewer than three units, the default priors decide how units differ"
            away = "The readings do not move towards the threshold, so the default priors decide the rate"
            warning = (
                f"{few if rough.speeds.mean() > 0 else away}, and with it the life of {name!r}."
            )
        first = first.informing(wear.timed_parameters(), self.time_unit)
        self._evidence = [first.owned_by(name, warning), *(each.owned_by(name) for each in rest)]
        self.notes = (*records.notes, *self._predictor.covariates.notes)
        self.sources = records.sources
        self.excerpt = records.excerpt()
        self.key = digest("degradation", self._evidence, self.threshold)

    def _predictor_of(
        self, formula: Formula, priors: Priors, records: Records, data: Data
    ) -> Predictor:
        readings, rows = self.readings, np.ones(len(records["time"]))
        covariates = Covariates.read([formula], records, rows, data)
        for key, each in covariates.items():
            own = each.values[readings.rows]
            readings.check(
                own == own[readings.first][readings.unit],
                f"at another {key} than its first. Each unit needs one level; name the units with unit=.",
            )
        read = Covariates(
            {k: replace(each, values=each.values[readings.rows]) for k, each in covariates.items()}
        )
        # Units differ in their pace in any case, which is the path's dispersion.
        formula, self._unit_column = without_units(formula, read, readings.unit)
        if self._unit_column and self._unit_column not in formula.columns:
            del covariates[self._unit_column]
        found = Predictor(
            self.name, formula, covariates, Basis(rows, rows > 0, on_life=True), priors
        )
        priors.require_used()
        return found

    @internal
    def predictor_and_evidence(self) -> tuple[Predictor, Node]:
        return self._predictor, self

    def _unit_accelerations(self) -> Quantity | None:
        """Return how many times as fast time passes for each unit as at the baseline; None without terms."""
        readings, predictor = self.readings, self._predictor
        units = predictor.covariates.of_rows(
            readings.rows[readings.first], (Dimension("unit", readings.units),)
        )
        return operate("exp", -predictor.value(units)) if predictor else None

    def _path_of(self, rows: np.ndarray) -> Wear:
        return (
            self._path
            if self._acceleration is None
            else self._path.hastened(self._per_reading(self._acceleration, rows))
        )

    def _new_reading(self, start: float | None) -> float | None:
        if start is not None:
            return as_number(start, f"{self._owner}: start", REAL)
        at_zero = np.unique(self.readings.value[self.readings.time == 0])
        return float(at_zero[0]) if at_zero.size == 1 else None

    def _increments(self, one_way: bool) -> tuple[np.ndarray, np.ndarray]:
        readings, first = self.readings, self.readings.first
        spans, changes = np.diff(readings.time, prepend=0), np.diff(self._levels, prepend=0)
        readings.check(
            first | (spans > 0), "a second reading at that age. Keep one, or use a path with noise."
        )
        spans[first] = 0 if self._start is None else readings.time[first]
        changes = np.where(
            spans > 0, np.where(first, self._levels - self.sign * (self._start or 0), changes), 0
        )
        if one_way:
            readings.check(
                changes >= 0,
                "a step back, which a gamma process never takes. Use rb.WienerProcess or a path with noise.",
            )
        if not changes.any():
            raise InputError(f"{self._owner}: no unit has two readings that differ.")
        return changes, spans

    def _paces_and_starts(self, rough: FirstGuess) -> tuple[Quantity, Quantity]:
        """Return each unit's pace, and the level at which it truly started."""
        path, readings = self._path, self.readings
        own = path if self._acceleration is None else path.hastened(self._acceleration)
        if type(path) is LinearPath and path.scatter_of == _ZERO:
            start = path.parameters["start"]
            if not start.uncertain and readings.time.size > len(readings.units):
                # A known start settles each speed far better than a free line does.
                rough = readings.lines_from(self.sign * float(start), self._levels)
        paces = paces_of(self.name, path, own, readings, rough)
        if not self._smooth:
            return paces, _ZERO
        if path.scatter_of == _ZERO or self.destructive:
            return paces, self.sign * path.starting_level(path.parameters["start"])
        starts = starts_of(self.name, own, readings, self._levels, self.sign, paces, rough.onset)
        return paces, self.sign * starts

    def _per_reading(self, quantity: Quantity, rows: np.ndarray) -> Quantity:
        units = self.readings.unit[rows]
        return (
            take(quantity, units, record_dimensions(units.size)[0])
            if quantity.dimensions
            else quantity
        )

    def _as_evidence(self, formulas: Distribution, observed: np.ndarray) -> Evidence:
        return Evidence(
            f"Readings of {self.name!r}",
            formulas,
            observed,
            record_dimensions(observed.size),
            self.name,
        )

    def _on_path(self) -> Iterable[Evidence]:
        rows = np.arange(self._levels.size)
        path, dimensions = self._path_of(rows), record_dimensions(rows.size)
        start, pace = self._per_reading(self._starts, rows), self._per_reading(self._paces, rows)
        noise, times, levels = path.parameters["noise"], self.readings.time, self._levels
        if (turned := self._rotation) is not None and isinstance(path, WanderingPath):
            start = start * Constant(turned.starts, dimensions)
            times, levels = turned.times, turned.levels
            noise = (noise**2 + path.volatility**2 * Constant(turned.variances, dimensions)) ** 0.5
        elif self.destructive:
            noise = (noise**2 + path.scatter_of**2) ** 0.5
        mean = start + pace * path.worn(Constant(times, dimensions))
        yield self._as_evidence(Normal(mean=mean, sd=noise), levels)

    def _change(self, path: Wear, pace: Quantity, span: Quantity) -> Distribution:
        if isinstance(path, GammaProcess):
            return Gamma(shape=path.worn(span) / path.scatter_of, scale=pace * path.scatter_of)
        return Normal(mean=pace * path.worn(span), sd=path.scatter_of * operate("sqrt", span))

    def _on_increments(self, changes: np.ndarray, spans: np.ndarray) -> Iterable[Evidence]:
        def formulas(rows: np.ndarray) -> Distribution:
            return self._change(
                self._path_of(rows),
                self._per_reading(self._paces, rows),
                Constant(spans[rows], record_dimensions(int(rows.sum()))),
            )

        still = (spans > 0) & (changes == 0) & isinstance(self._path, GammaProcess)
        moved = (spans > 0) & ~still
        yield self._as_evidence(formulas(moved), changes[moved])
        if still.any():
            # A gamma process always moves, so no change means one too small to show.
            unseen = formulas(still).log_unreliability(Constant(changes[moved].min() / 2))
            yield self._as_evidence(
                Distribution(Spec(UnitsFormulas, 1), [unseen]), np.ones(still.sum())
            )

    @property
    def links(self) -> Iterable[Node]:
        return (*self._evidence, self._path, *self._predictor.links)

    @property
    def unique_name(self) -> tuple[str, str]:
        return "degradation model", self.name

    @property
    def parameters(self) -> Mapping[str, Quantity]:
        """The path's parameters, the coefficients and the groupings' standard deviations, by name."""
        own = (
            {f"sd({self._unit_column})": self._path.parameters["dispersion"]}
            if self._unit_column
            else {}
        )
        named = {**self._path.parameters, **own, **self._predictor.parameters}.items()
        return MappingProxyType(
            {k: Alias(v, label=f"{self.name} ({k})", linked=[self]) for k, v in named}
        )

    @property
    def life(self) -> Distribution:
        """The distribution of a new unit's time to reach the threshold. It can be the life of an item.

        Raises:
            InputError: If the life depends on conditions that `at` has not yet stated, or if a process has no
                known `start`.
        """
        if not self._smooth and self._start is None:
            raise InputError(
                f"{self._owner}: the readings do not say what a new unit reads. Give start."
            )
        start = self._path.parameters["start"] if self._smooth else Constant(self._start)
        path = self._path
        if self._conditions:
            path = path.hastened(operate("exp", -self._predictor.value(self._conditions)))
        elif self._predictor:
            example = ", ".join(f"{key}=..." for key in self._predictor.covariates)
            raise InputError(
                f"The life of {self.name!r} depends on its conditions. State them first: .at({example}).life."
            )
        return WearLife(path, start, self.threshold, self.sign).linked_to(self)

    def at(self, /, **conditions: Any) -> DegradationModel:
        """Return the model with its `life` under some conditions, as in `at(celsius=40).life`.

        Raises:
            InputError: If the model has no covariates, a numeric column is left out, or a column is not in
                the model.
            UnknownNameError: If a level is not in the records.
        """
        if not self._predictor:
            raise InputError(
                f"{self._owner} has no stress or formula, so there is nothing for at() to set."
            )
        covariates = self._predictor.covariates
        return self.replaced(
            _conditions=covariates.completed(covariates.stated(repr(self.name), conditions))
        )

    @internal
    def own_checks(self, joint: object = None) -> list[Any]:
        path, times = self._path, self.readings.time
        if not self._smooth or isinstance(path, WanderingPath):
            return []
        terms = [(times / times.max()) ** k for k in range(1, len(path.rates_of) + 1)]
        if self._onset:
            terms = [np.log1p(times / self._onset), times / (times + self._onset)]
        subject = f"Readings of {self.name!r}"
        return wandering.runs_check(subject, self.readings, self._levels, np.column_stack(terms))

    @internal
    def followed(self, unit: object) -> FollowedUnit:
        """Return one unit's state for prediction. `unit` may be None if there is only one."""
        units = self.readings.units
        if self.destructive or self._conditions:
            raise InputError(
                f"{self._owner}: only a unit that is still under its own stress can be followed, not one "
                "that was destroyed or moved with at(). For a new unit, use .life."
            )
        if unit is None and len(units) > 1:
            raise InputError(f"{self._owner} has several units. Name one, such as {units[0]!r}.")
        index = 0 if unit is None else position(unit, units, f"{self.name!r} has no unit")
        pace, start = (
            q.sel(unit=units[index]) if q.dimensions else q for q in (self._paces, self._starts)
        )
        haste = None if self._acceleration is None else self._acceleration.sel(unit=units[index])
        path = self._path if haste is None else self._path.hastened(haste)
        wear = self._levels, self._rotation, self.sign, self.threshold
        return FollowedUnit(
            self, self.readings, self.readings.last_of(index), pace, start, path, *wear
        )

    def remaining_life(self, unit: object = None) -> Quantity[float]:
        """Return the time from a unit's last reading until it reaches the threshold, given its readings.

        Its estimate has a predictive interval. It is 0 in draws whose true path is already there.

        Raises:
            InputError: If the unit has already reached the threshold; if there are several units and none is
                named; or if the model is destructive or came from `at`.
            UnknownNameError: If the records have no such unit.
        """
        return self.followed(unit).remaining_life()

    def predict_reading(self, t: Times, unit: object = None) -> Quantity[Times]:
        """Return a unit's reading at age `t`, with the error of measurement included.

        A unit's readings follow one history, so their differences are right too. Under a process,
        `remaining_life` is an outcome apart from that history, so do not combine the two.

        Returns:
            A quantity whose estimate has a predictive interval. A list of ages gives the dimension `time`.

        Raises:
            InputError: If `t` is not after the unit's last reading, for a process or a `WanderingPath`; if
                there are several units and none is named; or if the model is destructive or came from `at`.
            UnknownNameError: If the records have no such unit.
        """
        return self.followed(unit).reading_at(
            as_quantity(t, "The time t", AGE, "time", self.time_unit)
        )

    def __repr__(self) -> str:
        head = f"DegradationModel({self.name!r}, {type(self._path).__name__}, {self.readings})"
        return "\n".join([head, *self.notes])
