"""Checks of a fitted model, each with a verdict in plain words.

Start with `run_checks` here. It checks convergence, and then collects the checks of `conflict` (prior against
data), of any component that has its own, of `predictive` (fit and pooling) and of `sensitivity` (to the
prior). Each is a `Check`, from `verdicts`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Protocol, runtime_checkable

from relbayes.inference.checks import conflict, predictive, sensitivity
from relbayes.inference.checks.verdicts import Check, Checks
from relbayes.inference.draws.joint import Joint
from relbayes.inference.planning.model import Model
from relbayes.inference.progress import progress
from relbayes.signatures import implements


@runtime_checkable
class HasOwnChecks(Protocol):
    """A component with checks that suit its own model."""

    def own_checks(self, joint: Joint) -> list[Check]: ...


def convergence(joint: Joint) -> Check:
    diagnostics = joint.diagnostics
    verdict = " ".join(diagnostics.problems) or repr(diagnostics)
    return Check(
        "convergence",
        "the fit",
        "pass" if diagnostics.trusted else "fail",
        verdict,
        diagnostics.r_hat,
    )


def run_checks(joint: Joint, *, notes: bool = True) -> Checks:
    """Run every check of a fit. Without `notes`, run only the checks that could fail."""
    model = joint.whole_model("check")
    found = [convergence(joint), *conflict.checks(joint, model)]
    for node in model.nodes:
        if implements(node, HasOwnChecks):
            found += node.own_checks(joint)
    doubtful = {check.subject for check in found if not check.passed}
    kinds: tuple[Callable[[Joint, Model], Iterator[Check]], ...] = (
        partial(predictive.fit_checks, doubtful=None if notes else doubtful),
        predictive.pooling_checks,
        *([sensitivity.checks] if notes else []),
    )
    with progress("Checking") as bar:
        for done, kind in enumerate(kinds):
            for check in kind(joint, model):
                found.append(check)
                bar.show(done / len(kinds))
    return Checks(found)
