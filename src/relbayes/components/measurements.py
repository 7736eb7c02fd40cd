"""A distribution that is learned from measured values, such as strengths or dimensions."""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from relbayes.components.life.model import LifeModel
from relbayes.core.distributions.base import Distribution
from relbayes.core.families.gumbel import LargestGumbel, SmallestGumbel
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.families.normal import Normal
from relbayes.core.graph.nodes import checked_name
from relbayes.core.model.evidence import records_along
from relbayes.core.model.observed import Observed
from relbayes.core.model.parameter import DefaultParameter
from relbayes.errors import InputError
from relbayes.signatures import checked
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.records import Data, Records
from relbayes.tables.columns.table import Cells

_NAMES: dict[Any, tuple[str, str]] = {
    Normal: ("mean", "sd"),
    LogNormal: ("mu", "sigma"),
    SmallestGumbel: ("location", "scale"),
    LargestGumbel: ("location", "scale"),
}


@checked
def measured(
    name: str,
    family: Distribution | type[Distribution] = Normal,
    *,
    value: Cells | None = None,
    data: Data = None,
) -> Distribution:
    """Return the distribution that some independent measurements came from.

    Args:
        name: Its name in every output.
        family: A class for weak default priors, which take their scale from the values; or a distribution
            over your own parameters. If the distribution has a dimension, each measurement goes with one of
            its labels.
        value: The measurements, or a column name.
        data: A DataFrame or the path of a table.

    Returns:
        A distribution that brings the measurements into any fit that uses it. For a class other than the
            normal, the lognormal and the Gumbels, it is a `LifeModel` with each value as a failure.

    Raises:
        InputError: If one of those four classes is given fewer than three values, or values that are all
            alike.

    Example:
        >>> bolts = rb.measured("bolts", value=[492, 510, 531, 468, 499, 505, 495])
        >>> round(rb.estimate(bolts.mean(), seed=1).median, -1)
        500.0
    """
    owner = f"measured {checked_name(name, 'measured')!r}"
    dimensions = family.dimensions if isinstance(family, Distribution) else ()
    records = records_along(dimensions, owner, data, value=value)
    column = records["value"]
    values = column.numbers()
    if not isinstance(family, Distribution) and family not in _NAMES:
        failed = Column("failed", [1] * len(column), column.place)
        return LifeModel(
            name,
            family,
            data=Records({"time": column, "failed": failed}, records.notes, records.sources),
        )
    if not isinstance(family, Distribution):
        if family is LogNormal:
            column.check(values > 0, "must be above 0 for a lognormal")
        scaled = np.log(values) if family is LogNormal else values
        if values.size < 3 or not np.ptp(scaled):
            raise InputError(
                f"{owner}: default priors need three values, not all alike. Give a family "
                "over your own parameters."
            )
        (centre, spread), scatter = _NAMES[family], scaled.std(ddof=1)
        family = cast(Any, family)(
            **{
                centre: DefaultParameter(
                    f"{name} ({centre})", Normal(mean=scaled.mean(), sd=100 * scatter)
                ),
                spread: DefaultParameter(
                    f"{name} ({spread})", LogNormal(median=scatter, error_factor=100)
                ),
            }
        )
    evidence = Observed(name, family, data=cast(Any, records)).replaced(
        _name="", label=f"Values of {name!r}"
    )
    return family.linked_to(evidence)
