"""Every input, with its unit and its source: what is fixed, what is uncertain, and the records."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from relbayes.core.graph.dimensions import shape_of
from relbayes.core.graph.given import Citation
from relbayes.core.graph.meaning import CHANCE, HAZARD, SPAN, Meaning
from relbayes.core.graph.nodes import Node, reach
from relbayes.core.graph.quantity import Quantity
from relbayes.core.graph.stated import unit_of
from relbayes.core.model.parameter import DefaultParameter, ExternalParameter, Parameter
from relbayes.errors import InputError
from relbayes.inference.summaries import phrases
from relbayes.inference.summaries.display import label_text
from relbayes.inference.summaries.marginal import Marginal
from relbayes.report.content.listing import MOST_POINTS, MOST_ROWS, Listing, without_empty_columns
from relbayes.report.content.subjects import Subjects
from relbayes.report.content.words import in_words, kind_in_words, range_of, value_in_words
from relbayes.systems.dynamic.parts import Rule
from relbayes.systems.logic.events import BasicEvent
from relbayes.systems.logic.state import EventRole
from relbayes.systems.plant.outcomes import Outcome
from relbayes.systems.safety.protection import Protection
from relbayes.tables.columns.records import MOST_EXCERPTED

# The meaning of the library's own arguments, by patterns of their names.
_MEASURES = {
    r"(.*_)?rates?": HAZARD,
    r"(.*_)?(downtime|interval|duration|time)|first(_test)?|mission|horizon|delay|exposure": SPAN,
    r"probability|probabilities|detection|switch_failure": CHANCE,
}
_KINDS = {
    "NonRepairable": "never repaired",
    "OnDemand": "fails on demand",
    "Repairable": "repaired",
    "Tested": "tested",
    "AlternatingRenewal": "repaired",
}
_ROLES = {"time": "age", "lower": "last seen working", "upper": "first found failed"}
_IN_MODEL = "the model"


def _source(*nodes: Node) -> str:
    return next((n.caption.source for n in nodes if n.caption.source), "") or ", ".join(
        dict.fromkeys(name for node in nodes for name, _ in node.sources)
    )


def _rows_of(name: str, value: Any) -> Iterator[tuple[str, str, Any]]:
    """Yield an argument's name, label and value. A dict or a nested list gives a row for each entry."""
    words = name.replace("_", " ")
    if isinstance(value, dict):
        yield from ((name, f"{words}: {key}", each) for key, each in value.items())
    elif isinstance(value, list) and any(isinstance(each, (dict, list)) for each in value):
        yield from ((name, f"{words} {i}", each) for i, each in enumerate(value, 1))
    else:
        yield name, words, value


def _unit(subjects: Subjects, node: Node, name: str, value: Any) -> str:
    if isinstance(value, (str, list, dict)):
        return ""
    own = value.meaning if isinstance(value, Quantity) else Meaning(unit=unit_of(value=value))
    if name.endswith("cost"):
        return "cost"
    kind = next((m.kind for names, m in _MEASURES.items() if re.fullmatch(names, name)), None)
    kind = "time" if name == "life" else kind
    unit = own.unit or node.time_unit
    return phrases.unit_of(Meaning(kind, unit=unit) if kind else own, subjects.time_unit)


def stated_inputs(subjects: Subjects) -> Listing:
    """Return the table of the items and other figures that the user stated."""
    rows: list[list[str]] = []
    for node in subjects.stated:
        if isinstance(node, BasicEvent) and node.role is EventRole.STAND_IN:
            continue
        given: dict[str, Any] = {**node.arguments}
        if isinstance(node, BasicEvent) and not given:
            given = {**node.definition}
            if given.get("first_test") == given.get("interval"):
                given.pop("first_test", None)
            if "renews" in given:
                given["each test renews it"] = bool(float(given.pop("renews")))
        if isinstance(node, Rule):
            word = "dormancy" if node.shown == "spare" else "probability"
            given = {
                f"{word} of {name}" if name else word: each for name, each in node.figures.items()
            }
        if node.excerpt:
            given = {
                k: v for k, v in given.items() if k not in node.excerpt and not isinstance(v, list)
            }
        if isinstance(node, Protection) or not given:
            continue
        kind = (
            f"{node.shown} gate"
            if isinstance(node, Rule)
            else _KINDS.get(type(node).__name__) or kind_in_words(type(node).__name__)
        )
        head = [
            node.own_name or node.caption.name,
            "; ".join(filter(None, [node.caption.text, kind])),
        ]
        for i, (name, words, value) in enumerate(
            row for pair in given.items() for row in _rows_of(*pair)
        ):
            own = [words, value_in_words(value), _unit(subjects, node, name, value)]
            rows.append([*(["", ""] if i else head), *own, "" if i else _source(node) or _IN_MODEL])
    starts = {
        path.initiator: (path.frequency, path.per)
        for node in subjects.stated
        if isinstance(node, Outcome)
        for path in node.paths
        if path.frequency is not None
    }
    for name, (frequency, per) in starts.items():
        rows.append(
            [
                name,
                "initiating event",
                "frequency",
                value_in_words(frequency),
                per.text(-1),
                _source(frequency) or _IN_MODEL,
            ]
        )
    note = (
        "A name in quotes is an uncertain parameter, a life or a part, which is listed in its turn."
    )
    if len(rows) > MOST_ROWS:
        note += f" Only the first {MOST_ROWS:,} of {len(rows):,} rows are listed."
    header = ["name", "what it is", "input", "value", "unit", "source"]
    return without_empty_columns(
        Listing("Items and other stated figures", header, rows[:MOST_ROWS], note=note)
    )


