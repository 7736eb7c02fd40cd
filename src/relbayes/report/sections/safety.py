"""The part of a report that an assessor of safety functions reads."""

# ruff: noqa: RUF001  The formulas are for readers, so they have the proper signs.
from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from relbayes.core.distributions.base import formulas_of
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.graph.quantity import Quantity
from relbayes.core.model.parameter import Parameter, parameters_in
from relbayes.inference.summaries.display import rounded
from relbayes.inference.summaries.phrases import chance, even, plural, written
from relbayes.report import analysis_plots, style
from relbayes.report.content.listing import Listing
from relbayes.report.content.pictures import MOST_PICTURES, WIDE, Picture, Plot, drawn
from relbayes.report.content.section import Assumption, Section
from relbayes.report.content.subjects import Subjects
from relbayes.report.diagrams.systems import diagram_of
from relbayes.report.sections.curves import tornado
from relbayes.report.sections.logic import pictures_of
from relbayes.systems.safety.architecture import ROUTES
from relbayes.systems.safety.protection import Protection
from relbayes.systems.safety.verdicts import Verdict, sil_text
from relbayes.systems.safety.voted_groups import VotedGroup
from relbayes.tables.words.vocabulary import YEAR

_SIDE_BY_SIDE = 4


class Assessment(NamedTuple):
    function: Any
    verdict: Verdict | None
    sentences: list[str]
    tables: list[Listing]
    pictures: list[Picture]


def summary(verdicts: list[Verdict]) -> Listing:
    level = verdicts[0].value.level
    values = even([next(each.value.points()) for each in verdicts], alike=True)
    rows = [
        [
            each.function.name,
            "met" if each.met else "NOT MET",
            each.asked,
            each.figure.removeprefix("average ") + " per hour" * (each.function.demand == "high"),
            *own[1:],
            chance(each.probability).replace("above ", ">").replace("below ", "<")
            if own[2] != own[3]
            else f"{each.probability:g}",
            sil_text(each.achieved)
            + ("" if math.isnan(each.achieved_rrf) else f", RRF {each.rrf_text}"),
            str(each.architecture or "none"),
            str(each.systematic_capability or "unstated"),
        ]
        for each, own in zip(verdicts, values, strict=True)
    ]
    header = [
        "function",
        "verdict",
        "target",
        "figure",
        "median",
        *level.heads,
        "chance that it is met",
        "achieved",
        "SIL by hardware",
        "SC",
    ]
    return Listing(
        "Verdicts",
        header,
        rows,
        [4, 5, 6, 7, 9, 10],
        "The SIL by hardware is what the architecture allows. SC is the least "
        "systematic capability of its groups.",
    )


def assessments(subjects: Subjects) -> Iterator[Assessment]:
    verdicts = {each.function: each for each in subjects.verdicts}
    found = [node for node in subjects.stated if isinstance(node, Protection)]
    inside = {group for each in found if not isinstance(each, VotedGroup) for group in each.groups}
    for number, function in enumerate(each for each in found if each not in inside):
        tables, sentences = [*_inputs(subjects, function)], []
        if verdict := verdicts.get(function):
            sentences = verdict.sentences()
            sentences += _trips(subjects, function)
            tables[:0] = _outcomes(subjects, verdict)
        pictures = []
        if number < MOST_PICTURES:
            pictures = pictures_of(diagram_of(function, lambda event: "", 2)[0])
            pictures += drawn(subjects, _plots(subjects, function, verdict))
        else:
            subjects.left_out[f"Pictures of safety functions after the first {MOST_PICTURES}"] = (
                "There is no room."
            )
        yield Assessment(function, verdict, sentences, tables, pictures)


def _plots(subjects: Subjects, function: Any, verdict: Verdict | None) -> Iterator[Plot]:
    if getattr(function, "demand", "low") == "low":
        draw = partial(
            analysis_plots.plot_pfd, subjects.posterior, function, time_unit=subjects.time_unit
        )
        yield Plot(draw, style.HEIGHT + 0.5, f"PFD of {function.name} over time", WIDE)
    if verdict:
        figure = (function.pfd if function.demand == "low" else function.pfh)(method=verdict.method)
        yield from tornado(subjects, figure, verdict.value, f"the {verdict.figure}")


def _trips(subjects: Subjects, function: Protection) -> list[str]:
    with subjects.attempt(f"The spurious trips of {function.name}"):
        rate = subjects.estimate(function.spurious_trip_rate())
        if rate.lower > 0:
            middle, least, most = (
                rounded(1 / (YEAR * x), 2) for x in (rate.median, rate.upper, rate.lower)
            )
            spread = f" ({rate.interval_name} {least} to {most})" if least != most else ""
            return [f"It trips spuriously about once in {middle} years{spread}."]
    return []


