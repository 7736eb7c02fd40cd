"""Failure modes, effects and criticality analysis, with ratings that are not certain."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from relbayes.core.families.uniform import Uniform
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.inputs import as_whole
from relbayes.core.graph.meaning import FAILURES, SEVERITY
from relbayes.core.graph.nodes import Node, checked_name, digest
from relbayes.core.graph.quantity import Alias, Apply, Constant, Quantity, QuantityArray
from relbayes.decisions.design.parts import doubt
from relbayes.decisions.design.ratings import Rank, among_worst, products, rating_at
from relbayes.decisions.design.vocabulary import RATINGS
from relbayes.decisions.design.worksheet import read_worksheet, row_names, scores
from relbayes.decisions.shares import table_of
from relbayes.errors import InputError, listing, position
from relbayes.inference.planning.seeds import stream
from relbayes.inference.posterior.findings import Review
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.summaries.phrases import on_ties
from relbayes.signatures import internal
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.records import Data, Records

if TYPE_CHECKING:
    import pandas as pd

# On a longer scale, a product has too many values to list.
_MOST_TABULATED = 20


def _overfull(sheet: Records, items: list[str], places: np.ndarray) -> tuple[str, ...]:
    """Return a note on the items whose mode ratios add up to more than 1."""
    if (column := sheet.columns.get("mode_ratio")) is None:
        return ()
    ratios, totals = column.amounts(), dict.fromkeys(items, 0.0)
    for row in np.unique(places, return_index=True)[1]:
        totals[items[row]] += ratios[row]
    # Handbook ratios are rounded to two decimals.
    over = [item for item, total in totals.items() if total > 1.02]
    note = (
        f"The mode ratios of {listing(over)} add up to more than 1, so their criticality numbers "
        "count some failures twice. Divide a mode's ratio among its causes."
    )
    return (note,) if over else ()


class FMECA(Node):
    """An FMECA worksheet, whose ratings may be ranges or several people's scores.

    A rating is equally likely to be anywhere in a range, and each person counts alike. Ratings are
    independent of one another, but one after an action keeps its rank from before. docs/fmeca.md
    lists the columns.

    Args:
        name: The worksheet's name in every output.
        data: A DataFrame, a dict of columns or the path of a table.
        scale: The highest rating.

    Raises:
        InputError: The table cannot be read, lacks a column, rates a mode twice, or has a rating off the
            scale.

    Attributes:
        modes: The labels of the failure modes, which lie along the dimension `mode`.

    Example:
        >>> sheet = {"mode": ["leak", "seizure"], "severity": [7, "8-10"], "occurrence": ["3; 5", 2]}
        >>> sheet["detection"] = [2, 5]
        >>> rb.estimate(rb.FMECA("pump", sheet).rpn(), seed=1).upper.values.tolist()
        [70.0, 100.0]
    """

    def __init__(self, name: str, data: Data, *, scale: int = 10) -> None:
        self.name, self.scale = checked_name(name, "FMECA"), as_whole(scale, "FMECA: scale", 2)
        if self.scale > 100:
            raise InputError("FMECA: the scale cannot be above 100.")
        sheet = read_worksheet(data, self.scale)
        found = sheet.columns
        parts, filled = row_names(found)
        labels = [": ".join(filter(None, row)) for row in zip(*parts, strict=True)]
        raters = found["rater"].names() if "rater" in found else [""] * len(labels)
        seen = set()
        for row, entry in enumerate(zip(labels, raters, strict=True)):
            if entry in seen:
                found["mode"].refuse(
                    row,
                    f"{entry[0]!r} is rated twice. Tell the rows apart with a column item, cause or rater.",
                )
            seen.add(entry)
        places = {label: place for place, label in enumerate(dict.fromkeys(labels))}
        self.modes, self._places = tuple(places), np.array([places[label] for label in labels])
        self._axis = Dimension("mode", self.modes)
        self._tables: dict[tuple[str, bool], np.ndarray] = {}
        for rating in (r for r in RATINGS if r in found):
            later = found.get(f"{rating}_after")
            self._tables[rating, False] = self._pooled(found[rating], None)
            self._tables[rating, True] = self._pooled(later or found[rating], found[rating])
        self.has_actions = any(f"{rating}_after" in found for rating in RATINGS)
        self.rating_levels = {
            rating: Rank(
                f"{name} ({rating} rank)",
                Uniform(lower=Constant(np.zeros(len(places)), (self._axis,)), upper=1),
            )
            for rating, after in self._tables
            if after
        }
        self.rating_numbers = self._quantitative(sheet)
        has_items = len(parts) > (2 if "cause" in found else 1)
        overfull = _overfull(sheet, parts[0], self._places) if has_items else ()
        self.notes = sheet.notes + filled + overfull
        self.sources, self.excerpt = sheet.sources, sheet.excerpt()
        self.key = digest(
            "fmeca", name, self.modes, list(self._tables.values()), self.rating_numbers
        )

    def _pooled(self, column: Column, before: Column | None) -> np.ndarray:
        """Return each mode's probability of each rating, pooled over its raters.

        An empty cell after an action keeps the earlier rating. An empty cell before it is a rater who gave
        none.
        """
        table = np.zeros((len(self.modes), self.scale))
        for row, (text, earlier) in enumerate(
            zip(column.texts(), (before or column).texts(), strict=True)
        ):
            if text or earlier:
                table[self._places[row]] += scores(column, row, text or earlier, self.scale)
        column.check(table.sum(axis=1)[self._places] > 0, "is needed for every mode")
        return table / table.sum(axis=1, keepdims=True)

    def _quantitative(self, sheet: Records) -> Quantity | None:
        """Return each mode's criticality number, or None if the worksheet has no mode ratios."""
        if "mode_ratio" not in sheet:
            return None
        columns = [sheet[role] for role in ("rate", "mode_ratio", "effect_probability", "time")]
        firsts = np.unique(self._places, return_index=True)[1]
        for column in columns:
            values = column.amounts()
            column.check(
                values == values[firsts][self._places], "must be the same on all rows of one mode"
            )
            column.check((values <= 1) | (column not in columns[1:3]), "must be between 0 and 1")
        spread = sheet.columns.get("error_factor")
        product = Constant(
            np.prod([column.amounts()[firsts] for column in columns], axis=0), (self._axis,)
        )
        return product * doubt(
            f"{self.name} (rate over its stated value)",
            spread and spread.take(firsts.tolist()),
            self._axis,
        )

    @property
    def links(self) -> Iterable[Node]:
        return (
            *self.rating_levels.values(),
            *([] if self.rating_numbers is None else [self.rating_numbers]),
        )

    def rating(self, name: str, *, after: bool = False) -> QuantityArray:
        """Return each mode's "severity", "occurrence" or "detection", along the dimension `mode`.

        With `after`, return the rating once the actions are taken.

        Raises:
            UnknownNameError: The worksheet has no such rating.
            InputError: `after` is set, but the worksheet has no ratings after actions.
        """
        position(name, list(self.rating_levels), f"The worksheet {self.name!r} has no rating")
        if after and not self.has_actions:
            raise InputError(f"The worksheet {self.name!r} has no column such as occurrence_after.")
        table = self._tables[name, bool(after)]
        formula = partial(rating_at, table)
        return Apply(
            f"rating:{digest(table)}",
            formula,
            [self.rating_levels[name]],
            label=name,
            bounds=(1, self.scale),
            linked=[self],
            meaning=SEVERITY,
        )

    def criticality(self, *, after: bool = False) -> QuantityArray:
        """Return severity times occurrence, along the dimension `mode`. `after` is as for `rating`."""
        product = self.rating("severity", after=after) * self.rating("occurrence", after=after)
        return self._product(product, "criticality", ("severity", "occurrence"), after)

    def _product(
        self, product: Quantity, label: str, ratings: Iterable[str], after: bool
    ) -> Quantity:
        tables = [self._tables[rating, bool(after)] for rating in ratings]
        exact = partial(products, tables) if self.scale <= _MOST_TABULATED else None
        return Alias(product, label=f"{label} after" if after else label).replaced(tabulated=exact)

    def rpn(self, *, after: bool = False) -> QuantityArray:
        """Return the risk priority number, along the dimension `mode`.

        The RPN is severity times occurrence times detection. `after` is as for `rating`.

        Raises:
            UnknownNameError: The worksheet has no detection rating. Use `criticality`.
        """
        product = self.criticality(after=after) * self.rating("detection", after=after)
        return self._product(product, "RPN", self.rating_levels, after)

    def criticality_number(self) -> QuantityArray:
        """Return the criticality number of MIL-STD-1629A, along the dimension `mode`.

        It is the expected number of losses: rate x mode ratio x effect probability x time.

        Raises:
            InputError: The worksheet does not have those four columns.
        """
        if self.rating_numbers is None:
            raise InputError(
                "criticality_number() needs the columns rate, mode_ratio, effect_probability and time."
            )
        return Alias(
            self.rating_numbers, label="criticality number", linked=[self], meaning=FAILURES
        )

    @internal
    def priority_of(self, after: bool = False) -> Quantity:
        """Return the figure that ranks the modes: the RPN, or without detection the criticality."""
        return (
            self.rpn(after=after)
            if "detection" in self.rating_levels
            else self.criticality(after=after)
        )

    def ranking(self, posterior: Posterior, *, worst: int = 3) -> pd.DataFrame:
        """Rank the modes by their probability of being among the `worst`.

        They are judged by their RPN, or by their criticality if the worksheet has no detection rating.

        Returns:
            A table with a row for each mode, the worst first. It has that probability, as in `among worst
                3`, with its `mcse`, and the figure's `median` and credible interval. If there are actions,
                it also has the median and the interval after them, and the probability that the figure
                `fell`, with `fell mcse`.
        """
        before = posterior[self.priority_of()]
        among, fell = self._chances(posterior, as_whole(worst, "worst", 1))
        lower, upper = before.level.heads
        columns = {
            f"among worst {worst}": among,
            "median": before.median,
            lower: before.lower,
            upper: before.upper,
        }
        errors = {"mcse": among}
        if self.has_actions:
            after = posterior[self.priority_of(True)]
            columns |= {"median after": after.median, "fell": fell}
            columns |= {f"{lower} after": after.lower, f"{upper} after": after.upper}
            errors["fell mcse"] = fell
        # Ratings are drawn independently, so each share is binomial.
        columns |= {
            name: np.sqrt(np.abs(share * (1 - share)) / posterior.joint.count)
            for name, share in errors.items()
        }
        rows = dict(zip(self.modes, np.column_stack(list(columns.values())).tolist(), strict=True))
        return table_of(rows, "mode", list(columns)).sort_values(
            list(columns)[:2], ascending=False, kind="stable"
        )

    def _chances(self, posterior: Posterior, worst: int) -> tuple[np.ndarray, np.ndarray]:
        """Return each mode's probability of being among the worst, and that the actions lowered it."""
        joint = posterior.joint
        if any(joint.marginals[each.name].informed for each in self.rating_levels.values()):
            fall = posterior[self.priority_of() - self.priority_of(self.has_actions)]
            among = np.asarray(posterior[self.priority_of()].prob_among_top(worst))
            return among, np.asarray(fall.prob_above(0))
        # Modes are drawn in the order of their names, so that the order of the rows does not matter.
        order = np.argsort(self.modes)
        before, after = (
            [self._tables[rating, side][order] for rating in self.rating_levels]
            for side in (False, True)
        )
        found = among_worst(
            before,
            after if self.has_actions else None,
            worst,
            stream(joint.seed, "ranking", self.name),
            joint.count,
        )
        return found[0][order.argsort()], found[1][order.argsort()]

    def matrix(self, *, after: bool = False) -> pd.DataFrame:
        """Return the risk matrix; with `after`, once the actions are taken.

        Returns:
            The expected number of modes in each cell. The rows are the occurrence, highest first, and the
                columns are the severity, as text.
        """
        self.rating("severity", after=after)
        cells = self._tables["occurrence", bool(after)].T @ self._tables["severity", bool(after)]
        rows = {level: cells[level - 1].tolist() for level in range(self.scale, 0, -1)}
        return table_of(
            rows, "occurrence", [str(level + 1) for level in range(self.scale)]
        ).rename_axis(columns="severity")

    @internal
    def review(self, posterior: Posterior) -> Review:
        note = (
            f"{self.name}: ranked by {self.priority_of().label}. The intervals hold only the "
            "doubt that the ratings state."
        )
        ranking = self.ranking(posterior)
        # Modes that tie go by name, so that the order of the rows does not matter.
        ranked = ranking.sort_index().sort_values(
            [*ranking.columns[:2]], ascending=False, kind="stable"
        )
        top = ranked[:3]
        ties = int((ranked.iloc[3:, 1] == top.iloc[-1, 1]).sum())
        estimate = posterior[self.priority_of()]
        parts = [
            f"“{mode}”, {median:g}" + (f" ({lower:g} to {upper:g})" if lower < upper else "")
            for mode, (median, lower, upper) in zip(
                top.index, top.iloc[:, 1:4].to_numpy(), strict=True
            )
        ]
        how = (
            ""
            if estimate.sample.constant.all()
            else f", as medians with the {estimate.interval_name},"
        )
        worst = "modes are" if len(parts) > 1 else "mode is"
        answer = f"By {estimate.label}{how} the worst {worst} {'; '.join(parts)}.{on_ties(ties)}"
        return Review({f"ranking of {self.name}": ranking}, [note], answer=[answer])

    def __repr__(self) -> str:
        return "\n".join([f"FMECA({self.name!r}, {len(self.modes)} modes)", *self.notes])
