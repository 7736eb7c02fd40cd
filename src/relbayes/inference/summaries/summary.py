"""An estimate's draws with what a reader must be told of them: its warnings, notes and text."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.graph.dimensions import Dimensions
from relbayes.core.graph.meaning import PLAIN, Meaning
from relbayes.errors import listing
from relbayes.inference.summaries import display
from relbayes.inference.summaries.closed import ExactSample
from relbayes.inference.summaries.level import USUAL, Level
from relbayes.inference.summaries.sample import Sample
from relbayes.signatures import Checked, internal

_MOST_ROWS_SHOWN = 80


class Point(NamedTuple):
    """One element of an estimate."""

    coords: dict[str, Any]
    values: tuple[float, ...]
    """The mean, the median, and the ends of the interval."""
    figures: tuple[str, ...]
    """The four values as text."""


@internal
class Summary(Checked):
    """The base of `Estimate`, with the members that plots, reports and decisions use."""

    sample: Sample
    inherited: tuple[str, ...]
    """The warnings of the fit and of the model that concern this estimate."""
    exact: Distribution | None
    carried: list[tuple[str, np.ndarray]] | None = None
    """The label and the ranks of each figure of this fit that `as_prior` has carried forward singly."""

    def __init__(
        self,
        label: str,
        dimensions: Dimensions,
        sample: Sample,
        *,
        prior_only: bool,
        predictive: bool,
        warnings: tuple[str, ...],
        exact: Distribution | None = None,
        meaning: Meaning = PLAIN,
        level: Level = USUAL,
    ) -> None:
        self.meaning, self.level = meaning, level
        self.label, self.prior_only, self.predictive = label, prior_only, predictive
        self.dimensions, self.sample = dimensions, sample
        self.inherited, self.exact = warnings, exact

    def with_level(self, level: Level) -> Self:
        other = copy.copy(self)
        other.level = level
        return other

    @property
    def interval_name(self) -> str:
        return self.level.words(self.predictive)

    @property
    def _plain(self) -> bool:
        """Whether the estimate is exact and has a mean, so that its draws have nothing to add."""
        return isinstance(self.sample, ExactSample) and not self.sample.lacks_mean

    def own_warnings(self, label: str) -> list[str]:
        if self._plain:
            return []
        share = self.sample.noise_share[~self.sample.constant].max(initial=0)
        noisy = (
            f"{100 * share:.0f}% of the variance of {label!r} is the noise of its simulation. That is "
            "counted in its Monte Carlo error, and can shift the whole interval."
        )
        return [*self._tail_warnings(label), *([noisy] if share > 0.1 else [])]

    def _tail_warnings(self, label: str) -> list[str]:
        sample = self.sample
        if sample.lacks_mean.any():
            verdict = "does not exist" if sample.orders.sharp else "may not exist"
            return [
                f"{label!r} has a heavy tail, so its mean {verdict}. Use the median and the interval."
            ]
        if sample.infinite.any() and not sample.constant[sample.infinite].all():
            share = np.isinf(sample.values).mean(axis=0).max()
            return [
                f"{label!r} is infinite in {100 * share:.2g}% of the draws. Use the median and the interval."
            ]
        if unsettled := sample.far_tail.unsettled:
            return [
                f"{label!r} has a heavy tail: values of {listing(unsettled)} beyond all the draws may decide "
                "its mean, which may then be far too low. Prefer the median and the interval."
            ]
        if (sample.dominated & ~sample.weighted).any():
            return [
                f"{label!r} has a heavy tail: a few draws decide its mean, which is less certain "
                "than its Monte Carlo error suggests. Prefer the median, or raise draws."
            ]
        return []

    def simulation_errors(self) -> tuple[float, ...]:
        """Return the standard error that a simulation gives each element, or nothing if none did."""
        if not self.sample.simulated:
            return ()
        return tuple(
            np.broadcast_to(self.sample.noise, self.sample.constant.shape).ravel().tolist()
        )

    @property
    def _heavy(self) -> bool:
        sample = self.sample
        return bool((sample.dominated | sample.lacks_mean).any() or sample.far_tail.unsettled)

    def _noise(self) -> str:
        """Return a simulation's error in words, with its share of the variance if the draws vary."""
        error = f"simulation error {display.rounded(max(self.simulation_errors(), default=0), 1)}"
        if self.dimensions:
            error = error.replace("error", "error up to")
        if self.sample.constant.all():
            return error
        return f"{error}, noise {100 * self.sample.noise_share.max():.0f}% of the variance"

    def note(self) -> str:
        if self._plain and not (self.prior_only or self.inherited):
            return ""
        marks = {
            "conditional": self.meaning.conditional,
            "predictive interval": self.predictive,
            "prior only": self.prior_only,
            "no uncertainty": self.sample.constant.all() and not self.sample.simulated,
            self._noise(): self.sample.simulated,
            "heavy tail": self._heavy,
            "mean by weighting": self.sample.weighted.any(),
            "see warning": self.inherited,
        }
        return ", ".join(mark for mark, applies in marks.items() if applies)

    def points(self) -> Iterator[Point]:
        lower, median, upper = self.level.quantiles
        values, errors = self.sample.summaries((median, lower, upper))
        names = [dim.name for dim in self.dimensions]
        labels = itertools.product(*(dim.labels for dim in self.dimensions))
        for coords, row, row_errors in zip(labels, values, errors, strict=True):
            yield Point(
                dict(zip(names, coords, strict=True)),
                tuple(row),
                tuple(map(display.figure, row, row_errors)),
            )

    def _table(self) -> tuple[list[str], list[list[str]], range]:
        rows = [[*map(display.label_text, p.coords.values()), *p.figures] for p in self.points()]
        header = [
            *(self.meaning.heading_of(dim.name, dim.labels[0]) for dim in self.dimensions),
            *self.level.columns,
        ]
        if len(rows) > _MOST_ROWS_SHOWN:
            rows[20:-20] = [["..."] * len(header)]
        return header, rows, range(len(self.dimensions), len(header))

    def headline(self) -> str:
        kind = self.interval_name
        suffix = " (prior only)" if self.prior_only else ""
        if not self._plain and self.sample.weighted.any():
            suffix += " (the far tail decides the mean, which is found by weighting)"
        if self.sample.simulated:
            suffix += f" ({self._noise()})"
        label = self.meaning.titled(self.label)
        if self.dimensions:
            return f"{label}, with its {kind}{suffix}"
        mean, median, lower, upper = next(self.points()).figures
        if self.sample.constant and not self.predictive and not self.prior_only:
            if self.sample.simulated:
                noise = self.sample.noise
                how = f"with a standard error of {noise:.1g}" if noise else "alike in every rerun"
                return f"{label}: {median} (simulated, {how})"
            return f"{label}: {median} (no uncertainty)"
        if self._tail_warnings(self.label):
            return f"{label}: median {median}, {kind} {lower} to {upper}, mean {mean}{suffix}"
        return f"{label}: mean {mean}, median {median}, {kind} {lower} to {upper}{suffix}"

    def __repr__(self) -> str:
        table = [display.text_table(*self._table())] if self.dimensions else []
        head = [*display.warning_lines(self.inherited), display.printable(self.headline())]
        # These explain the headline, which has already allowed for them.
        return "\n".join([*head, *table, *display.warning_lines(self.own_warnings(self.label))])

    def _repr_html_(self) -> str:
        table = display.html_table(*self._table()) if self.dimensions else ""
        above, below = map(display.html_warnings, (self.inherited, self.own_warnings(self.label)))
        return f"<div>{above}<p>{display.html_text(self.headline())}</p>{table}{below}</div>"
