"""Distributions and other inputs in words and numbers."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from relbayes.core.distributions.base import Distribution, formulas_of
from relbayes.core.graph.nodes import Node
from relbayes.core.graph.quantity import Constant, Quantity, fixed_value, unaliased
from relbayes.core.model.parameter import Parameter
from relbayes.inference.summaries.display import rounded
from relbayes.inference.summaries.phrases import written

_NAMES = {
    "LogNormal": "lognormal",
    "LogitNormal": "logit-normal",
    "LogLogistic": "log-logistic",
    "Weibull3": "three-parameter Weibull",
    "LinearPool": "a weighted pool",
}
_PEOPLE = (
    "Weibull",
    "Gumbel",
    "Poisson",
    "Lomax",
    "Dirichlet",
    "Musa",
    "Wiener",
    "Arrhenius",
    "Eyring",
)
_JEFFREYS = ("Gamma(shape=0.5, rate=0)", "Beta(alpha=0.5, beta=0.5)")
_TOKEN = re.compile(
    r"""('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")|\b([A-Z]\w*)\(|(\w+)=|(\d)e([-+])0?(\d)"""
)


def kind_in_words(name: str) -> str:
    """Return a class's name as ordinary words."""
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z][a-z0-9]*", name)
    return _NAMES.get(name) or " ".join(
        w if w in _PEOPLE or w.isupper() else w.lower() for w in words
    )


def in_signs(formula: str) -> str:
    return formula.replace(" ** ", "^").replace(" * ", " \u00d7 ")


def in_words(stated: str) -> str:
    """Rewrite a distribution's repr in words. The repr is all that a saved fit has of a prior."""

    def one(found: re.Match[str]) -> str:
        if found[1]:
            return f"“{found[1][1:-1]}”"
        if found[4]:
            return f"{found[4]}e{found[5].strip('+')}{found[6]}"
        return f"{kind_in_words(found[2])} (" if found[2] else f"{found[3].replace('_', ' ')} "

    words = in_signs(_TOKEN.sub(one, stated))
    if whole := re.fullmatch(r"([\w -]+) \(([^()]*)\)", words):
        words = f"{whole[1]} with {' and '.join(whole[2].rsplit(', ', 1))}"
    return (
        f"the Jeffreys prior, which lets the records speak: {words}"
        if stated in _JEFFREYS
        else words
    )


def range_of(prior: Distribution) -> str:
    """Return a clause with a fixed, proper prior's median and 90% interval, or "" for any other prior."""
    if prior.uncertain or prior.dimensions or not prior.proper or not prior.spec.has("ppf"):
        return ""
    with np.errstate(all="ignore"):
        lower, median, upper = np.ravel(
            formulas_of(prior).ppf(np.array([0.05, 0.5, 0.95]))
        ).tolist()
    return f"; median {written(median)}, and 90% between {written(lower)} and {written(upper)}"


def value_in_words(value: Any) -> str:
    if isinstance(value, Distribution) and not value.own_name:
        return in_words(repr(value))
    if isinstance(value, Quantity):
        if value.uncertain:
            plain = unaliased(value)
            return (
                f"“{plain.label}”"
                if isinstance(plain, Parameter)
                else in_signs(value.label) or "a formula"
            )
        numbers = np.ravel(value.value if isinstance(value, Constant) else fixed_value(value))
        return ", ".join(rounded(x, 6) for x in numbers[:20].tolist())
    if isinstance(value, Node):
        name = value.own_name or value.caption.name
        return f"“{name}”" if name else f"the {kind_in_words(type(value).__name__)}"
    if isinstance(value, list):
        return ", ".join(map(value_in_words, value))
    if isinstance(value, dict):
        return "; ".join(
            f"{key.replace('_', ' ')} {value_in_words(each)}" for key, each in value.items()
        )
    if isinstance(value, bool):
        return "yes" if value else "no"
    return rounded(value, 6) if isinstance(value, float) else str(value)
