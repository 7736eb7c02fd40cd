"""Checks of a fitted model, each with a verdict in plain words."""

from __future__ import annotations

from typing import TYPE_CHECKING

from relbayes.inference.checks import conflict, predictive, sensitivity
from relbayes.inference.checks.verdicts import Check, Checks
from relbayes.inference.progress import progress

if TYPE_CHECKING:
    from relbayes.inference.posterior import Posterior


def convergence(posterior: Posterior) -> Check:
    diagnostics = posterior.diagnostics
    verdict = " ".join(diagnostics.problems) or repr(diagnostics)
    return Check(
        "convergence",
        "the fit",
        "pass" if diagnostics.trusted else "fail",
        verdict,
        diagnostics.r_hat,
    )


def run_checks(posterior: Posterior, *, notes: bool = True) -> Checks:
    """Without `notes`, the check that can give nothing but a note is spared."""
    model = posterior._whole_model("check")
    kinds = (
        conflict.checks,
        predictive.fit_checks,
        predictive.pooling_checks,
        *[sensitivity.checks] * notes,
    )
    found = [convergence(posterior)]
    with progress("Checking") as bar:
        for done, kind in enumerate(kinds):
            for check in kind(posterior, model):
                found.append(check)
                bar.show(done / len(kinds))
    return Checks(found)
