"""The entry points `fit`, `estimate` and `to_pymc`."""

from __future__ import annotations

import math
import secrets
from collections import defaultdict
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack, overload

import numpy as np

from relbayes.core.graph.dimensions import shape_of
from relbayes.core.graph.domains import OPEN_PROBABILITY
from relbayes.core.graph.evaluation import steps
from relbayes.core.graph.inputs import as_number, as_whole
from relbayes.core.graph.quantity import Apply, Quantity, Single, Value, Values, unaliased
from relbayes.core.model.parameter import Chance, ExternalParameter, Parameter, Solved
from relbayes.errors import (
    ConvergenceWarning,
    InputError,
    RelbayesWarning,
    TruncationWarning,
    listing,
    warn,
)
from relbayes.inference.backend.model_graph import ModelGraph
from relbayes.inference.draws.evaluation import require_room
from relbayes.inference.draws.joint import Joint, as_metric
from relbayes.inference.planning.blocks import Block, data_summaries, improper_error, in_order, plan
from relbayes.inference.planning.model import Fittable, Model
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.progress import progress
from relbayes.inference.samplers import exact, prior_warnings
from relbayes.inference.samplers.density import Density
from relbayes.inference.samplers.direct import Direct
from relbayes.inference.samplers.outside import outside_draws
from relbayes.inference.samplers.routes import Drawn, Sampling
from relbayes.inference.samplers.starts import better_starts, checked_initvals
from relbayes.inference.summaries.diagnostics import Run
from relbayes.inference.summaries.estimates import Estimate
from relbayes.inference.summaries.level import Level
from relbayes.inference.summaries.marginal import Marginal
from relbayes.signatures import checked
from relbayes.solvers.runtime.threads import is_picklable

if TYPE_CHECKING:
    import pymc
    import xarray as xr


