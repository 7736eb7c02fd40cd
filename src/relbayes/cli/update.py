"""`relbayes update`."""

from __future__ import annotations

from argparse import Namespace
from functools import partial

from relbayes.cli.covariates import LevelResults, in_words, terms_of, with_findings
from relbayes.cli.job import Job, table_of
from relbayes.components.plants import Fleet
from relbayes.components.predictor.covariates import NEW
from relbayes.components.regression import LogisticProbability, Regression
from relbayes.core.graph.quantity import Quantity
from relbayes.formats.component_table import read_components
from relbayes.inference.posterior.findings import Ranking


def job(arguments: Namespace) -> Job:
    terms = terms_of(arguments, False, arguments.group)
    table = read_components(
        table_of(arguments),
        widen=not arguments.no_widen,
        covariates=terms.covariates,
        groups=terms.groups,
        averaging=arguments.averaging,
    )
    levels, notes = [], [*table.notes]
    results: dict[str, Quantity] = {}
    ranked = [
        each.plants.label if isinstance(each, Fleet) else name
        for name, each in table.components.items()
    ]
    models = {**table.components, **table.regressions}
    for name in table.places:
        component = models[name]
        if isinstance(component, Fleet):
            centre = next(iter(component.parameters.values()))
            results.update({q.label: q for q in (component.plants, centre, component.new_plant)})
        elif isinstance(component, Regression):
            covariates = component.predictor_and_evidence()[0].covariates
            use, new = terms.conditions(covariates), terms.new_levels(covariates)
            results[name] = component.at(**use)
            if new := new | ({"plant": NEW} if "plant" in covariates else {}):
                results[f"{name} (new {' and '.join(new)})"] = component.at(**use | new)
            results |= {q.label: q for key, q in component.parameters.items() if key != "intercept"}
            levels.append(
                LevelResults(
                    component,
                    "odds" if isinstance(component, LogisticProbability) else "rate",
                    f"{name}: ",
                )
            )
            results |= levels[-1].results
            if use:
                notes.append(f"The results of {name!r} are for {in_words(use)}.")
        else:
            results[name] = component
    # As evidence too, so that a name which clashes with a fleet's labels is refused, not replaced.
    return Job(
        results,
        list(models.values()),
        notes,
        later=partial(with_findings, levels, None),
        carried=True,
        leads=[Ranking([*ranked, *table.regressions])],
    )
