"""The beta family: the conjugate prior of a probability."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from relbayes.core.distributions.arguments import arguments, describe
from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import Formulas, Size, Spec, log_rising
from relbayes.core.graph.arithmetic import UNIT_INTERVAL
from relbayes.core.graph.arrays import Array
from relbayes.core.graph.domains import ABOVE_ONE, OPEN_PROBABILITY, POSITIVE
from relbayes.core.graph.inputs import as_number, as_quantity
from relbayes.core.graph.quantity import Constant, Quantity, Value
from relbayes.errors import InputError
from relbayes.solvers.numerics.roots import first_true


@dataclass
class BetaFormulas(Formulas):
    alpha: Array
    beta: Array

    def support(self) -> tuple[Array | None, Array | None]:
        return 0.0, 1.0

    def logpdf(self, x: Array) -> Array:
        xp = self.xp
        kernel = xp.xlogy(self.alpha - 1, x) + xp.xlog1py(self.beta - 1, -x)
        constant = log_rising(xp, self.beta, self.alpha) - xp.gammaln(self.alpha)
        return xp.where((x < 0) | (x > 1), -np.inf, kernel + constant)

    def _clip(self, x: Array) -> Array:
        return self.xp.minimum(self.xp.maximum(x, 0.0), 1.0)

    def logcdf(self, x: Array) -> Array:
        return self.xp.log(self.xp.betainc(self.alpha, self.beta, self._clip(x)))

    def logsf(self, x: Array) -> Array:
        return self.xp.log(self.xp.betaincc(self.alpha, self.beta, self._clip(x)))

    def mean(self) -> Array:
        return self.alpha / (self.alpha + self.beta)

    def ppf(self, p: Array) -> Array:
        return special.betaincinv(self.alpha, self.beta, p)

    def isf(self, p: Array) -> Array:
        return special.betainccinv(self.alpha, self.beta, p)

    def sample(self, rng: np.random.Generator, size: Size) -> Array:
        return rng.beta(self.alpha, self.beta, size)


class Beta(Distribution):
    """The beta distribution, which is the conjugate prior of a probability of failure on demand.

    Its mean is alpha / (alpha + beta). Give `alpha` with `beta`, or `mean` with `error_factor` or `sd`.

    Args:
        alpha: The number of failures that it is worth as a prior.
        beta: The number of successes that it is worth as a prior.
        mean: The mean. With `error_factor`, it must be a fixed number.
        error_factor: The 95th percentile over the median; a fixed number.
        sd: The standard deviation, which is below sqrt(mean (1 - mean)).

    Raises:
        InputError: No beta distribution has this `mean` with this `error_factor` or `sd`.

    Example:
        >>> rb.Beta(alpha=0.5, beta=400)
        Beta(alpha=0.5, beta=400)
    """

    def __init__(
        self,
        *,
        alpha: Value | None = None,
        beta: Value | None = None,
        mean: Value | None = None,
        error_factor: Value | None = None,
        sd: Value | None = None,
    ) -> None:
        forms = [
            {"alpha": POSITIVE, "beta": POSITIVE},
            {"mean": OPEN_PROBABILITY, "error_factor": ABOVE_ONE},
            {"mean": OPEN_PROBABILITY, "sd": POSITIVE},
        ]
        given = arguments(
            "Beta", forms, alpha=alpha, beta=beta, mean=mean, error_factor=error_factor, sd=sd
        )
        parameters: dict[str, Quantity] = given
        if "sd" in given:
            centre = given["mean"]
            worth = as_quantity(
                centre * (1 - centre) / given["sd"] ** 2 - (1 + 1e-14),
                "Beta: sd is too large for this mean: mean * (1 - mean) / sd**2 - 1",
                POSITIVE,
            )
            parameters = {"alpha": centre * worth, "beta": (1 - centre) * worth}
        elif "mean" in given:
            a, b = beta_from_error_factor(
                as_number(mean, "Beta: mean", OPEN_PROBABILITY),
                as_number(error_factor, "Beta: error_factor", ABOVE_ONE),
            )
            parameters = {"alpha": Constant(a), "beta": Constant(b)}
        spec = Spec(BetaFormulas, 2)
        super().__init__(
            spec, [*parameters.values()], UNIT_INTERVAL, parameters, describe("Beta", given)
        )

    @classmethod
    def jeffreys(cls) -> Beta:
        """Return the Jeffreys prior for a probability, Beta(0.5, 0.5)."""
        return cls(alpha=0.5, beta=0.5)

    @classmethod
    def constrained_noninformative(cls, *, mean: float) -> Beta:
        """Return the beta with the mean and variance of the least informative prior that has this mean.

        This is the form that Atwood (1996) tabulates. For a small mean, alpha is close to 0.5.
        """
        a, b = constrained_beta(as_number(mean, "Beta: mean", OPEN_PROBABILITY))
        return cls(alpha=a, beta=b)


def beta_from_error_factor(mean: float, error_factor: float) -> tuple[float, float]:
    """Return the alpha and beta that give this mean and this ratio of 95th percentile to median."""
    odds = (1 - mean) / mean

    def ratio(alpha: np.ndarray) -> np.ndarray:
        upper, median = (special.betaincinv(alpha, alpha * odds, p) for p in (0.95, 0.5))
        return upper / median

    # Above a mean of one half the ratio peaks and falls again; take the single-peaked side.
    candidates = np.geomspace(2e-3, 1e12, 300)
    with np.errstate(all="ignore"):
        ratios = ratio(candidates)
        wide = np.flatnonzero(ratios >= error_factor)
        if not wide.size or wide[-1] == candidates.size - 1:
            raise InputError(
                f"Beta: no beta distribution with mean {mean:g} has an error_factor of "
                f"{error_factor:g}; the largest is about {np.nanmax(ratios):.3g}. "
                "Give alpha and beta instead."
            )
        ends = candidates[wide[-1] : wide[-1] + 2]
        alpha = float(first_true(lambda alpha: ratio(alpha) <= error_factor, *ends))
    return alpha, alpha * odds


def constrained_beta(mean: float) -> tuple[float, float]:
    """Return the alpha and beta that match two moments of the density exp(-b p) / sqrt(p (1 - p))."""
    if mean > 0.5:
        beta, alpha = constrained_beta(1 - mean)
        return alpha, beta
    if mean < 1e-5:
        # The Bessel functions cancel here, and their expansion is good to ten digits.
        alpha = 0.5 - 1.5 * mean
    else:

        def mean_at(b: np.ndarray) -> np.ndarray:
            return (1 - special.i1e(b / 2) / special.i0e(b / 2)) / 2

        b = float(first_true(lambda b: mean_at(b) <= mean, 1e-6, 1e6))
        variance = mean * (1 - mean) - (0.5 - mean) / b if b > 1e-3 else 0.125
        alpha = mean * (mean * (1 - mean) / variance - 1)
    return alpha, alpha * (1 - mean) / mean
