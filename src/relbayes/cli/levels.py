"""The option --by: a job for each level of a column, with the results side by side."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from relbayes.cli.job import Job
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.indexing import stack
from relbayes.core.graph.quantity import Quantity
from relbayes.errors import InputError, listing
from relbayes.inference.draws.entries import Result
from relbayes.inference.posterior.findings import Claim, Findings, Lead, Longest, Review
from relbayes.inference.posterior.posterior import Posterior
from relbayes.inference.posterior.results import Results
from relbayes.inference.summaries.phrases import chance
from relbayes.tables.columns.records import Records

_MOST_LEVELS = 20
# With more levels than this, each is compared with the first alone.
MOST_PAIRED = 5


def by_level(records: Records, job_of: Callable[[str, Records], Job], compared: list[str]) -> Job:
    """Return one job for all levels of the column `group`. `compared` are results where more is better."""
    if "group" not in records:
        raise InputError(
            "--by needs a row for each unit or batch, with its level. A warranty chart has none."
        )
    column = records["group"]
    rows: dict[Any, list[int]] = {}
    for row, level in enumerate(column.labels()):
        rows.setdefault(level, []).append(row)
    if len(rows) == 1:
        raise InputError(
            f"--by: the column {column.name!r} has only {listing(rows)}, so there is nothing to compare. "
            "Leave --by out."
        )
    if len(rows) > _MOST_LEVELS:
        raise InputError(
            f"--by: the column {column.name!r} has {len(rows):,} levels, and the limit is {_MOST_LEVELS}. "
            "For many sites or lots use --group, which pools them partially."
        )
    rest = replace(records, columns={k: v for k, v in records.columns.items() if k != "group"})
    # A bare number would not read as a name.
    titles = {
        level: level if isinstance(level, str) else f"{column.name} {level}" for level in rows
    }
    jobs = {}
    for level, own in rows.items():
        try:
            jobs[level] = job_of(titles[level], rest.take(own))
        except InputError as error:
            raise type(error)(f"For {column.name} {level!r}: {error}") from None
    first = next(iter(jobs.values()))
    results = {}
    for name in dict.fromkeys(name for job in jobs.values() for name in job.results):
        each = {level: job.results[name] for level, job in jobs.items() if name in job.results}
        results[name] = stack([*each.values()], Dimension("group", tuple(each)), name)
    ratios = [*_ratios({titles[level]: job for level, job in jobs.items()}, compared)]
    notes = [note for job in jobs.values() for note in job.notes]
    return Job(
        results | {ratio.name: ratio.value for ratio in ratios},
        notes=[f"Each {column.name} is fitted on its own.", *notes, *records.notes],
        rivals={name: [job.rivals[name] for job in jobs.values()] for name in first.rivals},
        later=partial(_later, jobs, titles, ratios),
        leads=[
            *map(Longest, compared),
            *(each for each in first.leads[:3] if isinstance(each, Lead)),
        ],
        dimensions={"group": column.name},
        units=first.units,
    )


class _Ratio(NamedTuple):
    result: str
    above: str
    below: str
    value: Quantity

    @property
    def name(self) -> str:
        return f"{self.result} of {self.above} over that of {self.below}"


def _ratios(jobs: Mapping[str, Job], compared: list[str]) -> Iterator[_Ratio]:
    pairs = [*itertools.combinations(jobs, 2)]
    if len(jobs) > MOST_PAIRED:
        pairs = pairs[: len(jobs) - 1]
    for name, (below, above) in itertools.product(compared, pairs):
        yield _Ratio(name, above, below, jobs[above].results[name] / jobs[below].results[name])


def _later(
    jobs: Mapping[Any, Job],
    titles: Mapping[Any, str],
    ratios: list[_Ratio],
    posterior: Posterior,
) -> dict[str, Any]:
    """Return the probability that each level beats another, and each level's own later results together."""
    findings = [
        f"The probability that {ratio.above} has a longer {ratio.result} than {ratio.below} is "
        f"{chance(posterior[ratio.value].prob_above(1))}."
        for ratio in ratios
    ]
    answer: list[Claim] = []
    merged: dict[str, Result] = {}
    warnings: list[str] = []
    for level, job in jobs.items():
        if job.later is None:
            continue
        own = Results(posterior, job.later(posterior))
        findings += [f"For {titles[level]}, {finding}" for finding in own.findings]
        warnings += [
            f"For {titles[level]}: {each}"
            for each in own.warnings
            if each not in posterior.warnings
        ]
        answer += [f"For “{titles[level]}”: {each}" for each in own.claims if isinstance(each, str)]
        for entry in own.entries:
            points = [point._replace(coords={"group": level}) for point in entry.points]
            earlier = merged[entry.name].points if entry.name in merged else []
            # Each level's own remarks are in the findings already.
            merged[entry.name] = replace(
                entry, points=earlier + points, note="", warnings=(), estimate=None
            )
    return {
        "levels": Findings(Review({}, findings, merged, warnings, answer=[*dict.fromkeys(answer)]))
    }
