"""Processes in which a repair does some good, but leaves the unit short of new."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Literal, TypeAlias

import numpy as np

from relbayes.components.repair.histories import Spells, only
from relbayes.components.repair.process import NEW, ZERO, EndOfRecord, Process
from relbayes.components.repair.simulation import Simulator
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.inputs import as_duration
from relbayes.core.graph.arithmetic import NOT_NEGATIVE
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.domains import PROBABILITY
from relbayes.core.graph.indexing import scatter, take
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Apply, Constant, Quantity, Value, operate
from relbayes.core.model.evidence import record_dimensions
from relbayes.core.model.parameter import Chance, Noise
from relbayes.errors import InputError, TooLargeError, position

Memory: TypeAlias = Literal["one-step", "full"] | int

_MOST_PAIRS, _LONGEST_MEMORY = 1_000_000, 50


class ImperfectRepair(Process):
    """A process whose repairs lower the age or the intensity by a `rule`, and whose future is simulated."""

    def __init__(
        self,
        life: Distribution,
        rule: str,
        effectiveness: Value | None,
        more: Mapping[str, Quantity] | None = None,
    ) -> None:
        owner = type(self).__name__
        as_duration(life, f"{owner}: life")
        self._rule, steps = rule, rule.rpartition(" ")[2]
        self._memory = int(steps) if steps.isdecimal() else 0
        self._effectiveness = as_quantity(
            1 if effectiveness is None else effectiveness, f"{owner}: effectiveness", PROBABILITY
        )
        own = {} if effectiveness is None else {"effectiveness": self._effectiveness}
        super().__init__(life, {**life.inner_parameters, **own} if more is None else more, rule)

    def _simulated(
        self, wanted: str, seed: Chance, horizon: Quantity, now: EndOfRecord
    ) -> Quantity:
        simulator = Simulator(self.lifetime.spec, self._rule, self._memory)
        formula = partial(simulator.mean if isinstance(seed, Noise) else simulator.outcome, wanted)
        args = [
            seed,
            horizon,
            self._age_drawn(now, seed),
            now.relief,
            self._since_repair(now),
            self._effectiveness,
            *map(Constant, [*now.recent, *[0.0] * self._memory][: self._memory]),
            *self.lifetime.args,
        ]
        name = f"repairs:{wanted}:{self._rule}:{self.lifetime.spec.name}"
        return Apply(name, formula, args, label=wanted, bounds=NOT_NEGATIVE, costly=True)

    def _recent_reduction(self, values: Quantity, spells: Spells) -> Quantity:
        """Return the reduction by the repairs within memory. `values` are each spell's at its start."""
        rows, total = np.arange(spells.position.size), values
        for back in range(1, min(self._memory, spells.position.max() + 1)):
            earlier = take(values, np.maximum(rows - back, 0), spells.dimensions[0])
            total += (
                (1 - self._effectiveness) ** back
                * earlier
                * spells.constant(spells.position >= back)
            )
        return self._effectiveness * total

    def _age_drawn(self, now: EndOfRecord, chance: Chance) -> Quantity:
        if now.weights is None:
            return now.age
        args = [Chance("origin", chance), now.weights, now.age]
        return Apply("pick", _pick, args, dimensions=(), label="age", bounds=NOT_NEGATIVE)

    def _expected(self, t: Quantity) -> Quantity:
        return self._simulated("spent", Noise(), t, NEW)

    def _intensity(self, t: Quantity) -> Quantity:
        return self._simulated("rate", Noise(), t, NEW)

    def next_failure_after(self, now: EndOfRecord, chance: Chance) -> Quantity:
        return self._simulated("first", chance, ZERO, now)

    def to_come(self, now: EndOfRecord, period: Quantity, chance: Chance) -> Quantity:
        return self._simulated(
            "count", chance, self._since_repair(now, period) - self._since_repair(now), now
        )


def _pick(xp: Namespace, chance: Array, weights: Array, values: Array) -> Array:
    return values[(weights.cumsum(axis=-1)[..., :-1] < chance[:, None]).sum(axis=-1)]


