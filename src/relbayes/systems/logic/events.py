"""The events of a fault tree: all that an analysis may know of a system and of its items."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple, Protocol

from relbayes.core.distributions.base import Distribution
from relbayes.core.graph.domains import AGE
from relbayes.core.graph.inputs import as_quantity
from relbayes.core.graph.meaning import FAILURE, FREQUENCY, SUCCESS, Meaning, Timing, of_any_formula
from relbayes.core.graph.nodes import Node, check_unique_names, checked_name, digest, walk
from relbayes.core.graph.quantity import Constant, Quantity, Values, operate
from relbayes.core.graph.stated import unit_of
from relbayes.core.graph.units import TimeUnit
from relbayes.errors import InputError, listing
from relbayes.signatures import internal
from relbayes.solvers.bdd import logic
from relbayes.systems.logic.state import (
    ChainStage,
    EventRole,
    LocalChain,
    Periodicity,
    Recovery,
    Schedule,
    Solution,
    State,
)
from relbayes.systems.logic.structure import Structure

MEANINGS = (FAILURE, SUCCESS, FREQUENCY)
"""The meanings of the measures DOWN, UP and FAILING, in that order."""
_NEVER = Constant(0)


class Dynamics(Protocol):
    """The operations that a dynamic gate provides for any system that holds it."""

    def reduced(self, top: Event) -> Event: ...
    def as_one(self, top: Event) -> BasicEvent | None: ...
    def importance_in(self, top: Event, measure: str, t: Quantity | None) -> Quantity: ...


class Network(NamedTuple):
    """The links that a block diagram was given as, for its picture."""

    links: tuple[tuple[str, str, Event | None], ...]
    source: str
    directed: bool


@internal
class Event(Node):
    """A failure: a basic event, or a gate over other events. `System` adds the metrics that users ask for."""

    inputs: tuple[Event, ...] = ()
    cause_groups: Mapping[str, Mapping[str, Event]] = {}
    """The common-cause groups with members in this event: by group name, each item's key to its member."""
    peers: frozenset[str] = frozenset()
    """The names of all the items of a common-cause group, if this event is one of its members."""
    dynamic: Dynamics | None = None
    """Any one of the dynamic gates in this event, or None if its logic is static."""
    network: Network | None = None
    _keeps_arguments = False

    @property
    def links(self) -> Iterable[Node]:
        return self.inputs

    @cached_property
    def basic_events(self) -> tuple[BasicEvent, ...]:
        return tuple(item for part in self.parts if (item := part.as_item()))

    @property
    def item_units(self) -> frozenset[TimeUnit]:
        """The units of time of the items that change with time."""
        return frozenset(item.time_unit for item in self.basic_events if item.sets_unit)

    def as_item(self) -> BasicEvent | None:
        return None

    def compiled(self, inputs: tuple[int, ...]) -> logic.Gate:
        """Return this gate in the solver's form, given the numbers of its inputs."""
        raise NotImplementedError

    @cached_property
    def parts(self) -> tuple[Event, ...]:
        """All the events in this tree, each after its inputs, and so with this event last."""
        return tuple(walk([self], attrgetter("inputs")))

    @property
    def working(self) -> Event:
        """A copy of the logic with every item converted to this event's unit of time, for analysis."""
        return self

    @property
    def as_given(self) -> Event:
        """The event as the user built it, before `working` converted its items."""
        return self

    def checked_time(self, t: Values, field: str = "The time t") -> Quantity:
        """Return a time, or a list of times, as a quantity in this event's unit."""
        return as_quantity(t, field, AGE, "time", self.time_unit)

    def timed_parameters(self) -> list[Quantity]:
        """Return the quantities behind the items' times and rates."""
        lives = [item.lifetime for item in self.basic_events if item.lifetime]
        return [each for life in lives for each in life.timed_parameters()]

    @cached_property
    def static(self) -> Event:
        """The equivalent static logic, in which each dynamic module is one basic event."""
        return self.dynamic.reduced(self.working) if self.dynamic else self.working

    def require_static(self, use: str) -> None:
        if self.dynamic:
            raise InputError(
                f"{use} is not available for a system with dynamic gates, whose failure depends on the order "
                "of events. It has unreliability(t), mttf() and importance()."
            ).for_workbooks(
                "A system with a pand or a cold spare without repair has no cut sets and no frequency "
                "of failure. Use --importance with --time."
            )

    @cached_property
    def structure(self) -> Structure[BasicEvent]:
        """The compiled static logic. Building it refuses items that would be counted wrongly."""
        if self.working is not self:
            check_unique_names(self.parts)
        if self.static is not self:
            return self.static.structure
        parts = self.parts
        check_unique_names(parts)
        items = [item for part in parts if (item := part.as_item())]
        _refuse_held_twice(items)
        _refuse_namesakes(items)
        if any(item.role is EventRole.UNNAMED for item in items):
            _refuse_unnamed_twins(self)
        gates = [part for part in parts if not part.as_item()]
        number = {part.key: index for index, part in enumerate([*items, *gates])}
        rows = tuple(
            gate.compiled(tuple(number[each.key] for each in gate.inputs)) for gate in gates
        )
        fixed = {i: item.certain for i, item in enumerate(items) if item.certain is not None}
        return Structure(items, logic.Logic(len(items), rows, number[self.key]), fixed)

    @cached_property
    def given(self) -> Meaning:
        """The combined meaning of the items' figures, which says what they are computed from."""
        return of_any_formula(*(each for item in self.basic_events for each in item.figures()))

    @cached_property
    def depends_on(self) -> frozenset[str]:  # type: ignore[override]
        own = (each.name for item in self.basic_events for each in (item, *item.holds))
        return self.given.depends_on.union(own, *(part.peers for part in self.parts))

    def timed(self, meaning: Meaning, timing: Timing, *span: Hashable) -> Meaning:
        """Return a metric's `meaning` with its timing, which is `timing` if any item changes with time.

        `span` identifies the stretch of time that an average is taken over.
        """
        items, given = self.basic_events, self.given
        if given.timing:
            given = of_any_formula(*(q for item in items if item.timeless for q in item.figures()))
        if given.timing == "instant":
            return meaning.at("instant")
        if all(item.timeless for item in items):
            return meaning.at("average" if given.schedule else None, given.schedule)
        periodic = [item for item in items if item.periodicity is not Periodicity.NONE]
        schedules = [each for item in periodic for each in item.schedules or [item.name]]
        return meaning.at(
            timing, [*schedules, *given.schedule, *span] if timing == "average" else []
        )

    def judged(self, measure: int, time: Quantity | None) -> Meaning:
        """Return the meaning of DOWN, UP or FAILING at `time`, or of its long-run average."""
        return self.timed(MEANINGS[measure], "average" if time is None else "instant")

    def count_periodic(self) -> int:
        return sum(item.periodicity is not Periodicity.NONE for item in self.basic_events)

    @cached_property
    def overlapping(self) -> list[BasicEvent]:
        """The repaired items that the system can work without, so that their outages must overlap to fail
        it.
        """
        structure = self.structure
        return structure.not_fatal(item for item in structure.relevant if item.repaired)

    def refuse_probability_only(self, metric: str) -> None:
        if names := [
            item.name for item in self.structure.relevant if item.recovery is Recovery.UNKNOWN
        ]:
            raise InputError(
                f"{metric}() is not available: {listing(names)} states only a probability at each time. "
                "Use unavailability(t)."
            )

    def refuse_recovery(self, metric: str, items: list[BasicEvent], instead: str) -> None:
        """Refuse a metric if the failure of one of `items` can bring the system back."""
        helped = self.structure.helped_by_failing(items)
        if helped:
            raise InputError(
                f"{metric}() is not available: through a not_gate or xor_gate, the failure of "
                f"{listing(item.name for item in helped)} can bring this system back. Use {instead}."
            ).for_workbooks(
                f"Through a not or an xor gate, the failure of {listing(item.name for item in helped)} "
                f"can bring the system back. Go by its unavailability."
            )

    def require_time(self, metric: str, needs: Callable[[BasicEvent], bool], reason: str) -> None:
        """Refuse a metric that was asked for without a time, if any relevant item `needs` one."""
        # Importance also asks what would happen if a certain event were otherwise.
        structure = self.structure.unfolded if metric == "importance" else self.structure
        timed = [item for item in structure.relevant if needs(item)]
        if names := [item.name for item in timed]:
            if all(item.recovery is Recovery.UNKNOWN for item in timed):
                reason = "states only a probability at each time"
            raise InputError(
                f"{metric}() needs the mission time t, as in t=720, because "
                f"{listing(names)} {reason}."
            ).for_workbooks(
                f"Give the mission time, as in --time 720, because {listing(names)} {reason}."
            )


