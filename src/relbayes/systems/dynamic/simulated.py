"""The life of a dynamic module from simulated histories, which all draws share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.curve_life import CurveLife
from relbayes.core.distributions.formulas import Spec
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNIT_INTERVAL
from relbayes.core.graph.arrays import NUMPY, Array, Namespace
from relbayes.core.graph.linear import ONE, Pool, by_draw
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Apply, Constant, Quantity, operate
from relbayes.core.graph.validity import Simulated
from relbayes.core.model.parameter import Noise
from relbayes.solvers.dynamic.histories import failure_times
from relbayes.solvers.dynamic.tree import Tree
from relbayes.solvers.simulation.streams import stratified
from relbayes.systems.logic.events import BasicEvent

# The default histories in each draw, and in the one run that serves all draws if nothing is uncertain.
_HISTORIES, _FIXED_HISTORIES = 1000, 20_000
# How many numbers fit in the processor's cache, and how many failure times are kept for the next figure.
_WORKSPACE, _KEPT = 2**18, 2**24


@dataclass(frozen=True)
class _Plan:
    """The simulation of one module, with the failure times that it has already found."""

    tree: Tree
    lives: tuple[tuple[Spec | None, tuple[int, ...]], ...]
    """Each event's formulas, or None for a demand, and the positions of their arguments."""
    dormancies: tuple[int, ...]
    histories: int
    salt: int
    kept: dict[bytes, np.ndarray] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "kept": {}}

    def _simulate(self, values: np.ndarray) -> np.ndarray:
        count, size = self.histories, max(_WORKSPACE // len(self.tree.nodes), 1000)
        levels = [stratified(values[0, -1], self.salt + i, count) for i in range(len(self.lives))]
        result, stride = np.empty((len(values), count)), max(size // count, 1)
        for first in range(0, len(values), stride):
            own = values[first : first + stride].T[..., None]
            for part in (slice(start, start + size) for start in range(0, count, size)):
                lives = [
                    spec(NUMPY, *own[list(places)]).ppf(level[part])
                    if spec
                    else np.where(level[part] < own[places[0]], 0, np.inf)
                    for (spec, places), level in zip(self.lives, levels, strict=True)
                ]
                both = np.broadcast_arrays(np.array(lives), own[list(self.dormancies)])
                times = failure_times(self.tree, *(each.reshape(len(lives), -1) for each in both))
                result[first : first + stride, part] = times.reshape(own.shape[1], -1)
        return np.sort(result, axis=1)

    def run(self, mean: bool, values: np.ndarray, times: np.ndarray) -> np.ndarray:
        if (found := self.kept.get(key := values.tobytes())) is None:
            found = self._simulate(values)
            if sum(each.size for each in [*self.kept.values()]) > _KEPT:
                self.kept.clear()
            self.kept[key] = found
        if mean:
            return found.mean(axis=1)[:, None, None]
        failed = [row.searchsorted(own, "right") for row, own in zip(found, times, strict=True)]
        return np.array(failed)[..., None] / self.histories

    def formula(self, mean: bool, xp: Namespace, *values: Array) -> Array:
        return by_draw(partial(self.run, mean), *values)[..., 0]


def simulated_life(
    name: str,
    tree: Tree,
    items: Mapping[int, BasicEvent],
    dormancies: Mapping[int, Quantity],
    histories: int,
) -> Distribution:
    """Return a module's life from simulated histories. If `histories` is 0, the default number is used."""
    pool, lives = Pool(), []
    for item in items.values():
        life = None if item.chance is not None else item.lifetime
        given = life.args if life else item.figures()
        lives.append((life.spec if life else None, tuple(map(pool.place, given))))
    factors = tuple(pool.place(dormancies.get(event, ONE)) for event in items)
    count = histories or (
        _HISTORIES if any(each.uncertain for each in pool.places) else _FIXED_HISTORIES
    )
    plan = _Plan(tree, tuple(lives), factors, count, int(digest(name)[:12], 16))
    shape = digest(
        repr(tree), [(spec and spec.name, places) for spec, places in lives], factors, count, name
    )

    def read(mean: bool, t: Quantity) -> Quantity:
        formula, args = partial(plan.formula, mean), [t, *pool.places, Noise()]
        bounds = NOT_NEGATIVE if mean else UNIT_INTERVAL
        return Apply(
            f"histories:{mean}:{shape}", formula, args, label="", bounds=bounds, costly=True
        )

    def validity_check(value: Quantity, t: Quantity) -> Quantity:
        share, unstarted = read(False, t), 1 - operate("minimum", t * 1e50, 1)
        seen = count * operate("minimum", share, 1 - share) + unstarted * Simulated.ENOUGH
        return Simulated(value, seen, name, count)

    def density(t: Quantity) -> Quantity:
        return (read(False, 1.1 * t) - read(False, 0.9 * t)) / operate("maximum", 0.2 * t, 1e-100)

    functions = partial(read, False), lambda t: 1 - read(False, t), density
    return CurveLife(
        functions, read(True, Constant(0)), stepped=True, validity_check=validity_check
    )
