"""Converting distributions of SciPy, PreliZ and PyMC to ours, without importing those libraries for it.

A member of one of our own families becomes that member, and so keeps exact updates and compiled gradients.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from relbayes.core.distributions.base import Distribution
from relbayes.core.distributions.formulas import Formulas, Spec
from relbayes.core.families.beta import Beta
from relbayes.core.families.exponential import Exponential
from relbayes.core.families.gamma import Gamma
from relbayes.core.families.lognormal import LogNormal
from relbayes.core.families.normal import Normal
from relbayes.core.families.student import HalfNormal, StudentT
from relbayes.core.families.uniform import Uniform
from relbayes.core.families.weibull import Weibull
from relbayes.core.graph.arrays import Array, Namespace, numerically
from relbayes.core.graph.nodes import digest
from relbayes.errors import InputError

# Our distribution for each SciPy name, made from SciPy's shapes, location and scale.
_ANYWHERE: dict[str, Callable[..., Distribution]] = {
    "norm": lambda loc, scale: Normal(mean=loc, sd=scale),
    "uniform": lambda loc, scale: Uniform(lower=loc, upper=loc + scale),
    "t": lambda df, loc, scale: StudentT(df=df, location=loc, scale=scale),
    "cauchy": lambda loc, scale: StudentT(df=1, location=loc, scale=scale),
    "truncnorm": lambda a, b, loc, scale: Normal(mean=loc, sd=scale).truncated(
        lower=loc + a * scale, upper=loc + b * scale
    ),
}
_FROM_ZERO: dict[str, Callable[..., Distribution | None]] = {
    "expon": lambda scale: Exponential(rate=1 / scale),
    "gamma": lambda a, scale: Gamma(shape=a, rate=1 / scale),
    "lognorm": lambda s, scale: LogNormal(mu=math.log(scale), sigma=s),
    "weibull_min": lambda c, scale: Weibull(shape=c, scale=scale),
    "halfnorm": lambda scale: HalfNormal(scale=scale),
    "halfcauchy": lambda scale: StudentT(df=1, scale=scale).truncated(lower=0),
    "beta": lambda a, b, scale: Beta(alpha=a, beta=b) if scale == 1 else None,
}
# SciPy's name and arguments for each PyMC operation, made from that operation's arguments.
_OF_PYMC: dict[str, Callable[..., tuple[Any, ...]]] = {
    "normal": lambda mu, sigma: ("norm", mu, sigma),
    "halfnormal": lambda loc, scale: ("halfnorm", loc, scale),
    "halfcauchy": lambda *given: ("halfcauchy", *(0, *given)[-2:]),
    "cauchy": lambda loc, scale: ("cauchy", loc, scale),
    "t": lambda df, loc, scale: ("t", df, loc, scale),
    "uniform": lambda lower, upper: ("uniform", lower, upper - lower),
    "exponential": lambda scale: ("expon", 0, scale),
    "gamma": lambda shape, scale: ("gamma", shape, 0, scale),
    "invgamma": lambda shape, scale: ("invgamma", shape, 0, scale),
    "beta": lambda a, b: ("beta", a, b, 0, 1),
    "lognormal": lambda mu, sigma: ("lognorm", sigma, 0, math.exp(mu)),
    "weibull": lambda shape, scale: ("weibull_min", shape, 0, scale),
    "laplace": lambda loc, scale: ("laplace", loc, scale),
    "logistic": lambda loc, scale: ("logistic", loc, scale),
    "gumbel": lambda loc, scale: ("gumbel_r", loc, scale),
    "pareto": lambda shape, scale: ("pareto", shape, 0, scale),
    "triangular": lambda a, c, b: ("triang", (c - a) / (b - a), a, b - a),
    "truncated_normal": lambda mu, sd, a, b: ("truncnorm", (a - mu) / sd, (b - mu) / sd, mu, sd),
}
# Our family for each PreliZ class, and the PreliZ attribute that holds each of our arguments.
_OF_PRELIZ: dict[str, tuple[Any, dict[str, str]]] = {
    "Normal": (Normal, {"mean": "mu", "sd": "sigma"}),
    "LogNormal": (LogNormal, {"mu": "mu", "sigma": "sigma"}),
    "HalfNormal": (HalfNormal, {"scale": "sigma"}),
    "StudentT": (StudentT, {"df": "nu", "location": "mu", "scale": "sigma"}),
    "Gamma": (Gamma, {"shape": "alpha", "rate": "beta"}),
    "Beta": (Beta, {"alpha": "alpha", "beta": "beta"}),
    "Exponential": (Exponential, {"rate": "lam"}),
    "Weibull": (Weibull, {"shape": "alpha", "scale": "beta"}),
    "Uniform": (Uniform, {"lower": "lower", "upper": "upper"}),
}
# What other interfaces call SciPy's methods.
_OTHER_NAMES = {"logsf": "logccdf", "ppf": "icdf", "isf": "iccdf"}


def as_ours(given: Any) -> Any:
    """Return another library's distribution as one of ours. Anything else is returned as it is."""
    if hasattr(given, "owner"):
        return _of_pymc(given)
    if hasattr(given, "freeze"):
        if given.numargs or type(given).__name__ != "rv_histogram":
            raise InputError(
                f"scipy.stats.{given.name} is a family. Call it with its arguments, as in "
                "scipy.stats.halfcauchy(scale=5)."
            )
        given = given.freeze()
    if hasattr(given, "dist") and hasattr(given, "kwds"):
        return _of_scipy(given)
    if type(given).__module__.startswith("preliz"):
        return _of_preliz(given)
    return Foreign(given, str(given)) if hasattr(given, "icdf") else given