def _at_means(subjects: Subjects, quantity: Quantity, updated: bool) -> float:
    """With each parameter at its mean, before the records or after: a figure to check by hand."""

    def mean(parameter: Parameter) -> np.ndarray:
        prior, marginal = parameter.prior, subjects.posterior.joint.marginals[parameter.name]
        if (
            (updated and marginal.informed)
            or prior.uncertain
            or not (prior.proper and prior.spec.has("mean"))
        ):
            return marginal.draws.mean(axis=0, keepdims=True)
        return np.asarray(formulas_of(prior).mean())[None]

    return float(
        np.ravel(evaluate([quantity], {p: mean(p) for p in parameters_in([quantity])})[0])[0]
    )


def _by_group(
    title: str, function: Any, rows: dict[tuple[str, str], Callable[[Any], str]], note: str
) -> Iterator[Listing]:
    """With no more groups side by side than a page has room for."""
    for start in range(0, len(function.groups), _SIDE_BY_SIDE):
        groups = function.groups[start : start + _SIDE_BY_SIDE]
        cells = [[*head, *map(cell, groups)] for head, cell in rows.items()]
        header = ["", "unit", *(group.short_name for group in groups)]
        last = groups[-1] is function.groups[-1]
        yield Listing(
            title * (not start), header, [row for row in cells if any(row[2:])], note=note * last
        )


def _inputs(subjects: Subjects, function: Any) -> Iterator[Listing]:
    clock = function.time_unit.base.name if function.time_unit else subjects.time_unit or "hour"
    per, time = f"per {clock}", plural(clock)
    marginals = subjects.posterior.joint.marginals

    def stated(
        pick: Callable[[VotedGroup], Quantity | None], rate: bool = False
    ) -> Callable[[VotedGroup], str]:
        def cell(group: VotedGroup) -> str:
            if (quantity := pick(group)) is None:
                return ""
            value = _at_means(subjects, quantity, False)
            return written(value, 4, True) if rate else rounded(value)

        return cell

    def redundant(name: str) -> Callable[[VotedGroup], str]:
        return stated(lambda g: getattr(g, name) if g.n > 1 else None)

    def informed(group: VotedGroup) -> bool:
        return any(
            marginals[p.name].informed for p in parameters_in([group.pfd(method="iec61508")])
        )

    high = getattr(function, "demand", "low") == "high"
    figure, unit = ("PFH", per) if high else ("PFD", "probability")

    def formula(group: VotedGroup, updated: bool) -> str:
        value = (group.pfh if high else group.pfd)(method="iec61508")
        return (
            written(_at_means(subjects, value, updated), 4, True)
            if informed(group) or not updated
            else ""
        )

    rows: dict[tuple[str, str], Callable[[Any], str]] = {
        ("description", ""): lambda g: g.caption.text,
        ("voting", ""): lambda g: f"{g.k}oo{g.n}",
        ("dangerous undetected rate, λDU", per): stated(lambda g: g.undetected, True),
        ("dangerous detected rate, λDD", per): stated(lambda g: g.rate * g.coverage, True),
        ("safe rate, λS", per): stated(lambda g: g.safe_rate, True),
        ("diagnostic coverage, DC", "share"): stated(lambda g: g.coverage),
        ("common cause, beta", "share"): redundant("beta"),
        ("common cause, detected, beta D", "share"): redundant("beta_detected"),
        ("common cause, safe", "share"): stated(
            lambda g: g.beta_safe if g.beta_safe != g.beta else None
        ),
        ("proof-test interval, T", time): lambda g: (
            f"{g.interval:.6g}" + ", staggered" * g.staggered
        ),
        ("mean time to restore, MTTR", time): stated(lambda g: g.downtime),
        ("proof-test coverage", "share"): stated(lambda g: g.test_coverage),
        ("overhaul interval", time): lambda g: (
            f"{g.needed_overhaul:.6g}" if g.needed_overhaul else ""
        ),
        ("partial tests: interval", time): lambda g: "".join(
            f"{t:.6g}" for kind, _, t in g.hidden if "partial" in kind
        ),
        ("partial tests: coverage", "share"): stated(
            lambda g: next((s for kind, s, _ in g.hidden if "partial" in kind), None)
        ),
        ("element type", ""): lambda g: g.element_type or "",
        ("systematic capability", "SIL"): lambda g: str(g.systematic_capability or ""),
        ("source", ""): lambda g: g.caption.source or "the model",
        (f"{figure} by the IEC formula at these figures", unit): lambda g: formula(g, False),
        ("λDU after the records, mean", per): lambda g: (
            written(_at_means(subjects, g.undetected, True), 4, True) * informed(g)
        ),
        (f"{figure} by the IEC formula at that", unit): lambda g: formula(g, True),
    }
    note = (
        "Rates are those of one channel. An uncertain figure stands here as the mean of its prior; its "
        "spread and its records are under Inputs. The formula's figure is for checking by hand: the "
        "results take the formula through every value that the inputs may have."
    )
    return _by_group(f"Inputs of {function.name}", function, rows, note)


