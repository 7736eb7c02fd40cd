"""`relbayes life`."""

from __future__ import annotations

import math
from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np

import relbayes
from relbayes.cli.amounts import in_unit_of
from relbayes.cli.choices import FAMILIES
from relbayes.cli.covariates import LevelResults, Terms, in_words, terms_of, with_findings
from relbayes.cli.job import Job, pairs, table_of
from relbayes.cli.levels import by_level
from relbayes.cli.life_forecasts import Forecasts
from relbayes.components.life.model import LifeModel
from relbayes.components.predictor.formula import columns_to_read
from relbayes.components.stress import Arrhenius
from relbayes.core.graph.quantity import Quantity
from relbayes.decisions.choices.optimum import optimize
from relbayes.decisions.maintenance.replacement import AgeReplacement
from relbayes.errors import InputError
from relbayes.inference.posterior.findings import Claim, Lead, Longest
from relbayes.inference.posterior.posterior import Posterior
from relbayes.layouts.lives.reader import gather_lives
from relbayes.tables.columns.records import Records

_AGE, _SAVING = "best replacement age", "saving over running to failure (%)"


def job(arguments: Namespace) -> Job:
    if arguments.by is not None and arguments.group:
        raise InputError(
            "--by fits each level on its own, and --group pools the levels partially. Give one of them."
        )
    terms, records = _read(arguments)
    arguments = in_unit_of(records, arguments)
    job_of = partial(_job, arguments, terms)
    if arguments.by is None:
        return job_of("life", records)
    return by_level(records, job_of, ["B10 life", "MTTF"])


def _read(arguments: Namespace) -> tuple[Terms, Records]:
    def with_role(groups: list[str], group: str | None) -> tuple[Terms, Records]:
        terms = terms_of(arguments, True, groups)
        role = {"group": group, "roles": (*arguments.roles, "group")}
        units = {} if arguments.unit is None else {"unit": arguments.unit}
        table = table_of(Namespace(**vars(arguments) | role))
        return terms, gather_lives("life", table, {}, units | columns_to_read(terms.formula))

    # One grouping alone has the role "group", which names its dimension in the results.
    only = arguments.group[0] if len(arguments.group) == 1 and not arguments.covariate else None
    if only and only not in pairs("--use", arguments.use, "celsius=10"):
        try:
            return with_role([], only)
        except InputError as error:
            if ":" not in only or f"no column {only!r}" not in str(error):
                raise
    return with_role(arguments.group, arguments.by)


def _job(
    arguments: Namespace,
    terms: Terms,
    title: str,
    records: Records,
) -> Job:
    models = {
        name: LifeModel(
            title,
            getattr(relbayes, FAMILIES[name]),
            data=records,
            formula=terms.formula,  # type: ignore[arg-type]
            effect=arguments.effect,
        )
        for name in (arguments.family, *arguments.compare)
    }
    if len({model.discrete for model in models.values()}) > 1:
        raise InputError("A discrete family cannot be compared with a continuous one.")
    if len({model.first_mode_model.dead for model in models.values()}) > 1:
        raise InputError(
            "Only one of these families can explain a failure at age 0, so they cannot be "
            "compared. Leave those rows out."
        )
    model = models[arguments.family]
    covariates = model.first_mode_model.covariates
    use = terms.conditions(covariates)
    life = model.at(**use) if use or terms.groups or terms.covariates else model
    results: dict[str, Quantity] = {k: v for k, v in life.parameters.items() if v.uncertain}
    results |= {"B10 life": life.b_life(10), "median life": life.b_life(50), "MTTF": life.mttf()}
    if arguments.at:
        results["reliability"] = life.reliability(arguments.at)
    if (dead := model.first_mode_model.dead) is not None:
        results["dead on arrival"] = dead
        if arguments.at:
            results["reliability with the dead on arrival"] = (1 - dead) * results["reliability"]
    if "group" in records:
        results["B10 life in a new group"] = life.new_group.b_life(10)
    if new := terms.new_levels(covariates):
        results["B10 life in a new group"] = model.at(**use | new).b_life(10)
    what = "life" if model.first_mode_model.on_life else "hazard"
    levels = [
        LevelResults(own, what, f"{mode} " if mode else "")
        for mode, own in (model.modes or {"": model}).items()
    ]
    results |= {name: each for own in levels for name, each in own.results.items()}
    forecasts = Forecasts(arguments, model, title)
    results |= forecasts.results
    note = f"The family is {arguments.family}." + (
        f" Lives are for {in_words(use)}." if use else ""
    )
    policy = _policy(arguments, life)
    where = f" at {in_words(use)}" if use else ""
    leads: list[Claim] = [Lead("B10 life", f"The age by which 10% fail (B10){where}")]
    if life.dimensions:
        leads += [
            Longest("B10 life"),
            Lead("B10 life in a new group", "In a new group, the B10 life"),
        ]
    else:
        leads.append(Lead("MTTF", "The mean life"))
    if terms.stresses and not model.modes:
        results |= (factors := _acceleration(model, terms, use))
        leads += [Lead(name, f"The {name}") for name in factors]
    leads += forecasts.leads
    if policy:
        leads[:0] = [
            Lead(_AGE, "The best age of replacement"),
            Lead(_SAVING, "Its saving over running to failure"),
        ]
    return Job(
        results,
        notes=[note, *forecasts.notes],
        rivals=models if len(models) > 1 else {},
        later=partial(with_findings, levels, partial(_decisions, policy, life, forecasts)),
        leads=leads,
        dimensions={"group": records["group"].name} if "group" in records else {},
        details=[
            column
            for column, stress in terms.stresses.items()
            if stress.physical and not model.modes
        ],
        views=[life],
        units={_SAVING: "%"},
    )