def _one_number(value: Any, shown: str) -> float:
    if np.ndim(value) or not isinstance(np.asarray(value).item(), (int, float)):
        raise InputError(
            f"{shown}: each argument must be one fixed number. For arguments that are lists or are "
            "uncertain, use one of relbayes' own families."
        )
    return float(value)


def _of_scipy(frozen: Any) -> Distribution:
    family = frozen.dist
    if not hasattr(family, "logpdf"):
        raise InputError(f"scipy.stats.{family.name} is discrete. Use one such as rb.Poisson.")
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    stated = {"loc": 0, "scale": 1} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    *shapes, loc, scale = (_one_number(stated[name], family.name) for name in names)
    shown = f"{family.name}({', '.join(f'{name}={stated[name]:g}' for name in names)})"
    if np.isnan(frozen.support()).any():
        raise InputError(f"scipy.stats.{shown} has an argument outside its range.")
    # A user's own subclass may have any name.
    name = family.name if type(family).__module__.startswith("scipy") else ""
    if name in _ANYWHERE:
        return _ANYWHERE[name](*shapes, loc, scale)
    ours = _FROM_ZERO[name](*shapes, scale) if name in _FROM_ZERO and loc == 0 else None
    return ours or Foreign(frozen, shown)


def _of_preliz(given: Any) -> Distribution:
    name = type(given).__name__
    if not given.is_frozen or given.kind != "continuous":
        raise InputError(f"PreliZ's {name} must be continuous, and have all its arguments.")
    if name not in _OF_PRELIZ:
        return Foreign(given, f"{name}{tuple(_one_number(each, name) for each in given.params)}")
    family, attributes = _OF_PRELIZ[name]
    return family(**{own: _one_number(getattr(given, a), name) for own, a in attributes.items()})


def _of_pymc(variable: Any) -> Distribution:
    from scipy import stats

    node = variable.owner
    name = str(getattr(node and node.op, "name", "")).lower()
    if variable.name or variable.ndim or not hasattr(node and node.op, "dist_params"):
        raise InputError(
            f"{variable} is no distribution of one number, as pm.HalfCauchy.dist(5) is. To use a "
            "variable of your PyMC model, see rb.to_pymc(given=)."
        )
    values = [_constant(each, name) for each in node.op.dist_params(node)]
    if name == "halfstudentt":
        return StudentT(df=values[0], scale=values[1]).truncated(lower=0)
    if name not in _OF_PYMC:
        raise InputError(f"PyMC's {name} is not known here. Give it as SciPy's or PreliZ's.")
    theirs, *arguments = _OF_PYMC[name](*values)
    return _of_scipy(getattr(stats, theirs)(*arguments))


def _constant(symbol: Any, name: str) -> float:
    pending = [symbol]
    for each in pending:
        if each.owner and hasattr(each.owner.op, "dist_params"):
            raise InputError(f"PyMC's {name} has a random argument. State that as an rb.Parameter.")
        if each.owner:
            pending += each.owner.inputs
    return _one_number(symbol.eval(mode="FAST_COMPILE"), name)


class _Methods:
    """Another library's distribution under SciPy's method names. Its repr stands in keys."""

    def __init__(self, given: Any) -> None:
        self.given = given
        self._text = digest(np.asarray(self.call("ppf", np.linspace(0.01, 0.99, 15)), float))

    def call(self, name: str, x: Array) -> Array:
        method = getattr(self.given, name, None) or getattr(self.given, _OTHER_NAMES[name])
        flat = np.asarray(x, float).ravel()
        return np.reshape(method(flat), np.shape(x))

    def on(self, name: str, xp: Namespace, x: Array) -> Array:
        return self.call(name, x)

    def __repr__(self) -> str:
        return self._text


@dataclass
class ForeignFormulas(Formulas):
    methods: _Methods
    lower: float | None
    upper: float | None

    # Nothing is known of its shape.
    numeric = heavy = True

    def support(self) -> tuple[Array | None, Array | None]:
        return self.lower, self.upper

    def _log(self, name: str, x: Array) -> Array:
        return numerically(partial(self.methods.on, name), self.xp, x)

    def logpdf(self, x: Array) -> Array:
        return self._log("logpdf", x)

    def logcdf(self, x: Array) -> Array:
        return self._log("logcdf", x)

    def logsf(self, x: Array) -> Array:
        return self._log("logsf", x)

    def ppf(self, p: Array) -> Array:
        return self.methods.call("ppf", p)

    def isf(self, p: Array) -> Array:
        return self.methods.call("isf", p)

    def mean(self) -> Array:
        # SciPy gives NaN for some means that do not exist.
        return np.nan_to_num(self.methods.given.mean(), nan=np.inf, posinf=np.inf)


class Foreign(Distribution):
    """A distribution with fixed arguments that another library computes."""

    def __init__(self, given: Any, shown: str) -> None:
        lower, upper = map(float, given.support() if callable(given.support) else given.support)
        ends = [end if math.isfinite(end) else None for end in (lower, upper)]
        spec = Spec(ForeignFormulas, 0, (), (_Methods(given), *ends))
        super().__init__(spec, [], (lower, upper), shown=shown)
