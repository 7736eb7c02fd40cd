"""`relbayes warranty`."""

from __future__ import annotations

import math
from argparse import Namespace

import relbayes
from relbayes.cli.choices import FAMILIES
from relbayes.cli.job import Job, table_of
from relbayes.components.life.model import LifeModel
from relbayes.components.life.warranty import read_warranty
from relbayes.core.graph.meaning import COST
from relbayes.core.graph.quantity import Alias, Quantity
from relbayes.errors import InputError
from relbayes.inference.posterior.findings import Lead
from relbayes.tables.words.options import Notice


def job(arguments: Namespace) -> Job:
    if arguments.cost is not None and not 0 < arguments.cost < math.inf:
        raise InputError(f"--cost must be above 0, not {arguments.cost:g}.")
    sold = read_warranty(table_of(arguments), ages=arguments.ages, length=arguments.length)
    life = LifeModel("life", getattr(relbayes, FAMILIES[arguments.family]), data=sold)
    returns = sold.forecast(life, arguments.periods, planned=arguments.planned)
    results: dict[str, Quantity] = {"returns": returns}
    totals: dict[str, Quantity] = {"returns in all these periods": returns.sum("period")}
    if arguments.cost is not None:
        results["cost"] = cost = Alias(returns * arguments.cost, label="cost", meaning=COST)
        totals["cost in all these periods"] = cost.sum("period")
    results |= totals | {k: v for k, v in life.parameters.items() if v.uncertain}
    results["B10 life"] = life.b_life(10)
    cohorts, clock = sold.cohorts, sold.life_records.clock
    notes = [*sold.notes, f"The family is {arguments.family}. Replacements are not followed."]
    if math.isfinite(cohorts.length):
        results["share returned under warranty"] = life.unreliability(cohorts.length)
    else:
        notes.append(Notice("The warranty is taken to have no end. To give one: --length."))
    if cohorts.by_period:
        other = "interval" if arguments.ages == "exact" else "exact"
        notes.append(
            f"Tools differ on the ages, and so do their forecasts. For the other way: --ages {other}."
        )
    period = clock.name if clock else "period"
    span = f"in the next {period if arguments.periods == 1 else f'{arguments.periods} {period}s'}"
    leads = [
        Lead("returns in all these periods", f"The number of returns {span}"),
        Lead("cost in all these periods", "Their cost"),
    ]
    return Job(results, notes=notes, leads=leads)
