"""A cumulative hazard that a user wrote: its derivative, its far tail, and the checks on it."""

from __future__ import annotations

import inspect
from collections import Counter
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NoReturn

import numpy as np

from relbayes.core.graph.arrays import Array, Namespace
from relbayes.errors import InputError
from relbayes.solvers.numerics.differences import derivative

_DEFINED: Counter[str] = Counter()
_AGES = np.geomspace(1e-12, 1e12, 4801)
_EXHAUSTED = 20.0
"""The cumulative hazard beyond which hardly a unit is left, and many formulas have lost their digits."""


class UserFormula:
    """The formulas of a user's `LifeFamily`.

    Its repr stands in keys, and tells it from an earlier family of the same name.
    """

    def __init__(self, family: Any) -> None:
        self.family, self.name = family, family.__name__
        _DEFINED[self.name] += 1
        self._text = f"{self.name} {_DEFINED[self.name]}"
        first, *rest = inspect.signature(family.cumulative_hazard_of).parameters.values()
        self.names = [each.name for each in rest]
        self.defaults = {each.name: each.default for each in rest if each.default is not each.empty}
        if first.name in ("self", "cls") or any(
            p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL) for p in rest
        ):
            raise InputError(
                f"The formulas of {self.name} must be static methods, which take t and then each "
                "argument by its name."
            )
        self._check_on_arrays()

    def __repr__(self) -> str:
        return self._text

    def _call(self, formula: Callable[..., Array], t: Array, values: Any) -> np.ndarray:
        t, *arrays = np.broadcast_arrays(np.asarray(t, float), *values)
        found = formula(t, **dict(zip(self.names, arrays, strict=True)))
        return np.array(found * np.ones(t.shape))

    @np.errstate(all="ignore")
    def _check_on_arrays(self) -> None:
        values = np.linspace(0.3, 0.7, len(self.names))
        for name in ("cumulative_hazard_of", "hazard_of"):
            try:
                if formula := getattr(self.family, name):
                    self._call(formula, np.array([0.5, 2]), values)
            except Exception as error:
                raise InputError(
                    f"{self.name}.{name} fails on arrays: {error}. It must take t and "
                    f"{', '.join(self.names)}, and return an array. Use np.exp, np.where and **, "
                    "not math.exp, if and ^."
                ) from error

    def _refuse(self, problem: str, values: Any) -> NoReturn:
        given = ", ".join(f"{n}={v:.4g}" for n, v in zip(self.names, values, strict=True))
        raise InputError(
            f"With {given}, {problem} Check the formulas of {self.name}, and the range of its arguments."
        )

    def verify(self, xp: Namespace, values: Any) -> None:
        """Check the formulas at all ages, for a few of the draws.

        A sampler may try values at which the curve falls, so only a strict `xp` refuses those.
        """
        columns = np.array([np.ravel(each) for each in np.broadcast_arrays(0.0, *values)][1:])
        for column in columns.T[:: max(columns.shape[-1] // (5 if xp.strict else 2), 1)]:
            if np.isfinite(column).all():
                _verify(self, tuple(column.tolist()), xp.strict)

    @np.errstate(all="ignore")
    def _verify(self, values: tuple[float, ...], strict: bool) -> None:
        start, *rest = self._call(self.family.cumulative_hazard_of, np.append(0, _AGES), values)
        spent = np.array(rest)
        if strict and abs(start) > 1e-12:
            self._refuse(f"the cumulative hazard must be 0 at t = 0, but is {start:.4g}.", values)
        living, rise = np.logical_and.accumulate(~(spent > _EXHAUSTED))[1:], np.diff(spent)
        if strict and (falls := living & (rise < -1e-9) & np.isfinite(rise)).any():
            at = _AGES[falls.argmax()]
            self._refuse(
                f"the cumulative hazard falls at about t = {at:.3g}, but a hazard cannot be below 0.",
                values,
            )
        if self.family.hazard_of:
            ends = np.array([_AGES[:-1], (_AGES[:-1] + _AGES[1:]) / 2, _AGES[1:]])
            hazards = self._call(self.family.hazard_of, ends, values)
            smooth = living & (hazards.max(axis=0) <= 1.5 * hazards.min(axis=0))
            miss = np.abs(np.array([1, 4, 1]) @ hazards * np.diff(_AGES) / 6 - rise)
            # A corner spoils the one step that it lies in.
            if (wrong := smooth & (miss > 1e-3 * rise + 1e-10)).sum() > 20:
                at = _AGES[1:][wrong][10]
                self._refuse(
                    f"hazard_of is not the derivative of cumulative_hazard_of at about t = {at:.3g}.",
                    values,
                )

    @np.errstate(all="ignore")
    def _guarded_cumulative_hazard(self, t: Array, values: Any) -> np.ndarray:
        """Return the cumulative hazard.

        Where the formula breaks down, its last good value says whether the life is over.
        """
        formula = partial(self._call, self.family.cumulative_hazard_of)
        t, *values = np.broadcast_arrays(np.clip(t, 0, 1e300), *values)
        found = np.where(t > 0, formula(t, values), t)
        broken = ~(found > -np.inf) & (t > 0)
        if (infinite := found == np.inf).any():
            broken |= infinite & (formula(t / 16, values) < _EXHAUSTED)
        if broken.any():
            high, own = t[broken], [each[broken] for each in values]
            low = high.copy()
            while (lower := ~np.isfinite(formula(low, own)) & (low > 1e-290)).any():
                high, low = np.where(lower, low, high), np.where(lower, low / 1e3, low)
            for _ in range(60):
                good = np.isfinite(formula(middle := (low + high) / 2, own))
                low, high = np.where(good, middle, low), np.where(good, high, middle)
            last = formula(low, own)
            level = (last > 0) & (np.abs(last - formula(low / 2, own)) <= 1e-12 * last)
            over = (last > _EXHAUSTED) | (formula(high, own) == np.inf)
            found[broken] = np.where(level & (low > 1e30), last, np.where(over, np.inf, np.nan))
        return np.where((found < 0) & (found > -1e-12), 0.0, found)

    def _require(self, xp: Namespace, what: str, found: Array, t: Array, values: Any) -> Array:
        t, *values = np.broadcast_arrays(t, *values)
        if xp.strict and (bad := ~(found >= 0) & ~np.isnan(t)).any():
            problem = (
                f"the {what} is {found[bad][0]:.4g} at t = {t[bad][0]:.4g}, but must be a number "
                "and cannot be below 0."
            )
            self._refuse(problem, [each[bad][0] for each in values])
        return np.where(found >= 0, found, np.nan)

    def cumulative_hazard(self, xp: Namespace, t: Array, *values: Array) -> Array:
        self.verify(xp, values)
        found = self._guarded_cumulative_hazard(t, values)
        return self._require(xp, "cumulative hazard", found, t, values)

    @np.errstate(all="ignore")
    def _differenced(self, t: Array, values: Any) -> np.ndarray:
        spent, step = partial(self._guarded_cumulative_hazard, values=values), 1e-5 * t
        level, middle = spent(t), derivative(spent, t, step)
        before = (level - spent(t - step)) / step
        # At a corner, take the hazard from just before. On a flat stretch, rounding alone may show a slope.
        found = np.where(np.abs(middle - before) < 0.01 * middle, middle, before)
        return np.where(
            np.isinf(level), np.inf, np.where(np.abs(found) * t < 1e-10 * level, 0.0, found)
        )

    def hazard(self, xp: Namespace, t: Array, *values: Array) -> Array:
        self.verify(xp, values)
        if self.family.hazard_of:
            found = self._call(self.family.hazard_of, np.maximum(t, 0), values)
            if np.isnan(found).any():
                found = np.where(
                    np.isnan(found), self._differenced(np.clip(t, 1e-150, 1e300), values), found
                )
        else:
            found = self._differenced(np.clip(t, 1e-150, 1e300), values)
            if np.any(t == 0):
                found = np.where(
                    (t == 0) & (found > 1.01 * self._differenced(np.array(1e-100), values)),
                    np.inf,
                    found,
                )
        return self._require(xp, "hazard", np.where(t < 0, 0.0, found), t, values)


_verify = lru_cache(maxsize=256)(UserFormula._verify)
