"""A panel of experts who gave quantiles for the same items, and its pooled judgment."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.families.histogram import Histogram
from relbayes.core.graph.domains import PROBABILITY
from relbayes.core.graph.inputs import as_number
from relbayes.core.graph.units import UNKNOWN, TimeUnit
from relbayes.errors import InputError, listing, position, warn_of
from relbayes.experts.classical import CalibrationData
from relbayes.experts.unit_slips import unit_slip
from relbayes.inference.summaries.display import text_table
from relbayes.signatures import Checked, checked, internal
from relbayes.tables.columns.records import MOST_EXCERPTED

if TYPE_CHECKING:
    import pandas as pd

Scheme = Literal["equal", "global", "item"]


class Answer(NamedTuple):
    """One expert's quantiles for one item. `place` says where they were read, for messages."""

    expert: str
    item: str
    quantiles: Sequence[float]
    logarithmic: bool
    place: str


class Judgments(NamedTuple):
    """The answers behind a pooled prior, for its picture."""

    levels: list[float]
    experts: list[str]
    weights: list[float]
    quantiles: np.ndarray


@checked
class ExpertPanel:
    """Several experts' quantiles. `read_experts` and `read_excalibur` make one.

    An item whose true value is known is a seed, or calibration question; the others are targets.

    Attributes:
        experts: The names of the experts.
        items: The names of all items, both seeds and targets.
        targets: The items without a realisation.
        notes: Remarks on how the input was read.
    """

    item_units: Mapping[str, tuple[TimeUnit, int | None]] = {}

    def __init__(
        self,
        levels: Sequence[float],
        answers: Iterable[Answer],
        realisations: Mapping[str, tuple[float, str]],
        notes: Sequence[str] = (),
        sources: Sequence[tuple[str, str]] = (),
    ) -> None:
        answers = list(answers)
        self.experts = tuple(dict.fromkeys(answer.expert for answer in answers))
        self.items = tuple(dict.fromkeys(answer.item for answer in answers))
        self.targets = tuple(item for item in self.items if item not in realisations)
        self.source_files = tuple(sources)
        self.logarithmic = {answer.item: answer.logarithmic for answer in reversed(answers)}
        row, column = (
            {name: i for i, name in enumerate(names)} for names in (self.experts, self.items)
        )
        quantiles = np.full((len(row), len(column), len(levels)), np.nan)
        seen = set()
        for answer in answers:
            if answer[:2] in seen:
                raise InputError(
                    f"{answer.place}: {answer.expert!r} answers {answer.item!r} a second time."
                )
            seen.add(answer[:2])
            quantiles[row[answer.expert], column[answer.item]] = self._checked(answer)
        known = [
            self._scaled(item, *realisations[item]) if item in realisations else math.nan
            for item in self.items
        ]
        self.study = CalibrationData(np.array(levels, float), quantiles, np.array(known, float))
        listed = answers[: MOST_EXCERPTED + 1]
        self.excerpt = {
            "expert": [each.expert for each in listed],
            "item": [each.item for each in listed],
            "scale": ["log" if each.logarithmic else "uniform" for each in listed],
            **{
                f"{100 * p:g}%": [f"{a.quantiles[i]:g}" for a in listed]
                for i, p in enumerate(levels)
            },
            "realisation": [
                f"{realisations[a.item][0]:g}" if a.item in realisations else "" for a in listed
            ],
        }
        # A misspelled item shows only as missing answers, and it changes every score.
        partial = [self.items[i] for i in np.flatnonzero(~self.study.answered.all(axis=0))]
        self.notes = (
            *notes,
            *([f"Not every expert answered {listing(partial)}."] if partial else []),
        )
        self._unit_warnings = {item: warn_of(self._slip(item)) for item in self.items}

    def _slip(self, item: str) -> str | None:
        column = self.items.index(item)
        rows = np.flatnonzero(self.study.answered[:, column])
        given = self.study.quantiles[rows, column][:, [0, self.study.levels.size // 2, -1]]
        values = np.exp(given) if self.logarithmic[item] else given
        return unit_slip(repr(item), [self.experts[row] for row in rows], values)

    def _checked(self, answer: Answer) -> np.ndarray:
        who = f"{answer.place}: for {answer.item!r}, {answer.expert!r}"
        values = np.array(answer.quantiles)
        if answer.logarithmic != self.logarithmic[answer.item]:
            raise InputError(
                f"{who} uses another scale than the first expert. An item has one scale."
            )
        if np.isnan(values).all():
            return values
        if np.isnan(values).any():
            raise InputError(f"{who} gives only some of the quantiles. Give all of them, or none.")
        if (np.diff(values) <= 0).any():
            shown = ", ".join(f"{value:g}" for value in values)
            raise InputError(
                f"{who} has quantiles out of order: {shown}. Each must be above the last."
            )
        return self._scaled(answer.item, values, answer.place)

    def _scaled(self, item: str, values: float | np.ndarray, place: str) -> np.ndarray:
        if self.logarithmic[item] and np.min(values) <= 0:
            raise InputError(
                f"{place}: {item!r} is on a log scale, so {np.min(values):g} is not possible. "
                "Give it the uniform scale."
            )
        return np.log(values) if self.logarithmic[item] else np.asarray(values)

    def _require_seeds(self, study: CalibrationData) -> None:
        idle = [
            e
            for e, n in zip(self.experts, (study.answered & study.seeds).sum(axis=1), strict=True)
            if not n
        ]
        if idle:
            raise InputError(
                f"{listing(idle)} answered no item that has a realisation, and so cannot be scored. "
                "Add calibration questions, or use equal weights."
            )

    def scores(self) -> pd.DataFrame:
        """Return each expert's scores on the seeds, by Cooke's classical model.

        Returns:
            A table with a row for each expert. Its columns are the statistical `accuracy` (a p-value), the
                `information` (in nats), and their product, `score`.

        Raises:
            InputError: An expert answered no seed.
        """
        import pandas as pd

        study = self.study
        self._require_seeds(study)
        accuracy, information = study.accuracy(study.quantiles), study.information(study.quantiles)
        columns = {
            "accuracy": accuracy,
            "information": information,
            "score": accuracy * information,
        }
        return pd.DataFrame(columns, pd.Index(self.experts, name="expert"))

    def combine(
        self, weights: Scheme = "global", *, optimize: bool = False, cutoff: float = 0
    ) -> PooledJudgment:
        """Pool the experts linearly, by Cooke's classical model.

        Args:
            weights: "equal"; "global" for accuracy times mean information; or "item" for accuracy
                times the information on each item.
            optimize: Whether to choose the cutoff that gives the pool its best score.
            cutoff: The accuracy below which an expert gets no weight.

        Returns:
            A `PooledJudgment`, whose `prior(item)` is the pooled distribution of an item.

        Raises:
            InputError: The weights are not "equal" and an expert answered no seed, or no expert reaches the
                cutoff.
        """
        if weights not in ("equal", "global", "item"):
            raise InputError(
                f"combine: weights must be 'equal', 'global' or 'item', not {weights!r}."
            )
        cutoff = as_number(cutoff, "combine: cutoff", PROBABILITY)
        if weights != "equal":
            self._require_seeds(self.study)
        if cutoff and (optimize or weights == "equal"):
            raise InputError(
                "combine: a cutoff goes with global or item weights, without optimize."
            )
        return PooledJudgment(self, self.study, weights, optimize, cutoff)

    def __repr__(self) -> str:
        seeds = len(self.items) - len(self.targets)
        head = (
            f"ExpertPanel({len(self.experts)} experts, {seeds} seeds, {len(self.targets)} targets)"
        )
        return "\n".join([head, *self.notes])


class PooledJudgment(Checked):
    """The weighted pool of a panel, which the classical model calls the decision maker.

    Attributes:
        accuracy: The pool's own statistical accuracy on the seeds; NaN if there are none.
        information: The pool's mean information on the seeds.
        score: The product of accuracy and information.
        cutoff: The accuracy below which an expert got no weight.
    """

    def __init__(
        self,
        panel: ExpertPanel,
        study: CalibrationData,
        scheme: Scheme,
        optimize: bool,
        cutoff: float,
    ) -> None:
        self._panel, self._study, self._options = panel, study, (scheme, optimize, cutoff)
        self.cutoff = study.best_cutoff(scheme) if optimize and scheme != "equal" else cutoff
        self._weights = study.weights(scheme, self.cutoff)
        if np.isnan(self._weights).all():
            raise InputError(
                "The weights are all zero: no expert reaches the cutoff with any information. "
                "Lower the cutoff, or use equal weights."
            )
        scored = (study.answered & study.seeds).any(axis=1).all()
        self.accuracy, self.information = (
            study.scores(self._weights) if scored else (math.nan, math.nan)
        )
        self.score = self.accuracy * self.information

    @property
    def weights(self) -> pd.DataFrame:
        """The table of weights, with a row for each expert and a column for each item.

        An expert has no weight on an item that they did not answer.
        """
        import pandas as pd

        experts = pd.Index(self._panel.experts, name="expert")
        items = pd.Index(self._panel.items, name="item")
        return pd.DataFrame(self._weights, experts, items)

    def prior(self, item: str) -> Distribution:
        """Return the pooled distribution of an item, in the item's own unit.

        It is zero outside the item's range, so no data can move a posterior beyond that range.
        `robust_prior` removes that limit.

        Raises:
            UnknownNameError: The panel has no such item.
            InputError: No expert with any weight answered the item.
        """
        index = position(item, self._panel.items, "The panel has no item")
        if np.isnan(self._weights[0, index]):
            raise InputError(
                f"No expert with any weight answered {item!r}. Lower the cutoff, or use equal weights."
            )
        corners, levels = self._study.pool(self._weights, index)
        logarithmic = self._panel.logarithmic[self._panel.items[index]]
        pooled = Histogram(
            corners, np.diff(levels), logarithmic, f"{self._options[0]}-weight pool for {item!r}"
        )
        input_warnings = self._panel._unit_warnings[self._panel.items[index]]
        panel, rows = self._panel, np.flatnonzero(self._study.answered[:, index])
        quantiles = self._study.quantiles[rows, index]
        answers = Judgments(
            self._study.levels.tolist(),
            [panel.experts[row] for row in rows],
            self._weights[rows, index].tolist(),
            np.exp(quantiles) if logarithmic else quantiles,
        )
        unit, power = panel.item_units.get(panel.items[index], (UNKNOWN, None))
        return pooled.stated_as(unit, power).replaced(
            notes=panel.notes,
            sources=panel.source_files,
            input_warnings=input_warnings,
            judgments=answers,
            excerpt=panel.excerpt,
        )

    def robustness(self, drop: Literal["expert", "item"] = "expert") -> pd.DataFrame:
        """Return the pool's scores when each expert, or each seed, is left out in turn.

        Returns:
            A table with a row for each expert or seed, and the columns `accuracy`, `information`, `score`
                and `shift`. The shift is the mean relative entropy of the new pooled quantiles against the
                present ones, in nats. Read it beside the experts' own information.

        Raises:
            InputError: An expert answered no seed, or there are too few experts or seeds to leave one out.
        """
        import pandas as pd

        study, panel = self._study, self._panel
        panel._require_seeds(study)
        if drop not in ("expert", "item"):
            raise InputError(f"robustness: drop must be 'expert' or 'item', not {drop!r}.")
        fewest_seeds = (study.answered & study.seeds).sum(axis=1).min()
        if (len(panel.experts) if drop == "expert" else fewest_seeds) < 2:
            raise InputError(
                f"robustness needs at least two {'experts' if drop == 'expert' else 'seeds for each expert'}."
            )
        if drop == "expert":
            variants = {
                name: replace(study, quantiles=np.delete(study.quantiles, i, axis=0))
                for i, name in enumerate(panel.experts)
            }
        else:
            variants = {
                panel.items[i]: replace(
                    study,
                    realisations=np.where(
                        np.arange(study.seeds.size) == i, np.nan, study.realisations
                    ),
                )
                for i in np.flatnonzero(study.seeds)
            }
        before = np.diff(study.edges(study.pooled_quantiles(self._weights)))
        rows = {}
        for name, variant in variants.items():
            pool = PooledJudgment(panel, variant, *self._options)
            after = np.diff(study.edges(variant.pooled_quantiles(pool._weights)))
            rows[name] = (pool.accuracy, pool.information, pool.score, _shift(study, after, before))
        frame = pd.DataFrame.from_dict(
            rows, orient="index", columns=["accuracy", "information", "score", "shift"]
        )
        return frame.rename_axis(f"without {drop}")

    @internal
    def score_table(self) -> pd.DataFrame:
        import pandas as pd

        columns = {
            name: getattr(self, name) for name in ("accuracy", "information", "score", "cutoff")
        }
        return pd.DataFrame(columns, pd.Index([f"{self._options[0]} weights"], name="pool"))

    def __repr__(self) -> str:
        shares = np.nanmean(self._weights, axis=1)
        rows = [
            [name, f"{share:.3f}"] for name, share in zip(self._panel.experts, shares, strict=True)
        ]
        scores = f"accuracy {self.accuracy:.2g}, information {self.information:.3g}"
        head = f"{self._options[0].capitalize()} weights: {scores}"
        return f"{head}\n{text_table(['expert', 'mean weight'], rows, range(1, 2))}"


def _shift(study: CalibrationData, after: np.ndarray, before: np.ndarray) -> float:
    """Return the mean relative entropy between two sets of answers, given by the widths of their bins."""
    ends = [np.cumsum(widths, axis=-1) for widths in (after, before)]
    starts = [end - widths for end, widths in zip(ends, (after, before), strict=True)]
    overlap = np.minimum(ends[0][:, :, None], ends[1][:, None]) - np.maximum(
        starts[0][:, :, None], starts[1][:, None]
    )
    new, old = (study.expected / after)[:, :, None], (study.expected / before)[:, None]
    return max(
        float(np.nanmean((np.maximum(overlap, 0) * new * np.log(new / old)).sum(axis=(1, 2)))), 0.0
    )