def _discounted_sums(values: Quantity, keep: Quantity, spells: Spells) -> Quantity:
    """Return each spell's value plus `keep` times this same sum for the spell before, in log2(n) steps."""
    rows, reach = np.arange(spells.position.size), 1
    while reach <= spells.position.max():
        earlier = take(values, np.maximum(rows - reach, 0), spells.dimensions[0])
        values = values + keep * earlier * spells.constant(spells.position >= reach)
        keep, reach = keep * keep, 2 * reach
    return values


def _rule(kind: str, owner: str, memory: Memory) -> str:
    if isinstance(memory, (int, np.integer)) and not isinstance(memory, bool):
        if not 1 <= memory <= _LONGEST_MEMORY:
            raise InputError(
                f"{owner}: memory must be from 1 to {_LONGEST_MEMORY} repairs, or 'full'."
            )
        return f"{kind} {'one-step' if memory == 1 else memory}"
    if not isinstance(memory, str):
        raise InputError(
            f"{owner}: memory must be a whole number, 'one-step' or 'full', not {memory!r}."
        )
    position(memory, ["one-step", "full"], f"{owner} has no memory")
    return f"{kind} {memory}"


class AgeReduction(ImperfectRepair):
    """A process in which each repair takes a share off the unit's age (Doyen and Gaudoin 2004).

    Its expected failures and intensity are simulated, and their estimates state the noise.

    Args:
        life: The time to the first failure.
        effectiveness: The share that a repair takes off. 0 is minimal repair, and 1 is renewal.
        memory: "full" takes it off the whole age (Kijima II); "one-step", off the age gained since the
            repair before (Kijima I). A number m is between the two: a repair reaches back over m repairs.

    Example:
        >>> process = rb.AgeReduction(life=rb.Weibull(shape=2, scale=100), effectiveness=0.5)
        >>> round(rb.estimate(process.expected_failures(300), seed=1).mean)
        4
    """

    def __init__(
        self, *, life: Distribution, effectiveness: Value, memory: Memory = "full"
    ) -> None:
        super().__init__(life, _rule("age", "AgeReduction", memory), effectiveness)

    def _after_repairs(self, spells: Spells) -> tuple[Quantity, Quantity]:
        keep, start = 1 - self._effectiveness, spells.constant(spells.start)
        if self._memory:
            return operate("maximum", start - self._recent_reduction(start, spells), 0), ZERO
        if self._rule == "age one-step":
            return keep * start, ZERO
        before = np.where(spells.position > 0, np.diff(spells.start, prepend=0), 0)
        return keep * _discounted_sums(spells.constant(before), keep, spells), ZERO


class IntensityReduction(ImperfectRepair):
    """A process in which each repair takes a share off the intensity, which then rises as it would have.

    The arguments are those of `AgeReduction`. The life's hazard must never fall. An effectiveness of 1
    brings the intensity to 0, which is renewal only for a hazard that is proportional to the age.

    Example:
        >>> process = rb.IntensityReduction(life=rb.Weibull(shape=2, scale=100), effectiveness=0)
        >>> round(rb.estimate(process.expected_failures(300), seed=1).mean, 6)
        9.0
    """

    def __init__(
        self, *, life: Distribution, effectiveness: Value, memory: Memory = "full"
    ) -> None:
        super().__init__(life, _rule("intensity", "IntensityReduction", memory), effectiveness)

    def _after_repairs(self, spells: Spells) -> tuple[Quantity, Quantity]:
        age, repaired = spells.constant(spells.start), spells.start > 0
        if not repaired.any():
            return age, ZERO
        hazards = scatter(
            [(repaired, self.lifetime.hazard(only(age, repaired)))], spells.dimensions[0]
        )
        if self._memory:
            return age, self._recent_reduction(hazards, spells)
        if self._rule == "intensity full":
            hazards = _discounted_sums(hazards, 1 - self._effectiveness, spells)
        return age, self._effectiveness * hazards


