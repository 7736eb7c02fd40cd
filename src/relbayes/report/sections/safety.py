"""The part of a report that an assessor of safety functions reads."""

# ruff: noqa: RUF001  The formulas are for readers, so they have the proper signs.
from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from relbayes.core.distributions.base import formulas_of
from relbayes.core.graph.evaluation import evaluate
from relbayes.core.graph.given import Caption
from relbayes.core.graph.quantity import Quantity
from relbayes.core.graph.units import HOURS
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
from relbayes.systems.safety.causes import Arrangement
from relbayes.systems.safety.devices import PARTIAL, Figures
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
    """Return the table of verdicts, with a row for each safety function."""
    level = verdicts[0].value.level
    values = even([next(each.value.points()) for each in verdicts], alike=True)
    rows = [
        [
            each.function.name,
            "met" if each.met else "NOT MET",
            each.asked,
            each.figure.removeprefix("average ")
            + (f" {_per_time(each.function)}" if each.function.demand == "high" else ""),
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
    """Yield the sentences, tables and pictures of each safety function."""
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
    if function.demand == "low":
        draw = partial(
            analysis_plots.plot_pfd, subjects.posterior, function, time_unit=subjects.time_unit
        )
        yield Plot(draw, style.HEIGHT + 0.5, f"PFD of {function.name} over time", WIDE)
    if verdict:
        figure = (function.pfd if function.demand == "low" else function.pfh)(method=verdict.method)
        yield from tornado(subjects, figure, verdict.value, f"the {verdict.figure}")


def _per_time(function: Protection) -> str:
    return function.time_unit.text(-1) or "per hour"


def _trips(subjects: Subjects, function: Protection) -> list[str]:
    with subjects.attempt(f"The spurious trips of {function.name}"):
        rate = subjects.estimate(function.spurious_trip_rate())
        years = function.time_unit.factor_to(HOURS) / YEAR
        if rate.lower > 0:
            middle, least, most = (
                rounded(years / x, 2) for x in (rate.median, rate.upper, rate.lower)
            )
            spread = f" ({rate.interval_name} {least} to {most})" if least != most else ""
            return [f"It trips spuriously about once in {middle} years{spread}."]
    return []


def _at_means(subjects: Subjects, quantity: Quantity, updated: bool) -> float:
    """Return a quantity's value with each parameter at its mean, as a figure to check by hand.

    The means are those after the records if `updated`, and otherwise those of the priors that have one.
    """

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


def _side_by_side(
    title: str,
    columns: list[tuple[str, Any]],
    rows: dict[tuple[str, str], Callable[[Any], str]],
    note: str,
) -> Iterator[Listing]:
    """Yield a table with a column for each group or device, in as many parts as a page needs."""
    for start in range(0, len(columns), _SIDE_BY_SIDE):
        names, own = zip(*columns[start : start + _SIDE_BY_SIDE], strict=True)
        cells = [[*head, *map(cell, own)] for head, cell in rows.items()]
        last = start + _SIDE_BY_SIDE >= len(columns)
        filled = [row for row in cells if any(row[2:])]
        yield Listing(
            "" if start else title, ["", "unit", *names], filled, note=note if last else ""
        )


class _Place(NamedTuple):
    """A device in its group."""

    group: VotedGroup
    device: Figures
    voting: str
    outer: Quantity | None
    """The beta of the outer group, if the device's group is a channel of another."""


def _places(group: VotedGroup, inner: Arrangement, within: str = "") -> Iterator[_Place]:
    n, members = len(inner.channels), defaultdict(list)
    for number, channel in enumerate(inner.channels, 1):
        for member in channel:
            members[member.likeness, getattr(member, "tags", ())].append((number, member))
    for own in members.values():
        voting, member = f"{inner.k}oo{n}", own[0][1]
        if len(own) != n:
            voting += f", channel {' and '.join(str(number) for number, _ in own)}"
        if isinstance(member, Arrangement):
            yield from _places(group, member, f" in “{member.name}”, within {voting}{within}")
        else:
            yield _Place(group, member, voting + within, inner.betas.get("beta"))


def _inputs(subjects: Subjects, function: Any) -> Iterator[Listing]:
    clock = function.time_unit.base.name if function.time_unit else subjects.time_unit or "hour"
    per, time = f"per {clock}", plural(clock)
    marginals = subjects.posterior.joint.marginals
    places = [place for group in function.groups for place in _places(group, group.arrangement)]
    firsts = {id(place) for place in {each.group: each for each in reversed(places)}.values()}

    def number(quantity: Quantity | None, rate: bool = False, updated: bool = False) -> str:
        if quantity is None:
            return ""
        value = _at_means(subjects, quantity, updated)
        return written(value, 4, True) if rate else rounded(value)

    def redundant(place: _Place, name: str) -> str:
        return "" if place.voting.startswith("1oo1") else number(getattr(place.device, name))

    def informed(quantity: Quantity) -> bool:
        return any(marginals[p.name].informed for p in parameters_in([quantity]))

    def span(value: float | None) -> str:
        return f"{value:.6g}" if value else ""

    def partial_test(place: _Place) -> tuple[Quantity | None, float | None]:
        return next(
            ((share, period) for kind, share, period in place.device.hidden if kind == PARTIAL),
            (None, None),
        )

    high = function.demand == "high"
    figure, unit = ("PFH", per) if high else ("PFD", "probability")

    def formula(place: _Place, updated: bool) -> str:
        value = (place.group.pfh if high else place.group.pfd)(method="iec61508")
        return (
            number(value, True, updated)
            if id(place) in firsts and (informed(value) or not updated)
            else ""
        )

    def caption(place: _Place) -> Caption:
        return place.device.caption if place.device.caption.source else place.group.caption

    rows: dict[tuple[str, str], Callable[[Any], str]] = {
        ("description", ""): lambda p: caption(p).text,
        ("tag", ""): lambda p: ", ".join(p.device.tags) or p.device.caption.name,
        ("voting", ""): lambda p: p.voting,
        ("dangerous undetected rate, λDU", per): lambda p: number(p.device.undetected, True),
        ("dangerous detected rate, λDD", per): lambda p: number(
            p.device.rate * p.device.coverage, True
        ),
        ("safe rate, λS", per): lambda p: number(p.device.safe_rate, True),
        ("diagnostic coverage, DC", "share"): lambda p: number(p.device.coverage),
        ("common cause, beta", "share"): lambda p: redundant(p, "beta"),
        ("common cause, detected, beta D", "share"): lambda p: redundant(p, "beta_detected"),
        ("common cause, safe", "share"): lambda p: number(
            None if p.device.beta_safe == p.device.beta else p.device.beta_safe
        ),
        ("common cause with the outer group", "share"): lambda p: number(p.outer),
        ("proof-test interval, T", time): lambda p: (
            span(p.device.interval) + (", staggered" if p.group.staggered else "")
        ),
        ("mean time to restore, MTTR", time): lambda p: number(p.device.downtime),
        ("proof-test coverage", "share"): lambda p: number(p.device.test_coverage),
        ("overhaul interval", time): lambda p: span(p.device.needed_overhaul),
        ("useful life", time): lambda p: span(p.device.useful_life),
        ("partial tests: interval", time): lambda p: span(partial_test(p)[1]),
        ("partial tests: coverage", "share"): lambda p: number(partial_test(p)[0]),
        ("element type", ""): lambda p: p.device.element_type or "",
        ("systematic capability", "SIL"): lambda p: str(p.device.systematic_capability or ""),
        ("source", ""): lambda p: caption(p).source or "the model",
        (f"{figure} by the IEC formula at these figures", unit): lambda p: formula(p, False),
        ("λDU after the records, mean", per): lambda p: (
            number(p.device.undetected, True, True) if informed(p.device.undetected) else ""
        ),
        (f"{figure} by the IEC formula at that", unit): lambda p: formula(p, True),
    }
    note = (
        "Rates are those of one device in one channel, and the formula's figure is that of its whole "
        "group. An uncertain figure stands here as the mean of its prior; its spread and its records "
        "are under Inputs. The formula's figure is for checking by hand: the results take the formula "
        "through every value that the inputs may have."
    )
    names = [
        ": ".join(dict.fromkeys(filter(None, [p.group.short_name, p.device.name]))) for p in places
    ]
    return _side_by_side(
        f"Inputs of {function.name}", [*zip(names, places, strict=True)], rows, note
    )


def _outcomes(subjects: Subjects, verdict: Verdict) -> Iterator[Listing]:
    function, judged = verdict.function, {each.group: each for each in verdict.groups}
    shares = subjects.posterior[function.shares(method=verdict.method)].points()
    share = dict(zip(function.groups, shares, strict=True))

    def own(group: VotedGroup) -> list[str]:
        value = (group.pfd if function.demand == "low" else group.pfh)(method=verdict.method)
        return [written(x, 2, True) for x in next(subjects.posterior[value].points()).values]

    def spread(values: list[str]) -> str:
        return f"{values[2]} to {values[3]}" if values[2] != values[3] else ""

    figures = {group: own(group) for group in function.groups}
    per_cent = {group: [f"{100 * x:.1f}" for x in point.values] for group, point in share.items()}
    rows: dict[tuple[str, str], Callable[[Any], str]] = {
        (
            verdict.figure,
            "probability" if function.demand == "low" else _per_time(function),
        ): lambda g: figures[g][1],
        (f"its {subjects.level.words()}", ""): lambda g: spread(figures[g]),
        ("share of the function's", "%"): lambda g: per_cent[g][1],
        (f"its {subjects.level.words()}", "%"): lambda g: spread(per_cent[g]),
        ("exact PFD over the formula's", "ratio"): lambda g: (
            "" if math.isnan(x := judged[g].exact_ratio) else f"{x:.3f}"
        ),
        ("hardware fault tolerance", ""): lambda g: str(g.arrangement.tolerance),
        ("safe failure fraction", "%"): lambda g: (
            f"{math.floor(round(1000 * judged[g].safe_fraction, 6)) / 10:.1f}"
        ),
        (f"highest SIL by {ROUTES[function.route]}", ""): lambda g: sil_text(
            judged[g].architecture
        ),
    }
    note = f"Uncertain figures are medians. The function is in {function.demand} demand."
    return _side_by_side(
        f"Subsystems of {function.name}", [(g.short_name, g) for g in function.groups], rows, note
    )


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


_SEVERAL = (
    "The devices of a channel are in series, so their rates add up, and t(j) is their mean, weighted by "
    "λD. The architecture is judged on the whole channel, and of unlike channels on the weakest. For "
    "those, the formula's product is summed over each set of channels that fails the group, and each "
    "order in which they can fail. They fail together at the geometric mean of their beta λ. A group "
    "within a group first gives up the outer beta."
)


def _assumptions(subjects: Subjects, group: VotedGroup) -> Iterator[Assumption]:
    yield Assumption(
        "Voted groups",
        "A group of n channels works while k do, and a function fails when any group does. Rates "
        "are constant. The share beta of the failures strikes all channels at once. Tests take no time, "
        "and systematic faults are not in the figures.",
    )
    yield Assumption("The IEC formulas", _IEC)
    if len(group.devices) > 1:
        yield Assumption("Channels of several devices", _SEVERAL)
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
