"""The check that groups, or levels of a stress, share one shape of life.

Each age becomes the cumulative hazard that the fit gives its unit by then (Cox and Snell, 1968), so under the
model every life is exponential. Each set of units then gets a Weibull with a scale of its own, and the
likelihood ratio tests whether one shape serves for all. For a Weibull life that is the usual test of equal
shapes. It has the adjustments of Cox and Reid (1987) and of Bartlett (1937), for sets with few failures.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from relbayes.components.predictor.covariates import Covariates
from relbayes.core.distributions.base import Distribution
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.graph.quantity import Constant
from relbayes.core.model.evidence import record_dimensions
from relbayes.core.model.lifetimes import Lives
from relbayes.core.model.parameter import parameters_in
from relbayes.inference.checks.verdicts import SURPRISING, Check, chance

if TYPE_CHECKING:
    from relbayes.inference.draws.joint import Joint

SHAPE = "common shape"
# A set with fewer different ages of failure says next to nothing of its shape.
_LEAST_AGES = 3
# A stress with more values is cut into a low, a middle and a high band.
_MOST_LEVELS = 8
# At most this many sets are compared: those with the most failures.
_MOST_SETS = 200
_DRAWS = 20
# The logs of the shapes that are tried, as multiples of the fitted one. A spline joins them.
_COARSE, _FINE = np.linspace(-3, 3, 49), np.linspace(-3, 3, 6001)


class _Sets(NamedTuple):
    """A way to divide the records: each row's set, and the names of the sets."""

    rows: np.ndarray
    names: list[str]


def shape_checks(
    name: str, life: Distribution, lives: Lives, covariates: Covariates, joint: Joint
) -> Iterator[Check]:
    """Yield a check for each covariate of which at least two levels have enough failures.

    `life` holds each record's own life.
    """
    hazards = _as_hazards(life, lives, joint)
    for key, each in sorted(covariates.items(), key=lambda item: item[1].levels is None):
        subject = f"the groups of {name!r}" if key == "group" else f"{key} in {name!r}"
        if each.levels is None:
            sets = _levels(key, each.values, lives)
            remedy = "The way of failing may change with the stress. Leave out levels that are unlike use."
        else:
            sets = _Sets(each.values.astype(int), [*map(repr, each.levels)])
            remedy = (
                "Fit each group on its own, as relbayes life --by does, or give a shape_formula."
            )
        yield from _check(subject, lives, hazards, sets, remedy)


def _levels(stress: str, values: np.ndarray, lives: Lives) -> _Sets:
    levels, rows = np.unique(values, return_inverse=True)
    if levels.size <= _MOST_LEVELS or not lives.failed.any():
        return _Sets(rows, [f"{stress} = {level:g}" for level in levels])
    edges = np.quantile(values[lives.failed], [1 / 3, 2 / 3])
    names = [f"the {band} values of {stress}" for band in ("low", "middle", "high")]
    return _Sets(np.searchsorted(edges, values), names)


@np.errstate(all="ignore")
def _as_hazards(life: Distribution, lives: Lives, joint: Joint) -> Lives:
    """Return the records with each age as its cumulative hazard, in the geometric mean over some draws."""
    dimensions = record_dimensions(lives.lower.size)
    stride = max(joint.count // _DRAWS, 1)
    draws = {p: joint.marginals[p.name].unkept_draws()[::stride] for p in parameters_in(life.args)}

    def hazards(ages: np.ndarray) -> np.ndarray:
        inside = (ages > 0) & np.isfinite(ages)
        if not inside.any():
            return ages
        logs = evaluate(
            [life.log_reliability(Constant(np.where(inside, ages, 1), dimensions))], draws
        )[0]
        mean = np.log(np.clip(-logs, 1e-300, 1e300)).reshape(-1, ages.size).mean(axis=0)
        return np.where(inside, np.exp(mean), ages)

    return replace(
        lives, lower=hazards(lives.lower), upper=hazards(lives.upper), entry=hazards(lives.entry)
    )


def _check(subject: str, lives: Lives, hazards: Lives, sets: _Sets, remedy: str) -> Iterator[Check]:
    profiles, freedoms = {}, []
    order = np.argsort(sets.rows, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(sets.rows[order])) + 1)
    failures = lives.count * lives.failed
    for rows in sorted(parts, key=lambda rows: -failures[rows].sum())[:_MOST_SETS]:
        rows = rows[lives.count[rows] > 0]
        failed = rows[lives.failed[rows]]
        if np.unique(lives.upper[failed]).size < _LEAST_AGES:
            continue
        if np.isfinite(profile := _profile(hazards, rows)).all():
            profiles[sets.names[sets.rows[rows[0]]]] = profile
            freedoms.append(2 * (lives.count[failed].sum() - 1))
    if len(profiles) < 2:
        return
    p, shapes = _tested(profiles, np.array(freedoms))
    if p >= SURPRISING:
        yield Check(SHAPE, subject, "pass", f"One shape of life serves for all ({chance(p)}).", p)
        return
    widest, narrowest = min(shapes, key=shapes.__getitem__), max(shapes, key=shapes.__getitem__)
    verdict = (
        f"The shape of the life differs ({chance(p)}): ages at failure scatter most for {widest}, and least "
        f"for {narrowest}. The model gives all one shape, so its B-lives may be far off. {remedy}"
    )
    yield Check(SHAPE, subject, "fail", verdict, p)


def _tested(
    profiles: Mapping[str, np.ndarray], freedoms: np.ndarray
) -> tuple[float, dict[str, float]]:
    """Return the p-value of one shape for all sets, and the log of each set's own best shape."""
    from scipy.interpolate import CubicSpline

    curves = CubicSpline(_COARSE, [*profiles.values()], axis=1)(_FINE)
    ratio = 2 * (curves.max(axis=1).sum() - curves.sum(axis=0).max())
    spare = len(profiles) - 1
    bartlett = 1 + (np.sum(1 / freedoms) - 1 / freedoms.sum()) / (3 * spare)
    p = float(special.chdtrc(spare, max(ratio, 0) / bartlett))
    return p, dict(zip(profiles, _FINE[curves.argmax(axis=1)].tolist(), strict=True))


@np.errstate(all="ignore")
def _profile(lives: Lives, rows: np.ndarray) -> np.ndarray:
    """Return a Weibull's log likelihood for some rows, at each shape in `_COARSE` with its best scale."""
    count, failed = lives.count[rows], lives.failed[rows]
    exact = lives.exact[rows]
    between = failed & ~exact
    oldest = np.where(failed, lives.upper[rows], lives.lower[rows]).max()
    lower, upper, entry = (ages[rows] / oldest for ages in (lives.lower, lives.upper, lives.entry))
    failures, log_ages = count[failed].sum(), count[exact] @ np.log(lower[exact])
    found = []
    for shape in np.exp(_COARSE):
        exposure = count @ (lower**shape - entry**shape)
        widths = np.maximum(upper[between] ** shape - lower[between] ** shape, 1e-300)
        # The best rate lies between those for failures at the middles and at the starts of their intervals.
        least = failures / (exposure + count[between] @ widths / 2)
        most = failures / max(exposure, 1e-300)
        for _ in range(30 if between.any() else 0):
            rate = np.sqrt(least) * np.sqrt(most)
            expected = count[exact].sum() + count[between] @ (1 / special.exprel(rate * widths))
            least, most = (rate, most) if expected > rate * exposure else (least, rate)
        total = count[exact].sum() * np.log(least * shape) + shape * log_ages - least * exposure
        total += count[between] @ np.log(-np.expm1(-least * widths))
        found.append(total - np.log(shape))
    return np.array(found)
