"""`relbayes fmeca`."""

from __future__ import annotations

from argparse import Namespace

from relbayes.cli.job import Job, table_of
from relbayes.decisions.fmeca import FMECA


def job(arguments: Namespace) -> Job:
    sheet = FMECA("worksheet", table_of(arguments), scale=arguments.scale)
    metrics = [sheet._priority(), *([sheet._priority(True)] if sheet._acted else [])]
    metrics += [sheet.criticality()] * ("detection" in sheet._levels)
    metrics += [] if sheet._numbers is None else [sheet.criticality_number()]
    return Job({metric.label: metric for metric in metrics})