@checked
def fit(
    *models_and_evidence: Fittable,
    draws: int = 2500,
    chains: int = 4,
    seed: int | None = None,
    method: Literal["auto", "mcmc"] = "auto",
    executor: Executor | None = None,
    initvals: Mapping[Any, Values] | None = None,
    target_accept: float | None = None,
    level: float = 0.9,
) -> Posterior:
    """Draw from the joint posterior of every parameter in the arguments.

    The model is split into independent blocks. One without evidence is drawn from its prior, and a
    conjugate or one-dimensional one is drawn exactly. A small one is sampled by Metropolis-Hastings, one
    with group effects by Metropolis-within-Gibbs, and a network with missing cells by Gibbs sampling. NUTS
    takes the rest, and any that fail their checks. If that fails too, there is a `ConvergenceWarning`.

    Args:
        models_and_evidence: Quantities, components, distributions and systems, each of which brings
            its components' data, and any further evidence. Lists and dicts of them are unpacked.
        draws: Draws for each chain.
        chains: The number of chains.
        seed: Makes the result repeatable. Without it one is picked, and kept as `posterior.seed`.
            Adding an independent component leaves the draws of the others as they were.
        method: "mcmc" sends every block that has evidence through NUTS, as a cross-check.
        executor: Any `concurrent.futures` executor. It samples blocks, or the chains of a large
            one, side by side and, for as long as it is open, computes costly metrics in batches of draws.
            The result is the same.
        initvals: A dict from a parameter, or its name, to the value where the search for the posterior
            starts.
        target_accept: The acceptance rate that NUTS aims at. The default is 0.96, and 0.995 for a second
            try. A higher one avoids divergences.
        level: The probability of every interval that its estimates, plots and reports show.

    Returns:
        A `Posterior`. `posterior[quantity]` gives the `Estimate` of any quantity of the model.

    Raises:
        InputError: If an improper prior has too little data to give a proper posterior, evidence bears on a
            discrete prior, or the data are impossible at every value that was tried.
        TooLargeError: If the fit needs more than 10 million draws, or 500 million numbers in all. Lower
            `draws`.

    Example:
        >>> pump = rb.FailureRate("pump", failures=3, exposure=61_000)
        >>> posterior = rb.fit(pump, seed=1)
        >>> round(posterior[pump].prob_below(1e-4), 1)
        0.9
    """
    interval = Level.of(level)
    draws, chains = as_whole(draws, "fit: draws", 1), as_whole(chains, "fit: chains", 1)
    seed = secrets.randbits(32) if seed is None else as_whole(seed, "fit: seed", 0)
    if method not in ("auto", "mcmc"):
        raise InputError(f"fit: method must be 'auto' or 'mcmc', not {method!r}.")
    if not models_and_evidence:
        raise InputError("fit needs something to fit: a quantity, a component or a system.")
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            f"fit: executor must be a concurrent.futures executor, not {executor!r}. For "
            "Dask, pass client.get_executor()."
        )
    model = Model(models_and_evidence)
    require_room(
        chains * draws,
        sum(math.prod(shape_of(p.dimensions)) for p in model.parameters if not p.auxiliary),
        "This fit",
    )
    outside, remarks = outside_draws(model, chains * draws, seed)
    starts = checked_initvals(model, {} if initvals is None else initvals)
    if target_accept is not None:
        target_accept = as_number(target_accept, "fit: target_accept", OPEN_PROBABILITY)
    planned = plan(model, exact=method == "auto")
    for block in planned.blocks:
        _require_proper_posterior(block)
        block.initvals = {p: value for p, value in starts.items() if p in block.priors}
    marginals = {p: Marginal.of(p, values, "outside", True) for p, values in outside.items()}
    for parameter, marginal in marginals.items():
        marginal.warn(*parameter.input_warnings)
    runs: list[Run] = []
    sampled = _sample_blocks(
        planned.blocks, Sampling(seed, chains, draws, method, target_accept), executor
    )
    for block, (drawn, run, block_remarks, dependent) in zip(planned.blocks, sampled, strict=True):
        if run:
            runs.append(run)
        remarks += block_remarks
        alerts = (*(run.problems() if run else ()), *prior_warnings.of_block(block, seed))
        for p in drawn:
            marginals[p] = Marginal.of(
                p, drawn[p], run.sampler if run else "exact", bool(run) or dependent
            )
            marginals[p].warn(*alerts)

    sources = model.priors | planned.updated

    warned: dict[Parameter, list[str]] = defaultdict(list)
    for evidence in filter(lambda each: each.warning, model.evidence):
        for parameter in model.depends[id(evidence)]:
            warned[parameter].append(str(evidence.warning))
    for parameter, marginal in marginals.items():
        # Where the data say too little, that is warned of already.
        warned[parameter] = warned[parameter] or prior_warnings.of_default(
            parameter, marginal.draws
        )
    for parameter in model.parameters:
        parents = [marginals[parent] for parent in model.parents[parameter]]
        above = {parent: marginals[parent].draws for parent in model.parents[parameter]}
        if parameter not in marginals:
            source = sources[parameter]
            draw = Direct(source, parameter, above, seed, chains * draws)
            solved = parameter in planned.updated or isinstance(parameter, Solved)
            informed = solved or any(parent.informed for parent in parents)
            marginals[parameter] = Marginal.of(
                parameter,
                draw() if source.uncertain else draw,
                "exact" if informed else "prior",
                any(parent.chained for parent in parents),
                None if source.uncertain or parameter.dimensions else source,
            )
        marginals[parameter].warn(*(alert for parent in parents for alert in parent.warnings))
        marginals[parameter].warn(
            *prior_warnings.of_prior(parameter, model.priors[parameter], above)
        )
        marginals[parameter].warn(*parameter.prior.input_warnings)
        marginals[parameter].warn(*warned[parameter])
    # A truncated prior moves every parameter of its block, so they all share the warnings.
    for block in planned.blocks:
        shared = dict.fromkeys(alert for p in block.priors for alert in marginals[p].warnings)
        for parameter in block.priors:
            marginals[parameter].warn(*shared)

    for parameter, text in data_summaries(model).items():
        marginals[parameter].data = text
    joint = Joint(
        [marginals[p] for p in model.parameters], runs, seed, chains, draws, model, executor
    )
    joint.notes += tuple(remarks)
    joint.level = interval
    posterior = Posterior(joint)
    # Warnings about inputs were issued when their nodes were made, so they are not repeated.
    check = {warning for own in warned.values() for warning in own}
    given = {
        doubt
        for parameter in model.parameters
        for doubt in (*parameter.input_warnings, *parameter.prior.input_warnings)
    }
    for alert in (alert for alert in posterior.warnings if alert not in given):
        other = RelbayesWarning if alert in check else TruncationWarning
        warn(alert, ConvergenceWarning if alert in posterior.diagnostics.problems else other)
    return posterior


