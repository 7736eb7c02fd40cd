"""A stress that all units meet in the same steps, under Nelson's (1980) cumulative exposure."""

from __future__ import annotations

from typing import Any

import numpy as np

from relbayes.components.predictor.formula import Formula, columns_to_read
from relbayes.components.predictor.predictor import Predictor
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.quantity import Constant, operate
from relbayes.core.model.lifetimes import Lives
from relbayes.errors import InputError
from relbayes.tables.columns.arguments import gather
from relbayes.tables.columns.clocks import in_one_unit
from relbayes.tables.columns.records import Data
from relbayes.tables.words.options import Options
from relbayes.tables.words.units import Unit

_MOST_STEPS = 100


class SteppedFormulas(Formulas):
    """A life that is used up at each step's own pace, from that step's start on."""

    def __init__(
        self, xp: Namespace, parts: list[Formulas], starts: tuple[float, ...], *paces: Array
    ) -> None:
        self.xp, self.life = xp, parts[0]
        self.steps = [*zip(starts, np.diff([*starts, np.inf]).tolist(), paces, strict=True)]

    def support(self) -> tuple[Array | None, Array | None]:
        return 0.0, None

    def _used(self, x: Array) -> Array:
        xp = self.xp
        return sum(
            pace * xp.minimum(xp.maximum(x - start, 0.0), span) for start, span, pace in self.steps
        )

    def _log_pace(self, x: Array) -> Array:
        now = self.steps[0][2]
        for start, _, pace in self.steps[1:]:
            now = self.xp.where(x > start, pace, now)
        return self.xp.log(now)

    def _age(self, used: Array) -> Array:
        age = 0.0
        for _, span, pace in self.steps:
            age, used = age + np.clip(used / pace, 0, span), used - pace * span
        return age

    def logpdf(self, x: Array) -> Array:
        return self.life.logpdf(self._used(x)) + self._log_pace(x)

    def log_hazard(self, x: Array) -> Array:
        return self.life.log_hazard(self._used(x)) + self._log_pace(x)

    def logsf(self, x: Array) -> Array:
        return self.life.logsf(self._used(x))

    def logcdf(self, x: Array) -> Array:
        return self.life.logcdf(self._used(x))

    def ppf(self, p: Array) -> Array:
        return self._age(self.life.ppf(p))

    def isf(self, p: Array) -> Array:
        return self._age(self.life.isf(p))


class Profile:
    """The steps of a step-stress test: each one's levels, and its start in the unit of the ages."""

    def __init__(self, owner: str, steps: Data, formula: Formula, clock: Unit | None) -> None:
        if not formula or formula.grouped:
            raise InputError(
                f"{owner}: steps goes with stress=, which names its columns of levels, or with a formula "
                "that has no groups."
            )
        try:
            self.records = gather("steps", steps, {"start": None}, columns_to_read(formula))
        except InputError as error:
            raise InputError(f"{owner}, in the table of steps: {error}") from None
        column = in_one_unit({"start": self.records["start"]}, Options(), wanted=clock)[0]["start"]
        self.starts = column.amounts()
        rising = np.append(self.starts[0] == 0, np.diff(self.starts) > 0)
        column.check(rising, "must be 0 for the first step, and later for each further one")
        if self.starts.size > _MOST_STEPS:
            raise InputError(f"{owner}: there may be at most {_MOST_STEPS} steps.")

    def counts(self, lives: Lives) -> tuple[Any, np.ndarray]:
        """Return the failures in each step, and whether any unit reached that step."""
        ends = np.where(lives.failed, lives.upper, lives.lower)
        step = np.maximum(np.searchsorted(self.starts, ends) - 1, 0)
        failures = np.bincount(step, lives.count * lives.failed, self.starts.size)
        return failures, np.arange(self.starts.size) <= step[lives.count > 0].max()

    def life(self, base: Distribution, predictor: Predictor) -> Distribution:
        """Return the life of a unit in the test, where `base` is the life at the reference levels."""
        columns = predictor.covariates.items()
        paces = [
            operate(
                "exp", -predictor.value({key: Constant(each.values[i]) for key, each in columns})
            )
            for i in range(self.starts.size)
        ]
        spec = Spec(SteppedFormulas, len(paces), (base.spec,), (tuple(self.starts.tolist()),))
        return Distribution(spec, [*base.args, *paces], shown=f"{base!r}, under steps of stress")