def _acceleration(model: LifeModel, terms: Terms, use: dict[str, Any]) -> dict[str, Quantity]:
    """Return each stress relationship's coefficient by its usual name, and one acceleration factor."""
    study, found = model.first_mode_model, {}
    for column, stress in terms.stresses.items():
        if stress.physical:
            words = stress.word.replace("_", " ") + (
                " in eV" if isinstance(stress, Arrhenius) else ""
            )
            name = words if len(terms.stresses) == 1 else f"{words} for {column}"
            found[name] = study.shared()[column]
    if study.on_life and not (terms.covariates or terms.groups) and "group" not in study.covariates:
        # The conditions of the earliest failure are as a rule the hardest.
        lives = study.lives
        test = study.covariates.of_row(int(np.argmin(np.where(lives.failed, lives.upper, np.inf))))
        name = f"acceleration factor of the test at {in_words(test)}"
        found[name] = model.acceleration_factor(test=test, use=use)
    return found


def _policy(arguments: Namespace, life: LifeModel) -> AgeReplacement | None:
    costs = {"preventive_cost": arguments.preventive_cost, "failure_cost": arguments.failure_cost}
    if all(cost is None for cost in costs.values()):
        return None
    if not all(cost and 0 < cost < math.inf for cost in costs.values()):
        raise InputError("Give --preventive-cost and --failure-cost together, each above 0.")
    if arguments.failure_cost <= arguments.preventive_cost:
        raise InputError(
            "--failure-cost is the whole cost of a failure, its replacement included, so it must be above "
            "--preventive-cost. If you gave only the extra cost, add the two."
        )
    if life.dimensions or life.first_mode_model.dead is not None:
        raise InputError(
            "An age of replacement needs one life, without groups or failures at age 0. Leave those out, "
            "choose one level with --use, or give each group its own life with --by."
        )
    return AgeReplacement(life, **costs)


def _decisions(
    policy: AgeReplacement | None, life: LifeModel, forecasts: Forecasts, posterior: Posterior
) -> dict[str, Any]:
    return (_replacement(policy, life, posterior) if policy else {}) | forecasts.spares(posterior)


def _replacement(policy: AgeReplacement, life: LifeModel, posterior: Posterior) -> dict[str, Any]:
    first, last = (float(posterior[life.b_life(percent)].median) for percent in (0.01, 99))
    decision = optimize(posterior, policy.cost_rate, bounds=(max(first, last / 1e4), last))
    never = policy.cost_rate(math.inf)
    results = {_AGE: decision, "running to failure: cost rate": never}
    if not decision.do_nothing:
        saving = 1 - policy.cost_rate(decision.best) / never
        results[_SAVING] = 100 * saving
    return results
