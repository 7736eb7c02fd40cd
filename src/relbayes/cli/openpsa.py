"""`relbayes run` on Open-PSA files."""

from __future__ import annotations

from argparse import Namespace
from functools import cached_property, partial
from typing import Any

import numpy as np

from relbayes.cli.amounts import mission_note, mission_time
from relbayes.cli.job import Job, pairs, table_of
from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.indexing import take
from relbayes.core.graph.quantity import Quantity
from relbayes.core.model.parameter import parameters_in
from relbayes.errors import InputError, listing
from relbayes.formats.case_table import case_results
from relbayes.formats.openpsa.events import Unquantified
from relbayes.formats.openpsa.reader import read_openpsa
from relbayes.inference.fitting import fit
from relbayes.inference.posterior.findings import (
    Claim,
    Finding,
    Findings,
    Lead,
    Ranking,
    Review,
    Shares,
)
from relbayes.inference.posterior.posterior import Posterior
from relbayes.solvers.bdd.logic import FALSE
from relbayes.systems.analysis.settled import NEEDS
from relbayes.systems.plant.outcomes import Outcome
from relbayes.systems.plant.totals import needs_no_failure
from relbayes.tables.columns.table import Table
from relbayes.tables.words.options import Notice

_MOST_VARIANCE_SHARES, _CUT_SETS = 15, 20


def job(arguments: Namespace) -> Job:
    try:
        return _Run(arguments).job()
    except InputError as error:
        raise InputError(str(error).replace("t, as in t=720", "(--time)")) from None


def _has_frequency(outcome: Outcome) -> bool:
    return all(path.frequency is not None for path in outcome.paths)


