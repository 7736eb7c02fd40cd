"""The lognormal family."""

from __future__ import annotations

import math
from dataclasses import dataclass

from scipy import special

from relbayes.core.distributions.arguments import ANY, ANY_POSITIVE, arguments, describe
from relbayes.core.distributions.base import WIDE, DefaultPriors, Distribution
from relbayes.core.distributions.formulas import Spec, log_of
from relbayes.core.families.normal import NormalFormulas
from relbayes.core.graph.arrays import Array
from relbayes.core.graph.domains import ABOVE_ONE, POSITIVE
from relbayes.core.graph.quantity import Value, as_plain, operate
from relbayes.errors import InputError
from relbayes.tables.words.units import is_stated

Z95 = float(special.ndtri(0.95))


@dataclass
class LogNormalFormulas(NormalFormulas):
    def link(self, x: Array) -> Array:
        return log_of(self.xp, x)

    def unlink(self, y: Array) -> Array:
        return self.xp.exp(y)

    def log_jacobian(self, x: Array) -> Array:
        return -self.xp.log(x)

    def support(self) -> tuple[Array | None, Array | None]:
        return 0.0, None

    def mean(self) -> Array:
        return self.xp.exp(self.mu + self.sigma**2 / 2)

    def variance(self) -> Array:
        return self.mean() ** 2 * self.xp.expm1(self.sigma**2)

    def mode(self) -> Array:
        return self.xp.exp(self.mu - self.sigma**2)


class LogNormal(Distribution):
    """A distribution whose natural logarithm is normal.

    Give `mu` with `sigma`, or `error_factor` with `median` or with `mean`, or `mean` with `sd`.

    Args:
        mu: The mean of the logarithm.
        sigma: The standard deviation of the logarithm.
        median: exp(mu).
        mean: exp(mu + sigma^2 / 2).
        error_factor: The 95th percentile over the median, exp(1.645 sigma).
        sd: The standard deviation of the values themselves, not of their logarithm.

    Example:
        >>> prior = rb.LogNormal(median=6e-5, error_factor=3)
        >>> f"{rb.estimate(prior.quantile(0.95)).mean:.2g}"
        '0.00018'
    """

    anchor = ("mu", "log shift")

    def __init__(
        self,
        *,
        mu: Value | None = None,
        sigma: Value | None = None,
        median: Value | None = None,
        mean: Value | None = None,
        error_factor: Value | None = None,
        sd: Value | None = None,
    ) -> None:
        forms = [
            {"mu": ANY, "sigma": POSITIVE},
            {"median": ANY_POSITIVE, "error_factor": ABOVE_ONE},
            {"mean": ANY_POSITIVE, "error_factor": ABOVE_ONE},
            {"mean": ANY_POSITIVE, "sd": ANY_POSITIVE},
        ]
        given = arguments(
            "LogNormal",
            forms,
            mu=mu,
            sigma=sigma,
            median=median,
            mean=mean,
            error_factor=error_factor,
            sd=sd,
        )
        if "mu" in given:
            if is_stated(mu):
                raise InputError(f"LogNormal: mu is a logarithm, not {mu!r}. Give median= instead.")
            centre, spread = given["mu"], given["sigma"]
        else:
            spread = (
                operate("sqrt", operate("log1p", (given["sd"] / given["mean"]) ** 2))
                if "sd" in given
                else operate("log", given["error_factor"]) / Z95
            )
            centre = (
                operate("log", given["median"])
                if "median" in given
                else operate("log", given["mean"]) - spread**2 / 2
            )
        parameters = {
            "mu": centre,
            "sigma": spread,
            "median": operate("exp", centre),
            "error_factor": operate("exp", Z95 * spread),
        }
        spec = Spec(LogNormalFormulas, 2)
        shown = describe("LogNormal", given)
        super().__init__(spec, [centre, spread], parameters=parameters, shown=shown, like=given)

    def scaled_by(self, factor: float) -> LogNormal:
        mu, sigma = self.args
        return LogNormal(mu=as_plain(mu + math.log(factor)), sigma=sigma)

    @classmethod
    def with_default_priors(cls, make: DefaultPriors) -> Distribution:
        return make.through(cls, sigma=make.shape("sigma", wide=WIDE))
