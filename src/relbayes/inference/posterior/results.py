"""The results of a job, with the checks, warnings and notes that every kind of output shows."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from relbayes.core.graph.meaning import Meaning
from relbayes.core.graph.missions import time_of
from relbayes.core.graph.nodes import Node, reach
from relbayes.core.graph.quantity import Quantity, Value
from relbayes.core.graph.stated import named_unit, unit_of
from relbayes.core.graph.units import HOURS
from relbayes.errors import InputError, quiet
from relbayes.inference.checks import convergence, run_checks
from relbayes.inference.checks.verdicts import Check, Checks
from relbayes.inference.draws.entries import Choice, Result, as_frame, require_labelled, summarised
from relbayes.inference.draws.joint import Joint
from relbayes.inference.posterior.answer import SentenceWriter
from relbayes.inference.posterior.findings import (
    Claim,
    HasLevel,
    Lead,
    Reported,
    Review,
    Reviewed,
    TargetOutcome,
    role_of,
)
from relbayes.inference.summaries import phrases
from relbayes.inference.summaries.estimates import Estimate
from relbayes.signatures import implements
from relbayes.tables.words.labelled import is_frame
from relbayes.tables.words.options import Notice, ReadingWarning

if TYPE_CHECKING:
    import pandas as pd

# With more claims than this, the models' own would bury the answer. They are among the findings anyway.
_MOST_ANSWERING = 2
_MOST_FAILURES_SHOWN = 10
_CARRIED = (
    "alpha and beta are given where the posterior is exactly a gamma (for exposure; its shape and rate) "
    "or a beta (for demands). The error factor is the 95th percentile over the median."
)


class Fitted(Protocol):
    """A `Posterior`, which shows its own findings through this module."""

    joint: Joint
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


class Opening(NamedTuple):
    """A job's instructions for the opening sentences of its output."""

    claims: Sequence[Claim] = ()
    """The claims that answer the job's question. Without any, the first results are used."""
    time_unit: str | None = None
    """The name of the unit of time, for figures that have no unit themselves."""
    units: Mapping[str, str] = {}
    """The unit of each result whose unit is not one of time."""
    labels: Mapping[str, str] = {}
    """The descriptive name that the model's files give to each code."""
    dimensions: Mapping[str, str] = {}
    """The user's own word for a dimension, such as "lot" for "group"."""


NO_OPENING = Opening()


def is_reportable(result: object) -> bool:
    """Return whether a result is a decision, a comparison, a verdict or a table, and so not a quantity."""
    return implements(result, Reported) or is_frame(result)


