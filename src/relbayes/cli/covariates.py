"""The options --stress, --covariate, --group and --use, and the results that come with them."""

from __future__ import annotations

import itertools
import math
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import relbayes
from relbayes.cli.choices import STRESSES
from relbayes.cli.job import pairs
from relbayes.cli.levels import MOST_PAIRED
from relbayes.components.predictor.covariates import NEW, Covariates
from relbayes.components.predictor.formula import Formula, formula_of
from relbayes.components.predictor.results import Multilevel
from relbayes.components.stress import Stress
from relbayes.core.graph.dimensions import merge_dimensions, shape_of
from relbayes.core.graph.quantity import Quantity
from relbayes.errors import InputError, position, suggestion
from relbayes.inference.posterior.findings import Findings, Lead, Review
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries.phrases import chance
from relbayes.tables.words import numbers

# With more combinations of levels than this, results are for a new level of each grouping.
_MOST_COMBINATIONS = 200


@dataclass(frozen=True)
class Terms:
    """The terms of a model that the options state. Each of the `groups` is a column, or several combined."""

    stresses: dict[str, Stress]
    covariates: list[str]
    groups: list[list[str]]
    use: dict[str, str]

    @property
    def formula(self) -> Formula:
        return formula_of(self.covariates, self.groups, self.stresses)

    def conditions(self, covariates: Covariates) -> dict[str, Any]:
        """Return the conditions of use. A numeric covariate that --use leaves out is at its baseline."""
        found: dict[str, Any] = {name: covariates[name].reference for name in covariates.numbers}
        for name, text in self.use.items():
            if name not in covariates:
                continue
            levels = {str(level): level for level in covariates[name].levels or ()}
            if levels:
                found[name] = levels.get(text, NEW if text == "new" else text)
            else:
                found[name] = numbers.parse(text, ".")
            if found[name] is None:
                raise InputError(f"--use: {name!r} holds numbers, so it cannot be {text!r}.")
        whole = covariates.completed(covariates.stated("--use", found))
        whole.pop("unit", None)
        shape = shape_of(merge_dimensions(*(each.dimensions for each in whole.values())))
        if len(shape) > 1 and math.prod(shape) > _MOST_COMBINATIONS:
            return self.new_levels(covariates) | found
        return found

    def new_levels(self, covariates: Covariates) -> dict[str, Any]:
        """Return a new level for each column that is used only as a grouping."""
        names = (name for group in self.groups for name in group)
        return {
            name: NEW
            for name in names
            if name in covariates and name not in (*self.covariates, *self.stresses)
        }


def terms_of(arguments: Namespace, use_needed: bool, groups: list[str]) -> Terms:
    """Return the terms that the options state. With `use_needed`, each --stress must have its --use."""
    stresses = {}
    for column, kind in pairs(
        "--stress", getattr(arguments, "stress", ()), "celsius=arrhenius"
    ).items():
        position(kind.lower(), list(STRESSES), "--stress has no relationship")
        stresses[column] = getattr(relbayes, STRESSES[kind.lower()])()
    use = pairs("--use", arguments.use, "celsius=10")
    groupings = [group.split(":") for group in dict.fromkeys(groups)]
    others = [*arguments.covariate, *itertools.chain(*groupings)]
    if others and (unknown := [name for name in use if name not in (*stresses, *others)]):
        hint = suggestion(unknown[0], [*stresses, *others])
        raise InputError(f"--use names {unknown[0]!r}, which is no covariate or group. {hint}")
    own = {name: numbers.parse(text, ".") for name, text in use.items() if name not in others}
    if ((use or use_needed) and own.keys() != stresses.keys()) or None in own.values():
        raise InputError(
            "Give the conditions of use as numbers, for each --stress and no other, as in "
            "--stress celsius=arrhenius --use celsius=10."
        )
    return Terms(stresses, list(dict.fromkeys(arguments.covariate)), groupings, use)


def in_words(conditions: Mapping[str, Any]) -> str:
    parts = []
    for name, value in conditions.items():
        text = f"{value:g}" if isinstance(value, float) else value
        parts.append(f"a new {name}" if value == NEW else f"{name} = {text}")
    return ", ".join(parts)


class LevelResults:
    """Each level's factor, each term's share of the variation, and the contrasts between categories."""

    def __init__(self, model: Multilevel, what: str, prefix: str = "") -> None:
        """Collect a model's results. `what` is the thing that the factors multiply, such as "life"."""
        predictor = model.predictor_and_evidence()[0]
        self.results: dict[str, Quantity] = {}
        self.leads: list[Lead] = []
        self._contrasts: dict[str, Quantity] = {}
        if not predictor.formula.text:
            return
        for group in predictor.groups:
            self.results[f"{prefix}factor on the {what} by {group.name}"] = model.level_factors(
                group.name
            )
        if len(predictor.fixed) + len(predictor.groups) > 1:
            self.results[f"{prefix}share of the variation"] = model.variance_shares()
        for name in (term.columns[0] for term in predictor.fixed if term.has_levels):
            levels = predictor.covariates[name].levels or ()
            every = [*itertools.combinations(levels, 2)]
            for below, above in every if len(levels) <= MOST_PAIRED else every[: len(levels) - 1]:
                ratio = model.contrast({name: above}, {name: below})
                title = f"{prefix}{what} of {name} {above} over that of {below}"
                self.results[title] = ratio
                self.leads.append(Lead(title, f"The {title}"))
                self._contrasts[f"{prefix}{name} {above} has a greater {what} than {below}"] = ratio

    def findings(self, posterior: Posterior) -> list[str]:
        return [
            f"The probability that {claim} is {chance(posterior[ratio].prob_above(1))}."
            for claim, ratio in self._contrasts.items()
        ]


def with_findings(levels: list[LevelResults], later: Any, posterior: Posterior) -> dict[str, Any]:
    """Return a job's `later` results, and the probability that each level beats another."""
    sentences = [finding for each in levels for finding in each.findings(posterior)]
    return {
        **(later(posterior) if later else {}),
        **(
            {"contrasts": Findings(Review({}, sentences, answer=sentences[:3]))}
            if sentences
            else {}
        ),
    }
