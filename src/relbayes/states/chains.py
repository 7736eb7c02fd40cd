"""Markov chains with named states, in continuous and in discrete time."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Self

import numpy as np

from relbayes.core.distributions.markov import Markov, Move, Period
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import NON_NEGATIVE, POSITIVE, PROBABILITY, Domain
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.linear import split
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import Constant, Quantity, Value, operate
from relbayes.core.graph.stated import unit_of
from relbayes.core.graph.units import TimeUnit
from relbayes.core.model.counted import Counts
from relbayes.core.model.dirichlet import CategoryCounts, Rows
from relbayes.core.model.evidence import Evidence, records_in
from relbayes.errors import InputError
from relbayes.states.definition import Naming, States, as_rate, pairs_of
from relbayes.states.inspections import Inspections, intervals_of, state_numbers
from relbayes.states.model import StateModel
from relbayes.systems.logic.state import Periodicity, Schedule
from relbayes.tables.columns.arguments import gather
from relbayes.tables.columns.records import Data
from relbayes.tables.columns.table import Cells


def states_in(transitions: Iterable[tuple[Any, Any, Any]]) -> list[Any]:
    return [state for one, other, _ in transitions for state in (one, other)]


def rates_of(
    naming: Naming, transitions: Iterable[tuple[Any, Any, Any]], unit: TimeUnit
) -> list[Move]:
    """Return the transitions as numbered moves with checked rates. A rate of 0 is left out."""
    moves = []
    for one, other, rate in transitions:
        if one == other:
            raise InputError(
                f"{naming.owner}: a rate from {one!r} to itself has no meaning. Leave it out."
            )
        moves.append(
            (
                naming.number(one),
                naming.number(other),
                as_rate(rate, f"{naming.owner}: the rate from {one!r} to {other!r}", unit),
            )
        )
    return [move for move in moves if move[2] != Constant(0)]


def jump_of(naming: Naming, transitions: Iterable[tuple[Any, Any, Any]]) -> list[Move]:
    """Return the transitions as moves with checked probabilities.

    What a row leaves over stays in its state.
    """
    rows: dict[int, dict[int, Quantity]] = {}
    for one, other, share in transitions:
        field = f"{naming.owner}: the probability from {one!r} to {other!r}"
        rows.setdefault(naming.number(one), {})[naming.number(other)] = as_quantity(
            share, field, PROBABILITY
        )
    for i, row in rows.items():
        field = f"{naming.owner}: the probabilities from {naming.states[i]!r}, added up,"
        whole = (
            Domain(1 - 1e-9, 1 + 1e-9, "1")
            if i in row
            else Domain(0, 1 + 1e-9, "at most 1", has_lower=True)
        )
        total = as_quantity(sum(row.values(), Constant(0)), field, whole)
        if i in row and total.uncertain:
            row[i] = row[i] / total
        elif i not in row and (total.uncertain or total.bounds[0] < 1 - 1e-12):
            row[i] = operate("maximum", 1 - total, 0)
    return [
        (i, j, share) for i, row in rows.items() for j, share in row.items() if share != Constant(0)
    ]


class MarkovChain(StateModel):
    """A continuous-time Markov chain. Its metrics are exact, and small ones keep their digits.

    Args:
        rates: A dict from a pair of states to the rate from the first to the second.
        initial: The state at time 0, or a dict from state to probability.
        failed: The states in which it is down.
        name: Its name as an item. Two like chains that fail separately need two names.

    Raises:
        UnknownNameError: `initial` or `failed` names a state that is in no pair.
        TooLargeError: It is over the limit of 50,000 states. Split it into independent items of a system.

    Example:
        >>> rates = {("both", "one"): 2e-3, ("one", "both"): 1 / 24, ("one", "none"): 1e-3}
        >>> round(rb.estimate(rb.MarkovChain(rates, initial="both", failed="none").mttf()).mean, 2)
        22333.33
    """

    def __init__(
        self,
        rates: Mapping[tuple[Any, Any], Value],
        *,
        initial: Hashable | Mapping[Any, Value],
        failed: States,
        name: str | None = None,
    ) -> None:
        owner = type(self).__name__ + (f" {name!r}" if name else "")
        transitions = pairs_of(owner, rates, "a rate")
        naming = Naming(owner, states_in(transitions))
        self.time_unit = unit_of(rates=rates)
        self._moves = rates_of(naming, transitions, self.time_unit)
        engine = Markov(
            len(naming.states), naming.initial(initial), [Period(math.inf, self._moves)]
        )
        input_warnings = naming.input_warnings(transitions, engine.initial, [failed])
        super().__init__(name, naming, engine, [naming.some(failed)], input_warnings)

    def evidence(
        self,
        *,
        state: Cells | None = None,
        duration: Cells | None = None,
        next: Cells | None = None,
        data: Data = None,
    ) -> list[Counts]:
        """Return observed stays as evidence on the chain's rates. Hand it to `fit`.

        Args:
            state: The state of each stay.
            duration: How long it lasted.
            next: The state that followed; empty if the stay was still going on.
            data: A DataFrame or the path of a table, if the other arguments are column names.

        Returns:
            A list with one piece of evidence for each move whose rate is uncertain: how often the move was
                made, in the time spent in its source.

        Raises:
            InputError: No rate is uncertain, or a row has a state or a move that the chain lacks.
        """
        columns = {"state": state, "duration": duration, "next": next}
        records = gather(f"Evidence on {self.name!r}", data, columns, texts=["state", "next"])
        records, unit = records_in(records, self.time_unit, f"Evidence on {self.name!r}")
        spent, seen = np.zeros(len(self.states)), {(i, j): 0 for i, j, _ in self._moves}
        records["state"].check(np.array([*map(bool, records["state"].texts())]), "must be a state")
        ends = (state_numbers(self._naming, records[role]).tolist() for role in ("state", "next"))
        for row, (length, i, j) in enumerate(
            zip(records["duration"].amounts(), *ends, strict=True)
        ):
            if j >= 0 and (i, j) not in seen:
                one, other = (records[role].texts()[row] for role in ("state", "next"))
                records["next"].refuse(
                    row, f"is {other!r}, but the chain has no rate from {one!r} to that."
                )
            spent[i] += length
            if j >= 0:
                seen[i, j] += 1
        evidence = []
        for i, j, rate in self._moves:
            factor, base = split(rate)
            if base.uncertain:
                # The factor holds any conversion of its unit, so the exposure is in its own.
                counts = Counts(base, failures=seen[i, j], exposure=factor * spent[i])
                evidence.append(counts if base.time_unit else counts.informing([base], unit))
        if not evidence:
            raise InputError(f"{self.name!r} has no uncertain rate for the records to update.")
        return [each.with_origin(records) for each in evidence]

    def inspections(
        self,
        *,
        state: Cells | None = None,
        time: Cells | None = None,
        unit: Cells | None = None,
        exact: States = (),
        start: Cells | None = None,
        data: Data = None,
    ) -> Evidence:
        """Return states that were seen only now and then, as evidence on its rates. Hand it to `fit`.

        A unit may have taken any path between two inspections (Kalbfleisch and Lawless 1985). The time of an
        inspection must not depend on a state that has not been seen, as it would for a unit that is called in
        because it runs badly.

        Args:
            state: The state that was seen.
            time: When that was, on the unit's own clock.
            unit: Each row's unit. Without it, all rows are of one unit.
            exact: The states, such as a failed one, that are noticed at once. The first row in one of them
                has the time at which the unit entered it.
            start: The state of every unit at time 0. By default, a unit's record starts at its first row.
            data: A DataFrame or the path of a table, if the other arguments are column names.

        Raises:
            InputError: A row has a state that the chain lacks or cannot reach from the one before, no unit
                was seen at two times, or the rates have dimensions.
            TooLargeError: The chain has more than 40 states.

        Example:
            >>> wear = rb.FailureRate("wear", rb.Gamma(shape=1, rate=1))
            >>> chain = rb.MarkovChain({("new", "worn"): wear}, initial="new", failed="worn")
            >>> seen = chain.inspections(unit=[1, 2, 3], time=1, state=["new", "new", "worn"], start="new")
            >>> round(rb.estimate(wear, seen, seed=1).mean, 1)
            0.6
        """
        owner, naming = f"Inspections of {self.name!r}", self._naming
        records = gather(
            owner, data, {"state": state, "time": time}, {"unit": unit}, ["state", "unit"]
        )
        records, clock = records_in(records, self.time_unit, owner)
        if any(rate.dimensions for _, _, rate in self._moves):
            raise InputError(
                f"{owner}: its rates have dimensions. Pick one value of each with .sel()."
            )
        intervals = intervals_of(naming, records, None if start is None else naming.number(start))
        found = Inspections(
            owner, naming, self._moves, naming.some(exact), intervals, records["state"]
        )
        rates = [base for _, _, rate in self._moves if not (base := split(rate)[1]).time_unit]
        return (
            found.informing(rates, clock).with_origin(records).replaced(excerpt=records.excerpt())
        )


class _Counted(Node):
    """Rows of probabilities with the counts that they learn from."""

    def __init__(
        self, name: str, pairs: list[tuple[Any, Any]], prior: np.ndarray, counts: np.ndarray
    ) -> None:
        self.name = name
        self.key = digest("transitions", name, list(map(str, pairs)), prior, counts)
        sources = {one: None for one, _ in pairs}
        rows = np.array([list(sources).index(one) for one, _ in pairs])
        self.rows = Rows(
            name, prior, rows, Dimension("transition", tuple(f"{a} to {b}" for a, b in pairs)), self
        )
        self.evidence = CategoryCounts(self.rows, counts).owned_by(name)

    @property
    def links(self) -> Iterable[Node]:
        return (self.rows, self.evidence)


class DiscreteChain(StateModel):
    """A Markov chain that moves once in each step, such as a demand or an inspection. Time is in steps.

    Args:
        probabilities: A dict from a pair of states to the probability of that move in one step. What a
            state's moves leave over is the probability of staying.
        initial: The state at step 0, or a dict from state to probability.
        failed: The states in which it is down.
        name: Its name as an item.

    Raises:
        InputError: The probabilities from a state add up to more than 1; or to less, with staying listed.
        UnknownNameError: `initial` or `failed` names a state that is in no pair.
        TooLargeError: It is over the limit of 400 states.

    Example:
        >>> moves = {("good", "worn"): 0.1, ("worn", "failed"): 0.25}
        >>> round(rb.estimate(rb.DiscreteChain(moves, initial="good", failed="failed").mttf()).mean, 9)
        14.0
    """

    def __init__(
        self,
        probabilities: Mapping[tuple[Any, Any], Value],
        *,
        initial: Hashable | Mapping[Any, Value],
        failed: States,
        name: str | None = None,
    ) -> None:
        owner = "DiscreteChain" + (f" {name!r}" if name else "")
        transitions = pairs_of(owner, probabilities, "a probability")
        naming = Naming(owner, states_in(transitions))
        period = Period(1.0, [], jump_of(naming, transitions))
        self.schedules, self.periodicity = (Schedule(1.0, 1.0),), Periodicity.STEPS
        engine = Markov(len(naming.states), naming.initial(initial), [period], stepwise=True)
        input_warnings = naming.input_warnings(transitions, engine.initial, [failed])
        super().__init__(name, naming, engine, [naming.some(failed)], input_warnings)

    @classmethod
    def from_counts(
        cls,
        name: str,
        counts: Mapping[tuple[Any, Any], float],
        *,
        initial: Hashable | Mapping[Any, Value],
        failed: States,
        prior: float | Mapping[tuple[Any, Any], float] = 0.5,
    ) -> Self:
        """Return a chain whose rows are Dirichlet, and learn from how often each move was seen.

        List every possible move in `counts`, with 0 if it was never seen, and list staying too. `prior` is
        the count that each move starts from, or a dict with the same moves; the default is Jeffreys'.

        Example:
            >>> seen = {("good", "good"): 88, ("good", "worn"): 11, ("worn", "good"): 10}
            >>> chain = rb.DiscreteChain.from_counts("belt", seen, initial="good", failed="worn")
            >>> round(rb.estimate(chain.probability("worn", 1), seed=1).mean, 1)
            0.1
        """
        owner = f"DiscreteChain {checked_name(name, 'DiscreteChain')!r}"
        seen = {
            (a, b): as_number(n, f"{owner}: the count from {a!r} to {b!r}", NON_NEGATIVE)
            for a, b, n in pairs_of(owner, counts, "a count")
        }
        if isinstance(prior, Mapping) and prior.keys() != seen.keys():
            raise InputError(f"{owner}: prior must have the same moves as counts.")
        sources = [one for one, _ in seen]
        open_ = [pair for pair in seen if sources.count(pair[0]) > 1]
        shares: dict[Any, Value] = dict.fromkeys(seen, 1.0)
        if open_:
            worth = [
                as_number(
                    prior[p] if isinstance(prior, Mapping) else prior, f"{owner}: prior", POSITIVE
                )
                for p in open_
            ]
            rows = _Counted(
                name, open_, np.array(worth), np.array([seen[pair] for pair in open_])
            ).rows
            shares |= {
                pair: rows.probabilities().sel(transition=label)
                for pair, label in zip(open_, rows.dimensions[0].labels, strict=True)
            }
        return cls(shares, initial=initial, failed=failed, name=name)
