"""A posterior from a file. It holds draws but no model, so it verifies every quantity that is looked up."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.truncation import confine
from relbayes.core.graph.nodes import Node
from relbayes.core.model.evidence import Evidence, SufficientStats
from relbayes.core.model.parameter import Parameter, parameters_in
from relbayes.core.model.updating import update
from relbayes.errors import InputError, UnknownNameError, listing
from relbayes.inference.draws.joint import Joint
from relbayes.inference.planning.model import Model
from relbayes.inference.storage import fingerprints
from relbayes.inference.summaries.diagnostics import Run
from relbayes.inference.summaries.marginal import Marginal

if TYPE_CHECKING:
    import xarray as xr


@dataclass(kw_only=True)
class SavedMarginal(Marginal):
    """A parameter's draws from a file, with its entry in the manifest."""

    shown: np.ndarray
    entry: dict[str, Any] = field(repr=False)

    def readable(self) -> np.ndarray:
        return self.shown

    def exact(self, parameter: Parameter) -> Distribution | None:
        if not (saved := self.entry["exact"]):
            return None
        prior = confine(parameter.prior, tuple(saved["bounds"]), self.name)
        if not saved["tally"]:
            return prior
        on_demand, failures, size = saved["tally"]
        return update(prior, SufficientStats(on_demand, np.asarray(failures), np.asarray(size)))


def own_evidence(evidence: Iterable[Evidence]) -> Counter[Parameter]:
    """Count the pieces of evidence that bear on each parameter and belong to its own component."""
    return Counter(
        p for e in evidence if e.owner for p in parameters_in(e.source.args) if p.owner == e.owner
    )


class SavedJoint(Joint):
    """A fit from a file, which recognises its parameters and evidence by their fingerprints."""

    def __init__(
        self,
        marginals: Sequence[SavedMarginal],
        runs: Sequence[Run],
        manifest: dict[str, Any],
        tree: xr.DataTree,
    ) -> None:
        super().__init__(
            marginals, runs, manifest["seed"], manifest["chains"], manifest["draws"], None
        )
        self.tree, self._entries = tree, {marginal.name: marginal.entry for marginal in marginals}
        self.notes, self.sources = tuple(manifest["notes"]), tuple(map(tuple, manifest["sources"]))
        self.versions = manifest["versions"]
        self.units = {
            each.name: each.time_unit
            for each in marginals
            if each.time_unit and each.entry["time_unit"]["from_evidence"]
        }
        self._evidence: dict[tuple[Any, ...], list[dict[str, Any]]] = {}
        for saved in manifest["evidence"]:
            self._evidence.setdefault((saved["owner"], *saved["parameters"]), []).append(saved)

    def _require_fitted(self, nodes: Sequence[Node]) -> None:
        parameters = [node for node in nodes if isinstance(node, Parameter)]
        evidence = [
            node for node in nodes if isinstance(node, Evidence) and node.owner and node.informative
        ]
        for parameter in parameters:
            saved_dimensions = (
                self.marginals[parameter.name].dimensions
                if parameter.name in self.marginals
                else None
            )
            if saved_dimensions != tuple(
                (dim.name, tuple(dim.labels)) for dim in parameter.dimensions
            ):
                raise self._not_fitted(parameter.name)
            then, unit = self.marginals[parameter.name].time_unit, parameter.time_unit.settled
            if then and unit and then.base != unit.base:
                raise UnknownNameError(
                    f"{parameter.name!r} was in {then.text()} when this posterior was saved, and is now in "
                    f"{unit.text()}. Fit again, or state it as it was."
                )
        # Data first, because a default prior changes with them and is not the cause.
        for each in evidence:
            if not self._matches(each):
                depends = parameters_in(each.source.args)
                raise self._not_fitted(
                    next((p for p in depends if p.owner == each.owner), depends[0]).name
                )
        own = own_evidence(evidence)
        for parameter in parameters:
            entry, parents = self._entries[parameter.name], parameters_in(parameter.prior.args)
            draws = self.draws_of([parameter, *parents])
            now = fingerprints.of_prior(parameter, draws, self._former_prior(parameter))
            if (
                own[parameter] != entry["own_evidence"]
                or sorted(parent.name for parent in parents) != entry["parents"]
                or not fingerprints.same(now, entry["fingerprint"], parameter.prior.spec)
            ):
                raise self._not_fitted(parameter.name)

    def _former_prior(self, parameter: Parameter) -> Distribution | None:
        """Return the default prior that a fit in format 1 used, if that default has changed since."""
        return parameter.former_prior if self.tree.attrs["relbayes_format"] == 1 else None

    def _not_fitted(self, name: str) -> UnknownNameError:
        if name not in self.marginals:
            return super()._not_fitted(name)
        return UnknownNameError(
            f"The prior or the data of {name!r} has changed since this posterior was saved. Fit again."
        )

    def _matches(self, evidence: Evidence) -> list[dict[str, Any]]:
        depends = parameters_in(evidence.source.args)
        now = fingerprints.of_evidence(evidence, self.draws_of(depends))
        candidates = self._evidence.get((evidence.owner, *sorted(p.name for p in depends)), [])
        return [
            c for c in candidates if fingerprints.same(now, c["fingerprint"], evidence.source.spec)
        ]

    def adopt(self, models: Sequence[object]) -> None:
        if self.model is None:
            with suppress(InputError):
                self.attach(models)

    def attach(self, models_and_evidence: Sequence[object]) -> None:
        """Take this as the whole model, or raise `InputError` if it is not the one that was fitted."""
        model = Model(models_and_evidence)
        self._require_fitted(model.nodes)
        unmatched = {id(saved): saved for group in self._evidence.values() for saved in group}
        for evidence in model.evidence:
            match = next(
                (saved for saved in self._matches(evidence) if id(saved) in unmatched), None
            )
            if match is None:
                raise InputError(
                    f"The evidence {evidence.title} is new or has changed since this posterior was saved."
                )
            del unmatched[id(match)]
        missing = [
            *(saved["title"] for saved in unmatched.values()),
            *(self.marginals.keys() - model.named),
        ]
        if missing:
            raise InputError(
                f"The saved fit also held {listing(missing)}. Pass all that was passed to fit, or nothing."
            )
        model.priors |= {p: then for p in model.priors if (then := self._former_prior(p))}
        self.model, self.units = model, model.units