@internal
class BasicEvent(Event):
    """One piece of equipment, which is either up or down. It is known by its name and definition."""

    lifetime: Distribution | None = None
    """The time to the item's first failure, or None if its state never changes."""
    chance: Quantity | None = None
    """The probability of failure of an item that has no life, and does not change with time."""
    recovery = Recovery.NONE
    solution = Solution.FORMULA
    role = EventRole.EQUIPMENT
    planned = False
    """Whether the item is also down at set times, which do not count as failures."""
    certain: bool | None = None
    """Whether the item is down, if that is known for all time."""
    periodicity = Periodicity.NONE
    schedules: tuple[Schedule, ...] = ()
    simulated_until: float | None = None
    """The time that a simulated item's long run is taken over."""
    cause_group: Hashable = None
    """A label shared by items that are stated to be like units, whatever their figures rest on."""
    known_as: str | None = None
    """The name shared by all versions of one event, if this version's `name` had to differ."""
    holds: tuple[BasicEvent, ...] = ()
    """The items inside this one, which the system's logic cannot see."""

    def __init__(self, name: str, **definition: Quantity | Distribution) -> None:
        self.name = checked_name(name, type(self).__name__)
        self.definition = definition
        if not self.time_unit and not self.timeless:
            self.time_unit = unit_of(**definition)
        self.key = digest("item", type(self).__name__, self.name, list(definition.items()))

    @property
    def timeless(self) -> bool:
        return self.chance is not None

    @property
    def repaired(self) -> bool:
        return self.recovery is Recovery.REPAIR

    @property
    def simulated(self) -> bool:
        return self.solution is Solution.SIMULATION

    @property
    def sets_unit(self) -> bool:
        """Whether the item's unit of time counts towards that of a system which holds it."""
        return not self.timeless

    @property
    def event_name(self) -> str:
        return self.known_as or self.name

    def as_item(self) -> BasicEvent:
        return self

    @property
    def links(self) -> Iterable[Node]:
        return self.definition.values()

    @property
    def unique_name(self) -> tuple[str, str]:
        # A group's item and the member's own failure, which has its name, can be in one fit.
        return "item" if self.cause_group is None else "common-cause event", self.name

    @property
    def _replaces(self) -> tuple[str, str] | None:
        return None if self.cause_group is None else ("item", self.name)

    def figures(self) -> list[Quantity]:
        """Return the quantities that define the item, which may be metrics of other systems."""
        return [
            each
            for node in self.links
            for each in (node.args if isinstance(node, Distribution) else [node])
            if isinstance(each, Quantity)
        ]

    def repeats_with(self) -> tuple[Schedule, ...]:
        """Return the schedules that the item's state repeats with in the long run."""
        return self.schedules

    def never_repaired(self) -> bool:
        """Return whether the item changes with time and has no repair, and so no long-run average."""
        return self.recovery is Recovery.UNKNOWN or (
            self.lifetime is not None and not self.repaired
        )

    def own_chain(self) -> LocalChain | None:
        """Return the item as a Markov chain, or None if its rates are not constant."""
        if self.chance is not None:
            return LocalChain({0: 1 - self.chance, 1: self.chance}, [ChainStage([], {1})])
        rate = None if self.lifetime is None or self.repaired else self.lifetime.constant_rate()
        return (
            None
            if rate is None
            else LocalChain({0: Constant(1)}, [ChainStage([(0, 1, rate)], {1})])
        )

    def state_at(self, t: Quantity, settled: bool) -> State:
        """Return the item's state at `t`.

        If `settled`, the item has been in service so long that `t` only gives the phase of its tests.
        """
        return self.first_failure(t)

    def mean_state(self) -> State | None:
        """Return the long-run average state, or None if that needs following the item through a cycle."""
        return None if self.schedules else self.state_at(Constant(0), True)

    @cached_property
    def _constant_state(self) -> State:
        assert self.chance is not None
        return State(self.chance, 1 - self.chance, _NEVER, _NEVER)

    def first_failure(self, t: Quantity) -> State:
        """Return the item's state at `t`, as if it were never repaired."""
        if self.chance is not None:
            return self._constant_state
        assert self.lifetime is not None
        life = self.lifetime
        return State(life.unreliability(t), life.reliability(t), life.density(t), _NEVER)

    def log_first_failure(self, t: Quantity) -> State:
        down, up, failing, restoring = (operate("log", part) for part in self.first_failure(t))
        if self.lifetime is not None:
            up, failing = self.lifetime.log_reliability(t), self.lifetime.log_density(t)
        return State(down, up, failing, restoring)

    def __repr__(self) -> str:
        shown = [
            f"{name}={part.label!r}"
            if isinstance(part, Quantity) and part.uncertain
            else f"{name}={part!r}"
            for name, part in self.definition.items()
        ]
        return f"{type(self).__name__}({self.name!r}, {', '.join(shown)})"


