"""The delays, seeds and checks on figures that the simulators of nets and of plants share."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import Spec
from relbayes.core.graph.arrays import NUMPY
from relbayes.core.graph.linear import Pool
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Quantity, operate
from relbayes.core.graph.validity import Simulated, ValidityCheck
from relbayes.errors import InputError

WINDOW = 0.1
"""The share of a time, on either side of it, over which the rate at that time is counted."""
SETTLING = 0.2
"""The share of the horizon that a long-run average leaves out, since all units start new together."""


@dataclass(frozen=True)
class Delays:
    """A model's delays, each as its distribution (None if it is fixed) and the places of its arguments."""

    rows: tuple[tuple[Spec | None, tuple[int, ...]], ...]

    @classmethod
    def of(cls, delays: Iterable[Distribution | Quantity], pool: Pool) -> Delays:
        return cls(
            tuple(
                (each.spec, tuple(map(pool.place, each.args)))
                if isinstance(each, Distribution)
                else (None, (pool.place(each),))
                for each in delays
            )
        )

    @property
    def definition(self) -> list[tuple[str | None, tuple[int, ...]]]:
        return [(None if spec is None else spec.name, places) for spec, places in self.rows]

    @np.errstate(all="ignore")
    def quantiles(self, values: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Return the quantiles by draw, delay and level. `values` has a row of arguments for each draw."""
        found = np.empty((len(values), len(self.rows), levels.size))
        for row, (spec, places) in enumerate(self.rows):
            own = values[:, list(places)]
            arguments = (own[:1] if (own == own[0]).all() else own).T[..., None]
            found[:, row] = spec(NUMPY, *arguments).ppf(levels) if spec else arguments[0]
        return found


def history_seeds(owner: str, values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return seeds that all draws share. The last argument of a draw is the uniform that picks them.

    The owner's name keeps the histories of two models apart, so that a product of their figures has no bias.
    """
    rng = np.random.default_rng([int(values[0, -1] * 2**53), int(digest(owner), 16)])
    return rng.integers(2**64, size=shape, dtype=np.uint64)


def count_in_window(total: Callable[[Quantity], Quantity], t: Quantity) -> Quantity:
    """Return what a running total gains around the time `t`."""
    return total(t * (1 + WINDOW)) - total(t * (1 - WINDOW))


def checked_for_events(
    value: Quantity, events: Quantity, t: Quantity | None, owner: str, histories: int
) -> Quantity:
    """Return a figure that warns if its histories, with so many `events` each up to `t`, had too few."""
    # At time 0 there is nothing to see.
    unstarted = 0 if t is None else 1 - operate("minimum", t * 1e50, 1)
    return Simulated(value, histories * events + unstarted * Simulated.ENOUGH, owner, histories)


def checked_for_settling(value: Quantity, total: Quantity, gap: Quantity, owner: str) -> Quantity:
    """Return a long-run figure that warns if the `gap` between the halves of its `total` is wide."""
    excess = abs(gap) - 0.25 * abs(total)
    return unsettled(value, excess, owner, "its two halves differ by more than half")


def unsettled(value: Quantity, excess: Quantity, owner: str, reason: str) -> Quantity:
    """Return a long-run figure that warns, with this `reason`, where `excess` is above 0."""
    message = f"The long-run average of {owner} has not settled: {reason}. Raise horizon."
    return ValidityCheck(value, excess, message, beyond=0.5)


def no_horizon_error(owner: str) -> InputError:
    return InputError(
        f"{owner} is simulated, so a long-run figure needs horizon=: a time of many failures and repairs "
        "to average over. Or ask about a time t."
    )
