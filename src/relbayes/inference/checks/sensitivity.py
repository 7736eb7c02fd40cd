"""Sensitivity to the prior by power scaling (Kallioinen, Paananen, Bürkner and Vehtari 2024)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from relbayes.core.distributions.base import formulas_of
from relbayes.core.distributions.transforms import transform_of
from relbayes.core.model.dirichlet import Rows
from relbayes.core.model.parameter import Parameter
from relbayes.inference.checks.verdicts import Check
from relbayes.inference.draws.joint import Joint
from relbayes.inference.draws.pointwise import pointwise_log_likelihood
from relbayes.inference.planning.blocks import Block, connect
from relbayes.inference.planning.model import Model
from relbayes.inference.samplers.condensing import shortest
from relbayes.inference.samplers.exact import log_likelihood

NAME = "prior sensitivity"
NOTICEABLE, STRONG = 0.05, 0.15
_POWERS = (1 / 1.01, 1.01)
_DRAWS = 2500


def checks(joint: Joint, model: Model) -> Iterator[Check]:
    """Yield a check of the sensitivity to each top-level prior that evidence bears on."""
    stride = max(joint.count // _DRAWS, 1)
    if joint.count < 100:
        return
    ancestries = [(e, model.ancestry(model.depends[id(e)])) for e in model.evidence]
    block_of: dict[Parameter, Block] = connect(
        [p for _, group in ancestries for p in group], [g for _, g in ancestries]
    )
    for parameter, block in block_of.items():
        block.priors[parameter] = model.priors[parameter]
    for evidence, group in ancestries:
        block_of[group[0]].evidence.append(evidence)
    for block in {id(block): block for block in block_of.values()}.values():
        draws = {p: values[::stride] for p, values in joint.draws_of(block.priors).items()}
        # In a hierarchy only the top priors are beliefs. The population is part of the model.
        stated = [p for p, belief in block.priors.items() if not belief.uncertain]
        with np.errstate(all="ignore"):
            prior: Any = sum(_log_prior(p, model, draws[p]) for p in stated)
            likelihood: Any = (
                pointwise_log_likelihood(block.evidence[0], model, draws, True).sum(axis=1)
                if len(block.evidence) == 1 and block.evidence[0].weights is None
                else log_likelihood(shortest(block.evidence, draws), draws)
            )
        for parameter in stated:
            yield _verdict(
                parameter, _on_its_scale(parameter, model, draws[parameter]), prior, likelihood
            )


def _log_prior(parameter: Parameter, model: Model, values: np.ndarray) -> np.ndarray:
    formulas = formulas_of(model.priors[parameter], dimensions=parameter.dimensions)
    if isinstance(parameter, Rows):
        logs = (formulas.shape - 1) * np.log(np.maximum(parameter.readable(values), 1e-300))  # type: ignore[attr-defined]
    else:
        logs = formulas.logpdf(values)
    return np.nan_to_num(logs, posinf=700, neginf=-700).reshape(len(values), -1).sum(axis=1)


def _on_its_scale(parameter: Parameter, model: Model, values: np.ndarray) -> np.ndarray:
    """Return a column for each element, on a scale on which a few large draws do not dominate."""
    if not isinstance(parameter, Rows):
        with np.errstate(all="ignore"):
            values = transform_of(
                formulas_of(model.priors[parameter], dimensions=parameter.dimensions)
            ).position(values)
    return np.nan_to_num(parameter.readable(values), posinf=700, neginf=-700).reshape(
        len(values), -1
    )


def _distance(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return each column's cumulative Jensen-Shannon distance from itself under `weights`.

    ArviZ has this too, but takes longer to import than a small job takes to run.
    """
    order = np.argsort(values, axis=0)
    widths = np.diff(np.take_along_axis(values, order, axis=0), axis=0)
    plain = np.arange(1, len(values))[:, None] / len(values)
    weighted = np.cumsum(weights[order] / weights.sum(), axis=0)[:-1]
    middle = (plain + weighted) / 2
    bits = (special.rel_entr(plain, middle) + special.rel_entr(weighted, middle)) / np.log(2)
    return np.sqrt((widths * bits).sum(axis=0) / (2 * widths * middle).sum(axis=0))


@np.errstate(all="ignore")
def _sensitivity(values: np.ndarray, log_density: np.ndarray) -> np.ndarray:
    """Return how fast each column's distribution moves with the log of the density's power."""
    total = np.zeros(values.shape[1])
    if np.ptp(log_density) < 1e-9:
        return total
    for power in _POWERS:
        # With powers so close to 1, the weights are nearly equal and need no smoothing.
        weights = np.exp((power - 1) * (log_density - np.median(log_density)))
        moved = np.maximum(_distance(values, weights), _distance(-values, weights))
        total += moved / abs(np.log2(power))
    return np.nan_to_num(total / len(_POWERS))


def _verdict(
    parameter: Parameter, values: np.ndarray, log_prior: np.ndarray, log_data: np.ndarray
) -> Check:
    each = _sensitivity(values, log_prior)
    worst = int(np.argmax(each))
    prior, data = float(each[worst]), float(_sensitivity(values[:, [worst]], log_data)[0])
    figures = f"sensitivity {prior:.2f} to the prior and {data:.2f} to the data"
    if prior < NOTICEABLE or prior < min(STRONG, data):
        return Check(
            NAME,
            parameter.name,
            "pass",
            f"The result does not hinge on the prior ({figures}).",
            prior,
        )
    if data < NOTICEABLE:
        reason = "The data say little"
    elif data >= STRONG:
        reason = "Prior and data pull different ways"
    else:
        reason = "The data do not outweigh it"
    verdict = f"The result depends on the prior ({figures}). {reason}, so the prior needs its justification."
    return Check(NAME, parameter.name, "note", verdict, prior)
