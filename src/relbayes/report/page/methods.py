"""The method and the assumptions, for each kind of model that the results rest on."""

# ruff: noqa: RUF001  The formulas are for readers, so they have the proper signs.
from __future__ import annotations

from collections.abc import Iterator

from relbayes.components.counts import FailureProbability, FailureRate
from relbayes.components.degradation.model import DegradationModel
from relbayes.components.life.study import Study
from relbayes.components.plants import Fleet
from relbayes.components.repair.model import RepairModel
from relbayes.core.families.weibull import Weibull
from relbayes.core.model.evidence import Evidence
from relbayes.core.model.parameter import Outside, Parameter
from relbayes.decisions.fmeca import FMECA
from relbayes.decisions.replacement import AgeReplacement
from relbayes.report.page.subjects import Subjects
from relbayes.report.page.words import kind_in_words
from relbayes.states.model import StateModel
from relbayes.systems.dynamic.parts import Rule
from relbayes.systems.items.kinds import AlternatingRenewal, NonRepairable, OnDemand, Repairable
from relbayes.systems.items.tested import Tested
from relbayes.systems.logic.events import BasicEvent
from relbayes.systems.logic.gates import Gate
from relbayes.systems.plant.outcomes import Outcome
from relbayes.systems.safety.architecture import ROUTES
from relbayes.systems.safety.protection import Protection
from relbayes.systems.safety.voted_groups import VotedGroup

_OF_KINDS: dict[type, tuple[str, str]] = {
    Parameter: (
        "Uncertainty",
        "Each uncertain input has a prior, which its records update by Bayes' rule. Every result is "
        "computed for many draws of all the inputs together. The median has half of the draws below it, "
        "and the 90% credible interval leaves 5% on each side. The intervals allow for the inputs, not "
        "for a wrong model.",
    ),
    FailureRate: (
        "Failure rates",
        "A rate is constant, and its failures come independently, as a Poisson process.",
    ),
    FailureProbability: ("Failures on demand", "Demands fail independently, with one probability."),
    Fleet: (
        "Several plants",
        "Each has its own figure, drawn from one population that is learned from all.",
    ),
    RepairModel: (
        "Repairs",
        "Each unit's failures follow the stated process over its age. Repairs take no time, and why "
        "observation ended says nothing of later failures.",
    ),
    DegradationModel: ("Degradation", "A unit fails when its wear first reaches the threshold."),
    FMECA: (
        "Ratings",
        "A range or several raters' scores are taken as the uncertainty of that rating.",
    ),
    NonRepairable: (
        "Items that are never repaired",
        "Each is new at time 0. With a constant rate λ it has failed by t with the probability 1 − exp(−λt).",
    ),
    OnDemand: (
        "Items that fail on demand",
        "Each has one probability, which does not change with time.",
    ),
    Repairable: (
        "Items that are repaired",
        "A failure shows at once, and its own crew makes the item as good as new. With the rate λ and "
        "the mean downtime d, it is down for the share λd / (1 + λd) of the long run.",
    ),
    AlternatingRenewal: (
        "Items that wear and are repaired",
        "Each repair makes the item as good as new.",
    ),
    Tested: (
        "Items that are tested",
        "A failure stays hidden until the next test, which is perfect. At a constant rate, a time s after "
        "a test it is down with the probability 1 − exp(−λs), beside any repair or test. Long-run figures "
        "average the whole system over the tests.",
    ),
    Rule: (
        "Dynamic gates",
        "Parts whose order of failure matters are solved as Markov chains, or where a result says so, "
        "simulated.",
    ),
    StateModel: (
        "State models",
        "The probabilities of the states follow from the transitions exactly, or where a result says so, "
        "by simulation.",
    ),
    Outcome: (
        "Event trees",
        "A sequence's frequency is that of its initiating event times the exact probability of its "
        "branches. Success branches and items that barriers share are allowed for, and no cut set is "
        "dropped.",
    ),
    AgeReplacement: (
        "Replacement",
        "A unit is replaced at the age T or at its failure. The long-run cost per unit of time is "
        "[preventive cost × R(T) + failure cost × (1 − R(T))] over the mean time in service, the "
        "integral of the reliability R up to T. The best age has the least cost on average over the "
        "uncertainty. Costs are not discounted.",
    ),
    VotedGroup: (
        "Voted groups",
        "A group of n like channels works while k do, and a function fails when any group does. Rates "
        "are constant. The share beta of the failures strikes all channels at once. Tests take no time, "
        "and systematic faults are not in the figures.",
    ),
}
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


def methods(subjects: Subjects) -> Iterator[tuple[str, str]]:
    nodes = subjects.stated
    kinds = {type(node) for node in nodes} | {
        type(n) for n in subjects.nodes if isinstance(n, Parameter)
    }
    yield from (
        said for kind, said in _OF_KINDS.items() if any(issubclass(each, kind) for each in kinds)
    )
    if any(isinstance(node, Gate) and not isinstance(node, Protection) for node in nodes):
        shared = any(isinstance(n, BasicEvent) and (n.alike or "[" in n.name) for n in nodes)
        yield (
            "The system",
            (
                "Its logic is solved exactly, by a binary decision diagram. An item that appears twice "
                "is one item. Given their figures, the listed events are independent"
                + (
                    "; a common cause is an event of its own."
                    if shared
                    else ", so common causes are left out unless one of them stands for those."
                )
            ),
        )
    for study in (node for node in subjects.nodes if isinstance(node, Study)):
        family = kind_in_words(type(study.base).__name__)
        formula = " Its reliability at the age t is exp(−(t / scale)^shape)." * isinstance(
            study.base, Weibull
        )
        yield (
            "The life" + f" of “{study.name}”" * (study.name != "life"),
            (
                f"Its family is the {family}.{formula} Units fail independently. One that is still "
                "running counts up to its age, and why observation ended says nothing of when it would "
                "have failed."
            ),
        )
    for model in subjects.multilevel:
        if assumption := model.predictor_and_evidence()[0].assumption:
            yield f"What “{model.name}” depends on", assumption
    for node in subjects.nodes:
        if isinstance(node, Evidence) and node.assumption:
            yield f"The evidence “{node.title}”", node.assumption
    if any(isinstance(node, Outside) for node in subjects.nodes):
        yield (
            "Draws from another program",
            "They are taken as they came. Their model and priors are not shown here.",
        )
    if any(hasattr(node, "judgments") for node in subjects.nodes):
        yield (
            "Experts",
            (
                "By Cooke's classical model, each expert's accuracy and information are scored on "
                "questions whose answers are known. The pool is the weighted mean of their "
                "distributions. It is zero beyond the range of all their answers, widened by a tenth, so "
                "no records can move a result beyond that."
            ),
        )
    if any(entry.predictive for entry in subjects.results.entries):
        yield (
            "Forecasts",
            "A predictive interval holds a future outcome. It allows for chance as well as for the inputs.",
        )
    if VotedGroup in kinds:
        yield "The IEC formulas", _IEC
    for method, route, confidence in dict.fromkeys(
        (v.method, v.function.route, v.confidence) for v in subjects.verdicts
    ):
        how = {"iec61508": "the IEC formulas", "pds": "the PDS formulas"}.get(
            method, "the exact model"
        )
        yield (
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
