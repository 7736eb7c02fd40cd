"""The likelihood of records of repairs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from relbayes.components.repair.covariates import UnitPredictor
from relbayes.components.repair.histories import Spells
from relbayes.components.repair.imperfect import BrownProschan
from relbayes.components.repair.process import Process
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.counts import UnitsFormulas
from relbayes.core.distributions.formulas import Spec, open_uniform
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.graph.quantity import Quantity, operate
from relbayes.core.model.evidence import Evidence, Quotient
from relbayes.core.model.lifetimes import binned
from relbayes.errors import InputError


class RepairEvidence(Evidence):
    """The spells of a log of repairs, as evidence on a process and on its units' factors."""

    def __init__(
        self,
        name: str,
        process: Process,
        spells: Spells,
        terms: UnitPredictor,
        quotient: Quotient | None,
    ) -> None:
        self.spells, self._process, self._terms, self.quotient = spells, process, terms, quotient
        log_factor = terms.of_spells(np.arange(spells.unit.size))
        source = Distribution(
            Spec(UnitsFormulas, 1), [process.log_likelihood_of(spells, log_factor)]
        )
        if source.dimensions != spells.dimensions:
            raise InputError(
                f"RepairModel {name!r}: the process has dimensions of its own. Pick one with .sel()."
            )
        super().__init__(
            f"Repairs of {name!r}", source, np.ones(spells.start.size), spells.dimensions, name
        )
        plain = not spells.grouped and not isinstance(process, BrownProschan)
        self._exposures = process.hazards_borne(spells, log_factor) if plain else None

    def condensed(self, bins: int | None) -> Sequence[Evidence]:
        """Return the same likelihood in fewer terms, if the process is a Poisson process.

        A unit's factor then depends only on its count and its whole time observed. The ages of the failures
        inform the process alone, so those of all units are pooled.
        """
        spells, process = self.spells, self._process
        if not process.is_poisson or spells.grouped or not spells.failures.any():
            return [self]
        runs = spells.merged(self._terms.covariates.kinds())
        factor = self._terms.of_spells(runs.row)
        counts = factor * runs.constant(runs.failures) - process.run_exposures(runs) * operate(
            "exp", factor
        )
        parts = [(counts, np.ones(runs.row.size))]
        ages, weights = np.unique(spells.end[spells.failures > 0], return_counts=True)
        for tied in (True, False):
            own, times = 1.0 * weights[(ages == 0) == tied], ages[(ages == 0) == tied]
            if bins and own.size and not tied:
                one = np.zeros(own.size, int)
                _, times, own = binned(one, times, own, one, max(bins, 16))
            if own.size:
                parts.append(
                    (
                        process.log_intensity_at(replace(spells, start=0 * times, end=times), tied),
                        own,
                    )
                )
        return [
            Evidence(self.label, Distribution(Spec(UnitsFormulas, 1), [term]), own, term.dimensions)
            for term, own in parts
        ]

    def log_intensity_at(self, every: Spells, rows: np.ndarray) -> Quantity:
        """Return this mode's log intensity at the failures in some rows of the log.

        `every` holds the spells of all modes together, since this mode's own do not end at these failures.
        The process must be a Poisson process.
        """
        ended = np.flatnonzero(every.failures > 0)
        ended = ended[np.argsort(every.row[ended])]
        chosen = ended[np.searchsorted(every.row[ended], rows)]
        # A spell of all failures lies within one of this mode, in the same run from new.
        runs, own_runs = (np.cumsum(each.position == 0) for each in (every, self.spells))
        own = np.array(
            [
                np.argmax((own_runs == runs[k]) & (self.spells.end >= every.end[k]))
                for k in chosen.tolist()
            ]
        )
        ages = every.end[chosen]
        # At age 0 an intensity may be 0 or infinite, so it is taken half a tick of the clock later.
        ages = np.where(ages > 0, ages, every.resolution / 2)
        at = replace(self.spells, start=0 * ages, end=ages)
        return self._process.log_intensity_at(at) + self._terms.of_spells(own)

    def by_record(self) -> np.ndarray:
        return np.stack(
            [self.spells.unit, self.spells.start, self.spells.end, self.spells.failures]
        )

    def levels(
        self, draws: Mapping[Any, np.ndarray], rng: np.random.Generator
    ) -> np.ndarray | None:
        """Return each spell's level for the check of fit, which is uniform if the model holds, or None.

        On the clock of its own intensity, every process has exponential gaps.
        """
        used = self.spells.end > self.spells.start
        if self._exposures is None:
            return None
        lasting = np.exp(-evaluate([self._exposures], draws)[0][:, used])
        return lasting * np.where(
            self.spells.failures[used] > 0, 1, open_uniform(rng, lasting.shape)
        )

    def __repr__(self) -> str:
        return f"<{self.label}: {self.spells}>"
