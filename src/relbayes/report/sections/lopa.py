"""A layer-of-protection analysis: each scenario's frequency beside its limit, and what the method assumes."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from relbayes.report import analysis_plots, shapes
from relbayes.report.content.pictures import Plot
from relbayes.report.content.section import Assumption, Section
from relbayes.report.content.subjects import Subjects
from relbayes.systems.safety.lopa import LOPA, Assessment

_MOST_ROWS = 25


def _assumptions(subjects: Subjects, lopa: LOPA) -> Iterator[Assumption]:
    yield Assumption(
        "Layers of protection",
        "A cause leads to the harm at its initiator's frequency, times each enabling condition, each layer's "
        "probability of failure on demand, and each modifier. A scenario's causes add up. One name is one "
        "quantity, wherever it stands. Layers fail independently, unless they name one device or are tested "
        "safety functions: those are solved together, by the exact model. A layer gets no credit for a "
        "device whose failure is the initiating event.",
    )
    yield Assumption(
        "The required RRF",
        "That is the frequency of the causes that safety functions guard, without those functions, over what "
        "the other causes leave of the tolerable frequency. Where a scenario has no function, all its causes "
        "count as guarded. A function's target is the highest that any scenario needs at the stated "
        "confidence, rounded up to two digits. SIL 1 starts at an RRF of 10. The limits on the credit for a "
        "control system and on the demand rate were checked against published summaries of IEC 61511, not "
        "against its own text.",
    )


def _plots(subjects: Subjects, lopa: LOPA) -> Iterator[Plot]:
    for assessment in subjects.results.others.values():
        if isinstance(assessment, Assessment) and assessment.lopa == lopa:
            table = assessment.scenarios.head(_MOST_ROWS)
            ratios = table[["frequency", "frequency lower", "frequency upper"]].div(
                table["tolerable"], axis=0
            )
            title = "Frequency over the tolerable one"
            remark = f"median and {subjects.level.words()}; below 1 is tolerable"
            draw = partial(
                analysis_plots.draw_overview,
                [*map(str, table.index)],
                ratios.to_numpy(float),
                title,
                "ratio",
                remark,
                limit=1,
            )
            yield Plot(draw, shapes.rows_height(len(table)), title)


SECTIONS = [Section(LOPA, _assumptions, _plots)]
