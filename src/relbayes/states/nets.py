"""Stochastic Petri nets."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

from relbayes.core.distributions.markov import Engine, Markov, Period
from relbayes.core.graph.domains import DURATION
from relbayes.core.graph.inputs import as_number, as_whole
from relbayes.core.graph.linear import ONE
from relbayes.core.graph.nodes import checked_name
from relbayes.core.graph.stated import Fixed
from relbayes.errors import InputError, warn_of
from relbayes.states.definition import Naming
from relbayes.states.model import StateModel
from relbayes.states.reachability import Reachability
from relbayes.states.simulation import Simulation
from relbayes.states.transitions import Level, Marking, Transition
from relbayes.systems.logic.state import Periodicity, Solution


class PetriNet(StateModel):
    """A stochastic Petri net. Its states are its markings, which are read as `m["place"]`.

    If every timed transition has a rate, it is solved exactly as a Markov chain. With a delay or a level it
    is simulated in each draw, and its estimates state the noise.

    Args:
        name: Its name as an item.
        places: A dict from each place to its tokens at time 0.
        transitions: A list of `Transition`.
        failed: A function that says of a marking whether the system is down.
        capacities: A dict from place to the most tokens that it can hold.
        level: A `Level`.
        histories: The number of histories that are simulated in each draw. If it is given, any net is
            simulated. The default is 200.
        horizon: The time over which a simulated net's long-run figures are averaged, less its first fifth.

    Raises:
        UnknownNameError: A transition, a function or `capacities` names a place that the net lacks.
        InputError: No transition is timed, or immediate transitions form a loop.
        TooLargeError: It has more than 50,000 markings. Give a place a capacity, or split the net into
            independent items.

    Example:
        >>> fail = rb.Transition("fail", "up", "down", rate=lambda m: m["up"] * 1e-3)
        >>> repair = rb.Transition("repair", "down", "up", rate=1 / 24)
        >>> net = rb.PetriNet("pair", {"up": 2, "down": 0}, [fail, repair], failed=lambda m: not m["up"])
        >>> round(rb.estimate(net.mttf()).mean, 2)
        22333.33
    """

    def __init__(
        self,
        name: str,
        places: Mapping[str, int],
        transitions: Sequence[Transition],
        *,
        failed: Callable[[Marking], bool],
        capacities: Mapping[str, int] | None = None,
        level: Level | None = None,
        histories: int | None = None,
        horizon: Fixed | None = None,
    ) -> None:
        owner = f"{type(self).__name__} {checked_name(name, type(self).__name__)!r}"
        listed = isinstance(transitions, (list, tuple)) and all(
            isinstance(each, Transition) for each in transitions
        )
        if not (
            isinstance(places, Mapping)
            and listed
            and callable(failed)
            and isinstance(level, Level | None)
        ):
            raise InputError(
                f"{owner} takes a dict of places, a list of rb.Transition, and for failed a function such as "
                "lambda m: m['up'] == 0."
            )
        times = [horizon, *([] if level is None else [level.flow, level.decay])]
        net = Reachability(owner, places, transitions, capacities or {}, times)
        self.time_unit = net.unit
        if not net.timed:
            raise InputError(f"{owner} has no transition with a rate or a delay.")
        general = any(
            x is not None for t in transitions for x in (t.delay, t.at_level, t.factor, t.set_level)
        )
        if general or level is not None or histories is not None:
            self.solution = Solution.SIMULATION
            span = (
                None
                if horizon is None
                else as_number(horizon, f"{owner}: horizon", DURATION, net.unit)
            )
            simulation = Simulation(
                net,
                level,
                as_whole(200 if histories is None else histories, f"{owner}: histories", 1),
                span,
            )
            engine: Engine = simulation
            self.simulated_until = span
            if simulation.keeps_time:
                self.periodicity = Periodicity.SIMULATED
        else:
            moves = [
                (
                    i,
                    outcome.target,
                    firing.speed if outcome.share == ONE else firing.speed * outcome.share,
                )
                for i, firings in enumerate(net.firings)
                for firing in firings
                for outcome in firing.outcomes
            ]
            engine = Markov(
                len(net.markings),
                {each.target: each.share for each in net.first},
                [Period(math.inf, moves)],
            )
        naming = Naming(owner, net.markings)
        input_warnings = warn_of(*net.shared_clocks(), naming.never_failed([failed]))
        super().__init__(name, naming, engine, [naming.some(failed)], input_warnings)
