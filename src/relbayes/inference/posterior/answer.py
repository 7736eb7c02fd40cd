"""The answer in a few plain sentences. Each figure has its subject, its unit, its time and its statistic."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relbayes.core.graph.dimensions import is_time
from relbayes.inference.draws.entries import Result
from relbayes.inference.posterior.findings import (
    Claim,
    Headline,
    Lead,
    Longest,
    Ranking,
    Shares,
    TargetOutcome,
)
from relbayes.inference.summaries.display import label_text
from relbayes.inference.summaries.estimates import Estimate
from relbayes.inference.summaries.level import Level
from relbayes.inference.summaries.phrases import chance, even, on_ties, plural, written
from relbayes.inference.summaries.summary import Point

# With more parts than this, a sentence has only those at the ends.
_MOST_LISTED = 4
_UNITS_NOT_WRITTEN = ("", "probability", "number", "cost", "ratio")


@dataclass(frozen=True)
class SentenceWriter:
    """A writer of sentences from the claims about a job's results."""

    entries: Mapping[str, Result]
    estimate: Callable[[str], Estimate]
    unit_of: Callable[[Result], str]
    level: Level
    time_unit: str | None
    labels: Mapping[str, str]
    """The descriptive name that the model's files give to each code."""
    dimensions: Mapping[str, str]
    """The user's own word for a dimension."""

    def sentences(self, claims: Sequence[Claim]) -> list[str]:
        outcomes = [each for each in claims if isinstance(each, TargetOutcome)]
        sentences: list[str] = [claim for claim in claims if isinstance(claim, Headline)]
        if outcomes:
            sentences += _on_targets(outcomes)
        for claim in (claim for claim in claims if not isinstance(claim, Headline)):
            if isinstance(claim, str):
                sentences.append(claim)
            elif isinstance(claim, Ranking):
                sentences += self._highest(
                    [self.entries[name] for name in claim.results], claim.called
                )
            elif isinstance(claim, Shares):
                sentences += self._largest_share(claim)
            elif isinstance(claim, Longest):
                sentences += self._longest(self.entries[claim.result])
            elif isinstance(claim, Lead) and (entry := self.entries.get(claim.result)):
                # A choice never to act has a sentence of its own.
                acting = [p for p in entry.points if entry.estimate or p.values != (math.inf,) * 4]
                if acting:
                    sentences.append(self._lead(claim.words, replace(entry, points=acting)))
        return sentences

    def _quoted(self, name: object) -> str:
        label = self.labels.get(str(name))
        return f"“{label_text(name)}”" + (f" ({label})" if label else "")

    def _unit(self, entry: Result) -> str:
        unit = self.unit_of(entry)
        if unit in _UNITS_NOT_WRITTEN:
            return ""
        return unit if unit == "%" else f" {unit.removeprefix('cost ')}"

    def _figure(self, entry: Result, point: Point, named: bool = True) -> str:
        """Write a point's value and interval. `named` adds the statistic's name, which a list gives once."""
        mean, median, lower, upper = even([point])[0]
        unit = self._unit(entry)
        if unit == "%" and 90 < min(point.values) <= max(point.values) < 100:
            # What counts in an availability is how far it is from 100.
            decimals = 1 - math.floor(math.log10(100 - point.values[1]))
            mean, median, lower, upper = (f"{value:.{decimals}f}" for value in point.values)
        if self._is_yes_or_no(entry, point):
            return f"1 with a probability of {chance(point.values[0])} (and otherwise 0)"
        if point.values[2] == point.values[3]:
            return f"{median}{unit}"
        # Risk is judged by the mean frequency.
        by_mean = entry.meaning.kind == "frequency" and math.isfinite(point.values[0])
        value, statistic = (mean, "mean") if by_mean else (median, "median")
        words = f"{statistic}; {self.level.words(entry.predictive)} " if named else ""
        sign = "%" if unit == "%" else ""
        return f"{value}{unit} ({words}{lower}{sign} to {upper}{sign})"

    def _is_yes_or_no(self, entry: Result, point: Point) -> bool:
        if not (0 < point.values[0] < 1 and {*point.values[1:]} <= {0, 1}):
            return False
        return bool(np.isin(self.estimate(entry.name).sample.values, (0, 1)).all())

    def _lead(self, subject: str, entry: Result) -> str:
        """Return the sentence that gives a result. A curve is given at its last time."""
        points, basis = entry.points, "; it rests on priors alone" if entry.prior_only else ""
        for dim, label in entry.points[0].coords.items():
            if isinstance(label, float):
                last = max(point.coords[dim] for point in points)
                points = [point for point in points if point.coords[dim] == last]
                clock = entry.unit_of_times or (self.time_unit and plural(self.time_unit))
                subject += (
                    f" at {last:g} {clock}"
                    if clock and is_time(dim, label)
                    else f" at {dim} {last:g}"
                )
        named = sorted(((self._place(point), point) for point in points), key=_lowest_first)
        if len(named) > _MOST_LISTED:
            (low, lowest), (high, highest) = named[0], named[-1]
            return (
                f"{subject} is lowest for {low}, {self._figure(entry, lowest)}, and highest of the "
                f"{len(named)} for {high}, {self._figure(entry, highest)}{basis}."
            )
        parts = [
            self._figure(entry, point, not place or number == 0)
            + (f" for {place}" if place else "")
            for number, (place, point) in enumerate(named)
        ]
        return f"{subject} is {_joined(parts)}{basis}."

    def _place(self, point: Point) -> str:
        labels = (
            (dim, label) for dim, label in point.coords.items() if not isinstance(label, float)
        )
        return " and ".join(
            f"{self.dimensions.get(dim, dim.replace('_', ' '))} {self._quoted(label)}"
            for dim, label in labels
        )

    def _highest(self, entries: Sequence[Result], called: str) -> Iterator[str]:
        alike = defaultdict(list)
        for entry in entries:
            for point in entry.points:
                name = "" if called else self._quoted(entry.name)
                place = " at ".join(filter(None, [name, self._place(point)]))
                alike[entry.meaning.kind == "probability", self._unit(entry)].append(
                    (place, point, entry)
                )
        for (on_demand, _), found in sorted(alike.items(), key=lambda pair: pair[0]):
            ranked = sorted(found, key=_lowest_first, reverse=True)
            top = ranked[: 3 if len(alike) == 1 else 2]
            parts = [
                f"{self._figure(entry, point, number == 0)} for {place}"
                + (" (from its prior alone)" if entry.prior_only else "")
                for number, (place, point, entry) in enumerate(top)
            ]
            if on_demand:
                one, many = "probability of failure", "probabilities of failure"
            else:
                one, many = "rate", called or "rates"
            if len(found) == 1:
                yield f"The {one} is {parts[0]}."
            else:
                which = f"The highest of the {len(found)}" if len(found) > len(top) else "The"
                ties = sum(each[1].values[1] == top[-1][1].values[1] for each in ranked[len(top) :])
                yield f"{which} {many} are {_joined(parts)}.{on_ties(ties)}"

    def _longest(self, entry: Result) -> Iterator[str]:
        values = self.estimate(entry.name).sample.values
        if values.ndim == 2:
            wins = np.bincount(values.argmax(axis=1), minlength=values.shape[1]) / len(values)
            share, place = max(zip(wins.tolist(), map(self._place, entry.points), strict=True))
            most = "longer" if wins.size == 2 else "longest"
            yield f"The probability that {place} has the {most} {entry.name} is {chance(share)}."

    def _largest_share(self, claim: Shares) -> Iterator[str]:
        whole, parts = self.entries[claim.whole], self.entries[claim.result]
        mean = whole.points[0].values[0]
        if not 0 < mean < math.inf:
            return
        shares = shares_of_the_mean(self.estimate(claim.result), self.estimate(claim.whole))
        share, place = max(zip(shares.tolist(), map(self._place, parts.points), strict=True))
        if claim.called:
            level = int(np.isclose(shares, share, rtol=1e-9).sum()) - 1
            yield f"The largest part of {claim.called}, {share:.0%}, is from {place}.{on_ties(level, 'it')}"
            return
        of = "that" if whole.points[0].values[2] == whole.points[0].values[3] else "that mean"
        yield f"The largest part of {of}, {share:.0%} or {written(share * mean, 2)}, is from {place}."


