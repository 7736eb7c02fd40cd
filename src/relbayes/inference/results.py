"""Several labelled estimates from one posterior, summarised once for every kind of output."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from relbayes.core.quantity import Value
from relbayes.errors import InputError
from relbayes.inference.estimates import Point
from relbayes.inference.posterior import Posterior
from relbayes.inference.progress import progress

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Result:
    """An estimate without its draws."""

    name: str
    points: list[Point]
    note: str
    prior_only: bool
    predictive: bool


class Results:
    def __init__(
        self,
        posterior: Posterior,
        quantities: Mapping[str, Value],
        *,
        warnings: Sequence[str] = (),
        notes: Sequence[str] = (),
        tables: Mapping[str, pd.DataFrame] | None = None,
    ) -> None:
        self.posterior, self.tables = posterior, dict(tables or {})
        self.entries: list[Result] = []
        alerts = [*posterior.warnings, *warnings]
        with progress("Summarising") as bar:
            for name, quantity in quantities.items():
                try:
                    found = posterior[quantity]
                except InputError as error:
                    raise type(error)(f"{name}: {error}") from None
                self.entries.append(
                    Result(
                        name, [*found._points()], found._note(), found.prior_only, found.predictive
                    )
                )
                alerts += found._tail_warnings(name)
                bar.show(len(self.entries) / len(quantities))
        self.warnings = tuple(dict.fromkeys(alerts))
        self.notes = tuple(dict.fromkeys((*notes, *posterior.notes)))
