"""`relbayes fmeca`."""

from __future__ import annotations

from argparse import Namespace

from relbayes.cli.job import Job, table_of
from relbayes.decisions.design.fmeca import FMECA
from relbayes.inference.posterior.findings import Ranking


def job(arguments: Namespace) -> Job:
    sheet = FMECA("worksheet", table_of(arguments), scale=arguments.scale)
    metrics = [sheet.priority_of(), *([sheet.priority_of(True)] if sheet.has_actions else [])]
    if "detection" in sheet.rating_levels:
        metrics.append(sheet.criticality())
    metrics += [] if sheet.rating_numbers is None else [sheet.criticality_number()]
    # The worksheet gives its own ranking, so no result has to open the answer.
    return Job({metric.label: metric for metric in metrics}, leads=[Ranking(())])