def _require_proper_posterior(block: Block) -> None:
    if whole := [p.name for p, prior in block.priors.items() if prior.discrete]:
        raise InputError(
            f"Parameter {whole[0]!r} has a discrete prior, which evidence cannot update. Give it a "
            "continuous one."
        )
    for parameter in block.unanchored():
        if not block.one_dimensional:
            raise improper_error(parameter)
        exact.posterior_table(block)


def _sample_blocks(
    blocks: list[Block], sampling: Sampling, executor: Executor | None
) -> list[Drawn]:
    """Sample every block, on the executor's workers if there is an executor.

    Workers take whole blocks. Where fewer blocks need NUTS than there are chains, they take those blocks'
    single chains instead.
    """
    large = [i for i, block in enumerate(blocks) if sampling.needs_nuts(block)]
    here = {0}
    if len(blocks) > 1:
        here = set(large) if len(large) < sampling.chains else set()
    executor = executor if executor and is_picklable(blocks) else None
    sent = {}
    if executor is not None:
        sent = {i: executor.submit(sampling, b) for i, b in enumerate(blocks) if i not in here}
    results = []
    try:
        with progress("Sampling") as bar:
            for i, block in enumerate(blocks):

                def report(share: float, doing: str = "", done: int = i) -> None:
                    bar.show((done + share) / len(blocks), doing)

                results.append(sent[i].result() if i in sent else sampling(block, report, executor))
                report(1)
    finally:
        for future in sent.values():
            future.cancel()
    return results


class FitOptions(TypedDict, total=False):
    """The options of `fit`, which `estimate` passes on."""

    draws: int
    chains: int
    seed: int | None
    method: Literal["auto", "mcmc"]
    executor: Executor | None
    initvals: Mapping[Any, Values] | None
    target_accept: float | None
    level: float


@overload
def estimate(
    quantity: Single, *evidence: Fittable, **fit_options: Unpack[FitOptions]
) -> Estimate[float]: ...
@overload
def estimate(
    quantity: Value, *evidence: Fittable, **fit_options: Unpack[FitOptions]
) -> Estimate[xr.DataArray]: ...
@checked
def estimate(quantity: Value, *evidence: Fittable, **fit_options: Unpack[FitOptions]) -> Estimate:
    """Fit a quantity with any further evidence, and return its estimate. The options are those of `fit`.

    For several quantities of one model, call `fit` once, so that they share their draws.

    Returns:
        An `Estimate`, in the quantity's unit. Its summaries are floats, or `xarray.DataArray`s along the
        quantity's dimensions.

    Example:
        >>> sensor = rb.FailureRate("sensor", rb.LogNormal(median=6e-6, error_factor=3))
        >>> f"{rb.estimate(sensor, seed=1).upper:.1e}"
        '1.8e-05'
    """
    metric = as_metric(quantity)
    return fit(metric, *evidence, **fit_options)[metric]


