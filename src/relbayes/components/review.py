"""The maximum-likelihood cross-check that a component adds to a report."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from relbayes.core.graph.quantity import Quantity
from relbayes.errors import InputError
from relbayes.inference.posterior.findings import Finding, Review, marked

if TYPE_CHECKING:
    from relbayes.inference.posterior.posterior import Posterior


def cross_check(posterior: Posterior, name: str, quantities: Mapping[str, Quantity]) -> Review:
    """Return a review with the maximum-likelihood fit beside the posterior, or the reason for having none."""
    try:
        table = posterior.maximum_likelihood({k: v for k, v in quantities.items() if v.uncertain})
    except InputError as error:
        return Review({}, [Finding.of("technical", f"{name}: {error}")])
    note = f"{name}: the greatest log likelihood is {table.attrs['log_likelihood']:.3f}."
    return Review(
        {f"cross-check of {name}": marked("technical", table)}, [Finding.of("technical", note)]
    )
