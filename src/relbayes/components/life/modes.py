"""The division of life records by failure mode, and the removal of units that were dead on arrival."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from relbayes.components.counts import FailureProbability
from relbayes.components.life.mode_model import ModeModel
from relbayes.core.distributions.base import Distribution
from relbayes.core.families.competing_modes import CompetingModes
from relbayes.core.families.exponential import Exponential
from relbayes.core.families.geometric import Geometric
from relbayes.core.families.negative_binomial import NegativeBinomial
from relbayes.core.families.poisson import Poisson
from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.arithmetic import UNBOUNDED
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Constant, Quantity
from relbayes.core.model.evidence import record_dimensions
from relbayes.core.model.lifetimes import LifeEvidence, Lives, read_lives
from relbayes.core.model.masked import MaskedFailures, split_by_mode
from relbayes.errors import InputError
from relbayes.layouts.causes import candidates_of
from relbayes.tables.columns.records import Records


def without_the_dead(
    name: str, family: Any, records: Records, stressed: bool
) -> tuple[Records, Lives, FailureProbability | None]:
    """Return the records and lives without the failures at age 0, and the probability of such a failure.

    Most families have no density at age 0. The probability is None if nothing is set apart.
    """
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
    return others, read_lives(others), (share if failures else None)


def by_mode(
    owner: str, family: Any, records: Records, lives: Lives
) -> tuple[list[tuple[str, Any, Lives]], np.ndarray, list[np.ndarray]]:
    """Return each mode with its family and records, the rows of uncertain mode, and their candidates."""
    if "mode" not in records:
        if family is CompetingModes:
            raise InputError(
                f"{owner}: name the column of failure modes with mode=. If they were not recorded, "
                "use rb.Bathtub, or rb.CompetingModes over your own parameters."
            )
        return [("", family, lives)], np.empty(0, int), []
    column, failed = records["mode"], np.flatnonzero(lives.failed)
    lives.column.check(
        lives.exact | ~lives.failed, "must be exact for a failure whose mode is used"
    )
    if lives.truncated:
        raise InputError(f"{owner}: modes cannot be fitted apart where only failures are listed.")
    if not isinstance(family, (type, CompetingModes)):
        raise InputError(f"{owner}: with mode, the family is a class or a rb.CompetingModes.")
    stated = (
        None if isinstance(family, type) else {str(key): life for key, life in family.modes.items()}
    )
    if stated is None and not failed.size:
        raise InputError(f"{owner}: no unit failed, so there are no modes. Leave mode out.")
    candidates = candidates_of(column.take(failed.tolist()), None if stated is None else [*stated])
    families: dict[str, Any] = stated or dict.fromkeys(
        candidates, Weibull if family is CompetingModes else family
    )
    sure, masked, among = split_by_mode(failed, lives.lower.size, candidates)
    parts = [
        (key, own, replace(lives.only(sure[key]), unsure=lives.count[masked[rows]].sum()))
        for (key, own), rows in zip(families.items(), among, strict=True)
    ]
    return parts, masked, among


def with_masked(
    name: str,
    studies: Mapping[str, ModeModel],
    lives: Lives,
    rows: np.ndarray,
    candidates: list[np.ndarray],
) -> dict[str, ModeModel]:
    """Return the modes' models, tied together by the failures in `rows`, whose mode is uncertain."""
    if any(study.base.discrete for study in studies.values()):
        lives.column.refuse(rows[0], "has an uncertain mode, which needs a continuous family.")

    def log_hazard(study: ModeModel, own: np.ndarray) -> Quantity:
        ages = Constant(lives.upper[own], record_dimensions(own.size))
        return study.of_rows(own).formula("log_hazard", "", ages, UNBOUNDED)

    hazards = [
        log_hazard(study, rows[each]) if each.any() else None
        for study, each in zip(studies.values(), candidates, strict=True)
    ]
    every = all(own is not None for own in hazards)
    whole = LifeEvidence(name, partial(_first_of, [*studies.values()]), lives) if every else None
    masked = MaskedFailures(name, candidates, hazards, lives.count[rows], whole)
    # Alone, a mode's records lack its share of those failures, so they cannot show whether it fits.
    alone = {
        key: s.replaced(evidence=s.evidence.replaced(complete=False)) for key, s in studies.items()
    }
    tied = (masked, *(node for study in alone.values() for node in study.links))
    return {
        key: study.replaced(tied=tied, key=digest(study, masked)) for key, study in alone.items()
    }


def _first_of(studies: Sequence[ModeModel], rows: np.ndarray) -> Distribution:
    return CompetingModes(modes=[study.of_rows(rows) for study in studies])
