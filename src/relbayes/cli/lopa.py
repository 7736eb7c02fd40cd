"""`relbayes lopa`."""

from __future__ import annotations

from argparse import Namespace
from functools import partial
from typing import Any

from relbayes.cli.job import Job, table_of
from relbayes.cli.sil import require_confidence, verdict_tables
from relbayes.formats.safety.lopa import read_lopa
from relbayes.inference.posterior.posterior import Posterior
from relbayes.systems.safety.lopa import LOPA


def job(arguments: Namespace) -> Job:
    require_confidence(arguments)
    lopa = read_lopa(
        table_of(arguments),
        route=arguments.route,
        method=arguments.method,
        high_rates=arguments.high_rates,
    )
    return Job({}, [lopa], later=partial(_assessed, lopa, arguments))


def _assessed(lopa: LOPA, arguments: Namespace, posterior: Posterior) -> dict[str, Any]:
    assessment = lopa.assess(posterior, confidence=arguments.confidence, method=arguments.method)
    return {"assessment": assessment} | (
        verdict_tables(assessment.verdicts) if assessment.verdicts else {}
    )
