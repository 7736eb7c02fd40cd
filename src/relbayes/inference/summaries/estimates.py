"""`Estimate`: what a posterior says about one quantity."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, Literal, overload

import numpy as np
from typing_extensions import TypeVar

from relbayes.core.distributions.base import Distribution
from relbayes.core.families.mixture import Mixture
from relbayes.core.graph.dimensions import Dimension, Dimensions
from relbayes.core.graph.domains import OPEN_PROBABILITY, PROBABILITY, Domain
from relbayes.core.graph.inputs import as_limits, as_number, as_quantity, as_whole
from relbayes.core.graph.quantity import Values, fixed_value
from relbayes.core.graph.stated import Fixed
from relbayes.core.graph.units import UNKNOWN
from relbayes.errors import InputError, warn_of
from relbayes.inference.summaries import moment_matching
from relbayes.inference.summaries.conjugate_mixture import closest_mixture
from relbayes.inference.summaries.figures import Figure
from relbayes.inference.summaries.level import PROB
from relbayes.inference.summaries.summary import Summary

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Figures = TypeVar("Figures", covariant=True, default=Any)
"""The type of an estimate's summaries: `float`, or `xarray.DataArray` along a dimension."""

_CORRELATED = 0.2
_ANY_LIMIT = Domain(-math.inf, math.inf, "a number", has_lower=True, has_upper=True)


