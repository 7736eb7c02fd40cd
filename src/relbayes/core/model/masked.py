"""Failures whose mode is one of several candidates (Miyakawa 1984; Usher and Hodgson 1988)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.counts import UnitsFormulas
from relbayes.core.distributions.formulas import Spec
from relbayes.core.graph.indexing import log_sum_by, scatter
from relbayes.core.graph.quantity import Quantity
from relbayes.core.model.evidence import Evidence, record_dimensions


class MaskedFailures(Evidence):
    """Evidence from failures of uncertain mode, as the sum of the candidate modes' hazards at each.

    Each mode's own evidence has these records as ends of observation, which gives the rest of the likelihood.

    Args:
        name: The name of the model.
        candidates: A mask for each mode of the failures that it may have caused.
        log_hazards: Each mode's log hazard at those failures.
        counts: How many units each failure stands for.
        whole: The evidence of all failures whatever their mode, which the check of fit is made on.
    """

    def __init__(
        self,
        name: str,
        candidates: Sequence[np.ndarray],
        log_hazards: Sequence[Quantity | None],
        counts: np.ndarray,
        whole: Evidence | None = None,
    ) -> None:
        owners, modes = np.nonzero(np.column_stack(candidates))
        parts = [(modes == mode, own) for mode, own in enumerate(log_hazards) if own is not None]
        terms = scatter(parts, record_dimensions(owners.size)[0])
        dimensions = record_dimensions(counts.size)
        source = Distribution(Spec(UnitsFormulas, 1), [log_sum_by(terms, owners, dimensions[0])])
        super().__init__(
            f"Failures of {name!r} with an uncertain mode", source, counts, dimensions, name
        )
        self.weights, self.owner, self._whole = counts, name, whole
        self.notes = (
            f"The mode of {counts.sum():.12g} of the failures of {name!r} is unknown, or one of several. "
            "Each counts for its candidates by their hazards. That assumes that a failure is as likely to "
            "be recorded like this whichever of them caused it.",
        )

    def levels(
        self, draws: Mapping[Any, np.ndarray], rng: np.random.Generator
    ) -> np.ndarray | None:
        return self._whole.levels(draws, rng) if self._whole else None

    def __repr__(self) -> str:
        return f"<{self.label}: {self.observed.sum():.12g}>"


def split_by_mode(
    failed: np.ndarray, size: int, candidates: Mapping[str, np.ndarray]
) -> tuple[dict[str, np.ndarray], np.ndarray, list[np.ndarray]]:
    """Split failures by whether their mode is certain.

    `failed` has the indices of the failures among `size` rows. The result is a mask for each mode of the rows
    that it surely caused, the indices of the rows with several candidates, and each mode's mask over those.
    """
    masked = np.sum([*candidates.values()], axis=0) > 1
    sure = {
        mode: np.isin(np.arange(size), failed[own & ~masked]) for mode, own in candidates.items()
    }
    return sure, failed[masked], [own[masked] for own in candidates.values()]
