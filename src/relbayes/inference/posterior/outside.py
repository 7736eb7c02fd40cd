"""`from_draws`: another program's posterior as quantities."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from relbayes.core.graph.dimensions import Dimension, merge_dimensions
from relbayes.core.graph.nodes import digest
from relbayes.core.graph.quantity import Quantity
from relbayes.core.model.parameter import ExternalParameter
from relbayes.errors import InputError, position, warn_of
from relbayes.inference.summaries.diagnostics import Run, assess
from relbayes.signatures import checked
from relbayes.tables.words.labelled import is_data_array


class OutsideDraws(Mapping[str, Quantity]):
    """The variables of another program's posterior, each as a quantity. `from_draws` makes one."""

    def __init__(self, posterior: Any, diverging: np.ndarray | None) -> None:
        self._posterior, self._diverging = posterior, diverging
        self._names = [
            str(n) for n, each in posterior.data_vars.items() if {"chain", "draw"} <= {*each.dims}
        ]
        self._source = digest([np.asarray(posterior[name].values) for name in self._names])
        self._made: dict[str, Quantity] = {}

    def __getitem__(self, name: str) -> Quantity:
        """Return a variable as a quantity, with a warning if its draws fail the convergence checks.

        Raises:
            UnknownNameError: If the draws have no such variable.
            InputError: If some of its draws are missing or infinite.
        """
        position(name, self._names, "The draws have no variable")
        if name not in self._made:
            self._made[name] = self._parameter(name)
        return self._made[name]

    def _parameter(self, name: str) -> Quantity:
        array = self._posterior[name]
        own = [dim for dim in array.dims if dim not in ("chain", "draw")]
        dimensions = merge_dimensions(
            tuple(Dimension(d, tuple(array[d].values.tolist())) for d in own)
        )
        values = array.transpose("chain", "draw", *(dim.name for dim in dimensions)).values.astype(
            float
        )
        if not np.isfinite(values).all():
            raise InputError(
                f"from_draws: some draws of {name!r} are empty or infinite. Leave those out."
            )
        parameter = ExternalParameter(
            name, values.reshape(-1, *values.shape[2:]), dimensions, self._source
        )
        diverging = np.zeros(values.shape[:2], bool) if self._diverging is None else self._diverging
        run = Run(
            assess({parameter: parameter.values}, len(values)),
            {"diverging": diverging},
            False,
            "The other program",
        )
        problems = run.problems() if np.ptp(values) else ()
        return parameter.replaced(input_warnings=warn_of(*problems))

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        sizes = self._posterior.sizes
        return f"<{sizes['chain']} chains of {sizes['draw']} draws of {', '.join(self._names)}>"


@checked
def from_draws(draws: Any) -> OutsideDraws:
    """Take another program's posterior, so that its variables can go into systems, decisions and reports.

    The draws stay joint. A variable is checked for convergence when it is looked up. Further evidence that
    rests on these draws alone reweights them, if that leaves enough effective draws; any other is refused.

    Args:
        draws: A DataTree or an InferenceData with the group `posterior`, as `pm.sample` returns; or a Dataset
            with the dimensions `chain` and `draw`.

    Returns:
        An `OutsideDraws`, which maps each variable's name to a quantity.

    Example:
        >>> import xarray as xr
        >>> values = np.random.default_rng(1).beta(2, 198, (4, 1000))
        >>> outside = rb.from_draws(xr.Dataset({"p": (("chain", "draw"), values)}))
        >>> valve = rb.OnDemand("valve", probability=outside["p"])
        >>> round(rb.estimate(valve.unavailability(), seed=1).mean, 2)
        0.01
    """
    posterior = getattr(draws, "posterior", draws)
    if is_data_array(posterior):
        posterior = posterior.to_dataset(name=posterior.name or "draws")
    if not hasattr(posterior, "data_vars") or not {"chain", "draw"} <= {*posterior.dims}:
        raise InputError(
            "from_draws takes a DataTree or an InferenceData with a posterior, or a Dataset with the "
            "dimensions chain and draw."
        )
    diverging = getattr(getattr(draws, "sample_stats", None), "diverging", None)
    return OutsideDraws(
        posterior, None if diverging is None else diverging.transpose("chain", "draw").values
    )