class PlainEvent(BasicEvent):
    """A basic event that an analysis makes for its own use, from a probability or a life."""

    # It is in the unit of the items that it was made from.
    sets_unit = False

    def __init__(self, name: str, failing: Quantity | Distribution) -> None:
        if isinstance(failing, Quantity):
            self.chance = failing
        else:
            self.lifetime = failing
        super().__init__(name, failing=failing)


def _refuse_held_twice(items: Sequence[BasicEvent]) -> None:
    seen = set(items)
    for item in items:
        if shared := seen.intersection(item.holds):
            raise InputError(
                f"{min(each.name for each in shared)!r} is inside {item.name!r} and "
                "is also used beside it, which would count it as two. Put all that share it in one model."
            )
        seen.update(item.holds)


def _refuse_namesakes(items: Sequence[BasicEvent]) -> None:
    events = {item.name: item.cause_group for item in items if item.cause_group is not None}
    for item in items:
        if item.cause_group is None and item.name in events:
            raise InputError(
                f"Two different items are named {item.name!r}: {item!r} and one in the common-cause "
                f"group {events[item.name]!r}. Give each its own name, or use the group's member."
            )


def _refuse_unnamed_twins(top: Event) -> None:
    """Refuse two like models without names. They have one key, so only their identity tells them apart."""
    first: dict[Event, Event] = {}
    pending, seen = [top], {id(top)}
    while pending:
        part = pending.pop()
        if (
            (item := part.as_item())
            and item.role is EventRole.UNNAMED
            and first.setdefault(part, part.as_given) is not part.as_given
        ):
            raise InputError(
                f"Two like {type(part).__name__}s without names are in one system, and would count as one. "
                "Give each its own name=, or both the same name if they are one piece of equipment."
            )
        fresh = [each for each in part.inputs if id(each) not in seen]
        seen.update(map(id, fresh))
        pending += fresh
