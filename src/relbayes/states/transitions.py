"""The parts of a Petri net, as a user writes them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

from relbayes.core.distributions.base import Distribution
from relbayes.core.graph.quantity import Value
from relbayes.errors import UnknownNameError, suggestion
from relbayes.signatures import checked

Arcs: TypeAlias = str | Sequence[str] | Mapping[str, int]


class Marking(Mapping[str, int]):
    """The tokens in each place."""

    def __init__(self, places: Mapping[str, int], tokens: tuple[int, ...]) -> None:
        self._places, self.counts = places, tokens

    def __getitem__(self, place: str) -> int:
        if place not in self._places:
            raise UnknownNameError(
                f"The net has no place {place!r}. {suggestion(place, self._places)}"
            )
        return self.counts[self._places[place]]

    def get(self, place: str, default: object = None) -> int:  # type: ignore[override]
        # None would read as no tokens, and so hide a misspelt place.
        return self[place] if default is None or place in self else default  # type: ignore[return-value]

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self.counts)

    def __hash__(self) -> int:
        return hash(self.counts)

    def __repr__(self) -> str:
        return (
            ", ".join(
                f"{place}={count}" for place, count in zip(self, self.counts, strict=True) if count
            )
            or "empty"
        )


@checked
@dataclass(frozen=True)
class Transition:
    """An event of a `PetriNet`. It is timed by a `rate`, a `delay` or `at_level`; with none, it is immediate.

    Args:
        name: Its name in errors.
        inputs: The places that it takes tokens from: one, a list, or a dict from place to number.
        outputs: The places that it gives tokens to, in the same forms.
        rate: A number, a quantity, or a function of the marking, such as `lambda m: m["up"] * rate`.
        delay: A distribution, or a fixed time. The clock starts again each time that it is enabled.
        per_token: Whether each token that waits has a clock of its own, as like units that age side by side
            do. A rate is then that of one token. False states one clock for all, as for one crew; a
            delay that several tokens can wait on warns unless this is stated.
        inhibitors: Places that block it while they hold a token, or a dict from place to that many tokens.
        guard: A function of the marking that must be true for it to fire.
        weight: Its weight among the immediate transitions that are enabled. They fire in proportion to it.
        priority: Its rank among those immediate transitions. The highest fire first.
        at_level: The value of the net's `Level` at which it fires. It also fires if the level is beyond that
            value and moving away.
        factor: A function of the level, which multiplies `rate`.
        set_level: The value that its firing sets the level to.

    Example:
        >>> rb.Transition("fail", "up", "down", rate=lambda m: m["up"] * 1e-3).name
        'fail'
    """

    name: str
    inputs: Arcs = ()
    outputs: Arcs = ()
    _: KW_ONLY
    rate: Value | Callable[[Marking], Value] | None = None
    delay: Distribution | Value | None = None
    inhibitors: Arcs = ()
    guard: Callable[[Marking], bool] | None = None
    weight: Value = 1
    priority: int = 0
    at_level: float | None = None
    factor: Callable[[float], float] | None = None
    set_level: float | None = None
    per_token: bool | None = None


@checked
@dataclass(frozen=True, kw_only=True)
class Level:
    """A variable of a `PetriNet` that changes continuously, such as a temperature or a tank's content.

    It changes by flow - decay x level in each unit of time, and stops at its limits.

    Args:
        start: Its value at time 0.
        flow: The inflow per unit of time: a number, a quantity, or a function of the marking.
        lower: Its least value.
        upper: Its greatest value.
        decay: The rate at which it decays towards 0: a number or a quantity.

    Example:
        >>> rb.Level(start=20, flow=lambda m: 5 * m["heating"], lower=0, upper=120, decay=0.05).start
        20
    """

    start: float
    flow: Value | Callable[[Marking], Value]
    lower: float
    upper: float
    decay: Value = 0