def _outcomes(subjects: Subjects, verdict: Verdict) -> Iterator[Listing]:
    function, judged = verdict.function, {each.group: each for each in verdict.groups}
    shares = subjects.posterior[function.shares(method=verdict.method)].points()
    share = dict(zip(function.groups, shares, strict=True))

    def own(group: VotedGroup) -> list[str]:
        value = (group.pfd if function.demand == "low" else group.pfh)(method=verdict.method)
        return [written(x, 2, True) for x in next(subjects.posterior[value].points()).values]

    def spread(values: list[str]) -> str:
        return f"{values[2]} to {values[3]}" * (values[2] != values[3])

    figures = {group: own(group) for group in function.groups}
    per_cent = {group: [f"{100 * x:.1f}" for x in point.values] for group, point in share.items()}
    rows: dict[tuple[str, str], Callable[[Any], str]] = {
        (verdict.figure, "probability" if function.demand == "low" else "per hour"): lambda g: (
            figures[g][1]
        ),
        (f"its {subjects.level.words()}", ""): lambda g: spread(figures[g]),
        ("share of the function's", "%"): lambda g: per_cent[g][1],
        (f"its {subjects.level.words()}", "%"): lambda g: spread(per_cent[g]),
        ("exact PFD over the formula's", "ratio"): lambda g: (
            "" if math.isnan(x := judged[g].exact_ratio) else f"{x:.3f}"
        ),
        ("hardware fault tolerance", ""): lambda g: str(g.n - g.k),
        ("safe failure fraction", "%"): lambda g: (
            f"{math.floor(round(1000 * judged[g].safe_fraction, 6)) / 10:.1f}"
        ),
        (f"highest SIL by {ROUTES[function.route]}", ""): lambda g: sil_text(
            judged[g].architecture
        ),
    }
    note = f"Uncertain figures are medians. The function is in {function.demand} demand."
    return _by_group(f"Subsystems of {function.name}", function, rows, note)


_IEC = (
    "Those of IEC 61508-6, annex B. With λD = λDU + λDD, a channel is down for t(j) = (λDU / λD)(T / j + "
    "MTTR) + (λDD / λD) MTTR. Let U = (1 − beta) λDU, I = U + (1 − beta D) λDD, and C = beta D λDD MTTR "
    "+ beta λDU (T / 2 + MTTR). The PFD is n λD t(2) for n out of n; 2 I² t(2) t(3) + C for 1oo2; 6 I² "
    "t(2) t(3) + C for 2oo3; and in general n! / (k − 1)! × I t(2) × … × I t(n − k + 2) + C. The PFH is "
    "n λDU for n out of n, and otherwise n! / (k − 1)! × U × I t(2) × … × I t(n − k + 1) + beta λDU; it "
    "assumes that a detected failure of the last channel trips the plant. With imperfect or partial "
    "tests, T is the mean of the intervals, weighted by the share that each finds. A function's figure "
    "is the sum of its groups'."
)


def _assumptions(subjects: Subjects, group: VotedGroup) -> Iterator[Assumption]:
    yield Assumption(
        "Voted groups",
        "A group of n like channels works while k do, and a function fails when any group does. Rates "
        "are constant. The share beta of the failures strikes all channels at once. Tests take no time, "
        "and systematic faults are not in the figures.",
    )
    yield Assumption("The IEC formulas", _IEC)
    for method, route, confidence in dict.fromkeys(
        (v.method, v.function.route, v.confidence) for v in subjects.verdicts
    ):
        how = {"iec61508": "the IEC formulas", "pds": "the PDS formulas"}.get(
            method, "the exact model"
        )
        yield Assumption(
            "Verdicts",
            (
                f"A target is met if the figure by {how} is below its limit with a probability of "
                f"{confidence:g} or more, the fault tolerance of each group allows that SIL by "
                f"{ROUTES[route]}, and no stated systematic capability is lower. An uncertain rate leaves "
                "the proportions of λDU, λDD and λS as they were stated, unless the model gives each its "
                "own. The tables of fault tolerance were checked against vendors' safety manuals, not "
                "against the standards' own text."
            ),
        )


SECTIONS = [Section(VotedGroup, _assumptions, as_stated=True)]
