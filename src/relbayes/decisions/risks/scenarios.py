"""Risk as scenarios, each with a frequency and a consequence."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Self

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.definition import require_proper
from relbayes.core.distributions.formulas import Spec
from relbayes.core.distributions.scaled import in_unit
from relbayes.core.graph import curve
from relbayes.core.graph.arithmetic import NOT_NEGATIVE, UNIT_INTERVAL
from relbayes.core.graph.arrays import Array, Namespace
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.domains import NON_NEGATIVE, POSITIVE, PROBABILITY
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import FREQUENCY, SEVERITY, Meaning
from relbayes.core.graph.nodes import Node, digest
from relbayes.core.graph.quantity import (
    Alias,
    Apply,
    Constant,
    Quantity,
    QuantityArray,
    Times,
    Value,
    as_plain,
)
from relbayes.core.graph.stated import unit_of
from relbayes.errors import InputError, TooLargeError, listing, position, warn_of
from relbayes.signatures import internal
from relbayes.systems.plant.event_trees import EventTree
from relbayes.tables.words.units import HOUR

MOST_COUNTED = 20_000


class Exceedance(Alias):
    """Points of an F-N curve, which keep their `risk` so that the whole curve can be recovered."""

    def __init__(self, value: Quantity, risk: Risk) -> None:
        self.risk = risk
        super().__init__(value)


class IndividualRisk(Alias):
    """One person's risk, with each scenario's part of it. If `shared`, a part grows with the deaths."""

    def __init__(
        self, value: Quantity, risk: Risk, parts: Sequence[Quantity], shared: bool
    ) -> None:
        self.risk, self.parts, self.shared = risk, parts, shared
        super().__init__(value)


class Risk(Node):
    """A risk made of scenarios that happen separately.

    Results are per the frequencies' unit of time, usually a year.

    Args:
        scenarios: A dict from a name to its frequency and its consequence. A consequence that is a
            quantity is the same in every event, though uncertain; one that is a distribution varies
            between events.

    Example:
        >>> risk = rb.Risk({"fire": (1e-3, 2), "blast": (1e-5, 30)})
        >>> round(rb.estimate(risk.total()).mean, 9)
        0.0023
    """

    def __init__(self, scenarios: Mapping[str, tuple[Value, Value | Distribution]]) -> None:
        if (
            not isinstance(scenarios, Mapping)
            or not scenarios
            or not all(isinstance(s, (tuple, list)) and len(s) == 2 for s in scenarios.values())
        ):
            raise InputError(
                "Risk takes a dict from each scenario's name to a pair of its frequency and its consequence."
            )
        self.scenario_terms: dict[str, tuple[Quantity, Quantity | Distribution]] = {}
        unit = self.time_unit = unit_of(frequencies=[often for often, _ in scenarios.values()])
        # Consequences may be times too, such as the length of an outage.
        spans = unit_of(consequences=[harm for _, harm in scenarios.values()])
        for name, (frequency, harm) in scenarios.items():
            field = f"Risk: the consequence of {name!r}"
            if isinstance(harm, Distribution):
                require_proper(harm, "a consequence")
                if harm.bounds[0] < 0:
                    raise InputError(
                        f"{field} can be negative. Use a distribution such as rb.LogNormal or rb.Poisson."
                    )
            often = as_quantity(
                frequency, f"Risk: the frequency of {name!r}", NON_NEGATIVE.of("rate"), unit=unit
            )
            self.scenario_terms[name] = (
                often,
                in_unit(harm, spans, field)
                if isinstance(harm, Distribution)
                else as_plain(as_quantity(harm, field, NON_NEGATIVE.of("either"), unit=spans)),
            )
        self.input_warnings = warn_of(self._plain_beside_hours())
        self.key = digest("risk", list(self.scenario_terms.items()))

    def _plain_beside_hours(self) -> str | None:
        often = {name: frequency for name, (frequency, _) in self.scenario_terms.items()}
        hourly = [name for name, q in often.items() if q.time_unit.settled.base == HOUR]
        others = [name for name, q in often.items() if name not in hourly and q != Constant(0)]
        if not (hourly and others):
            return None
        return (
            f"Risk: the frequency of {hourly[0]!r} stated its unit, and so became one per hour. That "
            f"of {listing(others)} is added to it as it is. State every unit, as in '1e-4 per year'."
        )

    @classmethod
    def from_event_tree(
        cls,
        tree: EventTree,
        consequences: Mapping[str, Value | Distribution],
        t: Value | None = None,
    ) -> Self:
        """Return the risk whose scenarios are the end states, or the sequences, of an event tree.

        Args:
            tree: The event tree.
            consequences: A consequence for every end state, or for every sequence. Give 0 for harmless ones.
            t: The time at which the frequencies are taken.

        Raises:
            UnknownNameError: A name is not a sequence, and the names are not all end states.
            InputError: An end state or a sequence has no consequence.
        """
        ends = getattr(tree, "end_states", {})
        outcomes = ends if ends and set(consequences) <= set(ends) else tree.sequences
        for name in consequences:
            position(name, list(outcomes), "The event tree has no sequence")
        if missing := [name for name in outcomes if name not in consequences]:
            raise InputError(
                f"Risk: {listing(missing)} has no consequence. Give 0 if it is harmless."
            )
        return cls(
            {name: (outcome.frequency(t), consequences[name]) for name, outcome in outcomes.items()}
        )

    @property
    def links(self) -> Iterable[Node]:
        return [part for scenario in self.scenario_terms.values() for part in scenario]

    def _added(self, terms: Iterable[Quantity], label: str, meaning: Meaning) -> Quantity:
        means = replace(meaning, unit=self.time_unit, power=-1)
        return Alias(
            sum(map(as_plain, terms), Constant(0)), label=label, linked=[self], meaning=means
        )

    def _terms(self, aversion: Value) -> list[Quantity]:
        power = as_quantity(aversion, "aversion", POSITIVE)
        return [
            frequency * as_plain(_moment(harm, power))
            for frequency, harm in self.scenario_terms.values()
        ]

    def total(self, *, aversion: Value = 1) -> Quantity[float]:
        """Return the sum over the scenarios of frequency times consequence to the power `aversion`.

        With deaths as the consequence and no aversion, this is the collective risk, or potential
        loss of life.

        Raises:
            TooLargeError: On evaluation with aversion, a discrete consequence can exceed 20,000. Use a
                continuous distribution.
        """
        return self._added(self._terms(aversion), "total risk", SEVERITY)

    def by_scenario(self, *, aversion: Value = 1) -> QuantityArray:
        """Return the terms of `total`, along the dimension `scenario`."""
        each = stack(self._terms(aversion), Dimension("scenario", tuple(self.scenario_terms)))
        return self._added([each], "risk", SEVERITY)

    def exceedance(self, consequence: Times) -> Quantity[Times]:
        """Return the frequency of a consequence at least this large.

        A list gives the F-N, or Farmer, curve, along the dimension `consequence`.
        """
        level = as_quantity(consequence, "consequence", POSITIVE, "consequence")
        return Exceedance(self.exceeding(level), self)

    @internal
    def exceeding(self, level: Quantity) -> Quantity:
        just_below = level * (1 - 1e-12)
        terms = (
            often
            * (
                harm.formula("sf", "", just_below, UNIT_INTERVAL)
                if isinstance(harm, Distribution)
                else Apply("beyond", _beyond, [harm, just_below], label="", bounds=UNIT_INTERVAL)
            )
            for often, harm in self.scenario_terms.values()
        )
        return self._added(terms, f"frequency of {level.label} or more", FREQUENCY)

    def individual(
        self, *, exposed: Value | None = None, lethality: Mapping[str, Value] | None = None
    ) -> Quantity[float]:
        """Return the individual risk, which is the frequency with which one person is killed.

        Args:
            exposed: The number of people who share the risk alike. This gives their average.
            lethality: In place of `exposed`: a dict from each scenario to its probability of killing one
                given person, including the probability that they are present.
        """
        if (exposed is None) == (lethality is None):
            raise InputError("individual(): give either exposed or lethality.")
        if lethality is None:
            people = as_quantity(exposed, "exposed", POSITIVE)
            terms = [term / people for term in self._terms(1)]
        elif set(lethality) != set(self.scenario_terms):
            raise InputError(
                "individual(): lethality needs a probability for each of "
                f"{listing(self.scenario_terms)}, and no other."
            )
        else:
            terms = [
                f * as_quantity(lethality[name], f"The lethality of {name!r}", PROBABILITY)
                for name, (f, _) in self.scenario_terms.items()
            ]
        return IndividualRisk(
            self._added(terms, "individual risk", FREQUENCY), self, terms, lethality is None
        )

    def __repr__(self) -> str:
        return f"Risk({listing(self.scenario_terms)})"


def _beyond(xp: Namespace, harm: Array, level: Array) -> Array:
    return xp.where(harm > level, 1.0, 0.0)


def _moment(harm: Quantity | Distribution, power: Quantity) -> Quantity:
    if isinstance(harm, Quantity):
        return harm**power
    if power == Constant(1):
        return harm.mean()
    if not harm.discrete:
        return curve.area(
            lambda x: harm.formula("sf", "", x ** (1 / power), UNIT_INTERVAL), label=""
        )
    args = [power, harm.quantile(1 - 1e-13), *harm.args]
    return Apply(
        f"moment:{harm.spec.name}",
        partial(_whole_moment, harm.spec),
        args,
        label="",
        bounds=NOT_NEGATIVE,
    )


def _whole_moment(spec: Spec, xp: Namespace, power: Array, most: Array, *values: Array) -> Array:
    if most.max() > MOST_COUNTED:
        raise TooLargeError(
            f"With aversion, a discrete consequence may reach {MOST_COUNTED:,}. Use a continuous one."
        )
    formulas = spec(xp, *values)
    return sum(
        (k**power * formulas.pdf(float(k)) for k in range(1, int(most.max()) + 1)), 0 * most * power
    )