class Results:
    """A job's labelled results, summarised once, with the tables, findings and warnings that go with them."""

    def __init__(
        self,
        posterior: Fitted,
        quantities: Mapping[str, Any],
        *,
        warnings: Sequence[str] = (),
        notes: Sequence[str] = (),
        tables: Mapping[str, pd.DataFrame] | None = None,
        sources: Sequence[tuple[str, str]] = (),
        carried: bool = False,
        opening: Opening = NO_OPENING,
    ) -> None:
        """Summarise the quantities. `carried` adds the alpha, beta and error factor that other tools take."""
        self.extras = ["alpha", "beta", "error factor"] if carried else []
        self.posterior: Any = posterior
        self.tables, self._carried, self.level = dict(tables or {}), carried, posterior.joint.level
        self.opening = opening
        self.entries: list[Result] = []
        self.quantities: dict[str, Value] = {}
        self._given: dict[str, Estimate] = {}
        self.others: dict[str, Any] = {}
        """The results that are decisions, comparisons, verdicts or tables."""
        self.findings: list[str] = []
        self.ledgers: dict[str, pd.DataFrame] = {}
        self.details: set[str] = set()
        self.tables_first = False
        self.claims: list[Claim] = []
        """The claims that decisions, comparisons, verdicts and tables add to the answer."""
        self._of_models: list[tuple[str, Claim]] = []
        input_warnings = [
            note for note in (*notes, *posterior.notes) if isinstance(note, ReadingWarning)
        ]
        self.warnings = tuple(dict.fromkeys([*posterior.warnings, *warnings, *input_warnings]))
        self._reviewed: set[Node | None] = set()
        self.add(quantities)
        self.asked = {*self.others}
        self.notes = tuple(
            dict.fromkeys(n for n in (*notes, *posterior.notes) if n not in input_warnings)
        )
        self.notices = [note for note in self.notes if isinstance(note, Notice)]
        """The notes on what was left out or assumed, which a reader should see first."""
        self.sources = tuple(dict.fromkeys((*sources, *posterior.joint.sources)))

    def add(self, results: Mapping[str, Any]) -> None:
        require_labelled(results)
        vars(self).pop("answer", None)
        named = {str(name): each for name, each in results.items()}
        for whole, run in itertools.groupby(named.items(), lambda pair: is_reportable(pair[1])):
            if whole:
                self._add_others(dict(run))
            else:
                self._add_figures(dict(run))

    def _add_figures(self, figures: Mapping[str, Any]) -> None:
        found = summarised(self.posterior.joint, figures, self._carried, self.details)
        self.entries += found
        self._given |= {name: each for name, each in figures.items() if isinstance(each, Estimate)}
        self.quantities |= {
            n: q for n, q in figures.items() if not isinstance(q, (Estimate, Choice, Result))
        }
        self._warn(warning for each in found for warning in each.warnings)

    def _add_others(self, others: Mapping[str, Any]) -> None:
        for name, given in others.items():
            each: Any = given.with_level(self.level) if implements(given, HasLevel) else given
            self.others[name] = each
            if implements(each, Reported):
                review = each.reported(name)
            else:
                review = Review({name: each}, [], answer=each.attrs.get("answer", ()))
            self.claims += review.answer
            self._take(review)

    def _warn(self, warnings: Iterable[str]) -> None:
        self.warnings = tuple(dict.fromkeys((*self.warnings, *warnings)))

    def _take(self, review: Review) -> None:
        named = self.opening.time_unit
        if review.assumes_hours and named and named_unit(named, "time_unit").base != HOURS.base:
            raise InputError(
                "A safety function whose times state no unit is judged in hours, but the unit of time "
                f"is given as {named!r}. State its units, as in interval='1 year', or give 'hour'."
            )
        for title, table in review.tables.items():
            (self.ledgers if role_of(table) == "ledger" else self.tables)[title] = table
        self.details.update(review.details)
        self.tables_first |= review.leads_with_tables
        self.findings += review.notes
        self._warn(review.warnings)
        self._reviewed.add(review.about)
        self.add(
            {name: each for name, each in review.results.items() if name not in self.quantities}
        )

    def reviewed(self) -> Results:
        """Add what each model has to say about its own fit."""
        for node in self.nodes if self.posterior.joint.model else ():
            name = node.own_name
            if node not in self._reviewed and implements(node, Reviewed):
                with quiet():  # The results carry the warnings.
                    self._take(review := node.review(self.posterior))
                self._of_models += [(name, each) for each in review.answer]
        return self

    @cached_property
    def nodes(self) -> Sequence[Node]:
        model = self.posterior.joint.model
        return (
            model.nodes
            if model
            else reach([q for q in self.quantities.values() if isinstance(q, Node)])
        )

    def estimate(self, name: str) -> Estimate:
        kept = next(entry.estimate for entry in self.entries if entry.name == name)
        with quiet():
            return kept or self._given.get(name) or self.posterior.joint[self.quantities[name]]

    def unit_of(self, meaning: Meaning) -> str:
        # Initiators are usually per year in a model whose other times are hours.
        if meaning.kind == "frequency" and not meaning.unit and self._has_initiators:
            return "in the initiators' unit"
        return phrases.unit_of(meaning, self.opening.time_unit)

    def unit(self, entry: Result) -> str:
        return self.opening.units.get(entry.name) or self.unit_of(entry.meaning)

    @cached_property
    def _has_initiators(self) -> bool:
        return any(node.has_initiators for node in self.nodes)

    def at_time(self, time: float | None) -> str:
        """Return the words that say when a figure holds."""
        name = self.opening.time_unit
        unit = unit_of(time=time).text() or (name and phrases.plural(name))
        if time is None:
            return ""
        return f" at {time:g} {unit}" if unit else f" at time {time:g}"

    def lead(self, name: str, words: str) -> Lead:
        """Return the claim that gives a result, with its mission time if it has one."""
        quantity = self.quantities.get(name)
        single = isinstance(quantity, Quantity) and "time" not in quantity.dims
        return Lead(name, words + self.at_time(time_of(quantity) if single else None))  # type: ignore[arg-type]

    @cached_property
    def answer(self) -> list[str]:
        """The sentences that every kind of output opens with."""
        # A command has one model, which needs no name.
        of_models: list[Claim] = [
            f"“{name}”: {claim}" if isinstance(claim, str) and not self.opening.claims else claim
            for name, claim in self._of_models
            if len(self._of_models) <= _MOST_ANSWERING
        ]
        own = [self.lead(*each) if isinstance(each, Lead) else each for each in self.opening.claims]
        if own:
            claims = [
                *of_models,
                *own,
                *(each for each in self.claims if not isinstance(each, Lead)),
            ]
        elif any(isinstance(each, (TargetOutcome, Lead)) for each in self.claims):
            claims = [*self.claims, *of_models]
        else:
            claims = [
                *(self.lead(e.name, f"“{e.name}”") for e in self.entries[:2]),
                *of_models,
                *self.claims,
            ]
        entries = {entry.name: entry for entry in self.entries}
        writer = SentenceWriter(
            entries,
            self.estimate,
            self.unit,
            self.level,
            self.opening.time_unit,
            self.opening.labels,
            self.opening.dimensions,
        )
        return writer.sentences(claims)

    def checks(self, *, notes: bool = True) -> Checks:
        """Return every check that can be made. Without the model, that is only convergence."""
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
        """Return the failed checks in words, except convergence, which is among the warnings."""
        failed = [check for check in self.failed if check.name != "convergence"]
        lines = [f"Check failed ({c.name}, {c.subject}): {c.verdict}" for c in failed[:most]]
        more = (
            f"{len(failed) - len(lines):,} more checks failed; the JSON and the HTML report list them all. "
            "A sound model fails about one in a hundred by chance."
        )
        return [*lines, more] if len(lines) < len(failed) else lines

    @property
    def alerts(self) -> list[str]:
        """The failed checks and the warnings, which stand above the results in every output."""
        return [*self.failures(), *(f"Warning: {warning}" for warning in self.warnings)]

    @property
    def remarks(self) -> list[str]:
        but = (
            ", unless marked predictive" if any(entry.predictive for entry in self.entries) else ""
        )
        return [
            *self.findings,
            f"{' to '.join(self.level.heads)} is the {self.level.words()}{but}.",
            *([_CARRIED] if self.extras else []),
            self.posterior.joint.verdict(),
            *self.notes,
        ]

    def grouped(self) -> list[list[Result]]:
        """Return the results grouped into tables, without the details. Only single values share a table."""
        groups: list[list[Result]] = []
        for listed, run in itertools.groupby(
            (entry for entry in self.entries if entry.name not in self.details),
            lambda entry: bool(entry.points[0].coords),
        ):
            entries = list(run)
            groups += [[entry] for entry in entries] if listed else [entries]
        return groups

    def to_frame(self) -> pd.DataFrame:
        return as_frame(self.entries, self.level, self.extra_keys)

    @property
    def extra_keys(self) -> list[str]:
        return [name.replace(" ", "_") for name in self.extras]
