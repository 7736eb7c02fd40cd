"""Dividing life records: by failure mode, and from the units that were dead on arrival."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from relbayes.components.counts import FailureProbability
from relbayes.core.distributions.base import Distribution
from relbayes.core.families.competing_modes import CompetingModes
from relbayes.core.families.exponential import Exponential
from relbayes.core.families.geometric import Geometric
from relbayes.core.families.negative_binomial import NegativeBinomial
from relbayes.core.families.poisson import Poisson
from relbayes.core.families.weibull import Weibull
from relbayes.core.model.lifetimes import Lives, read_lives
from relbayes.errors import InputError, listing
from relbayes.tables.records import Records


def without_the_dead(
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


def by_mode(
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
