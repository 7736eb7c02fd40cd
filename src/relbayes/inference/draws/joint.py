"""The joint draws of a fit's parameters, from which any quantity of its model is estimated."""

from __future__ import annotations

import platform
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property, partial
from importlib import metadata
from typing import Any, cast

import numpy as np

from relbayes import __version__
from relbayes.core.distributions.formulas import open_uniform
from relbayes.core.graph.dimensions import shape_of
from relbayes.core.graph.evaluation import evaluate, steps
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import Meaning
from relbayes.core.graph.nodes import Node, check_unique_names, reach
from relbayes.core.graph.quantity import Quantity, Value, unaliased
from relbayes.core.graph.units import TimeUnit
from relbayes.core.graph.validity import Simulated, ValidityCheck
from relbayes.core.model.evidence import Evidence
from relbayes.core.model.parameter import Chance, NewGroupRank, Noise, Parameter, parameters_in
from relbayes.errors import InputError, UnknownNameError, suggestion, warn_of
from relbayes.inference.draws import evaluation
from relbayes.inference.draws.far_tail import FarTailSearch
from relbayes.inference.planning.model import Model
from relbayes.inference.planning.seeds import stream
from relbayes.inference.planning.units import require_as_fitted
from relbayes.inference.samplers.direct import together
from relbayes.inference.summaries import tails
from relbayes.inference.summaries.closed import ExactSample, as_line
from relbayes.inference.summaries.diagnostics import Diagnostics, Run
from relbayes.inference.summaries.discrete import DiscreteSample
from relbayes.inference.summaries.estimates import Estimate
from relbayes.inference.summaries.level import USUAL
from relbayes.inference.summaries.marginal import Marginal
from relbayes.inference.summaries.sample import Sample

NOISE = Noise()
_MOST_REMEMBERED = 6
_DRAWS_BESIDE_NOISE = 1000


def as_metric(quantity: object) -> Quantity:
    """Return what a user asked to estimate as a quantity, or raise an error that says how to get one."""
    if isinstance(quantity, Quantity):
        return quantity
    if isinstance(quantity, Node) or callable(quantity):
        raise InputError(
            f"Only a quantity has an estimate, and {quantity!r} is not one. Ask it for a metric, "
            "as in system.reliability(720), life.mttf() or fleet.plants."
        )
    return as_quantity(quantity, "What is estimated")


def input_warnings_of(nodes: Sequence[Node]) -> list[str]:
    """Return the warnings that were given when these nodes were made."""
    units = (node.meaning.unit if isinstance(node, Quantity) else node.time_unit for node in nodes)
    return [
        *(doubt for node in nodes for doubt in node.input_warnings),
        *(u.warning for u in units if u.warning),
    ]


