"""The results of a job, with the checks, warnings and notes that every kind of output shows."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from relbayes.core.graph.nodes import Node
from relbayes.core.graph.quantity import Value
from relbayes.errors import quiet
from relbayes.inference.checks import convergence, run_checks
from relbayes.inference.checks.verdicts import Check, Checks
from relbayes.inference.draws.entries import Choice, Result, as_frame, require_labelled, summarised
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries.estimates import Estimate
from relbayes.tables.words.options import Doubt, Notice

if TYPE_CHECKING:
    import pandas as pd

MOST_REVIEWED = 8
_MOST_FAILURES_SHOWN = 10
_CARRIED = (
    "alpha and beta are given where the posterior is exactly a gamma (for exposure; its shape and rate) "
    "or a beta (for demands). The error factor is the 95th percentile over the median."
)


class Review(NamedTuple):
    """What a node's `review(posterior)`, or a result's `reported(name)`, adds to a report."""

    tables: Mapping[str, pd.DataFrame]
    notes: Sequence[str]
    results: Mapping[str, Any] = {}
    warnings: Sequence[str] = ()
    about: Node | None = None
    """A node that then needs no review of its own."""


def is_reportable(result: object) -> bool:
    """Whether it is a decision, a comparison, a verdict or a table, and so no quantity."""
    return hasattr(type(result), "reported") or hasattr(type(result), "iterrows")


class Results:
    def __init__(
        self,
        posterior: Posterior,
        quantities: Mapping[str, Any],
        *,
        warnings: Sequence[str] = (),
        notes: Sequence[str] = (),
        tables: Mapping[str, pd.DataFrame] | None = None,
        sources: Sequence[tuple[str, str]] = (),
        carried: bool = False,
    ) -> None:
        """With `carried`, each result also has what other tools ask of a rate or a probability."""
        self.extras = ["alpha", "beta", "error factor"] * carried
        self.posterior, self.tables, self._carried = posterior, dict(tables or {}), carried
        self.entries: list[Result] = []
        self.quantities: dict[str, Value] = {}
        self.others: dict[str, Any] = {}
        """The results that are decisions, comparisons, verdicts or tables."""
        self.findings: list[str] = []
        doubts = [note for note in (*notes, *posterior.notes) if isinstance(note, Doubt)]
        self.warnings = tuple(dict.fromkeys([*posterior.warnings, *warnings, *doubts]))
        self._reviewed: set[Node | None] = set()
        self.add(quantities)
        self.asked = {*self.others}
        self.notes = tuple(dict.fromkeys(n for n in (*notes, *posterior.notes) if n not in doubts))
        self.notices = [note for note in self.notes if isinstance(note, Notice)]
        """The notes on what was left out or assumed, which a reader should see first."""
        self.sources = tuple(dict.fromkeys((*sources, *posterior.joint.sources)))

    def add(self, results: Mapping[str, Any]) -> None:
        require_labelled(results)
        named = {str(name): each for name, each in results.items()}
        for whole, run in itertools.groupby(named.items(), lambda pair: is_reportable(pair[1])):
            (self._add_others if whole else self._add_figures)(dict(run))

    def _add_figures(self, figures: Mapping[str, Any]) -> None:
        found = summarised(self.posterior.joint, figures, self._carried)
        self.entries += found
        self.quantities |= {
            n: q for n, q in figures.items() if not isinstance(q, (Estimate, Choice, Result))
        }
        self._warn(warning for each in found for warning in each.warnings)

    def _add_others(self, others: Mapping[str, Any]) -> None:
        self.others |= others
        for name, each in others.items():
            own = hasattr(type(each), "reported")
            self._take(each.reported(name) if own else Review({name: each}, []))

    def _warn(self, warnings: Iterable[str]) -> None:
        self.warnings = tuple(dict.fromkeys((*self.warnings, *warnings)))

    def _take(self, review: Review) -> None:
        self.tables.update(review.tables)
        self.findings += review.notes
        self._warn(review.warnings)
        self._reviewed.add(review.about)
        self.add(
            {name: each for name, each in review.results.items() if name not in self.quantities}
        )

    def reviewed(self) -> Results:
        """Add what the first few components have to say about their own fit."""
        model = self.posterior.joint.model
        nodes = [node for node in model.nodes if node not in self._reviewed] if model else []
        found = [getattr(node, "review", None) for node in nodes]
        for reviewer in [*filter(None, found)][:MOST_REVIEWED]:
            with quiet():  # The results have them.
                self._take(reviewer(self.posterior))
        return self

    def checks(self, *, notes: bool = True) -> Checks:
        """All that can be checked. Without its model, that is only the sampling."""
        joint = self.posterior.joint
        # The results are usually the whole model. If they are not, a report says what is missing.
        joint.adopt([q for q in self.quantities.values() if isinstance(q, Node)])
        return run_checks(joint, notes=notes) if joint.model else Checks([convergence(joint)])

    @cached_property
    def failed(self) -> list[Check]:
        """The checks that failed, the most surprising first."""
        failed = [check for check in self.checks(notes=False) if check.status == "fail"]
        return sorted(failed, key=lambda check: (check.name != "convergence", check.statistic))

    def failures(self, most: int | None = _MOST_FAILURES_SHOWN) -> list[str]:
        """The failed checks in words. Those of the sampling are among the warnings."""
        failed = [check for check in self.failed if check.name != "convergence"]
        lines = [f"Check failed ({c.name}, {c.subject}): {c.verdict}" for c in failed[:most]]
        more = (
            f"{len(failed) - len(lines):,} more checks failed; the JSON and the HTML report list them all. "
            "A sound model fails about one in a hundred by chance."
        )
        return [*lines, more] if len(lines) < len(failed) else lines

    @property
    def alerts(self) -> list[str]:
        """What stands above the results in every output."""
        return [*self.failures(), *(f"Warning: {warning}" for warning in self.warnings)]

    @property
    def remarks(self) -> list[str]:
        but = (
            ", unless marked predictive" if any(entry.predictive for entry in self.entries) else ""
        )
        return [
            *self.findings,
            f"5% to 95% is the 90% credible interval{but}.",
            *[_CARRIED] * bool(self.extras),
            self.posterior.joint.verdict(),
            *self.notes,
        ]

    def grouped(self) -> list[list[Result]]:
        """Neighbouring single values share a table. A curve or a list has its own."""
        groups: list[list[Result]] = []
        for listed, run in itertools.groupby(
            self.entries, lambda entry: bool(entry.points[0].coords)
        ):
            entries = list(run)
            groups += [[entry] for entry in entries] if listed else [entries]
        return groups

    def to_frame(self) -> pd.DataFrame:
        return as_frame(self.entries, self.extra_keys)

    @property
    def extra_keys(self) -> list[str]:
        return [name.replace(" ", "_") for name in self.extras]