def shares_of_the_mean(shares: Estimate, whole: Estimate) -> np.ndarray:
    """Return each part's share of the mean, by weighting each draw's shares by its total.

    A plain mean of the shares would count a harmless draw like any other.
    """
    totals = whole.sample.values
    return np.average(shares.sample.values, axis=0, weights=totals if totals.any() else None)


def _lowest_first(named: tuple[str, Point, *tuple[object, ...]]) -> tuple[float, str]:
    return named[1].values[1], named[0]


def _joined(parts: Sequence[str]) -> str:
    return parts[0] if len(parts) == 1 else f"{', '.join(parts[:-1])} and {parts[-1]}"


def _on_targets(outcomes: Sequence[TargetOutcome]) -> list[str]:
    if len(outcomes) == 1:
        return [*outcomes[0].sentences]
    short = sorted((each for each in outcomes if not each.met), key=lambda each: each.subject)
    met = len(outcomes) - len(short)
    verb = "meets its" if met == 1 else "meet their"
    count = f"{met} of the {len(outcomes)} safety functions {verb} target"
    if any(each.met and not each.complete for each in outcomes):
        count += ", leaving aside systematic capabilities that are not stated"
    if len(short) > 1:
        names = [f"“{each.subject}”" for each in short]
        return [
            f"{count}.",
            f"These do not: {_joined(names if len(names) < 9 else [*names[:8], 'others'])}.",
        ]
    if short:
        return [f"{count}.", *short[0].sentences]
    closest = min(outcomes, key=lambda each: (each.probability, each.subject))
    if closest.probability == 1:
        return [f"{count}."]
    return [f"{count}.", f"The least sure is “{closest.subject}”.", *closest.sentences]