class _Run:
    def __init__(self, arguments: Namespace) -> None:
        self.arguments = arguments
        self.model = model = read_openpsa(
            *arguments.models,
            data=table_of(arguments) if arguments.table else None,
            plant=arguments.plant,
            frequencies=arguments.frequencies and self._table(arguments.frequencies),
            safe=arguments.safe,
            alignment=False if arguments.alignment == "none" else arguments.alignment,
            histogram=arguments.histogram,
            skip_broken=arguments.skip_broken,
        )
        self.t = t = mission_time(arguments, model.time_unit)
        self.gates = {name: model.gates[name] for name in arguments.gate} or (
            {} if model.sequences else model.tops
        )
        self.sequences = {} if arguments.gate else model.sequences
        self.notes = [*model.notes, *([] if t is None else [mission_note(t, model.time_unit)])]
        self.results: dict[str, Quantity] = {}

    def _table(self, path: Any) -> Table:
        return Table(path, decimal=self.arguments.decimal, encoding=self.arguments.encoding)

    @cached_property
    def _means(self) -> Posterior:
        """A short fit, used only to rank results."""
        return fit(self.gates, self.sequences, seed=0, draws=125)

    def job(self) -> Job:
        arguments, t = self.arguments, self.t
        events = [
            item
            for each in (
                *self.gates.values(),
                *(p.logic for s in self.sequences.values() for p in s.paths),
            )
            for item in each.basic_events
        ]
        missing = [isinstance(item, Unquantified) for item in events]
        if any(missing) and (all(missing) or arguments.cut_sets is not None):
            return self._cut_sets_alone()
        if arguments.bounds is not None:
            return self._bounds()
        whole = self._add_total()
        starts = (path for each in self.sequences.values() for path in each.paths)
        if lacking := dict.fromkeys(path.initiator for path in starts if path.frequency is None):
            self.notes.append(
                Notice(
                    f"There is no frequency for {listing(lacking)}, so figures are conditional on the "
                    "initiating event. --frequencies gives them, and a total."
                )
            )
        harmful: list[str] = []
        for name, outcome in self.sequences.items():
            if _has_frequency(outcome):
                self.results[f"{name} frequency"] = outcome.frequency(t)
                continue
            conditional = _conditional(name, outcome, t)
            self.results |= conditional
            if not all(map(needs_no_failure, outcome.paths)):
                harmful.extend(conditional)
        self.results |= {name: system.unavailability(t) for name, system in self.gates.items()}
        if (arguments.importance or arguments.cut_sets is not None) and not self._is_plant:
            self._add_each_system()
        name = arguments.end_state or "total"
        figure = self.results.get(f"{name} frequency") if whole else None
        later = None if figure is None else partial(_variance_shares, name, figure)
        parts = [
            each for by in ("initiator", "sequence") if (each := f"{name} by {by}") in self.results
        ]
        if figure is None:
            leads: list[Claim] = [
                Lead(gate, f"The probability of “{gate}”") for gate in [*self.gates][:3]
            ]
            if harmful and not leads:
                leads = [Ranking(harmful)]
        else:
            words = f"The frequency of “{name}”" if arguments.end_state else "The total frequency"
            leads = [
                Lead(f"{name} frequency", words),
                *(Shares(each, f"{name} frequency") for each in parts[:1]),
            ]
        scope = next((each.scope for each in self.sequences.values()), None)
        return Job(
            self.results,
            notes=self.notes,
            later=later,
            leads=leads,
            details=parts if figure is not None else (),
            labels=scope.labels if scope else {},
        )

    @cached_property
    def _is_plant(self) -> bool:
        """Whether the model is analysed as a whole, and not sequence by sequence."""
        given = self.arguments
        asked = given.frequencies or given.end_state or given.safe or given.cases or given.group
        return not given.gate and bool(asked or self.model.differences or self.model.trees > 1)

    def _add_total(self) -> bool:
        """Add the results of the total, or of --end-state, and return whether there are any."""
        arguments, model, t = self.arguments, self.model, self.t
        if arguments.gate and (arguments.cases or arguments.group or arguments.end_state):
            raise InputError(
                "--cases, --group and --end-state are for event trees. Leave out --gate."
            )
        if not self._is_plant and len(self.sequences) < 2:
            return False
        name = arguments.end_state or "total"
        outcome = (
            (model.sequences | model.end_states).get(name) if arguments.end_state else model.total
        )
        outcome = outcome or model.end_states[name]
        if _has_frequency(outcome):
            self.results[f"{name} frequency"] = outcome.frequency(t)
            if model.end_states.keys() != model.sequences.keys():
                self.results |= {
                    f"{n} frequency": e.frequency(t)
                    for n, e in model.end_states.items()
                    if _has_frequency(e)
                }
            if outcome.initiators > 1:
                self.results[f"{name} by initiator"] = self._in_order(
                    outcome.shares("initiator", t)
                )
        elif outcome.initiators > 1 or not self._is_plant:
            if not self._is_plant or not (
                arguments.importance or arguments.cut_sets or arguments.cases
            ):
                return False
        else:
            self.results[name] = outcome.probability(t)
        if self._is_plant and len(outcome.paths) > 1:
            self.results[f"{name} by sequence"] = self._in_order(outcome.shares("sequence", t))
        groups = {
            label: [each.strip() for each in names.split(";")]
            for label, names in pairs("--group", arguments.group, "pumps='A;B'", first=True).items()
        }
        # A single tree's sequences have further measures of their own.
        for measure in (m for m in arguments.importance if self._is_plant or m in NEEDS):
            self.results[f"{name} {measure}"] = self._in_order(outcome.importance(measure, t))
        for measure in (arguments.importance or ["fussell_vesely", "raw"]) if groups else ():
            self.results[f"{name} {measure} of groups"] = outcome.importance(
                measure, t, groups=groups
            )
        if arguments.cut_sets is not None and (
            sets := outcome.cut_sets(most=arguments.cut_sets, by=self._means, t=t)
        ):
            self.results[f"{name} cut sets"] = outcome.cut_set_shares(sets, t)
        if arguments.cases:
            results, notes = case_results(self._table(arguments.cases), outcome, t, arguments.per)
            self.results |= results
            self.notes += notes
        return True

    def _in_order(self, each: Quantity) -> Quantity:
        (dim,) = each.dimensions
        order = np.argsort(-self._means[each].sample.quantile(0.5), kind="stable")
        return take(each, order, Dimension(dim.name, tuple(dim.labels[i] for i in order)))

    def _add_each_system(self) -> None:
        """Add the importance measures and cut sets of each gate and sequence."""
        arguments, t = self.arguments, self.t
        systems = {
            **self.gates,
            **{name: each.system for name, each in self.sequences.items() if each.logical},
        }
        if left := [name for name in self.sequences if name not in systems]:
            self.notes.append(
                f"There is no importance or cut set for {listing(left)}, which has several initiating "
                "events or bare factors. --gate gives those of a fault tree."
            )
        if never := [
            name for name, each in systems.items() if each.structure.diagram.root == FALSE
        ]:
            self.notes.append(
                f"{listing(never)} cannot happen, so has no importance and no cut set."
            )
        for name, system in systems.items():
            if name in never:
                continue
            self.results |= {f"{name} {m}": system.importance(m, t) for m in arguments.importance}
            if arguments.cut_sets is not None and (
                sets := system.cut_sets(most=arguments.cut_sets, by=self._means, t=t)
            ):
                self.results[f"{name} cut sets"] = system.cut_set_shares(sets, t)

    def _bounds(self) -> Job:
        given = self.arguments
        if given.importance or given.cut_sets or given.cases or given.group or given.frequencies:
            raise InputError("--bounds gives probabilities alone. Leave out the other analyses.")
        systems = {**self.gates, **{name: each.system for name, each in self.sequences.items()}}
        for name, system in systems.items():
            pair = system.unavailability_bounds(self.t, within=given.bounds)
            self.results |= {f"{name} {each.label}": each for each in pair}
        conditional = (
            [Notice("Sequences are conditional on the initiating event.")] if self.sequences else []
        )
        return Job(self.results, notes=[*conditional, *self.notes])

    def _cut_sets_alone(self) -> Job:
        import pandas as pd

        most, tables = self.arguments.cut_sets or _CUT_SETS, {}
        both: dict[str, Any] = {**self.gates, **self.sequences}
        for name, each in both.items():
            sets = each.cut_sets(most=most)
            names = pd.Index([" & ".join(sorted(members)) for members in sets], name="cut set")
            tables[f"cut sets of {name}"] = pd.DataFrame({"order": [*map(len, sets)]}, names)
        counts = [
            f"{name} has {each.count_cut_sets():,} minimal cut sets."
            for name, each in self.gates.items()
        ]
        note = Notice(
            f"Some basic events have no probability, so these are only the {most} smallest cut sets."
        )
        return Job({}, notes=[note, *counts, *self.notes], tables=tables)


def _conditional(name: str, outcome: Outcome, t: float | None) -> dict[str, Quantity]:
    """Return the probability of a sequence after each of its initiating events."""
    if outcome.initiators == 1:
        return {name: outcome.probability(t)}
    starts = dict.fromkeys(path.initiator for path in outcome.paths)
    return {f"{name} given {start}": outcome.after(start).probability(t) for start in starts}


def _variance_shares(name: str, figure: Quantity, posterior: Posterior) -> dict[str, Any]:
    title = f"shares of the variance of {name} frequency"
    if len(parameters_in([figure])) < 2:
        return {}
    try:
        return {title: posterior.variance_shares(figure).head(_MOST_VARIANCE_SHARES)}
    except InputError as error:
        return {
            title: Findings(Review({}, [Finding.of("technical", f"There are no {title}: {error}")]))
        }
