"""`Lifetimes`: records of lives as evidence on any distribution or system."""

from __future__ import annotations

from relbayes.core.model.evidence import records_in
from relbayes.core.model.lifetimes import HasLife, LifeEvidence, SharedLife, has_life, read_lives
from relbayes.errors import InputError
from relbayes.layouts.lives.reader import gather_lives
from relbayes.tables.columns.records import Data
from relbayes.tables.columns.table import Cells


class Lifetimes(LifeEvidence):
    """Evidence on a life: the ages at which units failed, or were last seen working.

    Units are independent, and why observation ended says nothing of when a unit would have failed.
    Hand it to `fit`. The data arguments are those of `LifeModel`.

    Args:
        distribution_or_system: The distribution or the system that each unit's life follows.

    Example:
        >>> rate = rb.FailureRate("seal")
        >>> seen = rb.Lifetimes(rb.Exponential(rate=rate), time=[90, 310, 600], failed=[1, 1, 0])
        >>> rb.estimate(rate, seen, seed=1).as_prior()
        Gamma(shape=2.5, rate=1000)
    """

    def __init__(
        self,
        distribution_or_system: HasLife,
        *,
        data: Data = None,
        time: Cells | None = None,
        failed: Cells | None = None,
        running: Cells | None = None,
        count: Cells | None = None,
        entry: Cells | None = None,
        lower: Cells | None = None,
        upper: Cells | None = None,
        truncation: Cells | None = None,
    ) -> None:
        life = distribution_or_system
        if not has_life(life):
            raise InputError(
                f"Lifetimes needs a distribution or a system, not {life!r}. "
                "For a constant rate, pass rb.Exponential(rate=...)."
            )
        given = dict(
            time=time,
            failed=failed,
            running=running,
            count=count,
            entry=entry,
            lower=lower,
            upper=upper,
            truncation=truncation,
        )
        records = gather_lives("Lifetimes", data, given)
        records, self.time_unit = records_in(records, life.time_unit, "Lifetimes")
        self.notes, self.sources = records.notes, records.sources
        self.timed, rate = (*life.timed_parameters(),), life.constant_rate()
        self.excerpt = records.excerpt()
        super().__init__(f"Lifetimes of {life!r}", SharedLife(life), read_lives(records), rate)