class ParameterRow(NamedTuple):
    name: str
    unit: str
    note: str
    figures: list[str]
    prior: str
    data: str
    source: str
    values: Listing | None


def parameters(subjects: Subjects) -> Iterator[ParameterRow]:
    joint = subjects.posterior.joint
    known = {node.name: node for node in subjects.nodes if isinstance(node, Parameter)}
    hidden = {name for name, parameter in known.items() if parameter.auxiliary}
    marginals = [each for name, each in joint.marginals.items() if name not in hidden][:MOST_ROWS]
    estimates = [*map(joint.estimate_of, marginals)]
    single = iter(phrases.even([next(each.points()) for each in estimates if not each.dimensions]))
    for marginal, estimate in zip(marginals, estimates, strict=True):
        values = None
        if marginal.dimensions:
            points = [*itertools.islice(estimate.points(), MOST_POINTS)]
            size = math.prod(shape_of(marginal.dimensions))
            rows = [
                [*map(label_text, point.coords.values()), *own]
                for point, own in zip(points, phrases.even(points, alike=True), strict=True)
            ]
            dims = [*points[0].coords]
            first = f"the first {MOST_POINTS} of " if size > MOST_POINTS else ""
            header = [*dims, *subjects.level.columns]
            values = Listing(
                f"{marginal.name}: {first}{size} values",
                header,
                rows,
                range(len(dims), len(header)),
            )
        parameter = known.get(marginal.name)
        unit = phrases.unit_of(estimate.meaning, subjects.time_unit)
        data = marginal.data or ("those of the rest of its model" if marginal.informed else "none")
        own = [] if values else next(single)
        prior, source = _prior(marginal, parameter)
        if parameter is not None and marginal.data:
            prior += _worth(parameter, estimate.meaning)
        yield ParameterRow(
            marginal.name, unit, estimate.note(), own, prior, in_words(data), source, values
        )


def _prior(marginal: Marginal, parameter: Parameter | None) -> tuple[str, str]:
    words = in_words(marginal.prior)
    if parameter is None:
        return words, ""
    if isinstance(parameter, ExternalParameter):
        return "none here, since its draws come from another program", ""
    nodes = [
        parameter,
        *([parameter.prior] if parameter.prior.uncertain else reach([parameter.prior])),
    ]
    cited = [note for node in nodes[1:] for note in node.notes if isinstance(note, Citation)]
    default = "a weak default of the library, " if isinstance(parameter, DefaultParameter) else ""
    return f"{default}{words}{range_of(parameter.prior)}", " ".join(
        [*cited, _source(*nodes)]
    ).strip()


def _worth(parameter: Parameter, meaning: Meaning) -> str:
    """Return how many records a stated prior on a rate or a probability is worth, in words."""
    prior, kind = parameter.prior, meaning.sure_kind
    if kind not in ("rate", "probability") or isinstance(
        parameter, (DefaultParameter, ExternalParameter)
    ):
        return ""
    try:
        stated = prior.stated_as(meaning.unit.settled, -1) if kind == "rate" else prior
        return f". It is worth {stated.effective_sample_size(of=kind)}" if prior.proper else ""
    except InputError:  # The prior rests on other parameters, or is no prior of one number.
        return ""


def records(subjects: Subjects) -> Iterator[Listing]:
    """Yield a table of the first records of each data set."""
    seen: list[object] = []
    for node in (node for node in subjects.nodes if node.excerpt):
        if node.excerpt in seen:
            continue
        seen.append(node.excerpt)
        unit = f" ({times})" if (times := subjects.times_of(node.time_unit)) else ""
        timed = ("time", "lower", "upper", "entry", "exposure", "gap", "truncation")
        header = [
            _ROLES.get(role, role).replace("_", " ") + (unit if role in timed else "")
            for role in node.excerpt
        ]
        words = {"True": "yes", "False": "no", "inf": ""}
        rows = [
            [words.get(c, c) for c in map(_short, row)]
            for row in zip(*node.excerpt.values(), strict=False)
        ]
        note = f"From {_source(node) or _IN_MODEL}."
        if len(rows) > MOST_EXCERPTED:
            note += f" These are only the first {MOST_EXCERPTED}; the rest are there."
        name = node.own_name or getattr(node, "label", "the experts")
        yield without_empty_columns(
            Listing(f"Records of {name}", header, rows[:MOST_EXCERPTED], note=note)
        )


def _short(cell: str) -> str:
    """Round a long decimal, since converted times have more digits than anyone measured."""
    return f"{float(cell):.8g}" if re.fullmatch(r"\d+\.\d{9,}", cell) else cell


def definitions(subjects: Subjects) -> Listing:
    """Return the table of the formula behind each result."""
    rows = [
        [
            name,
            quantity.label.replace("_", " ")
            if re.fullmatch(r"[a-z_]+(\(.*\))?", quantity.label)
            else quantity.label,
        ]
        for name, quantity in subjects.quantities.items()
        if quantity.label
        and quantity.args
        and re.search(r"[\d*+/]", quantity.label)
        and not subjects.results.opening.claims
        and not subjects.verdicts
    ]
    rows = [[name, words] for name, words in rows if words != name.replace("_", " ")]
    return Listing("What each result is", ["result", "computed as"], rows[:MOST_POINTS])