class Estimate(Summary, Generic[Figures]):
    """The posterior distribution of a quantity: its summaries, its interval and its draws.

    Each summary is a float, or an `xarray.DataArray` where the quantity has dimensions. It is in the
    quantity's own unit. The summaries are exact for a parameter whose posterior has a closed form, even
    after it is scaled or shifted by a number. All others come from the draws.

    Attributes:
        label: The name of the quantity.
        prior_only: Whether the quantity is uncertain and no evidence reached it.
        predictive: Whether the quantity is a future outcome, so that its interval is a predictive one.

    Example:
        >>> pump = rb.FailureRate("pump", rb.Gamma(shape=1.5, rate=4e4), failures=3, exposure=61_000)
        >>> rate = rb.estimate(pump, seed=1)
        >>> [f"{end:.0e}" for end in rate.interval(0.9)]
        ['2e-05', '8e-05']
    """

    @property
    def mean(self) -> Figures:
        """The posterior mean. It is NaN where the tail is so heavy that the mean may not exist.

        Where values beyond all the draws decide the mean, it is found by importance sampling of the tail.
        """
        return self._labelled(self.sample.mean)

    @property
    def median(self) -> Figures:
        """The posterior median."""
        return self.quantile(0.5)

    @property
    def sd(self) -> Figures:
        """The posterior standard deviation. It is NaN where the mean is NaN, or the variance is infinite."""
        return self._labelled(self.sample.sd)

    @property
    def lower(self) -> Figures:
        """The lower end of the interval: the 5th percentile, unless the fit has another `level`."""
        return self.quantile(self.level.quantiles[0])

    @property
    def upper(self) -> Figures:
        """The upper end of the interval: the 95th percentile, unless the fit has another `level`."""
        return self.quantile(self.level.quantiles[2])

    @property
    def mcse(self) -> Figures:
        """The Monte Carlo standard error of the mean. Four times the draws halve it."""
        return self._labelled(self.sample.mcse)

    @property
    def noise_share(self) -> Figures:
        """The share of the variance that is simulation noise. It is 0 unless the metric is simulated."""
        return self._labelled(self.sample.noise_share)

    @property
    def unit(self) -> str:
        """The unit, such as "days" or "per hour". It is empty for a pure number or an unknown unit."""
        return self.meaning.unit_text

    @property
    def draws(self) -> xr.DataArray:
        """Every draw, with the dimensions `chain` and `draw` first."""
        values, chains = self.sample.values, self.sample.chains
        leading = (
            Dimension("chain", range(chains)),
            Dimension("draw", range(len(values) // chains)),
        )
        return self._array(
            values.reshape(chains, -1, *values.shape[1:]), (*leading, *self.dimensions)
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings that concern this estimate, from the fit and from its own draws."""
        return (*self.inherited, *self.own_warnings(self.label))

    @overload
    def quantile(self, p: float) -> Figures: ...
    @overload
    def quantile(self, p: Sequence[float] | np.ndarray) -> xr.DataArray: ...
    def quantile(self, p: Values) -> Any:
        """Return the value with posterior probability `p` below it. A list adds the dimension `quantile`."""
        return self._for_each(self.sample.quantile, as_quantity(p, "p", PROBABILITY, "quantile"))

    def interval(
        self, prob: float = PROB, kind: Literal["eti", "hdi"] = "eti"
    ) -> tuple[Figures, Figures]:
        """Return the lower and upper ends of an interval with posterior probability `prob`.

        `kind` is "eti" for equal tails, or "hdi" for the highest-density interval, which is the shortest.
        """
        prob = as_number(prob, "prob", OPEN_PROBABILITY)
        if kind == "eti":
            below, above = round((1 - prob) / 2, 15), round((1 + prob) / 2, 15)
            return self.quantile(below), self.quantile(above)
        if kind != "hdi":
            raise InputError(f"kind must be 'eti' or 'hdi', not {kind!r}.")
        lower, upper = self.sample.shortest(prob)
        return self._labelled(lower), self._labelled(upper)

    @overload
    def prob_below(self: Estimate[float], x: Fixed) -> Figure: ...
    @overload
    def prob_below(self, x: Values) -> xr.DataArray: ...
    def prob_below(self, x: Values) -> Any:
        """Return the posterior probability of a value strictly below `x`.

        Unless it is exact, it is a share of the draws, so 0 and 1 mean only that no draw fell on the
        other side.

        Returns:
            A float with its Monte Carlo error as `.mcse`, or an `xarray.DataArray` if the estimate has
            dimensions or `x` is a list. A list adds the dimension `limit`.
        """
        return self._share(np.less, x)

    @overload
    def prob_above(self: Estimate[float], x: Fixed) -> Figure: ...
    @overload
    def prob_above(self, x: Values) -> xr.DataArray: ...
    def prob_above(self, x: Values) -> Any:
        """Return the posterior probability of a value strictly above `x`, in the form of `prob_below`."""
        return self._share(np.greater, x)

    def _share(self, beyond: np.ufunc, x: Any) -> Any:
        limit = as_limits(x, "x", self, _ANY_LIMIT, "limit")
        share = self._for_each(partial(self.sample.share, beyond), limit)
        if not isinstance(share, float):
            return share
        return Figure(share, self.sample.share_error(beyond, float(limit)))

    def prob_among_top(self, k: int) -> xr.DataArray:
        """Return each item's or plant's posterior probability of having one of the `k` largest values.

        Elements that tie for the last places share them.

        Returns:
            An `xarray.DataArray` along the estimate's dimension.

        Raises:
            InputError: If the estimate does not have exactly one dimension.
        """
        if len(self.dimensions) != 1:
            raise InputError(
                "prob_among_top needs an estimate with one dimension. Pick from the others with .sel()."
            )
        values = self.sample.values
        k = min(as_whole(k, "k", 1), values.shape[1])
        last = np.partition(values, -k, axis=1)[:, [-k]]
        # Identical items differ by rounding alone.
        tied = np.isclose(values, last, rtol=1e-10, atol=0)
        above = (values > last) & ~tied
        places = (k - above.sum(axis=1, keepdims=True)) / tied.sum(axis=1, keepdims=True)
        return self._labelled((above + tied * places).mean(axis=0))

    def as_prior(self, family: type[Distribution] | None = None) -> Distribution:
        """Return this posterior as a distribution, to be the prior of the next update.

        Without `family` it is exact, which is possible for a parameter that only its own counts inform. With
        `rb.Gamma`, `rb.Beta`, `rb.LogNormal`, `rb.LogitNormal` or `rb.Normal` it is the member of that family
        with matching moments, with a warning if that is not close. `rb.Mixture` gives up to four gammas, or
        betas for a probability, which keep a long tail such as a new plant's, and are updated exactly.

        Returns:
            A distribution that keeps the estimate's unit, and depends on no other parameter.

        Raises:
            InputError: If the estimate has dimensions, has no exact form and no `family` is given, or has
                draws that are constant or outside the family's range.
        """
        if self.dimensions:
            raise InputError(f"{self.label!r} has dimensions. Pick one value with .sel() first.")
        unit, power = self.meaning.unit.settled.inner, self.meaning.power
        if not power:
            unit, power = UNKNOWN, None
        if family is not None:
            if family is Mixture:
                prior = closest_mixture(self.sample, self.meaning.kind == "probability", self.label)
            else:
                prior = moment_matching.closest(family, self.sample, self.label)
            return prior.stated_as(unit, power).replaced(
                input_warnings=warn_of(self._lost_correlation())
            )
        if self.exact is None:
            raise InputError(
                f"The posterior of {self.label!r} has no exact form. Name a family to approximate "
                "it, as in as_prior(rb.LogNormal), or fit the old and the new data together."
            )
        return self.exact.stated_as(unit, power)

    def _lost_correlation(self) -> str | None:
        """Return a warning if a correlated quantity of this fit has also been made a prior on its own."""
        if self.carried is None:
            return None
        ranks = self.sample.values.argsort().argsort()
        others = {
            label: np.corrcoef(ranks, each)[0, 1]
            for label, each in self.carried
            if len(each) == len(ranks)
        }
        self.carried.append((self.label, ranks))
        # A rank correlation of 1 or -1 means the same figure in another form, so nothing is lost.
        tied = {label: r for label, r in others.items() if _CORRELATED < abs(r) < 1 - 1e-9}
        if not tied:
            return None
        other = max(tied, key=lambda label: abs(tied[label]))
        return (
            f"{self.label!r} and {other!r} have a correlation of {tied[other]:.2f}, which is lost when "
            "each is carried forward by itself. Carry them together, with posterior.as_prior(one, other)."
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the summaries as a table, with one row for each element.

        Returns:
            A table indexed by the estimate's dimensions, or by `quantity` if it has none. The columns are
            `mean`, `median`, `sd`, `lower`, `upper`, `mcse`, `note` and, if there is one, `unit`.
        """
        import pandas as pd

        names = ("mean", "median", "sd", "lower", "upper", "mcse")
        if self.dimensions:
            labels = [list(dim.labels) for dim in self.dimensions]
            index = pd.MultiIndex.from_product(labels, names=[dim.name for dim in self.dimensions])
        else:
            index = pd.MultiIndex.from_arrays([[self.label]], names=["quantity"])
        columns = {name: np.ravel(getattr(self, name)) for name in names}
        frame = pd.DataFrame(columns, index if index.nlevels > 1 else index.get_level_values(0))
        return frame.assign(note=self.note(), **({"unit": self.unit} if self.unit else {}))

    def __float__(self) -> float:
        raise TypeError(
            f"The estimate of {self.label!r} is a distribution. Use its .mean, .median or .upper."
        )

    def __round__(self, digits: int | None = None) -> float:
        return float(self)

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else repr(self)

    def _for_each(self, statistic: Any, points: Any) -> Any:
        if points.uncertain or set(points.dims) & {dim.name for dim in self.dimensions}:
            raise InputError(
                "Give fixed numbers here. To compare two quantities, estimate their difference: "
                "posterior[a - b].prob_below(0)."
            )
        values = fixed_value(points)
        found = np.array([statistic(value) for value in values.ravel()])
        return self._labelled(found.reshape(values.shape + found.shape[1:]), points.dimensions)

    def _labelled(self, values: np.ndarray, leading: Dimensions = ()) -> Any:
        dimensions = (*leading, *self.dimensions)
        return self._array(values, dimensions) if dimensions else float(values)

    def _array(self, values: np.ndarray, dimensions: Dimensions) -> xr.DataArray:
        import xarray as xr

        coords = {dim.name: list(dim.labels) for dim in dimensions}
        return xr.DataArray(
            np.array(values),
            coords,
            list(coords),
            name=self.label,
            attrs={"units": self.unit} if self.unit else {},
        )
