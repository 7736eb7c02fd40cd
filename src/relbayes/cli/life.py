"""`relbayes life`."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence

import relbayes
from relbayes.cli.amounts import in_unit_of
from relbayes.cli.choices import FAMILIES, STRESSES
from relbayes.cli.job import Job, table_of
from relbayes.components.life.model import LifeModel
from relbayes.components.stress import stress_columns
from relbayes.core.quantity import Quantity
from relbayes.errors import InputError, position
from relbayes.formats.life_table import read_life_table
from relbayes.tables import numbers


def _pairs(option: str, given: Sequence[str], example: str) -> dict[str, str]:
    pairs = [each.rpartition("=") for each in given]
    if not all(name and value for name, _, value in pairs) or len({p[0] for p in pairs}) < len(
        pairs
    ):
        raise InputError(f"Write {option} once for each column, as in {option} {example}.")
    return {name: value for name, _, value in pairs}


def job(arguments: Namespace) -> Job:
    stress = {}
    for column, kind in _pairs("--stress", arguments.stress, "celsius=arrhenius").items():
        position(kind.lower(), list(STRESSES), "--stress has no relationship")
        stress[column] = getattr(relbayes, STRESSES[kind.lower()])()
    use = {
        k: numbers.parse(v, ".") for k, v in _pairs("--use", arguments.use, "celsius=10").items()
    }
    if use.keys() != stress.keys() or None in use.values():
        raise InputError(
            "Give the conditions of use as numbers, for each --stress and no other, as in "
            "--stress celsius=arrhenius --use celsius=10."
        )
    roles = ("time", "status", "count", "entry", "lower", "upper", "group", "mode")
    named = {role: getattr(arguments, role) for role in roles} | stress_columns(stress)
    records = read_life_table(table_of(arguments), named, arguments.one_means, arguments.all_failed)
    arguments = in_unit_of(records, arguments)
    models = {
        name: LifeModel(
            "life",
            getattr(relbayes, FAMILIES[name]),
            data=records,
            stress=stress,
            effect=arguments.effect,
        )
        for name in (arguments.family, *arguments.compare)
    }
    if len({model._discrete for model in models.values()}) > 1:
        raise InputError("A discrete family cannot be compared with a continuous one.")
    model = models[arguments.family]
    life = model.at(**use) if use else model  # type: ignore[arg-type]
    results: dict[str, Quantity] = {k: v for k, v in life.parameters.items() if v.uncertain}
    results |= {"B10 life": life.b_life(10), "median life": life.b_life(50), "MTTF": life.mttf()}
    if arguments.at:
        results["reliability"] = life.reliability(arguments.at)
    if arguments.group:
        results["B10 life in a new group"] = life.new_group.b_life(10)
    if arguments.forecast is not None:
        results[f"failures in the next {arguments.forecast:g}"] = model.forecast(arguments.forecast)
    where = ", ".join(f"{key} = {value:g}" for key, value in use.items())
    note = f"The family is {arguments.family}." + f" Lives are for {where}." * bool(use)
    return Job(results, notes=[note], rivals=models if len(models) > 1 else {})