class BrownProschan(ImperfectRepair):
    """A process in which each repair is a renewal or minimal, and nobody knows which.

    It is the model of Brown and Proschan (1983).

    Args:
        life: The time to the first failure.
        effectiveness: The probability that a repair is a renewal.

    Example:
        >>> process = rb.BrownProschan(life=rb.Weibull(shape=2, scale=100), effectiveness=0)
        >>> round(rb.estimate(process.expected_failures(300), seed=1).mean, 6)
        9.0
    """

    def __init__(self, *, life: Distribution, effectiveness: Value) -> None:
        super().__init__(life, "hidden", effectiveness)

    def _filtered(self, spells: Spells, log_factor: Quantity, part: int) -> Quantity:
        """Return one result of the forward algorithm over the hidden renewals.

        `part` 0 is each spell's log likelihood. `part` 1 is the log probability that each repair was the last
        renewal.
        """
        sizes = spells.position + 1
        if sizes.sum() > _MOST_PAIRS:
            raise TooLargeError(
                f"BrownProschan weighs every pair of a unit's failures, and the limit is {_MOST_PAIRS:,} "
                "pairs. Use rb.AgeReduction."
            )
        spell = np.repeat(np.arange(sizes.size), sizes)
        origin = spells.start[spell - (sizes.cumsum()[spell] - 1 - np.arange(spell.size))]
        pairs = replace(
            spells,
            start=spells.start[spell] - origin,
            end=spells.end[spell] - origin,
            failures=spells.failures[spell],
        )
        factor = (
            take(log_factor, spell, pairs.dimensions[0]) if log_factor.dimensions else log_factor
        )
        args = [super().log_likelihood_of(pairs, factor), self._effectiveness]
        name = f"hidden renewals:{part}:{digest(sizes)}"
        return Apply(
            name,
            partial(_filter, sizes, part),
            args,
            dimensions=spells.dimensions if part == 0 else pairs.dimensions,
            label="",
        )

    def log_likelihood_of(self, spells: Spells, log_factor: Quantity) -> Quantity:
        return self._filtered(spells, log_factor, 0)

    def present(self, spells: Spells, row: int, log_factor: Quantity) -> EndOfRecord:
        rows = slice(row - spells.position[row], row + 1)
        run = replace(
            spells,
            **{
                k: getattr(spells, k)[rows]
                for k in ("unit", "start", "end", "failures", "position")
            },
        )
        origins, size = self._filtered(run, log_factor, 1), run.start.size
        last = np.arange(len(origins.dimensions[0].labels))[-size:]
        weights = operate("exp", take(origins, last, record_dimensions(size)[0]))
        return EndOfRecord(
            run.constant(run.start[-1] - run.start),
            ZERO,
            run.start[-1],
            run.end[-1],
            size - 1,
            weights,
        )


def _forward_pass(sizes: np.ndarray, part: int, inputs: np.ndarray) -> np.ndarray:
    from relbayes.solvers.markov.hidden_renewals import forward

    return forward(sizes, np.array(inputs))[part]


def _backward_pass(sizes: np.ndarray, weights: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    from relbayes.solvers.markov.hidden_renewals import backward

    return backward(sizes, np.array(weights), np.array(inputs))


def _filter(sizes: np.ndarray, part: int, xp: Namespace, terms: Array, share: Array) -> Array:
    chances = xp.stack([xp.log(share), xp.log1p(-share)], -1)
    if xp.symbolic:
        inputs = xp.concatenate([terms, chances], -1)
        return xp.kernel(
            partial(_forward_pass, sizes, part), partial(_backward_pass, sizes), inputs, 1
        )
    draws = np.broadcast_shapes(terms.shape[:-1], share.shape)
    inputs = np.concatenate(
        [np.broadcast_to(x, (*draws, x.shape[-1])) for x in (terms, chances)], -1
    )
    return np.apply_along_axis(partial(_forward_pass, sizes, part), -1, inputs)