class Joint:
    """The draws, model and diagnostics of a fit. Users see it through `Posterior`.

    Checks, storage and reports work on this class.
    """

    level = USUAL

    def __init__(
        self,
        marginals: Sequence[Marginal],
        runs: Sequence[Run],
        seed: int,
        chains: int,
        draws: int,
        model: Model | None,
        executor: Executor | None = None,
    ) -> None:
        self._executor = executor
        self._carried: list[tuple[str, np.ndarray]] = []
        self._remembered: dict[Quantity, np.ndarray] = {}
        self.predictive_p: dict[int, tuple[float, str] | None] = {}
        """The posterior predictive checks that were made, by the id of their evidence."""
        self.marginals = {marginal.name: marginal for marginal in marginals}
        self.runs, self.model = tuple(runs), model
        self.seed, self.chains, self.count = seed, chains, chains * draws
        self.diagnostics = Diagnostics(runs, self.count)
        self.warnings = tuple(dict.fromkeys(w for marginal in marginals for w in marginal.warnings))
        self.units: Mapping[str, TimeUnit] = model.units if model else {}
        self.notes = model.notes if model else ()
        self.sources = model.sources if model else ()

    def __getitem__(self, quantity: Value | str) -> Estimate:
        if isinstance(quantity, str):
            found = self.estimate_of(self._named(quantity))
        else:
            found = self.estimate(as_metric(quantity))
        found.carried = self._carried
        return found

    def to_summarise(self, quantity: Value | str) -> Estimate:
        """Return an estimate, from fewer draws if a simulation's noise would hide what the rest add."""
        many = self.count >= 4 * _DRAWS_BESIDE_NOISE
        if many and isinstance(quantity, Quantity) and NOISE in steps([quantity]):
            found = self.estimate(quantity, _DRAWS_BESIDE_NOISE)
            if found.sample.limited_by_noise:
                return found
        return self[quantity]

    def estimate(self, metric: Quantity, most: int | None = None) -> Estimate:
        """Return a metric's estimate, from all the draws or from about `most` of them."""
        nodes = reach([metric])
        fitted = self.model.named.get(metric.label) if self.model else None
        if fitted is not metric:
            check_unique_names(nodes)
            self._require_fitted(nodes)
            if self.units:
                require_as_fitted(metric, self.units)
        if most is None and (exact := self._exactly(metric, nodes)):
            return exact
        return self._from_draws(metric, nodes, most)

    def _exactly(self, metric: Quantity, nodes: Sequence[Node]) -> Estimate | None:
        if metric.tabulated:
            return self._from_table(metric, nodes)
        line = as_line(metric)
        if line is None or any(isinstance(node, ValidityCheck) for node in nodes):
            return None
        parameter, marginal = line[0], self.marginals[line[0].name]
        sample = self._exact_sample(
            marginal, line[1:], partial(_draws_of_line, metric, parameter, marginal)
        )
        if sample is None:
            return None
        return Estimate(
            metric.label,
            (),
            sample,
            prior_only=not marginal.informed,
            predictive=False,
            warnings=tuple(dict.fromkeys([*marginal.warnings, *input_warnings_of(nodes)])),
            exact=marginal.exact(parameter) if unaliased(metric) == parameter else None,
            meaning=self.meaning_of(metric),
            level=self.level,
        )

    def _from_table(self, metric: Quantity, nodes: Sequence[Node]) -> Estimate | None:
        used = {p: self.marginals[p.name] for p in parameters_in([metric])}
        if metric.tabulated is None or any(each.informed for each in used.values()):
            return None

        def draw() -> np.ndarray:
            return self._from_draws(metric, nodes, None).sample.values

        orders = tails.orders(metric, {p: marginal.orders for p, marginal in used.items()})
        return Estimate(
            metric.label,
            metric.dimensions,
            DiscreteSample(*metric.tabulated(), draw, (self.chains, self.count), orders),
            prior_only=True,
            predictive=False,
            warnings=tuple(dict.fromkeys(input_warnings_of(nodes))),
            meaning=self.meaning_of(metric),
            level=self.level,
        )

    def _exact_sample(
        self, marginal: Marginal, line: tuple[float, float], draw: Callable[[], np.ndarray]
    ) -> ExactSample | None:
        if marginal.closed is None:
            return None
        size = self.chains, self.count
        sample = ExactSample(marginal.closed, line, draw, size, marginal.orders)
        return sample if sample.usable else None

    def _from_draws(self, metric: Quantity, nodes: Sequence[Node], most: int | None) -> Estimate:
        order = steps([metric])
        used = {node: self.marginals[node.name] for node in order if isinstance(node, Parameter)}
        chances = [node for node in order if isinstance(node, Chance) and node != NOISE]
        known: dict[Quantity, np.ndarray] = {**self.draws_of(used)}  # type: ignore[dict-item]
        for chance in chances:
            size = (self.count, *shape_of(chance.dimensions))
            known[chance] = open_uniform(stream(self.seed, "chance", chance.key), size)
        count = self.count
        for node in (node for node in order if node.remembered and most is None):
            known[node] = self._cached_draws(node, known)
        if most is not None and most < count:
            kept = np.arange(count).reshape(self.chains, -1)[:, :: count // most].ravel()
            known, count = {node: values[kept] for node, values in known.items()}, kept.size
        rng = stream(self.seed, "noise") if NOISE in order else None
        values, noise = evaluation.over_draws(metric, order, known, count, rng, self._executor)
        orders = tails.orders(metric, {p: marginal.orders for p, marginal in used.items()})
        chained = any(marginal.chained for marginal in used.values())
        plain = unaliased(metric)
        alerts = [w for marginal in used.values() for w in marginal.warnings]
        # Input warnings were issued when their nodes were made. Only validity checks are new here.
        alerts += input_warnings_of(nodes)
        warned = {n: n.verdict(self._excess(n)) for n in order if isinstance(n, ValidityCheck)}
        alerts += warn_of(*warned.values())
        if sparse := [
            n.histories for n, verdict in warned.items() if verdict and isinstance(n, Simulated)
        ]:
            noise = _at_least_one_event(values, noise, metric, min(sparse))
        whole = (
            count == self.count and rng is None and not chances and not isinstance(plain, Parameter)
        )
        search = FarTailSearch(metric, known, used, self.seed) if whole else None
        return Estimate(
            metric.label,
            metric.dimensions,
            Sample(values, self.chains, chained, orders, noise, search),
            prior_only=bool(used) and not any(marginal.informed for marginal in used.values()),
            predictive=not all(isinstance(chance, NewGroupRank) for chance in chances),
            warnings=tuple(dict.fromkeys(alerts)),
            exact=used[plain].exact(plain) if isinstance(plain, Parameter) else None,
            meaning=self.meaning_of(metric),
            level=self.level,
        )

    def _cached_draws(self, node: Quantity, known: Mapping[Quantity, np.ndarray]) -> np.ndarray:
        if node not in self._remembered:
            if len(self._remembered) == _MOST_REMEMBERED:
                del self._remembered[next(iter(self._remembered))]
            self._remembered[node] = evaluation.over_draws(
                node, steps([node]), known, self.count, None, self._executor
            )[0]
        return self._remembered[node]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_executor": None, "predictive_p": {}}

    @cached_property
    def versions(self) -> dict[str, str]:
        found = {"python": platform.python_version(), "relbayes": __version__}
        sampled = (
            ("pymc", "pytensor", "nutpie") if any(r.sampler == "NUTS" for r in self.runs) else ()
        )
        return found | {
            name: metadata.version(name) for name in ("numpy", "scipy", "numba", *sampled)
        }

    def whole_model(self, use: str) -> Model:
        """Return the model, or raise an error that names `use` if the fit was loaded without it."""
        if self.model is None:
            raise InputError(
                f"{use} needs the model, which a saved file does not hold. Pass it when loading, as "
                "it was passed to fit: rb.load(path, *models_and_evidence)."
            )
        return self.model

    def draws_of(self, parameters: Iterable[Parameter]) -> dict[Parameter, np.ndarray]:
        """Return the parameters' draws, making together any that were put off until needed."""
        marginals = {parameter: self.marginals[parameter.name] for parameter in parameters}
        waiting = [(m, m.source) for m in marginals.values() if callable(m.source)]
        for (marginal, _), draws in zip(waiting, together([s for _, s in waiting]), strict=True):
            marginal.source = draws
        return {parameter: marginal.draws for parameter, marginal in marginals.items()}

    def medians(self) -> dict[Parameter, np.ndarray]:
        """Return the median of each parameter, for placing records in a plot."""
        draws = self.draws_of(self.whole_model("This plot").parameters)
        return {p: np.median(values, axis=0, keepdims=True) for p, values in draws.items()}

    def _excess(self, check: ValidityCheck) -> np.ndarray:
        """Return a validity check's excess in each draw, or in a few if each costs a simulation."""
        excess = check.excess
        order = steps([excess])
        kept = slice(None, None, max(self.count // 50, 1) if NOISE in order else 1)
        known: dict[Quantity, np.ndarray] = {
            p: self.marginals[p.name].draws[kept] for p in order if isinstance(p, Parameter)
        }
        size = len(range(self.count)[kept]) if known else 1
        for chance in order:
            if chance == NOISE:
                known[chance] = np.full(size, stream(self.seed, "noise").random())
            elif isinstance(chance, Chance):
                known[chance] = np.full((size, *shape_of(chance.dimensions)), 0.5)
        values = evaluate([excess], known)[0]
        return values if excess.uncertain else values[None]

    def _named(self, name: str) -> Marginal:
        if name not in self.marginals:
            raise UnknownNameError(
                f"The fit has no parameter {name!r}. {suggestion(name, self.marginals)}"
            )
        return self.marginals[name]

    def estimate_of(self, marginal: Marginal) -> Estimate:
        """Return the estimate of one parameter from its marginal, which needs no model."""
        return Estimate(
            marginal.name,
            marginal.dimensions,
            self._exact_sample(marginal, (1, 0), marginal.readable)
            or Sample(marginal.readable(), self.chains, marginal.chained, marginal.orders),
            prior_only=not marginal.informed,
            predictive=False,
            warnings=marginal.warnings,
            exact=marginal.distribution,
            meaning=self._meaning_of(marginal),
            level=self.level,
        )

    def meaning_of(self, metric: Quantity) -> Meaning:
        """Return what a quantity is, with the unit that evidence has given its parameters if it has none."""
        own = metric.meaning
        if own.unit.settled or not self.units:
            return own
        units = {self.units[p.name] for p in parameters_in([metric]) if p.name in self.units}
        return own.per(replace(units.pop(), factors=own.unit.factors)) if len(units) == 1 else own

    def _meaning_of(self, marginal: Marginal) -> Meaning:
        if self.model is None:
            return Meaning(
                cast(Any, marginal.unit or None), unit=marginal.time_unit, power=marginal.power
            )
        return self.meaning_of(self.model.named[marginal.name])

    def _require_fitted(self, nodes: Sequence[Node]) -> None:
        named = self.whole_model("A look-up").named
        for node in nodes:
            if isinstance(node, Parameter) and named.get(node.name) != node:
                raise self._not_fitted(node.name)
        # A model over the user's own parameters has records that those parameters do not bring.
        for node in nodes:
            if isinstance(node, Evidence) and node.owner and node.key not in self._fitted:
                raise UnknownNameError(
                    f"The posterior was not fitted for this quantity: these records of {node.owner!r} "
                    "were not in the fit. Pass the quantity, or its model, to rb.fit."
                )

    @cached_property
    def _fitted(self) -> set[str]:
        return {node.key for node in self.whole_model("A look-up").nodes}

    def _not_fitted(self, name: str) -> UnknownNameError:
        reason = (
            "has another prior or other data than the one of that name in the fit"
            if name in self.marginals
            else "was not in the fit"
        )
        return UnknownNameError(
            f"The posterior was not fitted for this quantity: its parameter {name!r} {reason}. "
            "Pass the quantity, or its system, to rb.fit."
        )

    def adopt(self, models: Sequence[object]) -> None:
        """Attach these as the whole model, if a loaded fit has none and they match. Otherwise do nothing."""

    def verdict(self) -> str:
        """Return one line on the chains, the seed and the convergence."""
        head = f"{self.chains} chains of {self.count // self.chains} draws, seed {self.seed}."
        return f"{head} {repr(self.diagnostics).splitlines()[0]}"


def _draws_of_line(metric: Quantity, parameter: Parameter, marginal: Marginal) -> np.ndarray:
    return np.array(evaluate([metric], {parameter: marginal.draws})[0])


def _at_least_one_event(
    values: np.ndarray, noise: np.ndarray | None, metric: Quantity, histories: int
) -> np.ndarray:
    """Return the noise with a floor of one event, since reruns that all see none would look precise."""
    probability = metric.meaning.sure_kind == "probability"
    least = 1 / histories if probability else np.nan_to_num(np.abs(values).min(axis=0), posinf=0)
    return np.maximum(0 if noise is None else noise, least)
