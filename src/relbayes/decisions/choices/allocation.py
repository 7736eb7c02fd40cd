"""Sharing a target among the parts of a system, and a budget among their spares."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import islice
from typing import Any

import numpy as np

from relbayes.core.graph.arithmetic import UNIT_INTERVAL
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import (
    NON_NEGATIVE,
    OPEN_PROBABILITY,
    POSITIVE,
    POSITIVE_RATE,
    PROBABILITY,
)
from relbayes.core.graph.independence import Part, shared_item
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.inputs import as_number, as_quantity, as_whole
from relbayes.core.graph.meaning import FAILURE, HAZARD, SUCCESS
from relbayes.core.graph.quantity import Alias, Quantity, QuantityArray, Value, as_plain, operate
from relbayes.core.graph.stated import unit_of
from relbayes.decisions.choices.optimum import Decision, optimize
from relbayes.decisions.direction import require_less_is_better
from relbayes.decisions.shares import estimate_with_warnings
from relbayes.errors import InputError, TooLargeError, warn_of
from relbayes.inference.posterior.posterior import Posterior
from relbayes.signatures import checked
from relbayes.solvers.bdd.measures import DOWN
from relbayes.systems.analysis.availability import measure_at
from relbayes.systems.analysis.long_run import LongRun, StateAt
from relbayes.systems.analysis.stand_ins import reading_of
from relbayes.systems.logic.events import Event

MOST_DESIGNS, _SHOWN = 100_000, 12


@checked
def apportion(
    parts: Sequence[str] | Mapping[str, Value],
    *,
    rate: Value | None = None,
    reliability: Value | None = None,
) -> QuantityArray:
    """Share a target rate or reliability among parts in series.

    Args:
        parts: Names, for equal shares; or a dict from name to present rate, for shares in proportion.
        rate: The system's target rate.
        reliability: In place of `rate`: the system's target reliability.

    Returns:
        Each part's allotted rate, or its allotted reliability, along the dimension `item`.

    Example:
        >>> rb.estimate(rb.apportion({"pump": 3e-4, "valve": 1e-4}, rate=2e-4)).mean.values.round(9).tolist()
        [0.00015, 5e-05]
    """
    if (rate is None) == (reliability is None):
        raise InputError("apportion: give either rate or reliability.")
    if not isinstance(parts, (Mapping, list, tuple)) or not parts or len(set(parts)) < len(parts):
        raise InputError(
            "apportion takes a list of different names, or a dict from name to present rate."
        )
    present = parts if isinstance(parts, Mapping) else dict.fromkeys(parts, 1)
    own, unit = unit_of(parts=present), unit_of(rate=rate)
    weights = [
        as_quantity(value, f"apportion: the rate of {name!r}", POSITIVE.of("rate"), unit=own)
        for name, value in present.items()
    ]
    each = stack(weights, Dimension("item", tuple(present)))
    shares = as_plain(each / each.sum("item"))
    if rate is not None:
        return Alias(
            shares * as_quantity(rate, "apportion: rate", POSITIVE_RATE, unit=unit),
            label="allotted rate",
            meaning=HAZARD.per(unit),
        )
    target = as_quantity(reliability, "apportion: reliability", OPEN_PROBABILITY)
    return Alias(target**shares, label="allotted reliability", meaning=SUCCESS)


def _affordable(prices: Sequence[float], left: float, most: int) -> Iterator[tuple[int, ...]]:
    """Yield each design whose spares cost at most `left`, as the number of units in each stage."""
    if not prices:
        yield ()
        return
    for spares in range(min(int(left / prices[0] + 1e-9), most - 1) + 1):
        for rest in _affordable(prices[1:], left - spares * prices[0], most):
            yield (spares + 1, *rest)


def _fails(stages: Sequence[tuple[Quantity, int]], common: Quantity) -> Quantity:
    """Return the probability that all the units of some stage fail.

    A stage is a pair of one unit's probability of failure and the number of units.
    """
    tested: dict[Quantity, Event] = {
        q: reading.system
        for q, _ in stages
        if q.meaning.schedule
        and not q.meaning.simulated
        and (reading := reading_of(q, DOWN)) is not None
        and not reading.system.given.schedule
    }

    def given(now: Mapping[Quantity, Quantity]) -> Quantity:
        logs = []
        for q, count in ((now.get(q, q), count) for q, count in stages):
            shares = [q] if count == 1 else [common * q, ((1 - common) * q) ** count]
            logs += [operate("log1p", -share) for share in shares]
        return abs(operate("expm1", reduce(lambda a, b: a + b, logs)))

    def at(state_at: StateAt, t: Quantity) -> Quantity:
        return given({q: measure_at(system, DOWN, state_at, t) for q, system in tested.items()})

    if not tested or sum(count for q, count in stages if q in tested) == 1:
        return given({})
    items = dict.fromkeys(item for system in tested.values() for item in system.structure.relevant)
    schedule = frozenset().union(*(q.meaning.schedule for q in tested))
    value = LongRun(items, copies=True).average(at, UNIT_INTERVAL)
    return Alias(value, linked=tested, meaning=FAILURE.at("average", schedule))


@checked
def choose_redundancy(
    posterior: Posterior,
    stages: Mapping[str, tuple[Value, float]],
    *,
    budget: float,
    limit: float | None = None,
    confidence: float = 0.9,
    beta: Value = 0,
    most: int = 5,
) -> Decision:
    """Choose how many like units to put in parallel in each stage of a series.

    Every affordable design is tried.

    Args:
        posterior: A fit that holds the stages' parameters.
        stages: A dict from a name to one unit's probability of failure and its price. Where that is the
            average of a tested unit, like units are tested together, and their product is averaged.
        budget: The most that all the units may cost, including the first of each stage.
        limit: If given, the cheapest design whose probability of failure is below this is chosen, and not
            the one with the least expected probability.
        confidence: The posterior probability with which the design must be below `limit`.
        beta: The share of a unit's probability of failure that fails all the units of its stage.
        most: The greatest number of units in one stage.

    Returns:
        A `Decision` among the leading designs. `best` is a dict from stage to number of units.

    Raises:
        TooLargeError: Over 100,000 designs fit the budget. Lower `most`, or leave out stages that hardly
            fail.
        InputError: The budget does not buy one unit for each stage, or no design within it meets `limit`.

    Example:
        >>> rb.choose_redundancy(rb.fit(1), {"pump": (0.1, 2), "valve": (0.02, 1)}, budget=6).best
        {'pump': 2, 'valve': 2}
    """
    owner = "choose_redundancy"
    if (
        not isinstance(stages, Mapping)
        or not 0 < len(stages) <= 200
        or not all(isinstance(s, (tuple, list)) and len(s) == 2 for s in stages.values())
    ):
        raise InputError(
            f"{owner}: stages must be a dict from up to 200 names to a probability of failure and a price."
        )
    units = [
        as_quantity(q, f"{owner}: the probability of {name!r}", PROBABILITY)
        for name, (q, _) in stages.items()
    ]
    for unit in units:
        require_less_is_better(unit, owner)
    prices = [
        as_number(price, f"{owner}: the price of {name!r}", POSITIVE)
        for name, (_, price) in stages.items()
    ]
    common = as_quantity(beta, f"{owner}: beta", PROBABILITY)
    largest = as_whole(most, f"{owner}: most", 1)
    left = as_number(budget, f"{owner}: budget", NON_NEGATIVE) - sum(prices)
    if left < -1e-9 * sum(prices):
        raise InputError(
            f"{owner}: one unit for each stage already costs {sum(prices):g}, and the budget is {budget:g}."
        )
    designs = np.array([*islice(_affordable(prices, max(left, 0), largest), MOST_DESIGNS + 1)])
    if len(designs) > MOST_DESIGNS:
        raise TooLargeError(
            f"{owner}: over {MOST_DESIGNS:,} designs fit the budget. "
            "Lower most, or leave out the stages that hardly fail."
        )

    input_warnings = warn_of(
        shared_item(
            [Part(str(n), q.meaning.depends_on) for n, q in zip(stages, units, strict=True)]
        )
    )

    def log_works(stage: int, count: int) -> Quantity:
        return operate("log1p", -_fails([(units[stage], count)], common))

    def fails(design: Mapping[str, int]) -> Quantity:
        value = _fails([*zip(units, design.values(), strict=True)], common)
        meaning = FAILURE.at(value.meaning.timing, value.meaning.schedule)
        return Alias(
            value, label="probability of failure", meaning=meaning, input_warnings=input_warnings
        )

    logs = [
        {
            n: estimate_with_warnings(posterior, log_works(i, n), owner).sample.values
            for n in set(designs[:, i].tolist())
        }
        for i in range(len(units))
    ]

    def draws(design: Any) -> np.ndarray:
        return -np.expm1(sum(stage[count] for stage, count in zip(logs, design, strict=True)))

    spent = designs @ prices
    if limit is None:
        full = ((designs == largest) | (spent[:, None] + prices > budget * (1 + 1e-9))).all(axis=1)
        leading = sorted(designs[full].tolist(), key=lambda design: draws(design).mean())[:_SHOWN]
    else:
        target = as_number(limit, f"{owner}: limit", OPEN_PROBABILITY)
        level = as_number(confidence, f"{owner}: confidence", OPEN_PROBABILITY)
        met = np.array([np.mean(draws(design) < target) for design in designs.tolist()])
        if met.max() < level:
            raise InputError(
                f"{owner}: no design within the budget is below {target:g} with a probability of {level:g}. "
                f"The most is {met.max():.2f}, with "
                f"{dict(zip(stages, designs[met.argmax()].tolist(), strict=True))}."
            )
        cheapest = (met >= level) & np.isclose(spent, spent[met >= level].min())
        leading = designs[cheapest].tolist()[:_SHOWN]
    return optimize(
        posterior, fails, choices=[dict(zip(stages, design, strict=True)) for design in leading]
    )
