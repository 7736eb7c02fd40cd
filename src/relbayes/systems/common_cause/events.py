"""The records of a common-cause group: counts of events by order, and events whose order is uncertain."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from relbayes.core.graph.domains import NON_NEGATIVE, PROBABILITY, Domain
from relbayes.core.graph.inputs import as_number, as_whole
from relbayes.core.graph.nodes import digest
from relbayes.core.model.evidence import Evidence
from relbayes.errors import InputError

EventAveraging: TypeAlias = Literal["posterior", "counts"]
SUM_OF_ONE = Domain(1 - 1e-4, 1 + 1e-4, "1", has_lower=True, has_upper=True)

_NOTES = {
    "posterior": "Impact vectors are combined by posterior averaging, which keeps their stated weights.",
    "counts": "Impact vectors are added up and taken as counts. That leaves out the doubt in them, so the "
    "intervals are too narrow.",
}


class Events(NamedTuple):
    """A group's recorded failure events.

    `counts` are the mean numbers of events that failed 1, 2, ... n items. Each impact vector in `vectors`
    has the probabilities that 0, 1, ... n items failed. Its entry in `repeats` is the number of events that
    it stands for, which all had one outcome.
    """

    counts: np.ndarray
    vectors: list[np.ndarray]
    repeats: list[int]
    averaging: EventAveraging

    @classmethod
    def read(
        cls,
        owner: str,
        n: int,
        events: Any,
        impact_vectors: Any,
        same_cause: Any,
        averaging: EventAveraging,
    ) -> Events:
        def row(values: Any, length: int, field: str, domain: Domain) -> np.ndarray:
            if not np.iterable(values) or len(list(values)) != length:
                raise InputError(
                    f"{owner}: {field} needs {length} numbers, for {n + 1 - length} to {n} failed items."
                )
            return np.array([as_number(value, f"{owner}: {field}", domain) for value in values])

        if averaging not in _NOTES:
            raise InputError(
                f"{owner}: averaging must be 'posterior' or 'counts', not {averaging!r}."
            )
        counts = np.zeros(n) if events is None else row(events, n, "events", NON_NEGATIVE)
        given = () if impact_vectors is None else getattr(impact_vectors, "values", impact_vectors)
        vectors = {}
        for number, values in enumerate(given, 1):
            vectors[number] = row(values, n + 1, f"impact vector {number}", PROBABILITY)
            as_number(
                vectors[number].sum(), f"{owner}: the sum of impact vector {number}", SUM_OF_ONE
            )
            counts += vectors[number][1:]
        repeats = _repeats(owner, vectors, same_cause)
        open_ = [number for number in repeats if np.count_nonzero(vectors[number]) > 1]
        return cls(counts, [vectors[k] for k in open_], [repeats[k] for k in open_], averaging)

    @property
    def identity(self) -> tuple[object, ...]:
        """The values that tell these records from others, for a key."""
        averaged = self.vectors and self.averaging == "posterior"
        return (self.counts, self.vectors, self.repeats) if averaged else (self.counts,)

    def evidence(self, of_counts: Callable[[np.ndarray], Evidence]) -> Evidence:
        """Return the evidence of the mean counts. Under posterior averaging it also lists its versions."""
        mean = of_counts(self.counts)
        if not self.vectors:
            return mean
        mean = mean.replaced(notes=(_NOTES[self.averaging],))
        if self.averaging == "counts":
            return mean
        return mean.replaced(
            choices=tuple(vector[vector > 0] for vector in self.vectors),
            version=partial(self._version, of_counts),
            key=digest(mean, self.identity),
        )

    def _version(
        self, of_counts: Callable[[np.ndarray], Evidence], picks: Sequence[int]
    ) -> list[Evidence]:
        counts = np.append(0, self.counts)
        for vector, repeats, pick in zip(self.vectors, self.repeats, picks, strict=True):
            counts -= repeats * vector
            counts[np.flatnonzero(vector)[pick]] += repeats
        return [of_counts(np.abs(counts[1:].round(9)))]


def _repeats(owner: str, vectors: dict[int, np.ndarray], same_cause: Any) -> dict[int, int]:
    """Return how many events each impact vector stands for. Of those with one cause, only the first is
    kept.
    """
    repeats = dict.fromkeys(vectors, 1)
    sets = [] if same_cause is None else same_cause
    if not np.iterable(sets) or not all(map(np.iterable, sets)):
        raise InputError(
            f"{owner}: same_cause takes lists of the numbers of events, such as [[1, 2, 8]]."
        )
    used: set[int] = set()
    for listed in sets:
        numbers = [as_whole(each, f"{owner}: each event in same_cause", 1) for each in listed]
        for number in numbers:
            if number not in vectors or number in used:
                raise InputError(
                    f"{owner}: same_cause names event {number}, but takes each of the impact vectors 1 to "
                    f"{len(vectors)} at most once."
                )
            if not np.allclose(vectors[number], vectors[numbers[0]]):
                raise InputError(
                    f"{owner}: events {numbers[0]} and {number} share one outcome, so they need the "
                    "same impact vector."
                )
            used.add(number)
        for number in numbers[1:]:
            repeats[numbers[0]] += repeats.pop(number)
    return repeats
