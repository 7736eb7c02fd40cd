"""The answer in a few plain sentences."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from relbayes.errors import listing
from relbayes.inference.draws.entries import Result
from relbayes.report.page.figures import even
from relbayes.report.page.subjects import Subjects
from relbayes.systems.safety.verdicts import Verdict

_UNSPOKEN = ("probability", "number", "cost", "ratio", "as the initiators' frequencies")


def sentence(subject: str, entry: Result, unit: str) -> str:
    """Of its last point."""
    point = entry.points[-1]
    _, median, lower, upper = even([point])[0]
    place = ", ".join(
        f"{dim} {label:g}" for dim, label in point.coords.items() if isinstance(label, float)
    )
    labels = [f"“{label}”" for label in point.coords.values() if not isinstance(label, float)]
    if labels:
        subject += f" for {', '.join(labels)}"
    if place:
        subject += f" at {place}"
    unit = "" if unit in _UNSPOKEN or not unit else unit if unit == "%" else f" {unit}"
    if lower == upper:
        return f"{subject} is {median}{unit}."
    kind = "predictive" if entry.predictive else "credible"
    basis = "; it rests on priors alone" * entry.prior_only
    return (
        f"{subject} is about {median}{unit}, with a 90% {kind} interval from {lower} to "
        f"{upper}{unit}{basis}."
    )


def _on_verdicts(verdicts: Sequence[Verdict]) -> list[str]:
    if len(verdicts) > 1:
        short = [each for each in verdicts if not each.met]
        met = len(verdicts) - len(short)
        said = [
            f"{met} of the {len(verdicts)} safety functions {'meets its' if met == 1 else 'meet their'} "
            "target."
        ]
        if any(each.met and each.systematic_capability is None for each in verdicts):
            said[0] = f"{said[0][:-1]}, leaving aside systematic capabilities that are not stated."
        if len(short) > 1:
            return [*said, f"These do not: {listing(each.function.name for each in short)}."]
        verdicts = short or [min(verdicts, key=lambda each: each.probability)]
        closest = f"The closest is “{verdicts[0].function.name}”."
        return [*said, verdicts[0].ruling() if short else closest, figure_of(verdicts[0])]
    return [verdicts[0].ruling(), figure_of(verdicts[0]), verdicts[0].odds()]


def figure_of(verdict: Verdict) -> str:
    entry = Result("", [*verdict.value.points()], "", False, False, (), None)
    return sentence(
        f"Its {verdict.figure}", entry, "per hour" * (verdict.function.demand == "high")
    )


def answer(subjects: Subjects, contributors: Sequence[str]) -> list[str]:
    if subjects.verdicts:
        return _on_verdicts(subjects.verdicts)
    entries = {entry.name: entry for entry in subjects.results.entries}
    leads = {name: words for name, words in subjects.cover.leads.items() if name in entries}
    said = []
    for name, decision in subjects.decisions.items():
        words = leads.pop(name, f"The best choice for “{name}”")
        if decision.do_nothing or name not in entries:
            said.append(f"{words}: {decision.idle if decision.do_nothing else decision.best}.")
        else:
            said.append(sentence(words, entries[name], subjects.unit(entries[name])))
        if decision.on_bound:
            said.append("A better choice may lie beyond the range that was searched.")
        if not subjects.cover.leads:
            cost = decision.curve.label.replace("_", " ")
            leads[f"{name}: {cost}"] = f"Its {cost}"
    if not leads:
        single = [
            e
            for e in entries.values()
            if all(isinstance(x, float) for x in e.points[0].coords.values())
        ]
        single.sort(key=lambda entry: bool(entry.points[0].coords))
        leads = {entry.name: f"“{entry.name}”" for entry in single[:2]}
    room = 3 - len(said) - bool(contributors)
    said += [
        sentence(words, entries[name], subjects.unit(entries[name]))
        for name, words in leads.items()
    ][:room]
    if not said and entries:
        entry = next(iter(entries.values()))
        top = max(entry.points, key=lambda point: point.values[1])
        subject = f"The highest “{entry.name}”, that of {listing(top.coords.values())},"
        said.append(
            sentence(
                subject, replace(entry, points=[top._replace(coords={})]), subjects.unit(entry)
            )
        )
    rulings = [
        each.verdict for each in subjects.results.others.values() if hasattr(each, "decisive")
    ]
    return (
        [*said, *contributors[:1], *rulings][:3]
        or [*subjects.results.findings[:2]]
        or ["The results are below."]
    )
