"""The default priors of each model of wear: wide, around a rough fit of the readings."""

from __future__ import annotations

from typing import Any

import numpy as np

from relbayes.components.degradation import paths
from relbayes.components.degradation.readings import FirstGuess
from relbayes.core.distributions.base import Distribution
from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.families.normal import Normal
from relbayes.core.graph.quantity import Quantity
from relbayes.core.model.parameter import DefaultParameter, parameters_in

KINDS = (
    paths.LinearPath,
    paths.PolynomialPath,
    paths.ExponentialPath,
    paths.LogarithmicPath,
    paths.WanderingPath,
    paths.WienerProcess,
    paths.GammaProcess,
)


def default_wear(
    name: str,
    kind: type,
    sign: float,
    distance: float,
    horizon: float,
    degree: int,
    rough: FirstGuess,
    former: paths.Wear | None = None,
    *,
    destructive: bool = False,
    shared_start: float | None = None,
) -> paths.Wear:
    """Return a model of wear of this `kind`, with default priors around the fit `rough`.

    `rough` is on the scale on which wear adds up, and rises. `former` has the priors that stored fits of
    format 1 were made with.
    """
    earlier = {p.name: p.prior for p in parameters_in(former.parameters.values())} if former else {}

    def new(word: str, prior: Distribution) -> Quantity:
        return DefaultParameter(f"{name} ({word})", prior, earlier.get(f"{name} ({word})"))

    def around(word: str, value: float, factor: float) -> Quantity:
        return new(word, LogNormal(median=value, error_factor=factor))

    clock = np.log1p(horizon / rough.onset) if rough.onset else horizon
    speed = max(float(np.mean(rough.speeds)), distance / clock / 1000)
    rate, dispersion = around("rate", speed, 30), new("dispersion", Gamma(shape=2, rate=2))
    if kind is paths.WienerProcess:
        volatility = around("volatility", rough.scatter, 10)
        return paths.WienerProcess(rate=rate, volatility=volatility, dispersion=dispersion)
    if kind is paths.GammaProcess:
        scale = around("scale", rough.scatter**2 / speed, 30)
        return paths.GammaProcess(rate=rate, scale=scale, dispersion=dispersion)
    origin = sign * float(np.median(rough.starts))
    apart = max(float(rough.starts.std()), rough.scatter)
    start = (
        LogNormal(mu=origin, sigma=distance)
        if kind is paths.ExponentialPath
        else Normal(mean=origin, sd=distance)
    )
    common: dict[str, Any] = {
        "start": new("start", start),
        "noise": around("noise", rough.scatter, 10),
        "start_sd": new("start_sd", Gamma(shape=2, scale=apart)),
        "dispersion": dispersion,
    }
    if destructive:
        # One reading cannot tell an error from a weak unit, so all scatter is taken as real.
        scatter = around("start_sd", float(np.hypot(apart, rough.scatter)), 10)
        common |= {"start_sd": scatter, "noise": 1e-9 * distance, "dispersion": 0}
    if shared_start is not None:
        common |= {"start": shared_start, "start_sd": 0}
    if kind is paths.LogarithmicPath:
        common["onset"] = around("onset", rough.onset, 10)
    if kind is paths.WanderingPath:
        common["volatility"] = around("volatility", 2 * rough.scatter / np.sqrt(horizon), 10)
    if kind is not paths.PolynomialPath:
        return kind(rate=rate, **common)
    # The rate is the mean speed up to the last reading, and each power has a share of it.
    coefficients = []
    for power in range(1, degree):
        share = new(f"share of power {power}", Beta(alpha=1, beta=degree - power))
        coefficients.append(rate * share / horizon ** (power - 1))
        rate = rate * (1 - share)
    return paths.PolynomialPath(
        coefficients=[*coefficients, rate / horizon ** (degree - 1)], **common
    )