@checked
def to_pymc(
    *models_and_evidence: Fittable,
    model: pymc.Model | None = None,
    given: Mapping[Quantity, Any] | None = None,
) -> pymc.Model:
    """Return the arguments of `fit` as one PyMC model, to inspect, extend or sample yourself.

    Each parameter is a free variable under its own name, and each piece of evidence an observed one. Nothing
    is summed out. Any other quantity becomes a Deterministic, under its label or its key in a dict.

    Args:
        models_and_evidence: As for `fit`.
        model: A model of yours to add them to. The default is a new one.
        given: A dict from a parameter to the variable of your model that takes its place. The parameter's
            prior is then not used, but its records are.

    Returns:
        The `pymc.Model`, which is `model` itself if that is given.

    Raises:
        InputError: If `model` already has a variable of the same name, a parameter from `from_draws` is not
            in `given`, or records need posterior averaging and have no mean counts to stand in for it.

    Example:
        >>> pump = rb.FailureRate("pump", failures=3, exposure=61_000)
        >>> sorted(rb.to_pymc(pump).named_vars)
        ['pump', 'pump data']
    """
    from relbayes.inference.backend.compiled import quiet_import

    with quiet_import():
        from relbayes.inference.backend import pymc_model
    ours = Model(models_and_evidence)
    theirs = _given_variables(ours, given or {})
    for each in (each for each in ours.evidence if each.choices):
        problem = f"to_pymc: a PyMC model cannot keep the stated weights of {each.title!r}"
        if each.stats is None:
            raise InputError(
                f"{problem}, as posterior averaging does. Give averaging='likelihood'."
            )
        warn(f"{problem}. It gets their mean counts, so its intervals are too narrow.")
    for block in plan(ours, exact=False, given=theirs).blocks:
        if not theirs.keys() & block.priors.keys():
            _require_proper_posterior(block)
    whole = Block(
        {p: ours.priors[p] for p in in_order(ours.parameters, ours)},
        ours.evidence,
        ours.sufficient_stats[0],
    )
    density = Density(whole)
    guesses = density.guesses(np.random.default_rng(0), 101)
    if (ordinary := better_starts(density, density(density.positions(guesses)))) is not None:
        guesses = density.values(ordinary[:1])
    starts = {p.name: np.nanmedian(values, axis=0) for p, values in guesses.items()}
    metrics = _metrics(models_and_evidence)
    return pymc_model.for_user(ModelGraph(whole, theirs, metrics), starts, model)


def _given_variables(model: Model, given: Mapping[Quantity, Any]) -> dict[Parameter, Any]:
    """Return the user's variables, keyed by the parameters that they replace."""
    found = {}
    for quantity, variable in given.items():
        parameter = (
            unaliased(quantity) if isinstance(quantity, Quantity) else model.named.get(quantity)
        )
        if not isinstance(parameter, Parameter) or parameter not in model.priors:
            raise InputError(
                f"to_pymc: given takes parameters of the model, and {quantity!r} is none. They are "
                f"{listing(model.named, 6)}."
            )
        if np.ndim(variable) != len(parameter.dimensions):
            raise InputError(
                f"to_pymc: the variable for {parameter.name!r} must have its dimensions, {parameter.dims}."
            )
        found[parameter] = variable
    if outside := [
        p.name for p in model.parameters if isinstance(p, ExternalParameter) and p not in found
    ]:
        raise InputError(
            f"to_pymc: {listing(outside)} has draws and no prior. Give its variable in given=."
        )
    return found


def _metrics(things: Iterable[object]) -> dict[str, Quantity]:
    """Return, by name, the quantities among the arguments that are computed from parameters alone."""
    found: dict[str, Quantity] = {}
    for thing in things:
        named = thing.items() if isinstance(thing, dict) else [(getattr(thing, "label", ""), thing)]
        for name, each in named:
            if isinstance(each, (list, tuple)) or (isinstance(each, dict) and each is not thing):
                found |= _metrics(each.values() if isinstance(each, dict) else each)
            elif (
                isinstance(each, Apply)
                and each.uncertain
                and not any(isinstance(n, Chance) for n in steps([each]))
            ):
                found[str(name)] = each
    return found
